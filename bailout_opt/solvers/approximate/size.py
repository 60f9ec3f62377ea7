"""Which problems the approximate method takes. Needs no numba."""

from bailout_opt.errors import MethodError
from bailout_opt.model.problem import Problem
from bailout_opt.model.request import Assessment
from bailout_opt.model.state import State

MOST_FIRST_PLANS = 256
"""Under the target `any`. Each first action is simulated, so the time grows with their number."""


def assess(problem: Problem) -> Assessment:
    if problem.any and State.initial(problem).action_count > MOST_FIRST_PLANS:
        raise MethodError(
            f"With the target `any` the approximate method takes at most {MOST_FIRST_PLANS} first actions. "
            "Use --method exact with --horizon 1, or the targets `each` and `all`."
        )
    return Assessment("Simulated, with standard errors.")
