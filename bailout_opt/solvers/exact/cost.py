"""What an exact solve would cost, worked out before anything is allocated.

The predicted seconds come from counts of operations and fixed rates, measured on two cores of an AMD
EPYC. They are the same on every machine, so `auto` chooses alike everywhere.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bailout_opt import words
from bailout_opt.errors import MethodError
from bailout_opt.model.arrays import sum_by
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.solvers.exact.lattice.layout import Layout
from bailout_opt.solvers.exact.reachable import Reach, box_sizes, set_members

AUTO_SECONDS = 30
AUTO_BYTES = 3e9
MOST_SECONDS = {"lattice": 3_600, "enumerator": 300}
SHARE_OF_FREE_MEMORY = 0.8

_LATTICE_SECONDS_PER_NODE_UPDATE = 4.5e-11
_LATTICE_SECONDS_PER_STATE = 1.0e-8
_LATTICE_SECONDS_PER_SET = 1.5e-5
_ENUMERATOR_SECONDS_PER_STATE = 1.5e-4
_ENUMERATOR_SECONDS_PER_OUTCOME = 6e-7
_ENUMERATOR_BYTES_PER_STATE = 3_000
_BASE_BYTES = 200e6
_HOPELESS = 1e30
_MOST_SUMS = 20_000


@dataclass(frozen=True)
class Plan:
    solver: Literal["lattice", "enumerator"]
    states: float
    """An upper bound on the states of the largest step."""
    seconds: float
    bytes: float
    layout: Layout | None = None

    @property
    def suits_auto(self) -> bool:
        return self.seconds <= AUTO_SECONDS and self.bytes <= AUTO_BYTES

    def __str__(self) -> str:
        if self.states >= _HOPELESS:
            return f"more than {_HOPELESS:.0e} states a step"
        states = f"{self.states:,.0f}" if self.states < 1e9 else f"{self.states:.1e}"
        if self.seconds > 1e9:
            return f"up to {states} states a step"
        cost = f"{words.duration(self.seconds)} and {words.memory(self.bytes)}"
        return f"up to {states} states a step, {cost} with the {self.solver}"

    def check(self, memory_limit: float | None = None) -> None:
        """Raise MethodError unless this fits the time limit and `memory_limit`, in GB."""
        if self.seconds > MOST_SECONDS[self.solver]:
            raise MethodError(f"Too large to solve exactly: {self}. Use --method approximate.")
        limit = _default_memory_limit(self.bytes) if memory_limit is None else memory_limit * 1e9
        if self.bytes > limit:
            raise MethodError(
                f"Too large to solve exactly within the memory limit of {words.memory(limit)}: {self}. "
                "Use --method approximate, or raise --memory-limit."
            )


def plan_exact(start: State) -> Plan:
    """The cheaper exact solver from this state. Raises MethodError if the correlation allows neither."""
    problem = start.problem
    if start.steps_left == 1:
        return Plan("enumerator", 1, _ENUMERATOR_SECONDS_PER_STATE * len(start.action_codes), _BASE_BYTES)
    nodes = problem.quadrature.nodes.size
    reach = Reach.of(start)
    if reach is None or not reach.live.size or start.spent + reach.most_money.sum() > problem.spending_limit:
        return _enumerator_plan(start, reach, nodes)
    return _lattice_plan(Layout(reach))


def choose_method(problem: Problem, method: str = "auto") -> tuple[str, str | None]:
    """The method that will run, and the reason if `auto` chose it. Only the problem's size decides."""
    if method != "auto":
        return method, None
    try:
        plan = plan_exact(State.initial(problem))
    except MethodError:
        return "approximate", "the correlation is beyond the exact solvers, which need one common factor"
    if plan.suits_auto:
        return "exact", f"it is small enough: {plan}"
    return "approximate", f"an exact solve would take {plan}"


def _lattice_plan(layout: Layout) -> Plan:
    reach = layout.reach
    states = [box_sizes(extents).sum() for extents in reach.before[1:]]
    updates = sum(layout.work(step).sum() for step in range(1, reach.start.steps_left - 1))
    seconds = (
        updates * layout.quadrature.nodes.size * _LATTICE_SECONDS_PER_NODE_UPDATE
        + sum(states) * _LATTICE_SECONDS_PER_STATE
        + len(states) * len(reach.equity) * _LATTICE_SECONDS_PER_SET
    )
    tables = 8 * states[-1] + layout.code_type.itemsize * sum(states[:-1])
    bookkeeping = 8 * reach.equity.size * (3 + len(states))
    return Plan("lattice", states[-1], seconds, _BASE_BYTES + tables + bookkeeping + 2 * layout.scratch_bytes, layout)


def _enumerator_plan(start: State, reach: Reach | None, nodes: int) -> Plan:
    """The states are bounded both by the number of histories and by the levels within reach."""
    problem, steps = start.problem, start.steps_left
    banks = int((~start.defaulted).sum())
    if banks > 100:
        return Plan("enumerator", _HOPELESS, math.inf, math.inf)
    first = len(start.action_codes)
    survivors = np.arange(banks + 1)
    choices = 1.0 + len(problem.amounts) * (problem.each * survivors + problem.all)
    sets = np.array([math.comb(banks, count) for count in survivors], dtype=float)
    seconds = _ENUMERATOR_SECONDS_PER_OUTCOME * first * 2.0**banks * steps
    states = np.ones(1)
    for step in range(1, steps):
        with np.errstate(over="ignore"):
            histories = first * choices[-1] ** (step - 1) * float(step) ** (banks - survivors)
            states = np.minimum(sets * histories * choices, _HOPELESS)
        if reach is not None:
            states = np.minimum(states, _states_by_survivors(reach, step))
        seconds += states @ (choices + 10) * _ENUMERATOR_SECONDS_PER_OUTCOME
        if step < steps - 1:
            seconds += states @ 2.0**survivors * _ENUMERATOR_SECONDS_PER_OUTCOME
    seconds += states.sum() * _ENUMERATOR_SECONDS_PER_STATE * (1 + nodes / 200)
    size = _BASE_BYTES + states.sum() * (_ENUMERATOR_BYTES_PER_STATE + 200 * steps)
    return Plan("enumerator", states.sum(), seconds, size)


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


def _default_memory_limit(needed: float) -> float:
    if needed <= 2 * _BASE_BYTES:
        return math.inf
    import psutil

    free = float(psutil.virtual_memory().available)
    try:  # In a container the control group's limit binds long before the machine's.
        with open("/sys/fs/cgroup/memory.max") as stream:
            free = min(free, float(stream.read()))
    except (OSError, ValueError):
        pass
    return SHARE_OF_FREE_MEMORY * free
