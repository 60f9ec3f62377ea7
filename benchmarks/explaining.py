"""Whether `explain`'s intervals hold, and whether solves confirm its ranges."""

from collections import defaultdict
from typing import Any

import numpy as np

import bailout_opt as bo
from bailout_opt.model import measures
from bailout_opt.model.normal import Z_95
from bailout_opt.model.state import State
from bailout_opt.numerics import Numerics
from bailout_opt.solvers.evaluation import measuring
from benchmarks.grading.networks import FAMILIES, network
from benchmarks.measure import heading, row
from tests.references import reference

RUNS, NETWORKS = 200, 20
JUST = 1e-5
"""Relative to an end."""


def generated(seed: int) -> dict[str, Any]:
    """Four to six banks, with costs from the paper's to those of real failures."""
    rng = np.random.default_rng(seed)
    scenario = network(list(FAMILIES)[1 + seed % 4], seed, 4 + seed % 3) | {"horizon": 3 + seed % 2}
    settings = {"alpha": 10 ** rng.uniform(-3, -1), "cost": float(rng.choice([0, 0.01, 0.1])) * rng.random()}
    return bo.expand(scenario, settings=settings)


def confirms_its_ranges(scenario: Any) -> bool:
    explained = bo.explain(scenario)
    checks = []
    for name, (low, high) in explained.holds.items():

        def best(value: float, name: str = name) -> str:
            return bo.solve(scenario, settings={name: value}).best_action

        inside = [low * (1 + JUST), *np.linspace(low, high, 7)[1:-1], high * (1 - JUST)]
        checks += [best(value) == explained.best_action for value in inside]
        for end, rival in zip((low * (1 - JUST), high * (1 + JUST)), explained.takes_over[name], strict=True):
            checks += [best(end) == rival] if rival else []
    return all(checks)


def simulated_ranges() -> None:
    """Against the exact ends, where both methods advise the same."""
    held, errors, narrow = [], [], []
    for seed in range(100, 100 + 2 * NETWORKS):
        exact, drawn = (bo.explain(generated(seed), method=method) for method in ("exact", "approximate"))
        for name, ends in exact.holds.items() if exact.best_action == drawn.best_action else ():
            for side, end in enumerate(ends):
                if exact.takes_over[name][side] or drawn.takes_over[name][side]:
                    (low, high), value = drawn.holds_brackets[name][side], drawn.holds[name][side]
                    held.append(low * (1 - JUST) <= end <= high * (1 + JUST))
                    narrow.append(drawn.holds_errors[name][side] <= 0.101 * value)
                    errors += [abs(value / end - 1)] if narrow[-1] and end else []
    heading("Simulated ends", "In their brackets", "Given as one figure", "Of those, the worst error")
    row([len(held), f"{np.mean(held):.0%}", f"{np.mean(narrow):.0%}", f"{max(errors):.1%}"])


def coverage() -> None:
    """Each run follows the exact policy on paths of its own."""
    held = defaultdict(list)
    kinds = {"parts": measures.parts, "contagion": measures.contagion, "default_chance": measures.default_chance}
    for case in reference("explained"):
        solution = bo.solve(case["scenario"])
        firsts = np.array([State.initial(solution.problem).proposal(label).of_assets for label in case["actions"]])
        policies = [solution.policy.after(State.initial(solution.problem).given(shares)) for shares in firsts]
        for seed in range(RUNS):
            found = measuring.on_paths(policies, firsts, list(kinds.values()), Numerics(seed=seed))
            for name, measure in kinds.items():
                truth = [own[name] for own in case["actions"].values()]
                exact = np.array([list(own.values()) if isinstance(own, dict) else own for own in truth])
                values, errors = found.mean(measure)
                held[name, case["scenario"]["name"], exact.sum()].append(
                    (abs(values - exact) <= Z_95 * errors)[exact > 0]
                )
    heading("Measure", "Intervals", "That held", "For the worst single figure", "For the best")
    for name in kinds:
        rates = np.concatenate([np.mean(runs, axis=0) for (own, *_), runs in held.items() if own == name])
        row([name, rates.size * RUNS, *(f"{rate:.1%}" for rate in (rates.mean(), rates.min(), rates.max()))])


if __name__ == "__main__":
    confirmed = sum(confirms_its_ranges(generated(seed)) for seed in range(100, 100 + NETWORKS))
    print(f"Solves at {JUST:g} on either side of each end confirm the ranges on {confirmed} of {NETWORKS} networks.")
    simulated_ranges()
    coverage()
