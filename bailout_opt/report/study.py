"""All the results behind a report. Each is worked out when it is first asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import get_args

import numpy as np

from bailout_opt import progress
from bailout_opt.methods import METHODS, choose_method
from bailout_opt.model.actions import Action
from bailout_opt.model.normal import Z_95
from bailout_opt.model.parameter import Name, Parameter
from bailout_opt.model.problem import Problem
from bailout_opt.model.valuation import gap_errors
from bailout_opt.numerics import AUTO, Numerics
from bailout_opt.questions.case import Case
from bailout_opt.questions.contingency.compute import contingency_of
from bailout_opt.questions.contingency.result import Contingency
from bailout_opt.questions.contingency.without_help import Loss, WithoutHelp
from bailout_opt.questions.crosscheck.compute import crosscheck_of
from bailout_opt.questions.crosscheck.result import Crosscheck
from bailout_opt.questions.explain.compute import account_of, with_ranges
from bailout_opt.questions.explain.holds import End, RoughlyHolds, probe_against
from bailout_opt.questions.explain.result import Explanation
from bailout_opt.questions.options.compute import options_of, rough_totals
from bailout_opt.questions.options.result import Options, UsualOptions
from bailout_opt.questions.options.words import NO_OPTION, name_of
from bailout_opt.questions.result import Result
from bailout_opt.questions.robust.compute import open_inputs, robust_of
from bailout_opt.questions.robust.result import Robust
from bailout_opt.questions.simulate.compute import simulate_solution
from bailout_opt.questions.simulate.result import LossDistribution
from bailout_opt.questions.solve.compute import knows_its_regret, proposals, solve_problem
from bailout_opt.questions.solve.result import Solution, leading_actions, shorter_horizons
from bailout_opt.questions.sweep.compute import on_other_networks
from bailout_opt.questions.sweep.result import Sweep
from bailout_opt.questions.sweep.workers import Runner
from bailout_opt.questions.threshold.compute import find_threshold
from bailout_opt.questions.threshold.result import Threshold
from bailout_opt.report.advice import Advice, OpenAdvice
from bailout_opt.scenario.schema import Reconstruction
from bailout_opt.solvers.crossing import Probe
from bailout_opt.solvers.together import each_done

_COARSE_PRECISION = 0.02
"""For the figures that take many solves."""
_SCREENING_PRECISION = 0.03
"""For other networks, contingencies and the points of a curve, which differ from each other by far more."""
_MOST_HORIZONS = 4
_SOLVES_FOR_AN_OPTION = 3
"""To close in on where another one wins. Each is a rough solve of every option."""
_WORTH_OPENING = 0.02
"""From this share of the loss on, the brief says what a menu or a threshold costs."""


@dataclass
class Study:
    case: Case
    skipped: set[str]
    network_count: int
    saved_sweep: Sweep | None = None
    added: UsualOptions | None = None
    """Those of the case's options that the scenario did not list."""

    @property
    def problem(self) -> Problem:
        return self.case.problem

    @cached_property
    def solution(self) -> Solution:
        numerics = self.case.numerics
        regret = "regret" not in self.skipped and knows_its_regret(choose_method(self.problem, numerics.method)[0])
        return self.case.signed(solve_problem(self.problem, numerics, regret=regret))

    @cached_property
    def unaided(self) -> Loss:
        return self._without_help.after(None, self.case.numerics, exactly=self.solution.kind == "exact")

    @cached_property
    def alpha_threshold(self) -> Threshold:
        return find_threshold(self.problem, self._coarse)

    @cached_property
    def cost_threshold(self) -> Threshold:
        return find_threshold(self.problem, self._coarse, of="cost")

    @cached_property
    def across_alphas(self) -> list[Solution]:
        """Around alpha_c and the scenario's own alpha. Each lists the actions that lead in any."""
        problem = self.problem
        centre = self.alpha_threshold.alpha_c or problem.alpha or 0.001
        own = problem.alpha or centre
        ends = min(centre / 3, own), min(max(3 * centre, own), 1)
        around = np.geomspace(centre, ends, 2 if self._is_slow else 3)[1:].ravel().tolist()
        alphas = [alpha for alpha in {*around, centre} if not np.isclose(alpha, problem.alpha, 1e-6, 0)]
        curve = [self.solution, *(self._without_policy(problem.with_alpha(alpha)) for alpha in alphas)]
        leaders = leading_actions(curve, self.alpha_threshold.action)
        return [
            own if own.losses.keys() >= set(leaders) else self._without_policy(problem.with_alpha(own.alpha), leaders)
            for own in curve
        ]

    @cached_property
    def across_horizons(self) -> list[Solution]:
        if shorter_horizons(self.solution):
            return [self.solution]
        shorter = np.unique(np.linspace(1, self.problem.horizon, _MOST_HORIZONS).round().astype(int))[:-1].tolist()
        return [self.solution, *(self._without_policy(self.problem.with_horizon(horizon)) for horizon in shorter)]

    @cached_property
    def simulation(self) -> LossDistribution:
        return simulate_solution(self.solution, self._coarse)

    @cached_property
    def account(self) -> Explanation:
        """All of the explanation that takes no further solve."""
        return account_of(self.case, self.solution, [])

    @cached_property
    def explanation(self) -> Explanation:
        if "explanation" in self.skipped:
            return self.account
        return with_ranges(self.account, self.solution, self.case.numerics)

    @cached_property
    def options(self) -> Options | None:
        if not (self.case.stated.options or self.added) or "options" in self.skipped:
            return None
        case = self.case.taking(None)
        if self._is_slow:
            found = options_of(replace(case, numerics=self._coarse), self.added)
            rivals = found.feasible[1:]
            if all((own.above_best or 0) > Z_95 * (own.above_best_std_error or 0) for own in rivals):
                return found
        return options_of(case, self.added)

    @cached_property
    def robust(self) -> Robust | None:
        if not open_inputs(self.case) or "robust" in self.skipped:
            return None
        return robust_of(self.case, Runner())

    @cached_property
    def advice(self) -> Advice:
        """That of `robust` if there is doubt, else the cheapest option, else the best action."""
        choice = self.robust.choices[0] if self.robust else None
        leader = choice or (self.options.options[0] if self.options else None)
        advised = self._taking(leader.option if leader else None) if self.case.option is None else self
        untouched = advised if advised.case.option is None else self._taking(None)
        case = advised.case
        label = choice.action if choice else advised.solution.best_action
        # Under doubt the brief gives a rule, and needs no ranges.
        explanation = advised.account if choice else advised.explanation
        if choice and all(row.action != label for row in explanation.actions):
            money = np.array([choice.injections.get(bank, 0.0) for bank in case.problem.ids])
            explanation = account_of(case, advised.solution, [Action.of_money(case.problem, money, label)])
        is_chosen_here = not self.robust and self.case.option is None and "explanation" not in self.skipped
        return Advice(
            before=untouched.case,
            case=case,
            is_imposed=self.case.option is not None,
            solution=advised.solution,
            explanation=explanation,
            action=label,
            waiting=(explanation if case.option is None else untouched.account).actions[0],
            options=self.options,
            robust=self.robust,
            option_holds=_option_holds(case, self.options) if self.options and is_chosen_here else {},
            opened=_opened(advised, [advised] if self.case.option else [advised, untouched]),
        )

    def _taking(self, option: str | None) -> "Study":
        if option == self.case.option:
            return self
        return Study(self.case.taking(option), self.skipped | {"regret"}, self.network_count)

    def results(self) -> list[Result]:
        """Those that have been worked out: first the ones that the advice rests on."""
        later = (own for name, own in vars(self).items() if name != "account" and not isinstance(own, Explanation))
        found = [
            self.robust,
            self.options,
            self.advice.explanation,
            self.solution,
            vars(self).get("explanation"),
            *later,
        ]
        return list({id(own): own for own in found if isinstance(own, Result)}.values())

    @cached_property
    def contingency(self) -> Contingency:
        return contingency_of(self.problem, self._screening, self._without_help, screened=True)

    @cached_property
    def ensemble(self) -> Sweep | None:
        if self.saved_sweep or not isinstance(self.case.scenario.exposures, Reconstruction):
            return self.saved_sweep
        return on_other_networks(replace(self.case, numerics=self._screening), self.network_count, self.solution)

    @cached_property
    def crosscheck(self) -> Crosscheck:
        return crosscheck_of(self.case)

    @cached_property
    def _without_help(self) -> WithoutHelp:
        return WithoutHelp(self.problem)

    @property
    def _is_slow(self) -> bool:
        """Whether a solve takes seconds, as a simulated menu's does."""
        method = METHODS[choose_method(self.problem, self.case.numerics.method)[0]]
        return method.kind == "simulated" and not self.problem.is_open

    @property
    def _coarse(self) -> Numerics:
        return self._no_finer_than(_COARSE_PRECISION)

    @property
    def _screening(self) -> Numerics:
        return self._no_finer_than(_SCREENING_PRECISION)

    def _no_finer_than(self, precision: float) -> Numerics:
        return self.case.numerics.but(precision=max(self.case.numerics.precision, precision))

    def _without_policy(self, problem: Problem, actions: Sequence[str] = ()) -> Solution:
        numerics = self._screening.but(method=self.solution.method)
        return solve_problem(problem, numerics, proposals(problem, actions)).without_policy()


def _option_holds(case: Case, options: Options) -> dict[Name, list[End]]:
    """For the case's own option, against taking any other or none."""

    def probe_at(name: Name, value: float) -> Probe:
        world = case.with_settings({name: value})
        books = world.each_option()[0]
        if case.option not in books:  # It can no longer be carried out.
            return probe_against(0, value, ["", NO_OPTION], np.array([1.0, 0]), np.zeros(2))
        totals, covariance = rough_totals(list(books.values()), books[None].aligned, case.numerics)
        holder = list(books).index(case.option)
        return probe_against(holder, value, list(map(name_of, books)), totals, gap_errors(covariance, holder))

    stated = case.taking(None).problem
    rows = options.feasible
    labels = [name_of(row.option) for row in rows]
    totals, errors = np.array([[row.total_loss or 0, row.above_best_std_error or 0] for row in rows]).T
    if len(rows) == 1 or not rows[1].above_best:  # A tie has no range.
        return {}

    def end(towards: tuple[Name, float]) -> End:
        name, limit = towards
        start = probe_against(0, getattr(stated, name), labels, totals, errors)
        return RoughlyHolds(start, partial(probe_at, name), _SOLVES_FOR_AN_OPTION).end(limit)

    limits = {name: (0.0, Parameter.of(stated, name).highest) for name in get_args(Name)}
    tasks = [(name, limit) for name in limits for limit in limits[name]]
    with progress.task("Finding where another option wins", len(tasks)) as advance:
        ends = each_done(end, tasks, advance, side_by_side=options.kind == "simulated")
    return {name: [ends[name, limit] for limit in limits[name]] for name in limits}


def _opened(advised: Study, rivals: list[Study]) -> OpenAdvice | None:
    problem = advised.problem
    if not (problem.amounts or problem.is_open) or problem.opened().scenario_hash == problem.scenario_hash:
        return None
    numerics = advised._no_finer_than(_WORTH_OPENING / 2).but(method=AUTO)
    on_the_menu = advised.case.books.bill.taxpayers + advised.solution.expected_loss
    found = []
    for case in {own.case.option: own.case for own in rivals}.values():
        solution = solve_problem(case.problem.opened(), numerics, only_the_best=True)
        loss = case.books.bill.taxpayers + solution.expected_loss
        noise = Z_95 * np.hypot(solution.std_error or 0, advised.solution.std_error or 0)
        if on_the_menu - loss > max(_WORTH_OPENING * loss, noise):
            found.append(OpenAdvice(case.option, solution.row(solution.best_action).injections, loss, on_the_menu))
    return min(found, key=lambda own: own.loss, default=None)
