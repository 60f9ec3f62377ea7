"""Reading large tables: a dense matrix against the released version, and a long table against pandas."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import heading, python, row
from benchmarks.release import in_turns, install

BANKS, ITEMS, QUARTERS, CHOSEN = 2_000, 50, 10, 50
IDS = [f"B{number}" for number in range(BANKS)]
SETTINGS = {"version": 1, "horizon": 1, "discount": 0.98, "correlation": 0.5}
SETTINGS_OF_BANKS = {"defaults": {"alpha": 0.001, "lgd": 0.6, "pd": 0.001}}


def scenario(**tables: Any) -> dict[str, Any]:
    return SETTINGS | SETTINGS_OF_BANKS | tables


def matrices(folder: Path) -> None:
    versions, banks, path = install(folder), folder / "banks.csv", folder / "matrix.csv"
    matrix = np.random.default_rng(0).random((BANKS, BANKS)).round(4) * ~np.eye(BANKS, dtype=bool)
    pd.DataFrame({"id": IDS, "assets": 1e4, "equity": 400}).to_csv(banks, index=False)
    asked = scenario(banks={"file": str(banks)}, exposures={"file": str(path), "layout": "matrix", "rows": "lender"})
    heading(f"`validate`, a matrix of {BANKS:,} banks", "Release, s", "Now, s", "Against the release", "GB")
    for name, separator, decimal in (("Commas", ",", "."), ("Semicolons, decimal commas", ";", ",")):
        pd.DataFrame(matrix, IDS, IDS).to_csv(path, sep=separator, decimal=decimal)
        before, now = in_turns(versions, lambda version: version.run("validate", asked, "--json"), 5)
        assert before.json["scenario_hash"] == now.json["scenario_hash"]
        assert np.isclose(now.json["totals"]["exposures"], matrix.sum())
        row(
            [
                name,
                f"{before.seconds:.1f}",
                f"{now.seconds:.1f}",
                f"{now.seconds / before.seconds:.2f}",
                f"{now.gigabytes:.2f}",
            ]
        )


def long_table(folder: Path) -> None:
    items = ["Total assets", "Equity", *(f"Other item {number}" for number in range(ITEMS - 2))]
    quarters = [f"{2020 + number // 4}-Q{number % 4 + 1}" for number in range(QUARTERS)]
    table = pd.MultiIndex.from_product([quarters, IDS, items], names=["Period", "Bank", "Item"]).to_frame(index=False)
    sizes = np.random.default_rng(0).uniform(1e3, 1e4, len(table))
    table = table.assign(
        Country="DE", Unit="EUR m", Value=(sizes / np.where(table["Item"] == "Equity", 20, 1)).round(3)
    )
    table.to_csv(path := folder / "long.csv", index=False)
    chosen = IDS[:: BANKS // CHOSEN]
    banks = {"file": str(path), "layout": "long", "columns": {"assets": items[0], "equity": items[1]}}
    now = install(folder / "again")[1].run(
        "validate", scenario(banks=banks | {"select": {"Period": quarters[-1], "Bank": chosen}}), "--json"
    )
    wanted = table[(table["Period"] == quarters[-1]) & table["Bank"].isin(chosen) & (table["Item"] == items[0])]
    assert np.isclose(now.json["totals"]["assets"], wanted["Value"].sum())
    peer = python("-c", f"import pandas; pandas.read_csv({str(path)!r})")
    heading("`validate`", "Seconds", "GB", "pandas.read_csv alone, s", "Against that")
    figures = [f"{now.seconds:.1f}", f"{now.gigabytes:.2f}", f"{peer.seconds:.1f}", f"{now.seconds / peer.seconds:.1f}"]
    row([f"{CHOSEN} banks from a long table of {len(table):,} rows", *figures])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        matrices(Path(temporary))
        long_table(Path(temporary))
