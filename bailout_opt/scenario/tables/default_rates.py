"""The user's own table of a one-year PD for each rating."""

from pathlib import Path

from bailout_opt.scenario.table_options import TableFile
from bailout_opt.scenario.tables.columns import Table, check_fields, header_score
from bailout_opt.scenario.tables.figures import Figures
from bailout_opt.scenario.tables.framing import list_frame
from bailout_opt.scenario.tables.grid import cell_id
from bailout_opt.scenario.tables.opening import open_grid
from bailout_opt.scenario.tables.selection import selected

_FIELDS = ("rating", "pd")


def read_default_rates(source: TableFile, folder: Path) -> dict[str, float]:
    check_fields(source, _FIELDS)
    score = header_score(source, _FIELDS, _FIELDS)
    frame = selected(list_frame(open_grid(source, folder, score), source, score), source.select)
    table = Table.of(frame, source, _FIELDS)
    table.take_recognised(_FIELDS)
    table.require(_FIELDS, "Name each under `columns`.")
    figures, rates = Figures(table, "pd", table.numbers(["pd"])), dict[str, float]()
    for row, rating in enumerate(map(cell_id, frame.cells[:, table.columns["rating"][0]])):
        try:
            pd = figures.read(row, table.columns["pd"][0])[0]
            if not rating or rating in rates:
                raise ValueError(f'the rating "{rating}" has a row already' if rating else "the rating is missing")
            if pd is not None and not 0 <= pd <= 1:
                raise ValueError(f"a PD ({pd:g}) must be from 0 to 1. For percentages, add percent: [pd].")
            rates |= {} if pd is None else {rating: pd}
        except ValueError as error:
            frame.grid.complain(f"{frame.where(row)}: {error}")
    frame.grid.raise_problems()
    figures.point_out_units()
    return rates
