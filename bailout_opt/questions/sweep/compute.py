"""Plan a sweep's runs, execute those that are not saved yet, and gather the results."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, Unpack

from bailout_opt.errors import InputError
from bailout_opt.limits import MAX_POINTS
from bailout_opt.model.actions import Action
from bailout_opt.model.state import State
from bailout_opt.questions.case import Case, Keywords
from bailout_opt.questions.result import Inputs
from bailout_opt.questions.solve.result import Solution
from bailout_opt.questions.sweep.result import Ensemble, Sweep, SweepPoint
from bailout_opt.questions.sweep.runs import Run, Task
from bailout_opt.questions.sweep.workers import Runner
from bailout_opt.records import checked
from bailout_opt.scenario.exposures import Network, exposures_of, members
from bailout_opt.scenario.loading import Source, vary
from bailout_opt.scenario.settings import Count, split_name, value_of


def sweep(
    scenario: Source,
    grid: Mapping[str, Sequence[float | str]] | None = None,
    *,
    task: Literal["solve", "threshold"] = "solve",
    networks: int | None = None,
    reconstruct: Sequence[str] | None = None,
    density: float | str | None = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **keywords: Unpack[Keywords],
) -> Sweep:
    """Solve, or find the threshold, at every combination of the values in `grid`, on each of `networks`.

    `grid` can vary any settings. An ensemble's networks take turns among the `reconstruct` methods; maximum entropy,
    which is unique, comes once. With `store`, a folder, each run is saved as it ends and is never done twice.

    >>> swept = bo.sweep("three-banks", {"cost": [0, "5%"]}, horizon=2, workers=1)
    >>> [(point.values, point.solution.best_action) for point in swept.points]
    [({'cost': 0.0}, 'A@2%'), ({'cost': 0.05}, 'none')]
    """
    case = Case.of(scenario, keywords)
    task = checked("task", task, Literal["solve", "threshold"])
    runner = Runner.of(store, workers, scheduler)
    combinations = _combinations(grid or {})
    ensemble = _ensemble(case, combinations[0], networks, reconstruct, density)
    if (size := len(combinations) * len(ensemble)) > MAX_POINTS:
        raise InputError(f"the sweep has {size:,} points, and the limit is {MAX_POINTS:,}")
    # An ensemble's wins and regrets need the losses, whatever else is asked for.
    tasks: list[Task] = ["solve", "threshold"] if task == "threshold" and networks else [task]
    points = [SweepPoint(values=own, network=network) for own, network in itertools.product(combinations, ensemble)]
    points = _solved(case, points, tasks, runner)
    groups = [slice(at, at + len(ensemble)) for at in range(0, size, len(ensemble))] if networks else []
    for group in groups:
        # An action's worst regret needs its loss on every network, and not each lists all actions.
        solutions = [point.solution for point in points[group] if point.solution]
        winners = sorted({own.best_action for own in solutions})
        if any(not own.lists_all_actions and not own.losses.keys() >= set(winners) for own in solutions):
            points[group] = _solved(case, points[group], ["solve"], runner, winners)
    return _gathered(case, task, points, groups)


def on_other_networks(case: Case, count: int, solution: Solution) -> Sweep:
    """Each values the solution's advice beside its own best action. The solution's own network is not solved again."""
    points = [SweepPoint(values={}, network=network) for network in _ensemble(case, (), count, None, None)]
    # Only the first network can be the scenario's own: the others have seeds of their own.
    is_own = case_at(case, points[0]).problem.scenario_hash == solution.scenario_hash
    known = [points.pop(0).model_copy(update={"solution": solution.without_policy()})] if is_own else []
    others = _solved(case, points, ["solve"], Runner(workers=1), [solution.best_action]) if points else []
    return _gathered(case, "solve", known + others, [slice(None)])


def _gathered(case: Case, task: str, points: list[SweepPoint], groups: list[slice]) -> Sweep:
    result = Sweep.about(
        case.problem,
        case.numerics.seed,
        task=task,
        points=points,
        ensembles=list(filter(None, (Ensemble.of(points[group]) for group in groups))),
    )
    return case.signed(result)


def _combinations(grid: Mapping[str, Sequence[float | str]]) -> list[dict[str, float]]:
    axes = {}
    for name, values in grid.items():
        split_name(name)
        listed = [values] if isinstance(values, str | int | float) else values
        axes[name] = list(dict.fromkeys(value_of(name, value) for value in listed))
    if not 1 <= (size := math.prod(map(len, axes.values()))) <= MAX_POINTS:
        raise InputError(f"the grid has {size:,} points. It needs from 1 to {MAX_POINTS:,}.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _ensemble(
    case: Case, varied: Iterable[str], count: int | None, methods: Sequence[str] | None, density: float | str | None
) -> Sequence[Network | None]:
    if count is None:
        if methods or density is not None:
            raise InputError("reconstruct and density describe an ensemble. Say how many networks it has.")
        return [None]
    if "network" in (*varied, *case.settings):
        raise InputError("the setting network picks one of the networks, so it cannot go with an ensemble of them")
    return members(case.stated, checked("networks", count, Count), methods, density, case.numerics.seed)


def _solved(
    whole: Case, points: list[SweepPoint], tasks: list[Task], runner: Runner, labels: Sequence[str] = ()
) -> list[SweepPoint]:
    """Each with its results, or else its error. A solution lists those of `labels` that its network allows."""
    updates: list[dict[str, Any]] = [{} for _ in points]
    started = []

    def runs() -> Iterator[Run]:
        for point, update in zip(points, updates, strict=True):
            try:
                case = case_at(whole, point)
                signature = case.signature()
                actions = _allowed(labels, State.initial(case.problem))
            except InputError as error:
                update["error"] = " ".join(error.problems)
                continue
            for task in tasks:
                started.append((update, "solution" if task == "solve" else "threshold", signature))
                yield Run(task, case.problem, case.numerics, actions=actions)

    outcomes = runner.outcomes("Sweeping", runs(), len(points) * len(tasks))
    if not outcomes:
        raise InputError(updates[0]["error"])
    for (update, field, signature), outcome in zip(started, outcomes, strict=True):
        if isinstance(outcome, str):
            update["error"] = outcome
        else:
            update[field] = outcome.model_copy(update=signature)
            update[field]._inputs = Inputs(whole.files)
    return [point.model_copy(update=update) for point, update in zip(points, updates, strict=True)]


def case_at(whole: Case, point: SweepPoint) -> Case:
    stated = vary(whole.stated, exposures=exposures_of(whole.stated, point.network)) if point.network else whole.stated
    return replace(whole, stated=stated).with_settings(point.values)


def _allowed(labels: Sequence[str], start: State) -> list[Action]:
    """Once a bank has defaulted, who is risky depends on the network."""
    actions = []
    for label in labels:
        with suppress(InputError):
            actions.append(start.action(label))
    return actions
