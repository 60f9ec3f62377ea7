"""`approximate` and `fvi` against exact losses, and the coverage of the error bars."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import bailout_opt as bo
from bailout_opt.model.arrays import Floats
from bailout_opt.model.normal import Z_95
from bailout_opt.model.plans import no_injection
from bailout_opt.scenario.changes import prepare
from bailout_opt.solvers.approximate.policy import PRICE_WEIGHTS, RolloutPolicy
from bailout_opt.solvers.exact.policy_evaluation import evaluate_policy
from bailout_opt.solvers.montecarlo.simulation import Simulation
from bailout_opt.solvers.policies.simple import FixedAmount
from benchmarks.measure import heading, row, timed
from tests.networks import random_scenario
from tests.references import reference, two_tier_cases

HELD_OUT_SEEDS = range(1000, 1020)
"""The policy was designed on seeds below 100, the kite, the two-tier networks and Europe."""
COVERAGE_SEEDS = 200
REFERENCE_PATHS = 1_000_000
REGRET_PATHS = 8_192


def groups() -> Iterator[tuple[str, list[dict[str, Any]]]]:
    yield "Small networks", reference("small_networks")
    scenarios = [random_scenario(seed, 6 + seed % 4) for seed in HELD_OUT_SEEDS]
    yield "Random, held out", [{"scenario": s, "expected_loss": bo.solve(s, method="exact").losses} for s in scenarios]
    yield "Kite", reference("kite")
    yield "Two tiers", two_tier_cases()


def graded(case: dict[str, Any], method: str) -> tuple[float, float, float]:
    """The largest error of an action's loss, the regret of the first action, and the seconds."""
    solution, seconds = timed(partial(bo.solve, case["scenario"], method=method, precision=0.002))
    exact = case["expected_loss"]
    error = max(abs(loss / exact[action] - 1) for action, loss in solution.losses.items())
    return error, exact[solution.best_action] / min(exact.values()) - 1, seconds


def coverage(scenario: Any) -> tuple[float, float]:
    """How often the interval holds the exact loss of the same policy: for `none`, and for Convenience."""
    hits = []
    for seed in range(COVERAGE_SEEDS):
        solution = bo.solve(scenario, method="approximate", seed=seed)
        actions = bo.State.initial(solution.problem).actions
        rival = min(range(1, len(actions)), key=lambda index: solution.actions[index].expected_loss)
        waiting, acting = (evaluate_policy(solution.policy, actions[index].plan).expected_loss for index in (0, rival))
        hits.append(
            [
                abs(solution.actions[0].expected_loss - waiting) <= Z_95 * solution.actions[0].std_error,
                abs(solution.convenience - (waiting - acting)) <= Z_95 * solution.convenience_std_error,
            ]
        )
    loss, convenience = np.mean(hits, axis=0)
    return loss, convenience


def coverage_on_europe() -> Floats:
    """For each action under a simple policy, against one long run in which no action drops out."""
    policy = FixedAmount(prepare("europe"), 5, once=False)
    truth = Simulation(policy, COVERAGE_SEEDS).run(0, REFERENCE_PATHS)
    runs = [Simulation(policy, seed).run(0.005, REFERENCE_PATHS) for seed in range(COVERAGE_SEEDS // 2)]
    hits = [abs(run.losses - truth.losses) <= Z_95 * np.hypot(run.std_errors, truth.std_errors) for run in runs]
    return np.mean(hits, axis=0)


def known_regret(scenario: Any, alpha: float) -> float:
    """A floor under the policy's regret: its loss after waiting, above the least under any price of contagion."""
    problem, proposal, losses = prepare(scenario, alpha), None, {}
    for weight in PRICE_WEIGHTS:
        policy = RolloutPolicy(problem, 0)
        chosen, policy.sketch = policy.sketch.price_weight, policy.sketch._replace(price_weight=weight)
        simulation = Simulation(policy, 0, proposal, no_injection(policy.problem, 1))
        proposal, losses[weight] = simulation.proposal, simulation.run(0, REGRET_PATHS).losses[0]
    return losses[chosen] / min(losses.values()) - 1


def main() -> None:
    heading("Cases", "Method", "Worst error", "Mean of each case's worst", "Worst regret", "Longest, s")
    for name, cases in groups():
        for method in ("approximate", "fvi"):
            errors, regrets, seconds = np.array([graded(case, method) for case in cases]).T
            figures = f"{errors.max():.2%}", f"{errors.mean():.2%}", f"{regrets.max():.3%}", f"{seconds.max():.0f}"
            row([f"{name} ({len(cases)})", method, *figures])
    heading(f"Coverage over {COVERAGE_SEEDS} seeds", "Loss of waiting", "Convenience")
    for case in reference("small_networks")[8:10]:
        row([case["scenario"]["name"], *(f"{share:.1%}" for share in coverage(case["scenario"]))])
    print("\nEach action on Europe:", ", ".join(f"{share:.0%}" for share in coverage_on_europe()))
    heading("Minimum-density Europe", "Known regret at alpha 0.001", "At 0.005")
    for seed in (2, 4):
        sparse = bo.vary("europe", exposures={"reconstruct": "min_density", "seed": seed})
        row([f"Seed {seed}", *(f"{known_regret(sparse, alpha):.1%}" for alpha in (0.001, 0.005))])


if __name__ == "__main__":
    main()
