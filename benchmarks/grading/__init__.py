"""The grading bench: `--method approximate` against exact answers."""
