"""What the target `any` costs the exact method. The seconds are the processor's, of the whole command."""

from statistics import median
from typing import Any

from benchmarks.lattice import kite_of
from benchmarks.measure import bailout, heading, row
from tests.networks import all_risky

ROUNDS = 3


def under(scenario: dict[str, Any], *targets: str) -> dict[str, Any]:
    return scenario | {"actions": scenario["actions"] | {"targets": list(targets)}}


def alike(banks: int, budget: float) -> dict[str, Any]:
    """Banks that differ only in size: the knapsack's hard case."""
    scenario = all_risky(banks, budget=budget)
    return scenario | {"banks": [bank | {"equity": 0.04 * bank["assets"], "pd": 0.02} for bank in scenario["banks"]]}


def measure(cases: dict[str, dict[str, Any]]) -> None:
    """The cases take turns, so that a change in the machine's load touches them all."""
    rounds = [[bailout("solve", case, "--method", "exact", "--json") for case in cases.values()] for _ in range(ROUNDS)]
    first = median(runs[0].cpu_seconds for runs in rounds)
    heading("Case", "Seconds", "Against the first", "GB", "Expected loss")
    for name, runs in zip(cases, zip(*rounds, strict=True), strict=True):
        seconds, gigabytes = median(run.cpu_seconds for run in runs), max(run.gigabytes for run in runs)
        loss = runs[0].json["expected_loss"]
        row([name, f"{seconds:.1f}", f"{seconds / first:.2f}", f"{gigabytes:.2f}", f"{loss:.6g}"])


def main() -> None:
    for scenario in (kite_of(6), under(kite_of(6), "any"), alike(30, 20)):  # Compiling does not count.
        bailout("solve", scenario)
    measure({"The kite, `each` and `all`": kite_of(10), "The kite, `any`": under(kite_of(10), "any")})
    budgets = {f"a budget of {budget}": all_risky(350, budget=budget) for budget in (40, 700)}
    cases = {"no budget": all_risky(350), **budgets, "alike but for size, a budget of 700": alike(350, 700)}
    measure({f"350 risky banks, one step, {name}": case for name, case in cases.items()})


if __name__ == "__main__":
    main()
