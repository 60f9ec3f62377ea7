"""Links from a matrix."""

from pathlib import Path
from typing import Any

import numpy as np

from bailout_opt import words
from bailout_opt.errors import InputError, counted, notify
from bailout_opt.model.arrays import Floats
from bailout_opt.scenario.table_options import LinkFile
from bailout_opt.scenario.tables import header as finding
from bailout_opt.scenario.tables.amounts import block_of_amounts
from bailout_opt.scenario.tables.denomination import Denomination
from bailout_opt.scenario.tables.frame import HEADER, Frame
from bailout_opt.scenario.tables.framing import framed, split
from bailout_opt.scenario.tables.grid import Grid, HeaderScore, Row, cell_id, cell_text
from bailout_opt.scenario.tables.names import LEFT_OUT, TOTAL, UNKNOWN, BankNames, point_out_dropped
from bailout_opt.scenario.tables.numbers import holds_a_figure, is_missing, looks_numeric
from bailout_opt.scenario.tables.opening import open_grid
from bailout_opt.scenario.tables.selection import choice_needed, dimensions, is_a_total, selected, selecting_columns
from bailout_opt.scenario.tables.units import unit_in

Axis = dict[int, int]
"""For rows or columns of the frame: the bank's position, or LEFT_OUT."""

_FIRST_CELLS = 50
_NEEDS_IDS = "A matrix needs ids on both sides. If it has none, and is in the order of the banks, add order: banks."


def matrix_score(banks: BankNames) -> HeaderScore:
    def score(cells: list[Any]) -> int:
        # With ids such as 1, 2, 3 a row of amounts can look like the header, but never has more ids than it.
        return len({cell_id(cell) for cell in cells[:_FIRST_CELLS] if banks.is_known(cell)})

    return score


def read_matrix(source: LinkFile, folder: Path, banks: BankNames, money: Denomination, scale: float) -> Floats:
    """As it stands in the file."""
    if source.named or source.percent or source.source or source.fill_down or source.units.keys() - {"amount"}:
        raise InputError(
            f"{source.file}: a matrix takes no `columns`, `percent`, `source` or `fill_down`, "
            "and only the unit of `amount`."
        )
    grid = open_grid(source, folder, matrix_score(banks), banks.is_known)
    if grid.graph:
        raise InputError(f"{grid.name} is a network file, and no matrix. Write layout: edges, and remove `rows`.")
    frame, rows, columns = _in_order(grid, banks) if source.order else _labelled(grid, source, banks)
    corner = " ".join(frame.headings[: min(columns, default=0)])
    amounts = block_of_amounts(frame, list(rows), list(columns), source, money, scale, [unit_in(corner)] * len(columns))
    down, across = np.array(list(rows.values()), int), np.array(list(columns.values()), int)
    is_diagonal = (down[:, None] == across) & (across >= 0)
    for row, column in np.argwhere(is_diagonal & (amounts > 0)).tolist():
        where = frame.where(list(rows)[row], list(columns)[column])
        grid.complain(f"{where}: a bank cannot lend to itself. The diagonal must be 0 or empty.")
    grid.raise_problems()
    _point_out_gaps(frame, rows, columns, amounts, is_diagonal, banks)
    matrix = np.full((len(banks.ids),) * 2, np.nan)
    if (down >= 0).all() and (across >= 0).all():
        matrix[np.ix_(down, across)] = amounts
        return matrix
    matrix[np.ix_(down[down >= 0], across[across >= 0])] = amounts[np.ix_(down >= 0, across >= 0)]
    dropped = amounts[((down < 0)[:, None] | (across < 0)) & (amounts > 0)]
    labels = [frame.headings[column] or frame.label(column) for column, bank in columns.items() if bank < 0]
    point_out_dropped(
        frame.name,
        "link",
        dropped.size,
        dropped.sum(),
        labels or [frame.line(r) for r, bank in rows.items() if bank < 0],
    )
    return matrix


def _labelled(grid: Grid, source: LinkFile, banks: BankNames) -> tuple[Frame, Axis, Axis]:
    header, body, remarks = split(
        grid, finding.header_position(grid, matrix_score(banks), source.header, lambda row: False)
    )
    if not any(map(banks.is_known, header.cells)):
        raise InputError(f"{grid.name} has no row of bank ids with rows below it. {_NEEDS_IDS}")
    # R and space-separated files leave out the corner cell.
    starts_with_a_bank = banks.is_known(header.get(0)) or source.unknown_banks == "drop"
    if grid.separator is not None and starts_with_a_bank and any(row.get(len(header.cells)) for row in body):
        header = Row(header.number, ["", *header.cells])
    if (
        len(body) > 1
        and not any(map(holds_a_figure, body[0].cells))
        and not any(map(banks.is_known, body[0].cells[:1]))
    ):
        notify(f"{grid.where(body.pop(0).number)} is taken for a second row of headings.")
    frame = selected(
        framed(grid, header.number, finding.texts_of(header, len(header.cells)), body, remarks), source.select
    )
    others = [column for column, heading in enumerate(frame.headings) if not banks.is_known(heading)][:_FIRST_CELLS]
    counts = [len({banks.find(cell) for cell in frame.cells[:, column].tolist()} - {UNKNOWN}) for column in others]
    if not any(counts):
        raise InputError(f"{frame.where(HEADER, 0)}: no column is left for the rows' ids. {_NEEDS_IDS}")
    id_column, drop = others[counts.index(max(counts))], source.unknown_banks == "drop"
    if looks_numeric(frame.headings[id_column]) and len(frame) + 1 == len(frame.headings) == len(banks.ids):
        raise InputError(f"{frame.where(HEADER)} looks like a row of amounts, and not of ids. {_NEEDS_IDS}")
    chosen = selecting_columns(frame, source.select)
    banks_columns = set(range(len(frame.headings))) - set(others)
    if found := dimensions(frame, frame.coded(id_column)[0], {id_column, *banks_columns}):
        raise choice_needed(frame, "each bank", found)
    labels = {
        column: heading
        for column, heading in enumerate(frame.headings)
        if column not in (id_column, *chosen)
        and (column in banks_columns or (column > id_column and any(map(looks_numeric, frame.cells[:, column]))))
    }
    columns = axis_of_banks(frame, labels, banks, drop, None)
    return frame, axis_of_banks(frame, dict(enumerate(frame.cells[:, id_column])), banks, drop, id_column), columns


def axis_of_banks(frame: Frame, labels: dict[int, Any], banks: BankNames, drop: bool, id_column: int | None) -> Axis:
    """The rows, or without `id_column` the columns."""
    axis, first = Axis(), dict[int, int]()
    for at, label in labels.items():
        bank, place = banks.resolve(label, drop=drop), (HEADER, at) if id_column is None else (at, id_column)
        if bank >= 0 and first.setdefault(bank, at) != at:
            earlier = "a column" if id_column is None else frame.line(first[bank])
            frame.grid.complain(f"{frame.where(*place)}: bank {banks.ids[bank]} already has {earlier}. Keep one.")
        elif bank == UNKNOWN:
            frame.grid.complain(f"{frame.grid.where(*frame.place(*place))}: {banks.unknown(label)}")
        elif bank == TOTAL:
            notify(f"{frame.grid.where(*frame.place(*place))} is a total, and is left out.")
        else:
            axis[at] = bank
    return axis


def _in_order(grid: Grid, banks: BankNames) -> tuple[Frame, Axis, Axis]:
    """The square of figures at the bottom right. Labels such as V1 or 0 may stand above it and to its left."""
    _, body, remarks = split(grid, None) if len(banks.ids) > 1 else (None, grid.rows, [])
    width = max(max(row.filled(len(row.cells))) + 1 for row in (body[0], body[-1], *body[:_FIRST_CELLS:7]))
    width = max(width, min(len(body[-1].cells), len(body)))
    orders = [banks.ids, [bank for bank in banks.in_the_file if not is_a_total(bank)]]
    order = next((ids for ids in orders if _is_square(body, width, len(ids))), None)
    if order is None:
        raise InputError(
            f"{grid.name} has {counted(len(body), 'row')} of {width:,} cells, but order: banks needs a row and a "
            f"column for each of the {len(banks.ids):,} banks."
        )
    above = [row for row in grid.rows if row.number < body[-len(order)].number]
    labels = [cell_id(cell) for row in above[-1:] for cell in row.filled(width).values()][-len(order) :]
    if len(labels) == len(order) and all(map(banks.is_known, labels)):
        order = labels  # Ids on one side stand for the other too.
    margin = width - len(order)
    frame = framed(grid, 0, [""] * margin + list(order), body[-len(order) :], remarks)
    notify(f"{grid.name} is read with its rows and columns in this order: {words.listed(order, 4)}.")
    positions = [LEFT_OUT if (at := banks.find(bank)) < 0 else at for bank in order]
    return frame, dict(enumerate(positions)), dict(enumerate(positions, margin))


def _is_square(body: list[Row], width: int, size: int) -> bool:
    """A further row or column must only count the others."""

    def counts(cells: list[Any]) -> bool:
        numbers = [cell_id(cell).lstrip("VX") for cell in cells]
        return any(numbers == [str(number + start) for number in range(size)] for start in (0, 1))

    has_rows = len(body) == size or (len(body) == size + 1 and counts(list(body[0].filled(size + 1).values())[-size:]))
    return has_rows and (width == size or (width == size + 1 and counts([row.get(0) for row in body[-size:]])))


def _point_out_gaps(
    frame: Frame, rows: Axis, columns: Axis, amounts: Floats, is_diagonal: Any, banks: BankNames
) -> None:
    down, across = np.nonzero(np.isnan(amounts) & ~is_diagonal)
    down, across = np.array(list(rows), int)[down], np.array(list(columns), int)[across]
    cells = frame.cells[down, across].tolist()
    if marks := {cell for cell in set(cells) if is_missing(cell)}:
        first = next(at for at, cell in enumerate(cells) if cell in marks)
        notify(
            f"{frame.where(down[first], across[first])}: {counted(sum(cell in marks for cell in cells), 'cell')} "
            f'marked as missing, as "{cell_text(cells[first])}" is here, taken as empty.'
        )
    for side, axis in (("row", rows), ("column", columns)):
        present = set(axis.values())
        if absent := [bank for position, bank in enumerate(banks.ids) if position not in present]:
            notify(f"{frame.name} has no {side} for {words.listed(absent)}. Those cells are taken as empty.")
