"""What is worth a rollout: the states that carry the loss, and in each the plans that might beat the planner's own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.special import ndtr

from bailout_opt.model.arrays import PLAN, Flags, Floats, Ints, Plans, sum_by
from bailout_opt.model.plans import affordable, allowed_plans, most_plans, no_injection, outlays
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.effort import Effort
from bailout_opt.solvers.approximate.policy import MOST_PLANS, NO_DECISION, PlanningPolicy
from bailout_opt.solvers.montecarlo.hashing import Hashes, number_distinct
from bailout_opt.solvers.montecarlo.paths import Focus, Visit, keys_of
from bailout_opt.solvers.montecarlo.sampling import ImportanceSampler, Stream, generator
from bailout_opt.solvers.planner.planner import Outlook

OWN = -1
"""The column of a state's weights that counts only the policy's own ways of reaching it."""
_ERROR_OF_A_CHANGE = 0.5
"""The planner's error in a gap, as a share of the banks' later gains and losses in it. This step's are exact."""
_FULLY_CONCERNED, _UNCONCERNED = 0.02, 1e-4
"""A bank's part in a difference goes by how far that moves its own outlook, relatively."""
_LEAST_FIRST_WEIGHT = 0.3
"""Every first action's loss is reported, so what follows a poor one counts too."""
_STATES_SHARE = 0.3
"""Of a step's allowance, for its states. The rest is for their alternatives."""
_PATHS_FOR_A_PLAN, _FEWEST_PATHS, _MOST_ENTRIES = 8, 4_096, 8_000_000
"""More paths would only find states that there is no time to plan. Their entries, paths times banks, take memory."""
_LEADING, _OUTSIDERS_BAR = 12, 8
"""Beyond so many for one situation, an alternative must promise so many times the tolerance."""
_FEWEST_VISITS = 3
"""A state met by fewer of the paths is one of very many, each of little weight."""


@dataclass(frozen=True)
class Alternatives:
    """One entry for each alternative plan. Losses are from its state's step on."""

    rows: Ints
    """The state."""
    situations: Hashes
    weights: Floats
    """What a unit of loss in the situation adds to the whole loss, as a share of that."""
    own_weights: Floats
    """The same if the policy is followed as it stands, without any alternative."""
    plans: Plans
    gaps: Floats
    """By how much the planner thinks the alternative worse."""
    deviations: Floats
    """The standard deviation of that belief."""
    scales: Floats
    """The part of the state's loss that the difference between the plans bears on."""
    focus: Floats
    """(alternatives, banks): how much each bank has to do with that difference, from 0 to 1."""

    def __getitem__(self, at: Ints | Flags) -> "Alternatives":
        return Alternatives(*(values[at] for values in vars(self).values()))

    @property
    def chances(self) -> Floats:
        """Of being better."""
        return ndtr(-self.gaps / self.deviations)

    @property
    def promise(self) -> Floats:
        """What taking the alternative, if and only if it is better, can be expected to save."""
        return expected_gain(self.gaps, self.deviations) + np.maximum(-self.gaps, 0)

    @property
    def ranks(self) -> Ints:
        """Within each situation, from 0 for the likeliest to be better."""
        order = np.lexsort((self.gaps / self.deviations, self.situations))
        ranks = np.empty(order.size, np.int64)
        ranks[order] = np.arange(order.size) - np.searchsorted(self.situations[order], self.situations[order])
        return ranks


def expected_gain(gaps: Floats, deviations: Floats) -> Floats:
    """What learning a normally distributed gap saves, against going by the sign of its mean."""
    distance = np.minimum(np.abs(gaps), 30 * deviations) / deviations
    return deviations * (np.exp(-(distance**2) / 2) / np.sqrt(2 * np.pi) - distance * ndtr(-distance))


def alternatives_to(
    policy: PlanningPolicy, states: State, weights: Floats, allowance: float, distrust: float = 0
) -> Alternatives:
    """About `allowance` of them, for the weightiest situations, each in the weightiest state that has it.

    `weights` is (states, banks + 1), since a state may matter for some of its banks only. Its `OWN` weight is last.
    """
    problem = states.problem
    plans = policy.plans(states)
    outlook = policy.outlook_of(states, plans)
    shares = _shares_of_harm(states, outlook)
    totals = outlook.bank_losses.sum(axis=1)

    situations = policy.situations(states)
    rows, teams = np.nonzero(situations != NO_DECISION)
    situations = situations[rows, teams]
    members = teams[:, None] == policy.teams
    risky = states.risky[rows] & members
    team_weights = (weights[rows, :OWN] * risky).max(axis=1)
    _, numbers = np.unique(situations, return_inverse=True)
    joint_weights = sum_by(numbers, team_weights)[numbers]
    own_weights = sum_by(numbers, weights[rows, OWN])[numbers]
    order = np.argsort(-team_weights, kind="stable")
    order = order[np.unique(situations[order], return_index=True)[1]]
    importance = joint_weights * totals[rows] * (shares[rows] * members).sum(axis=1)
    order = order[np.argsort(-importance[order], kind="stable")]
    # The best plan can be several changes away, so all are listed if the situation's share of the work allows.
    counts = most_plans(problem, risky[order].sum(axis=1))
    has_few = counts <= np.maximum(allowance * importance[order] / max(importance[order].sum(), 1e-300), MOST_PLANS)
    kept = slice(1 + np.searchsorted(np.where(has_few, counts, MOST_PLANS).cumsum(), allowance))
    order, has_few = order[kept], has_few[kept]

    at, others = _other_plans(states[rows[order]], plans[rows[order]], risky[order], shares[rows[order]], has_few)
    at = order[at]
    rows = rows[at]
    other = policy.outlook_of(states[rows], others)
    changes = other.bank_losses - outlook[rows].bank_losses
    gaps = changes.sum(axis=1)
    moved = np.minimum(np.abs(changes).sum(axis=1), totals[rows])
    scales = np.maximum(totals[rows] * ((others != plans[rows]) * shares[rows]).sum(axis=1), moved) + 1e-300
    focus = np.maximum(_concern(outlook[rows], other), risky[at])
    at_stake = np.maximum((outlook[rows].bank_losses * focus).sum(axis=1), scales)
    guessed = np.abs(other.later - outlook[rows].later).sum(axis=1) * np.float64(outlook.unit)
    deviations = _ERROR_OF_A_CHANGE * np.minimum(guessed, totals[rows]) + distrust * at_stake
    # A plan under which next to nothing is lost leaves no doubt, and a gap is divided by that.
    deviations = np.maximum(deviations, 1e-12 * np.abs(gaps))
    return Alternatives(
        rows, situations[at], joint_weights[at], own_weights[at], others, gaps, deviations, scales, focus
    )


def _concern(one: Outlook, other: Outlook) -> Floats:
    sizes = np.maximum(np.abs(one.figures), np.abs(other.figures))
    moved = (np.abs(one.figures - other.figures) / np.maximum(sizes, 1e-30)).max(axis=1).astype(np.float64)
    return np.minimum(moved / _FULLY_CONCERNED, 1) * (moved > _UNCONCERNED)


def _shares_of_harm(states: State, outlook: Outlook) -> Floats:
    """Each risky bank's share in the harm that the risky banks can do in this step."""
    prices = np.maximum(outlook.prices, 0) * np.float64(outlook.unit)
    harm = states.risky * (states.pd * (states.default_costs + prices) + 1e-300)
    return harm / np.maximum(harm.sum(axis=1, keepdims=True), 1e-300)


def _other_plans(states: State, plans: Plans, choosers: Flags, shares: Floats, has_few: Flags) -> tuple[Ints, Plans]:
    """The plans that differ from each state's for its `choosers` alone, and before that the position of their state."""
    problem = states.problem
    positions = [np.zeros(0, np.int64)]
    found = [no_injection(problem, 0)]
    if has_few.any():
        at, listed = allowed_plans(problem, choosers[has_few], states.spent[has_few])
        positions.append(np.flatnonzero(has_few)[at])
        found.append(listed)
    for row in np.flatnonzero(~has_few):
        found.append(_neighbours(states[row], plans[row] * choosers[row], choosers[row], shares[row]))
        positions.append(np.full(len(found[-1]), row))
    at = np.concatenate(positions)
    listed = np.where(choosers[at], np.concatenate(found), plans[at])
    differs = (listed != plans[at]).any(axis=1)
    return at[differs], listed[differs]


def _neighbours(state: State, plan: Plans, choosers: Flags, shares: Floats) -> Plans:
    """Of too many to list: the plans that turn on one of the most harmful banks, and those that treat all alike."""
    problem = state.problem
    entries = len(problem.offers)
    banks = np.flatnonzero(choosers & problem.each)
    banks = banks[np.argsort(-shares[banks], kind="stable")[: 1 + MOST_PLANS // entries]]
    changed = np.tile(plan if problem.any else no_injection(problem), (banks.size * entries, 1))
    changed[np.arange(len(changed)), banks.repeat(entries)] = np.tile(np.arange(entries), banks.size)
    alike = np.outer(np.arange(entries if problem.all else 1), choosers).astype(PLAN)
    plans = np.unique(np.vstack([changed, alike]), axis=0)
    return plans[affordable(problem, state.spent, outlays(problem, plans))]


@dataclass(frozen=True)
class Candidates:
    """The states of one step that are worth a second look."""

    states: State
    plans: Plans
    alternatives: Alternatives

    @property
    def branches(self) -> tuple[State, Plans]:
        """Each state with its plan, and then with each alternative."""
        rows = np.append(np.arange(len(self.plans)), self.alternatives.rows)
        return self.states[rows], np.vstack([self.plans, self.alternatives.plans])


def sample_candidates(
    policy: PlanningPolicy, first_actions: Plans | None, effort: Effort, allowance: float, seed: int, iteration: int
) -> Iterator[Candidates]:
    """Each step but the last, after these first actions. Without any, the first step has candidates too.

    It has about `allowance` states planned for each step. Weights are (states, banks + 1): what a unit of each bank's
    loss in each state adds to the whole loss, as a share of that. After an alternative only the banks in its focus
    count. The last column, `OWN`, leaves out whatever follows an alternative.
    """
    problem = policy.problem
    sampler = ImportanceSampler(problem)
    plans = no_injection(problem, 1) if first_actions is None else first_actions
    states = State.initial(problem)[None][np.zeros(len(plans), np.int64)]
    losses = np.maximum(policy.outlook_of(states, plans).bank_losses.sum(axis=1), 1e-300)
    weights = np.maximum((losses.min() / losses) ** 4, _LEAST_FIRST_WEIGHT) / losses
    weights = np.tile(weights[:, None], problem.size + 1)
    weights[:, OWN] /= weights[:, OWN] @ losses
    if first_actions is None:
        yield (candidates := _candidates_in(policy, states, weights, effort, allowance))
        states, plans, later_weights = _followed(candidates, weights)
        states = states[np.append(0, np.arange(len(plans)))]
        plans = np.vstack([no_injection(problem), plans])
        weights = np.vstack([_LEAST_FIRST_WEIGHT * weights, later_weights])
        weights[0, OWN] = 0
    paths = int(max(min(_PATHS_FOR_A_PLAN * allowance, _MOST_ENTRIES / problem.size), _FEWEST_PATHS))
    for step in range(1, problem.horizon - 1):
        visit = Visit.first(policy, states, problem.amount_shares[plans], np.zeros((0, 1), np.int64))
        states, weights = _likely_successors(
            visit, weights, sampler, paths, generator(seed, Stream.STATES, step, iteration)
        )
        if not weights.size:
            return
        kept = slice(1 + int(allowance * _STATES_SHARE))
        candidates = _candidates_in(policy, states[kept], weights[kept], effort, allowance * (1 - _STATES_SHARE))
        yield candidates
        states, plans, weights = _followed(candidates, weights[kept])


def _candidates_in(
    policy: PlanningPolicy, states: State, weights: Floats, effort: Effort, allowance: float
) -> Candidates:
    plans = policy.plans(states)
    alternatives = alternatives_to(policy, states, weights, allowance, effort.distrust)
    bar = np.where(alternatives.ranks < _LEADING, effort.negligible, _OUTSIDERS_BAR * effort.tolerance)
    return Candidates(states, plans, alternatives[alternatives.weights * alternatives.promise > bar])


def _followed(candidates: Candidates, weights: Floats) -> tuple[State, Plans, Floats]:
    """An alternative is judged by what follows it, so the planner's mistakes there must be mended too."""
    alternatives = candidates.alternatives
    claims = np.sqrt(alternatives.chances)
    # Only one can win a situation. Unless they share its weight, they crowd out the policy's own later states.
    numbers = np.unique(alternatives.situations, return_inverse=True)[1]
    claims /= np.maximum(sum_by(numbers, claims)[numbers], 1)
    # Waiting may pay only if it goes on, and each iteration would find just one more step of that.
    claims[candidates.states.is_untouched[alternatives.rows] & ~alternatives.plans.any(axis=1)] = 1
    others = (alternatives.weights * claims)[:, None] * alternatives.focus
    return *candidates.branches, np.vstack([weights, np.pad(others, ((0, 0), (0, 1)))])


def _likely_successors(
    visit: Visit, weights: Floats, sampler: ImportanceSampler, paths: int, rng: np.random.Generator
) -> tuple[State, Floats]:
    """The next states and their weights, the most visited first. Paths go where the loss is, so those matter most."""
    scales = (weights[:, :OWN] * visit.outlook.later).sum(axis=1) + 1e-300
    expected = paths * scales / scales.sum()
    starts = np.minimum(np.searchsorted(expected.cumsum(), np.arange(paths) + 0.5), len(weights) - 1)
    visit = visit.on(starts[:, None])
    focus = Focus(weights[:, :OWN] / np.maximum(weights[:, :OWN].max(axis=1, keepdims=True), 1e-300), starts)
    draw = focus.draw(visit, sampler, rng, np.arange(paths))
    states, index = visit.after_defaults(draw.latents)
    numbers, firsts = number_distinct(keys_of(states))
    reached = numbers[index[:, 0]]
    visits = np.bincount(reached)
    order = np.argsort(-visits, kind="stable")[: (visits >= _FEWEST_VISITS).sum()]
    flows = coo_array((draw.weights / np.maximum(expected, 1)[starts], (reached, starts)), (visits.size, len(weights)))
    return states[firsts[order]], visit.states.problem.discount * (flows.tocsr()[order] @ weights)
