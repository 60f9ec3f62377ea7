"""What an exact solve would cost, worked out before anything is allocated.

The predicted seconds come from counts of operations and fixed rates, measured on two cores of an AMD
EPYC. They are the same on every machine, so `auto` chooses alike everywhere.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from bailout_opt.model.arrays import sum_by
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.solvers.exact.lattice.layout import Layout
from bailout_opt.solvers.exact.reachable import Reach, box_sizes, set_members

_LATTICE_SECONDS_PER_NODE_UPDATE = 4.5e-11
_LATTICE_SECONDS_PER_STATE = 1.0e-8
_LATTICE_SECONDS_PER_SET = 1.5e-5
_ENUMERATOR_SECONDS_PER_STATE = 1.5e-4
_ENUMERATOR_SECONDS_PER_OUTCOME = 6e-7
_ENUMERATOR_BYTES_PER_STATE = 3_000
BASE_BYTES = 200e6
HOPELESS = 1e30
_MOST_SUMS = 20_000


@dataclass(frozen=True)
class Forecast:
    solver: Literal["lattice", "enumerator", "closed form"]
    states: float
    """An upper bound on the states of the largest step."""
    seconds: float
    bytes: float
    layout: Layout | None = None


def forecast_from(start: State) -> Forecast:
    """The cheaper exact solver from this state. Raises MethodError if the correlation allows neither."""
    problem = start.problem
    if start.steps_left == 1:
        return Forecast("closed form", 1, _ENUMERATOR_SECONDS_PER_STATE * min(start.action_count, 100_000), BASE_BYTES)
    nodes = problem.quadrature.nodes.size
    reach = Reach.of(start)
    if reach is None or not reach.live.size or start.spent + reach.most_money.sum() > problem.spending_limit:
        return _by_enumeration(start, reach, nodes)
    return _on_lattice(Layout(reach))


@lru_cache(maxsize=1)
def first_forecast(problem: Problem) -> Forecast:
    """The forecast from the start. The last one is kept, since `auto` and then the solver both ask for it."""
    return forecast_from(State.initial(problem))


def _on_lattice(layout: Layout) -> Forecast:
    reach = layout.reach
    states = [boxes.sizes.sum() for boxes in layout.steps[1:]]
    updates = sum(boxes.work.sum() for boxes in layout.steps[1:-1])
    seconds = (
        updates * layout.quadrature.nodes.size * _LATTICE_SECONDS_PER_NODE_UPDATE
        + sum(states) * _LATTICE_SECONDS_PER_STATE
        + len(states) * len(reach.equity) * _LATTICE_SECONDS_PER_SET
    )
    tables = 8 * states[-1] + layout.code_type.itemsize * sum(states[:-1])
    bookkeeping = 8 * reach.equity.size * (3 + len(states))
    return Forecast(
        "lattice", states[-1], seconds, BASE_BYTES + tables + bookkeeping + 2 * layout.scratch_bytes, layout
    )


def _by_enumeration(start: State, reach: Reach | None, nodes: int) -> Forecast:
    """The states are bounded both by the number of histories and by the levels within reach."""
    problem, steps = start.problem, start.steps_left
    banks = int((~start.defaulted).sum())
    if banks > 100:
        return Forecast("enumerator", HOPELESS, math.inf, math.inf)
    first = start.action_count
    survivors = np.arange(banks + 1)
    choices = 1.0 + len(problem.amounts) * (problem.each * survivors + problem.all)
    if problem.any:
        choices = float(len(problem.offers)) ** survivors
    sets = np.array([math.comb(banks, count) for count in survivors], dtype=float)
    seconds = _ENUMERATOR_SECONDS_PER_OUTCOME * first * 2.0**banks * steps
    states = np.ones(1)
    for step in range(1, steps):
        with np.errstate(over="ignore"):
            histories = first * choices[-1] ** (step - 1) * float(step) ** (banks - survivors)
            states = np.minimum(sets * histories * choices, HOPELESS)
        if reach is not None:
            states = np.minimum(states, _states_by_survivors(reach, step))
        seconds += states @ (choices + 10) * _ENUMERATOR_SECONDS_PER_OUTCOME
        if step < steps - 1:
            seconds += states @ 2.0**survivors * _ENUMERATOR_SECONDS_PER_OUTCOME
    seconds += states.sum() * _ENUMERATOR_SECONDS_PER_STATE * (1 + nodes / 200)
    size = BASE_BYTES + states.sum() * (_ENUMERATOR_BYTES_PER_STATE + 200 * steps)
    return Forecast("enumerator", states.sum(), seconds, size)


def _states_by_survivors(reach: Reach, step: int) -> np.ndarray:
    """A bound on the states after this step's action, for each number of survivors."""
    problem, gone = reach.start.problem, set_members(reach.live.size)
    extents = reach.after[step]
    states = box_sizes(extents)
    if problem.budget is not None:
        # Money in defaulted banks stays spent, so their levels tell states apart too.
        room = problem.spending_limit - reach.start.spent
        money = reach.levels.shares * problem.assets[reach.live, None]
        affordable = (money <= room).sum(axis=1)
        options = [row[:count] for row, count in zip(money, np.minimum(extents.max(axis=0), affordable), strict=True)]
        totals, combinations = _sums_within(options, room, problem)
        past = np.minimum(box_sizes(np.where(gone, list(map(len, options)), 1)), totals)
        states = np.minimum(box_sizes(np.minimum(extents, affordable)) * past, combinations)
    return sum_by((~gone).sum(axis=1), states)


def _sums_within(options: list[np.ndarray], room: float, problem: Problem) -> tuple[float, float]:
    """Picking one option from each list within `room`: the number of distinct totals, and of ways."""
    totals, ways = np.zeros(1), np.ones(1)
    for money in options:
        sums = (totals[:, None] + money).ravel()
        fits = sums <= room
        _, first, group = np.unique((sums[fits] / problem.assets.max()).round(12), True, True)
        totals, ways = sums[fits][first], sum_by(group, np.repeat(ways, money.size)[fits])
        if totals.size > _MOST_SUMS:
            return math.inf, math.inf
    return max(totals.size, 1), max(ways.sum(), 1)
