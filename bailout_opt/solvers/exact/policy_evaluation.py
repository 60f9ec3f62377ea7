"""The exact expected loss of any policy, by carrying the distribution over states forwards.

A policy reaches far fewer states than a solver must consider, so only those are visited, and the
policy is asked about each once. States so unlikely that together they cannot move the loss by
`tolerance`, even if all their banks were lost, are left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from bailout_opt import progress
from bailout_opt.errors import MethodError
from bailout_opt.model.arrays import Floats, Ints, Plans, sum_by
from bailout_opt.model.copula import default_patterns
from bailout_opt.model.plans import outlays
from bailout_opt.model.policy import Policy
from bailout_opt.model.state import State

MOST_OUTCOMES = 2e8
_OUTCOMES_AT_ONCE = 2**20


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
                states, chances = successors(states, chances)
                states, chances = _likely(states, chances, tolerance / steps, loss, slope)
            advance(1)
    return PolicyValue(float(loss), float(slope), float(cost_slope))


def _likely(states: State, chances: Floats, tolerance: float, loss: float, slope: float) -> tuple[State, Floats]:
    problem, live = states.problem, ~states.defaulted
    to_come = states.steps_left * max(problem.amounts, default=0) * problem.assets
    assets = live * (np.maximum(states.assets, 0) + to_come)
    worst = assets @ problem.alpha_profile / max(slope, 1e-300)
    if loss > 0:  # A policy that has cost nothing yet gives no scale, and then nothing is left out.
        all_lost = problem.default_costs(assets - problem.debt, states.stake + to_come) + problem.cost * to_come
        worst = np.maximum(worst, (live * all_lost).sum(axis=1) / loss)
    elif problem.alpha > 0:
        return states, chances
    order = np.argsort(chances * worst)
    dropped = np.searchsorted((chances * worst)[order].cumsum(), tolerance)
    keep = np.sort(order[min(dropped, order.size - 1) :])
    return states[keep], chances[keep]


def successors(states: State, chances: Floats) -> tuple[State, Floats]:
    """The distinct states of the next step, with their chances."""
    problem, live = states.problem, ~states.defaulted
    survivors = live.sum(axis=1)
    if (2.0**survivors).sum() > MOST_OUTCOMES:
        raise MethodError("Too large to evaluate a policy exactly. Use `bailout simulate`.")
    keys = _Keys(states)
    conditional, rows = _conditional_chances(states)
    found: list[tuple[Ints, Floats]] = []
    for count in np.unique(survivors).tolist():
        group, patterns = np.flatnonzero(survivors == count), default_patterns(count).T.astype(np.int64)
        for part in np.array_split(group, -(-group.size * max(2**count, 256) // _OUTCOMES_AT_ONCE)):
            banks = np.nonzero(live[part])[1].reshape(part.size, count)
            outcomes = problem.quadrature.outcome_probabilities(conditional[rows[part[:, None], banks]])
            reached = keys.now[part, None] + keys.change_on_default[part[:, None], banks] @ patterns
            found.append(_summed(reached.ravel(), (chances[part, None] * outcomes).ravel()))
    reached, total = _summed(*map(np.concatenate, zip(*found, strict=True)))
    return keys.states(reached), total


def _conditional_chances(states: State) -> tuple[Floats, Ints]:
    """The conditional chances of each distinct bank and threshold, and the row that each state uses."""
    rows = np.empty(states.defaulted.shape, dtype=np.int64)
    tables: list[Floats] = []
    for bank in range(states.problem.size):
        distinct, inverse = np.unique(states.thresholds[:, bank], return_inverse=True)
        rows[:, bank] = inverse + sum(map(len, tables))
        tables.append(states.problem.quadrature.conditional(distinct, np.full(distinct.size, bank)))
    return np.concatenate(tables), rows


def _summed(keys: Ints, chances: Floats) -> tuple[Ints, Floats]:
    possible = chances > 0
    distinct, inverse = np.unique(keys[possible], return_inverse=True)
    return distinct, sum_by(inverse, chances[possible])


class _Keys:
    """A state as one integer, with a digit for each bank: its share's rank, doubled, plus 1 if gone."""

    def __init__(self, states: State) -> None:
        self.problem, self.step = states.problem, states.step
        self.shares = [np.unique(np.append(column, 0)) for column in states.shares.T]
        self.bases = [2 * shares.size for shares in self.shares]
        if math.prod(self.bases) >= 2**63:
            raise MethodError("Too large to evaluate a policy exactly. Use `bailout simulate`.")
        self.units = np.cumprod([1, *self.bases[:-1]])
        ranks = np.column_stack([np.searchsorted(*pair) for pair in zip(self.shares, states.shares.T, strict=True)])
        self.now = (2 * ranks + states.defaulted) @ self.units
        # Without a budget, what a defaulted bank had received no longer matters, and states merge.
        self.change_on_default = (1 - 2 * ranks * (self.problem.budget is None)) * self.units

    def states(self, keys: Ints) -> State:
        digits = keys[:, None] // self.units % self.bases
        shares = np.column_stack([own[column // 2] for own, column in zip(self.shares, digits.T, strict=True)])
        return State(self.problem, self.step + 1, digits % 2 == 1, shares)
