"""The policy for large networks: the planner's choice, unless rollouts have overruled it.

A rollout's result holds in every state that looks the same from the banks that it concerns.

In a large network some bank or other has always just defaulted, so no state comes twice. But most defaults are far
from any one decision, and leave the planner's view of it as it was. A *situation* is a decision, known by that view:
each concerned bank's new capital, its PD, the price of its default, its later loss, and what the planner would give it.

Usually a state has one situation, for its whole plan. Where many banks choose freely, their plans are too many to
compare. Closely linked banks then form a *team*, and each team has a situation of its own.
"""

from collections import defaultdict

import numpy as np

from bailout_opt.model.arrays import PLAN, Floats, Ints, Plans
from bailout_opt.model.plans import most_plans
from bailout_opt.model.policy import MenuPolicy
from bailout_opt.model.problem import Problem, hole
from bailout_opt.model.state import State
from bailout_opt.solvers.montecarlo.guidance import GuidedPolicy
from bailout_opt.solvers.montecarlo.hashing import Hashes, mixed, number_distinct
from bailout_opt.solvers.montecarlo.paths import keys_of
from bailout_opt.solvers.planner.messages import FIGURES, LOSS_NOW
from bailout_opt.solvers.planner.network import Singles
from bailout_opt.solvers.planner.planner import Outlook, Planner
from bailout_opt.solvers.planner.rounds import Search
from bailout_opt.solvers.policies.last_step import myopic_plans

UNKNOWN = -1
_MOST_REMEMBERED = 2**28
"""Bytes. Beyond them the memos start afresh, which changes no decision."""
NO_DECISION = 0
MOST_PLANS = 64
"""In a situation with more plans, they are all looked at only if it weighs much."""
_RESOLUTION = 0.03
"""Figures that differ by less, relatively, mostly look the same."""
_LARGEST_TEAM = 10
"""The more banks a team has, the more seldom all of them look the same again."""
_WEAKEST_TIE = 0.05
"""Of the lender's equity. A smaller loan hardly makes one bank's rescue turn on the other's."""


class Memo:
    """Plans and their outlooks, by state, for one step."""

    def __init__(self, banks: int) -> None:
        self.plans: Plans = np.zeros((1, banks), PLAN)
        self.figures: Singles = np.zeros((1, FIGURES, banks), np.float32)
        self._rows: dict[int, int] = {}
        self._used = 0

    @property
    def bytes(self) -> int:
        return self._used * (self.plans[0].nbytes + self.figures[0].nbytes + 100)

    def rows(self, keys: Hashes) -> Ints:
        return np.array([self._rows.get(key, UNKNOWN) for key in keys.tolist()], dtype=np.int64)

    def add(self, keys: Hashes, plans: Plans, figures: Singles) -> Ints:
        """Their rows. A key that is known already takes the new entry."""
        rows = np.arange(self._used, self._used + len(keys))
        self._used += len(keys)
        if self._used > len(self.plans):
            self.plans, self.figures = (_grown(array, 2 * self._used) for array in (self.plans, self.figures))
        self.plans[rows], self.figures[rows] = plans, figures
        self._rows.update(zip(keys.tolist(), rows.tolist(), strict=True))
        return rows


def _grown(array: np.ndarray, length: int) -> np.ndarray:
    grown = np.empty((length, *array.shape[1:]), array.dtype)
    grown[: len(array)] = array
    return grown


class PlanningPolicy(MenuPolicy, GuidedPolicy):
    def __init__(self, problem: Problem, search: Search) -> None:
        super().__init__(problem)
        self.planner = Planner(problem, search)
        self.teams = teams_of(problem)
        self.gains_left = False
        """Whether its improvement ran out of work while it was still paying."""
        self.planned = 0
        """How many states the planner has been asked about."""
        self.overrides: dict[int, dict[int, Plans]] = defaultdict(dict)
        """By step and situation."""
        self._memos: dict[int, Memo] = {}

    def plans(self, states: State) -> Plans:
        return myopic_plans(states) if states.steps_left == 1 else self._remembered(states)[0]

    def advise(self, states: State) -> tuple[Floats, Outlook]:
        plans, outlook = self._remembered(states)
        return self.problem.amount_shares[plans], outlook

    def _remembered(self, states: State) -> tuple[Plans, Outlook]:
        if sum(memo.bytes for memo in self._memos.values()) > _MOST_REMEMBERED:
            self._memos = {}
        keys = keys_of(states)
        memo = self._memos.setdefault(states.step, Memo(self.problem.size))
        rows = memo.rows(keys)
        if (new := np.flatnonzero(rows == UNKNOWN)).size:
            numbers, firsts = number_distinct(keys[new])
            plans, outlook = self._think(states[new[firsts]])
            rows[new] = memo.add(keys[new[firsts]], plans, outlook.figures)[numbers]
        return memo.plans[rows], Outlook(memo.figures[rows], self.planner.network.unit)

    def outlook(self, states: State) -> Outlook:
        self.planned += len(states.shares)
        return self.planner.outlook(states)

    def outlook_of(self, states: State, plans: Plans) -> Outlook:
        """What `advise` would give if it chose these plans: with their cost, and that of rescues that they omit."""
        after = states.inject(plans)
        outlook = self.outlook(after)
        money = self.problem.offers[plans, np.arange(self.problem.size)]
        at_once = self.problem.injection_costs(states.equity, money)
        if self.problem.rescue_insolvent:
            at_once += (states.risky & after.doomed) * after.default_costs
        outlook.figures[:, LOSS_NOW] += at_once / outlook.unit
        return outlook

    def situations(self, states: State) -> Hashes:
        """(states, teams), as `override` knows them."""
        return situations_of(states, *self._proposals(states), self.teams)

    def override(self, step: int, situations: Hashes, plans: Plans) -> None:
        """A team's situation takes only its entries of the plan."""
        if situations.size:
            self.overrides[step].update(zip(situations.tolist(), plans, strict=True))
            self._memos.pop(step, None)

    def begin_with(self, plan: Plans) -> None:
        situations = self.situations(State.initial(self.problem)[None])[0]
        situations = situations[situations != NO_DECISION]
        self.override(0, situations, np.tile(plan, (situations.size, 1)))

    def _proposals(self, states: State) -> tuple[Plans, Outlook]:
        self.planned += len(states.shares)
        return self.planner.plan(states)

    def _think(self, states: State) -> tuple[Plans, Outlook]:
        proposed, outlook = self._proposals(states)
        plans = proposed.copy()
        if chosen := self.overrides[states.step]:
            situations = situations_of(states, proposed, outlook, self.teams)
            rows, teams = np.nonzero(np.isin(situations, np.fromiter(chosen, np.uint64)))
            overruling = np.array([chosen[key] for key in situations[rows, teams].tolist()], PLAN)
            at, banks = np.nonzero(teams[:, None] == self.teams)
            plans[rows[at], banks] = overruling.reshape(-1, self.problem.size)[at, banks]
        if (rows := np.flatnonzero((plans != proposed).any(axis=1))).size:
            outlook.figures[rows] = self.outlook_of(states[rows], plans[rows]).figures
        return plans, outlook


def situations_of(states: State, plans: Plans, outlook: Outlook, teams: Ints) -> Hashes:
    """(states, teams): the key of each team's situation, from the planner's view."""
    problem = states.problem
    rows, banks = np.nonzero((states.risky | (states.shares > 0)) & ~states.defaulted)
    risky = states.risky[rows, banks]
    views = [states.thresholds[rows, banks].clip(-40, 40) * 3]  # The logarithm of a risky PD is about thrice as steep.
    if problem.rescue_insolvent:  # Insolvent banks all have the same PD.
        views.append(np.log(np.maximum(hole(states.equity) / problem.assets, 1e-9))[rows, banks])
    views += [np.log(np.maximum(own[rows, banks], 1e-30)) * risky for own in (outlook.prices, outlook.later)]
    rounded = np.round(np.divide(views, _RESOLUTION))
    own_keys = mixed(banks + problem.size * states.step, states.shares[rows, banks], plans[rows, banks], *rounded)
    keys = np.zeros((len(plans), teams.max() + 1), np.uint64)
    np.add.at(keys, (rows, teams[banks]), own_keys)
    if problem.budget is not None:
        keys += mixed((states.spent / (problem.budget or 1)).round(12))[:, None]
    has_choice = np.zeros(keys.shape, bool)
    has_choice[rows[risky], teams[banks[risky]]] = True
    return keys * has_choice


def teams_of(problem: Problem) -> Ints:
    """Each bank's team. The largest loans join teams first. Banks that must change their plans together need one team.

    Banks that only a default makes risky in such numbers are bound together by it, and stay one team.
    """
    risky = State.initial(problem).risky
    if not problem.any or problem.budget is not None or most_plans(problem, risky.sum()) <= MOST_PLANS:
        return np.zeros(problem.size, np.int64)
    teams = np.arange(problem.size)
    strengths = problem.exposures / np.maximum(problem.equity, 1e-9 * problem.assets)[:, None]
    ties = np.argwhere(strengths >= _WEAKEST_TIE)
    for lender, borrower in ties[np.argsort(-strengths[tuple(ties.T)], kind="stable")].tolist():
        joined = (teams == teams[lender]) | (teams == teams[borrower])
        if joined.sum() <= _LARGEST_TEAM:
            teams[joined] = teams[lender]
    return np.unique(teams, return_inverse=True)[1]
