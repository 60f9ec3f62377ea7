"""What every method returns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

from pydantic import PrivateAttr

from bailout_opt import words
from bailout_opt.errors import BailoutError, counted
from bailout_opt.model.normal import Z_95
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import SLACK, Problem
from bailout_opt.model.state import State
from bailout_opt.records import Record, Result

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
        return words.listed([words.bank(bank, self.bank_names[bank]) for bank in action.injections])

    def recommendation(self) -> str:
        """What to do now, what it costs and what it saves."""
        best = next(row for row in self.actions if row.action == self.best_action)
        loss = f"The expected taxpayer loss is {self._estimate(self.expected_loss, self.std_error)}"
        if self.convenience is None:
            return f"Do not inject capital now: the scenario allows no injection at this step. {loss}."
        gap = self._estimate(abs(self.convenience), self.convenience_std_error)
        if not best.injections:
            if abs(self.convenience) <= SLACK * self.expected_loss:
                return f"Do not inject capital now. {loss}, and the best injection does no better."
            return f"Do not inject capital now. {loss}; the best injection would add {gap}."
        share = best.action.rpartition("@")[2]
        if len(best.injections) == 1:
            whom = f"{self.recipients(best)}, {share} of its assets"
        else:
            parts = [
                f"{words.figure(amount)} into {words.bank(bank, self.bank_names[bank])}"
                for bank, amount in best.injections.items()
            ]
            whom = f"the {len(parts)} risky banks, {share} of each one's assets: {words.listed(parts)}"
        outlay = words.money(best.outlay, self.unit)
        return f"Inject {outlay} now into {whom}. {loss}, which is {gap} less than if you wait."

    def confidence(self) -> str:
        """How far the figures can be trusted."""
        if self.kind == "exact":
            return "These figures are exact."
        if self.sampling is None:
            return (
                "These figures are fitted estimates. Their bias is unknown and they have no error bar; "
                "--method approximate gives one."
            )
        sampling = self.sampling
        target = f"{words.figure(100 * sampling.precision)}%"
        ending = {
            "precision": f"until every standard error was within {target} of its loss",
            "path_limit": f"until the path limit, short of the {target} precision asked for",
        }[sampling.stopped_by]
        text = f"Simulated on {counted(sampling.paths, 'path')}, {ending}; ± is a 95% interval."
        if sampling.too_close_to_call:
            rivals = words.listed(list(map(words.action, sampling.too_close_to_call)))
            text += f" At this precision {words.action(self.best_action)} cannot be told apart from {rivals}."
        return text

    def summary(self) -> str:
        return f"{self.recommendation()} {self.confidence()}"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each first action: outlay, expected loss and standard error."""
        import pandas as pd

        rows = [row.model_dump(exclude={"injections"}) for row in self.actions]
        return pd.DataFrame(rows).set_index("action").astype(float)

    def _csv_frame(self) -> "pd.DataFrame":
        names = ["; ".join(self.bank_names[bank] for bank in row.injections) for row in self.actions]
        return self.to_frame().assign(recipients=names)

    def _estimate(self, value: float, std_error: float | None) -> str:
        return words.with_error(value, Z_95 * (std_error or 0), unit=self.unit)
