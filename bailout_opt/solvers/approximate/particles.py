"""Rollouts: the loss from a state under the simple `rule`, on a block of 64 weighted futures at once.

The futures ("particles") are fixed in advance, so the policy is a function of the state alone. Their
common factor is tilted, and each bank's chance of default is raised a little, with weights that undo
both.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.solvers.approximate.quick import (
    ALPHA,
    DEBT,
    EQUITY,
    LGD,
    LOADING,
    ONE,
    STAKE,
    ZERO,
    Singles,
    Sketch,
    merton_terms,
    phi,
    quick,
    threshold,
)
from bailout_opt.solvers.approximate.rule import follow_rule
from bailout_opt.solvers.approximate.swarm import (
    ALIVE,
    AWAKE,
    BLOCK,
    COST,
    FALLING,
    OWN_EQUITY,
    OWN_STAKE,
    PAID,
    ROOM,
    WEIGHT,
    Swarm,
    add_product,
)

DEEPEST = 8
"""A rollout follows this many steps. The last of them stands in for any that remain."""
_FACTOR_SHIFT = -2.5
_UNSHIFTED_SHARE = 0.2
_EXTRA_DEFAULTS = 0.5
"""The raised chances add about this many defaults to a particle."""


class Particles(NamedTuple):
    factor: Singles
    """(blocks, steps - 1, BLOCK)"""
    factor_weights: Singles
    """(blocks, steps, BLOCK): the weight of the factor's path up to each step."""
    uniforms: Singles
    """(blocks, steps - 1, banks, BLOCK)"""


def draw_particles(rng: np.random.Generator, loadings: Singles, steps: int, blocks: int) -> Particles:
    """Scrambled Sobol points, so that every power-of-two prefix is evenly spread too."""
    moves, banks = steps - 1, loadings.size
    points = qmc.Sobol(1 + moves * (1 + banks), seed=rng).random(blocks * BLOCK)
    # An early shock has more steps in which to do harm.
    shares = np.arange(moves, 0, -1.0) ** 1.5
    shares *= (1 - _UNSHIFTED_SHARE) / shares.sum()
    edges = np.concatenate([[0], shares.cumsum(), [1]])
    component = np.searchsorted(edges[1:-1], points[:, 0])
    shocked = component[:, None] == np.arange(moves)
    # The shock's size comes from the same coordinate as its step, which spreads the sizes evenly.
    place = (points[:, 0] - edges[component]) / np.diff(edges)[component]
    shift = _FACTOR_SHIFT * np.clip(2 * float(loadings.mean()), -1, 1)
    uniforms = np.where(shocked, place[:, None], points[:, 1 : 1 + moves])
    factor = ndtri(np.clip(uniforms, 1e-12, 1 - 1e-12)) + shift * shocked
    weights = np.ones((len(points), steps))
    weights[:, 1:] = 1 / (1 + np.cumsum(shares * np.expm1(shift * factor - shift**2 / 2), axis=1))

    def in_blocks(values: Floats) -> Singles:
        return np.ascontiguousarray(np.moveaxis(values.reshape(blocks, BLOCK, *values.shape[1:]), 1, -1), np.float32)

    return Particles(in_blocks(factor), in_blocks(weights), in_blocks(points[:, 1 + moves :].reshape(-1, moves, banks)))


@quick
def roll_out(
    sketch: Sketch,
    banks: Singles,
    survivors: Ints,
    wake_at: int,
    room: float,
    steps_left: int,
    particles: Particles,
    block: int,
    swarm: Swarm,
    sums: Floats,
) -> None:
    """Add the block's weighted loss in each step to sums[0], and its weight to sums[1].

    The rule sleeps until a further bank defaults, or else until the step `wake_at`.
    """
    state, totals, steps = swarm.banks, swarm.totals, sums.shape[1]
    for i in range(survivors.size):
        equity, stake = banks[EQUITY, i], banks[STAKE, i]
        for p in range(BLOCK):
            state[OWN_EQUITY, i, p], state[OWN_STAKE, i, p], state[ALIVE, i, p] = equity, stake, ONE
    for p in range(BLOCK):
        totals[WEIGHT, p], totals[ROOM, p], totals[AWAKE, p], totals[PAID, p] = ONE, room, ZERO, ZERO
    extra = np.float32(_EXTRA_DEFAULTS / (survivors.size * (steps - 1) + 2))
    for step in range(steps):
        for p in range(BLOCK if step == wake_at else 0):
            totals[AWAKE, p] = ONE
        if step > 0:
            follow_rule(sketch, banks, np.float32(steps_left - step - 1), swarm)
        _step_losses(banks, state, totals)
        loss = weight = ZERO
        for p in range(BLOCK):
            share = totals[WEIGHT, p] * particles.factor_weights[block, step, p]
            loss, weight = loss + share * totals[COST, p], weight + share
        sums[0, step] += loss
        sums[1, step] += weight
        if step < steps - 1:
            _draw_defaults(
                banks, survivors, particles.factor[block, step], particles.uniforms[block, step], extra, state, totals
            )
            add_product(swarm.claims, state, OWN_EQUITY)


@quick
def _step_losses(banks: Singles, state: Singles, totals: Singles) -> None:
    """Each particle's expected loss into the row COST, and the banks' thresholds into FALLING."""
    for p in range(BLOCK):
        totals[COST, p], totals[PAID, p] = totals[PAID, p], ZERO
    for i in range(banks.shape[1]):
        terms, debt, alpha, lgd = merton_terms(banks, i), banks[DEBT, i], banks[ALPHA, i], banks[LGD, i]
        for p in range(BLOCK):
            equity = state[OWN_EQUITY, i, p]
            state[FALLING, i, p] = below = threshold(equity, terms)
            cost = alpha * max(debt + equity, ZERO) + lgd * state[OWN_STAKE, i, p]
            totals[COST, p] += state[ALIVE, i, p] * phi(below) * cost


@quick
def _draw_defaults(
    banks: Singles,
    survivors: Ints,
    factor: Singles,
    uniforms: Singles,
    extra: np.float32,
    state: Singles,
    totals: Singles,
) -> None:
    if_survives = ONE / (ONE - extra)
    for i in range(survivors.size):
        loading, own = banks[LOADING, i], uniforms[survivors[i]]
        spread = ONE / np.sqrt(ONE - loading * loading)
        for p in range(BLOCK):
            chance = phi((state[FALLING, i, p] - loading * factor[p]) * spread)
            raised, alive = chance + extra * (ONE - chance), state[ALIVE, i, p]
            falls = alive if own[p] < raised else ZERO
            state[FALLING, i, p], state[ALIVE, i, p] = -falls, alive - falls
            totals[AWAKE, p] = max(totals[AWAKE, p], falls)
            totals[WEIGHT, p] *= falls * chance / raised + (alive - falls) * if_survives + (ONE - alive)
