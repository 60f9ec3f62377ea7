"""A table of the assets that banks hold: a row for each holding, or a row for each bank and a column for each asset."""

import re
from pathlib import Path

import numpy as np

from bailout_opt import words
from bailout_opt.errors import InputError, counted, notify
from bailout_opt.model.arrays import Floats
from bailout_opt.scenario.table_options import HoldingsFile
from bailout_opt.scenario.tables.amounts import block_of_amounts, column_of_amounts
from bailout_opt.scenario.tables.columns import Table, check_fields, header_score
from bailout_opt.scenario.tables.denomination import Denomination
from bailout_opt.scenario.tables.frame import HEADER, Frame
from bailout_opt.scenario.tables.framing import columns_of_units, list_frame
from bailout_opt.scenario.tables.grid import cell_id
from bailout_opt.scenario.tables.headings import means, recognise
from bailout_opt.scenario.tables.lists import check_repeats, positions_of, summed, without_totals
from bailout_opt.scenario.tables.matrix import axis_of_banks
from bailout_opt.scenario.tables.names import LEFT_OUT, TOTAL, UNKNOWN, BankNames, point_out_dropped
from bailout_opt.scenario.tables.numbers import holds_a_figure, is_missing
from bailout_opt.scenario.tables.opening import open_grid
from bailout_opt.scenario.tables.selection import choice_needed, dimensions, is_a_total, selected, selecting_columns
from bailout_opt.scenario.tables.units import NO_UNIT, Unit, is_a_unit, unit_in

_FIELDS = ("bank", "asset", "amount")
_UNIT_IN_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_MOST_ASSETS = 5_000


def read_holdings(
    source: HoldingsFile, folder: Path, banks: BankNames, money: Denomination
) -> dict[str, dict[str, float]]:
    check_fields(source, _FIELDS)
    score = header_score(source, _FIELDS, ("id", "asset", "amount"))
    table = Table.of(
        selected(list_frame(open_grid(source, folder, score), source, score), source.select), source, _FIELDS
    )
    table.take_with_a_unit(["amount"])
    if "bank" not in table.columns and (column := _column_of_banks(table.frame, banks)) is not None:
        table.columns["bank"] = [column]
    table.require(["bank"], "Name it under `columns`.")
    is_long = table.columns.keys() & {"asset", "amount"} or recognise(table.frame.headings, ["amount"])
    assets, amounts = (_long if is_long else _wide)(table, banks, money, source.unknown_banks == "drop")
    banks.point_out_spellings(table.frame.name)
    rows = (
        {asset: amount for asset, amount in zip(assets, own, strict=True) if amount > 0} for own in amounts.tolist()
    )
    return {bank: own for bank, own in zip(banks.ids, rows, strict=True) if own}


def _column_of_banks(frame: Frame, banks: BankNames) -> int | None:
    """Where ids are numbers, a column of amounts may name banks too. The first is then the likeliest."""
    counts = [
        len({banks.find(cell) for cell in frame.sample(column)} - {UNKNOWN})
        for column in range(len(frame.headings[:20]))
    ]
    headed = recognise(frame.headings[:20], ["id"]).get("id")
    if headed is not None and counts[headed]:
        return headed
    return next((column for column, count in enumerate(counts) if count and 2 * count >= max(counts)), None)


def _long(table: Table, banks: BankNames, money: Denomination, drop: bool) -> tuple[list[str], Floats]:
    frame = table.frame
    table.take_recognised(_FIELDS[1:])
    table.require(_FIELDS, "Name each under `columns`.")
    (codes, assets), amounts = frame.coded(table.columns["asset"][0]), column_of_amounts(table, money, 1)
    _check_count(frame, assets)
    holders = positions_of(table, "bank", banks, drop=drop)
    kinds = np.array([TOTAL if is_a_total(asset) else 0 if asset else UNKNOWN for asset in assets])[codes]
    is_data = without_totals(table, {"bank": holders, "asset": kinds}, amounts, banks)
    frame.grid.raise_problems()
    check_repeats(table, is_data, _FIELDS[:2], "each bank and asset")
    if (dropped := is_data & (holders == LEFT_OUT) & (amounts > 0)).any():
        labels = dict.fromkeys(map(cell_id, frame.cells[dropped, table.columns["bank"][0]]))
        point_out_dropped(frame.name, "holding", dropped.sum(), amounts[dropped].sum(), labels)
    kept = is_data & (holders >= 0)
    held, repeated = summed(holders[kept], codes[kept], amounts[kept], (len(banks.ids), len(assets)))
    if pairs := [f"{assets[asset]} of {banks.ids[bank]}" for bank, asset in repeated]:
        notify(
            f"{frame.name}: the rows of {counted(len(pairs), 'repeated holding')} are summed: {words.listed(pairs)}."
        )
    return assets, held


def _wide(table: Table, banks: BankNames, money: Denomination, drop: bool) -> tuple[list[str], Floats]:
    frame, id_column = table.frame, table.columns["bank"][0]
    others = {id_column, *columns_of_units(frame), *selecting_columns(frame, table.source.select)}
    columns = [
        column
        for column, heading in enumerate(frame.headings)
        if column not in others
        and not means(heading, "period", "id")
        and (heading or column > id_column)
        and any(map(holds_a_figure, frame.sample(column)))
        and not (frame.is_text(column) and means(heading, "name", "asset"))
    ]
    if found := dimensions(frame, frame.coded(id_column)[0], {id_column, *columns}):
        remedy = " If it has a row for each holding, name its bank, asset and amount under `columns`."
        raise choice_needed(frame, "each bank", found, remedy)
    for column in [column for column in columns if is_a_total(frame.headings[column])]:
        notify(f"{frame.where(HEADER, column)} is a total, and is left out.")
        columns.remove(column)
    parts = [_asset_and_unit(frame.headings[column]) for column in columns]
    assets, units = [asset for asset, _ in parts], [unit for _, unit in parts]
    _check_count(frame, assets)
    if not assets or "" in assets or len(set(assets)) < len(assets):
        raise InputError(
            f"{frame.where(HEADER)}: each asset needs a column with a heading of its own. {frame.list_of_headings()}"
        )
    rows = axis_of_banks(frame, dict(enumerate(frame.cells[:, id_column])), banks, drop, id_column)
    amounts = block_of_amounts(frame, list(rows), columns, table.source, money, 1, units)
    frame.grid.raise_problems()
    missing = sum(map(is_missing, frame.cells[np.ix_(list(rows), columns)].flat))
    gaps = f" {counted(missing, 'cell')} marked as missing taken as 0." * bool(missing)
    notify(f"{frame.name} is read with a column for each asset: {words.listed(assets, 12)}.{gaps}")
    holders, held = np.array(list(rows.values()), int), np.zeros((len(banks.ids), len(assets)))
    held[holders[holders >= 0]] = amounts[holders >= 0]
    if (dropped := amounts[(holders < 0)[:, None] & (amounts > 0)]).size:
        labels = [cell_id(frame.cells[row, id_column]) for row, bank in rows.items() if bank < 0]
        point_out_dropped(frame.name, "holding", dropped.size, dropped.sum(), labels)
    return assets, held


def _asset_and_unit(heading: str) -> tuple[str, Unit]:
    parts = _UNIT_IN_BRACKETS.fullmatch(heading)
    return (parts[1], unit_in(parts[2])) if parts and is_a_unit(parts[2]) else (cell_id(heading), NO_UNIT)


def _check_count(frame: Frame, assets: list[str]) -> None:
    if len(assets) > _MOST_ASSETS:
        raise InputError(f"{frame.name} has {len(assets):,} assets, and the limit is {_MOST_ASSETS:,}. Group them.")
