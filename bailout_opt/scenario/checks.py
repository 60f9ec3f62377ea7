"""Checks that span several fields.

They read the raw data and pass over any value that is wrong in itself, so that one report can list
their findings together with pydantic's.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bailout_opt.errors import suggestion
from bailout_opt.limits import MIN_POSITIVE
from bailout_opt.model import merton
from bailout_opt.model.actions import percentage
from bailout_opt.scenario.faults import Fault, Place
from bailout_opt.scenario.values import parse_number, parse_text

PD_AGREEMENT = 1e-6
_MATRIX_TOLERANCE = 1e-9
_MOST_SUGGESTIONS = 200


def cross_faults(data: dict[str, Any]) -> Iterator[Fault]:
    yield from _repeated_amounts(_mapping(data.get("actions")))
    banks = data.get("banks")
    if not isinstance(banks, list) or not banks:
        return
    ids = [_text(_mapping(bank).get("id")) for bank in banks]
    known = _KnownIds(ids)
    yield from _repeated(ids, ("banks",), "this id is already taken by bank number {first}. Rename one.")
    defaults, defaulted = _mapping(data.get("defaults")), [_text(bank) for bank in _list(data.get("defaulted"))]
    for index, bank in enumerate(banks):
        if isinstance(bank, dict):
            fields = with_defaults(bank, defaults)
            yield from _missing_fields(fields, ("banks", index), is_live := ids[index] not in defaulted)
            yield from _failed_already(fields, ("banks", index)) if is_live else ()
            yield from _impossible_balance_sheet(fields, ("banks", index))
    yield from _bad_exposures(data.get("exposures"), known)
    yield from _bad_correlation(_mapping(data.get("correlation")), known)
    yield from _repeated(defaulted, ("defaulted",), '"{item}" is listed twice. Keep one.')
    for index, bank in enumerate(defaulted):
        yield from known.check(bank, ("defaulted", index))


def with_defaults(bank: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """A bank's own fields over the defaults. Its own `pd` or `volatility` replaces both defaults."""
    own = {key: value for key, value in bank.items() if value is not None}
    replaced = {"pd", "volatility"} if own.keys() & {"pd", "volatility"} else set()
    return {key: value for key, value in defaults.items() if value is not None and key not in replaced} | own


class _KnownIds:
    def __init__(self, ids: list[str | None]) -> None:
        self.count = len(ids)
        self.ids = dict.fromkeys(filter(None, ids))
        self.advice: dict[str, str] = {}

    def check(self, bank: str | None, place: Place) -> Iterator[Fault]:
        if bank is not None and bank not in self.ids:
            if bank not in self.advice:
                choices = self.ids if len(self.advice) < _MOST_SUGGESTIONS else {}
                self.advice[bank] = suggestion(bank, choices, "Add it to banks, or correct the id.")
            yield Fault(place, f'no bank "{bank}". {self.advice[bank]}')


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else []


def _text(value: Any) -> str | None:
    try:
        return parse_text(value)
    except ValueError:
        return None


def _number(value: Any) -> float:
    """NaN for a value that is no number, so that every comparison with it is false."""
    try:
        return parse_number(value, percent=True)
    except ValueError:
        return np.nan


def _repeated(items: list[Any], place: Place, message: str) -> Iterator[Fault]:
    first: dict[Any, int] = {}
    for index, item in enumerate(items):
        if item is not None and first.setdefault(item, index) != index:
            yield Fault((*place, index), message.format(item=item, first=first[item] + 1))


def _repeated_amounts(actions: dict[str, Any]) -> Iterator[Fault]:
    amounts = [_number(amount) for amount in _list(actions.get("amounts"))]
    labels = [percentage(amount) if amount > 0 else None for amount in amounts]
    yield from _repeated(labels, ("actions", "amounts"), "the amount {item} is listed twice. Keep one.")


def _missing_fields(bank: dict[str, Any], place: Place, is_live: bool) -> Iterator[Fault]:
    missing = [name for name in ("assets", "equity", "alpha", "lgd") if name not in bank]
    if is_live and "pd" not in bank and "volatility" not in bank:
        missing.append("pd (or volatility)")
    if missing:
        yield Fault(place, f"needs {', '.join(missing)}. Give each here, or once under defaults.")


def _failed_already(bank: dict[str, Any], place: Place) -> Iterator[Fault]:
    advice = "If the bank has failed, list it under defaulted"
    if _number(bank.get("equity")) <= 0:
        yield Fault((*place, "equity"), f"equity ({_number(bank['equity']):.12g}) must be above 0. {advice}.")
    if _number(bank.get("pd")) == 1:
        yield Fault((*place, "pd"), f"pd (1) must be above 0 and below 1. For a percentage, write 1%. {advice}.")


def _impossible_balance_sheet(bank: dict[str, Any], place: Place) -> Iterator[Fault]:
    assets, equity, pd, volatility = (_number(bank.get(key)) for key in ("assets", "equity", "pd", "volatility"))
    drift = _number(bank.get("drift", 0))
    if equity >= assets > 0:
        yield Fault((*place, "equity"), f"equity ({equity:.12g}) must be below assets ({assets:.12g})")
    if not (0 < equity < assets and 0 < pd < 1 and abs(drift) <= 1):
        return
    if volatility >= MIN_POSITIVE:  # A smaller one is refused when the scenario is compiled.
        implied = merton.implied_pd(assets, equity, drift, volatility)
        if abs(implied - pd) > PD_AGREEMENT * pd:
            message = f"pd ({pd:.9g}) and volatility, which implies {implied:.9g}, disagree. Give only one."
            yield Fault((*place, "pd"), message)
    elif merton.calibrate_volatility(assets, equity, drift, pd) is None:
        message = f"no volatility gives pd {pd:g}, because the drift ({drift:g}) eats the equity. Raise it."
        yield Fault((*place, "pd"), message)


def _bad_exposures(exposures: Any, known: _KnownIds) -> Iterator[Fault]:
    source = _mapping(exposures)
    place: Place = ("exposures", "links") if source else ("exposures",)
    pairs: set[tuple[str, str]] = set()
    for index, link in enumerate(_list(source.get("links") if source else exposures)):
        lender, borrower = (_text(_mapping(link).get(side)) for side in ("lender", "borrower"))
        yield from known.check(lender, (*place, index, "lender"))
        yield from known.check(borrower, (*place, index, "borrower"))
        if lender is None or borrower is None:
            continue
        if lender == borrower:
            yield Fault((*place, index), f"{lender} cannot lend to itself. Remove this exposure.")
        elif (lender, borrower) in pairs:
            yield Fault((*place, index), f"{lender} lends to {borrower} twice. Give the sum once.")
        pairs.add((lender, borrower))
    if isinstance(rows := source.get("matrix"), list):
        place = ("exposures", "matrix")
        yield from (faults := list(_not_square(rows, known.count, place)))
        for index, row in enumerate([] if faults else rows):
            if _number(row[index]) > 0:
                message = f"a bank cannot lend to itself, so row {index + 1} must have 0 on the diagonal"
                yield Fault((*place, index, index), message)


def _not_square(rows: list[Any], size: int, place: Place) -> Iterator[Fault]:
    if len(rows) != size:
        yield Fault(place, f"the matrix has {len(rows)} rows, and needs one for each of the {size} banks")
        return
    for index, row in enumerate(rows):
        if len(_list(row)) != size:
            yield Fault((*place, index), f"row {index + 1} of the matrix needs {size} entries")


def _bad_correlation(correlation: dict[str, Any], known: _KnownIds) -> Iterator[Fault]:
    if isinstance(loadings := correlation.get("loadings"), dict):
        place: Place = ("correlation", "loadings")
        given = [_text(bank) for bank in loadings]
        yield from _repeated(given, place, '"{item}" has two loadings. Keep one.')
        for bank in given:
            yield from known.check(bank, (*place, str(bank)))
        if missing := [bank for bank in known.ids if bank not in given]:
            yield Fault(place, f"no loading for {', '.join(missing[:10])}. Give every bank one.")
    if isinstance(rows := correlation.get("matrix"), list):
        place = ("correlation", "matrix")
        yield from (faults := list(_not_square(rows, known.count, place)))
        if not faults:
            yield from _no_correlation_matrix(np.array([[_number(x) for x in row] for row in rows]), place)


def _no_correlation_matrix(matrix: np.ndarray, place: Place) -> Iterator[Fault]:
    off_diagonal = np.flatnonzero(np.abs(np.diag(matrix) - 1) > _MATRIX_TOLERANCE).tolist()
    for row in off_diagonal:
        yield Fault((*place, row), f"row {row + 1} must have 1 on the diagonal, not {matrix[row, row]:g}")
    lopsided = np.argwhere(np.tril(np.abs(matrix - matrix.T) > _MATRIX_TOLERANCE)).tolist()
    for row, column in lopsided[:20]:
        yield Fault(
            (*place, row),
            f"the matrix must be symmetric, but row {row + 1}, column {column + 1} is "
            f"{matrix[row, column]:g} and its mirror image is {matrix[column, row]:g}",
        )
    if not off_diagonal and not lopsided and np.abs(matrix).max() <= 1 + _MATRIX_TOLERANCE:
        smallest = np.linalg.eigvalsh(matrix)[0]
        if smallest < -_MATRIX_TOLERANCE:
            yield Fault(
                place,
                f"the matrix is not positive semidefinite (it has the eigenvalue {smallest:.3g}), so no "
                "banks can have these correlations. Shrink the entries off the diagonal.",
            )
