"""Open a table, find its header, and find the column of each field."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bailout_opt import words
from bailout_opt.errors import InputError, counted, notify, suggestion
from bailout_opt.limits import MAX_TABLE_BYTES
from bailout_opt.scenario.schema import TableFile
from bailout_opt.scenario.tables.delimited import read_delimited
from bailout_opt.scenario.tables.grid import Grid, HeaderScore, Row, cell_text, column_letters, heading_key
from bailout_opt.scenario.tables.numbers import Numbers, looks_numeric
from bailout_opt.scenario.tables.workbook import is_workbook, read_workbook
from bailout_opt.scenario.text import read_bytes

_TOTAL = re.compile(
    r"(\b|sub-?)(totals?|totale|totaal|totalt|sum|summe|suma|somme|gesamt\w*|insgesamt|average|mean)\b|^all( banks)?$",
    re.I,
)
_NOTE = re.compile(r"^[#*(]|^(source|note|quelle)|:|(\S+\s+){3}", re.I)


def open_grid(source: TableFile, folder: Path, score: HeaderScore) -> Grid:
    content = read_bytes(folder / source.file, MAX_TABLE_BYTES)
    if is_workbook(content):
        grid = read_workbook(content, source.file, source.sheet, score)
    elif source.sheet is not None:
        raise InputError(f"{source.file} is a text file, and has no sheets. Remove `sheet`.")
    else:
        grid = read_delimited(content, source.file, source.encoding, score)
    grid.rows = [row for row in grid.rows if row.number not in source.skip_rows]
    if len(grid.rows) < 2:
        raise InputError(f"{grid.name} has no data. It needs a header, and rows below it.")
    return grid


def says_total(text: str) -> bool:
    return bool(_TOTAL.search(text))


def split_at_header(grid: Grid, score: HeaderScore) -> tuple[Row, list[Row]]:
    """The header and the rows of data. Titles above and notes below are left out, aloud if in doubt."""
    position = grid.header_position(score)
    header, body = grid.rows[position], grid.rows[position + 1 :]
    for row in grid.rows[:position]:
        if sum(map(looks_numeric, row.cells)) > 1:
            notify(f"{grid.where(row)} has numbers, but is above the header (row {header.number}), and is left out.")
    while body and len(header.cells) > 1 and (note := _as_note(body[-1], grid)):
        notify(f'{grid.where(body.pop())} is taken for a note, and is left out: "{note[:60]}"')
    return header, body


def _as_note(row: Row, grid: Grid) -> str:
    cells = [text for text in map(cell_text, row.cells) if text]
    is_split_text = grid.separator is not None and re.match(r"#|(source|note)s?:", cells[0] if cells else "", re.I)
    return " ".join(cells) if is_split_text or (len(cells) == 1 and _NOTE.search(cells[0])) else ""


def check_widths(grid: Grid, width: int, body: list[Row]) -> None:
    """A row with more cells than the header, or with a gap that spaces cannot show, has slipped sideways."""
    if grid.separator is None or not body:
        return
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    for row in body:
        if any(cell.strip() for cell in row.cells[width:]):
            grid.problems.append(
                f"{grid.where(row)}: it has {len(row.cells)} cells, and the header {width}. "
                "Put quotes round any name or number that contains the separator."
            )
        elif grid.separator == " " and len(row.cells) not in (usual, width):
            grid.problems.append(
                f"{grid.where(row)}: it has {len(row.cells)} cells, and most rows {usual}. "
                'With spaces between cells nothing shows which one is missing: write "" for it.'
            )
    if short := [str(row.number) for row in body if len(row.cells) < width]:
        notify(
            f"{grid.name}: {counted(len(short), 'row')} ({words.listed(short, 4)}) end before the header "
            "does. Their last cells are taken as empty."
        )


@dataclass
class Table:
    """A table with a column for each of some fields."""

    grid: Grid
    header: Row
    body: list[Row]
    columns: dict[str, int]

    @classmethod
    def read(cls, source: TableFile, folder: Path, fields: Collection[str]) -> "Table":
        for name in [*source.columns, *(source.percent or [])]:
            if name not in fields:
                advice = suggestion(name, fields, f"The fields are {', '.join(fields)}.")
                raise InputError(f'{source.file}: "{name}" is not a field. {advice}')
        headings = {name: source.columns.get(name, name) for name in fields}
        keys = set(map(heading_key, headings.values()))

        def score(cells: list[Any]) -> int:
            return len(keys.intersection(map(heading_key, cells)))

        grid = open_grid(source, folder, score)
        table = cls(grid, *split_at_header(grid, score), {})
        check_widths(grid, len(table.header.cells), table.body)
        taken = set(map(heading_key, source.columns.values()))
        for name, heading in headings.items():
            if name in source.columns or heading_key(heading) not in taken:
                table._find(name, heading, required=name in source.columns)
        return table

    @property
    def headings(self) -> list[str]:
        return [cell_text(cell) for cell in self.header.cells]

    def where(self, row: Row, name: str | None = None) -> str:
        if name not in self.columns:
            return self.grid.where(row)
        return self.grid.where(row, self.columns[name], self.headings[self.columns[name]])

    def cell(self, row: Row, name: str) -> Any:
        return row.get(self.columns[name]) if name in self.columns else ""

    def numbers(self, source: TableFile, fields: Collection[str]) -> Numbers:
        cells = (self.cell(row, name) for row in self.body for name in fields)
        return Numbers(cells, source.decimal, self.grid.separator)

    def require(self, missing: list[str], remedy: str) -> None:
        """Raise if columns are missing, or if anything else has made the table unreadable so far."""
        if missing:
            self.grid.problems.append(
                f"{self.where(self.header)}: no column for {words.listed(missing)}. The headings are "
                f"{words.listed(list(filter(None, self.headings)), 20)}. {remedy}"
            )
        if self.grid.problems:
            raise InputError(self.grid.problems)

    def _find(self, name: str, heading: str, *, required: bool) -> None:
        found = list(self._matching(heading))
        exact = [column for column in found if self.headings[column] == heading]
        found = exact if required and len(exact) == 1 else found
        where = self.where(self.header)
        if len(found) > 1:
            letters = words.listed([column_letters(column) for column in found])
            self.grid.problems.append(f'{where}: columns {letters} are all headed "{heading}". Rename all but one.')
        elif not found and required:
            advice = suggestion(heading, self.headings, f"The headings are {words.listed(self.headings, 20)}.")
            self.grid.problems.append(f'{where}: no column "{heading}" for {name}. {advice}')
        if found:
            self.columns[name] = found[0]

    def _matching(self, heading: str) -> Iterator[int]:
        return (column for column, cell in enumerate(self.header.cells) if heading_key(cell) == heading_key(heading))
