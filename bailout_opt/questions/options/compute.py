"""Each of a scenario's options, solved, and set beside taking none."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from bailout_opt import progress
from bailout_opt.errors import InputError
from bailout_opt.methods import METHODS, choose_method
from bailout_opt.model.arrays import Floats
from bailout_opt.model.books import RANKS, Books
from bailout_opt.model.problem import Problem
from bailout_opt.model.valuation import gap_errors
from bailout_opt.numerics import AUTO, Numerics
from bailout_opt.questions.case import Case, Keywords
from bailout_opt.questions.options.result import Events, Failure, OptionOutcome, Options, UsualOptions
from bailout_opt.questions.options.usual import DEFAULT_RATIO, Usual, in_trouble
from bailout_opt.questions.result import plans_in
from bailout_opt.questions.solve.compute import solve_problem
from bailout_opt.questions.solve.result import Solution
from bailout_opt.records import Id, checked
from bailout_opt.scenario.events import Event, carried_out
from bailout_opt.scenario.loading import Source, with_keys
from bailout_opt.solvers.together import each_done
from bailout_opt.values import ShareBelowOne

Name = str | None
_QUICK_SECONDS = 0.5
_SCREENING_PATHS = 64, 768
"""To choose each option's injections, and at most to value the options."""
_SCREENING_PRECISION = 0.05
"""For trying each bank's ways out in turn. They share their paths, so their differences are far finer."""


def options(
    scenario: Source, *, bank: object = None, to_ratio: float | str | None = None, **keywords: Unpack[Keywords]
) -> Options:
    """What each option costs taxpayers, at once and afterwards, the cheapest first, and who else pays.

    `bank`, which is an id or several, adds the usual options for those banks. A scenario without options gets them
    for the banks in trouble. They restore a capital ratio of `to_ratio`, by default 6%.

    >>> compared = bo.options("three-banks", bank="A", settings={"A.loss": "50%"}, horizon=2)
    >>> compared.options[0].option
    'recapitalise A'
    """
    case = Case.of(scenario, keywords)
    if case.option is not None:
        raise InputError("options sets all of them side by side, so it takes no single option")
    if to_ratio is not None and bank is None and case.stated.options:
        raise InputError("to_ratio is for the options that --bank adds. Name the bank.")
    ratio = DEFAULT_RATIO if to_ratio is None else checked("to_ratio", to_ratio, ShareBelowOne)
    return options_of(*with_usual_options(case, bank, not case.stated.options, ratio))


def lists_no_options(case: Case) -> bool:
    """`options: {}` says that there are none."""
    return "options" not in case.stated.model_fields_set


def with_usual_options(
    case: Case, named: object, by_default: bool, to_ratio: float = DEFAULT_RATIO, *, under_doubt: bool = False
) -> tuple[Case, UsualOptions | None]:
    """Those for the `named` banks or else, if `by_default`, for the banks in trouble."""
    plain = case.without_options()
    books = plain.books
    given = named if isinstance(named, list | tuple) else [] if named is None else [named]
    banks = list(dict.fromkeys(checked("bank", bank, Id) for bank in given)) or (
        in_trouble(books) if by_default else []
    )
    if not banks:
        return case, None
    usual = Usual(books, banks, to_ratio, _at_worst(plain) if under_doubt else books)

    def totals(after: Mapping[str, Books]) -> dict[str, float]:
        return dict(
            zip(after, rough_totals(list(after.values()), books.aligned, case.numerics)[0].tolist(), strict=True)
        )

    added = _beside(events_by_option(plain), usual.options(totals))
    case = replace(case, stated=with_keys(case.stated, {"options": case.stated.options | added}))
    return case, UsualOptions(
        bank=banks[0], banks=banks, to_ratio=to_ratio, options=added, unavailable=usual.unavailable
    )


def rough_totals(after: Sequence[Books], whole: Problem, numerics: Numerics) -> tuple[Floats, Floats]:
    """What taxpayers lose under each option, and the covariance. Only quick solves are exact."""
    books: dict[Name, Books] = {str(number): own for number, own in enumerate(after)}
    numerics = numerics.but(precision=max(numerics.precision, _SCREENING_PRECISION))
    if numerics.method == AUTO and (METHODS["exact"].assess(whole).seconds or 0) > _QUICK_SECONDS:
        numerics = numerics.but(method="approximate")
    # The common paths give the losses, so each solve needs few of its own.
    choosing, valuing = (numerics.but(max_paths=min(numerics.max_paths, paths)) for paths in _SCREENING_PATHS)
    return _totals(books, _solved(books, choosing), whole, valuing)[:2]


def _at_worst(case: Case) -> Books:
    uncertain = case.stated.uncertain.items()
    worst = {name: max(own.points) for name, own in uncertain if name.rpartition(".")[2] in ("loss", "run_off")}
    with suppress(InputError):  # `robust` names the line of a range that cannot be.
        return case.with_settings(worst | case.settings).books
    return case.books


def events_by_option(case: Case) -> dict[str, Events]:
    return {
        name: [own.model_dump(exclude_none=True) for own in events] for name, events in case.scenario.options.items()
    }


def _beside(own: Mapping[str, Events], usual: Mapping[str, Events]) -> dict[str, Any]:
    """Those that the scenario lacks, under names that it has not taken."""
    added = {}
    for name, events in usual.items():
        while name in own:
            name += " (usual)"
        if events not in own.values():
            added[name] = events
    return added


def options_of(case: Case, added: UsualOptions | None = None) -> Options:
    books, errors = case.each_option()
    solutions = _solved(books, case.numerics)
    totals, covariance, sampling = _totals(books, solutions, books[None].aligned, case.numerics)
    names = list(books)
    # Rounding leaves options that tie in their order, in which taking none comes first.
    order = sorted(range(len(names)), key=lambda at: float(f"{totals[at]:.8e}"))
    best = order[0]
    variances = np.maximum(np.diag(covariance), 0)
    above_best_errors = gap_errors(covariance, best)
    events = events_by_option(case)
    rows = []
    for at in order:
        name = names[at]
        is_simulated = solutions[name].kind == "simulated"
        afterwards = max(totals[at] - books[name].bill.taxpayers, 0)
        rows.append(
            OptionOutcome(
                option=name,
                events=events.get(name or "", []),
                expected_loss=afterwards if is_simulated else solutions[name].expected_loss,
                total_loss=totals[at],
                std_error=variances[at] ** 0.5 if is_simulated else None,
                above_best=max(totals[at] - totals[best], 0),
                above_best_std_error=above_best_errors[at] if is_simulated or variances[best] else None,
                **_consequences(books[name], solutions[name]),
                in_a_failure=_failure_instead(books[None], books[name]),
            )
        )
    errors |= added.unavailable if added else {}
    problem = case.problem
    methods = {solution.method for solution in solutions.values()}
    result = Options.about(
        problem,
        case.numerics.seed,
        method=methods.pop() if len(methods) == 1 else AUTO,
        kind=next((own.kind for own in solutions.values() if own.kind != "exact"), "exact"),
        options=[
            *rows,
            *(OptionOutcome(option=name, events=events.get(name, []), error=why) for name, why in errors.items()),
        ],
        added=added,
        bank_names=dict(zip(problem.ids, problem.names, strict=True)),
        plans=plans_in(solutions.values(), (row.best_action for row in rows)),
        **sampling,
    )
    return case.signed(result)


def _solved(books: Mapping[Name, Books], numerics: Numerics) -> dict[Name, Solution]:
    """Every problem has the same banks in the same places, so that they can share their paths."""

    def solved(name: Name) -> Solution:
        solution = solve_problem(books[name].aligned, numerics, only_the_best=True)
        return solution if solution.kind == "simulated" else solution.without_policy()

    kinds = {METHODS[choose_method(own.aligned, numerics.method)[0]].kind for own in books.values()}
    first, *others = books
    with progress.task("Solving each option", len(books)) as advance:
        # The first goes alone, so that it can report any compiling.
        solutions = each_done(solved, [first], advance, side_by_side=False)
        return solutions | each_done(solved, others, advance, side_by_side=kinds == {"simulated"})


def _totals(
    books: Mapping[Name, Books], solutions: Mapping[Name, Solution], whole: Problem, numerics: Numerics
) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    """Each option's total and their covariance. Simulated ones come from fresh paths, which they all share."""
    at_once = np.array([own.bill.taxpayers for own in books.values()])
    totals = at_once + [solutions[name].expected_loss for name in books]
    covariance = np.zeros((totals.size, totals.size))
    simulated = {at: solutions[name] for at, name in enumerate(books) if solutions[name].kind == "simulated"}
    if not simulated:
        return totals, covariance, {}
    from bailout_opt.solvers.evaluation.policy_loss import on_common_paths

    places = list(simulated)
    starts = [(own.policy, own.action(own.best_action).of_assets[None]) for own in simulated.values()]
    estimates = on_common_paths(starts, at_once[places], whole, numerics)
    totals[places] = estimates.losses
    covariance[np.ix_(places, places)] = estimates.covariance
    is_precise = estimates.relative_error() <= numerics.precision and estimates.is_trusted
    return totals, covariance, {"paths": estimates.paths, "stopped_by": "precision" if is_precise else "path_limit"}


def _consequences(books: Books, solution: Solution) -> dict[str, Any]:
    ids = np.array(books.aligned.ids, dtype=object)
    injections = solution.row(solution.best_action).injections
    money = np.array([injections.get(bank, 0.0) for bank in ids])
    left_to_fail = ids[books.now.given(money / books.aligned.assets).doomed].tolist()
    return {
        "upfront_loss": books.bill.taxpayers,
        "creditors_loss": books.bill.creditors,
        "creditors": _by_rank(books.bill.by_rank),
        "returned_as_shares": _by_rank(books.bill.returned),
        "public_money": books.bill.public_money,
        "lent": books.bill.lent,
        "guaranteed": books.bill.guaranteed,
        "illiquid": ids[books.aligned.illiquid].tolist(),
        "left_to_fail": left_to_fail,
        "creditors_of_those": _failure_of(books, left_to_fail).creditors,
        "risky": ids[books.now.risky].tolist(),
        "insolvent": ids[books.now.insolvent].tolist(),
        "best_action": solution.best_action,
        "injections": injections,
        "method": solution.method,
    }


def _by_rank(money: Floats) -> dict[str, float]:
    return dict(zip(RANKS, money.tolist(), strict=True))


def _failure_instead(before: Books, after: Books) -> Failure | None:
    """Of the banks that an option deals with."""
    buyers = {deed.buyer for deed in after.deeds}
    banks = list(dict.fromkeys(own.bank for own in after.deeds if own.bank and own.kind not in ("loss", "run")))
    banks = [bank for bank in banks if bank not in buyers]
    return _failure_of(before, banks) if banks else None


def _failure_of(books: Books, banks: list[str]) -> Failure:
    failed = carried_out(books, [Event(fail=bank) for bank in banks], ("options",))
    assert isinstance(failed, Books), "a live bank can always fail"
    return Failure(banks=banks, upfront_loss=failed.bill.taxpayers, creditors=_by_rank(failed.bill.by_rank))
