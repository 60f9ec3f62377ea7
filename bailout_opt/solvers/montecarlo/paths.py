"""Many paths through the model at once.

A path is one sequence of latents. Its *branches* follow different first actions, or different policies, through
those same latents. Most branches pass through the same few states, so each step holds only the distinct states, and
a policy is asked about each once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from bailout_opt.model.arrays import Flags, Floats, Ints, Plans
from bailout_opt.model.policy import Policy
from bailout_opt.model.state import State
from bailout_opt.solvers.cavity.planner import Outlook
from bailout_opt.solvers.compiled.model import (
    DEBT,
    Packed,
    default_cost,
    default_threshold,
    fill_equity,
    normal_cdf,
    pack,
    packed_states,
)
from bailout_opt.solvers.compiled.threads import in_parallel, kernel, slices
from bailout_opt.solvers.montecarlo.guidance import GuidedPolicy, guided
from bailout_opt.solvers.montecarlo.hashing import Hashes, hashes_after_defaults, number_distinct, state_hashes
from bailout_opt.solvers.montecarlo.tilting import Aim, Draw, Tilt

_ENTRIES_PER_TASK = 20_000


def keys_of(states: State) -> Hashes:
    """Without a budget, what a defaulted bank had received no longer matters."""
    shares = states.shares * (~states.defaulted | (states.problem.budget is not None))
    return _hashes(states, shares)


def _hashes(states: State, shares: Floats) -> Hashes:
    return state_hashes(np.array(states.defaulted, order="C"), np.array(shares, order="C"))


@dataclass(frozen=True)
class Visit:
    """The branches that follow one policy, just after one step's action."""

    policy: GuidedPolicy
    states: State
    """The distinct states."""
    plans: Plans
    """The action that each has just taken."""
    outlook: Outlook
    index: Ints
    """(paths, branches): the state that each is in."""
    thresholds: Floats
    pd: Floats
    losses: Floats
    """Each state's expected loss in this step, undiscounted, with the cost of its injection."""
    slopes: Floats
    """The rise of that loss for each unit of alpha."""

    @classmethod
    def first(cls, policy: GuidedPolicy, states: State, plans: Plans, index: Ints) -> "Visit":
        """After these plans, whatever the policy would have done."""
        states = states.inject(plans)
        return cls._of(policy, states, plans, policy.outlook(states), index)

    @classmethod
    def own_first(cls, policy: Policy) -> "Visit":
        """One path, after the policy's own first action."""
        start = State.initial(policy.problem)[None]
        return cls.first(guided(policy), start, policy.plans(start), np.zeros((1, 1), np.int64))

    def on(self, index: Ints) -> "Visit":
        """The same states, for other paths."""
        return replace(self, index=index)

    def repeated(self, paths: int) -> "Visit":
        """The branches of a single path, on this many."""
        return self.on(np.tile(self.index, (paths, 1)))

    def reaching(self, states: State, index: Ints) -> "Visit":
        """The next step's visit, given what `after_defaults` found."""
        if states.steps_left > 1:
            plans, outlook = self.policy.advise(states)
        else:
            plans, outlook = self.policy.plans(states), Outlook.of_nothing(*states.defaulted.shape)
        return self._of(self.policy, states.inject(plans), plans, outlook, index)

    def after_defaults(self, latents: Floats) -> tuple[State, Ints]:
        """The distinct states of the next step, and the one that each branch is in."""
        hashes = _hashes(self.states, self.states.shares)
        children, firsts = number_distinct(
            hashes_after_defaults(hashes, self.thresholds, np.ascontiguousarray(self.index), latents)
        )
        parents = self.index.ravel()[firsts]
        defaults = latents[firsts // self.index.shape[1]] < self.thresholds[parents]
        return self.states[parents].advance(defaults), children.reshape(self.index.shape)

    @classmethod
    def _of(cls, policy: GuidedPolicy, states: State, plans: Plans, outlook: Outlook, index: Ints) -> "Visit":
        model, profile = pack(states.problem), states.problem.alpha_profile
        defaulted, injected = packed_states(states)
        thresholds, pd, sums = np.empty(defaulted.shape), np.empty(defaulted.shape), np.empty((len(defaulted), 2))
        in_parallel(
            lambda at: _fill_step(model, profile, defaulted[at], injected[at], thresholds[at], pd[at], sums[at]),
            slices(len(defaulted), 1 + _ENTRIES_PER_TASK // profile.size),
        )
        return cls(
            policy, states, plans, outlook, index, thresholds, pd, sums[:, 0] + states.injection_cost(plans), sums[:, 1]
        )


@dataclass(frozen=True)
class Step:
    visits: Sequence[Visit]
    paths: Ints
    """The numbers of the paths that are still going."""
    discount: float
    weights: Floats
    """Each path's weight up to this step's action."""
    draw: Draw
    """This step's latents."""


def walk(
    visits: Sequence[Visit],
    tilt: Tilt,
    rng: np.random.Generator | None,
    *,
    for_tails: bool = False,
    while_apart: bool = False,
) -> Iterator[Step]:
    """Each step in turn, from these first visits, which have the same paths. Without `rng` it is the calm path.

    Means use each step's expected loss, so they need no draw in the last step. `for_tails` aims at the drawn loss.
    `while_apart`, for a single visit, ends a path once its branches have met, since they add no more difference.
    """
    problem, steps = visits[0].states.problem, visits[0].states.steps_left
    paths, branches = len(visits[0].index), sum(visit.index.shape[1] for visit in visits)
    weights, scales, past = np.ones(paths), np.ones((paths, branches)), np.zeros((paths, branches))
    going = np.arange(paths)
    for step in range(steps):
        discount = problem.discount**step
        if rng is None or (step == steps - 1 and not for_tails):
            draw = tilt.without_shocks(going.size, branches)
        else:
            aim, index = _joint_aim(visits, tilt, for_tails)
            # Each branch counts by its loss from here on, as a share of its whole loss.
            scales = scales if step else _inverses(aim.mass[index])
            draw = tilt.draw(rng, aim, index, scales, past / max(discount, 1e-100))
        yield Step(visits, going, discount, weights, draw)
        if step < steps - 1:
            if for_tails:
                past = past + discount * np.hstack([drawn_losses(visit, draw.latents).sum(axis=2) for visit in visits])
            reached, weights = [visit.after_defaults(draw.latents) for visit in visits], weights * draw.weights
            if while_apart:
                reached[0], kept = _still_apart(*reached[0])
                going, weights, scales, past = going[kept], weights[kept], scales[kept], past[kept]
                if not going.size:
                    return
            visits = [visit.reaching(*own) for visit, own in zip(visits, reached, strict=True)]


def _still_apart(states: State, index: Ints) -> tuple[tuple[State, Ints], Flags]:
    keys = keys_of(states)[index]
    kept = (keys != keys[:, :1]).any(axis=1)
    used, numbers = np.unique(index[kept], return_inverse=True)
    return (states[used], numbers.reshape(-1, index.shape[1])), kept


def drawn_losses(visit: Visit, latents: Floats) -> Floats:
    """(paths, branches, banks): what the defaults at these latents cost."""
    return (latents[:, None] < visit.thresholds[visit.index]) * visit.states.default_costs[visit.index]


def _inverses(masses: Floats) -> Floats:
    """Up to a factor for each path. A branch that sees next to no loss must not take over."""
    largest = masses.max(axis=1, keepdims=True)
    return largest / np.maximum(masses, 1e-3 * largest)


def _joint_aim(visits: Sequence[Visit], tilt: Tilt, for_tails: bool) -> tuple[Aim, Ints]:
    draws_left = visits[0].states.steps_left - 1 + for_tails
    aims = [
        tilt.aim(
            visit.thresholds, visit.pd, visit.outlook, draws_left, visit.states.default_costs if for_tails else None
        )
        for visit in visits
    ]
    if len(visits) == 1:
        return aims[0], visits[0].index
    offsets = np.cumsum([0, *(len(visit.losses) for visit in visits[:-1])])
    joined: dict[str, Any] = {
        item.name: np.concatenate([getattr(aim, item.name) for aim in aims]) for item in fields(Aim)
    }
    return Aim(**joined), np.hstack([visit.index + offset for visit, offset in zip(visits, offsets, strict=True)])


@kernel
def _fill_step(
    model: Packed, profile: Floats, defaulted: Flags, injected: Floats, thresholds: Floats, pd: Floats, sums: Floats
) -> None:
    banks, equity = model.banks, np.empty(defaulted.shape[1])
    for row in range(len(sums)):
        fill_equity(model, defaulted[row], injected[row], equity)
        sums[row, 0] = sums[row, 1] = 0.0
        for i in range(equity.size):
            thresholds[row, i], pd[row, i] = -np.inf, 0.0
            if not defaulted[row, i]:
                thresholds[row, i] = default_threshold(banks, i, equity[i])
                pd[row, i] = normal_cdf(thresholds[row, i])
                sums[row, 0] += pd[row, i] * default_cost(banks, i, equity[i], injected[row, i])
                sums[row, 1] += pd[row, i] * profile[i] * max(banks[DEBT, i] + equity[i], 0.0)
