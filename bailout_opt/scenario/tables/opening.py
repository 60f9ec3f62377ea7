"""From a file of any kind to its grid."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from bailout_opt.errors import InputError
from bailout_opt.limits import MAX_TABLE_BYTES
from bailout_opt.scenario.table_options import TableFile
from bailout_opt.scenario.tables.decoding import decoded
from bailout_opt.scenario.tables.delimited import read_delimited
from bailout_opt.scenario.tables.graphs import graph_format, read_graph
from bailout_opt.scenario.tables.grid import Grid, HeaderScore
from bailout_opt.scenario.tables.workbook import is_workbook, read_workbook
from bailout_opt.scenario.text import read_bytes


def open_grid(
    source: TableFile, folder: Path, score: HeaderScore, is_bank: Callable[[Any], bool] | None = None
) -> Grid:
    """A network file gives its edges if `is_bank` is given, and else its nodes."""
    content = read_bytes(folder / source.file, MAX_TABLE_BYTES)
    if is_workbook(content):
        grid = read_workbook(content, source.file, source.sheet, score)
    elif source.sheet is not None:
        raise InputError(f"{source.file} is a text file, and has no sheets. Remove `sheet`.")
    elif kind := graph_format(text := decoded(content, source.file, source.encoding)):
        grid = read_graph(text, source.file, kind, is_bank)
    else:
        grid = read_delimited(text, source.file, score)
    if source.skip_rows:
        grid.skipped = [row for row in grid.rows if source.skips(row.number)]
        grid.rows = [row for row in grid.rows if not source.skips(row.number)]
    if not grid.rows:
        raise no_data(grid)
    return grid


def no_data(grid: Grid) -> InputError:
    return InputError(f"{grid.name} has no data. It needs a header, and rows below it.")
