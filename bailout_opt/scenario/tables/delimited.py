"""Text tables: their encoding, their separator and their cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from bailout_opt.errors import InputError, notify
from bailout_opt.scenario.tables.grid import HEADER_WITHIN, Grid, HeaderScore, Row
from bailout_opt.scenario.text import unicode_encoding

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk", "cp949"]
_DECLARATION = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')
_SAMPLE_CHARACTERS = 300_000


def read_delimited(content: bytes, name: str, encoding: str | None, score: HeaderScore) -> Grid:
    text = _decoded(content, name, encoding).lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{name} is neither a text table nor a workbook. Save it as CSV or xlsx.")
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(SEPARATORS, key=lambda candidate: _fit(text[:_SAMPLE_CHARACTERS], candidate, score))
    grid = Grid(name, list(_rows(text, separator, name)), separator)
    if grid.rows:
        _refuse_mixed_separators(grid, score)
    return grid


def _decoded(content: bytes, name: str, encoding: str | None) -> str:
    marked = unicode_encoding(content)
    try:
        return content.decode(marked if marked != "utf-8" else encoding or marked)
    except LookupError:
        raise InputError(f'{name}: there is no encoding "{encoding}". An example is cp1252.') from None
    except UnicodeError:
        if encoding or marked != "utf-8":
            raise InputError(f"{name} is not {encoding or marked} text. Save it as UTF-8.") from None
    if b"\0" in content:
        return "\0"
    as_utf8 = content.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        row = as_utf8[: as_utf8.index("\ufffd")].count("\n") + 1
        raise InputError(f"{name}, row {row}: a stray byte in a file that is otherwise UTF-8. Retype that cell.")
    guess = _code_page(content)
    text = content.decode(guess, errors="replace")
    example = re.search(r"\w*[^\x00-\x7f]+\w*", text)
    notify(f'{name} is not UTF-8, and was read as {guess}. If "{example and example[0]}" looks wrong, set encoding.')
    return text


def _code_page(content: bytes) -> str:
    """Western European, unless the text reads badly in it: a few accents cannot tell Latin pages apart."""
    from charset_normalizer import from_bytes

    matches = from_bytes(content, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return "cp1252"
    western = [match for match in matches if "cp1252" in match.could_be_from_charset]
    return "cp1252" if western and western[0].chaos <= best.chaos + 0.05 else best.encoding


def _rows(text: str, separator: str, name: str, *, strict: bool = True) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(text.split("\n"), 1):
            quoted = '"' in line
            cells = (
                [a.replace('""', '"') or b for a, b in _SPACED_CELL.findall(line)]
                if quoted
                else re.findall(r"[^ \t]+", line)
            )
            if any(cell.strip() for cell in cells):
                yield Row(number, cells)
        return
    # Some exports pad their quoted cells, which the strict reader would refuse.
    text = (
        re.sub(rf'(?<=[^"\s{re.escape(separator)}]") +(?={re.escape(separator)}|$)', "", text, flags=re.M)
        if '" ' in text
        else text
    )
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(f"{name}, row {number}: a quote opens here and does not close at a cell's end.") from None


def _fit(sample: str, separator: str, score: HeaderScore) -> tuple[int, int]:
    """The most known headings in one row, and then how many rows agree on their width."""
    rows = list(islice(_rows(sample, separator, "", strict=False), HEADER_WITHIN))
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    headings = max((score(row.cells) for row in rows if len(row.cells) > 1), default=0)
    if separator == " " and not headings and any(other in line for other in "\t;|," for line in sample.split("\n")[:1]):
        return 0, 0
    return headings, max(widths.values(), default=0)


def _refuse_mixed_separators(grid: Grid, score: HeaderScore) -> None:
    position = grid.header_position(score)
    header, body = grid.rows[position], grid.rows[position + 1 : position + HEADER_WITHIN]
    unsplit = [row for row in body if len(row.cells) == 1]
    if len(header.cells) > 1 and len(unsplit) > len(body) / 2:
        for other, word in SEPARATORS.items():
            if all(other in row.cells[0].strip() for row in unsplit) and other != grid.separator:
                raise InputError(
                    f"{grid.where(unsplit[0])}: the header is separated by {SEPARATORS.get(grid.separator or '')}, "
                    f"but the rows by {word}. Use one separator throughout."
                )
