"""The threshold of the approximate method, with its interval.

The search runs in rounds. Within a round every alpha uses the same paths. Each round has up to four
times the paths of the one before, and only the actions that can still win. A simulation gives the
slope of Convenience as well as its level, so the many paths of the last round are needed at one alpha
only, provided that it is close to the crossing. The earlier rounds find that alpha. Convenience has
kinks, so a line is followed only where the slope is known to stay much the same.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bailout_opt import progress
from bailout_opt.analysis.options import Options
from bailout_opt.analysis.threshold.envelope import Envelope
from bailout_opt.analysis.threshold.parameter import Parameter
from bailout_opt.analysis.threshold.result import FLAT
from bailout_opt.analysis.threshold.root_finding import Probe, Search
from bailout_opt.analysis.threshold.search import CONTENDERS, Finder
from bailout_opt.errors import MethodError
from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.model.normal import Z_95
from bailout_opt.model.problem import Problem
from bailout_opt.solvers.approximate.solver import improved_policy
from bailout_opt.solvers.montecarlo.estimates import Estimates
from bailout_opt.solvers.montecarlo.sampling import Proposal
from bailout_opt.solvers.montecarlo.simulation import Simulation

_FIRST_PATHS = 4_096
"""Every round has a multiple of this, so that its batches are those of any other simulation."""
_GROWTH = 4
_ALPHA_PRECISION = 4
"""alpha_c is simulated to this many times the relative precision that is asked of a loss."""
_CLEAR = 3
"""Standard errors: how far a line is followed from its alpha, and how far behind an action drops out."""
_SHORTEST_REACH, _REACH = 0.001, 0.15
"""Shares of alpha over which a line is always followed, and over which it is a fair guide."""
_LONGEST_STEP = 10
_MOST_PROBES = 20
_FAR_BEHIND = 1e100


class SimulatedFinder(Finder):
    z = Z_95

    def __init__(self, problem: Problem, parameter: Parameter, options: Options, advance: progress.Advance) -> None:
        if parameter.name != "alpha":
            raise MethodError("The approximate method finds thresholds of alpha only. Use --method exact.")
        super().__init__(problem, parameter, options, advance)
        self.search = Search(self.solve, _REACH, highest=parameter.highest)
        self.labels = [action.label for action in self.start.actions]
        self.paths = min(_FIRST_PATHS, options.max_paths)
        self.positions: Ints = np.arange(len(self.start.actions))
        """The actions that are simulated, `none` first."""
        self.proposal: Proposal | None = None
        self.latest: tuple[float, Simulation] | None = None
        self.slopes: dict[float, Floats] = {}
        """By alpha, from any round: the slope of each action's saving against waiting."""

    def first_value(self) -> float:
        """The one-step threshold. Without stakes, waiting is free at alpha 0, so a solve there would be wasted."""
        free = replace(self.start, problem=self.problem.with_alpha(0))
        helped = free[None].inject(free.plans[1:])
        saved = free.step_loss_slope - helped.step_loss_slope
        if free.stake.any() or not (saved > 0).any():
            return 0.0
        return float(min((helped.step_loss[saved > 0] / saved[saved > 0]).min(), self.parameter.highest))

    def find(self, grid: Sequence[float], hint: float | None) -> tuple[float, Probe] | None:
        found = super().find(grid, hint)
        self.details["paths"] = self.paths
        if found is None:
            return None
        first_round = self.positions, self.paths
        found = self._refined(*found)
        # The scan goes on from the first round, which has all the actions.
        (self.positions, self.paths), self.latest = first_round, None
        return found

    def solve(self, alpha: float) -> Probe:
        if self.latest is None or self.latest[0] != alpha:
            self.latest = alpha, self._simulation(alpha)
        return self._probe_from(alpha, self.latest[1].run(0, self.paths))

    def _simulation(self, alpha: float) -> Simulation:
        policy = improved_policy(self.problem.with_alpha(alpha), self.options.seed)
        plans = self.start.plans[self.positions]
        simulation = Simulation(policy, self.options.seed, self.proposal, plans)
        self.proposal = simulation.proposal
        return simulation

    def _probe_from(self, alpha: float, estimates: Estimates) -> Probe:
        losses, slopes, errors = np.repeat([[_FAR_BEHIND], [np.nan], [0.0]], len(self.start.actions), axis=1)
        losses[self.positions], slopes[self.positions] = estimates.losses, estimates.slopes
        errors[self.positions] = estimates.difference_errors(0)
        self.slopes[alpha] = slopes[0] - slopes
        return self.probe_of(alpha, self.labels, losses, slopes, errors)

    def _refined(self, alpha_c: float | None, near: Probe) -> tuple[float, Probe] | None:
        target, envelope = _ALPHA_PRECISION * self.options.precision, Envelope([near])
        while alpha_c:
            envelope = self._next_round(envelope.at(alpha_c), target)
            alpha_c = self._crossing(envelope, 0)
            self.details["paths"] = self.paths
            if alpha_c:
                precise = _shortfall(envelope.at(alpha_c), target) <= 1
                self.details["stopped_by"] = "precision" if precise else "path_limit"
                if precise or self.paths >= self.options.max_paths:
                    break
        known = 0
        # A simulation at an end of the interval may find a better policy, which moves the crossing too.
        while alpha_c is not None and known < len(envelope.probes) < _MOST_PROBES:
            known = len(envelope.probes)
            *_, alpha_c = (self._crossing(envelope, z) for z in (Z_95, -Z_95, 0))
        if alpha_c is None or alpha_c > self.parameter.highest:
            return None
        low, high = envelope.crossing(Z_95), envelope.crossing(-Z_95)
        self.details["interval"] = min(low or 0.0, alpha_c), max(1.0 if high is None else high, alpha_c)
        there = envelope.at(alpha_c)
        if alpha_c:
            self.details["steepness"] = _rise(there) / there.losses[0]
        return alpha_c, replace(there, best=self.best_injection(self.labels, there.losses))

    def _next_round(self, crossing: Probe, target: float) -> Envelope:
        assert self.latest is not None
        (alpha, simulation), error = self.latest, _relative_error(crossing)
        shortfall = _shortfall(crossing, target)
        multiples = int(np.ceil(self.paths * np.clip(shortfall, 1, _GROWTH) / _FIRST_PATHS))
        self.paths = min(multiples * _FIRST_PATHS, self.options.max_paths)
        self._drop_hopeless_actions(crossing, simulation, error)
        # Moving gives up the paths so far, which is worth it only while most are still to come.
        moves = abs(crossing.value - alpha) > min(error if shortfall > 2 else _CLEAR * error, _REACH) * alpha
        return Envelope([self.solve(crossing.value if moves else alpha)])

    def _drop_hopeless_actions(self, at: Probe, simulation: Simulation, error: float) -> None:
        """An action stays if noise, or the doubt about alpha_c, could explain how far it is behind."""
        behind, steeper = (values[self.positions] - values[at.best] for values in (at.losses, at.slopes))
        noise = simulation.estimates().difference_errors(self.positions.tolist().index(at.best))
        stays = behind <= _CLEAR * (noise + np.abs(steeper) * at.value * min(error, 1))
        stays[1 + np.argsort(behind[1:], kind="stable")[CONTENDERS:]] = False
        stays[0] = stays[self.positions == at.best] = True
        simulation.keep(stays)
        self.positions = self.positions[stays]

    def _crossing(self, envelope: Envelope, z: float) -> float | None:
        """Where Convenience plus z standard errors turns positive. It simulates until the envelope holds there."""
        for _ in range(_MOST_PROBES):
            alpha, highest = envelope.crossing(z), max(probe.value for probe in envelope.probes)
            if highest == 1 if alpha is None else self._holds(envelope, alpha):
                break
            farthest = min(_LONGEST_STEP * highest, 1.0) or 1.0
            envelope.probes.append(self.solve(farthest if alpha is None else min(alpha, farthest)))
        return alpha

    def _holds(self, envelope: Envelope, alpha: float) -> bool:
        """Whether a simulation at `alpha` itself would move Convenience by less than a standard error."""
        near = envelope.nearest(alpha)
        step, best, error = alpha - near.value, near.best, _relative_error(near)
        if abs(step) <= np.clip(error / 2, _SHORTEST_REACH, _REACH) * near.value:
            return True
        reach = 2 * min(_CLEAR * error, _REACH)
        if abs(step) > reach * near.value:
            return False

        def is_straight_to(other: float) -> bool:
            bend = self.slopes[other][best] - self.slopes[near.value][best]
            return bool(abs(bend * step) <= near.gap_errors[best])

        beyond = [other for other in self.slopes if (other - alpha) * step >= 0]
        if envelope.surrounds(alpha, reach) or (beyond and is_straight_to(min(beyond, key=lambda x: abs(x - alpha)))):
            return True
        if self.paths <= _FIRST_PATHS:
            return False
        # A slope needs far fewer paths than a level.
        self._probe_from(alpha, self._simulation(alpha).run(0, _FIRST_PATHS))
        return is_straight_to(alpha)


def _relative_error(probe: Probe) -> float:
    """The standard error of a crossing near this probe, as a share of alpha."""
    return float(min(probe.gap_errors[probe.best] / max(_rise(probe), 1e-100), 1e100))


def _shortfall(crossing: Probe, target: float) -> float:
    """The paths needed over the paths so far. A flat crossing is in doubt however many it gets, so it gets fewer."""
    rise = max(_rise(crossing), FLAT * crossing.losses[0], 1e-100)
    return float(min(crossing.gap_errors[crossing.best] / rise / target, 1e100) ** 2)


def _rise(probe: Probe) -> float:
    return float((probe.slopes[0] - probe.slopes[probe.best]) * probe.value)
