"""`bailout init`: a commented scenario for an analyst's own tables."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from bailout_opt.errors import InputError, Notice
from bailout_opt.files import check_writable, write_whole
from bailout_opt.scenario.expansion import inline_yaml
from bailout_opt.scenario.schema import ExposureFile, TableFile
from bailout_opt.scenario.slips import fits_only_transposed
from bailout_opt.scenario.tables.banks import NUMBERS, read_banks
from bailout_opt.scenario.tables.columns import open_grid
from bailout_opt.scenario.tables.exposures import EDGE_FIELDS, read_exposures
from bailout_opt.scenario.tables.grid import cell_text
from bailout_opt.scenario.tables.synonyms import BANK_SYNONYMS, EDGE_SYNONYMS, recognise

PathLike = str | os.PathLike[str]
_OPEN = "TODO"
_QUESTIONS = {
    "id": "which column identifies a bank?",
    "assets": "which column is total assets?",
    "equity": "which column is equity?",
    "lender": "which column is the bank that loses?",
    "borrower": "which column is the bank whose default causes the loss?",
    "amount": "which column is the amount?",
}


def init(
    banks: PathLike,
    output: PathLike,
    *,
    exposures: PathLike | None = None,
    sheet: str | None = None,
    exposures_sheet: str | None = None,
) -> list[str]:
    """Write a scenario for these tables to `output`, which must not exist. Returns what is left to decide.

    >>> from pathlib import Path
    >>> _ = Path("banks.csv").write_text("id,assets,equity,pd\\nA,100,3,1%\\nB,250,9,0.1%\\n")
    >>> left = bo.init("banks.csv", "mine.yaml")
    >>> bo.validate("mine.yaml").banks
    2
    """
    check_writable(output, overwrite=False)
    folder = Path(output).resolve().parent
    source = TableFile(file=os.fspath(banks), sheet=sheet)
    headings, columns = _recognised(source, BANK_SYNONYMS)
    if "id" not in columns and "name" in columns:
        columns["id"] = columns.pop("name")
    source = source.model_copy(update={"columns": columns})
    pd_line = (
        f"  pd:                 # {_OPEN}: the table has no PDs. Give one for all banks, such as 1%, or add a column"
    )
    lines = [
        "# Written by `bailout init`. Settle each line marked TODO, then run `bailout validate` on this file.",
        "version: 1",
        f"name: {inline_yaml(Path(banks).stem)}",
        "# unit: m EUR         # a label for the money in the tables",
        "",
        "banks:",
        *_file_lines(source, folder),
        *_column_lines(headings, columns, ("id", "assets", "equity")),
        "",
        *_exposure_lines(exposures, exposures_sheet, source, folder),
        "",
        (
            "# From here on the values are those of Petrone, Rodosthenous and Latora for Europe: a start, not a "
            "calibration."
        ),
        "defaults:             # for every bank that the table gives no value for",
        *([] if columns.keys() & {"pd", "volatility"} else [pd_line]),
        "  alpha: 0.1%         # what a default costs taxpayers, as a share of the bank's assets",
        "  lgd: 60%            # the share of the government's stake that a default destroys",
        "  pd_floor: 0.021%    # no injection makes a bank safer than this",
        "horizon: 7            # steps that the crisis lasts",
        "discount: 0.98",
        "correlation: 0.5",
        "actions:",
        "  amounts: [0.5%, 1%, 1.5%, 2%, 2.5%, 3%]   # of a bank's assets",
        "  targets: [all]      # the same share for all; each: one bank at a time; any: an amount of its own for each",
        "  risky_above: 0.9%   # only a bank with a higher PD may receive capital",
        "  cost: 0             # the share of each injection that is lost for good, through funding or fees",
    ]
    write_whole(output, "\n".join(lines) + "\n", overwrite=False)
    return [
        f"line {number}: {line.partition(f'# {_OPEN}: ')[2]}"
        for number, line in enumerate(lines, 1)
        if f"# {_OPEN}: " in line
    ]


def _recognised(source: TableFile, synonyms: dict[str, str]) -> tuple[list[str], dict[str, str]]:
    def score(cells: list[Any]) -> int:
        return len(recognise(cells, synonyms))

    grid = open_grid(source, Path(), score)
    headings = [cell_text(cell) for cell in grid.rows[grid.header_position(score)].cells]
    return headings, {name: headings[column] for name, column in recognise(headings, synonyms).items()}


def _file_lines(source: TableFile, folder: Path) -> list[str]:
    try:
        path = Path(os.path.relpath(Path(source.file).resolve(), folder))
    except ValueError:  # On Windows, another drive.
        path = Path(source.file).resolve()
    return [
        f"  file: {inline_yaml(path.as_posix())}",
        *([f"  sheet: {inline_yaml(source.sheet)}"] if source.sheet else []),
    ]


def _column_lines(headings: list[str], columns: dict[str, str], required: tuple[str, ...]) -> list[str]:
    unused = [inline_yaml(heading) for heading in headings if heading and heading not in columns.values()]
    return [
        "  columns:            # field: the file's heading. Check each.",
        *(f"    {name}: {inline_yaml(heading)}" for name, heading in columns.items()),
        *(f"    {name}:   # {_OPEN}: {_QUESTIONS[name]}" for name in required if name not in columns),
        *([f"    # Not used: {', '.join(unused[:30])}"] if unused else []),
    ]


def _exposure_lines(path: PathLike | None, sheet: str | None, banks: TableFile, folder: Path) -> list[str]:
    if path is None:
        if "interbank_assets" not in banks.columns:
            question = (
                "without exposures there is no contagion. Give a file, or a column interbank_assets and reconstruct"
            )
            return [f"# exposures: {{reconstruct: max_entropy}}   # {_OPEN}: {question}"]
        lines = ["exposures:", "  reconstruct: max_entropy   # one guess; `bailout sweep --networks 20` tries others"]
        if "interbank_liabilities" not in banks.columns:
            lines.append(
                f"  # borrowing: proportional_to_assets   # {_OPEN}: the table has no borrowing totals. "
                "Uncomment to assume them"
            )
        return lines
    source = TableFile(file=os.fspath(path), sheet=sheet)
    headings, columns = _recognised(source, EDGE_SYNONYMS)
    lines = ["exposures:", *_file_lines(source, folder)]
    hint = _orientation_hint(source, banks)
    if len(columns) >= 2 or (hint is None and len(headings) <= 4):
        return [*lines, "  layout: edges", *_column_lines(headings, columns, EDGE_FIELDS)]
    return [
        *lines,
        "  layout: matrix",
        f"  rows:               # {_OPEN}: is a row the lender or the borrower?{hint or ''}",
    ]


def _orientation_hint(matrix: TableFile, banks: TableFile) -> str | None:
    """What the banks' totals say about a matrix; None if the file does not read as one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)
            rows = read_banks(banks, Path(), NUMBERS).banks
            source = ExposureFile(file=matrix.file, sheet=matrix.sheet, layout="matrix", rows="lender")
            values = read_exposures(source, Path(), [bank.get("id", "") for bank in rows])
    except InputError:
        return None
    totals = [np.array([bank.get(f"interbank_{side}", np.nan) for bank in rows]) for side in ("assets", "liabilities")]
    for side, wrong_way in (("borrower", values), ("lender", values.T)):
        if values.any() and fits_only_transposed(wrong_way, *totals):
            return f" The banks' totals suggest {side}"
    return ""
