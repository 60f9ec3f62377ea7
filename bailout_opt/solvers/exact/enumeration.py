"""Backward induction over the reachable states: the yardstick for every faster method.

With m steps left, V(s, 0) = 0 and

    V(s, m) = min over allowed actions a of Q(s + a, m)
    Q(s, m) = step_loss(s) + discount * sum over sets D of P(D defaults | s) * V(s after D, m - 1)

The recursion visits each reachable state once for each m. Only the quadrature behind P is
inexact, at about 1e-10.
"""

import itertools
from functools import cache

import numpy as np

from bailout_opt import progress
from bailout_opt.model.arrays import Ints
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State

Key = tuple[tuple[float | None, ...], float]
"""A state without its step: each bank's injected share, or None once it has defaulted; and the
share of the budget that is spent."""


def solve_by_enumeration(problem: Problem) -> Solution:
    policy = EnumeratedPolicy(problem)
    start = State.initial(problem)
    by_horizon: dict[int, dict[str, float]] = {}
    with progress.task("Enumerating", problem.horizon * len(start.actions)) as advance:
        for horizon in range(1, problem.horizon + 1):
            by_horizon[horizon] = losses = {}
            for action in start.actions:
                losses[action.label] = policy.loss_after_action(policy.key(start.inject(action.code)), horizon)
                advance(1)
    return Solution.of(policy, list(losses.values()), method="exact", kind="exact", by_horizon=by_horizon)


class EnumeratedPolicy(Policy):
    """Optimal in any state. One that the recursion has not met yet is solved when it is asked for."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.states: dict[Key, State] = {}
        self.loss = cache(self._loss)
        self.loss_after_action = cache(self._loss_after_action)
        self.choices = cache(self._choices)
        self.chances = cache(self._chances)

    def key(self, state: State) -> Key:
        shares = zip(state.shares.tolist(), state.defaulted.tolist(), strict=True)
        budget = self.problem.budget
        key = (
            tuple(None if gone else share for share, gone in shares),
            round(state.spent / budget, 12) if budget else 0,
        )
        self.states.setdefault(key, state)
        return key

    def decide(self, states: State) -> Ints:
        codes = []
        for row in range(len(states.defaulted)):
            state = states[row]
            losses = [self.loss_after_action(key, state.steps_left) for key in self.choices(self.key(state))]
            codes.append(state.best_of(losses).code)
        return np.array(codes, dtype=np.int64)

    def _loss(self, key: Key, steps_left: int) -> float:
        """V above."""
        return min(self.loss_after_action(choice, steps_left) for choice in self.choices(key))

    def _loss_after_action(self, key: Key, steps_left: int) -> float:
        """Q above."""
        state = self.states[key]
        future = 0.0
        if steps_left > 1:
            shares, spent = key
            outcomes = itertools.product(*[(None,) if share is None else (share, None) for share in shares])
            for outcome, chance in zip(outcomes, self.chances(key).tolist(), strict=True):
                if chance > 0:
                    if (outcome, spent) not in self.states:
                        self.states[outcome, spent] = state.advance(np.array([x is None for x in outcome]))
                    future += chance * self.loss((outcome, spent), steps_left - 1)
        return float(state.step_loss) + self.problem.discount * future

    def _choices(self, key: Key) -> list[Key]:
        """The state just after each allowed action."""
        state = self.states[key]
        return [self.key(state.inject(code)) for code in state.action_codes]

    def _chances(self, key: Key) -> np.ndarray:
        return self.states[key].outcome_probabilities()
