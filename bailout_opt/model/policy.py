"""A policy says what to do in any state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from bailout_opt.errors import InputError
from bailout_opt.model.actions import Action
from bailout_opt.model.arrays import Ints
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State

Rule = Callable[[State], Action | str]
"""Any function from a state to an action, or to an action's label."""


class Policy(ABC):
    """Call it with a State, or describe one: `policy(step=1, defaulted=["4"], injected={"8": 1.5})`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def decide(self, states: State) -> Ints:
        """The action code for each of a stack of states."""

    def __call__(
        self,
        state: State | None = None,
        *,
        step: int = 0,
        defaulted: Iterable[object] = (),
        injected: Mapping[Any, float] | None = None,
    ) -> Action:
        if state is None:
            state = State.described(self.problem, step, defaulted, injected or {})
        elif state.problem is not self.problem:
            # A policy carried to another scenario decides as it would in its own.
            if state.problem.ids != self.problem.ids or state.step >= self.problem.horizon:
                raise InputError("this policy was solved for other banks, or for a shorter horizon")
            state = State(self.problem, state.step, state.defaulted, state.shares)
        return state.action(int(self.decide(state[None])[0]))


class RulePolicy(Policy):
    """A user's function, held to the actions that each state allows."""

    def __init__(self, problem: Problem, rule: Rule) -> None:
        super().__init__(problem)
        self.rule = rule

    def decide(self, states: State) -> Ints:
        singles = (states[row] for row in range(len(states.defaulted)))
        return np.array([state.action(str(self.rule(state))).code for state in singles], dtype=np.int64)


def as_policy(problem: Problem, rule: Rule) -> Policy:
    if isinstance(rule, Policy) and rule.problem.scenario_hash == problem.scenario_hash:
        return rule
    return RulePolicy(problem, rule)
