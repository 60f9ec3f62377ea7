"""The simple rule that rollouts follow.

It looks at one bank at a time. It injects what most lowers that bank's own loss over the steps left,
allowing for the hits that the bank can expect, and counting a `price` for each default.
"""

import numpy as np

from bailout_opt.solvers.approximate.quick import (
    ALPHA,
    ASSETS,
    DEBT,
    FLOOR_THRESHOLD,
    LGD,
    ONE,
    PRECISION,
    SAFE_EQUITY,
    ZERO,
    Singles,
    Sketch,
    merton_terms,
    merton_threshold,
    phi,
    quick,
    quick_inlined,
    threshold,
    within,
)
from bailout_opt.solvers.approximate.swarm import (
    AFTER_HIT,
    ALIVE,
    BEST_GAIN,
    BEST_SHARE,
    BEST_TARGET,
    BLOCK,
    COST,
    EXPECTED_EQUITY,
    FALLING,
    GAIN,
    NOW,
    OWN_EQUITY,
    OWN_STAKE,
    RISKY,
    ROOM,
    WAITING,
    Swarm,
    add_hits,
)

_EVERY_BANK = np.float32(-1)


@quick
def follow_rule(
    sketch: Sketch, banks: Singles, prices: Singles, steps_left: np.float32, swarm: Swarm
) -> None:
    state, totals, joint, amounts = swarm.banks, swarm.totals, swarm.joint, sketch.amounts
    later = steps_left - ONE
    if later > ZERO:
        _expect_hits(swarm.claims, banks, later, state)
    for p in range(BLOCK):
        totals[BEST_GAIN, p], totals[BEST_SHARE, p], totals[BEST_TARGET, p] = ZERO, ZERO, _EVERY_BANK
    for amount in range(amounts.size):
        for p in range(BLOCK):
            joint[0, amount, p] = joint[1, amount, p] = ZERO
    for i in range(prices.size):
        if _prepare_bank(banks, i, prices[i] * later / steps_left, later, state, totals):
            _offer_amounts(sketch, banks, i, later, state, totals, joint)
    for amount in range(amounts.size if sketch.all else 0):
        share = amounts[amount]
        for p in range(BLOCK):
            _offer(totals, p, joint[0, amount, p], joint[1, amount, p], share, _EVERY_BANK)
    for i in range(prices.size):
        assets, position = banks[ASSETS, i], np.float32(i)
        for p in range(BLOCK):
            target, money = totals[BEST_TARGET, p], state[RISKY, i, p] * totals[BEST_SHARE, p] * assets
            money = money if (target == position) | (target == _EVERY_BANK) else ZERO
            state[OWN_EQUITY, i, p] += money
            state[OWN_STAKE, i, p] += money
            totals[ROOM, p] -= money


@quick_inlined
def _chance_of_default(now: np.float32, after_hit: np.float32, later: np.float32) -> np.float32:
    """In this step or the `later` ones, given the thresholds before and after the expected hit."""
    first = phi(now)
    return first + (ONE - first) * within(phi(after_hit), later) if later > ZERO else first


@quick_inlined
def _prepare_bank(
    banks: Singles, i: int, price: np.float32, later: np.float32, state: Singles, totals: Singles
) -> bool:
    """Mark where the bank is risky, and if it is anywhere, work out its loss without an injection."""
    terms, debt, alpha, lgd = merton_terms(banks, i), banks[DEBT, i], banks[ALPHA, i], banks[LGD, i]
    safe, floor, receivers = banks[SAFE_EQUITY, i], banks[FLOOR_THRESHOLD, i], ZERO
    for p in range(BLOCK):
        equity, alive = state[OWN_EQUITY, i, p], state[ALIVE, i, p]
        state[RISKY, i, p] = risky = alive if (equity > ZERO) & (equity < safe) else ZERO
        receivers += risky
    if receivers > ZERO:
        for p in range(BLOCK):
            equity = state[OWN_EQUITY, i, p]
            totals[NOW, p] = now = merton_threshold(equity, terms)
            totals[AFTER_HIT, p] = after_hit = merton_threshold(
                state[EXPECTED_EQUITY, i, p] if later > ZERO else equity, terms
            )
            totals[COST, p] = cost = alpha * (debt + equity) + lgd * state[OWN_STAKE, i, p] + price
            totals[WAITING, p] = cost * _chance_of_default(max(now, floor), max(after_hit, floor), later)
    return receivers > ZERO


@quick_inlined
def _offer_amounts(
    sketch: Sketch, banks: Singles, i: int, later: np.float32, state: Singles, totals: Singles, joint: Singles
) -> None:
    floor, position = banks[FLOOR_THRESHOLD, i], np.float32(i)
    for amount in range(sketch.amounts.size):
        share = sketch.amounts[amount]
        money = share * banks[ASSETS, i]
        # An injection multiplies assets by about 1 + share, whatever the equity is.
        relief, added = np.log1p(share) * banks[PRECISION, i], (banks[ALPHA, i] + banks[LGD, i]) * money
        for p in range(BLOCK):
            now, after_hit = max(totals[NOW, p] - relief, floor), max(totals[AFTER_HIT, p] - relief, floor)
            loss = (totals[COST, p] + added) * _chance_of_default(now, after_hit, later)
            totals[GAIN, p] = state[RISKY, i, p] * (totals[WAITING, p] - loss)
        for p in range(BLOCK if sketch.all else 0):
            joint[0, amount, p] += totals[GAIN, p]
            joint[1, amount, p] += state[RISKY, i, p] * money
        for p in range(BLOCK if sketch.each else 0):
            _offer(totals, p, totals[GAIN, p], money, share, position)


@quick_inlined
def _offer(
    totals: Singles, p: int, gain: np.float32, outlay: np.float32, share: np.float32, target: np.float32
) -> None:
    best, best_share, best_target = totals[BEST_GAIN, p], totals[BEST_SHARE, p], totals[BEST_TARGET, p]
    better = (gain > best) & (outlay <= totals[ROOM, p])
    totals[BEST_GAIN, p] = gain if better else best
    totals[BEST_SHARE, p] = share if better else best_share
    totals[BEST_TARGET, p] = target if better else best_target


@quick
def _expect_hits(claims: Singles, banks: Singles, later: np.float32, state: Singles) -> None:
    for i in range(len(claims)):
        terms = merton_terms(banks, i)
        for p in range(BLOCK):
            chance = within(phi(threshold(state[OWN_EQUITY, i, p], terms)), later)
            state[FALLING, i, p], state[EXPECTED_EQUITY, i, p] = (
                state[ALIVE, i, p] * chance,
                state[OWN_EQUITY, i, p],
            )
    add_hits(claims, state, EXPECTED_EQUITY)
