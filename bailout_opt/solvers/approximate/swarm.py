"""A block of 64 futures, laid out so that every loop runs over them and becomes vector instructions."""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Ints
from bailout_opt.solvers.approximate.quick import (
    ZERO,
    Singles,
    Sketch,
    quick,
)

BLOCK = 64

# The parts of `Swarm.banks`, and of `Swarm.totals`.
OWN_EQUITY, OWN_STAKE, ALIVE, FALLING, RISKY, EXPECTED_HIT = range(6)
WEIGHT, ROOM, NOW, AFTER_HIT, COST, WAITING, GAIN, BEST_GAIN, BEST_SHARE, BEST_TARGET = range(10)


class Swarm(NamedTuple):
    """Working space for one block."""

    banks: Singles
    totals: Singles
    joint: Singles
    """(gain or outlay, amounts, BLOCK), of an injection into all risky banks."""
    claims: Singles
    """The exposures among the survivors, row = lender."""


@quick
def new_swarm(sketch: Sketch, survivors: Ints) -> Swarm:
    size = survivors.size
    banks, totals = np.zeros((6, size, BLOCK), np.float32), np.empty((10, BLOCK), np.float32)
    claims = np.empty((size, size), np.float32)
    for j in range(size):
        for i in range(size):
            claims[i, j] = sketch.hits[survivors[j], survivors[i]]
    return Swarm(banks, totals, np.empty((2, sketch.amounts.size, BLOCK), np.float32), claims)


@quick
def add_hits(claims: Singles, sign: np.float32, state: Singles, part: int) -> None:
    """state[part] += sign * claims @ state[FALLING], four borrowers at a time."""
    target, falling, size = state[part], state[FALLING], len(claims)
    for i in range(size):
        for j in range(0, size - 3, 4):
            a, b, c, d = sign * claims[i, j], sign * claims[i, j + 1], sign * claims[i, j + 2], sign * claims[i, j + 3]
            if a + b + c + d != ZERO:
                for p in range(BLOCK):
                    target[i, p] += a * falling[j, p] + b * falling[j + 1, p] + c * falling[j + 2, p] + d * falling[j + 3, p]
        for j in range(size - size % 4, size):
            a = sign * claims[i, j]
            if a != ZERO:
                for p in range(BLOCK):
                    target[i, p] += a * falling[j, p]


