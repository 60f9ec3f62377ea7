"""A table of banks."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bailout_opt import words
from bailout_opt.errors import InputError, notify
from bailout_opt.limits import MAX_BANKS
from bailout_opt.scenario.faults import Fault, Place
from bailout_opt.scenario.schema import BankFields, TableFile
from bailout_opt.scenario.tables.columns import Table, says_total
from bailout_opt.scenario.tables.grid import Row, Unreadable, cell_id, cell_text
from bailout_opt.scenario.tables.synonyms import BANK_SYNONYMS, recognise

NUMBERS = tuple(BankFields.model_fields)
SHARES = ("pd", "volatility", "drift", "pd_floor", "lgd", "alpha")
_SUM_TOLERANCE = 0.005


@dataclass
class _Entry:
    row: Row
    fields: dict[str, Any]
    problems: list[str]


@dataclass
class BankTable:
    table: Table
    entries: list[_Entry]

    @property
    def banks(self) -> list[dict[str, Any]]:
        return [entry.fields for entry in self.entries]

    @property
    def faults(self) -> list[Fault]:
        return [
            Fault(("banks", index), problem, is_located=True)
            for index, entry in enumerate(self.entries)
            for problem in entry.problems
        ]

    def locate(self, place: Place) -> str | None:
        if len(place) < 2 or place[0] != "banks" or not isinstance(place[1], int):
            return None
        return self.table.where(self.entries[place[1]].row, str(place[2]) if len(place) > 2 else None)


def read_banks(source: TableFile, folder: Path, defaults: Collection[str]) -> BankTable:
    """`defaults` names the fields that the scenario gives for all banks."""
    table = Table.read(source, folder, ("id", "name", *NUMBERS))
    available = {*table.columns, *defaults, *source.columns}
    available |= {"pd"} if "volatility" in available else set()
    missing = [name for name in ("id", "assets", "equity", "pd", "alpha", "lgd") if name not in available]
    table.require(missing, "Name each under `columns`, or give one value for all banks under `defaults`.")
    if len(table.body) > MAX_BANKS + 1:
        raise InputError(f"{table.grid.name} has {len(table.body):,} banks, and the limit is {MAX_BANKS:,}")
    entries = _without_totals(table, source, _entries(table, source))
    _point_out_gaps(table, entries, defaults)
    return BankTable(table, entries)


def _entries(table: Table, source: TableFile) -> list[_Entry]:
    numbers, in_percent = table.numbers(source, NUMBERS), _percent_fields(table, source)
    entries, first_rows = [], dict[str, int]()
    for row in table.body:
        entries.append(entry := _Entry(row, {}, []))
        for name in table.columns:
            cell = table.cell(row, name)
            try:
                if name in NUMBERS or isinstance(cell, Unreadable):
                    value: Any = numbers.read(cell, share=name in SHARES, in_percent=name in in_percent)
                else:
                    value = (cell_id(cell) if name == "id" else cell_text(cell)) or None
            except ValueError as error:
                entry.problems.append(f"{table.where(row, name)}: {error}")
            else:
                entry.fields |= {} if value is None else {name: value}
        bank = entry.fields.get("id")
        if bank and first_rows.setdefault(bank, row.number) != row.number:
            entry.problems.append(
                f'{table.where(row, "id")}: the id "{bank}" is taken by row {first_rows[bank]}. Rename one.'
            )
    return entries


def _percent_fields(table: Table, source: TableFile) -> list[str]:
    """The fields whose numbers without a percent sign are percentages all the same."""
    if source.percent is not None:
        if money := [name for name in source.percent if name not in SHARES]:
            raise InputError(f"{source.file}: {words.listed(money)} cannot be in percent. Remove it from `percent`.")
        return source.percent
    fields = []
    for name, column in table.columns.items():
        bare = [cell for row in table.body if (cell := row.get(column)) != "" and "%" not in str(cell)]
        if "%" not in table.headings[column] or name not in NUMBERS or not bare:
            continue
        where = table.where(table.header, name)
        if name not in SHARES:
            raise InputError(f"{where}: the heading says percent, but {name} is an amount of money.")
        # A spreadsheet stores a cell that shows 0.5% as 0.005, and the reader cannot see formats.
        if all(type(cell) in (int, float) and abs(cell) <= 1 for cell in bare):
            raise InputError(
                f"{where}: {bare[0]} under this heading is ambiguous. Add percent: [{name}] if it means "
                f"{bare[0]}%, or percent: [] if the cells are formatted as percentages."
            )
        notify(f"{where}: the numbers are read as percentages, as the heading says. percent: [] stops that.")
        fields.append(name)
    return fields


def _without_totals(table: Table, source: TableFile, entries: list[_Entry]) -> list[_Entry]:
    """Leave out a row that both looks like a total and is one. Refuse a row that is only one of the two."""
    sizes = np.array([[entry.fields.get(name, 0.0) for name in ("assets", "equity")] for entry in entries]).reshape(
        -1, 2
    )
    labelled = np.array([_is_labelled_total(table, entry) for entry in entries], dtype=bool)
    labelled &= np.array([entry.row.number not in source.keep_rows for entry in entries], dtype=bool)
    kept = []
    for entry, size, is_labelled in zip(entries, sizes, labelled, strict=True):
        others = sizes[~labelled].sum(axis=0) - (0 if is_labelled else size)
        is_sum = size.any() and np.allclose(size[size != 0], others[size != 0], rtol=_SUM_TOLERANCE, atol=0)
        where, number = table.where(entry.row), entry.row.number
        if is_sum and number not in source.keep_rows and (is_labelled or "id" not in entry.fields):
            notify(f"{where} is the total of the other rows, and is not a bank.")
            continue
        remedy = f"Add skip_rows: [{number}] to leave it out, or keep_rows: [{number}] if it is a bank."
        if is_labelled:
            entry.problems = [f"{where}: it is labelled as a total, but is not the sum of the other rows. {remedy}"]
        elif (
            is_sum
            and number not in source.keep_rows
            and (~labelled).sum() > 2
            and (entry is entries[0] or entry is entries[-1])
        ):
            entry.problems = [f"{where}: it is the sum of the other rows, so it looks like a total. {remedy}"]
        kept.append(entry)
    return kept


def _is_labelled_total(table: Table, entry: _Entry) -> bool:
    labels = [entry.fields.get("id", ""), entry.fields.get("name", "")]
    return any(map(says_total, labels if labels[0] else map(cell_text, entry.row.cells)))


def _point_out_gaps(table: Table, entries: list[_Entry], defaults: Collection[str]) -> None:
    """A default that stands in for a figure which the file seems to have is easy to miss."""
    for name, column in recognise(table.header.cells, BANK_SYNONYMS).items():
        if name in NUMBERS and name not in table.columns and column not in table.columns.values():
            heading = table.headings[column]
            notify(
                f'{table.grid.name}: the column "{heading}" is not used. If it is the {name}, name it under `columns`.'
            )
    for name in table.columns:
        gaps = [str(entry.row.number) for entry in entries if name not in entry.fields and not entry.problems]
        if gaps and (name in defaults or name in ("drift", "pd_floor", "investment")):
            notify(f"{table.grid.name}: {name} is empty in row {words.listed(gaps)}, so the default applies there.")
