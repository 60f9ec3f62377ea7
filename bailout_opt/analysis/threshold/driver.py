"""The threshold alpha_c, for every method."""

from collections.abc import Sequence
from typing import Unpack

from bailout_opt import progress
from bailout_opt.analysis.inputs import guards_inputs
from bailout_opt.analysis.options import Options, Settings
from bailout_opt.analysis.threshold.result import Threshold
from bailout_opt.analysis.threshold.search import Finder
from bailout_opt.methods import METHODS, choose_method
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.scenario.changes import checked, prepare
from bailout_opt.scenario.loading import Source
from bailout_opt.scenario.values import Share

DEFAULT_GRID = (*(digit * 10.0**power for power in range(-5, 0) for digit in (1, 3)), 1.0)


@guards_inputs
def threshold(
    scenario: Source,
    *,
    scan: bool | Sequence[float | str] = False,
    alpha: float | str | None = None,
    horizon: int | None = None,
    **options: Unpack[Settings],
) -> Threshold:
    """The least alpha from which intervening now pays, and the action that takes over there.

    `scan` also solves on a grid of alphas, a default one or those given, to find other crossings and
    the best action at each. `options` are those of `solve`.
    """
    grid = (
        (DEFAULT_GRID if scan else ()) if isinstance(scan, bool) else [checked("alpha", alpha, Share) for alpha in scan]
    )
    return find_threshold(prepare(scenario, alpha, horizon), Options.of(**options), grid)


def find_threshold(
    problem: Problem, options: Options, grid: Sequence[float] = (), hint: float | None = None
) -> Threshold:
    """`hint` is an alpha to try early. It saves solves, and does not bind the answer."""
    method, method_reason = choose_method(problem, options.method)
    grid = sorted({float(f"{alpha:.12g}") for alpha in grid})
    labels = [action.label for action in State.initial(problem).actions]
    with progress.task("Searching for the threshold", 8 + len(grid)) as advance:
        finder = _finder_for(method)(problem, options.model_copy(update={"method": method}), advance)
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
        kind=METHODS[method].kind,
        alpha_c=found and found[0],
        action=found and labels[found[1].best],
        reason=reason,
        solves=finder.solves,
        scan=scan,
        **finder.details,
    )


def _finder_for(method: str) -> type[Finder]:
    if METHODS[method].kind != "simulated":
        return Finder
    from bailout_opt.analysis.threshold.simulated_search import SimulatedFinder

    return SimulatedFinder
