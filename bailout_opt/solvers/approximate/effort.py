"""How much time the policy may take to lower its regret. `benchmarks/grading` chose these figures."""

from dataclasses import dataclass, replace

import numpy as np

from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.seats import is_a_free_crowd
from bailout_opt.solvers.cavity.pool import owners
from bailout_opt.solvers.cavity.rounds import Search
from bailout_opt.solvers.montecarlo.simulation import FINE_PRECISION

_LINKS_LIKE_A_BANK = 4
"""In the planner's time. Pooled links take none, but count too, since duels gain little where links are many."""
_SEATS_LIKE_A_PLAN, _MOST_FOR_A_CROWD = 3, 6
"""Where many risky banks choose freely there is more to decide, and the work grows with them up to this factor."""
_DENSE = 0.9
"""If the pool has this share of all loans, prices need not travel from link to link, which saves a round."""


def size_of(problem: Problem) -> float:
    """The work of planning one state, in banks."""
    return problem.size + (problem.exposures > 0).sum() / _LINKS_LIKE_A_BANK


@dataclass(frozen=True)
class Effort:
    search: Search
    """In every state."""
    work: float
    """For the duels of one scenario, in banks planned: a million take about three seconds of one core."""
    fewest_states: int
    """The duels may plan this many states, however large the network."""
    survey_paths: int
    """For each step, to find the states that carry the loss."""
    rivals: int
    """The most duels in one state."""
    negligible: float
    """A duel ends when knowing its true result would save less than this share of the whole loss."""
    price: float
    """Or less than this share for each bank that doubling its paths would plan."""

    def search_in(self, problem: Problem) -> Search:
        starts, rounds, width, schedules = self.search
        if problem.budget is not None:  # Each bank's table counts on the whole budget, so it misleads more often.
            return Search(max(starts, 4), rounds, 2 * width, schedules + 1)
        is_dense = problem.exposures[owners(problem)].sum() > _DENSE * problem.exposures.sum()
        # With one receiver a step, the best schedules lie so close together that the prices can misorder them.
        return Search(starts, rounds - int(is_dense), width, schedules + int(problem.each and not problem.any))

    def states(self, problem: Problem) -> float:
        """How many states the duels may have planned."""
        seats = State.initial(problem).risky.sum() if is_a_free_crowd(problem) else 1
        crowd = float(np.clip(seats / _SEATS_LIKE_A_PLAN, 1, _MOST_FOR_A_CROWD))
        return max(self.work / size_of(problem), self.fewest_states) * crowd


USUAL = Effort(
    Search(2, 2, 4, 1), work=6e6, fewest_states=4_000, survey_paths=32_768, rivals=12, negligible=2e-5, price=5e-9
)
THOROUGH = Effort(
    Search(4, 3, 8, 2), work=1.2e7, fewest_states=8_000, survey_paths=65_536, rivals=24, negligible=4e-6, price=5e-10
)
"""The yardstick of `--regret`."""
_HURRIED = replace(USUAL, work=1.2e6, fewest_states=1_000, price=2e-8)
WITHOUT_DUELS = replace(USUAL, work=0, fewest_states=0)
"""For a first look, and for the slope at the end of an interval."""


def effort_for(precision: float) -> Effort:
    """Curves and ensembles take many coarse solves, whose sampling error would hide what more duels gain."""
    return _HURRIED if precision > FINE_PRECISION else USUAL
