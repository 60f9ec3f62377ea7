"""Simple policies to hold a solved one against."""

import numpy as np

from bailout_opt.model.actions import NONE, action_code, allowed
from bailout_opt.model.arrays import Ints
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State


class Never(Policy):
    def decide(self, states: State) -> Ints:
        return np.full(len(states.defaulted), NONE)


class FixedAmount(Policy):
    """Inject one amount into all risky banks, or else into the riskiest that the rules and budget allow."""

    def __init__(self, problem: Problem, amount_index: int, *, once: bool) -> None:
        super().__init__(problem)
        self.first_code, self.once = action_code(problem, amount_index, 0), once

    def decide(self, states: State) -> Ints:
        open_targets = allowed(self.problem, states.risky, states.spent)[:, self.first_code :][
            :, : self.problem.size + 1
        ]
        urgency = np.column_stack([states.pd, np.full(len(open_targets), 2.0)])
        acts = open_targets.any(axis=1) & ((states.spent == 0) | (not self.once))
        return np.where(acts, self.first_code + np.where(open_targets, urgency, -1).argmax(axis=1), NONE)
