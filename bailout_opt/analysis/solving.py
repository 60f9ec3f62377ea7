"""Choose a method, and solve."""

from typing import TYPE_CHECKING, Unpack

from bailout_opt.analysis.inputs import guards_inputs
from bailout_opt.analysis.options import Options, Settings
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.scenario.changes import prepare
from bailout_opt.scenario.loading import Source
from bailout_opt.solvers.exact.cost import choose_method
from bailout_opt.solvers.exact.solver import solve_exactly

if TYPE_CHECKING:
    from bailout_opt.programs.program import Program


@guards_inputs
def solve(
    scenario: Source, *, alpha: float | str | None = None, horizon: int | None = None, **options: Unpack[Settings]
) -> Solution:
    """The expected taxpayer loss of every first action, the best one, and the policy.

    `options` are `method` (auto, exact, approximate, fvi or milp), `seed`, `precision`, `max_paths`,
    `memory_limit`, `solver` and `time_limit`; docs/python.md explains them.
    """
    checked = Options.of(**options)
    return solve_problem(prepare(scenario, alpha, horizon), checked)


def solve_problem(problem: Problem, options: Options) -> Solution:
    method, reason = choose_method(problem, options.method)
    if method == "exact":
        solution = solve_exactly(problem, options.memory_limit)
    elif method == "fvi":
        from bailout_opt.solvers.fvi.solver import solve_by_fvi

        solution = solve_by_fvi(problem, options.seed)
    elif method == "milp":
        from bailout_opt.programs.solver import solve_by_program

        solution = solve_by_program(problem, options.solver, options.time_limit)
    else:
        from bailout_opt.solvers.approximate.solver import solve_approximately

        solution = solve_approximately(problem, options.seed, options.precision, options.max_paths)
    return solution.model_copy(update={"seed": options.seed, "method_reason": reason})


@guards_inputs
def build_program(scenario: Source, *, alpha: float | str | None = None, horizon: int | None = None) -> "Program":
    """The scenario as a Pyomo program: the one-step MILP at horizon 1, else the deterministic equivalent."""
    from bailout_opt.programs.program import Program

    return Program(prepare(scenario, alpha, horizon))
