"""Choose a method, and solve."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from bailout_opt.analysis.inputs import guards_inputs
from bailout_opt.analysis.options import Options, Settings
from bailout_opt.methods import METHODS, choose_method
from bailout_opt.model.plans import no_injection
from bailout_opt.model.problem import Problem
from bailout_opt.model.request import Request
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.scenario.changes import prepare
from bailout_opt.scenario.loading import Source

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


def solve_problem(problem: Problem, options: Options, actions: Iterable[object] = ()) -> Solution:
    """`actions` are labels of first actions that the solution must list."""
    start, labels = State.initial(problem), [actions] if isinstance(actions, str) else list(actions)
    asked = no_injection(problem, len(labels))
    for row, label in enumerate(labels):
        asked[row] = start.plan(str(label))
    method, reason = choose_method(problem, options.method)
    request = Request(asked=asked, **options.model_dump(exclude={"method"}))
    solution = METHODS[method].solve(problem, request)
    return solution.model_copy(update={"seed": options.seed, "method_reason": reason})


@guards_inputs
def build_program(scenario: Source, *, alpha: float | str | None = None, horizon: int | None = None) -> "Program":
    """The scenario as a Pyomo program: the one-step MILP at horizon 1, else the deterministic equivalent."""
    from bailout_opt.programs.program import Program

    return Program(prepare(scenario, alpha, horizon))
