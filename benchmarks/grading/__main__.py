"""Print the bench's tables: all of them, or those that are named."""

import argparse
from collections.abc import Callable

from benchmarks.grading import accuracy, groups, intervals, regret, thresholds
from benchmarks.grading.cases import DESIGN, HELD_OUT, HELD_OUT_GROUPS, HELD_OUT_LARGE

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("tables", nargs="*")
parser.add_argument("--design", action="store_true", help="use the seeds on which the policy may be tuned")
arguments = parser.parse_args()
first_seed = DESIGN if arguments.design else HELD_OUT
first_group = DESIGN if arguments.design else HELD_OUT_GROUPS
first_large = DESIGN if arguments.design else HELD_OUT_LARGE
tables: dict[str, Callable[[], None]] = {
    "references": accuracy.references,
    "generated": lambda: accuracy.generated(first_seed),
    "hardest": accuracy.hardest,
    "dense": lambda: groups.dense(first_large),
    "dense-free": lambda: groups.dense(first_large, real_costs=False),
    "stakes": lambda: groups.stakes(first_large),
    "hard-parts": groups.known,
    "35-banks": lambda: groups.generated(first_group, 5),
    "98-banks": lambda: groups.generated(first_group, 14),
    "chains": intervals.chains,
    "coverage": lambda: intervals.coverage(first_seed),
    "coarse-coverage": lambda: intervals.coverage(first_seed, 0.03),
    "thresholds": thresholds.thresholds,
    "regret": regret.regrets,
    "fvi": accuracy.fitted,
}
if unknown := set(arguments.tables) - set(tables):
    parser.error(f"no table is called {', '.join(unknown)}. Choose from {', '.join(tables)}")
for name in arguments.tables or tables:
    tables[name]()
