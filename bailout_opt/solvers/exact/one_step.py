"""A horizon of one step, where the loss is a sum over banks whatever their correlation.

    loss(a) = sum over banks i of  PD_i(a_i) * default cost_i(a_i) + cost * injection_i(a_i)

The terms form one table, (1 + amounts, banks), and every action's loss is read from it. Where the
target `any` allows too many actions to list, the best one comes from `policies.knapsack`. Nothing is
approximated.

Source: the last step of the Bellman equation of Petrone, Rodosthenous and Latora (arXiv:2102.02121).
"""

import numpy as np

from bailout_opt.model.arrays import Floats, Plans
from bailout_opt.model.plans import affordable, no_injection, outlays
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import RIVALS, Solution
from bailout_opt.model.state import State
from bailout_opt.solvers.exact.optimal import OptimalPolicy

MOST_COMBINATIONS_LISTED = 20_000
"""Up to here, valuing every plan of the target `any` is quicker than loading the compiled search."""
_MOST_CHANGES = 1_500
"""Rivals come from pairs of this many changes to the best plan: a million pairs, in a twentieth of a second."""


def solve_one_step(problem: Problem, asked: Plans | None = None) -> Solution:
    policy, start = LastStepPolicy(problem), State.initial(problem)
    if problem.any and start.action_count > MOST_COMBINATIONS_LISTED:
        best = policy.plans(start[None])[0]
        needed = [no_injection(problem, 1), best[None], _rivals(start, best), *([] if asked is None else [asked])]
        plans = np.unique(np.vstack(needed), axis=0)
    else:
        plans = start.plans
    losses = start.step_losses(plans)
    return Solution.of(
        policy,
        losses,
        plans=plans,
        asked=asked,
        horizon_losses=[losses],
        slopes=start.step_slopes,
        method="exact",
        kind="exact",
    )


class LastStepPolicy(OptimalPolicy):
    def plans(self, states: State) -> Plans:
        from bailout_opt.solvers.policies.last_step import myopic_plans

        return myopic_plans(states)

    def losses_after_action(self, states: State) -> Floats:
        return states.step_loss


def _rivals(start: State, best: Plans) -> Plans:
    """The best plans that differ from `best` for one bank or two. Under a budget, two allow for a swap."""
    problem, everyone = start.problem, np.arange(start.problem.size)
    rises = start.own_losses - start.own_losses[best, everyone]
    extra = problem.offers - problem.offers[best, everyone]
    is_change = start.risky & (np.arange(len(problem.offers))[:, None] != best)
    entries, banks = np.nonzero(is_change & affordable(problem, 0.0, problem.offers))
    order = np.lexsort((extra[entries, banks], np.abs(rises[entries, banks])))[:_MOST_CHANGES]
    entries, banks = entries[order], banks[order]
    rise, more = rises[entries, banks], extra[entries, banks]

    first, second = np.triu_indices(banks.size)
    is_pair = first != second  # A change paired with itself stands for that change alone.
    allowed = affordable(problem, outlays(problem, best), more[first] + is_pair * more[second])
    allowed &= is_pair == (banks[first] != banks[second])
    first, second, is_pair = first[allowed], second[allowed], is_pair[allowed]
    leading = np.argsort(rise[first] + is_pair * rise[second], kind="stable")[: RIVALS + 1]
    plans = np.tile(best, (leading.size, 1))
    for change in (first[leading], second[leading]):
        plans[np.arange(leading.size), banks[change]] = entries[change]
    return plans
