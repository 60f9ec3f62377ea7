"""Numbers in a table, with either decimal mark and any usual grouping of thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np

from bailout_opt.model.arrays import Floats
from bailout_opt.scenario.tables.grid import Unreadable, cell_text
from bailout_opt.scenario.values import parse_number, shown

_EVIDENCE_CELLS = 20_000
_DASHES = ("-", "\u2013", "\u2014")
_SPELLING = str.maketrans({"\u2212": "-", "\u2019": "'", "\u202f": " ", "\u2009": " ", "\xa0": " "})
_WRAPPING = re.compile(r"(?P<open>\()?(?P<sign>[-+]?)\s*[€$£¥]?\s*(?P<digits>.*?)\s*(?P<percent>%?)[€$£¥]?(?(open)\))")


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{group} '])(?:[0-9]{{3}}(?P=group))*[0-9]{{3}}"
    lakhs = rf"[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    return re.compile(rf"(?:(?:{grouped}|{lakhs}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_PLAIN_ROW = {"point": re.compile(r"[-0-9.eE+ \t]*"), "comma": re.compile(r"[-0-9,eE+ \t]*")}


def _readings(cell: str) -> tuple[dict[str, Decimal], bool]:
    """The value under each decimal mark that can read the cell, and whether it has a percent sign."""
    parts = _WRAPPING.fullmatch(cell_text(cell).translate(_SPELLING))
    assert parts is not None
    sign = -1 if parts["open"] or parts["sign"] == "-" else 1
    values = {
        mark: sign * Decimal(parts["digits"].translate(_TO_PLAIN[mark]))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(parts["digits"])
    }
    return values, bool(parts["percent"])


def looks_numeric(cell: Any) -> bool:
    return type(cell) in (int, float) or (isinstance(cell, str) and cell != "" and bool(_readings(cell)[0]))


class Numbers:
    """Reads a table's numbers with the decimal mark that it was given, or that the numbers themselves show."""

    def __init__(self, cells: Iterable[Any], mark: str | None, separator: str | None) -> None:
        self.is_given = mark is not None
        marked = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
        readings = (_readings(cell)[0] for cell in islice(marked, 0 if mark else _EVIDENCE_CELLS))
        shown_marks = {next(iter(values)) for values in readings if len(values) == 1}
        self.mark = mark or (next(iter(shown_marks)) if len(shown_marks) == 1 else None)
        # Where commas separate the cells, an unquoted 1.234 is the ordinary way to write a decimal.
        self.point_is_ordinary = separator == "," and not shown_marks

    def read(self, cell: Any, *, share: bool = False, in_percent: bool = False) -> float | None:
        """The number, or None for an empty cell. Raises ValueError with the cause."""
        if isinstance(cell, Unreadable):
            raise ValueError(f"the cell holds {cell}. Put a number there, or recalculate and save the file.")
        if type(cell) in (int, float):
            return float(Decimal(repr(cell)).scaleb(-2)) if in_percent else parse_number(cell)
        if not cell_text(cell):
            return None
        values, has_sign = _readings(cell) if isinstance(cell, str) else ({}, False)
        if not values:
            raise ValueError(f"{shown(cell)} is not a number. Correct it, or leave the row out with skip_rows.")
        if has_sign and not share:
            raise ValueError(f"{shown(cell)} is a percentage, but this is an amount of money")
        value = self._settled(values, cell)
        return parse_number(float(value.scaleb(-2) if has_sign or in_percent else value))

    def read_amount(self, cell: Any) -> float:
        """For a matrix, where an empty cell or an accountant's dash is zero."""
        return 0.0 if isinstance(cell, str) and cell.strip() in _DASHES else self.read(cell) or 0.0

    def plain_row(self, cells: list[Any]) -> Floats | None:
        """A whole row at once, if it has no grouping and nothing that is ambiguous or wrong."""
        try:
            kinds = set(map(type, cells))
            if kinds == {str}:
                text = "\t".join(cells)
                if not _PLAIN_ROW[self.mark or "point"].fullmatch(text):
                    return None
                if self.mark is None and "." in text and not self.point_is_ordinary:
                    return None
                cells = text.replace(",", ".").split("\t") if "," in text else cells
            elif not kinds <= {int, float, str} or any(type(cell) is str and cell for cell in cells):
                return None
            values = np.array([cell or 0 for cell in cells] if "" in cells else cells, dtype=np.float64)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _settled(self, values: dict[str, Decimal], cell: str) -> Decimal:
        if self.mark in values:
            return values[self.mark]
        if self.is_given:
            raise ValueError(f"{shown(cell)} is not a number with decimal: {self.mark}. Correct one of the two.")
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if self.point_is_ordinary and "." in cell:
            return values["point"]
        raise ValueError(
            f"{shown(cell)} is ambiguous. Add decimal: point to read it as {values['point']}, "
            f"or decimal: comma to read it as {values['comma']}."
        )
