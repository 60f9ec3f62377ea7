"""The solves behind a threshold and its scan, for the methods without sampling error."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from bailout_opt import progress
from bailout_opt.analysis.options import Options
from bailout_opt.analysis.solving import solve_problem
from bailout_opt.analysis.threshold.parameter import Parameter
from bailout_opt.analysis.threshold.result import BestRange, Crossing, Scan, ScanPoint
from bailout_opt.analysis.threshold.root_finding import Probe, Search, sign_changes
from bailout_opt.methods import METHODS
from bailout_opt.model.arrays import Floats
from bailout_opt.model.plans import best_plan, is_tied
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State

CONTENDERS = 3
"""The injection that is best far from the crossing is often not the one that is best at it."""
_EXACT_OVERSHOOT = 1e-6
"""Far enough beyond the crossing to be no tie, and a tenth of what the cross-check allows."""
_FITTED_TOLERANCE = 0.005
"""A fit's bias is larger than this."""


class Finder:
    z = 0.0
    """Convenience within this many standard errors of zero has no clear sign."""

    def __init__(self, problem: Problem, parameter: Parameter, options: Options, advance: progress.Advance) -> None:
        self.problem, self.parameter, self.options, self.advance = problem, parameter, options, advance
        self.start, self.solves = State.initial(problem), 0
        self.details: dict[str, Any] = {}
        self.grid_probes: list[Probe] = []
        overshoot = 0 if METHODS[options.method].kind == "fitted" else _EXACT_OVERSHOOT
        self.search = Search(
            self.solve,
            2 * overshoot or _FITTED_TOLERANCE,
            overshoot=overshoot,
            highest=parameter.highest,
            pays_above=parameter.pays_above,
        )

    def find(self, grid: Sequence[float], hint: float | None) -> tuple[float, Probe] | None:
        """The first crossing and a probe near it. It is 0 if Convenience has the sign sought from the start."""
        self.search.probe(min(hint * (1 + _EXACT_OVERSHOOT), self.parameter.highest) if hint else self.first_value())
        self.grid_probes = [self.search.probe(value) for value in grid]
        found = self.search.first_crossing()
        if found and found[0] and self.search.overshoot and not self.parameter.pays_above:
            # The last action that pays is the best one just below, where like banks are still helped together.
            return found[0], self.search.probe(found[0] * (1 - _EXACT_OVERSHOOT))
        return found

    def first_value(self) -> float:
        return 0.0

    def solve(self, value: float) -> Probe:
        solution = solve_problem(self.parameter.problem_at(value), self.options)
        labels, losses = list(solution.losses), np.array(list(solution.losses.values()))
        probe = self.probe_of(value, labels, losses, np.full(losses.size, np.nan), np.zeros(losses.size))
        if solution._slopes is not None:
            # A slope can cost a tenth of a solve, so only the leading actions get one.
            leading = 1 + np.argsort(losses[1:])[: CONTENDERS if value == 0 else 0]
            for position in {0, probe.best, *leading.tolist()}:
                probe.slopes[position] = self.parameter.slope(solution._slopes(self.start.plan(labels[position])))
        return probe

    def probe_of(
        self, value: float, labels: Sequence[str], losses: Floats, slopes: Floats, gap_errors: Floats
    ) -> Probe:
        self.solves += 1
        self.advance(1)
        return Probe(value, labels, losses, slopes, gap_errors, self.best_injection(labels, losses))

    def best_injection(self, labels: Sequence[str], losses: Floats) -> int:
        tied = 1 + np.flatnonzero(is_tied(losses[1:], losses[1:].min()))
        plans = np.array([self.start.plan(labels[position]) for position in tied.tolist()])
        return int(tied[best_plan(self.problem, plans, losses[tied])])

    def scan(self, threshold: float | None) -> Scan:
        points = [
            ScanPoint(
                **self._place(probe.value),
                best_action=probe.labels[probe.best if probe.pays() else 0],
                convenience=probe.losses[0] - probe.losses[1:].min(),
                convenience_std_error=probe.gap_errors[probe.best] if self.z else None,
                expected_loss=dict(zip(probe.labels, probe.losses.tolist(), strict=True)),
            )
            for probe in self.grid_probes
        ]
        name, pays_above = self.parameter.name, self.parameter.pays_above
        crossings = [] if threshold is None else [Crossing(**self._place(threshold), pays_above=pays_above)]
        changes = sign_changes(self.search.probes, self.z)
        is_first_known = bool(changes) and changes[0][1].pays() == pays_above
        for low, high in changes[is_first_known:]:
            crossings.append(Crossing(**self._place(self.search.between(low, high)[0]), pays_above=high.pays()))
        runs = [list(run) for _, run in groupby(points, key=lambda point: point.best_action)]
        ranges = [
            BestRange(action=run[0].best_action, low=getattr(run[0], name), high=getattr(run[-1], name)) for run in runs
        ]
        return Scan(points=points, crossings=crossings, ranges=ranges)

    def _place(self, value: float) -> dict[str, float]:
        return {"alpha": self.problem.alpha, "cost": self.problem.cost, self.parameter.name: value}
