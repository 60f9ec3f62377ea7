"""How often the 95% intervals hold the exactly evaluated loss of the same policy."""

import numpy as np

import bailout_opt as bo
from bailout_opt.model.arrays import Flags
from bailout_opt.model.normal import Z_95
from bailout_opt.numerics import Numerics
from bailout_opt.solvers.approximate.solver import policy_and_actions
from bailout_opt.solvers.evaluation.exactly import exact_loss
from bailout_opt.solvers.evaluation.simulation import Simulation
from benchmarks.grading.cases import small_networks
from benchmarks.grading.constructions import long_chain
from benchmarks.grading.networks import FAMILIES, Scenario
from benchmarks.measure import heading, prepare, row
from tests.references import reference

_SEEDS = 100
_MOST_PATHS = 400_000
_NETWORKS, _RUNS = 5, 20
"""For each family, and for each network."""


def chains() -> None:
    """Each seed makes its own policy. A row gives the worse of the two actions."""
    heading("Case", "Correlation", "Most paths", "Largest standard error", "Largest error", f"Held, of {_SEEDS}")
    for case in [*reference("chains"), long_chain(4, 0), long_chain(5, 0.3)]:
        runs = [_chain_run(case["scenario"], seed) for seed in range(_SEEDS)]
        paths, std_errors, errors = (np.array(column) for column in zip(*runs, strict=True))
        held = (errors <= Z_95 * std_errors).sum(axis=0).min()
        figures = f"{paths.max():,}", f"{std_errors.max():.2%}", f"{errors.max():.2%}", held
        row([case["scenario"]["name"], case["scenario"]["correlation"], *figures])


def _chain_run(scenario: Scenario, seed: int) -> tuple[int, np.ndarray, np.ndarray]:
    solution = bo.solve(scenario, method="approximate", seed=seed, max_paths=_MOST_PATHS)
    start = bo.State.initial(solution.problem)
    exact = [exact_loss(solution.policy, start.action(own.action).of_assets) for own in solution.actions]
    losses, std_errors = np.array([[own.expected_loss, own.std_error] for own in solution.actions]).T
    return solution.sampling.paths, std_errors / exact, np.abs(losses / exact - 1)


def coverage(first_seed: int, precision: float | None = None) -> None:
    heading("Family", "Runs", "Loss of waiting", "Best injection", "Convenience", "Worst network")
    pooled = []
    for family in FAMILIES:
        held = np.array(
            [held_in_runs(own, _RUNS, precision) for own in small_networks(family, first_seed, _NETWORKS, (6, 7, 5, 6))]
        )
        pooled.append(held)
        row([family, *_shares(held)])
    row(["All", *_shares(np.vstack(pooled))])


def held_in_runs(scenario: Scenario, runs: int, precision: float | None = None) -> Flags:
    """(runs, 3). One policy, since evaluating it takes longer than all its simulations."""
    options = Numerics.of(precision=precision)
    policy, plans = policy_and_actions(prepare(scenario), options.seed, options.precision)
    firsts = policy.problem.amount_shares[plans]
    estimates = [Simulation(policy, seed, firsts).run(options.precision, options.max_paths) for seed in range(runs)]
    best = 1 + int(np.argmin(sum(own.losses[1:] for own in estimates)))
    exact = np.array([exact_loss(policy, firsts[action], 1e-6) for action in (0, best)])
    errors = np.array([own.losses[[0, best]] - exact for own in estimates])
    std_errors = np.array([[*own.std_errors[[0, best]], own.difference_errors(0)[best]] for own in estimates])
    return np.abs(np.column_stack([errors, np.diff(errors)])) <= Z_95 * std_errors


def _shares(held: Flags) -> list[object]:
    """From (networks, runs, figures)."""
    return [held[..., 0].size, *(f"{share:.1%}" for share in (*held.mean(axis=(0, 1)), held.mean(axis=(1, 2)).min()))]
