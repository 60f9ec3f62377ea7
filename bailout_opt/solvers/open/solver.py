"""Open actions, by `--method approximate`: the policy's first action and its closest rivals, valued by simulation.

The paths play no part in making the policy, so the losses are unbiased and their standard errors honest. They lie
above the optimum by the policy's regret, for which there is no guarantee: `benchmarks/open_actions.py` measures it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bailout_opt import words
from bailout_opt.errors import MethodError
from bailout_opt.model.actions import Action
from bailout_opt.model.normal import Z_95
from bailout_opt.model.problem import Problem
from bailout_opt.model.valuation import Assessment, Regret, Request, Resolution, Valuation
from bailout_opt.solvers.crossing import Probe, Search
from bailout_opt.solvers.evaluation.policy_loss import simulated_saving
from bailout_opt.solvers.evaluation.simulation import ROUGH_PRECISION, simulated
from bailout_opt.solvers.open.advice import DIGITS, TOKENS, Advice
from bailout_opt.solvers.open.policy import LEVELS, RESERVES, OpenPolicy
from bailout_opt.solvers.threshold import Finder

_FINER = 4
"""For the policy that the regret is measured against."""
_MOST_BYTES = 4e9


def assess(problem: Problem) -> Assessment:
    size = 48.0 * problem.size * problem.horizon * LEVELS * (RESERVES if problem.budget else 1)
    if size > _MOST_BYTES:
        raise MethodError(f"The banks' values would take {words.memory(size)}. Use a shorter --horizon.")
    return Assessment("Any sum for any bank, simulated, with standard errors.")


def solve(problem: Problem, request: Request) -> Valuation:
    assess(problem)
    policy = OpenPolicy(problem)
    advice = Advice(policy)
    if request.numerics.precision < ROUGH_PRECISION:
        advice.improve(request.numerics.seed)
    sums = [advice.money] if request.only_the_best or request.asked else [advice.money, *advice.rivals()]
    sums += [] if advice.money.any() else [advice.likeliest()]
    actions = (Action.of_money(problem, money) for money in [np.zeros(problem.size), *sums])
    offered = {action.label: action for action in actions}
    own = list(offered).index(Action.of_money(problem, advice.money).label)
    proposals = [action for action in request.asked if action.label not in offered]
    valuation = simulated(
        policy, list(offered.values()), proposals, lambda *_: own, replace(request, only_the_best=False)
    )
    # Among sums so close the least of noisy figures is mostly luck, so a rival must win clearly.
    best = valuation.clear_winner(own, TOKENS)
    policy.first = valuation.actions[best]
    regret = None
    if request.regret:
        numerics = request.numerics
        saving = simulated_saving(
            policy, OpenPolicy(problem, _FINER), numerics.seed, numerics.precision, numerics.max_paths
        )
        regret = Regret(estimate=saving[0], std_error=saving[1])
    resolution = Resolution(levels=LEVELS, digits=DIGITS, tokens=TOKENS)
    return replace(valuation, best=best, lists_all=False, regret=regret, resolution=resolution)


class OpenFinder(Finder):
    """The best sum shrinks to nothing at the threshold, and so does Convenience, which no simulation could follow.

    So the search runs on the lookahead's own figures, for where `solve` starts to advise an injection. Its interval
    reaches from where the first cent pays to where a simulation confirms the saving.
    """

    def find(self, grid: Sequence[float], hint: float | None) -> tuple[float, Probe] | None:
        found = super().find(grid, hint or getattr(self.problem, self.parameter.name))
        self.grid_probes = [Finder.solve(self, value) for value in grid]
        if not found or not found[0]:
            return found
        advised = (probe for probe in self.search.probes if probe.pays())
        return found[0], min(advised, key=lambda probe: abs(probe.value - found[0]))

    def solve(self, value: float, tokens: float = TOKENS) -> Probe:
        advice = Advice(OpenPolicy(self.parameter.problem_at(value)))
        waiting, acting = advice.objective([0 * advice.unrounded, advice.unrounded])
        money = advice.money if advice.money.any() else advice.likeliest()
        actions = [Action.of_money(self.problem, own) for own in (0 * money, money)]
        losses = advice.loss + np.array([waiting - acting, tokens * advice.loss])
        return self.probe_of(value, Valuation(policy=advice.policy, actions=actions, losses=losses, best=0))

    def interval(self, crossing: float) -> tuple[float, float] | None:
        parameter = self.parameter
        first_cent = Search(
            partial(self.solve, tokens=0), 0.01, highest=parameter.highest, pays_above=parameter.pays_above
        )
        first_cent.probe(crossing)
        start = (first_cent.first_crossing() or (parameter.highest,))[0]
        confirmed = parameter.highest if parameter.pays_above else 0.0
        for factor in (1.05, 1.2, 1.5, 2.5):
            value = min(crossing * factor**parameter.side, parameter.highest)
            if Finder.solve(self, value).pays(-Z_95):
                confirmed = value
                break
        return min(start, crossing, confirmed), max(start, crossing, confirmed)
