"""The simulated alpha_c against exact ones."""

from functools import partial
from itertools import product
from typing import Any

import bailout_opt as bo
from benchmarks.measure import heading, row
from tests.references import reference, two_tier_cases

_SEEDS = 100
_COARSE = 0.02
"""The precision of the thresholds in a report."""


def thresholds() -> None:
    sparse = [case for case in reference("sparse_networks") if case.get("alpha_c")]
    cases = {f"Sparse {number}": case for number, case in enumerate(sparse, 1)} | {"Kite": reference("kite")[0]}
    cases |= zip(("Two tiers, mild", "Two tiers, severe"), two_tier_cases(), strict=True)
    heading("Network", "Exact alpha_c", "Error", "95% interval, against exact")
    for name, case in cases.items():
        found, exact = bo.threshold(case["scenario"], method="approximate"), case["alpha_c"]
        interval = " to ".join(f"{end / exact - 1:+.1%}" for end in found.interval)
        row([name, f"{exact:.4g}", f"{found.alpha_c / exact - 1:+.1%}", interval])
    heading("Network", "Precision", "Seeds", "The interval holds the exact alpha_c", "Mean error")
    for case, precision in product(reference("small_networks")[5:8:2], (None, _COARSE)):
        _over_seeds(case, precision, _SEEDS)
    for case in two_tier_cases():
        _over_seeds(case, _COARSE, _SEEDS // 4)


def _over_seeds(case: dict[str, Any], precision: float | None, seeds: int) -> None:
    find = partial(bo.threshold, case["scenario"], method="approximate", precision=precision)
    runs = [find(seed=seed) for seed in range(seeds)]
    held = sum(run.interval[0] <= case["alpha_c"] <= run.interval[1] for run in runs) / seeds
    bias = sum(run.alpha_c for run in runs) / seeds / case["alpha_c"] - 1
    row([case["scenario"]["name"], precision or "default", seeds, f"{held:.0%}", f"{bias:+.2%}"])
