"""The best action in every state of a block, under the targets `each` and `all`.

A block has an axis for each survivor. `moves[axis, amount, level]` is the level that an injection
leads to, or the level itself where the bank is not risky. An action that is not allowed thus looks
like `none`, and never beats it. `money[axis, amount]` is the injection's outlay.
"""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.solvers.compiled.actions import action_code, is_tied
from bailout_opt.solvers.compiled.model import Packed
from bailout_opt.solvers.compiled.threads import inlined, kernel

_TILE = 48
"""The fewest states that are decided together: enough for a loop over them to run in vectors."""


class Block(NamedTuple):
    banks: Ints
    """The position in the problem of each axis's bank."""
    before: Ints
    """The levels on each axis before the action."""
    after: Ints
    strides: Ints
    """Of an array with the shape `after`."""
    moves: Ints
    money: Floats


@kernel
def sum_over_axes(terms: np.ndarray, extents: Ints, out: np.ndarray) -> None:
    """out[k] = the sum over i of terms[i, k_i]."""
    out[0], size = 0, 1
    for axis in range(extents.size - 1, -1, -1):
        for level in range(extents[axis] - 1, -1, -1):
            term, start = terms[axis, level], level * size
            for index in range(size):
                out[np.uint64(start + index)] = out[np.uint64(index)] + term
        size *= extents[axis]


@inlined
def count_on(levels: Ints, extents: Ints) -> None:
    """Step to the next entry of an array, like an odometer. After the last it starts again."""
    axis = levels.size - 1
    while axis >= 0 and levels[axis] == extents[axis] - 1:
        levels[axis] = 0
        axis -= 1
    if axis >= 0:
        levels[axis] += 1


@kernel
def choose_last(model: Packed, block: Block, own: Floats, values: Floats, spare: Floats) -> None:
    """V of the last step, under any target. The loss is a sum of the banks' `own` losses, so it needs no table."""
    extents, amounts = block.before, model.amounts.size
    helped, best = np.empty((amounts, *own.shape)), own.copy()
    for axis in range(extents.size):
        for level in range(extents[axis]):
            for amount in range(amounts):
                moved = block.moves[axis, amount, level]
                helped[amount, axis, level] = own[axis, moved] + model.cost * block.money[axis, amount] * (
                    moved != level
                )
                if model.each:
                    best[axis, level] = min(best[axis, level], helped[amount, axis, level])
    if model.any:
        sum_over_axes(best, extents, values)
        return
    values[0], spare[0], size = 0.0, 0.0, 1
    for axis in range(extents.size - 1, -1, -1):
        for level in range(extents[axis] - 1, -1, -1):
            waiting, least = own[axis, level], best[axis, level]
            # Over the axes so far, `spare` is the loss without help and `values` with one bank helped.
            for index in range(size):
                source, target = np.uint64(index), np.uint64(level * size + index)
                values[target] = min(values[source] + waiting, spare[source] + least)
                spare[target] = spare[source] + waiting
        size *= extents[axis]
    for amount in range(amounts if model.all else 0):
        sum_over_axes(helped[amount], extents, spare)
        for index in range(size):
            values[index] = min(values[index], spare[index])


@kernel
def choose(model: Packed, block: Block, losses: Floats, values: Floats, codes: np.ndarray) -> None:
    """V and the best action's code, from Q in `losses`.

    The last axes form a tile, whose positions in `losses` are listed once for each action. Each
    action is then one pass without branches over each tile.
    """
    extents, split, tile = block.before, block.before.size, 1
    while split > 0 and tile < _TILE:
        split -= 1
        tile *= extents[split]
    actions, outlays, singles = _in_order_of_preference(model, block)
    reached = np.empty((len(actions), extents.size, block.moves.shape[2]), np.int64)
    positions, moves_in_tile = np.empty((len(actions), tile), np.int64), np.zeros(len(actions), np.bool_)
    for action in range(len(actions)):
        target, amount = actions[action, 1], actions[action, 2]
        for axis in range(extents.size):
            for level in range(extents[axis]):
                moved = block.moves[axis, amount, level] if target in (axis, extents.size) else level
                reached[action, axis, level] = moved * block.strides[axis]
                moves_in_tile[action] |= axis >= split and moved != level
        sum_over_axes(reached[action, split:], extents[split:], positions[action])
    risky_assets, risky_in_tile = _risky_assets(model, block), np.empty(tile)
    sum_over_axes(risky_assets[split:], extents[split:], risky_in_tile)

    levels, chosen = np.zeros(split, np.int64), np.empty(tile, np.int64)
    least, picked, spent = np.empty(tile), np.empty(tile), np.empty(tile)
    joint = np.empty((len(actions) - singles, tile))
    tile_is_contiguous = positions[0, -1] == tile - 1
    for start in range(0, extents.prod(), tile):
        waiting, risky_outside = _position(reached, 0, levels), 0.0
        for axis in range(split):
            risky_outside += risky_assets[axis, levels[axis]]
        least[:], chosen[:] = np.inf, len(actions)
        for amount in range(len(joint)):
            base, rate = _position(reached, singles + amount, levels), model.cost * model.amounts[amount]
            for index in range(tile):
                loss = losses[np.uint64(base + positions[singles + amount, index])]
                joint[amount, index] = loss + rate * (risky_outside + risky_in_tile[index])
                least[index] = min(least[index], joint[amount, index])

        for action in range(singles - 1, -1, -1):
            base, cost = _position(reached, action, levels), model.cost * outlays[action]
            if not moves_in_tile[action] and base == waiting and action > 0:
                continue
            if moves_in_tile[action] or not tile_is_contiguous:
                for index in range(tile):
                    picked[index] = losses[np.uint64(base + positions[action, index])]
                _take_if_tied(picked, 0, cost, action, least, chosen)
            else:
                _take_if_tied(losses, base, cost, action, least, chosen)

        # The outlay of `all` differs from state to state, and so does its place in the order.
        for index in range(tile):
            spent[index] = outlays[np.uint64(chosen[index])]
        for amount in range(len(joint)):
            share = model.amounts[amount]
            for index in range(tile):
                outlay = share * (risky_outside + risky_in_tile[index])
                if is_tied(joint[amount, index], least[index]) & (not is_tied(spent[index], outlay)):
                    chosen[index], spent[index] = singles + amount, outlay
        for index in range(tile):
            values[np.uint64(start + index)] = least[index]
            codes[np.uint64(start + index)] = actions[np.uint64(chosen[index]), 0]
        count_on(levels, extents)


@inlined
def _take_if_tied(losses: Floats, start: int, cost: float, action: int, least: Floats, chosen: Ints) -> None:
    """Actions come from the least preferred to the most. So the last that ties with the least so far is the best."""
    for index in range(least.size):
        loss = losses[np.uint64(start + index)] + cost
        chosen[index] = action if is_tied(loss, least[index]) else chosen[index]
        least[index] = min(least[index], loss)


@inlined
def _position(reached: Ints, action: int, levels: Ints) -> int:
    position = 0
    for axis in range(levels.size):
        position += reached[action, axis, levels[axis]]
    return position


@inlined
def is_risky_at(block: Block, axis: int, level: int) -> bool:
    return block.moves.shape[1] > 0 and block.moves[axis, 0, level] != level


@kernel
def _risky_assets(model: Packed, block: Block) -> Floats:
    """(axes, levels): the bank's initial assets where it is risky, and else 0."""
    assets = np.zeros((block.before.size, block.moves.shape[2]))
    for axis in range(block.before.size):
        for level in range(block.before[axis]):
            if is_risky_at(block, axis, level):
                assets[axis, level] = block.money[axis, 0] / model.amounts[0]
    return assets


@kernel
def _in_order_of_preference(model: Packed, block: Block) -> tuple[Ints, Floats, int]:
    """Rows of (code, axis, amount), their outlays, and the row at which those of `all` start.

    `none` comes first, and then the single banks by outlay and by position. The outlays of `all` are
    left infinite, as is one more at the end, which stands for no action yet.
    """
    size, amounts, axes = model.hits.shape[0], model.amounts.size, block.banks.size
    actions = np.empty((1 + amounts * (axes + 1), 3), np.int64)
    outlays = np.full(len(actions) + 1, np.inf)
    actions[0, 0], actions[0, 1], actions[0, 2], outlays[0], count = 0, -1, 0, 0.0, 1
    for axis in in_bank_order(block):
        for amount in range(amounts if model.each and block.after[axis] > 1 else 0):
            slot = count
            while not is_tied(outlays[slot - 1], block.money[axis, amount]):
                outlays[slot] = outlays[slot - 1]
                for column in range(3):
                    actions[slot, column] = actions[slot - 1, column]
                slot -= 1
            outlays[slot], count = block.money[axis, amount], count + 1
            actions[slot, 0] = action_code(size, amount, block.banks[axis])
            actions[slot, 1], actions[slot, 2] = axis, amount
    singles = count
    for amount in range(amounts if model.all else 0):
        actions[count, 0], actions[count, 1], actions[count, 2] = action_code(size, amount, size), axes, amount
        count += 1
    return actions[:count], outlays, singles


@kernel
def in_bank_order(block: Block) -> Ints:
    """The axes, by their banks' positions. numba's own argsort takes seconds to compile."""
    order = np.empty_like(block.banks)
    for axis, bank in enumerate(block.banks):
        rank = 0
        for other in block.banks:
            rank += other < bank
        order[rank] = axis
    return order
