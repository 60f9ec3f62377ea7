"""The maximum-entropy network with given totals and an empty diagonal (Upper and Worms, 2004)."""

import numpy as np
from numpy.typing import NDArray

from bailout_opt.errors import InputError


def max_entropy(lending: NDArray[np.float64], borrowing: NDArray[np.float64]) -> NDArray[np.float64]:
    """Iterative proportional fitting of w[i, j] = row[i] * column[j] off the diagonal."""
    column = borrowing.copy()
    for _ in range(100_000):
        row = lending / np.maximum(column.sum() - column, 1e-300)
        column = borrowing / np.maximum(row.sum() - row, 1e-300)
        if np.allclose(row * (column.sum() - column), lending, rtol=1e-13, atol=0):
            matrix = np.outer(row, column)
            np.fill_diagonal(matrix, 0)
            return matrix
    raise InputError("no network has these totals")
