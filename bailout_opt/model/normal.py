"""The standard normal distribution. Small inputs avoid SciPy, whose import would double start-up time."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from bailout_opt.model.arrays import Floats

Z_95 = 1.959963984540054
_WORTH_IMPORTING_SCIPY = 3_000
"""Entries. Below it the loop takes a fraction of a millisecond; larger arrays come in solves that repay the import."""


def cdf(x: ArrayLike) -> Floats:
    """Phi(x), accurate in relative terms far into the lower tail."""
    x = np.asarray(x, dtype=np.float64)
    if x.size >= _WORTH_IMPORTING_SCIPY:
        from scipy.special import ndtr

        return ndtr(x)
    tails = map(math.erfc, (x.ravel() * -math.sqrt(0.5)).tolist())
    return 0.5 * np.fromiter(tails, np.float64, x.size).reshape(x.shape)


def quantile(p: float) -> float:
    """The inverse of Phi, infinite outside (0, 1)."""
    if 0 < p < 1:
        return NormalDist().inv_cdf(p)
    return -math.inf if p <= 0 else math.inf
