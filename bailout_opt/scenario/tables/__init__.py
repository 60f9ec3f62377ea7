"""Tables of banks and exposures, as people really save them.

A table is read once, when the scenario is loaded, and takes the place of its file in the data. What
cannot be read without a guess is refused with its cell; what is left out is announced.
"""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bailout_opt.errors import InputError
from bailout_opt.scenario.faults import Fault, Origin, field_faults
from bailout_opt.scenario.schema import ExposureFile, TableFile
from bailout_opt.scenario.tables.banks import read_banks
from bailout_opt.scenario.tables.exposures import read_exposures


def inline_tables(data: dict[str, Any], folder: Path, origin: Origin, faults: list[Fault]) -> dict[str, Any]:
    """`data` with its tables read in. Adds to `faults`, and tells `origin` where the banks came from."""
    data = dict(data)
    if source := _source(data, "banks", TableFile, faults):
        defaults = data.get("defaults")
        given = {key for key, value in defaults.items() if value is not None} if isinstance(defaults, dict) else set()
        try:
            table = read_banks(source, folder, given)
        except InputError as error:
            faults += [Fault(("banks",), problem, is_located=True) for problem in error.problems]
        else:
            data["banks"], origin.in_tables = table.banks, table.locate
            faults += table.faults
    if (exposures := _source(data, "exposures", ExposureFile, faults)) and (ids := _ids(data.get("banks"))):
        try:
            matrix = read_exposures(exposures, folder, ids)
        except InputError as error:
            faults += [Fault(("exposures",), problem, is_located=True) for problem in error.problems]
        else:
            data["exposures"] = {"matrix": matrix.tolist(), "rows": "lender", "scale": exposures.scale}
    return data


def _source(data: dict[str, Any], key: str, model: type[TableFile], faults: list[Fault]) -> Any:
    if not (isinstance(data.get(key), dict) and "file" in data[key]):
        return None
    try:
        source = model.model_validate(data[key])
    except ValidationError as error:
        faults += [Fault((key, *fault.place), fault.message) for fault in field_faults(error, model)]
        return None
    if isinstance(source, ExposureFile) and (source.layout == "matrix") != (source.rows is not None):
        message = "a matrix needs rows: lender or rows: borrower, to say whom its rows stand for"
        faults.append(
            Fault((key, "rows"), "rows goes with layout: matrix only. Remove it." if source.rows else message)
        )
        return None
    return source


def _ids(banks: Any) -> list[str]:
    """The banks' ids, or nothing while they are too faulty to match a table against."""
    if not isinstance(banks, list) or not all(isinstance(bank, dict) and bank.get("id") is not None for bank in banks):
        return []
    ids = [str(bank["id"]).strip() for bank in banks]
    return ids if len(set(ids)) == len(ids) else []
