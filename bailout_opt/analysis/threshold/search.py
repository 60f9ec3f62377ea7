"""The solves behind a threshold and its scan, for the methods without sampling error."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from bailout_opt import progress
from bailout_opt.analysis.options import Options
from bailout_opt.analysis.solving import solve_problem
from bailout_opt.analysis.threshold.result import BestRange, Crossing, Scan, ScanPoint
from bailout_opt.analysis.threshold.root_finding import Probe, Search, sign_changes
from bailout_opt.methods import METHODS
from bailout_opt.model.arrays import Floats
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State

CONTENDERS = 3
_EXACT_OVERSHOOT = 1e-6
_FITTED_TOLERANCE = 0.005


class Finder:
    z = 0.0
    """Convenience within this many standard errors of zero has no clear sign."""

    def __init__(self, problem: Problem, options: Options, advance: progress.Advance) -> None:
        self.problem, self.options, self.advance = problem, options, advance
        self.start, self.solves = State.initial(problem), 0
        self.details: dict[str, Any] = {}
        self.grid_probes: list[Probe] = []
        if METHODS[options.method].kind == "fitted":
            self.search = Search(self.solve, _FITTED_TOLERANCE)
        else:
            self.search = Search(self.solve, 2 * _EXACT_OVERSHOOT, overshoot=_EXACT_OVERSHOOT)

    def find(self, grid: Sequence[float], hint: float | None) -> tuple[float, Probe] | None:
        """alpha_c and a probe near it, if there is a threshold."""
        for alpha in [self.first_alpha(), *([min(hint * (1 + _EXACT_OVERSHOOT), 1)] if hint else [])]:
            self.search.probe(alpha)
        self.grid_probes = [self.search.probe(alpha) for alpha in grid]
        return self.search.first_crossing()

    def first_alpha(self) -> float:
        return 0.0

    def solve(self, alpha: float) -> Probe:
        solution = solve_problem(self.problem.with_alpha(alpha), self.options)
        losses = np.array(list(solution.losses.values()))
        probe = self.probe_of(alpha, losses, np.full(losses.size, np.nan), np.zeros(losses.size))
        if solution._slopes is not None:
            # A slope can cost a tenth of a solve, so only the leading actions get one.
            leading = 1 + np.argsort(losses[1:])[: CONTENDERS if alpha == 0 else 0]
            for position in {0, probe.best, *leading.tolist()}:
                probe.slopes[position] = solution._slopes(self.start.plans[position]).alpha
        return probe

    def probe_of(self, alpha: float, losses: Floats, slopes: Floats, gap_errors: Floats) -> Probe:
        self.solves += 1
        self.advance(1)
        return Probe(alpha, losses, slopes, gap_errors, self.best_injection(losses))

    def best_injection(self, losses: Floats) -> int:
        return self.start.actions.index(self.start.best_of([np.inf, *losses[1:]]))

    def scan(self, grid: Sequence[float], labels: list[str], alpha_c: float | None) -> Scan:
        points = [
            ScanPoint(
                alpha=probe.alpha,
                best_action=labels[probe.best if probe.margin() > 0 else 0],
                convenience=probe.losses[0] - probe.losses[1:].min(),
                convenience_std_error=probe.gap_errors[probe.best] if self.z else None,
                expected_loss=dict(zip(labels, probe.losses.tolist(), strict=True)),
            )
            for probe in self.grid_probes
        ]
        crossings = [] if alpha_c is None else [Crossing(alpha=alpha_c, pays_above=True)]
        changes = sign_changes(self.search.probes, self.z)
        for low, high in changes[1:] if changes and changes[0][1].margin() > 0 else changes:
            crossings.append(Crossing(alpha=self.search.between(low, high)[0], pays_above=high.margin() > 0))
        runs = [list(run) for _, run in groupby(points, key=lambda point: point.best_action)]
        ranges = [BestRange(action=run[0].best_action, low=run[0].alpha, high=run[-1].alpha) for run in runs]
        return Scan(points=points, crossings=crossings, ranges=ranges)
