"""One step of backward induction on the blocks of the lattice.

For the states k of one set of defaulted banks:

    Q[k] = this step's expected loss + discount * the expectation of next step's V   (`contraction`)
    V[k] = the least, over actions, of cost * outlay + Q where the action leads      (`choice`, `combinations`)
"""

import math
from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.solvers.compiled.model import (
    ASSETS,
    Packed,
    default_cost,
    default_probability,
    default_threshold,
    normal_cdf,
)
from bailout_opt.solvers.compiled.threads import kernel
from bailout_opt.solvers.exact.lattice.block import Block, sum_over_axes
from bailout_opt.solvers.exact.lattice.choice import choose
from bailout_opt.solvers.exact.lattice.combinations import choose_combination
from bailout_opt.solvers.exact.lattice.contraction import contract, gather
from bailout_opt.solvers.exact.lattice.last_step import fill_last_values
from bailout_opt.solvers.exact.lattice.layout import LANES, Axes
from bailout_opt.solvers.exact.reachable import Extents


class Lattice(NamedTuple):
    """What is the same at every step. Banks are numbered among those live at the start."""

    live: Ints
    injected: Floats
    shares: Floats
    level_after: Ints
    equity: Floats
    first_risky: Extents
    first_safe: Extents
    offsets: Ints
    loadings: Floats
    nodes: Floats
    weights: Floats


class Step(NamedTuple):
    """The arrays of a `Boxes`, with the strides of the step after it."""

    before: Extents
    after: Extents
    axes: Axes
    next_strides: Ints
    offsets: Ints


class Scratch(NamedTuple):
    gathered: Floats
    contracted: Floats
    losses: Floats


@kernel
def solve_last_blocks(
    model: Packed, lattice: Lattice, step: Step, blocks: Ints, table: Floats, scratch: Scratch
) -> None:
    """Fill these blocks of the table with the last step's values."""
    for gone in blocks:
        own, values = _own_losses(model, lattice, step, gone), table[lattice.offsets[gone] :]
        fill_last_values(model, _block(model, lattice, step, gone), own, values, scratch.losses)


@kernel
def solve_blocks(
    model: Packed, lattice: Lattice, step: Step, blocks: Ints, table: Floats, codes: np.ndarray, scratch: Scratch
) -> None:
    """Replace these blocks of next step's values by this step's, and record the best actions."""
    for gone in blocks:
        losses_after_action(model, lattice, step, gone, table, scratch)
        block, values = _block(model, lattice, step, gone), table[lattice.offsets[gone] :]
        choose(model, block, scratch.losses, values, codes[step.offsets[gone] :])


@kernel
def solve_blocks_under_any(
    model: Packed, lattice: Lattice, step: Step, blocks: Ints, table: Floats, codes: np.ndarray, scratch: Scratch
) -> None:
    """The same for the target `any`. It stands apart so that a solve compiles only the choice that it needs."""
    for gone in blocks:
        losses_after_action(model, lattice, step, gone, table, scratch)
        block, values = _block(model, lattice, step, gone), table[lattice.offsets[gone] :]
        choose_combination(model.cost, block, scratch.losses, values, codes[step.offsets[gone] :])


@kernel
def losses_after_action(
    model: Packed, lattice: Lattice, step: Step, block: int, table: Floats, scratch: Scratch
) -> None:
    """Q of one block, into `scratch.losses`."""
    axes = _survivors(step, block)
    extents = _extents(step.after, block, axes)
    gather(lattice.offsets, step.next_strides, block, axes, extents, table, scratch.gathered)
    sum_over_axes(_own_losses(model, lattice, step, block), extents, scratch.losses)
    chances = np.empty((axes.size, extents[-1], 2, LANES))
    weights = np.empty(LANES)
    for first in range(0, lattice.nodes.size, LANES):
        for lane in range(LANES):
            weights[lane] = model.discount * lattice.weights[first + lane]
        _fill_chances(model, lattice, block, axes, extents, first, chances)
        contract(extents, chances, weights, scratch.gathered, scratch.contracted, scratch.losses)


@kernel
def _extents(all_extents: Extents, block: int, axes: Ints) -> Ints:
    extents = np.empty(axes.size, np.int64)
    for axis, bank in enumerate(axes):
        extents[axis] = all_extents[block, bank]
    return extents


@kernel
def _block(model: Packed, lattice: Lattice, step: Step, gone: int) -> Block:
    axes = _survivors(step, gone)
    before, after, amounts = _extents(step.before, gone, axes), _extents(step.after, gone, axes), model.amounts.size
    banks, order = np.empty(axes.size, np.int64), np.empty(axes.size, np.int64)
    strides, stride = np.empty(axes.size, np.int64), 1
    moves, money = np.empty((axes.size, amounts, after[-1]), np.int64), np.empty((axes.size, amounts))
    for axis in range(axes.size - 1, -1, -1):
        bank = axes[axis]
        banks[axis], strides[axis] = lattice.live[bank], stride
        stride, rank = stride * after[axis], 0
        for other in axes:
            rank += other < bank
        order[rank] = axis
        for amount in range(amounts):
            money[axis, amount] = model.amounts[amount] * model.banks[ASSETS, banks[axis]]
            for level in range(before[axis]):
                risky = lattice.first_risky[gone, bank] <= level < lattice.first_safe[gone, bank]
                moves[axis, amount, level] = lattice.level_after[level, amount] if risky else level
    return Block(banks, order, before, after, strides, moves, money)


@kernel
def _survivors(step: Step, block: int) -> Ints:
    banks, gone = step.axes.shape[1], 0
    for bank in range(banks):
        gone += block >> bank & 1
    axes = np.empty(banks - gone, np.int64)
    for axis in range(axes.size):
        axes[axis] = step.axes[block, gone + axis]
    return axes


@kernel
def _own_losses(model: Packed, lattice: Lattice, step: Step, block: int) -> Floats:
    """(axes, levels): each survivor's expected loss in this step."""
    axes = _survivors(step, block)
    losses = np.empty((axes.size, step.after[block, axes[-1]]))
    for axis, bank in enumerate(axes):
        i = lattice.live[bank]
        for level in range(step.after[block, bank]):
            money = lattice.shares[level] * model.banks[ASSETS, i]
            equity = lattice.equity[block, bank] + money
            cost = default_cost(model.banks, i, equity, lattice.injected[i] + money)
            losses[axis, level] = default_probability(model.banks, i, equity) * cost
    return losses


@kernel
def _fill_chances(
    model: Packed, lattice: Lattice, block: int, axes: Ints, extents: Ints, first: int, chances: Floats
) -> None:
    """(axes, levels, survives or defaults, lanes), at the nodes from `first` on."""
    for axis, bank in enumerate(axes):
        i = lattice.live[bank]
        loading = lattice.loadings[i]
        for level in range(extents[axis]):
            equity = lattice.equity[block, bank] + lattice.shares[level] * model.banks[ASSETS, i]
            threshold = default_threshold(model.banks, i, equity)
            for lane in range(LANES):
                given = (threshold - loading * lattice.nodes[first + lane]) / math.sqrt(1 - loading**2)
                rarer = normal_cdf(-abs(given))
                chances[axis, level, 0, lane] = rarer if given > 0 else 1 - rarer
                chances[axis, level, 1, lane] = 1 - rarer if given > 0 else rarer
