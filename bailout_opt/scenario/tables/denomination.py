"""Bringing a scenario's money to one unit. Nothing is converted unless the stated units differ."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bailout_opt import words
from bailout_opt.errors import InputError, notify
from bailout_opt.scenario.table_options import TableFile
from bailout_opt.scenario.tables.frame import Frame
from bailout_opt.scenario.tables.numbers import shifted
from bailout_opt.scenario.tables.units import NO_UNIT, PLAIN, Unit, is_a_unit, unit_in
from bailout_opt.scenario.tables.vocabulary import mentions

Found = Mapping[Unit, str]
"""The units of a table's money, the leading one first, each with a place where it stands."""

_CLAUSE = re.compile(r"[;,] |(?<=\w{5})\. |\n")
_SYMBOL = re.compile(r"R\$|[€£¥$]")


def given_unit(source: TableFile, name: str) -> Unit | None:
    if (text := source.units.get(name)) is None:
        return None
    if text != "plain" and not is_a_unit(text):
        raise InputError(f'{source.file}: "{text}" under `units` is no unit. Examples are m EUR, bn, %, bp and plain.')
    return PLAIN if text == "plain" else unit_in(text)


def remarked_unit(frame: Frame, name: str, *, is_money: bool) -> Unit:
    """What the titles and notes say of this field. For money, failing that, what they say of any."""
    clauses = [clause for clause in _CLAUSE.split("\n".join(frame.remarks)) if unit_in(clause)]
    own = unit_in("; ".join(clause for clause in clauses if mentions(clause, name)))
    return own.money.over(unit_in("; ".join(clauses)).money) if is_money else own


def symbol_in(cell: Any) -> Unit:
    symbol = _SYMBOL.search(cell) if isinstance(cell, str) else None
    return Unit(currency=unit_in(symbol[0]).currency) if symbol else NO_UNIT


@dataclass(frozen=True)
class Denomination:
    label: Unit = NO_UNIT
    """What the scenario's `unit` says."""
    of_banks: Unit | None = None
    """What their table says. None while it is being read."""


@dataclass(frozen=True)
class Conversion:
    unit: Unit
    """That of the result, as far as it is known."""
    rates: Mapping[str, float]
    changes_size: bool

    @classmethod
    def of(cls, found: Found, source: TableFile, money: Denomination, scale: float = 1) -> "Conversion":
        rates = {currency.upper(): rate for currency, rate in source.exchange_rates.items()}
        currency = _common_currency(found, source, money, rates)
        size, changes_size = _common_size(found, source, money, scale)
        return cls(Unit(size, currency), rates, changes_size)

    def __call__(self, values: Any, unit: Unit) -> Any:
        power = (unit.power or 0) - (self.unit.size or 0) if self.changes_size else 0
        return shifted(values, power) * self.rates.get(unit.currency or "", 1)


def _common_currency(found: Found, source: TableFile, money: Denomination, rates: Mapping[str, float]) -> str | None:
    places = {unit.currency: f"in {place}" for unit, place in reversed(list(found.items())) if unit.currency}
    if rates and not places:
        raise InputError(f"{source.file} names no currency for `exchange_rates` to convert. Give it under `units`.")
    own = (money.of_banks or NO_UNIT).currency or (money.label.currency if rates else None)
    bases = [
        currency for currency in dict.fromkeys([own, *reversed(places)]) if currency and rates.get(currency, 1) == 1
    ]
    if lacking := [currency for currency in bases[1:] if currency not in rates]:
        listed = [f"{currency} {places.get(currency, 'for the banks')}" for currency in bases]
        raise InputError(
            f"{source.file}: the money is in several currencies: {words.listed(listed)}. Convert it with "
            f"exchange_rates: {{{', '.join(f'{currency}: ...' for currency in lacking)}}}, each in {bases[0]}. "
            "If it is converted already, say so under `units`."
        )
    if converted := [f"{currency} at {rates[currency]:g}" for currency in reversed(places) if currency not in bases]:
        target = f" to {bases[0]}" if bases else ""
        notify(f"{source.file}: the currencies are converted{target}, {words.listed(converted)}.")
    return bases[0] if bases else None


def _common_size(found: Found, source: TableFile, money: Denomination, scale: float) -> tuple[int | None, bool]:
    """And whether any figure has to be changed for it."""
    sizes = list(dict.fromkeys(unit.unclear or unit.power for unit in found if unit.unclear or unit.power is not None))
    of_banks, only = (money.of_banks or NO_UNIT).size, sizes[0] if len(sizes) == 1 else None
    wanted = money.label.size if of_banks is None else of_banks
    # "EUR" alone is too weak a statement to overrule the scenario's own label.
    if not sizes or (only == 0 and of_banks is None and wanted is not None):
        return wanted, False
    if only is not None and (wanted in (None, only) or money.of_banks is None):
        if isinstance(only, int) and wanted not in (None, only):
            notify(f"{source.file} is in {Unit(only)}, and is read so, but the scenario's `unit` says {money.label}.")
        return only if isinstance(only, int) else wanted, False
    for unit, place in found.items():
        if unit.power is None:
            cause = f'"{unit.unclear}" could mean several sizes' if unit.unclear else "no unit is stated"
            raise InputError(f"{place}: {cause}, and the other money has units. Give it under `units`, such as bn.")
    size = int(sizes[0] or 0) if wanted is None else wanted
    if only is not None and scale > 0 and abs(math.log10(scale) - (int(only) - size)) < abs(math.log10(scale)):
        notify(f"{source.file} is in {Unit(int(only))}, and its `scale` is taken to allow for that.")
        return size, False
    others = [f"{place} is in {unit}" for unit, place in found.items() if unit.power != size]
    notify(f"{words.listed(others)}. That is converted to {Unit(size)}, the unit of the other money.")
    return size, True
