"""`--method approximate`: the simulated loss of each first action, with a near-optimal policy after it.

    loss(a) = E[ sum_t discount^t * (loss of step t) | first action a, and the policy from then on ]

The policy plans each state by message passing (`solvers/planner`), and is then improved by simulated rollouts in
the states that carry the loss (`improvement`). It is a function of the state and the seed. The losses come
from paths that played no part in making it, so they are unbiased, and their standard errors are honest. They lie
above the optimum by the policy's regret, for which there is no guarantee: `benchmarks/grading` measures it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bailout_opt.model.actions import Action
from bailout_opt.model.arrays import Floats, Plans
from bailout_opt.model.plans import best_plan, no_injection
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.model.valuation import MOST_ACTIONS_IN_FULL, Regret, Request, Valuation
from bailout_opt.solvers.approximate.candidates import alternatives_to
from bailout_opt.solvers.approximate.effort import Effort, search_in
from bailout_opt.solvers.approximate.improvement import improve, improved_policy
from bailout_opt.solvers.approximate.policy import PlanningPolicy
from bailout_opt.solvers.evaluation.policy_loss import simulated_saving
from bailout_opt.solvers.evaluation.simulation import FIRST_BATCH, simulated

_LOOKED_AT, _LISTED_ALTERNATIVES = 400, 3
"""Where the first actions are too many to list. Each costs as much to simulate as the best one."""
_MORE_EFFORT = 2


def policy_and_actions(problem: Problem, seed: int, precision: float) -> tuple[PlanningPolicy, Plans]:
    """Every first action or, if they are too many to list, `none`, the policy's own and its closest alternatives."""
    start = State.initial(problem)
    if start.action_count <= MOST_ACTIONS_IN_FULL:
        return improved_policy(problem, seed, precision, start.plans), start.plans
    policy = improved_policy(problem, seed, precision)
    own = policy.plans(start[None])
    alternatives = alternatives_to(policy, start[None], np.ones((1, problem.size + 1)), _LOOKED_AT)
    closest = alternatives.plans[np.argsort(alternatives.gaps, kind="stable")[:_LISTED_ALTERNATIVES]]
    return policy, np.unique(np.vstack([no_injection(problem), own, closest]), axis=0)


def solve(problem: Problem, request: Request) -> Valuation:
    numerics = request.numerics
    start = State.initial(problem)
    policy, plans = policy_and_actions(problem, numerics.seed, numerics.precision)
    if len(plans) < start.action_count:
        plans = np.unique(np.vstack([plans, request.plans(problem)]), axis=0)

    def best_of(actions: Sequence[Action], losses: Floats) -> int:
        return best_plan(problem, np.array([action.plan for action in actions]), losses)

    proposals = [action for action in request.asked if action.plan is None]
    valuation = simulated(policy, [Action.of_plan(problem, plan) for plan in plans], proposals, best_of, request)
    if request.only_the_best and numerics.max_paths < FIRST_BATCH:  # The least of such noisy figures is mostly luck.
        own = (plans == policy.plans(start[None])).all(axis=1).argmax()
        valuation = replace(valuation, best=valuation.clear_winner(int(own)))
    policy.begin_with(np.asarray(valuation.actions[valuation.best].plan))
    if request.regret:
        regret = estimate_regret(policy, numerics.seed, numerics.precision, numerics.max_paths)
        valuation = replace(valuation, regret=regret)
    assert valuation.sampling is not None
    return replace(
        valuation,
        lists_all=valuation.offered == start.action_count,
        sampling=valuation.sampling.model_copy(update={"gains_left": policy.gains_left}),
    )


def estimate_regret(policy: Policy, seed: int, precision: float, max_paths: int) -> Regret:
    """What a policy with more effort saves. It is a floor under the distance from the optimum, and no bound.

    The better policy starts from what rollouts have found for `policy`, and leaves that only on new evidence.
    """
    problem = policy.problem
    better = PlanningPolicy(problem, search_in(problem))
    if isinstance(policy, PlanningPolicy):
        better.overrides.update({step: dict(own) for step, own in policy.overrides.items()})
    improve(better, Effort.of(problem, precision, _MORE_EFFORT), seed + 1)
    estimate, std_error = simulated_saving(policy, better, seed, precision, max_paths)
    return Regret(estimate=estimate, std_error=std_error)
