"""Solve the scenario once for each bank, with that bank among the defaulted."""

from typing import Any, Unpack

import numpy as np

from bailout_opt import progress
from bailout_opt.errors import InputError, MethodError
from bailout_opt.methods import METHODS, choose_method
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.numerics import AUTO, Numerics
from bailout_opt.questions.case import Case, Keywords
from bailout_opt.questions.contingency.result import Contingency, Failure
from bailout_opt.questions.contingency.without_help import WithoutHelp, after_default
from bailout_opt.questions.result import plans_in
from bailout_opt.questions.solve.compute import solve_problem
from bailout_opt.questions.solve.result import Solution
from bailout_opt.scenario.loading import Source
from bailout_opt.solvers.together import each_done

_FEW_BANKS, _MOST_HARMFUL, _LIKELIEST = 10, 4, 2
_MANY_BANKS = 16
"""Beyond this many, a simulation drops the actions that are clearly behind, which saves a third of the time."""


def contingency(
    scenario: Source,
    **keywords: Unpack[Keywords],
) -> Contingency:
    """For each bank, if it defaults now: the best response, its expected loss, and the loss without any help.

    The banks come in falling order of that expected loss plus the cost of the bank's own default.

    >>> worst = bo.contingency("three-banks").banks[0]
    >>> worst.bank, worst.best_action
    ('A', 'C@0.5%')
    >>> worst.expected_loss < worst.loss_without_help
    True
    """
    case = Case.of(scenario, keywords)
    return case.signed(contingency_of(case.problem, case.numerics, WithoutHelp(case.problem)))


def contingency_of(
    problem: Problem, numerics: Numerics, without_help: WithoutHelp, *, screened: bool = False
) -> Contingency:
    """If `screened`, among many banks only for those that matter most."""
    live = np.flatnonzero(~problem.defaulted).tolist()
    if not live:
        raise InputError("every bank has defaulted already, so there is no failure left to plan for")
    own_losses = State.initial(problem).default_costs
    if screened and len(live) > _FEW_BANKS:
        live = _weightiest(problem, live)
    imprecise = []
    plans = {}

    def failure(bank: int) -> Failure:
        try:
            solution = solve_problem(after_default(problem, bank), numerics, only_the_best=problem.size > _MANY_BANKS)
        except MethodError as error:
            raise MethodError(f"If bank {problem.ids[bank]} defaults: {error}") from None
        plans.update(plans_in([solution], [solution.best_action]))
        unaided = without_help.after(bank, numerics, exactly=solution.kind == "exact")
        if not unaided.is_precise or (solution.sampling and solution.sampling.stopped_by != "precision"):
            imprecise.append(bank)
        return Failure(
            bank=problem.ids[bank],
            name=problem.names[bank],
            own_loss=own_losses[bank],
            loss_without_help=unaided.value,
            loss_without_help_std_error=unaided.std_error,
            **_response(solution),
        )

    with progress.task("Planning for each default", len(live)) as advance:
        # The first goes alone, so that it can report any compiling.
        (first, *others), kinds = _sized_up(problem, live, numerics)
        rows = each_done(failure, [first], advance, side_by_side=False)
        rows |= each_done(failure, others, advance, side_by_side=kinds == {"simulated"})
    # Rounding leaves banks that are alike in the scenario's order.
    banks = sorted((rows[bank] for bank in live), key=lambda row: -float(f"{row.total_loss:.8e}"))
    methods = {row.method for row in banks}
    is_simulated = any(row.std_error is not None or row.loss_without_help_std_error is not None for row in banks)
    return Contingency.about(
        problem,
        numerics.seed,
        alpha=problem.alpha,
        cost=problem.cost,
        horizon=problem.horizon,
        method=methods.pop() if len(methods) == 1 else AUTO,
        kind=next((row.kind for row in banks if row.kind != "exact"), "exact"),
        precision=numerics.precision if is_simulated else None,
        stopped_by=("path_limit" if imprecise else "precision") if is_simulated else None,
        banks=banks,
        plans={row.best_action: plans[row.best_action] for row in banks},
    )


def _weightiest(problem: Problem, live: list[int]) -> list[int]:
    """Those whose default, with the step after it, costs most without help; then those for which PD times that does."""
    start = State.initial(problem)
    harm = start.default_costs + start.advance(np.eye(problem.size, dtype=bool)).step_loss
    by_harm = sorted(live, key=lambda bank: -harm[bank])
    by_risk = sorted(by_harm[_MOST_HARMFUL:], key=lambda bank: -start.pd[bank] * harm[bank])
    return sorted(by_harm[:_MOST_HARMFUL] + by_risk[:_LIKELIEST])


def _response(solution: Solution) -> dict[str, Any]:
    outlay = next(row.outlay for row in solution.actions if row.action == solution.best_action)
    fields = "best_action", "expected_loss", "std_error", "method", "kind"
    return {name: getattr(solution, name) for name in fields} | {"outlay": outlay}


def _sized_up(problem: Problem, banks: list[int], numerics: Numerics) -> tuple[list[int], set[str]]:
    """The banks, and the kinds of method that they need. A default that is beyond its method ends the work at once."""
    kinds = set[str]()
    with progress.task("Sizing up", len(banks)) as advance:
        for bank in banks:
            failed = after_default(problem, bank)
            method = METHODS[choose_method(failed, numerics.method)[0]]
            kinds.add(method.kind)
            if not method.assess(failed).can_solve:
                return [bank, *(other for other in banks if other != bank)], kinds
            advance(1)
    return banks, kinds
