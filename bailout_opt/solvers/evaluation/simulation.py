"""The simulated loss of first actions under a policy, with paired standard errors.

    loss = the mean over paths of  sum_t discount^t * weight_t * (expected loss of step t - multiples . controls_t)

Six things keep the work low, and none of them biases the mean. Each step adds its expected loss, not the drawn one.
All actions share the same paths. The paths are drawn by importance sampling (`sampling`) and thinned by Russian
roulette (`paths`), and control variates take out the noise that the outlook can explain (`on_paths`). And the later
paths go to the actions that can still win (`estimates`).
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import numpy as np

from bailout_opt import progress
from bailout_opt.model.actions import Action
from bailout_opt.model.arrays import Flags, Floats
from bailout_opt.model.measures import Measure, loss, slope_in_alpha
from bailout_opt.model.policy import Policy
from bailout_opt.model.valuation import Request, Sampling, Valuation
from bailout_opt.solvers.compiled.threads import one_blas_thread
from bailout_opt.solvers.evaluation.estimates import Estimates, Moments, Regression
from bailout_opt.solvers.evaluation.on_paths import ControlVariates, Sums, controlled_sums
from bailout_opt.solvers.montecarlo.paths import Visit
from bailout_opt.solvers.montecarlo.sampling import ImportanceSampler, Stream, streams

FEWEST_PATHS = 1_024
"""Before this many, a standard error of 2% is too rough to stop on."""
FINE_PRECISION = 0.01
"""From here on an answer is worth a longer look for rare losses, and for the policy's mistakes."""
ROUGH_PRECISION = 0.05
"""From here on an answer is one of hundreds, and the planner's own mistakes are mostly within its standard error."""
FIRST_BATCH = 256
_ENTRIES_PER_BATCH = 4_000_000
_NARROWED_RACE = 0.5
"""A wrong winner then costs about a ninth of the precision on average, at worst."""
_UNEXPLAINED_SHARE = 0.6
"""Of the precision: once the contenders explain the other losses this well, they go on alone."""


def fewest_paths(precision: float) -> int:
    """A power of two, which goes with the inverse square of the precision."""
    paths = FEWEST_PATHS * (0.02 / max(precision, FINE_PRECISION)) ** 2
    return max(2 ** round(np.log2(paths)), FIRST_BATCH)


def _first_look(precision: float) -> int:
    """The paths after which actions that are clearly behind may be dropped."""
    return max(fewest_paths(precision) // 2, FIRST_BATCH)


class MonteCarlo:
    """The one simulation loop: batches of paths from some first visits, until their losses are known well enough.

    A subclass says what else a batch records, in `add`, and what must be known, in `error`.
    """

    def __init__(
        self,
        firsts: list[Visit],
        sampler: ImportanceSampler,
        batches: Iterator[np.random.Generator],
        offsets: Floats | float = 0.0,
    ) -> None:
        """`offsets` are added to the branches' losses."""
        self.firsts = firsts
        self.sampler = sampler
        self.batches = batches
        self.offsets = offsets
        self.controls = ControlVariates()
        self.branches = sum(first.index.shape[1] for first in firsts)
        self.moments = Moments(self.branches)
        steps = max(first.states.steps_left for first in firsts)
        room = _ENTRIES_PER_BATCH / (sampler.latents.size * max(self.branches, steps))
        self.batch = int(2 ** np.clip(np.floor(np.log2(room)), 4, 10))
        """A power of two that keeps the arrays of one batch small."""

    @property
    def paths(self) -> int:
        return self.moments.paths

    def estimates(self) -> Estimates:
        return self.moments.estimates()

    def until_precise(self, description: str, precision: float, fewest: int, most: int) -> Estimates:
        """`fewest` and `most` count the paths so far too. At a precision of 0 it takes the most."""
        batch = min(self.batch, max(fewest, FIRST_BATCH))
        with one_blas_thread(), progress.task(description, 1) as advance:
            goal = float(most)
            shown = 0.0
            while self.paths < goal:
                self.add(min(batch - self.paths % batch, most - self.paths))
                if precision:
                    shortfall = min(self.error(precision) / precision, most)
                    goal = min(max(self.paths * shortfall**2, fewest), most)
                done = min(self.paths / goal, 1)
                advance(done - shown)
                shown = done
        return self.estimates()

    def add(self, count: int) -> None:
        self.moments.add(self.sums(count)[loss] + self.offsets)

    def error(self, precision: float) -> float:
        """What is left, on the scale of a loss's relative standard error."""
        estimates = self.estimates()
        return max(estimates.relative_error(), estimates.race_error(), estimates.thinness(precision))

    def sums(self, count: int, *others: Measure) -> Sums:
        """On this many new paths: the loss, less its control variates, and the other measures."""
        firsts = [first.repeated(count) for first in self.firsts]
        return controlled_sums(firsts, self.sampler, self.controls, next(self.batches), others)


class Simulation(MonteCarlo):
    """First actions under one policy. Batch k of a `series` has the same random numbers under any policy."""

    def __init__(
        self,
        policy: Policy,
        seed: int,
        first_actions: Floats,
        slope: Measure = slope_in_alpha,
        series: int = 0,
        sampler: ImportanceSampler | None = None,
    ) -> None:
        """`first_actions` are shares of assets. A `sampler` brings what it has learnt at another alpha or cost."""
        batches = streams(seed, Stream.PATHS, series) if series else streams(seed, Stream.PATHS)
        first = Visit.at_the_start(policy, first_actions)
        super().__init__([first], sampler or ImportanceSampler(policy.problem), batches)
        self.policy = policy
        self.slope = slope
        self.first_actions = first_actions
        self._precision = 0.0
        self._race_share = 1.0
        self._anchor: Estimates | None = None
        self._regression: Regression | None = None

    def keep(self, flags: Flags) -> None:
        """Go on with only these of the first actions."""
        self.first_actions = self.first_actions[flags]
        self.firsts = [first.on(first.index[:, flags]) for first in self.firsts]
        self.moments.keep(flags)

    def narrow_down(self, precision: float, wanted: Flags) -> Flags:
        """Go on with those `wanted`, and the first actions that can still win after a quarter of the fewest paths.

        Only the least loss is then wanted, and a wrong winner of a close race adds little to it.
        """
        self._race_share = _NARROWED_RACE
        self.run(0, max(fewest_paths(precision) // 4, FIRST_BATCH))
        # An action that is wanted must meet every rival that may beat it, by however little.
        self.keep(kept := self.estimates().contenders(0 if wanted.any() else precision) | wanted)
        return kept

    def go_on_with_differences(self) -> None:
        """Further paths sharpen only the gaps to the first branch, at far less cost. Its own figures stay."""
        self.controls = ControlVariates(differences_only=True)
        self._anchor = self.estimates()

    def run(self, precision: float, max_paths: int) -> Estimates:
        """Go on until the decision is known to `precision`, or until there are `max_paths` paths in all."""
        self._precision = precision
        return self.until_precise("Simulating", precision, fewest_paths(precision), max_paths)

    def error(self, precision: float) -> float:
        simulated = self.moments.estimates()
        race_error = self._race_share * simulated.race_error()
        return max(self.estimates().relative_error(), race_error, simulated.thinness(precision))

    def _drop_the_settled(self, precision: float) -> None:
        regression = Regression.of(self.estimates(), precision)
        is_explained = regression.least_error() <= _UNEXPLAINED_SHARE * precision and regression.fitted_on.is_trusted
        if is_explained and not regression.contenders.all():
            self.keep(regression.contenders)
            self._regression = regression

    def estimates(self) -> Estimates:
        simulated = self.moments.estimates()
        return self._regression.extend(simulated) if self._regression else simulated

    def add(self, count: int) -> None:
        if self._regression is None and self._precision and self.paths >= _first_look(self._precision):
            self._drop_the_settled(self._precision)
        end = self.paths + count
        while self.paths < end:
            # The first batches are small, so that the sampler soon learns.
            sums = self.sums(min(end - self.paths, max(self.paths, FIRST_BATCH)), self.slope)
            losses, slopes = sums[loss], sums[self.slope]
            if self._anchor is not None:
                losses += self._anchor.losses[0] - losses[:, :1]
                slopes += self._anchor.slopes[0] - slopes[:, :1]
            self.moments.add(losses, slopes)


def simulated(
    policy: Policy,
    offered: list[Action],
    proposals: list[Action],
    best_of: Callable[[Sequence[Action], Floats], int],
    request: Request,
) -> Valuation:
    """All these first actions on the same paths. `best_of` picks among those that are `offered`, given their losses."""
    numerics = request.numerics
    simulation = Simulation(policy, numerics.seed, np.array([action.of_assets for action in offered + proposals]))
    if request.only_the_best and not proposals and numerics.max_paths >= FIRST_BATCH:
        wanted = np.isin([action.label for action in offered], [action.label for action in request.asked])
        offered = list(compress(offered, simulation.narrow_down(numerics.precision, wanted)))
    estimates = simulation.run(numerics.precision, numerics.max_paths)
    losses = estimates.losses[: len(offered)]
    best = best_of(offered, losses)
    is_close = estimates.too_close_to(best)
    sampling = Sampling(
        paths=estimates.paths,
        precision=numerics.precision,
        stopped_by="precision" if estimates.relative_error() <= numerics.precision else "path_limit",
        too_close_to_call=[offered[at].label for at in np.argsort(losses, kind="stable") if is_close[at]],
        trusted=estimates.is_trusted,
    )
    return Valuation(
        policy=policy,
        actions=offered + proposals,
        proposed=len(proposals),
        losses=estimates.losses,
        best=best,
        covariance=estimates.covariance,
        sampling=sampling,
    )
