"""A table's cells, with their place in the file."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, time
from itertools import islice
from typing import Any, Literal, NamedTuple

from bailout_opt.errors import MOST_PROBLEMS_SHOWN, InputError

HEADER_WITHIN = 60
"""The header is among this many rows at the top."""
WINDOWS_SIGNS = {byte: sign for byte in range(128, 160) for sign in bytes([byte]).decode("cp1252", "ignore")}
"""Text that was once read as Latin-1 has control characters in place of Windows' dashes and quotes."""
_PADDED_INTEGER = re.compile(r"([0-9]+)[.,]0+")


class Row(NamedTuple):
    number: int
    """As a spreadsheet or an editor shows it, from 1."""
    cells: list[Any]

    def get(self, column: int) -> Any:
        """The cell, with text trimmed; empty text beyond the row's end."""
        cell = self.cells[column] if column < len(self.cells) else ""
        return cell.strip() if isinstance(cell, str) else cell

    def filled(self, most: int = 60) -> dict[int, Any]:
        """The first cells that are not empty, by their column."""
        cells = ((column, cell) for column, cell in enumerate(self.cells) if cell != "" and str(cell).strip())
        return dict(islice(cells, most))


@dataclass(frozen=True)
class Unreadable:
    """A spreadsheet cell that holds an error, or a formula that was never calculated."""

    text: str

    def __str__(self) -> str:
        return self.text


HeaderScore = Callable[[list[Any]], int]
"""How many of a row's cells are headings that the reader looks for."""

Cell = tuple[int, int]
"""Its row's number, and its column from 0."""


@dataclass
class Grid:
    name: str
    """The file, and the sheet of a workbook."""
    rows: list[Row]
    """Without the empty ones."""
    separator: str | None = None
    """None unless it is a text table."""
    is_quoted: bool = False
    """Whether every line starts with a quote, as R writes them."""
    graph: Literal["directed", "undirected"] | None = None
    """For a network file, whose first row is made up, and whose others are its edges or nodes."""
    merged: set[Cell] = field(default_factory=set)
    """The cells that repeat the one above, with which they are merged."""
    percentages: Callable[[], set[Cell] | None] = set
    """The cells that store 0.005 and show 0.5%. None if the formats cannot be read."""
    skipped: list[Row] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def where(self, row: int | None, column: int | None = None, heading: str = "") -> str:
        if self.graph:
            place = f"{self.name}, entry {row}" if row else self.name
        else:
            parts = [self.name, row and f"row {row}", column is not None and f"column {column_letters(column)}"]
            place = ", ".join(str(part) for part in parts if part)
        return place + (f" ({heading})" if heading else "")

    def complain(self, problem: str) -> None:
        self.problems.append(problem)
        if len(self.problems) >= MOST_PROBLEMS_SHOWN - 1:
            raise InputError([*self.problems, f"{self.name}: reading stopped here"])

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)


def column_letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def cell_text(cell: Any) -> str:
    """A cell as text on one line. A spreadsheet stores the id 7 as 7.0."""
    if type(cell) is str and cell.isascii() and cell.isprintable():
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    text = unicodedata.normalize("NFC", str(cell)).translate({0xFEFF: None, 0x200B: None})
    return re.sub(r"\s*[\n\r\t]\s*", " ", text).replace("\xa0", " ").strip().translate(WINDOWS_SIGNS)


def cell_id(cell: Any) -> str:
    text = cell_text(cell)
    return padded[1] if (padded := _PADDED_INTEGER.fullmatch(text)) else text


def heading_key(cell: Any) -> str:
    """A heading without its case, its spacing or a percent sign."""
    if cell == "":
        return ""
    text = re.sub(r"[(\[]\s*(in\s*)?%\s*[)\]]|(\bin\s*)?%", " ", cell_text(cell).casefold())
    return " ".join(re.split(r"[\s_-]+", text)).strip(' #"')
