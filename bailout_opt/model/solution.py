"""What every method returns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

from pydantic import PrivateAttr

from bailout_opt.errors import BailoutError
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.records import Record, Result, wording

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["exact", "simulated", "fitted"]


class ActionLoss(Record):
    """One first action, with the policy followed afterwards."""

    action: str
    expected_loss: float
    std_error: float | None = None
    outlay: float
    injections: dict[str, float]
    """Money, by bank id."""


class Sampling(Record):
    """How a simulated result was reached."""

    paths: int
    precision: float
    """The relative standard error that was asked for."""
    stopped_by: Literal["precision", "path_limit"]
    too_close_to_call: list[str]
    """Actions whose paired difference from the best one is within its 95% interval."""


class Solution(Result):
    """The expected taxpayer loss of every first action, and the policy behind those figures."""

    result: Literal["solve"] = "solve"
    scenario: str
    unit: str | None
    alpha: float
    horizon: int
    method: str
    method_reason: str | None = None
    """Why `auto` chose this method."""
    kind: Kind
    best_action: str
    expected_loss: float
    std_error: float | None = None
    convenience: float | None
    """The expected loss of `none` minus that of the best other action. Null when there is no other."""
    convenience_std_error: float | None = None
    actions: list[ActionLoss]
    bank_names: dict[str, str]
    """By id, for the banks that may receive capital now."""
    by_horizon: dict[int, dict[str, float]] | None = None
    """Each action's loss at every horizon up to this one. Dynamic programming only."""
    sampling: Sampling | None = None

    _policy: Policy | None = PrivateAttr(default=None)
    _slope: Callable[[int], float] | None = PrivateAttr(default=None)
    """The rise, for each unit of alpha, of the loss of the action at a position; if the method knows it."""

    @classmethod
    def of(
        cls,
        policy: Policy,
        losses: Sequence[float],
        *,
        std_errors: Sequence[float] | None = None,
        slope: Callable[[int], float] | None = None,
        seed: int = 0,
        **details: Any,
    ) -> "Solution":
        """Assemble a solution from the loss of each of the initial state's actions, in their order."""
        problem = policy.problem
        start = State.initial(problem)
        actions = start.actions
        best = actions.index(start.best_of(losses))
        errors = [None] * len(actions) if std_errors is None else std_errors
        solution = cls(
            seed=seed,
            scenario_hash=problem.scenario_hash,
            scenario=problem.name,
            unit=problem.unit,
            alpha=problem.alpha,
            horizon=problem.horizon,
            bank_names={
                bank: name for bank, name, risky in zip(problem.ids, problem.names, start.risky, strict=True) if risky
            },
            best_action=actions[best].label,
            expected_loss=losses[best],
            std_error=errors[best],
            convenience=losses[0] - min(losses[1:]) if len(actions) > 1 else None,
            actions=[
                ActionLoss(
                    action=action.label,
                    expected_loss=loss,
                    std_error=error,
                    outlay=action.outlay,
                    injections=action.injections,
                )
                for action, loss, error in zip(actions, losses, errors, strict=True)
            ],
            **details,
        )
        solution._policy, solution._slope = policy, slope
        return solution

    @property
    def policy(self) -> Policy:
        if self._policy is None:
            raise BailoutError("A result read from a file has no policy. Solve its scenario again.")
        return self._policy

    @property
    def problem(self) -> Problem:
        return self.policy.problem

    @property
    def losses(self) -> dict[str, float]:
        """Expected loss by action label."""
        return {row.action: row.expected_loss for row in self.actions}

    def recipients(self, action: ActionLoss) -> str:
        """The banks that an action gives capital to, by name."""
        return wording().recipients(self, action)

    def recommendation(self) -> str:
        """What to do now, what it costs and what it saves."""
        return wording().recommendation(self)

    def confidence(self) -> str:
        """How far the figures can be trusted."""
        return wording().confidence(self)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each first action: outlay, expected loss and standard error."""
        import pandas as pd

        rows = [row.model_dump(exclude={"injections"}) for row in self.actions]
        return pd.DataFrame(rows).set_index("action").astype(float)

    def _csv_frame(self) -> "pd.DataFrame":
        names = ["; ".join(self.bank_names[bank] for bank in row.injections) for row in self.actions]
        return self.to_frame().assign(recipients=names)
