"""A workbook's error cells and uncalculated formulas. calamine reads both as empty, and so, in a matrix, as zero."""

import io
import string
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from bailout_opt.errors import notify
from bailout_opt.scenario.tables.extent import column_number, open_xls, xlsx_part

Cells = Iterator[tuple[int, int, str]]
"""The row and the column, from 0, and what the cell holds."""

_SIGNS_OF_AN_ERROR_OR_FORMULA = (b'"e"', b"'e'", b"<f", b":f")
_NO_RESULT = "a formula without a saved result"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MOST_REPEATS = 2_000


def unreadable_cells(content: bytes, archive: ZipFile | None, name: str, sheet: str) -> Cells:
    if archive is None:
        yield from _in_xls(content, sheet)
    elif "xl/workbook.xml" in archive.namelist():
        yield from _in_xlsx(archive, sheet)
    elif "content.xml" in archive.namelist():
        yield from _in_ods(archive.read("content.xml"), sheet)
    else:
        notify(f"In this kind of workbook a cell with an error reads as empty. To be safe, save {name} as xlsx.")


def _in_xlsx(archive: ZipFile, sheet: str) -> Cells:
    xml = archive.read(xlsx_part(archive, sheet))
    if not any(sign in xml for sign in _SIGNS_OF_AN_ERROR_OR_FORMULA):
        return
    for row, column, cell in xlsx_cells(xml):
        parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
        has_result = parts.get("v") or cell.get("t") == "str" or "is" in parts
        if cell.get("t") == "e" or ("f" in parts and not has_result):
            yield row, column, parts.get("v") or _NO_RESULT


def xlsx_cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """A row or a cell that does not give its place follows the one before."""
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                letters = cell.get("r", "").rstrip(string.digits)
                column = column_number(letters) if letters else column + 1
                yield row - 1, column - 1, cell
            element.clear()


def _in_xls(content: bytes, sheet: str) -> Cells:
    import xlrd

    for row, cells in enumerate(open_xls(content).sheet_by_name(sheet).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code.get(cell.value, "an error")


def _in_ods(xml: bytes, sheet: str) -> Cells:
    if b'value-type="error"' not in xml and b":formula=" not in xml:
        return
    for rows, columns, cell in ods_cells(xml, sheet):
        # LibreOffice marks an error in a second value-type, in a namespace of its own.
        kinds = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
        # A formula that gives "" has no value-type either, but it has an empty paragraph.
        if "error" in kinds or (f"{_TABLE}formula" in cell.attrib and not kinds and len(cell) == 0):
            text = "".join(cell.itertext()) or _NO_RESULT
            yield from ((down, across, text) for down in rows for across in columns)


def ods_cells(xml: bytes, sheet: str) -> Iterator[tuple[range, range, ElementTree.Element]]:
    tables = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    table = next(item for item in tables if item.get(f"{_TABLE}name") == sheet)
    for rows, row in _spans(table.iter(f"{_TABLE}table-row"), "rows"):
        yield from ((rows, columns, cell) for columns, cell in _spans(iter(row), "columns"))


def ods_merges(xml: bytes, sheet: str) -> Iterator[tuple[int, int, int]]:
    """The column, and the first and last row, of each cell that spans several rows."""
    for rows, columns, cell in ods_cells(xml, sheet) if b"number-rows-spanned" in xml else ():
        if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            yield columns[0], rows[0], rows[0] + height - 1


def _spans(elements: Iterator[ElementTree.Element], axis: str) -> Iterator[tuple[range, ElementTree.Element]]:
    """One element of an ods file can stand for many equal rows or columns."""
    start = 0
    for element in elements:
        repeats = int(element.get(f"{_TABLE}number-{axis}-repeated", 1))
        yield range(start, start + min(repeats, _MOST_REPEATS)), element
        start += repeats
