"""Putting what its tables hold into a scenario's data."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from bailout_opt.errors import InputError
from bailout_opt.limits import MAX_MONEY
from bailout_opt.scenario.faults import Fault, Origin, Place, field_faults
from bailout_opt.scenario.schema import ExposureFile
from bailout_opt.scenario.table_options import BankFile, LinkFile, TableFile
from bailout_opt.scenario.tables.banks import BankTable, read_banks
from bailout_opt.scenario.tables.denomination import Denomination
from bailout_opt.scenario.tables.exposures import read_links
from bailout_opt.scenario.tables.names import BankNames
from bailout_opt.scenario.tables.units import NO_UNIT, unit_in
from bailout_opt.scenario.values import CheckedRow

File = TypeVar("File", bound=TableFile)


def inline_tables(data: dict[str, Any], folder: Path, origin: Origin, faults: list[Fault]) -> dict[str, Any]:
    """`data` with its tables read in. Adds to `faults`, and tells `origin` where the banks came from."""
    data, table = dict(data), None
    money = Denomination(unit_in(str(data.get("unit", ""))))
    if source := _source(data.get("banks"), ("banks",), BankFile, faults):
        defaults = data["defaults"] if isinstance(data.get("defaults"), dict) else {}
        with _reported(("banks",), faults):
            table = read_banks(source, folder, {key for key, value in defaults.items() if value is not None}, money)
            data["banks"], origin.in_tables = table.banks, table.locate
            faults += table.faults
    money = replace(money, of_banks=table.money if table else NO_UNIT)
    if exposures := _source(data.get("exposures"), ("exposures",), ExposureFile, faults):
        with _reported(("exposures",), faults):
            if banks := names_of(data.get("banks"), table):
                matrix = np.fmax(read_links(exposures, folder, banks, money, exposures.scale), 0)
                rows = [CheckedRow(row.tolist()) if row.max() <= MAX_MONEY else row.tolist() for row in matrix]
                data["exposures"] = {"matrix": rows, "rows": "lender", "scale": exposures.scale}
    return data


@contextmanager
def _reported(place: Place, faults: list[Fault]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += [Fault(place, problem, is_located=True) for problem in error.problems]


def _source(value: Any, place: Place, model: type[File], faults: list[Fault]) -> File | None:
    if not (isinstance(value, dict) and "file" in value):
        return None
    try:
        source = model.model_validate(value)
    except ValidationError as error:
        faults += [Fault((*place, *fault.place), fault.message) for fault in field_faults(error, model)]
        return None
    if isinstance(source, LinkFile) and (source.layout == "matrix") != (source.rows is not None):
        message = "a matrix needs rows: lender or rows: borrower, to say whom its rows stand for"
        faults.append(
            Fault((*place, "rows"), "rows goes with layout: matrix only. Remove it." if source.rows else message)
        )
        return None
    return source


def names_of(banks: Any, table: BankTable | None) -> BankNames | None:
    """None while the banks are too faulty to match a table against."""
    if not isinstance(banks, list) or not all(isinstance(bank, dict) and bank.get("id") is not None for bank in banks):
        return None
    ids, names = (
        [str(bank.get(key) or "").strip() if key == "name" else str(bank[key]).strip() for bank in banks]
        for key in ("id", "name")
    )
    if not ids or len(set(ids)) < len(ids):
        return None
    return BankNames(ids, names, table.left_out, table.in_the_file) if table else BankNames(ids, names)
