"""A block of 64 futures, laid out so that every loop runs over them and becomes vector instructions."""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Ints
from bailout_opt.solvers.approximate.quick import Singles, Sketch, quick
from bailout_opt.solvers.compiled.vectors import SINGLES, load, spread, store, times_plus

BLOCK = 64

# The parts of `Swarm.banks`. FALLING is the vector that `add_product` multiplies.
OWN_EQUITY, OWN_STAKE, ALIVE, FALLING, RISKY, EQUITY_IF_ALONE, EQUITY_IF_JOINT, PRICE = range(8)
# The rows of `Swarm.totals`: four that last a rollout, then the rule's working values.
WEIGHT, ROOM, AWAKE, PAID = range(4)
NOW, AFTER_HIT, AFTER_JOINT_HIT, COST, WAITING, GAIN, BEST_GAIN, BEST_SHARE, BEST_TARGET = range(4, 13)


class Swarm(NamedTuple):
    """Working space for one block."""

    banks: Singles
    """(parts, survivors, BLOCK)"""
    totals: Singles
    """(rows, BLOCK)"""
    joint: Singles
    """(gain or outlay, amounts, BLOCK), of an injection into all risky banks."""
    claims: Singles
    """The exposures among the survivors, row = lender."""
    debts: Singles
    """The same, row = borrower."""


@quick
def new_swarm(sketch: Sketch, survivors: Ints) -> Swarm:
    size = survivors.size
    banks = np.zeros((PRICE + 1, size, BLOCK), np.float32)
    totals = np.empty((BEST_TARGET + 1, BLOCK), np.float32)
    claims, debts = np.empty((size, size), np.float32), np.empty((size, size), np.float32)
    for j in range(size):
        for i in range(size):
            claims[i, j] = debts[j, i] = sketch.hits[survivors[j], survivors[i]]
    return Swarm(banks, totals, np.empty((2, sketch.amounts.size, BLOCK), np.float32), claims, debts)


@quick
def add_product(matrix: Singles, state: Singles, part: int) -> None:
    """state[part] += matrix @ state[FALLING], two rows and one vector of futures at a time."""
    size = len(matrix)
    for lane in range(0, BLOCK, SINGLES):
        target, falling = part * size * BLOCK + lane, FALLING * size * BLOCK + lane
        for first in range(0, size, 2):
            second = min(first + 1, size - 1)
            upper, lower = load(state, target + first * BLOCK), load(state, target + second * BLOCK)
            for j in range(size):
                falls = load(state, falling + j * BLOCK)
                upper = times_plus(spread(matrix, first * size + j), falls, upper)
                lower = times_plus(spread(matrix, second * size + j), falls, lower)
            store(state, target + first * BLOCK, upper)
            store(state, target + second * BLOCK, lower)
