"""Solve the scenario once for each bank, with that bank among the defaulted."""

from typing import Any, Unpack

import numpy as np

from bailout_opt import progress
from bailout_opt.analysis.contingency.result import Contingency, Failure
from bailout_opt.analysis.contingency.without_help import WithoutHelp, after_default
from bailout_opt.analysis.inputs import guards_inputs
from bailout_opt.analysis.options import Options, Settings
from bailout_opt.analysis.solving import solve_problem
from bailout_opt.analysis.together import each_done
from bailout_opt.errors import InputError, MethodError
from bailout_opt.methods import AUTO, METHODS, choose_method
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.scenario.changes import prepare
from bailout_opt.scenario.loading import Source

_MANY_BANKS = 16
"""Beyond this many, a simulation drops the actions that are clearly behind, which saves a third of the time."""


@guards_inputs
def contingency(
    scenario: Source,
    *,
    alpha: float | str | None = None,
    cost: float | str | None = None,
    horizon: int | None = None,
    **options: Unpack[Settings],
) -> Contingency:
    """For each bank, if it defaults now: the best response, its expected loss, and the loss without any help.

    The banks come in falling order of that expected loss plus the cost of the bank's own default.

    >>> worst = bo.contingency("three-banks").banks[0]
    >>> worst.bank, worst.best_action
    ('A', 'C@0.5%')
    >>> worst.expected_loss < worst.loss_without_help
    True
    """
    problem = prepare(scenario, alpha=alpha, cost=cost, horizon=horizon)
    return contingency_of(problem, Options.of(**options), WithoutHelp(problem))


def contingency_of(problem: Problem, options: Options, without_help: WithoutHelp) -> Contingency:
    live = np.flatnonzero(~problem.defaulted).tolist()
    if not live:
        raise InputError("every bank has defaulted already, so there is no failure left to plan for")
    own_losses, imprecise = State.initial(problem).default_costs, []

    def failure(bank: int) -> Failure:
        try:
            solution = solve_problem(after_default(problem, bank), options, only_the_best=len(live) > _MANY_BANKS)
        except MethodError as error:
            raise MethodError(f"If bank {problem.ids[bank]} defaults: {error}") from None
        unaided = without_help.after(bank, options, exactly=solution.kind == "exact")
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
        (first, *others), kinds = _sized_up(problem, live, options)
        rows = each_done(failure, [first], advance, simulated=False)
        rows |= each_done(failure, others, advance, simulated=kinds == {"simulated"})
    # Rounding leaves banks that are alike in the scenario's order.
    banks = sorted((rows[bank] for bank in live), key=lambda row: -float(f"{row.total_loss:.8e}"))
    methods = {row.method for row in banks}
    is_simulated = any(row.std_error is not None or row.loss_without_help_std_error is not None for row in banks)
    return Contingency(
        seed=options.seed,
        scenario_hash=problem.scenario_hash,
        scenario=problem.name,
        unit=problem.unit,
        alpha=problem.alpha,
        cost=problem.cost,
        horizon=problem.horizon,
        method=methods.pop() if len(methods) == 1 else AUTO,
        kind=next((row.kind for row in banks if row.kind != "exact"), "exact"),
        precision=options.precision if is_simulated else None,
        stopped_by=("path_limit" if imprecise else "precision") if is_simulated else None,
        banks=banks,
    )


def _response(solution: Solution) -> dict[str, Any]:
    outlay = next(row.outlay for row in solution.actions if row.action == solution.best_action)
    fields = "best_action", "expected_loss", "std_error", "method", "kind"
    return {name: getattr(solution, name) for name in fields} | {"outlay": outlay}


def _sized_up(problem: Problem, banks: list[int], options: Options) -> tuple[list[int], set[str]]:
    """The banks, and the kinds of method that they need. A default that is beyond its method ends the work at once."""
    kinds = set[str]()
    with progress.task("Sizing up", len(banks)) as advance:
        for bank in banks:
            failed = after_default(problem, bank)
            method = METHODS[choose_method(failed, options.method)[0]]
            kinds.add(method.kind)
            if not method.assess(failed).can_solve:
                return [bank, *(other for other in banks if other != bank)], kinds
            advance(1)
    return banks, kinds
