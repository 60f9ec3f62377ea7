"""Exposures from an edge list or a matrix."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from bailout_opt import words
from bailout_opt.errors import MOST_PROBLEMS_SHOWN, InputError, counted, notify, suggestion
from bailout_opt.model.arrays import Floats
from bailout_opt.scenario.schema import ExposureFile
from bailout_opt.scenario.tables.columns import Table, check_widths, open_grid, says_total, split_at_header
from bailout_opt.scenario.tables.grid import Grid, Row, cell_id
from bailout_opt.scenario.tables.numbers import Numbers, looks_numeric

EDGE_FIELDS = ("lender", "borrower", "amount")


def read_exposures(source: ExposureFile, folder: Path, ids: list[str]) -> Floats:
    """Row = lender, in the order of `ids`."""
    banks = _Banks(ids)
    if source.layout == "edges":
        return _read_edges(source, folder, banks)
    if source.columns or source.percent:
        raise InputError(f"{source.file}: a matrix takes no `columns` or `percent`. Remove them.")
    matrix = _read_matrix(source, folder, banks)
    return matrix if source.rows == "lender" else matrix.T


class _Banks:
    def __init__(self, ids: list[str]) -> None:
        self.ids = ids
        self.positions = {cell_id(bank): position for position, bank in enumerate(ids)}
        folded = Counter(bank.casefold() for bank in self.positions)
        self.in_any_case = {bank.casefold(): at for bank, at in self.positions.items() if folded[bank.casefold()] == 1}
        if len(self.positions) < len(ids):
            twin = next(bank for position, bank in enumerate(ids) if self.positions[cell_id(bank)] != position)
            raise InputError(f'a table cannot tell the id "{twin}" from "{ids[self.find(twin) or 0]}". Rename one.')

    def find(self, cell: Any) -> int | None:
        if cell in self.positions:
            return self.positions[cell]
        return self.positions.get(bank := cell_id(cell), self.in_any_case.get(bank.casefold()))

    def unknown(self, cell: Any) -> str:
        bank = cell_id(cell)
        return f'no bank "{bank}". {suggestion(bank, self.ids, "Check the ids.")}' if bank else "the id is missing"


def _enough(grid: Grid) -> None:
    if len(grid.problems) >= MOST_PROBLEMS_SHOWN - 1:
        raise InputError([*grid.problems[: MOST_PROBLEMS_SHOWN - 1], f"{grid.name}: reading stopped here"])


def _read_edges(source: ExposureFile, folder: Path, banks: _Banks) -> Floats:
    table = Table.read(source, folder, EDGE_FIELDS)
    table.require(
        [name for name in EDGE_FIELDS if name not in {*table.columns, *source.columns}], "Name each under `columns`."
    )
    numbers, problems = table.numbers(source, ["amount"]), table.grid.problems
    matrix, counts = np.zeros((len(banks.ids),) * 2), np.zeros((len(banks.ids),) * 2, dtype=int)
    for row in table.body:
        cells = [table.cell(row, name) for name in EDGE_FIELDS]
        lender, borrower = banks.find(cells[0]), banks.find(cells[1])
        try:
            amount = numbers.read(cells[2])
            if amount is None or amount < 0:
                raise ValueError("the amount must be a number, 0 or more")
        except ValueError as error:
            problems.append(f"{table.where(row, 'amount')}: {error}")
            amount = 0.0
        if lender is None and borrower is None and _is_total_of_edges(row, cells, amount, matrix):
            notify(f"{table.where(row)} is a total, and is left out.")
        elif lender is None or borrower is None:
            unknown = [
                (name, cell) for name, cell in zip(EDGE_FIELDS, cells[:2], strict=False) if banks.find(cell) is None
            ]
            problems += [f"{table.where(row, name)}: {banks.unknown(cell)}" for name, cell in unknown]
        elif lender == borrower and amount:
            problems.append(f"{table.where(row)}: {banks.ids[lender]} cannot lend to itself. Remove this row.")
        else:
            matrix[lender, borrower] += amount
            counts[lender, borrower] += 1
        _enough(table.grid)
    table.require([], "")
    if pairs := [f"{banks.ids[i]} to {banks.ids[j]}" for i, j in np.argwhere(counts > 1)]:
        notify(
            f"{table.grid.name}: the rows of {counted(len(pairs), 'repeated pair')} are summed: {words.listed(pairs)}."
        )
    return matrix


def _is_total_of_edges(row: Row, cells: list[Any], amount: float, so_far: Floats) -> bool:
    if any(says_total(cell_id(cell)) for cell in row.cells):
        return True
    return cells[:2] == ["", ""] and bool(np.isclose(amount, so_far.sum(), rtol=1e-3))


def _read_matrix(source: ExposureFile, folder: Path, banks: _Banks) -> Floats:
    def score(cells: list[Any]) -> int:
        # With ids such as 1, 2, 3 a row of amounts can look like the header, but never has more ids than it.
        return len({banks.find(cell) for cell in cells[:50]} - {None})

    grid = open_grid(source, folder, score)
    header, body = split_at_header(grid, score)
    if not body or not score(header.cells):
        raise InputError(f"{grid.name} has no row of bank ids with rows below it. A matrix needs ids on both sides.")
    header, id_column = _aligned(grid, header, body, banks)
    check_widths(grid, len(header.cells), body)
    columns = _matrix_columns(grid, header, body, id_column, banks)
    used = list(columns.values())
    numbers = Numbers((row.get(column) for row in body[:200] for column in used), source.decimal, grid.separator)
    matrix = np.zeros((len(banks.ids),) * 2)
    rows = dict[int, int]()
    targets = np.array(list(columns), dtype=int)
    for row in body:
        label = row.get(id_column)
        if (bank := banks.find(label)) is None:
            if says_total(cell_id(label)):
                notify(f"{grid.where(row)} is a total, and is left out.")
            else:
                grid.problems.append(f"{grid.where(row, id_column)}: {banks.unknown(label)}")
        elif rows.setdefault(bank, row.number) != row.number:
            grid.problems.append(f"{grid.where(row)}: bank {banks.ids[bank]} already has row {rows[bank]}. Keep one.")
        else:
            matrix[bank, targets] = _amounts(grid, header, row, used, numbers)
            if matrix[bank, bank]:
                where = grid.where(row, columns[bank], banks.ids[bank])
                grid.problems.append(f"{where}: a bank cannot lend to itself. The diagonal must be 0 or empty.")
        _enough(grid)
    if grid.problems:
        raise InputError(grid.problems)
    for side, present in (("row", rows), ("column", columns)):
        if absent := [bank for position, bank in enumerate(banks.ids) if position not in present]:
            notify(f"{grid.name} has no {side} for {words.listed(absent)}. Those exposures are taken as zero.")
    return matrix


def _aligned(grid: Grid, header: Row, body: list[Row], banks: _Banks) -> tuple[Row, int]:
    """The header, with the corner cell that R and space-separated files leave out; and the column of ids."""
    widest = max(len(row.cells) for row in body)
    if grid.separator is not None and banks.find(header.get(0)) is not None and widest > len(header.cells):
        header = Row(header.number, ["", *header.cells])
    others = [column for column, cell in enumerate(header.cells) if banks.find(cell) is None]
    if not others:
        raise InputError(
            f"{grid.where(header, 0)}: no column is left for the rows' ids. A matrix needs ids on both sides."
        )
    return header, max(others, key=lambda column: sum(banks.find(row.get(column)) is not None for row in body[:100]))


def _matrix_columns(grid: Grid, header: Row, body: list[Row], id_column: int, banks: _Banks) -> dict[int, int]:
    """The column of each bank, by its position."""
    columns: dict[int, int] = {}
    for column in range(len(header.cells)):
        heading, where = header.get(column), grid.where(header, column)
        if (bank := banks.find(heading)) is not None:
            if columns.setdefault(bank, column) != column:
                grid.problems.append(f"{where}: bank {banks.ids[bank]} already has a column. Keep one.")
        elif says_total(cell_id(heading)):
            notify(f"{where} is a total, and is left out.")
        elif column > id_column and any(looks_numeric(row.get(column)) for row in body):
            grid.problems.append(f"{where}: {banks.unknown(heading)}")
        _enough(grid)
    return columns


def _amounts(grid: Grid, header: Row, row: Row, used: list[int], numbers: Numbers) -> Floats:
    padded = row.cells + [""] * (len(header.cells) - len(row.cells))
    contiguous = bool(used) and used[-1] - used[0] + 1 == len(used)
    cells = padded[used[0] : used[-1] + 1] if contiguous else [padded[column] for column in used]
    values = numbers.plain_row(cells)
    if values is not None and values.min(initial=0) >= 0:
        return values
    values = np.zeros(len(used))
    for index, (column, cell) in enumerate(zip(used, cells, strict=True)):
        try:
            values[index] = numbers.read_amount(cell)
            if values[index] < 0:
                raise ValueError(f"an exposure ({cell}) must be 0 or more")
        except ValueError as error:
            grid.problems.append(f"{grid.where(row, column, cell_id(header.get(column)))}: {error}")
    return values
