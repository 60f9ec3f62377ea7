"""A rough guess, without sampling, at which banks are most worth rescuing."""

import numpy as np

from bailout_opt.model.arrays import Ints
from bailout_opt.solvers.approximate.quick import (
    ALPHA,
    ASSETS,
    DEBT,
    EQUITY,
    LGD,
    STAKE,
    ZERO,
    Singles,
    Sketch,
    merton_terms,
    phi,
    quick,
    quick_inlined,
    threshold,
    within,
)


@quick_inlined
def _own_loss(
    banks: Singles, i: int, change: np.float32, money: np.float32, steps: np.float32, price: np.float32
) -> np.float32:
    equity = banks[EQUITY, i] + change + money
    cost = banks[ALPHA, i] * max(banks[DEBT, i] + equity, ZERO) + banks[LGD, i] * (banks[STAKE, i] + money)
    return within(phi(threshold(equity, merton_terms(banks, i))), steps) * (cost + price)


@quick
def rescue_gains(sketch: Sketch, banks: Singles, survivors: Ints, steps_left: int) -> Singles:
    """For each bank, a first-order guess at what its best rescue would save. Only its rank is used."""
    size, steps = sketch.hits.shape[0], np.float32(steps_left)
    sensitivity, gains = np.zeros(size, np.float32), np.zeros(size, np.float32)
    for position, i in enumerate(survivors):
        hit = np.float32(0.01) * banks[ASSETS, position]
        harmed = _own_loss(banks, position, -hit, ZERO, steps, ZERO)
        sensitivity[i] = (harmed - _own_loss(banks, position, ZERO, ZERO, steps, ZERO)) / hit
    for position, j in enumerate(survivors):
        price = ZERO
        for i in range(size):
            price += sketch.hits[j, i] * sensitivity[i]
        waiting = _own_loss(banks, position, ZERO, ZERO, steps, price)
        gains[j] = -np.float32(1e30)
        for amount in sketch.amounts:
            gains[j] = max(
                gains[j], waiting - _own_loss(banks, position, ZERO, amount * banks[ASSETS, position], steps, price)
            )
    return gains
