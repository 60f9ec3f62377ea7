"""The state of the crisis, and the dynamics of one step."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bailout_opt.errors import InputError
from bailout_opt.model import normal
from bailout_opt.model.actions import Action, action_code, action_label, allowed, injected_shares, parse_label
from bailout_opt.model.arrays import Flags, Floats, Ints
from bailout_opt.model.problem import SLACK, Problem

SHARE_DECIMALS = 14
"""Cumulative shares are rounded, so that the order of the injections does not tell states apart."""


@dataclass(frozen=True, eq=False, repr=False)
class State:
    """Who has defaulted and who has received what, at some step. All else follows from that.

    Arrays have one entry for each bank, in the order of `problem.ids`. Solvers also stack many
    states of one step along a leading axis.
    """

    problem: Problem
    step: int
    defaulted: Flags
    shares: Floats
    """New injections so far, as shares of initial assets. Those in defaulted banks stay spent."""

    @classmethod
    def initial(cls, problem: Problem) -> "State":
        return cls(problem, 0, problem.defaulted, np.zeros(problem.size))

    @classmethod
    def described(
        cls, problem: Problem, step: int, defaulted: Iterable[object], injected: Mapping[Any, float]
    ) -> "State":
        """The state with these further defaults, by id, and this money injected so far."""
        if step not in range(problem.horizon):
            raise InputError(f"step ({step}) must be a whole number from 0 to {problem.horizon - 1}")
        gone, shares = problem.defaulted.copy(), np.zeros(problem.size)
        for bank in [defaulted] if isinstance(defaulted, str) else defaulted:
            gone[problem.index(bank)] = True
        for bank, amount in injected.items():
            if not 0 <= amount < math.inf:
                raise InputError(f"the money injected into {bank} ({amount}) must be 0 or more")
            shares[problem.index(bank)] = amount / problem.assets[problem.index(bank)]
        return cls(problem, int(step), gone, shares.round(SHARE_DECIMALS))

    def __repr__(self) -> str:
        if self.defaulted.ndim > 1:
            return f"<{len(self.defaulted)} states at step {self.step}>"
        ids = self.problem.ids
        gone = [ids[bank] for bank in np.flatnonzero(self.defaulted)]
        given = {ids[bank]: float(f"{self.injected[bank]:.9g}") for bank in np.flatnonzero(self.shares)}
        return f"State(step={self.step}, defaulted={gone}, injected={given})"

    def __getitem__(self, rows: Any) -> "State":
        """Some of a stack of states. `state[None]` makes a stack of one."""
        return State(self.problem, self.step, self.defaulted[rows], self.shares[rows])

    @property
    def steps_left(self) -> int:
        return self.problem.horizon - self.step

    @property
    def is_untouched(self) -> Any:
        """No new default and no injection so far."""
        return ((self.defaulted == self.problem.defaulted) & (self.shares == 0)).all(axis=-1)

    @cached_property
    def injected(self) -> Floats:
        return self.shares * self.problem.assets

    @property
    def spent(self) -> Any:
        return self.injected.sum(axis=-1)

    @cached_property
    def equity(self) -> Floats:
        return self.problem.equity + self.injected - self.defaulted @ self.problem.exposures.T

    @property
    def assets(self) -> Floats:
        return self.problem.debt + self.equity

    @property
    def stake(self) -> Floats:
        return self.problem.investment + self.injected

    @cached_property
    def thresholds(self) -> Floats:
        """A bank defaults in this step if its latent falls below this. Minus infinity once it is gone."""
        return np.where(self.defaulted, -np.inf, self.problem.thresholds(self.equity))

    @cached_property
    def pd(self) -> Floats:
        """The chance of default in this step: 1 for an insolvent bank, 0 for one that is gone."""
        return normal.cdf(self.thresholds)

    @cached_property
    def risky(self) -> Flags:
        """Who may receive capital: live, solvent banks whose PD is above `risky_above`."""
        return (self.thresholds > self.problem.risky_threshold) & (self.thresholds < np.inf)

    @cached_property
    def default_costs(self) -> Floats:
        """What taxpayers lose if each bank defaults in this step."""
        return self.problem.alphas * np.maximum(self.assets, 0) + self.problem.lgd * self.stake

    @property
    def step_loss(self) -> Any:
        """The expected loss of this step, undiscounted. It does not depend on the correlation."""
        return (self.pd * self.default_costs).sum(axis=-1)

    @property
    def step_loss_slope(self) -> Any:
        """The rise of `step_loss` for each unit of the mean alpha."""
        return (self.pd * self.problem.alpha_profile * np.maximum(self.assets, 0)).sum(axis=-1)

    @cached_property
    def action_codes(self) -> list[int]:
        return np.flatnonzero(allowed(self.problem, self.risky, self.spent)).tolist()

    @cached_property
    def actions(self) -> tuple[Action, ...]:
        """The allowed actions, `none` first."""
        problem, codes = self.problem, self.action_codes
        money = injected_shares(problem, np.array(codes), self.risky) * problem.assets
        return tuple(
            Action(action_label(problem, code), {problem.ids[i]: float(row[i]) for i in row.nonzero()[0]}, code)
            for code, row in zip(codes, money, strict=True)
        )

    def action(self, choice: Action | str | int) -> Action:
        """The allowed action with this label (or code). Any other is an error."""
        problem = self.problem
        code = int(choice) if isinstance(choice, int | np.integer) else parse_label(problem, str(choice))
        wanted = {code}
        if code and self.risky.sum() == 1:
            amount_index, target = divmod(code - 1, problem.size + 1)
            twins = {action_code(problem, amount_index, bank) for bank in (None, int(self.risky.argmax()))}
            wanted |= twins if target == problem.size or self.risky[target] else set()
        for action in self.actions:
            if action.code in wanted:
                return action
        labels = ", ".join(action.label for action in self.actions[:12])
        more = ", ..." if len(self.actions) > 12 else ""
        raise InputError(f"{action_label(problem, code)} is not allowed in {self}. Allowed: {labels}{more}")

    def best_of(self, losses: Sequence[float]) -> Action:
        """Given a loss for each action, the best one.

        Ties go to `none`, then to the smaller outlay, then to the bank listed first.
        """
        least = min(losses)
        tied = [action for action, loss in zip(self.actions, losses, strict=True) if loss <= least + SLACK * abs(least)]
        cheapest = min(action.outlay for action in tied)
        tied = [action for action in tied if action.outlay <= cheapest * (1 + SLACK)]
        return min(tied, key=lambda action: (action.code - 1) % (self.problem.size + 1))

    def outcome_probabilities(self) -> Floats:
        """The chance of each of `default_patterns` among the live banks, in this step."""
        live, quadrature = np.flatnonzero(~self.defaulted), self.problem.quadrature
        return quadrature.outcome_probabilities(quadrature.conditional(self.thresholds[live], live))

    def inject(self, codes: Ints | int) -> "State":
        """The state just after an action, before this step's defaults."""
        shares = (self.shares + injected_shares(self.problem, codes, self.risky)).round(SHARE_DECIMALS)
        return State(self.problem, self.step, np.broadcast_to(self.defaulted, shares.shape), shares)

    def advance(self, defaults: Flags) -> "State":
        """The state at the next step, after these banks default."""
        defaulted = self.defaulted | defaults
        return State(self.problem, self.step + 1, defaulted, np.broadcast_to(self.shares, defaulted.shape))
