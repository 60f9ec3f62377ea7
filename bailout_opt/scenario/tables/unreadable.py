"""A workbook's error cells and uncalculated formulas. calamine reads both as empty, and so, in a matrix, as zero."""

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from bailout_opt.errors import notify

Cells = Iterator[tuple[int, int, str]]
"""The row and the column, from 0, and what the cell holds."""

_ERROR_CELL = re.compile(
    rb'<c\b(?=[^>]* t="e")[^>]* r="([A-Z]+)([0-9]+)"[^>]*>(?:<f\b[^>]*?(?:/>|>[^<]*</f>))?(?:<v>([^<]*))?'
)
_BARE_FORMULA = re.compile(
    rb'<c\b(?![^>]* t="(?:str|e)")[^>]* r="([A-Z]+)([0-9]+)"[^>]*><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>()'
)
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
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(item for item in sheets if item.get("name") == sheet)
    link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(item.attrib["Target"] for item in links if item.get("Id") == link)
    xml = archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))
    for pattern, hint in ((_ERROR_CELL, b' t="e"'), (_BARE_FORMULA, b"<f")):
        for letters, number, text in pattern.findall(xml) if hint in xml else ():
            column = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
            yield int(number) - 1, column, text.decode() or _NO_RESULT


def _in_xls(content: bytes, sheet: str) -> Cells:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ignore_workbook_corruption=True)
    for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code.get(cell.value, "an error")


def _in_ods(xml: bytes, sheet: str) -> Cells:
    if b'value-type="error"' not in xml and b":formula=" not in xml:
        return
    tables = ElementTree.fromstring(xml).iter(f"{_TABLE}table")
    table = next(item for item in tables if item.get(f"{_TABLE}name") == sheet)
    for rows, row in _spans(table.iter(f"{_TABLE}table-row"), "rows"):
        for columns, cell in _spans(iter(row), "columns"):
            # LibreOffice marks an error in a second value-type, in a namespace of its own.
            kinds = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
            text = "".join(cell.itertext())
            if "error" in kinds or (f"{_TABLE}formula" in cell.attrib and not kinds and not text):
                yield from ((down, across, text or _NO_RESULT) for down in rows for across in columns)


def _spans(elements: Iterator[ElementTree.Element], axis: str) -> Iterator[tuple[range, ElementTree.Element]]:
    """One element of an ods file can stand for many equal rows or columns."""
    start = 0
    for element in elements:
        repeats = int(element.get(f"{_TABLE}number-{axis}-repeated", 1))
        yield range(start, start + min(repeats, _MOST_REPEATS)), element
        start += repeats
