"""Loading a scenario with a dense 2,000-bank matrix, against pandas reading the matrix alone."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bailout_opt.scenario.loading import problem_of
from benchmarks.measure import heading, row, timed

BANKS = 2_000


def main() -> None:
    ids = [f"B{number}" for number in range(BANKS)]
    matrix = np.random.default_rng(0).random((BANKS, BANKS)).round(4) * ~np.eye(BANKS, dtype=bool)
    heading("Matrix", "Whole scenario, s", "pandas.read_csv, s", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        banks, path = Path(folder, "banks.csv"), Path(folder, "matrix.csv")
        pd.DataFrame({"id": ids, "assets": 1e4, "equity": 400, "pd": 0.001}).to_csv(banks, index=False)
        scenario = {
            "version": 1,
            "horizon": 7,
            "discount": 0.98,
            "correlation": 0.5,
            "defaults": {"alpha": 0.001, "lgd": 0.6},
        }
        scenario |= {"banks": {"file": banks}, "exposures": {"file": path, "layout": "matrix", "rows": "lender"}}
        for name, separator, decimal in (("Commas", ",", "."), ("Semicolons, decimal commas", ";", ",")):
            pd.DataFrame(matrix, ids, ids).to_csv(path, sep=separator, decimal=decimal)
            problem, ours = timed(partial(problem_of, scenario))
            _, theirs = timed(partial(pd.read_csv, path, sep=separator, decimal=decimal, index_col=0))
            np.testing.assert_array_equal(problem.exposures, matrix)
            row([name, f"{ours:.1f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"])


if __name__ == "__main__":
    main()
