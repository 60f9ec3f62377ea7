"""What lists of links and lists of holdings have in common: banks in a column, totals, and repeated rows."""

from collections.abc import Mapping, Sequence

import numpy as np

from bailout_opt import words
from bailout_opt.errors import notify
from bailout_opt.model.arrays import Flags, Floats
from bailout_opt.scenario.expansion import inline_yaml
from bailout_opt.scenario.tables.columns import Table
from bailout_opt.scenario.tables.frame import Positions
from bailout_opt.scenario.tables.grid import cell_id, cell_text
from bailout_opt.scenario.tables.names import TOTAL, UNKNOWN, BankNames
from bailout_opt.scenario.tables.selection import (
    ALL,
    choice_needed,
    dimensions,
    is_a_total,
    keys_of,
    point_out_mixed_periods,
    selecting_columns,
)


def positions_of(table: Table, name: str, banks: BankNames, *, drop: bool) -> Positions:
    codes, labels = table.frame.coded(table.columns[name][0])
    return np.array([banks.resolve(label, drop=drop) for label in labels])[codes]


def without_totals(table: Table, ends: Mapping[str, Positions], amounts: Floats, banks: BankNames) -> Flags:
    """The rows that are data. One that names no known bank, or has no amount, adds a problem."""
    frame, stacked = table.frame, np.array(list(ends.values()))
    is_total = (stacked == TOTAL).any(axis=0)
    rest = np.nansum(amounts[(stacked != UNKNOWN).all(axis=0) & ~is_total])
    for row in np.flatnonzero((stacked == UNKNOWN).all(axis=0)).tolist():
        is_unnamed = not any(cell_text(frame.cells[row, table.columns[name][0]]) for name in ends)
        is_total[row] = any(is_a_total(cell_text(cell)) for cell in frame.cells[row]) or (
            is_unnamed and np.isclose(amounts[row], rest, rtol=1e-3)
        )
        if not is_total[row] and not is_unnamed:
            break
    if totals := [frame.line(row) for row in np.flatnonzero(is_total).tolist()]:
        notify(f"{frame.name}, {words.listed(totals)}: a total, which is left out.")
    for name, positions in ends.items():
        column = table.columns[name][0]
        for row in np.flatnonzero((positions == UNKNOWN) & ~is_total).tolist():
            cell = frame.cells[row, column]
            advice = (
                ""
                if cell_id(cell)
                else f". If it repeats the one above, add fill_down: [{name}]; if the row is no data, skip_rows."
            )
            cause = "the asset is missing" if name == "asset" else banks.unknown(cell)
            frame.grid.complain(f"{frame.where(row, column)}: {cause}{advice}")
    marked, column = [], table.columns["amount"][0]
    for row in np.flatnonzero(np.isnan(amounts) & ~is_total & (stacked >= 0).all(axis=0)).tolist():
        if any(cell_text(frame.cells[row, own]) for own in table.columns["amount"]):
            marked.append(frame.line(row))
        else:
            frame.grid.complain(
                f"{frame.where(row, column)}: the amount must be a number, 0 or more, or a mark such as NA"
            )
    if marked:
        notify(f"{frame.name}: the amount is marked as missing in {words.listed(marked)}, which is left out.")
    return ~is_total & ~np.isnan(amounts)


def check_repeats(table: Table, rows: Flags, keys: Sequence[str], what: str) -> None:
    """Rows about the same thing may be added up, unless they are its figure at several dates, or with its total."""
    frame = table.frame.take(rows)
    chosen = selecting_columns(frame, table.source.select)
    codes = keys_of(*(frame.coded(table.columns[name][0])[0] for name in keys))
    found = dimensions(frame, codes, table.used | chosen)
    if exclusive := [dimension for dimension in found if dimension.is_exclusive]:
        summing = inline_yaml({exclusive[0].heading: ALL})
        raise choice_needed(frame, what, exclusive, f" To add them up instead, write select: {summing}.")
    if found:
        notify(f"{frame.name}: the rows are summed over {words.listed(list(map(str, found)))}. `select` can choose.")
    point_out_mixed_periods(frame, table.used | chosen)


def summed(rows: Positions, columns: Positions, amounts: Floats, shape: tuple[int, ...]) -> tuple[Floats, Positions]:
    """A matrix that is NaN where nothing is given, and the places that are given more than once."""
    places, size = rows * shape[1] + columns, shape[0] * shape[1]
    sums, counts = (np.bincount(places, weights, size).reshape(shape) for weights in (amounts, None))
    return np.where(counts > 0, sums, np.nan), np.argwhere(counts > 1)
