"""The threshold alpha_c, for every method."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from bailout_opt import progress
from bailout_opt.analysis.crossing import Probe, Search, sign_changes
from bailout_opt.analysis.options import Options
from bailout_opt.analysis.solving import solve_problem
from bailout_opt.analysis.threshold_result import BestRange, Crossing, Scan, ScanPoint, Threshold
from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.model.normal import Z_95
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.scenario.changes import checked, prepare
from bailout_opt.scenario.loading import Source
from bailout_opt.scenario.values import Share
from bailout_opt.solvers.sizing import choose_method

if TYPE_CHECKING:
    from bailout_opt.solvers.estimation import Estimates
    from bailout_opt.solvers.sampling import Proposal

DEFAULT_GRID = (*(digit * 10.0**power for power in range(-5, 0) for digit in (1, 3)), 1.0)
_KINDS = {"exact": "exact", "milp": "exact", "fvi": "fitted", "approximate": "simulated"}
_EXACT_OVERSHOOT = 1e-6
_FITTED_TOLERANCE = 0.005
_COARSE_TOLERANCE = 0.05
_COARSE_PATHS = 4_096
_ALPHA_PRECISION = 4
"""alpha_c is simulated to this many times the relative precision that is asked of a loss."""
_CONTENDERS = 3
_FAR_BEHIND = 1e100


def threshold(
    scenario: Source, *, scan: bool | Sequence[float] = False, horizon: int | None = None, **options: Any
) -> Threshold:
    """The least alpha from which intervening now pays, and the action that takes over there.

    `scan` also solves on a grid of alphas, a default one or those given, to find other crossings and
    the best action at each. `options` are those of `solve`.
    """
    grid = (
        (DEFAULT_GRID if scan else ()) if isinstance(scan, bool) else [checked("alpha", alpha, Share) for alpha in scan]
    )
    return find_threshold(prepare(scenario, horizon=horizon), Options.of(**options), grid)


def find_threshold(
    problem: Problem, options: Options, grid: Sequence[float] = (), hint: float | None = None
) -> Threshold:
    """`hint` is an alpha to try early. It saves solves, and does not bind the answer."""
    method, method_reason = choose_method(problem, options.method)
    grid, labels = (
        sorted({float(f"{alpha:.12g}") for alpha in grid}),
        [action.label for action in State.initial(problem).actions],
    )
    with progress.task("Searching for the threshold", 8 + len(grid)) as advance:
        finder = (_SimulatedFinder if method == "approximate" else _Finder)(
            problem, options.model_copy(update={"method": method}), advance
        )
        found = finder.find(grid, hint) if len(labels) > 1 else None
        scan = finder.scan(grid, labels, found and found[0]) if grid and len(labels) > 1 else None
    reason: str | None
    if len(labels) == 1:
        reason = "the scenario allows no injection at the start, whatever a default costs"
    elif found is None:
        reason = f"waiting is best at each of the {len(finder.search.probes)} alphas tried from 0 to 1"
    else:
        stakes = ", because it protects the government's existing stakes" if problem.investment.any() else ""
        reason = f"intervening pays however little a default costs{stakes}" if found[0] == 0 else None
    return Threshold(
        seed=options.seed,
        scenario_hash=problem.scenario_hash,
        scenario=problem.name,
        unit=problem.unit,
        horizon=problem.horizon,
        method=method,
        method_reason=method_reason,
        kind=_KINDS[method],  # type: ignore[arg-type]
        alpha_c=found and found[0],
        action=found and labels[found[1].best],
        reason=reason,
        solves=finder.solves,
        scan=scan,
        **finder.details,
    )


class _Finder:
    """For the methods without sampling error."""

    z = 0.0

    def __init__(self, problem: Problem, options: Options, advance: progress.Advance) -> None:
        self.problem, self.options, self.advance = problem, options, advance
        self.start, self.solves = State.initial(problem), 0
        self.details: dict[str, Any] = {}
        self.grid_probes: list[Probe] = []
        if options.method == "fvi":
            self.search = Search(self.solve, _FITTED_TOLERANCE)
        else:
            self.search = Search(self.solve, 2 * _EXACT_OVERSHOOT, overshoot=_EXACT_OVERSHOOT)

    def find(self, grid: Sequence[float], hint: float | None) -> tuple[float, Probe] | None:
        for alpha in [0.0, *([min(hint * (1 + _EXACT_OVERSHOOT), 1)] if hint else [])]:
            self.search.probe(alpha)
        self.grid_probes = [self.search.probe(alpha) for alpha in grid]
        return self.search.first_crossing()

    def solve(self, alpha: float) -> Probe:
        solution = solve_problem(self.problem.with_alpha(alpha), self.options)
        losses = np.array(list(solution.losses.values()))
        probe = self.probe_of(alpha, losses, np.full(losses.size, np.nan), np.zeros(losses.size))
        if solution._slope is not None:
            # A slope can cost a tenth of a solve, so only the leading actions get one.
            leading = 1 + np.argsort(losses[1:])[: _CONTENDERS if alpha == 0 else 0]
            for position in {0, probe.best, *leading.tolist()}:
                probe.slopes[position] = solution._slope(position)
        return probe

    def probe_of(self, alpha: float, losses: Floats, slopes: Floats, gap_errors: Floats) -> Probe:
        self.solves += 1
        self.advance(1)
        best = self.start.actions.index(self.start.best_of([np.inf, *losses[1:]]))
        return Probe(alpha, losses, slopes, gap_errors, best)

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


class _SimulatedFinder(_Finder):
    """A coarse search on few paths, then a fine one for the leading actions on as many as it takes.

    Within each, every alpha uses the same paths. The interval holds the alphas at which Convenience is
    within 1.96 standard errors of zero.
    """

    z = Z_95

    def __init__(self, problem: Problem, options: Options, advance: progress.Advance) -> None:
        super().__init__(problem, options, advance)
        self.search = Search(self.solve, _COARSE_TOLERANCE)
        self.proposal: Proposal | None = None
        self.paths = min(_COARSE_PATHS, options.max_paths)
        self.positions: Ints = np.arange(len(self.start.actions))

    def find(self, grid: Sequence[float], hint: float | None) -> tuple[float, Probe] | None:
        found = super().find(grid, hint)
        self.details = {"paths": self.paths}
        if found is None:
            return None
        coarse = self.search, self.positions, self.paths, self.proposal
        if found[0] > 0:
            found = self._refined(*found)
        if found is not None:
            low, high = self.search.first_crossing(Z_95), self.search.first_crossing(-Z_95)
            self.details["interval"] = (
                min(low[0] if low else 0.0, found[0]),
                max(high[0] if high else 1.0, found[0]),
            )
        self.search, self.positions, self.paths, self.proposal = coarse
        return found

    def _refined(self, alpha: float, near: Probe) -> tuple[float, Probe] | None:
        behind = near.losses[1:] - near.losses[near.best]
        leading = np.argsort(behind)[:_CONTENDERS]
        self.positions = np.append(0, 1 + np.sort(leading[behind[leading] <= 2 * near.gap_errors[near.best]]))
        target = _ALPHA_PRECISION * self.options.precision

        def error(estimates: "Estimates") -> float:
            best = 1 + estimates.losses[1:].argmin()
            rise = estimates.slopes[0] - estimates.slopes[best]
            return float(estimates.difference_errors(0)[best] / max(rise * alpha, 1e-300))

        simulation = self._simulation(alpha)
        simulation.tune_for_convenience()
        self.proposal = simulation.proposal
        estimates = simulation.run(target, self.options.max_paths, error)
        self.paths = estimates.paths
        self.details = {
            "paths": self.paths,
            "stopped_by": "precision" if error(estimates) <= target else "path_limit",
        }
        # Locating the crossing much more finely than it is known would be wasted work.
        self.search = Search(self.solve, float(np.clip(error(estimates), 1e-3, 0.1)))
        self.search.probes = [self._probe_from(alpha, estimates)]
        return self.search.first_crossing()

    def solve(self, alpha: float) -> Probe:
        return self._probe_from(alpha, self._simulation(alpha).run(0, self.paths))

    def _simulation(self, alpha: float) -> Any:
        from bailout_opt.solvers.approximate.solver import improved_policy
        from bailout_opt.solvers.estimation import Simulation

        policy, codes = (
            improved_policy(self.problem.with_alpha(alpha), self.options.seed),
            np.array(self.start.action_codes),
        )
        simulation = Simulation(policy, self.options.seed, self.proposal, codes[self.positions])
        self.proposal = simulation.proposal
        return simulation

    def _probe_from(self, alpha: float, estimates: "Estimates") -> Probe:
        losses, slopes, errors = np.repeat([[_FAR_BEHIND], [np.nan], [0.0]], len(self.start.actions), axis=1)
        losses[self.positions], slopes[self.positions] = estimates.losses, estimates.slopes
        errors[self.positions] = estimates.difference_errors(0)
        return self.probe_of(alpha, losses, slopes, errors)
