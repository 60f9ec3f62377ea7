"""How much work the policy may take to lower its regret. `benchmarks/grading` chose these figures.

Work is counted in states planned, never in seconds, so that a result is the same on every machine.
"""

from dataclasses import dataclass, replace

import numpy as np

from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.policy import teams_of
from bailout_opt.solvers.evaluation.simulation import ROUGH_PRECISION
from bailout_opt.solvers.planner.network import owners
from bailout_opt.solvers.planner.rounds import Search
from bailout_opt.solvers.planner.tables import planned_steps

_LINKS_LIKE_A_BANK = 4
"""In the planner's time. Pooled links take none, but count too, since rollouts gain little where links are many."""
_DENSE = 0.9
"""If the pool has this share of all loans, prices need not travel from link to link, which saves a round."""
_SEARCH = Search(starts=2, rounds=2, beam_width=4, schedules=1)
_HOPELESS = 1.5
"""Under the target `all` alone such a start hardly ever ends up better. Among more actions it sometimes does."""
_USUAL_PRECISION, _FINEST_PRECISION = 0.005, 0.001
"""The figures below hold at the first. Effort grows as the precision gets finer, down to the second."""
_USUAL_BANKS, _STATES_FOR_A_TEAM = 1e6, 6_000
"""The first allowance is the larger of the two. A million banks are planned in one or two seconds of one core."""
_MOST_BANKS_FOR_TEAMS = 1.5e7
"""Beyond about a hundred banks the teams share this, or the work would grow with the square of the network."""
_USUAL_PASSES = 14
"""Steps times starts. A state of a longer crisis takes longer to plan."""
_USUAL_PRICE = 1.5e-9
"""For each bank planned, so that a second of work on one rollout must save about a thousandth of the loss."""
_CEILING, _MOST_TEAMS_FOR_THE_CEILING = 20, 3
"""In first allowances. It only guards against a run without end. Networks of many teams get as many times more."""
_GROWTH = 3


def size_of(problem: Problem) -> float:
    """The work of planning one state, in banks."""
    return problem.size + (problem.exposures > 0).sum() / _LINKS_LIKE_A_BANK


def search_in(problem: Problem) -> Search:
    usual = _SEARCH if problem.each or problem.any else _SEARCH._replace(hopeless=_HOPELESS)
    if problem.budget is not None:  # Each bank's table counts on the whole budget, so it misleads more often.
        return usual._replace(beam_width=2 * usual.beam_width, schedules=usual.schedules + 1)
    is_dense = problem.exposures[owners(problem)].sum() > _DENSE * problem.exposures.sum()
    return usual._replace(rounds=usual.rounds - int(is_dense))


@dataclass(frozen=True)
class Effort:
    """For one iteration of policy improvement. Gains are shares of the whole loss."""

    allowance: float
    """The work that the iteration may take without any sign of a gain."""
    ceiling: float
    """The most work, for it and all later iterations."""
    tolerance: float
    """No further iteration is made for a smaller gain."""
    material: float
    """A rollout goes on beyond the allowance while knowing its true result would save more than this."""
    negligible: float
    """Within the allowance, while it would save more than this."""
    price: float
    """And in either case more than this for each state that doubling its paths would plan."""
    reward: float
    """The ceiling rises by this times each rise of `distrust`: with the gains, but not for ever."""
    distrust: float = 0.1
    """The planner's error in what follows a plan, as a share of the loss at stake. Each gain shows more of it."""

    @classmethod
    def of(cls, problem: Problem, precision: float, factor: float = 1) -> "Effort":
        """For this precision, or `factor` times as much. Each team gets the care that it would get alone."""
        teams = max(np.unique(teams_of(problem)[State.initial(problem).risky]).size, 1)
        passes = planned_steps(problem.horizon) * search_in(problem).starts
        size = size_of(problem) * max(passes / _USUAL_PASSES, 1)
        teams_served = min(teams, max(_MOST_BANKS_FOR_TEAMS / (_STATES_FOR_A_TEAM * size), 1))
        usual_allowance = max(_USUAL_BANKS / size, _STATES_FOR_A_TEAM * teams_served)

        fineness = _USUAL_PRECISION / min(max(precision, _FINEST_PRECISION), ROUGH_PRECISION)
        if fineness > 1:  # Most of the further work waits for a sign of a gain.
            allowance = factor * usual_allowance * fineness**0.5
            allowances = _CEILING * fineness**2.5
            willingness = factor * fineness
        else:
            allowance = factor * usual_allowance * fineness
            allowances = _CEILING * fineness**1.5
            willingness = factor * fineness**2
        gain_that_matters = _USUAL_PRECISION / (factor * fineness)
        return cls(
            allowance=allowance,
            ceiling=allowance * allowances * min(teams_served, _MOST_TEAMS_FOR_THE_CEILING),
            tolerance=gain_that_matters / 4,
            material=gain_that_matters / 20 / teams,
            negligible=gain_that_matters / 250 / teams,
            price=_USUAL_PRICE * size / teams**2 / willingness,
            reward=allowance / gain_that_matters / 2,
        )

    def after(self, work: float, gain: float) -> "Effort":
        """For the next iteration, once this one has taken and gained so much."""
        distrust = float(np.clip(self.distrust + gain, self.distrust, 1))
        ceiling = self.ceiling - work + self.reward * (distrust - self.distrust)
        allowance = min(_GROWTH * self.allowance, ceiling)
        return replace(self, allowance=allowance, ceiling=ceiling, price=self.price / _GROWTH, distrust=distrust)
