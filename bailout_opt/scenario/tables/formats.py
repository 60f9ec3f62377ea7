"""The cells of a workbook that are formatted as percentages. calamine gives their values only."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from bailout_opt.scenario.tables.extent import open_xls, xlsx_part
from bailout_opt.scenario.tables.grid import Cell
from bailout_opt.scenario.tables.unreadable import ods_cells, xlsx_cells

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


def percentages(content: bytes, archive: ZipFile | None, sheet: str) -> set[Cell] | None:
    """None if they cannot be found out."""
    try:
        if archive is None:
            places = _in_xls(content, sheet)
        elif "xl/workbook.xml" in archive.namelist():
            places = _in_xlsx(archive, sheet)
        else:
            cells = ods_cells(archive.read("content.xml"), sheet)
            places = [
                (r, c) for rows, columns, cell in cells if _is_ods_percentage(cell) for r in rows for c in columns
            ]
    except Exception:  # Each reader fails in its own way.
        return None
    return {(row + 1, column) for row, column in places}


def _multiplies(code: str) -> bool:
    """A percent sign in quotes is only printed."""
    return "%" in _LITERAL.sub("", code)


def _is_ods_percentage(cell: ElementTree.Element) -> bool:
    return any(key.endswith("}value-type") and value == "percentage" for key, value in cell.attrib.items())


def _in_xlsx(archive: ZipFile, sheet: str) -> list[Cell]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {item.attrib["numFmtId"]: item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes = [(_BUILT_IN | own).get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    wanted = {str(number) for number, code in enumerate(codes) if _multiplies(code)}
    cells = xlsx_cells(archive.read(xlsx_part(archive, sheet))) if wanted else ()
    return [(row, column) for row, column, cell in cells if cell.get("s", "0") in wanted]


def _in_xls(content: bytes, sheet: str) -> list[Cell]:
    book = open_xls(content, formatting_info=True)
    wanted = {
        style.xf_index for style in book.xf_list if _multiplies(book.format_map[style.format_key].format_str or "")
    }
    rows = enumerate(book.sheet_by_name(sheet).get_rows())
    return [(row, column) for row, cells in rows for column, cell in enumerate(cells) if cell.xf_index in wanted]
