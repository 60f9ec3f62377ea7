"""A block of 64 futures, laid out so that every loop runs over them and becomes vector instructions."""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Ints
from bailout_opt.solvers.approximate.quick import (
    Singles,
    Sketch,
    quick,
)
from bailout_opt.solvers.lanes import SINGLES, load, spread, store, times_plus

BLOCK = SINGLES

# The parts of `Swarm.banks`, and of `Swarm.totals`.
OWN_EQUITY, OWN_STAKE, ALIVE, FALLING, RISKY, EXPECTED_EQUITY = range(6)
WEIGHT, ROOM, NOW, AFTER_HIT, COST, WAITING, GAIN, BEST_GAIN, BEST_SHARE, BEST_TARGET = range(10)


class Swarm(NamedTuple):
    """Working space for one block."""

    banks: Singles
    totals: Singles
    joint: Singles
    """(gain or outlay, amounts, BLOCK), of an injection into all risky banks."""
    claims: Singles
    """Minus the exposures among the survivors, row = lender."""


@quick
def new_swarm(sketch: Sketch, survivors: Ints) -> Swarm:
    size = survivors.size
    banks, totals = np.zeros((6, size, BLOCK), np.float32), np.empty((10, BLOCK), np.float32)
    claims = np.empty((size, size), np.float32)
    for j in range(size):
        for i in range(size):
            claims[i, j] = -sketch.hits[survivors[j], survivors[i]]
    return Swarm(banks, totals, np.empty((2, sketch.amounts.size, BLOCK), np.float32), claims)


@quick
def add_hits(claims: Singles, state: Singles, part: int) -> None:
    """Take the hits of state[FALLING] off state[part], two lenders at a time."""
    size = len(claims)
    target, falling = part * size * BLOCK, FALLING * size * BLOCK
    for first in range(0, size, 2):
        second = min(first + 1, size - 1)
        upper, lower = load(state, target + first * BLOCK), load(state, target + second * BLOCK)
        for j in range(size):
            falls = load(state, falling + j * BLOCK)
            upper = times_plus(spread(claims, first * size + j), falls, upper)
            lower = times_plus(spread(claims, second * size + j), falls, lower)
        store(state, target + first * BLOCK, upper)
        store(state, target + second * BLOCK, lower)
