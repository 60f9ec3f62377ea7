"""The simulated loss of each first action under a policy, with paired standard errors.

Five things keep the variance low. Each step adds its expected loss, not the drawn one. All actions
share the same paths. The paths are tilted (`sampling`). Only a path's difference from the calm path, on
which no solvent bank defaults, is estimated; the calm path itself is known exactly. And the later paths
go to the actions that can still win, which serve as control variates for the rest (`estimates`).
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from bailout_opt import progress
from bailout_opt.model.arrays import Flags, Floats, Plans
from bailout_opt.model.plans import outlays
from bailout_opt.model.policy import Policy
from bailout_opt.model.state import State
from bailout_opt.solvers.montecarlo.estimates import Estimates, Regression
from bailout_opt.solvers.montecarlo.paths import walk
from bailout_opt.solvers.montecarlo.sampling import Proposal, Stream, generator

PILOT_PATHS = 2_048
_FEWEST_PATHS = 4_096
"""Before this many, a standard error is too rough to stop on. A fine precision takes twice as many."""
_FINE_PRECISION = 0.01
_ENTRIES_PER_BATCH = 4_000_000
_UNEXPLAINED_SHARE = 0.6
"""Of the precision: once the contenders explain the other losses this well, they go on alone."""


def add_until_precise(
    description: str, add: Callable[[int], float], batch: int, precision: float, fewest: int, most: int, paths: int = 0
) -> int:
    """Add batches to the `paths` so far, and return their number. `add` returns the relative error that is left."""
    with one_blas_thread(), progress.task(description, 1) as advance:
        goal, shown = float(most), 0.0
        while paths < goal:
            count = min(batch, most - paths)
            paths, error = paths + count, add(count)
            goal = min(max(paths * (error / precision) ** 2, fewest), most) if precision else most
            advance(min(paths / goal, 1) - shown)
            shown = min(paths / goal, 1)
    return paths


def batch_size(banks: int, branches: int, steps: int) -> int:
    """A power of two that keeps the arrays of one batch small."""
    entries = _ENTRIES_PER_BATCH / (banks * max(branches, steps))
    return int(2 ** np.clip(np.floor(np.log2(entries)), 4, 12))


def with_calm_path(latents: Floats) -> Floats:
    """The calm path, followed by these."""
    return np.concatenate([np.full((1, *latents.shape[1:]), 1e300), latents])


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads would spin beside the kernels' own, and their number could change the last bits."""
    with threadpool_limits(1, user_api="blas"):
        yield


@one_blas_thread()
def tuned_proposal(proposal: Proposal, seed: int, batch: int, outcomes: Callable[[Floats], Floats]) -> Proposal:
    """Tune on pilot paths, which no estimate uses. `outcomes` maps latents to (paths, figures)."""
    pilot = proposal.draw(generator(seed, Stream.PILOT), PILOT_PATHS)
    excess, calm = [], np.zeros(0)
    for start in range(0, PILOT_PATHS, batch):
        figures = outcomes(with_calm_path(pilot.latents[start : start + batch]))
        calm = figures[0]
        excess.append(figures[1:] - calm)
    differences = np.concatenate(excess)
    means = np.abs(calm + pilot.weights @ differences / PILOT_PATHS)
    return proposal.tuned(pilot, np.sqrt(((differences / np.maximum(means, 1e-300)) ** 2).mean(axis=1)))


class Simulation:
    """Adds batches of paths to running sums. Batch k has the same paths under any policy."""

    def __init__(
        self,
        policy: Policy,
        seed: int,
        proposal: Proposal | None = None,
        first_actions: Plans | None = None,
        first_step: int = 0,
        slopes_in: Literal["alpha", "cost"] = "alpha",
    ) -> None:
        problem = policy.problem
        self.policy, self.seed, self.first_step, self.slopes_in = policy, seed, first_step, slopes_in
        self.first_actions = State.initial(problem).plans if first_actions is None else first_actions
        branches = len(self.first_actions)
        self.batch = batch_size(
            problem.size, min(State.initial(problem).action_count, _ENTRIES_PER_BATCH), problem.horizon
        )
        self.paths = self._batches = 0
        self._calm, self._sums = np.zeros((2, branches)), np.zeros((2, branches))
        self._products = np.zeros((branches, branches))
        self._regression: Regression | None = None
        self.proposal = proposal or self._tuned()

    def _tuned(self) -> Proposal:
        problem = self.policy.problem
        # At alpha 0 doing nothing may cost nothing, and only the slopes show which paths matter.
        parts = 2 if problem.alpha == 0 else 1
        untuned = Proposal.untuned(problem, problem.horizon - 1)
        return tuned_proposal(
            untuned, self.seed, self.batch, lambda paths: np.hstack(list(self._totals(paths)[:parts]))
        )

    def keep(self, flags: Flags) -> None:
        """Go on with only these of the first actions."""
        self.first_actions, self._products = self.first_actions[flags], self._products[np.ix_(flags, flags)]
        self._calm, self._sums = self._calm[:, flags], self._sums[:, flags]

    def run(self, precision: float, max_paths: int) -> Estimates:
        """Go on until the decision is known to `precision`, or until there are `max_paths` paths in all."""

        fewest = _FEWEST_PATHS if precision >= _FINE_PRECISION else 2 * _FEWEST_PATHS

        def add(count: int) -> float:
            if self._regression is None and precision and self.paths >= fewest:
                regression = Regression.of(self.estimates())
                if not regression.contenders.all() and regression.least_error() <= _UNEXPLAINED_SHARE * precision:
                    self.keep(regression.contenders)
                    self._regression = regression
            self.add(count)
            return max(self.estimates().relative_error(), self._simulated().race_error())

        add_until_precise("Simulating", add, self.batch, precision, fewest, max_paths, self.paths)
        return self.estimates()

    def estimates(self) -> Estimates:
        return self._regression.extend(self._simulated()) if self._regression else self._simulated()

    def _simulated(self) -> Estimates:
        means = self._sums / self.paths
        covariance = (self._products / self.paths - np.outer(means[0], means[0])) / max(self.paths - 1, 1)
        losses, slopes = np.maximum(self._calm + means, 0)
        return Estimates(self.paths, losses, slopes, covariance)

    def add(self, count: int) -> None:
        """One more batch. A simulation from a later step has paths of its own."""
        paths = self.proposal.draw(generator(self.seed, Stream.PATHS, self.first_step, self._batches), count)
        totals = self._totals(with_calm_path(paths.latents))
        self._calm = totals[:, 0]
        excess = (totals[:, 1:] - totals[:, :1]) * paths.weights[:, None]
        self._sums += excess.sum(axis=1)
        self._products += excess[0].T @ excess[0]
        self.paths += paths.weights.size
        self._batches += 1

    def _totals(self, latents: Floats) -> Floats:
        """(loss or slope, paths, first actions), discounted and summed over the steps."""
        totals = np.zeros((2, len(latents), len(self.first_actions)))
        for step, visit in enumerate(walk(self.policy, latents, self.first_actions, self.first_step)):
            discount = self.policy.problem.discount**step
            totals[0] += (discount * visit.losses)[visit.index]
            slopes = visit.slopes if self.slopes_in == "alpha" else outlays(self.policy.problem, visit.plans)
            totals[1] += (discount * slopes)[visit.index]
        return totals
