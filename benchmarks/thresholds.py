"""alpha_c: the exact method's cost in solves, and the approximate method against exact thresholds."""

from functools import partial

import bailout_opt as bo
from benchmarks.measure import heading, row, timed
from tests.references import reference, two_tier_cases

SEEDS = 100


def main() -> None:
    kite, (mild, severe) = reference("kite")[0], two_tier_cases()
    for method in ("exact", "approximate"):
        bo.threshold("three-banks", method=method)
    _, one_solve = timed(partial(bo.solve, "kite"))
    heading("Scenario", "Method", "alpha_c", "95% interval", "Against exact", "Solves", "Seconds")
    cases: list[tuple[str, dict, str]] = [
        ("Kite", kite, "exact"),
        ("Kite", kite, "approximate"),
        ("Two tiers, mild", mild, "approximate"),
        ("Two tiers, severe", severe, "approximate"),
        ("Europe", {"scenario": "europe"}, "approximate"),
    ]
    for name, case, method in cases:
        found, seconds = timed(partial(bo.threshold, case["scenario"], method=method))
        interval = (
            "{:+.1%} to {:+.1%}".format(*(end / found.alpha_c - 1 for end in found.interval)) if found.interval else ""
        )
        error = f"{found.alpha_c / case['alpha_c'] - 1:+.1e}" if "alpha_c" in case else ""
        row([name, method, f"{found.alpha_c:.4g}", interval, error, found.solves, f"{seconds:.0f}"])
    print(f"\nOne exact solve of the kite takes {one_solve:.1f} s.")
    heading(f"Over {SEEDS} seeds", "The interval holds the exact alpha_c", "Mean error")
    for case in reference("small_networks")[5:8:2]:
        runs = [bo.threshold(case["scenario"], method="approximate", seed=seed) for seed in range(SEEDS)]
        held = sum(run.interval[0] <= case["alpha_c"] <= run.interval[1] for run in runs) / SEEDS
        bias = sum(run.alpha_c for run in runs) / SEEDS / case["alpha_c"] - 1
        row([case["scenario"]["name"], f"{held:.1%}", f"{bias:+.2%}"])


if __name__ == "__main__":
    main()
