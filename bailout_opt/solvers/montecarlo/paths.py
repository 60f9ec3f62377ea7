"""Many paths through the model at once, under one policy.

Most paths pass through the same few states. So each step holds only the distinct states, and the
policy is asked about each once. States are told apart by a 64-bit hash.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bailout_opt.model.arrays import Flags, Floats, Ints, Plans
from bailout_opt.model.policy import Policy
from bailout_opt.model.state import State
from bailout_opt.solvers.compiled.model import (
    DEBT,
    Packed,
    default_cost,
    default_threshold,
    fill_equity,
    normal_cdf,
    pack,
)
from bailout_opt.solvers.compiled.threads import in_parallel, inlined, kernel, slices

Hashes = NDArray[np.uint64]
_ENTRIES_PER_TASK = 20_000


@dataclass(frozen=True)
class Visit:
    """One step of a walk, just after its action."""

    states: State
    """The distinct states."""
    index: Ints
    """(paths, branches): the state that each is in."""
    thresholds: Floats
    losses: Floats
    """Each state's expected loss in this step, undiscounted, with the cost of its injection."""
    slopes: Floats
    """The rise of that loss for each unit of alpha."""
    plans: Plans
    """The action that each state has just taken."""


def walk(policy: Policy, latents: Floats, first_actions: Plans | None = None, first_step: int = 0) -> Iterator[Visit]:
    """Each step in turn. `latents` is (paths, steps, banks); those of the last step are not needed.

    There is one branch for each of `first_actions` (plans), or else one for the policy's own. The walk
    starts in the initial state, as if nothing had happened before `first_step`.
    """
    problem = policy.problem
    model, start = pack(problem), replace(State.initial(problem), step=first_step)
    plans = policy.plans(start[None]) if first_actions is None else first_actions
    states = start.inject(plans)
    index = np.tile(np.arange(len(states.defaulted)), (len(latents), 1))
    for step in range(start.steps_left):
        visit = _visit(model, states, index, plans)
        yield visit
        if states.steps_left > 1:
            states, index = _after_defaults(visit, np.ascontiguousarray(latents[:, step]))
            plans = policy.plans(states)
            states = states.inject(plans)


def _visit(model: Packed, states: State, index: Ints, plans: Plans) -> Visit:
    count, size = states.defaulted.shape
    defaulted, injected, profile = np.array(states.defaulted), states.injected, states.problem.alpha_profile
    thresholds, losses, slopes = np.empty((count, size)), np.empty(count), np.empty(count)
    in_parallel(
        lambda rows: _fill_step(
            model, profile, defaulted[rows], injected[rows], thresholds[rows], losses[rows], slopes[rows]
        ),
        slices(count, 1 + _ENTRIES_PER_TASK // size),
    )
    return Visit(states, index, thresholds, losses + states.injection_cost(plans), slopes, plans)


def _after_defaults(visit: Visit, latents: Floats) -> tuple[State, Ints]:
    states, index = visit.states, visit.index
    hashes = state_hashes(np.array(states.defaulted), states.shares)
    children, firsts = number_distinct(hashes_after_defaults(hashes, visit.thresholds, index, latents))
    parents = index.ravel()[firsts]
    defaults = latents[firsts // index.shape[1]] < visit.thresholds[parents]
    return states[parents].advance(defaults), children.reshape(index.shape)


@kernel
def _fill_step(
    model: Packed,
    profile: Floats,
    defaulted: Flags,
    injected: Floats,
    thresholds: Floats,
    losses: Floats,
    slopes: Floats,
) -> None:
    banks, equity = model.banks, np.empty(defaulted.shape[1])
    for row in range(len(losses)):
        fill_equity(model, defaulted[row], injected[row], equity)
        losses[row] = slopes[row] = 0.0
        for i in range(equity.size):
            thresholds[row, i] = -np.inf
            if not defaulted[row, i]:
                thresholds[row, i] = default_threshold(banks, i, equity[i])
                pd = normal_cdf(thresholds[row, i])
                losses[row] += pd * default_cost(banks, i, equity[i], injected[row, i])
                slopes[row] += pd * profile[i] * max(banks[DEBT, i] + equity[i], 0.0)


@inlined
def _scrambled(value: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64."""
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return value ^ value >> np.uint64(31)


@inlined
def _default_hash(bank: int) -> np.uint64:
    return _scrambled(np.uint64(bank + 1) * np.uint64(0x9E3779B97F4A7C15))


@kernel
def state_hashes(defaulted: Flags, shares: Floats) -> Hashes:
    """A sum over the banks, so that a further default just adds its own term."""
    hashes, bits = np.zeros(len(shares), np.uint64), shares.view(np.uint64)
    for row in range(len(shares)):
        for bank in range(shares.shape[1]):
            if defaulted[row, bank]:
                hashes[row] += _default_hash(bank)
            if bits[row, bank]:
                hashes[row] += _scrambled(bits[row, bank] ^ _default_hash(bank))
    return hashes


@kernel
def hashes_after_defaults(hashes: Hashes, thresholds: Floats, index: Ints, latents: Floats) -> Hashes:
    terms = np.array([_default_hash(bank) for bank in range(latents.shape[1])])
    after = np.empty(index.size, np.uint64)
    for path in range(index.shape[0]):
        for branch in range(index.shape[1]):
            state = index[path, branch]
            value = hashes[state]
            for bank in range(terms.size):
                value += terms[bank] * np.uint64(latents[path, bank] < thresholds[state, bank])
            after[path * index.shape[1] + branch] = value
    return after


@kernel
def number_distinct(hashes: Hashes) -> tuple[Ints, Ints]:
    """Each hash's number in order of first appearance, and where each first appears. No sorting."""
    capacity = 16
    while capacity < 2 * hashes.size:
        capacity *= 2
    slots = np.full(capacity, -1, np.int32)
    numbers, firsts, count = np.empty(hashes.size, np.int64), np.empty(hashes.size, np.int64), 0
    for position, value in enumerate(hashes):
        slot = np.int64(value & np.uint64(capacity - 1))
        while slots[slot] >= 0 and hashes[firsts[slots[slot]]] != value:
            slot = (slot + 1) & (capacity - 1)
        if slots[slot] < 0:
            slots[slot], firsts[count] = count, position
            count += 1
        numbers[position] = slots[slot]
    return numbers, firsts[:count]
