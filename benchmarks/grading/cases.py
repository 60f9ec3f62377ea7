"""Which generated networks the bench uses: for each family, the first seeds that are quick to solve exactly.

The choice goes by the exact solver's forecast, which is the same on every machine, and never by a result.
"""

from collections.abc import Iterator
from itertools import count

from bailout_opt.methods import METHODS
from bailout_opt.model.state import State
from benchmarks.grading.networks import FAMILIES, Scenario, network
from benchmarks.measure import prepare

DESIGN, HELD_OUT = 0, 101
"""The first seed of each set, which goes on in steps of two. The odd seeds below 101 served the design too."""
HELD_OUT_GROUPS = 201
"""For networks side by side, whose odd seeds below it served the design too."""
HELD_OUT_LARGE = 1_001
"""Likewise for dense networks, and for those with stakes among bystanders."""
HARDEST = (("dense", 7, 8), ("dense", 15, 9), ("dense", 18, 6), ("dense", 176, 7), ("scale-free", 15, 6))
"""Family, seed and banks of the cases on which the policy did worst while it was designed."""
_MOST_GIGABYTES = 6
_LARGE_FAMILIES = ("european", "chain", "core-periphery", "scale-free")
"""A dense network of 13 banks is beyond the exact solver."""


def small_networks(
    family: str, first_seed: int, number: int = 11, sizes: tuple[int, ...] = (7, 9, 6, 8, 10)
) -> list[Scenario]:
    """Every fifth has a budget, and then five or six banks."""
    seeds = count(first_seed, 2)
    return [
        _first_quick(family, seeds, 5 + place % 2, 3, budget=True)
        if place % 5 == 4
        else _first_quick(family, seeds, sizes[place % 4 if place < 10 else -1], 3)
        for place in range(number)
    ]


def large_networks(first_seed: int) -> Iterator[tuple[str, Scenario]]:
    """Ten of 13 to 16 banks under `all`, each with its family."""
    seeds = count(1000 + first_seed, 2)
    for place, banks in enumerate((16, 16, 13, 13, 15, 15, 13, 13, 14, 14)):
        family = _LARGE_FAMILIES[place % 4]
        yield family, _first_quick(family, seeds, banks, 30, targets=["all"])


def all_networks(first_seed: int) -> Iterator[tuple[str, Scenario]]:
    for family in FAMILIES:
        yield from ((family, scenario) for scenario in small_networks(family, first_seed))
    yield from large_networks(first_seed)


def _first_quick(
    family: str,
    seeds: Iterator[int],
    banks: int,
    seconds: float,
    budget: bool = False,
    targets: list[str] | None = None,
) -> Scenario:
    while True:
        scenario = network(family, next(seeds), banks, budget=budget, targets=targets)
        problem = prepare(scenario)
        fit = METHODS["exact"].assess(problem)
        is_quick = fit.can_solve and fit.seconds <= seconds and fit.bytes <= _MOST_GIGABYTES * 1e9
        if is_quick and State.initial(problem).action_count > 1:
            return scenario
