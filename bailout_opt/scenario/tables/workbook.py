"""Workbooks: xlsx, xls and ods."""

import io
import zipfile
from typing import Any

from bailout_opt.errors import InputError, suggestion
from bailout_opt.limits import MAX_TABLE_BYTES
from bailout_opt.scenario.tables.grid import HEADER_WITHIN, Grid, HeaderScore, Row, Unreadable, heading_key
from bailout_opt.scenario.tables.unreadable import unreadable_cells

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 20_000_000


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(content: bytes, name: str, sheet: str | None, score: HeaderScore) -> Grid:
    from python_calamine import CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(_ZIP) else None
        if archive and sum(item.file_size for item in archive.infolist()) > 4 * MAX_TABLE_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of {4 * MAX_TABLE_BYTES // 2**20} MiB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheet = _chosen_sheet(book, name, sheet, score)
        page = book.get_sheet_by_name(sheet)
        if page.total_height * page.total_width > _MOST_CELLS:
            raise InputError(f"{name}, sheet {sheet} has more than {_MOST_CELLS:,} cells, the limit")
        cells: list[list[Any]] = page.to_python(skip_empty_area=False)
        for row, column, text in unreadable_cells(content, archive, name, sheet):
            cells += [[] for _ in range(row + 1 - len(cells))]
            cells[row] += [""] * (column + 1 - len(cells[row]))
            cells[row][column] = Unreadable(text)
    except InputError:
        raise
    except Exception as error:  # The zip, XML and calamine readers each fail in their own way.
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again, without a password.") from None
    rows = [Row(number, row) for number, row in enumerate(cells, 1) if any(str(cell).strip() for cell in row)]
    return Grid(f"{name}, sheet {sheet}", rows)


def _chosen_sheet(book: Any, name: str, wanted: str | None, score: HeaderScore) -> str:
    names = book.sheet_names
    if wanted is None:
        filled = [sheet for sheet in book.sheets_metadata if book.get_sheet_by_name(sheet.name).height]
        visible = [sheet.name for sheet in filled if str(sheet.visible).endswith(".Visible")] or names[:1]
        tops = {sheet: book.get_sheet_by_name(sheet).to_python(nrows=HEADER_WITHIN) for sheet in visible}
        visible = [sheet for sheet in visible if max(map(score, tops[sheet]), default=0) > 1] or visible
        if len(visible) > 1:
            raise InputError(f"{name} has several sheets: {', '.join(visible)}. Choose one with `sheet`.")
        return visible[0]
    matches = [wanted] if wanted in names else [sheet for sheet in names if heading_key(sheet) == heading_key(wanted)]
    if len(matches) != 1:
        advice = suggestion(wanted, names)
        raise InputError(f'{name} has no sheet "{wanted}". Its sheets are {", ".join(names)}. {advice}'.strip())
    return matches[0]
