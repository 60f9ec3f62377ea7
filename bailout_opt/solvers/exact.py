"""`--method exact`: the lattice solver where it applies, and the enumerator elsewhere."""

from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.solvers.enumeration import solve_by_enumeration
from bailout_opt.solvers.sizing import plan_exact


def solve_exactly(problem: Problem, memory_limit: float | None = None) -> Solution:
    plan = plan_exact(State.initial(problem))
    plan.check(memory_limit)
    if plan.layout is None:
        return solve_by_enumeration(problem)
    from bailout_opt.solvers.lattice.solver import solve_on_lattice

    return solve_on_lattice(plan.layout)
