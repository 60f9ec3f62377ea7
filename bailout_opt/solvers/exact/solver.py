"""`--method exact`: the lattice solver where it applies, and the enumerator elsewhere."""

from functools import partial

from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.solvers.exact.cost import plan_exact
from bailout_opt.solvers.exact.enumeration import solve_by_enumeration
from bailout_opt.solvers.exact.policy_evaluation import evaluate_policy

_SLOPE_TOLERANCE = 1e-3
"""Slopes only steer the search for a threshold, which ends on exact losses."""


def solve_exactly(problem: Problem, memory_limit: float | None = None) -> Solution:
    plan = plan_exact(State.initial(problem))
    plan.check(memory_limit)
    if plan.layout is None:
        solution = solve_by_enumeration(problem)
    else:
        from bailout_opt.solvers.exact.lattice.solver import solve_on_lattice

        solution = solve_on_lattice(plan.layout)
    solution._slope = partial(_slope, solution.policy)
    return solution


def _slope(policy: Policy, position: int) -> float:
    first_action = State.initial(policy.problem).action_codes[position]
    return evaluate_policy(policy, first_action, _SLOPE_TOLERANCE).slope
