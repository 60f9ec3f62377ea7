"""The simulated loss of each first action under a policy, with paired standard errors.

Four things keep the variance low. Each step adds its expected loss, not the drawn one. All actions
share the same paths. The paths are tilted (`sampling`). And only a path's difference from the calm
path, on which no solvent bank defaults, is estimated; the calm path itself is known exactly.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from bailout_opt import progress
from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.model.normal import Z_95
from bailout_opt.model.policy import Policy
from bailout_opt.model.state import State
from bailout_opt.solvers.sampling import Proposal, Stream, generator
from bailout_opt.solvers.walk import walk

PILOT_PATHS = 2_048
_ENTRIES_PER_BATCH = 4_000_000
_RIVALS_PRECISION = 1 / 3
"""Actions too close to call are simulated until their difference is known to this share of the precision."""


@dataclass(frozen=True)
class Estimates:
    """One entry for each first action."""

    paths: int
    losses: Floats
    slopes: Floats
    """The rise of each loss for each unit of alpha, with the policy held fixed."""
    covariance: Floats
    """Of the estimated losses."""

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    def difference_errors(self, action: int) -> Floats:
        """The standard error of each loss minus that of the action at this position."""
        variances = np.diag(self.covariance)
        return np.sqrt(np.maximum(variances + variances[action] - 2 * self.covariance[action], 0))

    def too_close_to(self, action: int) -> np.ndarray:
        return np.abs(self.losses - self.losses[action]) < Z_95 * self.difference_errors(action)

    def relative_error(self) -> float:
        """The largest standard error as a share of its loss."""
        return float((self.std_errors / np.maximum(self.losses, 1e-300)).max())

    def decision_error(self) -> float:
        """`relative_error`, or more while a close race for the best action is still coarse."""
        best = int(self.losses.argmin())
        rivals = self.difference_errors(best)[self.too_close_to(best)].max(initial=0)
        return max(self.relative_error(), rivals / max(self.losses[best], 1e-300) / _RIVALS_PRECISION)


def fewest_paths(precision: float) -> int:
    """Before this many, a standard error is too rough to stop on."""
    return 8_192 if precision < 0.01 else 4_096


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
        first_actions: Ints | None = None,
        first_step: int = 0,
    ) -> None:
        problem = policy.problem
        self.policy, self.seed, self.first_step = policy, seed, first_step
        self.first_actions = np.array(State.initial(problem).action_codes) if first_actions is None else first_actions
        branches = self.first_actions.size
        self.batch = batch_size(problem.size, len(State.initial(problem).action_codes), problem.horizon)
        self.paths = self._batches = 0
        self._calm, self._sums = np.zeros((2, branches)), np.zeros((2, branches))
        self._products = np.zeros((branches, branches))
        # At alpha 0 doing nothing may cost nothing, and only the slopes show which paths matter.
        parts = 2 if problem.alpha == 0 else 1
        self.proposal = proposal or self._tuned_for(lambda totals: np.hstack(list(totals[:parts])))

    def tune_for_convenience(self) -> None:
        """Before any paths are added: favour the first action's difference from the others."""
        self.proposal = self._tuned_for(lambda totals: totals[0, :, :1] - totals[0, :, 1:].mean(axis=1, keepdims=True))

    def _tuned_for(self, figures: Callable[[Floats], Floats]) -> Proposal:
        untuned = Proposal.untuned(self.policy.problem, self.policy.problem.horizon - 1)
        with one_blas_thread():
            return tuned_proposal(untuned, self.seed, self.batch, lambda latents: figures(self._totals(latents)))

    def run(
        self, precision: float, max_paths: int, error: Callable[[Estimates], float] = Estimates.decision_error
    ) -> Estimates:
        """Go on until `error` is within `precision`, or until there are `max_paths` paths in all."""
        with one_blas_thread(), progress.task("Simulating", 1) as advance:
            shown = 0.0
            while self.paths < max_paths:
                self.add(min(self.batch, max_paths - self.paths))
                needed = self.paths * (error(self.estimates()) / precision) ** 2 if precision else max_paths
                if self.paths >= (goal := min(max(needed, fewest_paths(precision)), max_paths)):
                    break
                advance(self.paths / goal - shown)
                shown = self.paths / goal
        return self.estimates()

    def estimates(self) -> Estimates:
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
        totals = np.zeros((2, len(latents), self.first_actions.size))
        for step, visit in enumerate(walk(self.policy, latents, self.first_actions, self.first_step)):
            discount = self.policy.problem.discount**step
            totals[0] += (discount * visit.losses)[visit.index]
            totals[1] += (discount * visit.slopes)[visit.index]
        return totals
