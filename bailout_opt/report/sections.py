"""What each section of the report computes and says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from bailout_opt import words
from bailout_opt.analysis.contingency.driver import contingency_of
from bailout_opt.analysis.contingency.without_help import WithoutHelp
from bailout_opt.analysis.crosscheck import crosscheck_problem
from bailout_opt.analysis.distribution.driver import simulate_solution
from bailout_opt.analysis.distribution.result import LossDistribution
from bailout_opt.analysis.options import Options
from bailout_opt.analysis.solving import knows_its_regret, solve_problem
from bailout_opt.analysis.sweep.driver import sweep
from bailout_opt.analysis.sweep.result import Sweep
from bailout_opt.analysis.threshold.driver import find_threshold
from bailout_opt.errors import MethodError
from bailout_opt.methods import choose_method
from bailout_opt.model.actions import percentage
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.report import sentences
from bailout_opt.report.figures.decision import (
    MOST_ACTIONS,
    leading_actions,
    plot_action_losses,
    plot_convenience,
    plot_loss_against_alpha,
    shorter_horizons,
)
from bailout_opt.report.figures.network import is_dense, plot_network
from bailout_opt.report.figures.risk import (
    MOST_FAILURES,
    plot_contingency,
    plot_loss_distribution,
    plot_loss_shares,
    plot_network_range,
)
from bailout_opt.report.plan_names import PlanNames, in_a_sentence, is_long
from bailout_opt.report.tables import MOST_BANKS, Table, in_unit, plans_in_full, tables_of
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
    """A method for each section. `problem` is `scenario` with the user's alpha, cost and horizon."""

    scenario: Scenario
    problem: Problem
    options: Options
    network_count: int
    skipped: set[str]
    saved_sweep: Sweep | None = None

    @cached_property
    def solution(self) -> Solution:
        regret = "regret" not in self.skipped and knows_its_regret(choose_method(self.problem, self.options.method)[0])
        return solve_problem(self.problem, self.options, regret=regret)

    @cached_property
    def simulation(self) -> LossDistribution:
        return simulate_solution(self.solution, self.options)

    @cached_property
    def ensemble(self) -> Sweep | None:
        if self.saved_sweep or not isinstance(self.scenario.exposures, Reconstruction):
            return self.saved_sweep
        settings: dict[str, Any] = dict(self.coarse_options)
        return sweep(self.scenario, task="threshold", networks=self.network_count, **settings)

    @cached_property
    def without_help(self) -> WithoutHelp:
        return WithoutHelp(self.problem)

    def section(self, name: str) -> Content:
        if name in self.skipped:
            return Content(["Left out on request."])
        try:
            return getattr(self, name)()
        except MethodError as error:
            self.skipped.add(name)
            return Content([f"Left out. {error}"])

    def opening(self) -> list[str]:
        """The paragraphs at the top of the page."""
        solution = self.solution
        unaided = self.without_help.after(None, self.options, exactly=solution.kind == "exact")
        ensembles = self.ensemble.ensembles if "networks" not in self.skipped and self.ensemble else []
        return [
            sentences.recommendation(solution),
            sentences.without_any_help(solution, unaided.value, unaided.std_error),
            sentences.confidence(solution),
            *(sentences.across_networks(solution, ensemble) for ensemble in ensembles),
        ]

    @property
    def coarse_options(self) -> Options:
        return self.options.model_copy(update={"precision": max(self.options.precision, CURVE_PRECISION)})

    def actions(self) -> Content:
        solution = self.solution
        text = (
            "Each bar is the expected loss to taxpayers over the whole crisis, if this action is taken now and the "
            'policy is followed afterwards. "none" is waiting: no injection now, and one later if need be. '
        )
        if self.problem.any:
            text += '"A@2%+B@1%" gives bank A 2% of its assets, and bank B 1% of its own.'
        else:
            text += '"all@2%" gives every risky bank 2% of its assets.'
        if is_long(solution.best_action):
            text += ' Longer plans are numbered: "plan 1 but B@1%" differs from plan 1 only in what bank B gets.'
        if self.problem.cost:
            text += f" The losses include the {percentage(self.problem.cost)} of each injection that never comes back."
        height = 1 + 0.24 * min(len(solution.actions), MOST_ACTIONS)
        return Content(
            [text],
            [Picture("Expected loss of each action", partial(plot_action_losses, solution), height)],
            tables_of(solution),
        )

    def regret(self) -> Content:
        text = "A policy's regret is how much more it loses than the best policy there is."
        unknown = f"The method {self.solution.method} gives no estimate of it."
        return Content([f"{text} {sentences.regret(self.solution) or unknown}"])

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
        text.append(self._threshold_of_the_cost())
        centre = found.alpha_c or self.problem.alpha or 0.001
        own = self.problem.alpha or centre
        below, above = np.geomspace(centre, [min(centre / 3, own), min(max(3 * centre, own), 1)], 3)[1:].T.tolist()
        alphas = [alpha for alpha in {*below, *above, centre} if not np.isclose(alpha, self.problem.alpha, 1e-6, 0)]
        curve = [self.solution, *(self._without_policy(self.problem.with_alpha(alpha)) for alpha in alphas)]
        leaders = leading_actions(curve, found)
        for index, point in enumerate(curve):
            if not point.losses.keys() >= set(leaders):  # Under the target `any`.
                curve[index] = self._without_policy(self.problem.with_alpha(point.alpha), leaders)
        draw = partial(plot_loss_against_alpha, curve, threshold=found)
        return Content(
            text,
            [
                Picture("Loss against alpha", draw),
                Picture("Loss relative to waiting, against alpha", partial(draw, relative=True)),
            ],
            folded_tables=plans_in_full(PlanNames(leaders, "option")),
        )

    def horizons(self) -> Content:
        if self.solution.convenience is None:
            return Content(["No injection is allowed at the start, so there is nothing to weigh against waiting."])
        solutions = [self.solution]
        if not shorter_horizons(self.solution):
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
        events = [None, *banks.tolist()]
        actions = [self.solution.policy(acted.advance(np.arange(problem.size) == bank)) for bank in events]
        names = PlanNames((action.label for action in actions), "move")
        rows = [
            [
                "no bank" if bank is None else words.bank(problem.ids[bank], problem.names[bank]),
                names(action.label),
                words.listed(list(action.injections), 4),
                words.figure(action.outlay),
            ]
            for bank, action in zip(events, actions, strict=True)
        ]
        now = "the best plan" if is_long(best := self.solution.best_action) else in_a_sentence(best)
        headings = ["Who defaults", "Next action", "Into", in_unit("Outlay", problem.unit)]
        return Content(
            [f"After {now} now, the policy's next step if one bank defaults alone."],
            tables=[Table(f"{len(banks)} of {live.size} banks, by assets at risk", headings, rows, text_columns=3)],
            folded_tables=plans_in_full(names),
        )

    def contingency(self) -> Content:
        if self.problem.defaulted.all():
            return Content(["Every bank has defaulted already."])
        result = contingency_of(self.problem, self.coarse_options, self.without_help)
        text = (
            "Here one bank defaults now, before any help can reach it, and the government responds as well as it "
            "can. That bank's own loss is then past saving. Adding what the other banks go on to cost gives a "
            "total, which ranks the banks by systemic importance."
        )
        height = 1.4 + 0.26 * min(len(result.banks), MOST_FAILURES)
        picture = Picture("The loss if each bank defaults now", partial(plot_contingency, result), height, height + 0.4)
        tables = tables_of(result)
        in_view = int(len(result.banks) <= MOST_FAILURES)
        return Content([text, result.summary()], [picture], tables[:in_view], tables[in_view:])

    def networks(self) -> Content:
        if (result := self.ensemble) is None:
            return Content(["The scenario gives its exposures, so no other networks were tried."])
        text = (
            "These networks all have the banks' totals of lending and borrowing, and any links that are known. "
            "An action's regret on a network is how much more it loses than the best action there. The safest action "
            "has the smallest worst regret."
        )
        picture = Picture("The result on each network", partial(plot_network_range, result))
        tables = tables_of(result)
        return Content([text, result.summary()], [picture], tables[1:2], [tables[0], *tables[2:]])

    def crosscheck(self) -> Content:
        result = crosscheck_problem(self.problem, self.options)
        text = "The decision was also written as a mathematical program, and solved by separate code."
        return Content([text, result.summary()], folded_tables=tables_of(result))

    def _threshold_of_the_cost(self) -> str:
        text = (
            "Public money may have a price too: a share of each injection that is lost through funding, fees or "
            f"a sale below cost. This scenario assumes {percentage(self.problem.cost)}."
        )
        try:
            return f"{text} {find_threshold(self.problem, self.coarse_options, of='cost').summary()}"
        except MethodError as error:  # The rest of the section still holds.
            return f"{text} The price at which intervening stops paying is left out. {error}"

    def _without_policy(self, problem: Problem, actions: Sequence[str] = ()) -> Solution:
        """An exact policy can take hundreds of MB, and a curve needs only the figures."""
        options = self.coarse_options.model_copy(update={"method": self.solution.method})
        return Solution.model_validate(solve_problem(problem, options, actions).model_dump())
