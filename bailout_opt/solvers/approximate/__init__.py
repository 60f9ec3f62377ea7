"""The method for large networks: a planned policy, valued by simulation. docs/approximate.md explains it."""
