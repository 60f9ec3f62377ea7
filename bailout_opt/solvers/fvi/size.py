"""How much work the fit is. Needs neither numba nor scikit-learn."""

from bailout_opt.errors import MethodError
from bailout_opt.model.problem import Problem
from bailout_opt.model.request import Assessment

# The paper leaves these sizes open. They trade the stability of the fit against time.
STATES_WITH_SEVERAL_DEFAULTS = 200
DRAWS_PER_STATE = 1_000
DRAWS_AT_THE_START = 200_000
_MOST_WORK = 1e15


def assess(problem: Problem) -> Assessment:
    """Raise MethodError when the fit would take an hour or so at least."""
    actions = 1 + len(problem.amounts) * (problem.all + problem.each * problem.size / 4)
    states = problem.size + STATES_WITH_SEVERAL_DEFAULTS + actions
    projections = sum(steps * (steps + 1) / 2 for steps in range(2, problem.horizon))
    if states * DRAWS_PER_STATE * actions**2 * projections * problem.size * (problem.size + 100) > _MOST_WORK:
        raise MethodError(
            "Too large for fitted value iteration, which would take an hour or so at least. Use --method approximate."
        )
    return Assessment("Fitted estimates, without error bars.")
