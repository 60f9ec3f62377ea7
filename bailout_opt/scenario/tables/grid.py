"""A table's cells, with their place in the file."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

HEADER_WITHIN = 60
"""The header is among this many rows at the top."""
_PADDED_INTEGER = re.compile(r"([0-9]+)[.,]0+")


class Row(NamedTuple):
    number: int
    """As a spreadsheet or an editor shows it, from 1."""
    cells: list[Any]

    def get(self, column: int) -> Any:
        """The cell, with text trimmed; empty text beyond the row's end."""
        cell = self.cells[column] if column < len(self.cells) else ""
        return cell.strip() if isinstance(cell, str) else cell


@dataclass(frozen=True)
class Unreadable:
    """A spreadsheet cell that holds an error, or a formula that was never calculated."""

    text: str

    def __str__(self) -> str:
        return self.text


HeaderScore = Callable[[list[Any]], int]
"""How many of a row's cells are headings that the reader looks for."""


@dataclass
class Grid:
    name: str
    """The file, and the sheet of a workbook."""
    rows: list[Row]
    """Without the empty ones."""
    separator: str | None = None
    """None for a workbook."""
    problems: list[str] = field(default_factory=list)

    def header_position(self, score: HeaderScore) -> int:
        """The first row with the most known headings; without any, the first of the widest rows."""
        top = self.rows[:HEADER_WITHIN]
        scores = [score(row.cells) for row in top]
        if not any(scores):
            scores = [sum(row.get(column) != "" for column in range(len(row.cells))) for row in top]
        return scores.index(max(scores))

    def where(self, row: Row, column: int | None = None, heading: str = "") -> str:
        place = f"{self.name}, row {row.number}"
        if column is None:
            return place
        return f"{place}, column {column_letters(column)}" + (f" ({heading})" if heading else "")


def column_letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def cell_text(cell: Any) -> str:
    """A cell as text on one line. A spreadsheet stores the id 7 as 7.0."""
    if cell == "":  # One stray cell far to the right gives every row thousands of these.
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = unicodedata.normalize("NFC", str(cell)).translate({0xFEFF: None, 0x200B: None})
    return re.sub(r"\s*[\n\r\t]\s*", " ", text).replace("\xa0", " ").strip()


def cell_id(cell: Any) -> str:
    text = cell_text(cell)
    return padded[1] if (padded := _PADDED_INTEGER.fullmatch(text)) else text


def heading_key(cell: Any) -> str:
    """A heading without its case, its spacing or a percent sign."""
    if cell == "":
        return ""
    text = re.sub(r"[(\[]\s*(in\s*)?%\s*[)\]]|(\bin\s*)?%", " ", cell_text(cell).casefold())
    return " ".join(re.split(r"[\s_-]+", text)).strip(' #"')
