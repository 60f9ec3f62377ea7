"""Backwards through the steps: each rival meets the planner's plan on common paths, with the policy after both.

This is a step of policy iteration (Howard, 1960), confined to the states that carry the loss. Paths go to the duel
whose true result is worth most to know, and the planner's own view counts as a prior.
"""

from collections.abc import Iterator

import numpy as np

from bailout_opt import progress
from bailout_opt.model.arrays import Floats, Ints, Plans
from bailout_opt.model.problem import Problem
from bailout_opt.solvers.approximate.effort import USUAL, Effort, size_of
from bailout_opt.solvers.approximate.policy import PlanningPolicy
from bailout_opt.solvers.approximate.rivals import expected_gain
from bailout_opt.solvers.approximate.seats import NO_SEAT
from bailout_opt.solvers.approximate.survey import Contest, survey
from bailout_opt.solvers.montecarlo.controls import Controls
from bailout_opt.solvers.montecarlo.hashing import Hashes
from bailout_opt.solvers.montecarlo.paths import Visit
from bailout_opt.solvers.montecarlo.sampling import Stream, streams
from bailout_opt.solvers.montecarlo.simulation import one_blas_thread, path_totals
from bailout_opt.solvers.montecarlo.tilting import Tilt

_SURVEY_SHARE = 0.12
_FIRST_PATHS = 64
_UNSEEN_GAP = 5.0
"""A few paths can all miss the outcome on which two plans differ. So count one more, with a gap of this many stakes."""
_CLEAR_MISS = 2.0
"""Standard errors."""
_FAIR_DUEL = 256
"""Among many short duels some poor rival is lucky, so up to these paths it must win by a standard deviation."""
_LOOKUPS_LIKE_A_PLAN = 25
"""A step of a path through a known state takes this many times less than planning one."""
_BOUTS = (0.7, 1.0)
"""The share of a step's work that may have been used by the end of each."""
_ROUNDS = 10
"""About so many share a step's work, each aimed by the results of those before."""
_MOST_ENTRIES = 2_000_000
"""Paths times banks in one round."""


@one_blas_thread()
def improved_policy(
    problem: Problem, seed: int, first_actions: Plans | None = None, effort: Effort = USUAL
) -> PlanningPolicy:
    """Made for what follows these first actions. Without any, its own first action is improved too."""
    policy, allowance = PlanningPolicy(problem, effort.search_in(problem)), effort.states(problem)
    if not problem.amounts or not allowance or problem.horizon == 1:
        return policy
    with progress.task("Improving the policy", problem.horizon) as advance:
        contests = list(survey(policy, first_actions, effort, _SURVEY_SHARE * allowance / (problem.horizon - 1), seed))
        advance(problem.horizon - len(contests))
        left = max(allowance - policy.planned, allowance / 2)
        while contests:
            # A duel's paths are longer, and its state weighs more, the earlier it is.
            shares = [contest.states.steps_left for contest in contests]
            left -= settle(policy, contests.pop(), effort, left * shares[-1] / sum(shares), seed)
            advance(1)
    return policy


class Duels:
    """What the paths so far say of each rival's gap."""

    def __init__(self, policy: PlanningPolicy, contest: Contest) -> None:
        self.rivals, self.tilt, self.controls = contest.rivals, Tilt(policy.problem), Controls(differences_only=True)
        rows = self.rivals.rows
        self.pairs = np.column_stack([rows, len(contest.plans) + np.arange(rows.size)])
        self.first = Visit.first(policy, *contest.entrants, self.pairs)
        self.paths, self.sums, self.squares = np.zeros((3, rows.size))

    def add(self, duels: Ints, rng: np.random.Generator) -> None:
        """One path for each entry."""
        losses, _ = path_totals([self.first.on(self.pairs[duels])], self.tilt, self.controls, rng)
        gaps = np.diff(losses)[:, 0] / self.rivals.stakes[duels]
        for total, term in ((self.paths, None), (self.sums, gaps), (self.squares, gaps**2)):
            total += np.bincount(duels, term, total.size)

    def beliefs(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each gap."""
        paths, stakes, rows = np.maximum(self.paths, 1), self.rivals.stakes, self.rivals.rows
        variance = (self.squares - self.sums**2 / paths + _UNSEEN_GAP**2) / paths
        # Where the paths clearly contradict the planner about one rival, it may be as wrong about the others.
        misses = np.abs(stakes * self.sums / paths - self.rivals.gaps) * (self.paths > 0)
        noise, worst = _CLEAR_MISS * stakes * np.sqrt(variance / paths), np.zeros(rows.max() + 1)
        np.maximum.at(worst, rows, np.sqrt(np.maximum(misses - noise, 0) * (misses + noise)))
        prior, seen = (stakes / np.hypot(self.rivals.doubts, worst[rows])) ** 2 + 1e-12, self.paths / variance
        mean = (prior * self.rivals.gaps + stakes * self.sums / variance) / (prior + seen)
        return mean, stakes / np.sqrt(prior + seen)


def settle(policy: PlanningPolicy, contest: Contest, effort: Effort, allowance: float, seed: int) -> float:
    """Overrule the planner where a rival wins, and return the work that it took, in states planned.

    A plan that the planner misjudged is a noisy yardstick. So each winner then meets the other rivals itself.
    """
    work = 0.0
    for bout, share in enumerate(_BOUTS):
        if not contest.rivals.rows.size:
            break
        rivals, rngs = contest.rivals, streams(seed, Stream.DUELS, contest.states.step, bout)
        winners, spent = _winners(policy, contest, effort, share * allowance - work, rngs)
        policy.overrule(contest.states.step, rivals.seats[winners], rivals.plans[winners])
        contest, work = contest.rematch(winners), work + spent
    return work


def _winners(
    policy: PlanningPolicy, contest: Contest, effort: Effort, allowance: float, rngs: Iterator[np.random.Generator]
) -> tuple[Ints, float]:
    """The rivals that win their seats, and the work."""
    states, rivals, before, lookups = contest.states, contest.rivals, policy.planned, 0.0
    duels, work, work_per_path = Duels(policy, contest), 0.0, float(states.steps_left - 1)
    price = effort.price * size_of(states.problem)
    for rng in rngs:
        gaps, doubts = duels.beliefs()
        worth = contest.weights[rivals.rows] * expected_gain(gaps - _best_of_the_others(rivals.seats, gaps), doubts)
        more = np.maximum(duels.paths, _FIRST_PATHS).astype(np.int64)
        order = np.argsort(-worth / np.sqrt(more), kind="stable")
        order = order[(worth > np.maximum(effort.negligible, price * more * work_per_path))[order]]
        if not order.size or work >= allowance:
            break
        room = min(min(allowance / _ROUNDS, allowance - work) / work_per_path, _MOST_ENTRIES / states.problem.size)
        chosen = order.repeat(more[order])[: max(int(room), _FIRST_PATHS)]
        duels.add(chosen, rng)
        lookups += 2 * chosen.size * states.steps_left / _LOOKUPS_LIKE_A_PLAN
        work = policy.planned - before + lookups
        work_per_path = work / duels.paths.sum()
    gaps = gaps + doubts * np.sqrt(_FAIR_DUEL / np.maximum(duels.paths, _FAIR_DUEL))
    return np.flatnonzero(gaps < _best_of_the_others(rivals.seats, gaps)), work


def _best_of_the_others(seats: Hashes, gaps: Floats) -> Floats:
    """For each rival, the least gap among the other plans for its seat, that of the planner's own being 0.

    Of tied rivals the first leads.
    """
    order = np.lexsort((gaps, seats))
    leaders = np.searchsorted(seats[order], seats)
    is_leader = order[leaders] == np.arange(seats.size)
    others = leaders + is_leader
    is_there = np.append(seats[order], np.uint64(NO_SEAT))[others] == seats
    least = np.where(is_there, np.append(gaps[order], 0)[others], 0)
    return np.minimum(np.where(is_leader, np.nextafter(least, np.inf), least), 0)
