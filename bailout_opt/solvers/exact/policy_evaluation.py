"""The exact expected loss of any policy, by carrying the distribution over states forwards.

    loss = sum over steps t and states s of  discount^t * p_t(s) * (cost * outlay(a) + step_loss(s + a))
    p_{t+1}(s') = sum over s of  p_t(s) * P(s' | s + a),    where a is the policy's action in s

A step's states are one stack, (states, banks), and the policy is asked about them all at once. It
reaches far fewer of them than a solver must consider. Outcomes so unlikely that together they cannot
move the loss by `tolerance`, even if all their banks were lost, are left out. So the result is at most
that share too low, and never too high.

Source: the forward equation of a Markov chain, on the model of spec/model.md.
"""

import math
from dataclasses import dataclass

import numpy as np

from bailout_opt import progress
from bailout_opt.errors import MethodError
from bailout_opt.model.arrays import Flags, Floats, Ints, Plans, sum_by
from bailout_opt.model.plans import outlays
from bailout_opt.model.policy import Policy
from bailout_opt.model.state import State

MOST_OUTCOMES = 2e9
"""Of one step, over all its states: about a minute."""
MOST_ENTRIES = 5e7
"""States times banks, in one step. A stack keeps about eight floats for each, so this is 3 GB."""
_OUTCOMES_AT_ONCE = 2**20
"""Their arrays stay within the processor's last cache."""
_TOO_LARGE = "Too large to evaluate a policy exactly. Use `bailout simulate`."


@dataclass(frozen=True)
class PolicyValue:
    expected_loss: float
    slope: float
    """The rise of the loss for each unit of alpha, with the policy held fixed."""
    cost_slope: float
    """The same for the cost of injecting: the expected discounted outlay, over the states that were visited."""


def evaluate_policy(
    policy: Policy, first_action: Plans | int | None = None, tolerance: float = 1e-9, start: State | None = None
) -> PolicyValue:
    """Take `first_action` (a plan or a code), if given, and follow the policy. `tolerance` is relative."""
    problem = policy.problem
    states, chances = (State.initial(problem) if start is None else start)[None], np.ones(1)
    steps = states.steps_left
    loss = slope = cost_slope = 0.0
    with progress.task("Evaluating a policy", steps) as advance:
        for step in range(steps):
            if step == 0 and first_action is not None:
                plans = states[0].plan(first_action)[None]
            else:
                plans = policy.plans(states)
            states = states.inject(plans)
            loss += problem.discount**step * chances @ (states.injection_cost(plans) + states.step_loss)
            cost_slope += problem.discount**step * float(chances @ outlays(problem, plans))
            slope += problem.discount**step * chances @ states.step_loss_slope
            if states.steps_left > 1:
                states, chances = _likely_successors(states, chances, tolerance / steps, loss, slope)
            advance(1)
    return PolicyValue(float(loss), float(slope), float(cost_slope))


def _likely_successors(
    states: State, chances: Floats, tolerance: float, loss: float, slope: float
) -> tuple[State, Floats]:
    """Half the tolerance goes on single outcomes, which saves merging them, and half on the merged states."""
    if loss == 0 and states.problem.alpha > 0:  # A policy that has cost nothing yet gives no scale.
        return successors(states, chances)
    each = tolerance / 2 / (2.0 ** _is_uncertain(states).sum(axis=1)).sum()
    states, chances = successors(states, chances, each / np.maximum(_at_stake(states, loss, slope), each))
    weights = chances * _at_stake(states, loss, slope)
    order = np.argsort(weights)
    dropped = int(np.searchsorted(weights[order].cumsum(), tolerance / 2))
    keep = np.sort(order[min(dropped, order.size - 1) :])
    return states[keep], chances[keep]


def _at_stake(states: State, loss: float, slope: float) -> Floats:
    """The most that each state's future can add to the loss or to its slope, as a multiple of what they are now."""
    problem, live = states.problem, ~states.defaulted
    to_come = states.steps_left * problem.offers[-1]
    assets = live * (np.maximum(states.assets, 0) + to_come)
    worst = assets @ problem.alpha_profile / slope if slope > 0 else assets.any(axis=1) * 1e300
    if loss > 0:
        all_lost = problem.default_costs(assets - problem.debt, states.stake + to_come) + problem.cost * to_come
        worst = np.maximum(worst, (live * all_lost).sum(axis=1) / loss)
    return worst


def _is_uncertain(states: State) -> Flags:
    """Live and solvent. An insolvent bank has only one outcome, and a cascade is full of them."""
    return ~states.defaulted & (states.thresholds < np.inf)


def successors(states: State, chances: Floats, negligible: Floats | float = 0.0) -> tuple[State, Floats]:
    """The distinct states of the next step, with their chances.

    A state's outcomes are left out if their chance is at most its `negligible`, but never its likeliest.
    """
    is_uncertain, keys = _is_uncertain(states), _Keys(states)
    counts, negligible = is_uncertain.sum(axis=1), np.broadcast_to(negligible, chances.shape)
    if (2.0**counts).sum() > MOST_OUTCOMES or 2.0 ** counts.max() > MOST_ENTRIES:
        raise MethodError(_TOO_LARGE)
    certain = keys.now + (keys.change_on_default * (states.thresholds == np.inf)).sum(axis=1)
    total = _Total(states.problem.size)
    for count in np.unique(counts).tolist():
        group = np.flatnonzero(counts == count)
        # A state also needs an array of nodes for each bank and for each half of its outcomes.
        entries = max(2**count, states.problem.quadrature.nodes.size * 2 ** (count // 2 + 1))
        for part in np.array_split(group, min(-(-group.size * entries // _OUTCOMES_AT_ONCE), group.size)):
            banks = np.nonzero(is_uncertain[part])[1].reshape(part.size, count)
            reached = certain[part, None]
            for change in keys.change_on_default[part[:, None], banks].T[::-1]:
                reached = np.hstack([reached, reached + change[:, None]])
            outcomes = chances[part, None] * _outcome_probabilities(states, part, banks)
            kept = outcomes > np.minimum(negligible[part], outcomes.max(axis=1) / 2)[:, None]
            total.add(reached[kept], outcomes[kept])
    reached, chances = total.merged()
    return keys.states(reached), chances


def _outcome_probabilities(states: State, rows: Ints, banks: Ints) -> Floats:
    """Many states share a bank's threshold, so each pair of the two, held as a complex number, is worked out once."""
    quadrature = states.problem.quadrature
    pairs, inverse = np.unique(states.thresholds[rows[:, None], banks] + 1j * banks, return_inverse=True)
    conditional = quadrature.conditional(pairs.real, pairs.imag.astype(np.int64))
    return quadrature.outcome_probabilities(conditional[inverse.reshape(banks.shape)])


class _Total:
    """Chances summed by key. They are merged whenever their number has doubled, which bounds the memory."""

    def __init__(self, banks: int) -> None:
        self.banks, self.waiting = banks, 0
        self.parts: list[tuple[Ints, Floats]] = []

    def add(self, keys: Ints, chances: Floats) -> None:
        self.parts.append((keys, chances))
        self.waiting += keys.size
        if self.waiting > 2 * self.parts[0][0].size + _OUTCOMES_AT_ONCE:
            self.merged()

    def merged(self) -> tuple[Ints, Floats]:
        keys, chances = map(np.concatenate, zip(*self.parts, strict=True))
        distinct, inverse = np.unique(keys, return_inverse=True)
        if distinct.size * self.banks > MOST_ENTRIES:
            raise MethodError(_TOO_LARGE)
        self.parts, self.waiting = [(distinct, sum_by(inverse, chances))], 0
        return self.parts[0]


class _Keys:
    """A state as one integer, with a digit for each bank: the rank of its share, or a higher one once it is gone."""

    def __init__(self, states: State) -> None:
        self.problem, self.step = states.problem, states.step
        self.shares = [np.unique(np.append(column, 0)) for column in states.shares.T]
        self.ranks = np.array([shares.size for shares in self.shares])
        # Without a budget, what a defaulted bank had received no longer matters, and states merge.
        remembers = self.problem.budget is not None
        self.bases = self.ranks + (self.ranks if remembers else 1)
        if math.prod(self.bases.tolist()) >= 2**63:
            raise MethodError(_TOO_LARGE)
        self.units = np.cumprod([1, *self.bases[:-1]])
        alive = np.column_stack([np.searchsorted(*pair) for pair in zip(self.shares, states.shares.T, strict=True)])
        gone = self.ranks + alive * remembers
        self.now = np.where(states.defaulted, gone, alive) @ self.units
        self.change_on_default = (gone - alive) * self.units

    def states(self, keys: Ints) -> State:
        gone, ranks = np.divmod(keys[:, None] // self.units % self.bases, self.ranks)
        shares = np.column_stack([own[column] for own, column in zip(self.shares, ranks.T, strict=True)])
        return State(self.problem, self.step + 1, gone == 1, shares)
