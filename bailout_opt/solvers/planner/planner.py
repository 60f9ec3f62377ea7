"""The cavity method on a stack of states: a plan for each, and the outlook after it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bailout_opt.model.arrays import Floats, Plans
from bailout_opt.model.plans import affordable, no_injection, outlays
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.solvers.compiled.model import packed_states
from bailout_opt.solvers.compiled.threads import in_parallel, slices
from bailout_opt.solvers.planner.messages import FIGURES, LATER_SHOCKS, LOSS_LATER, LOSS_NOW, PRICE
from bailout_opt.solvers.planner.network import Singles, network_of
from bailout_opt.solvers.planner.rounds import Search, Workspace, fill_plans, new_workspace
from bailout_opt.solvers.planner.tables import planned_steps

_BANKS_IN_A_TASK = 600
"""About a millisecond of work: enough to hide the cost of a call, and little enough to share among the cores."""
_ONE_LOOK = Search(starts=1, rounds=1, beam_width=1, schedules=1)


@dataclass(frozen=True)
class Outlook:
    """A rough view of what follows each of a stack of states, just after its action. Money is in units of `unit`."""

    figures: Singles
    """(states, figures, banks), as `messages` lists them."""
    unit: float

    @classmethod
    def of_nothing(cls, states: int, banks: int) -> "Outlook":
        """After the last step."""
        return cls(np.zeros((states, FIGURES, banks), np.float32), 1.0)

    def __getitem__(self, rows: Any) -> "Outlook":
        return Outlook(self.figures[rows], self.unit)

    @property
    def bank_losses(self) -> Floats:
        """From now on, without the banks that are beyond rescue."""
        return (self.figures[:, LOSS_NOW] + self.later).astype(np.float64) * self.unit

    @property
    def later(self) -> Singles:
        return self.figures[:, LOSS_LATER]

    @property
    def prices(self) -> Singles:
        return self.figures[:, PRICE]

    @property
    def later_shocks(self) -> Singles:
        return self.figures[:, LATER_SHOCKS]


class Planner:
    """Without a `search`, it looks ahead as if nobody were ever helped."""

    def __init__(self, problem: Problem, search: Search | None = None) -> None:
        self.problem = problem
        self.search = search or _ONE_LOOK
        self.network = network_of(problem, helped=search is not None)
        self._idle: dict[int, list[Workspace]] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_idle": {}}

    def plan(self, states: State) -> tuple[Plans, Outlook]:
        plans, outlook = self._run(states, acts=True)
        if self.problem.budget is not None:  # The passes count money in single precision.
            plans[~affordable(self.problem, states.spent, outlays(self.problem, plans))] = 0
        return plans, outlook

    def outlook(self, states: State) -> Outlook:
        """For states whose action has been taken."""
        return self._run(states, acts=False)[1]

    def _run(self, states: State, acts: bool) -> tuple[Plans, Outlook]:
        defaulted, injected = packed_states(states)
        count, banks = defaulted.shape
        steps = planned_steps(states.steps_left)
        plans = no_injection(self.problem, count)
        figures = np.zeros((count, FIGURES, banks), np.float32)
        idle = self._idle.setdefault(steps, [])

        def fill(rows: slice) -> None:
            try:
                space = idle.pop()
            except IndexError:
                space = new_workspace(self.network, steps, self.search)
            fill_plans(
                self.network, space, self.search, acts, defaulted[rows], injected[rows], plans[rows], figures[rows]
            )
            idle.append(space)

        in_parallel(fill, slices(count, 1 + _BANKS_IN_A_TASK // banks))
        return plans, Outlook(figures, self.network.unit)
