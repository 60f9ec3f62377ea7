"""What each section of the report computes and says."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from bailout_opt import words
from bailout_opt.analysis.crosscheck import crosscheck_problem
from bailout_opt.analysis.distribution.driver import simulate_solution
from bailout_opt.analysis.distribution.result import LossDistribution
from bailout_opt.analysis.options import Options
from bailout_opt.analysis.solving import solve_problem
from bailout_opt.analysis.sweep.driver import sweep
from bailout_opt.analysis.sweep.result import Sweep
from bailout_opt.analysis.threshold.driver import find_threshold
from bailout_opt.errors import counted
from bailout_opt.model.actions import percentage
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.report.figures.decision import (
    MOST_ACTIONS,
    plot_action_losses,
    plot_convenience,
    plot_loss_against_alpha,
)
from bailout_opt.report.figures.network import is_dense, plot_network
from bailout_opt.report.figures.risk import plot_loss_distribution, plot_loss_shares, plot_network_range
from bailout_opt.report.tables import MOST_BANKS, Table, in_unit, tables_of
from bailout_opt.scenario.schema import Reconstruction, Scenario

CURVE_PRECISION = 0.02
"""For the figures that take many solves."""
_MOST_HORIZONS = 7


@dataclass(frozen=True)
class Picture:
    description: str
    draw: Callable[..., object]
    """Takes the Axes to draw on."""
    height: float = 3.6
    narrow_height: float | None = None


@dataclass(frozen=True)
class Content:
    paragraphs: list[str]
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    folded_tables: list[Table] = field(default_factory=list)
    """Detail that a reader opens on request."""


@dataclass
class Study:
    """A method for each section. `problem` is `scenario` with the user's alpha and horizon."""

    scenario: Scenario
    problem: Problem
    options: Options
    network_count: int
    saved_sweep: Sweep | None

    @cached_property
    def solution(self) -> Solution:
        return solve_problem(self.problem, self.options)

    @cached_property
    def simulation(self) -> LossDistribution:
        return simulate_solution(self.solution, self.options)

    @cached_property
    def ensemble(self) -> Sweep | None:
        if self.saved_sweep or not isinstance(self.scenario.exposures, Reconstruction):
            return self.saved_sweep
        settings: dict[str, Any] = dict(self.quick_options) | {"method": self.options.method}
        return sweep(self.scenario, task="threshold", networks=self.network_count, **settings)

    def across_networks(self) -> str | None:
        """For the top of the page: the network can matter far more than the sampling error."""
        if self.ensemble is None or not self.ensemble.ensembles:
            return None
        (ensemble,), best = self.ensemble.ensembles, self.solution.best_action
        wins, safest = ensemble.wins.get(best, 0), ensemble.safest_action
        tried = f"{counted(ensemble.networks, 'network')} that fit the banks' totals"
        if wins == ensemble.networks:
            return f"The same action is best on each of {tried}."
        verdict = "It is still the safest across them" if safest == best else f"The safest is {words.action(safest)}"
        return f"The answer depends on who lent to whom: {words.action(best)} is best on {wins} of {tried}. {verdict}."

    @property
    def quick_options(self) -> Options:
        precision = max(self.options.precision, CURVE_PRECISION)
        return self.options.model_copy(update={"method": self.solution.method, "precision": precision})

    def actions(self) -> Content:
        solution = self.solution
        text = (
            "Each bar is the expected loss to taxpayers over the whole crisis, if this action is taken now and the "
            'policy is followed afterwards. "none" is waiting; "all@2%" gives every risky bank 2% of its assets.'
        )
        height = 1 + 0.24 * min(len(solution.actions), MOST_ACTIONS)
        return Content(
            [text],
            [Picture("Expected loss of each action", partial(plot_action_losses, solution), height)],
            tables_of(solution),
        )

    def threshold(self) -> Content:
        found = find_threshold(self.problem, self.options)
        text = [
            found.summary(),
            (
                "alpha is what a default costs taxpayers, as a share of the bank's assets. This scenario assumes "
                f"{words.figure(self.problem.alpha)}."
            ),
        ]
        if self.solution.convenience is None:
            return Content(text)
        centre = found.alpha_c or self.problem.alpha or 0.001
        own = self.problem.alpha or centre
        below, above = np.geomspace(centre, [min(centre / 3, own), min(max(3 * centre, own), 1)], 3)[1:].T.tolist()
        alphas = [alpha for alpha in {*below, *above, centre} if not np.isclose(alpha, self.problem.alpha, 1e-6, 0)]
        curve = [self.solution, *(self._without_policy(self.problem.with_alpha(alpha)) for alpha in alphas)]
        draw = partial(plot_loss_against_alpha, curve, threshold=found)
        return Content(
            text,
            [
                Picture("Loss against alpha", draw),
                Picture("Loss relative to waiting, against alpha", partial(draw, relative=True)),
            ],
        )

    def horizons(self) -> Content:
        if self.solution.convenience is None:
            return Content(["No injection is allowed at the start, so there is nothing to weigh against waiting."])
        solutions = [self.solution]
        if self.solution.by_horizon is None:
            shorter = np.unique(np.linspace(1, self.problem.horizon, _MOST_HORIZONS).round().astype(int))[:-1]
            solutions += [self._without_policy(self.problem.with_horizon(horizon)) for horizon in shorter.tolist()]
        text = "Convenience is what the best injection now saves against waiting one step. Above zero, acting now pays."
        return Content([text], [Picture("Convenience against the steps left", partial(plot_convenience, solutions))])

    def network(self) -> Content:
        problem = self.problem
        text = (
            "A bank is risky, and may receive capital, when its chance of default in one step is above "
            f"{percentage(problem.risky_above)}. "
        )
        text += "Larger marks are larger banks, and thicker lines larger exposures, summed over both directions."
        if is_dense(problem):
            text += (
                " The network is dense, so only its maximum spanning tree is drawn: the strongest links "
                "that join all banks."
            )
        heights = (5.2, 4.2) if problem.size > MOST_BANKS else (3.8, 3.2)
        return Content([text], [Picture("The network of exposures", partial(plot_network, problem), *heights)])

    def distribution(self) -> Content:
        text = (
            'The solved policy stands beside three simple ones, on the same simulated crises: "never" intervenes, '
            '"once" injects a fixed amount at the first chance, and "always" at every chance. Value at risk at 99% '
            "is exceeded in one crisis in a hundred; expected shortfall is the mean loss in that worst hundredth."
        )
        picture = Picture(
            "The chance of large losses under each policy", partial(plot_loss_distribution, self.simulation)
        )
        return Content([self.simulation.summary(), text], [picture], tables_of(self.simulation)[:1])

    def drivers(self) -> Content:
        text = "The share of the expected loss that falls due when each bank defaults, under the solved policy."
        height = 1 + 0.26 * min(self.problem.size, MOST_BANKS)
        picture = Picture("Each bank's share of the loss", partial(plot_loss_shares, self.simulation), height)
        return Content([text], [picture], folded_tables=tables_of(self.simulation)[1:])

    def next_moves(self) -> Content:
        problem, start = self.problem, State.initial(self.problem)
        if problem.horizon == 1:
            return Content(["The crisis lasts one step, so there is no next decision."])
        acted = start.inject(start.plan(self.solution.best_action))
        live = np.flatnonzero(~problem.defaulted)
        banks = live[np.argsort(-(start.pd * problem.assets)[live], kind="stable")[:MOST_BANKS]]
        rows = []
        for bank in [None, *banks.tolist()]:
            action = self.solution.policy(acted.advance(np.arange(problem.size) == bank))
            event = "no bank" if bank is None else words.bank(problem.ids[bank], problem.names[bank])
            rows.append([event, action.label, words.listed(list(action.injections), 4), words.figure(action.outlay)])
        text = (
            f"After {words.action(self.solution.best_action)} now, the policy's next step if one bank defaults alone."
        )
        headings = ["Who defaults", "Next action", "Into", in_unit("Outlay", problem.unit)]
        return Content(
            [text],
            tables=[Table(f"{len(banks)} of {live.size} banks, by assets at risk", headings, rows, text_columns=3)],
        )

    def networks(self) -> Content:
        if (result := self.ensemble) is None:
            return Content(["The scenario gives its exposures, so no other networks were tried."])
        text = (
            "These networks all have the banks' totals of lending and borrowing. An action's regret on a network is "
            "how much more it loses than the best action there. The safest action has the smallest worst regret."
        )
        picture = Picture("The result on each network", partial(plot_network_range, result))
        tables = tables_of(result)
        return Content([text, result.summary()], [picture], tables[1:], tables[:1])

    def crosscheck(self) -> Content:
        result = crosscheck_problem(self.problem, self.options)
        text = "The decision was also written as a mathematical program, and solved by separate code."
        return Content([text, result.summary()], folded_tables=tables_of(result))

    def _without_policy(self, problem: Problem) -> Solution:
        """An exact policy can take hundreds of MB, and a curve needs only the figures."""
        return Solution.model_validate(solve_problem(problem, self.quick_options).model_dump())
