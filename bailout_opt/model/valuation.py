"""What a method is asked, what it can say before it starts, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bailout_opt.model.actions import Action
from bailout_opt.model.arrays import PLAN, Floats, Ints, Plans
from bailout_opt.model.measures import Measure
from bailout_opt.model.normal import Z_95
from bailout_opt.model.plans import best_plan
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.numerics import Numerics
from bailout_opt.records import Record

Kind = Literal["exact", "simulated", "fitted"]


MOST_ACTIONS_IN_FULL = 64
"""Under the target `any`, a solution lists every first action up to this many: a screen or two."""


RIVALS = 15
"""Beyond that it lists `none`, the best, and this many of the next best."""


@dataclass(frozen=True)
class Request:
    numerics: Numerics
    asked: Sequence[Action] = ()
    """First actions to value, whatever their loss. A method may pass over those that are off its menu."""
    regret: bool = False
    """Whether a simulated valuation is to estimate its own regret."""
    only_the_best: bool = False
    """Whether it may leave out the other actions that are clearly behind."""

    def plans(self, problem: Problem) -> Plans:
        """Of the actions that were asked for and are on the menu."""
        return np.array([own.plan for own in self.asked if own.plan is not None], PLAN).reshape(-1, problem.size)


@dataclass(frozen=True)
class Assessment:
    """Whether a method can solve a problem, and at what predicted cost if it knows."""

    detail: str
    can_solve: bool = True
    states: float | None = None
    seconds: float | None = None
    bytes: float | None = None


class Sampling(Record):
    """How a simulated result was reached."""

    paths: int
    precision: float
    """The relative standard error that was asked for."""
    stopped_by: Literal["precision", "path_limit"]
    too_close_to_call: list[str]
    """Actions whose paired difference from the best one is within its 95% interval."""
    trusted: bool = True
    """False if a few paths carry an estimate, so that its standard error cannot be relied on."""
    gains_left: bool = False
    """True if the policy was still improving, by enough to matter at this precision, when its work ran out."""


class Resolution(Record):
    """How finely open actions were searched. The sums are near the best, and not proven to be it."""

    levels: int
    """Of each bank's equity, on which its later losses were worked out."""
    digits: int
    """To which the first sums are rounded."""
    tokens: float
    """Receivers were left out while that added no more than this share to the loss."""


class Regret(Record):
    """What a policy with more effort saves on the same paths, in money.

    It is a floor under the distance from the optimum, and no bound on it. For an exact method it is 0.
    """

    estimate: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """The loss of some first actions, each followed by the policy. `none` is first, and arrays run over them."""

    policy: Policy
    actions: list[Action]
    losses: Floats
    best: int
    proposed: int = 0
    """So many of the last are users' proposals off the menu, which are never `best`."""
    lists_all: bool = True
    covariance: Floats | None = None
    """Of simulated losses."""
    sampling: Sampling | None = None
    regret: Regret | None = None
    resolution: Resolution | None = None
    by_horizon: Floats | None = None
    """(horizons, actions), from a horizon of 1."""
    slope: Callable[[Measure, Action], float] | None = None
    """That of an action's loss, in alpha or in the cost, if the method knows it."""

    @classmethod
    def of_plans(
        cls, policy: Policy, plans: Plans, losses: Any, asked: Plans | None = None, by_horizon: Any = None, **more: Any
    ) -> "Valuation":
        """`plans` start with `none`, and hold the best one, the best injection and those `asked` for."""
        problem = policy.problem
        listed = _listed(problem, plans, np.asarray(losses), asked)
        plans, losses = plans[listed], np.asarray(losses)[listed]
        return cls(
            policy=policy,
            actions=[Action.of_plan(problem, plan) for plan in plans],
            losses=losses,
            best=best_plan(problem, plans, losses),
            lists_all=not problem.any or len(plans) == State.initial(problem).action_count,
            by_horizon=None if by_horizon is None else np.asarray(by_horizon)[:, listed],
            **more,
        )

    @property
    def offered(self) -> int:
        """The number of its actions that are no proposals."""
        return len(self.actions) - self.proposed

    @property
    def best_injection(self) -> int | None:
        if self.best or self.offered == 1:
            return self.best or None
        losses = self.losses[1 : self.offered]
        if self.policy.problem.is_open:
            return 1 + int(losses.argmin())
        return 1 + best_plan(
            self.policy.problem, np.array([own.plan for own in self.actions[1 : self.offered]]), losses
        )

    @property
    def std_errors(self) -> Floats:
        return (
            np.zeros(self.losses.size) if self.covariance is None else np.sqrt(np.maximum(np.diag(self.covariance), 0))
        )

    def clear_winner(self, holder: int, margin: float = 0.0) -> int:
        """The holder, unless an offered action beats it beyond noise, and by this share of its loss."""
        at_worst = (self.losses + Z_95 * self.gap_errors(holder) + margin * self.losses[holder])[: self.offered]
        is_trusted = self.sampling is None or self.sampling.trusted
        return int(at_worst.argmin()) if is_trusted and at_worst.min() < self.losses[holder] else holder

    def gap_errors(self, position: int) -> Floats:
        """The standard error of each loss less that of this action."""
        return np.zeros(self.losses.size) if self.covariance is None else gap_errors(self.covariance, position)


def gap_errors(covariance: Floats, position: int) -> Floats:
    variances = np.diag(covariance)
    return np.sqrt(np.maximum(variances + variances[position] - 2 * covariance[position], 0))


def _listed(problem: Problem, plans: Plans, losses: Floats, asked: Plans | None) -> Ints | slice:
    """Which of these first actions a valuation lists, in their order."""
    if not problem.any or len(plans) <= MOST_ACTIONS_IN_FULL:
        return slice(None)
    listed = np.zeros(len(plans), dtype=bool)
    listed[np.argsort(losses, kind="stable")[: 1 + RIVALS]] = True
    listed[[0, best_plan(problem, plans, losses), 1 + best_plan(problem, plans[1:], losses[1:])]] = True
    for plan in () if asked is None else asked:
        listed |= (plans == plan).all(axis=1)
    return np.flatnonzero(listed)
