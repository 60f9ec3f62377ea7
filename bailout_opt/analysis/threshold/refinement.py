"""From a rough simulated crossing to a precise one, with its interval.

Only `none` and the injections that can still win go on. A simulation gives the slope of Convenience as well as its
level, so the many paths are needed at one value only, provided that it is close to the crossing. The paths grow in
rounds, and between rounds the value follows the crossing.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bailout_opt.analysis.options import Options
from bailout_opt.analysis.threshold.parameter import Parameter
from bailout_opt.analysis.threshold.result import FLAT
from bailout_opt.analysis.threshold.root_finding import Probe
from bailout_opt.analysis.threshold.search import CONTENDERS
from bailout_opt.model.arrays import Plans
from bailout_opt.model.normal import Z_95
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.duels import improved_policy
from bailout_opt.solvers.approximate.effort import WITHOUT_DUELS, effort_for
from bailout_opt.solvers.approximate.patience import Patient
from bailout_opt.solvers.montecarlo.guidance import GuidedPolicy
from bailout_opt.solvers.montecarlo.simulation import FEWEST_PATHS, Simulation

_GROWTH = 4
"""Each round has at most this many times the paths of the one before."""
_VALUE_PRECISION = 3
"""The threshold is simulated to this many times the relative precision that is asked of a loss."""
_CLEAR = 3
"""Standard errors: how far behind an action drops out, and how far a line is followed."""
_SHORTEST_REACH, LONGEST_REACH = 0.002, 0.15
"""Convenience has kinks, so a line is followed for its error only, and within these shares of the value."""
_LONGEST_STEP = 2.0
_MOST_MOVES = 12


class Found(NamedTuple):
    value: float
    """Infinite if there is no crossing."""
    probe: Probe
    paths: int
    patient: bool


def first_paths(options: Options) -> int:
    return min(FEWEST_PATHS, options.max_paths)


def root(probe: Probe, parameter: Parameter, z: float = 0) -> float:
    """Where the line of Convenience plus z standard errors is zero. NaN if it slopes the wrong way."""
    gap = probe.losses[0] - probe.losses[probe.best] + z * probe.gap_errors[probe.best]
    return float(probe.value - gap / _rise(probe)) if _rise(probe) * (parameter.pays_above - 0.5) > 0 else np.nan


class Refinement:
    def __init__(
        self, parameter: Parameter, options: Options, probe: Callable[[float, Simulation, int], Probe]
    ) -> None:
        self.parameter, self.options, self.measure = parameter, options, probe
        self.precision, self.side = _VALUE_PRECISION * options.precision, 1 if parameter.pays_above else -1
        self._latest: tuple[float, GuidedPolicy] | None = None

    def crossing(self, value: float, near: Probe) -> Found:
        """Injecting now must beat two ways of waiting: the policy's own, and waiting as long as nothing happens.

        The second takes fewer paths, so it comes first, unless it is far from mattering.
        """
        patient = self._followed(value, near, True, value * (1 - self.side * LONGEST_REACH))
        if patient is None:
            own = self._followed(value, near, False, np.nan)
            patient = own and self._followed(own.probe.value, own.probe, True, own.value)
        else:
            own = self._followed(patient.probe.value, near, False, patient.value)
        return max(filter(None, (patient, own)), key=lambda found: self.side * found.value)

    def _followed(self, value: float, near: Probe, patient: bool, bar: float) -> Found | None:
        """None as soon as injecting is seen to pay at `bar`, so that the crossing cannot lie beyond it."""
        plans, paths, most = self._contenders(near, value), first_paths(self.options), self.options.max_paths
        simulation, moves, below, above = self._simulation(value, plans, patient), 0, 0.0, np.inf
        while True:
            probe, crossing = self._at_its_crossing(self.measure(value, simulation, paths))
            if not moves and self._pays_at(probe, bar):
                return None
            error, is_beyond = _relative_error(probe), probe.pays() == self.parameter.pays_above
            below, above = (below, value) if is_beyond else (value, above)
            shortfall = _shortfall(probe, self.precision)
            goes_on = shortfall > 1 and paths < most
            is_near = abs(crossing - value) <= np.clip(_CLEAR * error, _SHORTEST_REACH, LONGEST_REACH) * value
            is_pinned = above - below <= 2 * _SHORTEST_REACH * value or moves >= _MOST_MOVES
            # While there are paths to come, a sign that noise can explain is no reason to move.
            if not is_near and not is_pinned and (probe.pays(Z_95) == probe.pays(-Z_95) or not goes_on):
                if not is_beyond and value >= self.parameter.highest:
                    return Found(np.inf, probe, paths, patient)
                value, moves = self._next_value(value, crossing, below, above), moves + 1
                simulation = self._simulation(value, plans, patient)
            elif goes_on:
                if paths > first_paths(self.options):  # Leading injections differ far less than each does from `none`.
                    simulation.keep(np.isin(np.arange(len(plans)), [0, probe.best]))
                    plans = simulation.first_actions
                batches = np.ceil(paths * min(1.1 * shortfall, _GROWTH) / simulation.batch)
                paths, below, above = min(int(batches) * simulation.batch, most), 0.0, np.inf
                moves = min(moves, _MOST_MOVES - 3)
            else:  # If the line ends far from here, Convenience jumps here, where the policy changes.
                crossing = crossing if is_near else value
                return Found(crossing if crossing <= self.parameter.highest else np.inf, probe, paths, patient)

    def _pays_at(self, probe: Probe, bar: float) -> bool:
        """Or within the interval's length of it."""
        if not np.isfinite(bar):
            return bar * self.side > 0
        return probe.margin(-Z_95) + _rise(probe) * (bar * (1 + self.side * Z_95 * self.precision) - probe.value) > 0

    def _simulation(self, value: float, plans: Plans, patient: bool, *, rough: bool = False) -> Simulation:
        """With its first paths. Later ones sharpen only the differences."""
        if rough or self._latest is None or self._latest[0] != value:
            effort = WITHOUT_DUELS if rough else effort_for(self.options.precision)
            self._latest = value, improved_policy(self.parameter.problem_at(value), self.options.seed, plans, effort)
        policy = self._latest[1]
        simulation = Simulation(Patient(policy) if patient else policy, self.options.seed, plans, self.parameter.name)
        simulation.run(0, first_paths(self.options))
        simulation.go_on_with_differences()
        return simulation

    def _plans(self, probe: Probe, positions: list[int]) -> Plans:
        start = State.initial(self.parameter.problem_at(probe.value))
        return np.array([start.plan(probe.labels[position]) for position in [0, *positions]])

    def _contenders(self, near: Probe, value: float) -> Plans:
        """`none`, and the injections that are best at `value`, or that noise or a change of it could make so."""
        losses = near.losses + near.slopes * (value - near.value)
        order = 1 + np.argsort(losses[1:], kind="stable")[:CONTENDERS]
        doubt = np.abs(near.slopes[order] - near.slopes[order[0]]) * value * LONGEST_REACH
        kept = order[losses[order] - losses[order[0]] <= _CLEAR * near.gap_errors[order] + doubt]
        return self._plans(near, sorted(kept))

    def _at_its_crossing(self, probe: Probe) -> tuple[Probe, float]:
        """The probe with the action whose line meets that of `none` first (or last), and where it does; else NaN."""
        roots = np.array([root(replace(probe, best=action), self.parameter) for action in range(1, len(probe.labels))])
        if np.isnan(roots).all():
            return probe, np.nan
        best = np.nanargmin(self.side * roots)
        return replace(probe, best=1 + int(best)), float(roots[best])

    def _next_value(self, value: float, crossing: float, below: float, above: float) -> float:
        low, high = max(below, value / _LONGEST_STEP), min(above, value * _LONGEST_STEP)
        if not low < crossing < high:
            crossing = low if low > below and above == value else high if high < above else (low * high) ** 0.5
        return min(crossing, self.parameter.highest)

    def details(self, found: Found) -> dict[str, Any]:
        """Fields of the result."""
        probe = found.probe
        loss = probe.losses[0] + probe.slopes[0] * (found.value - probe.value)
        return {
            "paths": found.paths,
            "stopped_by": "precision" if _shortfall(probe, self.precision) <= 1 else "path_limit",
            "interval": (self._end(found, -1), self._end(found, 1)),
            "steepness": abs(_rise(probe)) * found.value / max(loss, 1e-300),
        }

    def _end(self, found: Found, side: int) -> float:
        """Convenience may flatten within the interval, so each half takes the mean of the slopes at its ends."""
        probe, highest = found.probe, self.parameter.highest
        error, rise = side * Z_95 * probe.gap_errors[probe.best], max(abs(_rise(probe)), 1e-300)
        end = float(np.clip(found.value + error / rise, 0, highest))
        if abs(end - found.value) > _SHORTEST_REACH * found.value:
            simulation = self._simulation(end, self._plans(probe, [probe.best]), found.patient, rough=True)
            further = _rise(self.measure(end, simulation, simulation.paths)) * np.sign(_rise(probe))
            rise = (rise + np.clip(further, 0, rise)) / 2
        return float(np.clip(found.value + error / rise, 0, highest))


def _rise(probe: Probe) -> float:
    """The slope of Convenience."""
    return float(probe.slopes[0] - probe.slopes[probe.best])


def _relative_error(probe: Probe) -> float:
    """The standard error of a crossing near this probe, as a share of its value."""
    return float(min(probe.gap_errors[probe.best] / max(abs(_rise(probe)) * probe.value, 1e-100), 1e100))


def _shortfall(probe: Probe, target: float) -> float:
    """The paths needed over the paths so far. A flat crossing gets no more than one at the edge of flatness."""
    change = max(abs(_rise(probe)) * probe.value, FLAT * probe.losses[0], 1e-100)
    return float(min(probe.gap_errors[probe.best] / change / target, 1e100) ** 2)
