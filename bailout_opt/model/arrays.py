"""Array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Ints = NDArray[np.int64]
Plans = NDArray[np.int8]
"""(..., banks): what each bank receives. See `plans`."""
PLAN = np.int8


def frozen(values: Any, dtype: type = np.float64) -> NDArray[Any]:
    array: NDArray[Any] = np.array(values, dtype=dtype, order="C")
    array.setflags(write=False)
    return array


def sum_by(groups: NDArray[Any], values: NDArray[Any]) -> Floats:
    """The sum of the values in each group, for groups numbered from 0."""
    return np.asarray(np.bincount(groups, weights=values), dtype=np.float64)
