"""Workbooks: xlsx, xls and ods."""

import io
import zipfile
from itertools import islice
from typing import Any

from bailout_opt.errors import InputError, suggestion
from bailout_opt.limits import MAX_UNPACKED_BYTES
from bailout_opt.scenario.tables.extent import Extents, check_on_opening, xlsx_part, xlsx_places
from bailout_opt.scenario.tables.grid import HEADER_WITHIN, Grid, HeaderScore, Row, Unreadable, heading_key
from bailout_opt.scenario.tables.unreadable import unreadable_cells

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(content: bytes, name: str, sheet: str | None, score: HeaderScore) -> Grid:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(_ZIP) else None
        sheet, rows = _sheet_and_rows(content, archive, name, sheet, score)
        for row, column, text in unreadable_cells(content, archive, name, sheet):
            cells = rows.setdefault(row, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = Unreadable(text)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Each reader fails in its own way, and a panic in calamine is no Exception.
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again, without a password.") from None
    return Grid(f"{name}, sheet {sheet}", [Row(row + 1, rows[row]) for row in sorted(rows)])


def _sheet_and_rows(
    content: bytes, archive: zipfile.ZipFile | None, name: str, wanted: str | None, score: HeaderScore
) -> tuple[str, dict[int, list[Any]]]:
    """The chosen sheet, and its filled rows by their position from 0."""
    from python_calamine import CalamineWorkbook

    if archive and sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20:,} MiB")
    extents = Extents(name)
    check_on_opening(content, archive, extents)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows_of(sheet: str) -> dict[int, list[Any]]:
        if archive and "xl/workbook.xml" in archive.namelist():
            extents.add(sheet, xlsx_places(archive.open(xlsx_part(archive, sheet))))
        return _filled_rows(book.get_sheet_by_name(sheet))

    if wanted is not None:
        sheet = _named_sheet(book.sheet_names, name, wanted)
        return sheet, rows_of(sheet)
    visible = [sheet.name for sheet in book.sheets_metadata if str(sheet.visible).endswith(".Visible")]
    # Only the best so far keeps its rows: a sheet with known headings, else one that is not empty.
    best, names, kept = -1, [], {}
    for sheet in visible or book.sheet_names[:1]:
        rows = rows_of(sheet)
        rank = bool(rows) + any(score(cells) > 1 for cells in islice(rows.values(), HEADER_WITHIN))
        if rank > best:
            best, names, kept = rank, [sheet], rows
        elif rank == best > 0:
            names.append(sheet)
    if len(names) > 1:
        raise InputError(f"{name} has several sheets: {', '.join(names)}. Choose one with `sheet`.")
    return names[0], kept


def _filled_rows(page: Any) -> dict[int, list[Any]]:
    if page.start is None:
        return {}
    margin = [""] * page.start[1]
    # iter_rows starts at the first row of the sheet, but at the first filled column.
    return {
        row: margin + cells
        for row, cells in enumerate(page.iter_rows())
        if cells.count("") < len(cells) and any(str(cell).strip() for cell in cells)
    }


def _named_sheet(names: list[str], name: str, wanted: str) -> str:
    matches = [wanted] if wanted in names else [sheet for sheet in names if heading_key(sheet) == heading_key(wanted)]
    if len(matches) != 1:
        advice = suggestion(wanted, names)
        raise InputError(f'{name} has no sheet "{wanted}". Its sheets are {", ".join(names)}. {advice}'.strip())
    return matches[0]
