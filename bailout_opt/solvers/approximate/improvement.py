"""Policy improvement by rollouts: each alternative and the policy's plan on common paths, with the policy after both.

An iteration, backwards through the steps, is one of policy iteration (Howard, 1960) in the states that carry the loss.
Paths go to the rollout whose true result is worth most to know, and the planner's own view counts as a prior. An
iteration's gain is the sum of its winners' margins, each times the chance that the policy was in that situation
(Kakade and Langford, 2002). Iterations go on while that matters.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bailout_opt import progress
from bailout_opt.model.arrays import Floats, Ints, Plans
from bailout_opt.model.measures import loss
from bailout_opt.model.problem import Problem
from bailout_opt.solvers.approximate.ahead import compile_ahead
from bailout_opt.solvers.approximate.candidates import Candidates, expected_gain, sample_candidates
from bailout_opt.solvers.approximate.effort import Effort, search_in
from bailout_opt.solvers.approximate.policy import NO_DECISION, PlanningPolicy
from bailout_opt.solvers.compiled.threads import one_blas_thread
from bailout_opt.solvers.evaluation.on_paths import ControlVariates, controlled_sums
from bailout_opt.solvers.evaluation.simulation import ROUGH_PRECISION
from bailout_opt.solvers.montecarlo.hashing import Hashes
from bailout_opt.solvers.montecarlo.paths import Focus, Visit
from bailout_opt.solvers.montecarlo.sampling import ImportanceSampler, Stream, streams

_SURVEY_SHARE = 0.35
"""Of the allowance. An alternative is misjudged if the survey misses the states that follow it."""
_NEXT_GAIN = 0.2
"""What an iteration may be expected to gain, as a share of the last one's gain. It is mostly under a tenth."""
_FIRST_PATHS = 64
_UNSEEN_GAP = 5.0
"""A few paths can all miss the outcome on which two plans differ. So count one more, with a gap of this many scales."""
_ENOUGH_PATHS = 256
"""Among many alternatives some poor one is lucky, so up to these paths it must win by a standard deviation."""
_LOOKUPS_LIKE_A_PLAN = 25
"""A step of a path through a known state takes this many times less than planning one."""
_ROUNDS = 10
"""About so many share a step's work, each directed by the results of those before."""
_MOST_ENTRIES = 2_000_000
"""Paths times banks in one round."""


@dataclass
class Tally:
    """Of some rollouts. Gains are shares of the whole loss, in the states that the policy itself reaches."""

    work: float = 0.0
    gain: float = 0.0
    doubt: float = 0.0
    """What the material rollouts that had to be cut short could still have saved."""


def improved_policy(
    problem: Problem, seed: int, precision: float, first_actions: Plans | None = None
) -> PlanningPolicy:
    """Made for what follows these first actions. Without any, its own first action is improved too."""
    compile_ahead(problem)
    policy = PlanningPolicy(problem, search_in(problem))
    if precision < ROUGH_PRECISION:
        improve(policy, Effort.of(problem, precision), seed, first_actions)
    return policy


@one_blas_thread()
def improve(policy: PlanningPolicy, effort: Effort, seed: int, first_actions: Plans | None = None) -> None:
    """Iterations of growing effort, until the next would gain too little to matter."""
    if not policy.problem.amounts or policy.problem.horizon == 1:
        return
    for iteration in count():
        tally = _iterate(policy, effort, seed, iteration, first_actions)
        policy.gains_left = bool(_NEXT_GAIN * tally.gain + tally.doubt > effort.tolerance)
        effort = effort.after(tally.work, tally.gain)
        # An iteration with less work than the last would only undo its close calls.
        if not policy.gains_left or effort.ceiling < tally.work:
            return


def _iterate(policy: PlanningPolicy, effort: Effort, seed: int, iteration: int, first_actions: Plans | None) -> Tally:
    horizon = policy.problem.horizon
    before = policy.planned
    with progress.task("Improving the policy", horizon) as advance:
        for_each_step = _SURVEY_SHARE * effort.allowance / (horizon - 1)
        by_step = list(sample_candidates(policy, first_actions, effort, for_each_step, seed, iteration))
        advance(horizon - len(by_step))
        tally = Tally(work=policy.planned - before)
        allowance = (1 - _SURVEY_SHARE) * effort.allowance
        # Rollouts are longer, and a state weighs more, the earlier it is.
        lengths = np.array([candidates.states.steps_left for candidates in by_step])
        while by_step:
            candidates = by_step.pop()
            length = candidates.states.steps_left
            ceiling = (effort.ceiling - tally.work) * length / lengths[lengths >= length].sum()
            own = replace(effort, allowance=allowance * length / lengths.sum(), ceiling=ceiling)
            _improve_step(
                policy, candidates, own, streams(seed, Stream.ROLLOUTS, candidates.states.step, iteration), tally
            )
            advance(1)
    return tally


class Rollouts:
    """What the paths so far say of each alternative's gap."""

    def __init__(self, policy: PlanningPolicy, candidates: Candidates) -> None:
        self.alternatives = candidates.alternatives
        self.sampler = ImportanceSampler(policy.problem)
        self.controls = ControlVariates(differences_only=True)
        rows = self.alternatives.rows
        self.pairs = np.column_stack([rows, len(candidates.plans) + np.arange(rows.size)])
        states, plans = candidates.branches
        self.first = Visit.first(policy, states, policy.problem.amount_shares[plans], self.pairs)
        self.paths, self.sums, self.squares = np.zeros((3, rows.size))

    def add(self, rollouts: Ints, rng: np.random.Generator) -> None:
        """One path for each entry."""
        focus = Focus(self.alternatives.focus, rollouts)
        losses = controlled_sums([self.first.on(self.pairs[rollouts])], self.sampler, self.controls, rng, focus=focus)[
            loss
        ]
        gaps = np.diff(losses)[:, 0] / self.alternatives.scales[rollouts]
        for total, term in ((self.paths, None), (self.sums, gaps), (self.squares, gaps**2)):
            total += np.bincount(rollouts, term, total.size)

    def beliefs(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each gap."""
        paths = np.maximum(self.paths, 1)
        scales = self.alternatives.scales
        variance = (self.squares - self.sums**2 / paths + _UNSEEN_GAP**2) / paths
        prior, seen = (scales / self.alternatives.deviations) ** 2 + 1e-12, self.paths / variance
        mean = (prior * self.alternatives.gaps + scales * self.sums / variance) / (prior + seen)
        return mean, scales / np.sqrt(prior + seen)


def _improve_step(
    policy: PlanningPolicy, candidates: Candidates, effort: Effort, rngs: Iterator[np.random.Generator], tally: Tally
) -> None:
    """Overrule the planner where an alternative wins its situation."""
    alternatives = candidates.alternatives
    if not alternatives.rows.size:
        return
    steps_left = candidates.states.steps_left
    before = policy.planned
    rollouts = Rollouts(policy, candidates)
    work = lookups = 0.0
    work_per_path = steps_left - 1.0
    for rng in rngs:
        gaps, deviations = rollouts.beliefs()
        leads = _best_of_the_others(alternatives.situations, gaps) - gaps
        margins = deviations * np.sqrt(_ENOUGH_PATHS / np.maximum(rollouts.paths, _ENOUGH_PATHS))
        # A lead within the margin is forgone unless further paths confirm it.
        to_learn = expected_gain(leads, deviations) + leads * (leads > 0) * (-gaps < margins)
        worth = alternatives.weights * to_learn
        more = np.maximum(rollouts.paths, _FIRST_PATHS).astype(np.int64)
        bar = effort.negligible if work < effort.allowance else effort.material
        is_open = worth > np.maximum(bar, effort.price * more * work_per_path)
        if not is_open.any() or work >= effort.ceiling:
            break
        order = np.argsort(-worth / np.sqrt(more), kind="stable")
        order = order[is_open[order]]
        room = min(max(effort.allowance, work) / _ROUNDS / work_per_path, _MOST_ENTRIES / policy.problem.size)
        chosen = order.repeat(more[order])[: max(int(room), _FIRST_PATHS)]
        rollouts.add(chosen, rng)
        lookups += 2 * chosen.size * steps_left / _LOOKUPS_LIKE_A_PLAN
        work = policy.planned - before + lookups
        work_per_path = work / rollouts.paths.sum()
    gaps = gaps + margins
    winners = np.flatnonzero(gaps < _best_of_the_others(alternatives.situations, gaps))
    tally.work += work
    tally.gain -= (alternatives.own_weights * gaps)[winners].sum()
    tally.doubt += (alternatives.own_weights * to_learn)[is_open & (worth > effort.material)].sum()
    policy.override(candidates.states.step, alternatives.situations[winners], alternatives.plans[winners])


def _best_of_the_others(situations: Hashes, gaps: Floats) -> Floats:
    """For each alternative, the least gap among the other plans for its situation, that of the planner's own being 0.

    Of tied alternatives the first leads.
    """
    order = np.lexsort((gaps, situations))
    leaders = np.searchsorted(situations[order], situations)
    is_leader = order[leaders] == np.arange(situations.size)
    others = leaders + is_leader
    is_there = np.append(situations[order], np.uint64(NO_DECISION))[others] == situations
    least = np.where(is_there, np.append(gaps[order], 0)[others], 0)
    return np.minimum(np.where(is_leader, np.nextafter(least, np.inf), least), 0)
