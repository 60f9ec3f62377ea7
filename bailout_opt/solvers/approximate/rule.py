"""The simple rule that rollouts follow.

It looks at one bank at a time, and injects what most lowers that bank's loss over the steps left. It
allows for the hits that the bank can expect, which are smaller if all risky banks are helped together.
It counts what a default would add to the lenders' losses, times the sketch's `price_weight`.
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
    TYPICAL_HIT,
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
    AFTER_JOINT_HIT,
    ALIVE,
    AWAKE,
    BEST_GAIN,
    BEST_SHARE,
    BEST_TARGET,
    BLOCK,
    COST,
    EQUITY_IF_ALONE,
    EQUITY_IF_JOINT,
    FALLING,
    GAIN,
    NOW,
    OWN_EQUITY,
    OWN_STAKE,
    PAID,
    PRICE,
    RISKY,
    ROOM,
    WAITING,
    Swarm,
    add_product,
)

_EVERY_BANK = np.float32(-1)


@quick
def follow_rule(sketch: Sketch, banks: Singles, later: np.float32, swarm: Swarm) -> None:
    """Choose and make each particle's injection. `later` is the number of steps after this one."""
    state, totals, joint = swarm.banks, swarm.totals, swarm.joint
    amounts, size = sketch.amounts, banks.shape[1]
    for i in range(size):
        safe = banks[SAFE_EQUITY, i]
        for p in range(BLOCK):
            equity, alive = state[OWN_EQUITY, i, p], state[ALIVE, i, p] * totals[AWAKE, p]
            state[RISKY, i, p] = alive if (equity > ZERO) & (equity < safe) else ZERO
            state[PRICE, i, p] = ZERO
    if later > ZERO:
        _expect_hits(banks, ZERO, later, swarm, EQUITY_IF_ALONE)
        if sketch.all:
            _expect_hits(banks, amounts[-1], later, swarm, EQUITY_IF_JOINT)
        if sketch.price_weight > ZERO:
            _price_defaults(banks, np.float32(sketch.price_weight), later, swarm)
    for p in range(BLOCK):
        totals[BEST_GAIN, p], totals[BEST_SHARE, p], totals[BEST_TARGET, p] = ZERO, ZERO, _EVERY_BANK
    for amount in range(amounts.size):
        for p in range(BLOCK):
            joint[0, amount, p] = joint[1, amount, p] = ZERO
    for i in range(size):
        if _prepare_bank(banks, i, later, state, totals):
            _offer_amounts(sketch, banks, i, later, state, totals, joint)
    for amount in range(amounts.size if sketch.all else 0):
        share = amounts[amount]
        for p in range(BLOCK):
            _offer(totals, p, joint[0, amount, p], joint[1, amount, p], share, _EVERY_BANK)
    for i in range(size):
        assets, position = banks[ASSETS, i], np.float32(i)
        for p in range(BLOCK):
            target, money = totals[BEST_TARGET, p], state[RISKY, i, p] * totals[BEST_SHARE, p] * assets
            money = money if (target == position) | (target == _EVERY_BANK) else ZERO
            state[OWN_EQUITY, i, p] += money
            state[OWN_STAKE, i, p] += money
            totals[ROOM, p] -= money
            totals[PAID, p] += np.float32(sketch.cost) * money


@quick
def _expect_hits(banks: Singles, share: np.float32, later: np.float32, swarm: Swarm, part: int) -> None:
    """Into `part`: each bank's equity less the hits that it can expect if all risky banks get `share`."""
    state = swarm.banks
    for i in range(banks.shape[1]):
        terms, money = merton_terms(banks, i), share * banks[ASSETS, i]
        for p in range(BLOCK):
            pd = phi(threshold(state[OWN_EQUITY, i, p] + state[RISKY, i, p] * money, terms))
            state[FALLING, i, p] = -state[ALIVE, i, p] * within(pd, later)
        own, expected = state[OWN_EQUITY, i], state[part, i]
        for p in range(BLOCK):
            expected[p] = own[p]
    add_product(swarm.claims, state, part)


@quick
def _price_defaults(banks: Singles, weight: np.float32, later: np.float32, swarm: Swarm) -> None:
    """A lender's loss is convex in its hits, so its slope is taken over a hit of typical size."""
    state = swarm.banks
    for i in range(banks.shape[1]):
        terms, hit = merton_terms(banks, i), banks[TYPICAL_HIT, i]
        debt, alpha, lgd = banks[DEBT, i], banks[ALPHA, i], banks[LGD, i]
        steps, scale = max(later - ONE, ONE), weight * later / (later + ONE) / hit
        for p in range(BLOCK):
            equity = state[OWN_EQUITY, i, p]
            rise = within(phi(threshold(equity - hit, terms)), steps) - within(phi(threshold(equity, terms)), steps)
            cost = alpha * debt + lgd * state[OWN_STAKE, i, p]
            state[FALLING, i, p] = state[ALIVE, i, p] * rise * cost * scale
    add_product(swarm.debts, state, PRICE)


@quick_inlined
def _chance_of_default(now: np.float32, after_hit: np.float32, later: np.float32) -> np.float32:
    """In this step or the `later` ones, given the thresholds before and after the expected hit."""
    first = phi(now)
    return first + (ONE - first) * within(phi(after_hit), later) if later > ZERO else first


@quick_inlined
def _prepare_bank(banks: Singles, i: int, later: np.float32, state: Singles, totals: Singles) -> bool:
    """If the bank is risky in any particle, work out its loss without an injection."""
    terms, debt, alpha, lgd = merton_terms(banks, i), banks[DEBT, i], banks[ALPHA, i], banks[LGD, i]
    floor, receivers = banks[FLOOR_THRESHOLD, i], ZERO
    for p in range(BLOCK):
        receivers += state[RISKY, i, p]
    if receivers > ZERO:
        for p in range(BLOCK):
            equity = state[OWN_EQUITY, i, p]
            totals[NOW, p] = now = merton_threshold(equity, terms)
            totals[AFTER_HIT, p] = after_hit = merton_threshold(state[EQUITY_IF_ALONE, i, p], terms)
            totals[AFTER_JOINT_HIT, p] = merton_threshold(state[EQUITY_IF_JOINT, i, p], terms)
            totals[COST, p] = cost = alpha * (debt + equity) + lgd * state[OWN_STAKE, i, p] + state[PRICE, i, p]
            totals[WAITING, p] = cost * _chance_of_default(max(now, floor), max(after_hit, floor), later)
    return bool(receivers > ZERO)


@quick_inlined
def _offer_amounts(
    sketch: Sketch, banks: Singles, i: int, later: np.float32, state: Singles, totals: Singles, joint: Singles
) -> None:
    floor, position = banks[FLOOR_THRESHOLD, i], np.float32(i)
    for amount in range(sketch.amounts.size):
        share = sketch.amounts[amount]
        money = share * banks[ASSETS, i]
        # An injection multiplies assets by about 1 + share, whatever the equity is.
        relief = share / (ONE + share / (ONE + ONE)) * banks[PRECISION, i]
        added, paid = (banks[ALPHA, i] + banks[LGD, i]) * money, np.float32(sketch.cost) * money
        if sketch.all:
            for p in range(BLOCK):
                totals[GAIN, p] = _gain(totals, p, totals[AFTER_JOINT_HIT, p], relief, floor, added, later) - paid
            for p in range(BLOCK):
                joint[0, amount, p] += state[RISKY, i, p] * totals[GAIN, p]
                joint[1, amount, p] += state[RISKY, i, p] * money
        if sketch.each:
            for p in range(BLOCK):
                totals[GAIN, p] = state[RISKY, i, p] * (
                    _gain(totals, p, totals[AFTER_HIT, p], relief, floor, added, later) - paid
                )
            for p in range(BLOCK):
                _offer(totals, p, totals[GAIN, p], money, share, position)


@quick_inlined
def _gain(
    totals: Singles,
    p: int,
    after_hit: np.float32,
    relief: np.float32,
    floor: np.float32,
    added: np.float32,
    later: np.float32,
) -> np.float32:
    chance = _chance_of_default(max(totals[NOW, p] - relief, floor), max(after_hit - relief, floor), later)
    return totals[WAITING, p] - (totals[COST, p] + added) * chance


@quick_inlined
def _offer(
    totals: Singles, p: int, gain: np.float32, outlay: np.float32, share: np.float32, target: np.float32
) -> None:
    best, best_share, best_target = totals[BEST_GAIN, p], totals[BEST_SHARE, p], totals[BEST_TARGET, p]
    better = (gain > best) & (outlay <= totals[ROOM, p])
    totals[BEST_GAIN, p] = gain if better else best
    totals[BEST_SHARE, p] = share if better else best_share
    totals[BEST_TARGET, p] = target if better else best_target
