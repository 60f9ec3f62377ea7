"""Links between banks, from a file of either layout."""

from pathlib import Path

from bailout_opt.errors import InputError
from bailout_opt.model.arrays import Floats
from bailout_opt.scenario.table_options import LinkFile
from bailout_opt.scenario.tables.denomination import Denomination
from bailout_opt.scenario.tables.edges import read_edges
from bailout_opt.scenario.tables.matrix import read_matrix
from bailout_opt.scenario.tables.names import BankNames


def read_links(source: LinkFile, folder: Path, banks: BankNames, money: Denomination, scale: float = 1) -> Floats:
    """Row = lender, in the banks' order. NaN where the file gives no amount."""
    if source.layout == "edges":
        if source.order:
            raise InputError(f"{source.file}: order goes with layout: matrix only. Remove it.")
        matrix = read_edges(source, folder, banks, money, scale)
    else:
        matrix = read_matrix(source, folder, banks, money, scale)
    banks.point_out_spellings(source.file)
    return matrix.T if source.rows == "borrower" else matrix
