"""The best action in every state of a block, given the losses after the action.

`moves[axis, amount, level]` is the level that an injection leads to, or the level itself where the
bank is not risky. An action that is not allowed thus looks like `none`, and never beats it.
"""

import numpy as np

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.model.problem import SLACK
from bailout_opt.solvers.compiled.actions import action_code
from bailout_opt.solvers.compiled.model import ASSETS, Packed
from bailout_opt.solvers.compiled.threads import inlined, kernel

_TILE = 48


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


@kernel
def choose_last(model: Packed, own: Floats, moves: Ints, extents: Ints, values: Floats, spare: Floats) -> None:
    """In the last step the loss is a sum of the banks' `own` losses, so it needs no table."""
    values[0], spare[0], size = 0.0, 0.0, 1
    for axis in range(extents.size - 1, -1, -1):
        for level in range(extents[axis] - 1, -1, -1):
            waiting = helped = own[axis, level]
            for amount in range(model.amounts.size if model.each else 0):
                helped = min(helped, own[axis, moves[axis, amount, level]])
            # Over the axes so far, `spare` is the loss without help and `values` with one bank helped.
            for index in range(size):
                source, target = np.uint64(index), np.uint64(level * size + index)
                values[target] = min(values[source] + waiting, spare[source] + helped)
                spare[target] = spare[source] + waiting
        size *= extents[axis]
    moved = np.empty_like(own)
    for amount in range(model.amounts.size if model.all else 0):
        for axis in range(extents.size):
            for level in range(extents[axis]):
                moved[axis, level] = own[axis, moves[axis, amount, level]]
        sum_over_axes(moved, extents, spare)
        for index in range(size):
            values[index] = min(values[index], spare[index])


@kernel
def choose(
    model: Packed,
    banks: Ints,
    moves: Ints,
    extents: Ints,
    strides: Ints,
    losses: Floats,
    values: Floats,
    codes: np.ndarray,
) -> None:
    """`losses` has these `strides`, and room for the levels that the actions lead to.

    The last axes form a tile, whose positions in `losses` are listed once for each action. Each
    action is then one pass without branches over each tile.
    """
    split, tile = extents.size, 1
    while split > 0 and tile < _TILE:
        split -= 1
        tile *= extents[split]
    actions = _in_order_of_preference(model, banks)
    reached = np.empty((len(actions), extents.size, moves.shape[2]), np.int64)
    positions = np.empty((len(actions), tile), np.int64)
    moves_in_tile = np.zeros(len(actions), np.bool_)
    for action in range(len(actions)):
        target, amount = actions[action, 1], actions[action, 2]
        for axis in range(extents.size):
            for level in range(extents[axis]):
                moved = moves[axis, amount, level] if target in (axis, extents.size) else level
                reached[action, axis, level] = moved * strides[axis]
                moves_in_tile[action] |= axis >= split and moved != level
        sum_over_axes(reached[action, split:], extents[split:], positions[action])

    levels, chosen = np.zeros(split + 1, np.int64), np.empty(tile, np.int64)
    best, picked = np.empty(tile), np.empty(tile)
    tile_is_contiguous = positions[0, -1] == tile - 1
    for start in range(0, extents.prod(), tile):
        waiting = _position(reached, 0, levels)
        for index in range(tile):
            best[index], chosen[index] = losses[np.uint64(waiting + positions[0, index])], 0
        for action in range(1, len(actions)):
            base, code = _position(reached, action, levels), actions[action, 0]
            if moves_in_tile[action] or (base != waiting and not tile_is_contiguous):
                for index in range(tile):
                    picked[index] = losses[np.uint64(base + positions[action, index])]
                _keep_better(picked, 0, code, best, chosen)
            elif base != waiting:
                _keep_better(losses, base, code, best, chosen)
        for index in range(tile):
            values[np.uint64(start + index)], codes[np.uint64(start + index)] = best[index], chosen[index]
        axis = split - 1
        while axis >= 0 and levels[axis] == extents[axis] - 1:
            levels[axis] = 0
            axis -= 1
        levels[axis] += 1


@inlined
def _keep_better(losses: Floats, start: int, code: int, best: Floats, chosen: Ints) -> None:
    for index in range(best.size):
        loss = losses[np.uint64(start + index)]
        if loss < best[index] * (1 - SLACK):
            best[index], chosen[index] = loss, code


@inlined
def _position(reached: Ints, action: int, levels: Ints) -> int:
    position = 0
    for axis in range(levels.size - 1):
        position += reached[action, axis, levels[axis]]
    return position


@kernel
def _in_order_of_preference(model: Packed, banks: Ints) -> Ints:
    """Rows of (code, axis, amount): `none`, single banks by outlay and then by position, then `all`.

    A later action must beat an earlier one outright, which settles ties.
    """
    size, amounts = model.hits.shape[0], model.amounts
    actions = np.empty((1 + amounts.size * (banks.size + 1), 3), np.int64)
    outlays = np.zeros(len(actions))
    actions[0, 0], actions[0, 1], actions[0, 2], count = 0, -1, 0, 1
    for target in range(size + 1):
        axis = 0
        while axis < banks.size and banks[axis] != target:
            axis += 1
        offered = model.all if target == size else model.each and axis < banks.size
        for amount in range(amounts.size if offered else 0):
            outlay = np.inf if target == size else amounts[amount] * model.banks[ASSETS, target]
            slot = count
            while outlays[slot - 1] > outlay * (1 + SLACK):
                outlays[slot] = outlays[slot - 1]
                for column in range(3):
                    actions[slot, column] = actions[slot - 1, column]
                slot -= 1
            outlays[slot] = outlay
            actions[slot, 0] = action_code(size, amount, target)
            actions[slot, 1] = axis
            actions[slot, 2] = amount
            count += 1
    return actions[:count]
