"""`--method exact`: a closed form for one step, else the lattice solver where it applies, else the enumerator."""

from functools import partial

from bailout_opt.model.arrays import Plans
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.request import Request
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import Slopes
from bailout_opt.solvers.exact.enumeration import solve_by_enumeration
from bailout_opt.solvers.exact.forecast import first_forecast
from bailout_opt.solvers.exact.limits import check
from bailout_opt.solvers.exact.one_step import solve_one_step
from bailout_opt.solvers.exact.policy_evaluation import evaluate_policy

_SLOPE_TOLERANCE = 1e-3
"""Slopes only steer the search for a threshold, which ends on exact losses."""


def solve(problem: Problem, request: Request) -> Solution:
    forecast = first_forecast(problem)
    check(forecast, request.memory_limit)
    if forecast.solver == "closed form":
        return solve_one_step(problem, request.asked)
    if forecast.layout is None:
        solution = solve_by_enumeration(problem, request.asked)
    else:
        from bailout_opt.solvers.exact.lattice.solver import solve_on_lattice

        solution = solve_on_lattice(forecast.layout, request.asked)
    solution._slopes = partial(_slopes, solution.policy)
    return solution


def _slopes(policy: Policy, first_action: Plans) -> Slopes:
    value = evaluate_policy(policy, first_action, _SLOPE_TOLERANCE)
    return Slopes(value.slope, value.cost_slope)
