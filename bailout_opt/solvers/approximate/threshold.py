"""The threshold of the approximate method: a rough search with every action, and a fine one with the leaders.

A simulation values a fixed policy, so it gives Convenience as a line in the parameter. A fine probe adds paths only
until its sign is clear, or until its line places the crossing precisely enough.

Near the threshold, injecting at one calm step or at the next is a close call, and rollouts of few paths can get each
such call wrong. That costs little, but moves the threshold. All the calls together are far easier to judge. So
injecting now must beat two ways of waiting: the policy's own, and `WaitsWhileCalm`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from bailout_opt.model.actions import Action
from bailout_opt.model.arrays import PLAN, Floats, Plans
from bailout_opt.model.normal import Z_95
from bailout_opt.model.state import State
from bailout_opt.model.valuation import Valuation
from bailout_opt.solvers.approximate.improvement import improved_policy
from bailout_opt.solvers.approximate.solver import policy_and_actions
from bailout_opt.solvers.crossing import FLAT, NEAR_ZERO, Probe, Search
from bailout_opt.solvers.evaluation.simulation import (
    FEWEST_PATHS,
    FINE_PRECISION,
    FIRST_BATCH,
    ROUGH_PRECISION,
    Simulation,
)
from bailout_opt.solvers.montecarlo.guidance import GuidedPolicy
from bailout_opt.solvers.montecarlo.sampling import ImportanceSampler
from bailout_opt.solvers.planner.planner import Outlook
from bailout_opt.solvers.threshold import CONTENDERS, Finder

_ROUGH_TOLERANCE, _FINE_TOLERANCE = 0.15, 0.002
"""Convenience has kinks, so a line is followed for no more than the first share of the value."""
_FINE_FACTOR, _COARSE_FACTOR = 3, 4
"""The threshold is simulated to this many times the relative precision that is asked of a loss."""
_OTHER_FACTOR = 2
"""The way of waiting that does not decide is mostly the flatter, and would take far more paths to match."""
_CLEAR = 4
"""Standard errors. Closer to zero, Convenience is not worth another probe."""
_GROWTH = 4
"""Each round has at most this many times the paths of those before."""
_SURE_STEPS = 2
"""With so few left, a rollout is short and precise, and the policy decides."""


@dataclass(frozen=True)
class _Line:
    """Convenience against the parameter, for one way of waiting."""

    probe: Probe
    paths: int

    @property
    def rise(self) -> float:
        return float(self.probe.slopes[0] - self.probe.slopes[self.probe.best])

    def root(self, side: int, z: float = 0) -> float:
        """Where it is zero, with z standard errors added. NaN unless it rises towards this side."""
        probe = self.probe
        gap = probe.losses[0] - probe.losses[probe.best] + z * probe.gap_errors[probe.best]
        return float(probe.value - gap / self.rise) if self.rise * side > 0 else np.nan

    def paths_needed(self, precision: float) -> float:
        """For a root with this relative error. A flat line gets no more than one at the edge of flatness."""
        probe = self.probe
        change = max(abs(self.rise) * probe.value, FLAT * probe.losses[0], 1e-100)
        return self.paths * float(min(probe.gap_errors[probe.best] / change / precision, 1e100)) ** 2


class SimulatedFinder(Finder):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        parameter, precision = self.parameter, self.numerics.precision
        self.search = Search(self.solve, _ROUGH_TOLERANCE, highest=parameter.highest, pays_above=parameter.pays_above)
        self.precision = precision * (_COARSE_FACTOR if precision > FINE_PRECISION else _FINE_FACTOR)
        self.first_paths = min(FEWEST_PATHS, self.numerics.max_paths)
        self.is_rough = False
        self.is_patient = False
        self._at_alpha_0 = replace(self.start, problem=self.problem.with_alpha(0))
        self._series = count(1)
        self._samplers = ImportanceSampler(self.problem), ImportanceSampler(self.problem)
        """For each way of waiting. The shocks that tell it from injecting hardly change with the value."""

    def first_value(self) -> float:
        """For alpha, the one-step threshold. Where waiting is free at 0, a solve there would be wasted."""
        free = self._at_alpha_0
        if self.parameter.name != "alpha" or free.default_costs.any():
            return 0.0
        fixed = free.own_losses
        for_each_unit = replace(free, problem=self.problem.with_alpha(1)).own_losses - fixed
        costs = fixed[1:] - fixed[0]
        saved = for_each_unit[0] - for_each_unit[1:]
        helps = (saved > 0) & free.risky
        if not helps.any():
            return 0.0
        return float((costs[helps] / saved[helps]).min(initial=self.parameter.highest))

    def find(self, grid: Sequence[float], hint: float | None) -> tuple[float, Probe] | None:
        self.is_rough = not grid
        # Against patient waiting Convenience is far steeper, so that crossing is the easier to find.
        self.is_patient = self.is_rough and not self._at_alpha_0.default_costs.any()
        found = super().find(grid, hint)
        always_pays = bool(found) == self.parameter.pays_above and not (found and found[0])
        if self.is_patient and always_pays:  # Beating patient waiting is not enough.
            self.is_patient = False
            self.search.probes = [probe for probe in self.search.probes if not probe.value]
            found = super().find(grid, hint)
        self.details["paths"] = self.first_paths
        if found and found[0]:
            return self._refined(*found)
        if found and self.parameter.pays_above:
            self.details["interval"] = 0.0, float(np.fmax(_Line(found[1], self.first_paths).root(1, -Z_95), 0.0))
        return found

    def interval(self, crossing: float) -> tuple[float, float] | None:
        """It comes from the fine search."""
        return None

    def solve(self, value: float) -> Probe:
        # A scan's figures and a threshold of 0 are reported as they are.
        precision = ROUGH_PRECISION if self.is_rough and value else self.numerics.precision
        policy, plans = policy_and_actions(self.parameter.problem_at(value), self.numerics.seed, precision)
        followed = WaitsWhileCalm(policy) if self.is_patient and value else policy
        simulation = Simulation(followed, self.numerics.seed, self.problem.amount_shares[plans], self.parameter.slope)
        if self.is_rough and value:
            glance = self._line(value, simulation, FIRST_BATCH).probe
            if not glance.is_unclear(2 * _CLEAR):
                return glance
        return self._line(value, simulation, self.first_paths).probe

    def _line(self, value: float, simulation: Simulation, paths: int) -> _Line:
        estimates = simulation.run(0, paths)
        plans = np.searchsorted(self.problem.amount_shares, simulation.first_actions).astype(PLAN)
        actions = [Action.of_plan(self.problem, plan) for plan in plans]
        valuation = Valuation(
            policy=simulation.policy, actions=actions, losses=estimates.losses, best=0, covariance=estimates.covariance
        )
        return _Line(self.probe_of(value, valuation, estimates.slopes), paths)

    def _refined(self, value: float, near: Probe) -> tuple[float, Probe] | None:
        lines: dict[float, list[_Line]] = {}

        def solve(value: float) -> Probe:
            lines[value] = self._lines(value, self._contenders(near, value))
            probe = lines[value][0].probe
            return replace(probe, gap_errors=_CLEAR * probe.gap_errors)  # A search ends within one error of zero.

        search = Search(solve, _FINE_TOLERANCE, highest=self.parameter.highest, pays_above=self.parameter.pays_above)
        search.probe(value)
        if (found := search.first_crossing()) is None:
            return None
        value, probe = found
        if value <= NEAR_ZERO:
            return 0.0, lines[probe.value][0].probe
        return self._reported(value, lines[probe.value])

    def _contenders(self, near: Probe, value: float) -> Plans:
        """`none`, and the injections that are best at `value`, or that noise or a change of it could make so."""
        losses = near.losses + near.slopes * (value - near.value)
        order = 1 + np.argsort(losses[1:], kind="stable")[:CONTENDERS]
        doubt = np.abs(near.slopes[order] - near.slopes[order[0]]) * value * _ROUGH_TOLERANCE
        kept = order[losses[order] - losses[order[0]] <= _CLEAR * near.gap_errors[order] + doubt]
        return np.array([self.actions[near.labels[position]].plan for position in [0, *sorted(kept)]])

    def _lines(self, value: float, plans: Plans) -> list[_Line]:
        """For both ways of waiting, the one that is harder to beat first."""
        seed, most = self.numerics.seed, self.numerics.max_paths
        policy = improved_policy(self.parameter.problem_at(value), seed, self.numerics.precision, plans)
        firsts = self.problem.amount_shares[plans]
        simulations = [
            Simulation(own, seed, firsts, self.parameter.slope, next(self._series), sampler)
            for own, sampler in zip((WaitsWhileCalm(policy), policy), self._samplers, strict=True)
        ]
        lines = [self._line(value, simulation, self.first_paths) for simulation in simulations]
        for simulation in simulations:
            simulation.go_on_with_differences()
        while all(line.probe.pays(_CLEAR) for line in lines):
            decisive = self._decisive(lines)
            errors = [self.precision * (1 if line is decisive else _OTHER_FACTOR) for line in lines]
            needed = [min(line.paths_needed(error), most) for line, error in zip(lines, errors, strict=True)]
            vague = [way for way, line in enumerate(lines) if not line.probe.pays(-_CLEAR) and line.paths < needed[way]]
            if not vague:
                break
            way = min(vague, key=lambda way: lines[way].paths)
            simulation, line = simulations[way], lines[way]
            if line.paths > self.first_paths:  # Leading injections differ far less than each does from `none`.
                simulation.keep(np.isin(np.arange(len(simulation.first_actions)), [0, line.probe.best]))
            batches = np.ceil(min(1.1 * needed[way], _GROWTH * line.paths) / simulation.batch)
            lines[way] = self._line(value, simulation, min(int(batches) * simulation.batch, most))
        return sorted(lines, key=lambda line: (line.probe.pays(_CLEAR), line.probe.pays(-_CLEAR), line.probe.margin()))

    def _close(self, lines: list[_Line]) -> list[_Line]:
        """Those that may pass through zero at their probe."""
        return [line for line in lines if line.probe.is_unclear(_CLEAR) and line.rise * self.parameter.side > 0]

    def _decisive(self, lines: list[_Line]) -> _Line:
        """The one with the later root. A vague line counts only as far as it is sure, and else widens the interval."""
        side = self.parameter.side
        return max(self._close(lines), key=lambda line: side * line.root(side, 1), default=lines[0])

    def _reported(self, value: float, lines: list[_Line]) -> tuple[float, Probe]:
        """The decisive root. If no line passes through zero here, Convenience jumps at `value`."""
        side, highest = self.parameter.side, self.parameter.highest
        close = self._close(lines)
        line = self._decisive(lines)
        if close:
            furthest = max(_ROUGH_TOLERANCE, min(_CLEAR * self.precision, 0.5)) * value
            value = min(float(np.clip(line.root(side), value - furthest, value + furthest)), highest)
            ends = [side * max(side * own.root(side, z) for own in close) for z in (Z_95, -Z_95)]
        else:
            error = Z_95 * line.probe.gap_errors[line.probe.best] / max(abs(line.rise), 1e-300)
            ends = [value - error, value + error]
        probe = line.probe
        loss = probe.losses[0] + probe.slopes[0] * (value - probe.value)
        self.details.update(
            paths=line.paths,
            stopped_by="precision" if not close or line.paths >= line.paths_needed(self.precision) else "path_limit",
            interval=(max(min(value, *ends), 0.0), min(max(value, *ends), highest)),
            steepness=abs(line.rise) * value / max(loss, 1e-300),
        )
        return value, probe


class WaitsWhileCalm(GuidedPolicy):
    """Another policy, which injects nothing while no bank has defaulted or received any, until near the end."""

    def __init__(self, policy: GuidedPolicy) -> None:
        super().__init__(policy.problem)
        self.policy = policy

    def shares(self, states: State) -> Floats:
        return self.policy.shares(states) if states.steps_left == 1 else self.advise(states)[0]

    def outlook(self, states: State) -> Outlook:
        return self.policy.outlook(states)

    def advise(self, states: State) -> tuple[Floats, Outlook]:
        shares, outlook = self.policy.advise(states)
        waits = states.is_untouched & (states.steps_left > _SURE_STEPS)
        if waits.any():
            shares[waits] = 0
            outlook.figures[waits] = self.outlook(states[waits]).figures
        return shares, outlook
