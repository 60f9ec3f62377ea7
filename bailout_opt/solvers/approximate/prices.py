"""Rough guesses, without sampling, at what a default costs the other banks and what a rescue saves."""

import numpy as np

from bailout_opt.model.arrays import Ints
from bailout_opt.solvers.approximate.quick import (
    ALPHA,
    ASSETS,
    DEBT,
    EQUITY,
    LGD,
    SAFE_EQUITY,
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
def _with_rescue(
    banks: Singles, amounts: Singles, i: int, change: np.float32, steps: np.float32, price: np.float32
) -> np.float32:
    loss = _own_loss(banks, i, change, ZERO, steps, price)
    if ZERO < banks[EQUITY, i] + change < banks[SAFE_EQUITY, i]:
        for amount in amounts:
            loss = min(loss, _own_loss(banks, i, change, amount * banks[ASSETS, i], steps, price))
    return loss


@quick
def default_prices(sketch: Sketch, banks: Singles, survivors: Ints, steps_left: int) -> Singles:
    """For each survivor, the rise in its lenders' own losses if it defaults, after their best rescue."""
    prices, steps = np.zeros(survivors.size, np.float32), np.float32(max(steps_left - 2, 1))
    for i in range(survivors.size):
        unharmed = _with_rescue(banks, sketch.amounts, i, ZERO, steps, ZERO)
        for j in range(survivors.size):
            hit = sketch.hits[survivors[j], survivors[i]]
            if hit > ZERO:
                prices[j] += _with_rescue(banks, sketch.amounts, i, -hit, steps, ZERO) - unharmed
    return prices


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
                gains[j],
                waiting - _own_loss(banks, position, ZERO, amount * banks[ASSETS, position], steps, price),
            )
    return gains
