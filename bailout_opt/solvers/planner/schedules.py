"""Schedules of injections along the calm path that keep to the targets and the budget.

Left to itself, each bank would follow its own table. A schedule that makes it do otherwise adds Q - V to
its loss. A beam search looks for the schedules that add least over all banks and steps.
"""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Floats, Ints, Plans
from bailout_opt.solvers.compiled.actions import fits_in_single_precision, offers_jointly
from bailout_opt.solvers.compiled.model import injection_cost
from bailout_opt.solvers.compiled.threads import inlined, internal, variable
from bailout_opt.solvers.planner.forward import OWN_CHOICE
from bailout_opt.solvers.planner.messages import OFF_THE_PATH, Messages
from bailout_opt.solvers.planner.network import FEWEST_LOANS, Network
from bailout_opt.solvers.planner.tables import HOLE, PD, RISKY, Tables

EVERY_BANK = -1
_ADDED, _SPENT = range(2)
_PARENT, _TARGET, _AMOUNT = range(3)


class Beam(NamedTuple):
    """Two generations of partial schedules, which take turns as parents and children."""

    schedules: Plans
    """(2, width, steps, banks)"""
    levels: Ints
    """(2, width, banks)"""
    weights: Floats
    """(2, width, banks): each bank's discounted chance of still being there."""
    totals: Floats
    """(2, width, added loss or money spent)"""
    moves: Ints
    """(width, parent or target or amount): the best moves found for the next generation."""
    gains: Floats
    """For each amount, what it adds to the loss and to the outlay if all risky banks get it."""
    active: Ints
    """The banks that can be risky on the calm path."""


def new_beam(network: Network, steps: int, width: int) -> Beam:
    banks = network.pool.shares.size
    return Beam(
        np.zeros((2, width, steps, banks), np.int8),
        np.zeros((2, width, banks), np.int64),
        np.zeros((2, width, banks)),
        np.zeros((2, width, 2)),
        np.zeros((width, 3), np.int64),
        np.zeros((network.after.shape[1], 2)),
        np.zeros(banks, np.int64),
    )


@internal
def search_schedules(
    network: Network, tables: Tables, messages: Messages, beam: Beam, room: float, found: Plans
) -> int:
    """Write the best schedules into `found`, each with another first action, and return their number."""
    steps = found.shape[1]
    count = 0
    room = room / network.unit
    for i in tables.live[: tables.counts[0]]:
        for step in range(steps):
            if _is_risky(tables, messages, i, step, 0):
                beam.active[count] = i
                beam.levels[0, 0, count], beam.weights[0, 0, count] = 0, 1
                count += 1
                break
    beam.totals[0, 0, _ADDED] = beam.totals[0, 0, _SPENT] = 0
    active = beam.active[:count]
    side = variable(0)
    size = variable(1)
    for step in range(steps):
        # Under `any` the banks choose one after another. Otherwise one move settles the step.
        for turn in range(count if network.model.any else 1):
            first, end = (turn, turn + 1) if network.model.any else (0, count)
            size = _best_moves(network, tables, messages, beam, active, first, end, step, side, size, room)
            _make_moves(network, tables, messages, beam, active, first, end, step, side, size)
            side = 1 - side

    written = 0
    for node in range(size):
        is_new = written < len(found)
        for earlier in range(node):
            is_new &= not _start_alike(beam, side, node, earlier, count)
        if is_new:
            for step in range(steps):
                for i in range(found.shape[2]):
                    found[written, step, i] = 0
                for at, i in enumerate(active):
                    found[written, step, i] = beam.schedules[side, node, step, at]
            written += 1
    return written


@internal
def is_crowd(network: Network, tables: Tables) -> bool:
    """Whether many of the pool's owners are risky, and a joint injection is the only way to help them all."""
    owners = 0
    for i in tables.live[: tables.counts[0]]:
        owners += tables.is_open[i, 0, 0] and network.pool.is_owner[i]
    return owners >= FEWEST_LOANS and network.model.all and not network.model.any


@internal
def schedules_for_a_crowd(network: Network, tables: Tables, room: float, found: Plans) -> int:
    """One that begins with each amount for all, from the largest to none. It returns their number.

    Each bank has answered the others' start, so together they overshoot: amid full help none needs any, and amid
    none each needs the most. Only a forward pass shows what an amount does once they all get it.
    """
    live = tables.live[: tables.counts[0]]
    assets = 0.0
    for i in live:
        assets += tables.is_open[i, 0, 0] * tables.assets[i]
    count = 0
    for entry in range(network.after.shape[1] - 1, -1, -1):
        if fits_in_single_precision(network.levels[network.after[0, entry]] * assets, room / network.unit):
            for step in range(found.shape[1]):
                for i in live:
                    found[count, step, i] = OWN_CHOICE if step else entry
            count += 1
    return count


@inlined
def _start_alike(beam: Beam, side: int, one: int, other: int, count: int) -> bool:
    alike = True
    for at in range(count):
        alike &= beam.schedules[side, one, 0, at] == beam.schedules[side, other, 0, at]
    return alike


@inlined
def _is_risky(tables: Tables, messages: Messages, i: int, step: int, level: int) -> bool:
    case = messages.calm[i, step]
    return case != OFF_THE_PATH and tables.own[i, min(step, 1), level, RISKY, case] > 0


@internal
def _best_moves(
    network: Network,
    tables: Tables,
    messages: Messages,
    beam: Beam,
    active: Ints,
    first: int,
    end: int,
    step: int,
    side: int,
    size: int,
    room: float,
) -> int:
    """Rank every node's moves for active[first:end] into `beam.moves`, and return how many are kept."""
    model = network.model
    amounts = network.after.shape[1]
    kept = variable(0)
    for node in range(size):
        waiting = beam.totals[side, node, _ADDED]
        spent = beam.totals[side, node, _SPENT]
        receivers = 0
        for at in range(first, end):
            i = active[at]
            level = beam.levels[side, node, at]
            if _is_risky(tables, messages, i, step, level):
                place = i, step, level, messages.calm[i, step]
                waiting += beam.weights[side, node, at] * (messages.after_action[place] - messages.values[place])
                receivers += 1
        kept = _offer(beam, side, kept, node, variable(0), variable(0), waiting, spent)
        jointly = offers_jointly(model, receivers) and not model.any
        for amount in range(amounts):
            beam.gains[amount, _ADDED] = beam.gains[amount, _SPENT] = 0
        for at in range(first, end):
            i = active[at]
            level = beam.levels[side, node, at]
            if not _is_risky(tables, messages, i, step, level):
                continue
            for amount in range(1, amounts):
                target = network.after[level, amount]
                case = messages.calm[i, step]
                money = network.levels[network.after[0, amount]] * tables.assets[i]
                change = np.inf
                if target < tables.depth[i]:
                    change = messages.after_action[i, step, target, case] - messages.after_action[i, step, level, case]
                    change += injection_cost(model.cost, tables.own[i, min(step, 1), level, HOLE, case], money)
                    change *= beam.weights[side, node, at]
                    if model.each and fits_in_single_precision(spent + money, room):
                        kept = _offer(beam, side, kept, node, at, amount, waiting + change, spent + money)
                beam.gains[amount, _ADDED] += change
                beam.gains[amount, _SPENT] += money
        if jointly:
            for amount in range(1, amounts):
                added, outlay = waiting + beam.gains[amount, _ADDED], spent + beam.gains[amount, _SPENT]
                if fits_in_single_precision(outlay, room):
                    kept = _offer(beam, side, kept, node, variable(EVERY_BANK), amount, added, outlay)
    return kept


@internal
def _offer(beam: Beam, side: int, kept: int, node: int, target: int, amount: int, added: float, spent: float) -> int:
    """Insert a move into the ranking. The same injections in another order would only crowd others out."""
    totals = beam.totals
    moves = beam.moves
    child = 1 - side
    if kept == len(moves) and added >= totals[child, kept - 1, _ADDED]:
        return kept
    slot = min(kept, len(moves) - 1)
    while slot > 0 and added < totals[child, slot - 1, _ADDED]:
        for column in range(2):
            totals[child, slot, column] = totals[child, slot - 1, column]
        for column in range(3):
            moves[slot, column] = moves[slot - 1, column]
        slot -= 1
    totals[child, slot, _ADDED], totals[child, slot, _SPENT] = added, spent
    moves[slot, _PARENT], moves[slot, _TARGET], moves[slot, _AMOUNT] = node, target, amount
    return min(kept + 1, len(moves))


@internal
def _make_moves(
    network: Network,
    tables: Tables,
    messages: Messages,
    beam: Beam,
    active: Ints,
    first: int,
    end: int,
    step: int,
    side: int,
    size: int,
) -> None:
    child = 1 - side
    for node in range(size):
        parent, target, amount = beam.moves[node, _PARENT], beam.moves[node, _TARGET], beam.moves[node, _AMOUNT]
        for earlier in range(step + 1):
            for at in range(active.size):
                beam.schedules[child, node, earlier, at] = beam.schedules[side, parent, earlier, at]
        for at, i in enumerate(active):
            level = beam.levels[side, parent, at]
            weight = beam.weights[side, parent, at]
            if first <= at < end:
                entry = amount if target in (at, EVERY_BANK) else 0
                # It is on offer to a bank that is safe here too, in case the schedule itself makes it risky.
                beam.schedules[child, node, step, at] = entry
                if _is_risky(tables, messages, i, step, level):
                    level = network.after[level, entry]
                if messages.calm[i, step] != OFF_THE_PATH:
                    survives = 1 - tables.own[i, min(step, 1), level, PD, messages.calm[i, step]]
                    weight *= network.model.discount * survives
            beam.levels[child, node, at], beam.weights[child, node, at] = level, weight
