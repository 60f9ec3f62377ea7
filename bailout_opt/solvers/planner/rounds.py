"""The choice in one state: rounds of best responses among the banks.

A rescue often pays only if a neighbour is rescued too, so the rounds can settle in more than one way. They start
once from full help and once from none. Where the banks choose freely, each trouble spot keeps the better of
the two (partition crossover: Whitley, Hains and Howe, 2009).
"""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import PLAN, Flags, Floats, Ints, Plans
from bailout_opt.solvers.compiled.threads import inlined, internal, variable, without_allocation
from bailout_opt.solvers.compiled.vectors import get, put
from bailout_opt.solvers.planner.backward import backward
from bailout_opt.solvers.planner.forward import OWN_CHOICE, forward
from bailout_opt.solvers.planner.messages import FIGURES, LOSS_LATER, LOSS_NOW, Messages, new_messages
from bailout_opt.solvers.planner.network import Network, Singles
from bailout_opt.solvers.planner.schedules import Beam, is_crowd, new_beam, schedules_for_a_crowd, search_schedules
from bailout_opt.solvers.planner.tables import RISKY, Tables, find_repeats, levels_of, new_tables, tabulate

_ROUNDING = 1e-4
"""Two total losses this close, relatively, come from the same choices, or from others that are as good."""
_UNCHANGED = 1e-3
"""A bank whose loss moves by less than this share takes no part in a difference between two starts."""
_FULL_HELP, _NO_HELP = range(2)
"""The starts, in their order."""


class Search(NamedTuple):
    """How hard to look in each state."""

    starts: int
    rounds: int
    beam_width: int
    schedules: int
    """Of the beam's best, those that get a forward pass."""
    hopeless: float = np.inf
    """A start is given up if it has this many times the loss of an earlier one's result."""


class Workspace(NamedTuple):
    tables: Tables
    messages: Messages
    beam: Beam
    schedules: Plans
    """(schedules, steps, banks): room for the beam's, and for one for each entry of the menu."""
    plan: Plans
    figures: Singles
    """With `plan`, the best that the latest start has met."""
    spots: Ints
    """A union-find forest over the banks."""
    gains: Floats


def new_workspace(network: Network, steps: int, search: Search) -> Workspace:
    banks = network.pool.shares.size
    return Workspace(
        new_tables(network),
        new_messages(network, steps),
        new_beam(network, steps, search.beam_width),
        np.zeros((search.schedules + network.after.shape[1], steps, banks), PLAN),
        np.zeros(banks, PLAN),
        np.zeros((FIGURES, banks), np.float32),
        np.zeros(banks, np.int64),
        np.zeros(banks),
    )


@without_allocation
def fill_plans(
    network: Network,
    space: Workspace,
    search: Search,
    acts: bool,
    defaulted: Flags,
    injected: Floats,
    plans: Plans,
    figures: Singles,
) -> None:
    """For each state, the best plan that was met and its figures. Both arrays must be zero."""
    tables, messages, beam, schedules, latest_plan, latest_figures, spots, gains = space
    steps = schedules.shape[1]
    for row in range(len(plans)):
        room = network.model.spending_limit
        for i in range(injected.shape[1]):
            room -= injected[row, i]
        tabulate(network, tables, defaulted[row], injected[row], room, steps, acts)
        find_repeats(network, tables, steps)
        live = tables.live[: tables.counts[0]]
        is_free = network.model.any and room == np.inf
        has_choice = not acts and network.levels.size > 1
        for i in live:
            has_choice |= tables.is_open[i, 0, 0] and tables.depth[i] > 1
        starts, rounds = (search.starts, search.rounds) if has_choice else (1, 1)
        least = np.inf
        for start in range(starts):
            _start_from(network, tables, messages.choices, schedules[0], start if has_choice else _NO_HELP)
            loss = forward(network, tables, messages, schedules[0], np.inf, search.hopeless * least)
            if loss > search.hopeless * least:
                continue
            loss = _respond(network, tables, messages, beam, schedules, rounds, room, loss, latest_plan, latest_figures)
            least = min(least, loss)
            if start > 0:
                _find_gains(network, live, is_free, plans[row], figures[row], latest_plan, latest_figures, spots, gains)
            for i in live:
                if start == 0 or (spots[i] >= 0 and gains[_root(spots, i)] > 0):
                    plans[row, i] = latest_plan[i]
                    for figure in range(FIGURES):
                        figures[row, figure, i] = latest_figures[figure, i]


@inlined
def _start_from(network: Network, tables: Tables, choices: Singles, schedule: Plans, start: int) -> None:
    """Full help is the largest amount whenever a bank is risky."""
    entry = network.after.shape[1] - 1 if start == _FULL_HELP else 0
    for i in tables.live[: tables.counts[0]]:
        for step in range(len(schedule)):
            schedule[step, i] = OWN_CHOICE
            for level in range(levels_of(network, tables, i, step)):
                risky = get(tables.own, (i, min(step, 1), level, RISKY))
                put(choices, (i, step, level), risky * entry)


@inlined
def _respond(
    network: Network,
    tables: Tables,
    messages: Messages,
    beam: Beam,
    schedules: Plans,
    rounds: int,
    room: float,
    before: float,
    plan: Plans,
    figures: Singles,
) -> float:
    """After a forward pass that found the loss `before`. It returns that of the plan that it leaves."""
    live = tables.live[: tables.counts[0]]
    steps = schedules.shape[1]
    is_free = network.model.any and room == np.inf
    least = np.inf
    for left in range(rounds - 1, -1, -1):
        backward(network, tables, messages, steps)
        count, amounts = 1, 0
        if is_free:
            for step in range(steps):
                for i in live:
                    schedules[0, step, i] = OWN_CHOICE
        else:
            count = amounts = (
                schedules_for_a_crowd(network, tables, room, schedules) if is_crowd(network, tables) else 0
            )
            if network.model.each or not count:
                leading = schedules[count : count + len(schedules) - network.after.shape[1]]
                count += search_schedules(network, tables, messages, beam, room, leading)
        best = 0
        loss = np.inf
        for index in range(count):
            if best + 1 < index < amounts - 2:  # Once less capital does worse, only the least or none can do better.
                continue
            own = forward(network, tables, messages, schedules[index], room, loss * (1 + _ROUNDING))
            if own > loss * (1 + _ROUNDING):
                continue
            best, loss = index, own
            # The latest round has the best prices. Free banks keep it, lest one spot's choice turn on another's.
            if own <= least * (1 + _ROUNDING) or is_free:
                least = own
                for i in live:
                    plan[i] = schedules[index, 0, i]
                    for figure in range(FIGURES):
                        figures[figure, i] = messages.figures[figure, i]
        if not left or (abs(loss - before) <= _ROUNDING * loss and not is_free):
            break
        before = loss
        if best < count - 1:
            forward(network, tables, messages, schedules[best], room, np.inf)
    return least


@inlined
def _find_gains(
    network: Network,
    live: Ints,
    is_free: bool,
    plan: Plans,
    figures: Singles,
    latest_plan: Plans,
    latest_figures: Singles,
    spots: Ints,
    gains: Floats,
) -> None:
    """What the latest start saves in each trouble spot: a group of linked banks whose losses differ between the starts.

    Targets or a budget tie all banks.
    """
    for i in range(len(spots)):
        spots[i], gains[i] = -1, 0
    for i in live:
        old, new = _loss(figures, i), _loss(latest_figures, i)
        if not is_free:
            spots[i] = live[0]
        elif abs(old - new) > _UNCHANGED * old or plan[i] != latest_plan[i]:
            spots[i] = i
    if is_free:
        _join_spots(network, live, spots)
    for i in live:
        if spots[i] >= 0:
            gains[_root(spots, i)] += _loss(figures, i) * (1 - _ROUNDING) - _loss(latest_figures, i)


@inlined
def _join_spots(network: Network, live: Ints, spots: Ints) -> None:
    """Those that a link or the pool ties together."""
    pooled = -1
    for i in live:
        if spots[i] < 0:
            continue
        if network.pool.is_owner[i] or network.pool.shares[i] > 0:
            if pooled < 0:
                pooled = i
            spots[_root(spots, i)] = _root(spots, pooled)
        for link in range(network.starts[i], network.starts[i + 1]):
            if spots[network.borrowers[link]] >= 0:
                spots[_root(spots, variable(network.borrowers[link]))] = _root(spots, i)


@internal
def _loss(figures: Singles, i: int) -> float:
    return figures[LOSS_NOW, i] + figures[LOSS_LATER, i]


@internal
def _root(spots: Ints, bank: int) -> int:
    i = spots[bank]
    while spots[i] != i:
        spots[i] = spots[spots[i]]
        i = spots[i]
    return i
