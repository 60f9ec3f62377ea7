"""The best action in every state of a block, under the targets `each` and `all`.

The block's last axes form a *tile*. Where each action leads from each state of a tile is listed once,
and serves all tiles. Eight states of a tile are then decided together, one in each lane of a vector.
"""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.solvers.compiled.actions import action_code, is_tied, tie_limit
from bailout_opt.solvers.compiled.model import ASSETS, Packed
from bailout_opt.solvers.compiled.selection import all_less, if_less, load_at
from bailout_opt.solvers.compiled.threads import kernel
from bailout_opt.solvers.compiled.vectors import load, spread, store, times, times_plus
from bailout_opt.solvers.exact.lattice.block import Block, count_on, is_risky_at, size_of, sum_over_axes
from bailout_opt.solvers.exact.lattice.layout import LANES

_TILE = 32
"""The fewest states in a tile. Smaller ones waste lanes, and in larger ones more actions need scattered loads."""
# The entries of `numbers`. A vector is filled with one number from an array.
_COST, _MARGIN, _ONE, _INFINITY, _RISKY_OUTSIDE = range(5)


class Actions(NamedTuple):
    """`none`, then the single banks in their order of preference in a tie, then `all` with each amount."""

    codes: Floats
    """As floats, to sit in the same vectors as the losses."""
    targets: Ints
    """An axis, or -1 for `none`, or the number of axes for `all`."""
    amounts: Ints
    outlays: Floats
    """For `all`, the share of the risky banks' assets."""
    singles: int
    """The position of the first `all`."""


class Tile(NamedTuple):
    split: int
    """The first axis inside the tile."""
    size: int
    shifts: Ints
    """(actions, axes, levels): the part of the position in Q that each action leads to."""
    positions: Ints
    """(actions, size in whole vectors): those parts, summed over the tile's axes."""
    is_run: Ints
    """For each action: 1 if its positions count 0, 1, 2 and so on, so that plain loads will do."""
    assets: Floats
    """(axes, levels): the bank's initial assets where it is risky, and else 0."""
    risky_assets: Floats
    """Those, summed over the tile's axes."""


@kernel
def choose(model: Packed, block: Block, losses: Floats, values: Floats, codes: np.ndarray) -> None:
    """V and the best action's code, from Q in `losses`."""
    actions = _list_actions(model, block)
    tile = _tile(model, block, actions)
    count, width = tile.positions.shape
    levels, bases, useful = np.zeros(tile.split, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    least, chosen, joint = np.empty(width), np.empty(width), np.empty(count * LANES)
    numbers, shifts, before = np.empty(5), tile.shifts, block.before
    numbers[_COST], numbers[_MARGIN], numbers[_ONE], numbers[_INFINITY] = model.cost, tie_limit(1.0), 1.0, np.inf
    for start in range(0, size_of(before), tile.size):
        numbers[_RISKY_OUTSIDE], bases[0], useful[0], listed = 0.0, 0, 0, 1
        for axis in range(tile.split):
            numbers[_RISKY_OUTSIDE] += tile.assets[axis, levels[axis]]
            bases[0] += shifts[0, axis, levels[axis]]
        for action in range(1, count):
            base, target = bases[0], actions.targets[action]
            for axis in range(0 if action >= actions.singles else target, min(target + 1, tile.split)):
                base += shifts[action, axis, levels[axis]] - shifts[0, axis, levels[axis]]
            bases[action] = base
            # A bank outside the tile is risky in all of its states, or in none.
            if action < actions.singles and (base != bases[0] or target >= tile.split):
                useful[listed], listed = action, listed + 1
        _choose_in_tile(actions, tile, bases, useful, listed, numbers, losses, joint, least, chosen)
        for index in range(tile.size):
            values[np.uint64(start + index)], codes[np.uint64(start + index)] = least[index], np.int32(chosen[index])
        count_on(levels, before)


@kernel
def _choose_in_tile(
    actions: Actions,
    tile: Tile,
    bases: Ints,
    useful: Ints,
    listed: int,
    numbers: Floats,
    losses: Floats,
    joint: Floats,
    values: Floats,
    codes: Floats,
) -> None:
    """The single banks come from the least preferred to the most, and then `none`.

    So the last of them that ties with the least loss so far is the best. The outlay of `all` differs
    from state to state, and so does its place in that order: it is valued first, and judged last.
    """
    count, width = tile.positions.shape
    cost, margin, infinity = spread(numbers, _COST), spread(numbers, _MARGIN), spread(numbers, _INFINITY)
    for first in range(0, width, LANES):
        risky = times_plus(spread(numbers, _ONE), spread(numbers, _RISKY_OUTSIDE), load(tile.risky_assets, first))
        least = chosen = spent = infinity
        for action in range(actions.singles, count):
            later = load_at(losses, bases[action], tile.positions, action * width + first)
            loss = times_plus(cost, times(spread(actions.outlays, action), risky), later)
            store(joint, action * LANES, loss)
            least = if_less(loss, least, loss, least)
        limit = times(least, margin)
        for position in range(listed - 1, -1, -1):
            action = useful[position]
            if tile.is_run[action] and first + LANES <= tile.size:
                later = load(losses, bases[action] + first)
            else:
                later = load_at(losses, bases[action], tile.positions, action * width + first)
            outlay = spread(actions.outlays, action)
            loss = times_plus(cost, outlay, later)
            if not all_less(limit, loss):
                chosen = if_less(limit, loss, chosen, spread(actions.codes, action))
                spent, least = if_less(limit, loss, spent, outlay), if_less(loss, least, loss, least)
                limit = times(least, margin)
        for action in range(actions.singles, count):
            loss, outlay = load(joint, action * LANES), times(spread(actions.outlays, action), risky)
            if not all_less(limit, loss):
                bid = if_less(limit, loss, infinity, times(outlay, margin))
                chosen = if_less(bid, spent, spread(actions.codes, action), chosen)
                spent = if_less(bid, spent, outlay, spent)
        store(values, first, least)
        store(codes, first, chosen)


@kernel
def _tile(model: Packed, block: Block, actions: Actions) -> Tile:
    extents, count, split, size = block.before, actions.targets.size, block.before.size - 1, block.before[-1]
    while split > 0 and size < _TILE:
        split -= 1
        size *= extents[split]
    width, levels = -(-size // LANES) * LANES, block.moves.shape[2]
    shifts, positions = np.empty((count, extents.size, levels), np.int64), np.zeros((count, width), np.int64)
    is_run, assets, risky_assets = np.empty(count, np.int64), np.empty((extents.size, levels)), np.zeros(width)
    for action in range(count):
        for axis in range(extents.size):
            is_target = actions.targets[action] == axis or actions.targets[action] == extents.size
            for level in range(extents[axis]):
                moved = block.moves[axis, actions.amounts[action], level] if is_target else level
                shifts[action, axis, level] = moved * block.strides[axis]
        sum_over_axes(shifts[action, split:], extents[split:], positions[action])
        is_run[action] = 1
        for index in range(size):
            is_run[action] &= positions[action, index] == index
    for axis in range(extents.size):
        for level in range(extents[axis]):
            is_risky = is_risky_at(block.moves, axis, level)
            assets[axis, level] = model.banks[ASSETS, block.banks[axis]] if is_risky else 0.0
    sum_over_axes(assets[split:], extents[split:], risky_assets)
    return Tile(split, size, shifts, positions, is_run, assets, risky_assets)


@kernel
def _list_actions(model: Packed, block: Block) -> Actions:
    size, axes, most = model.hits.shape[0], block.banks.size, 1 + model.amounts.size * (block.banks.size + 1)
    targets, amounts, outlays, codes = (
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.zeros(most),
        np.zeros(most),
    )
    targets[0], amounts[0], count = -1, 0, 1
    for axis in block.order:
        for amount in range(model.amounts.size if model.each and block.after[axis] > 1 else 0):
            # An insertion sort by outlay, which leaves tied banks in their order.
            slot, outlay = count, block.money[axis, amount]
            while not is_tied(outlays[slot - 1], outlay):
                targets[slot], amounts[slot], outlays[slot] = targets[slot - 1], amounts[slot - 1], outlays[slot - 1]
                slot -= 1
            targets[slot], amounts[slot], outlays[slot], count = axis, amount, outlay, count + 1
    singles = count
    for amount in range(model.amounts.size if model.all else 0):
        targets[count], amounts[count], outlays[count], count = axes, amount, model.amounts[amount], count + 1
    for action in range(1, count):
        codes[action] = action_code(size, amounts[action], block.banks[targets[action]] if action < singles else size)
    return Actions(codes[:count], targets[:count], amounts[:count], outlays[:count], singles)
