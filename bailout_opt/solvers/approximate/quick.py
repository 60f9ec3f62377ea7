"""The model in single precision and without library calls, so that its loops become vector instructions.

It only guides the policy's choices. No reported figure is computed with it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bailout_opt.model.arrays import Flags, Floats, Ints
from bailout_opt.model.problem import Problem
from bailout_opt.solvers.compiled.threads import Function, kernel

Singles = NDArray[np.float32]
Terms = tuple[np.float32, np.float32, np.float32, np.float32]
ZERO, HALF, ONE, TWO = np.float32(0), np.float32(0.5), np.float32(1), np.float32(2)
_CERTAIN = np.float32(9)
_MOST_AMOUNTS = 3
_FAR = np.float32(7)
_TAIL = tuple(map(np.float32, [0.0498673470, 0.0211410061, 0.0032776263, 0.0000380036, 0.0000488906, 0.0000053830]))
_THIRD, _FIFTH = np.float32(2 / 3), np.float32(2 / 5)

# The rows of a table of banks. The last two describe a state.
ASSETS, DEBT, PRECISION, OFFSET, FLOOR_THRESHOLD, SAFE_EQUITY, LGD, ALPHA, LOADING, TYPICAL_HIT = range(10)
EQUITY, STAKE = range(10, 12)


def quick(function: Function) -> Function:
    return kernel(function, fastmath=True)


def quick_inlined(function: Function) -> Function:
    return kernel(function, fastmath=True, inline="always")


class Sketch(NamedTuple):
    """Money is in units of `unit`, so that it fits single precision."""

    banks: Singles
    hits: Singles
    amounts: Singles
    unit: float
    discount: float
    each: bool
    all: bool
    cost: float
    price_weight: float = 0.0


def sketch(problem: Problem) -> Sketch:
    unit, volatility = float(problem.assets.mean()), problem.volatility
    claims = problem.exposures / unit
    rows = [
        problem.assets / unit,
        problem.debt / unit,
        1 / volatility,
        problem.drift / volatility - volatility / 2,
        np.maximum(problem.floor_thresholds, -_CERTAIN),
        np.minimum(problem.safe_equity / unit, 1e30),
        problem.lgd,
        problem.alphas,
        _nearest_loadings(problem),
        np.maximum((claims**2).sum(axis=1) / np.maximum(claims.sum(axis=1), 1e-30), 1e-3 * problem.equity / unit),
        *np.zeros((2, problem.size)),
    ]
    # The rule of the rollouts needs only a few of the amounts, and its time grows with each.
    picks = np.linspace(0, len(problem.amounts), _MOST_AMOUNTS + 1)[1:].round().astype(int) - 1
    few = problem.amounts if len(problem.amounts) <= _MOST_AMOUNTS + 1 else [problem.amounts[pick] for pick in picks]
    banks, hits, amounts = (np.array(x, np.float32, order="C") for x in (rows, claims.T, few))
    return Sketch(banks, hits, amounts, unit, float(problem.discount), problem.each, problem.all, problem.cost)


def _nearest_loadings(problem: Problem) -> Floats:
    """The one-factor form, or else the closest one by principal axis factoring."""
    if problem.loadings is not None:
        return np.clip(problem.loadings, -0.999, 0.999)
    reduced = problem.correlation.copy()
    loadings = np.linalg.eigh(reduced)[1][:, -1]
    for _ in range(50):
        np.fill_diagonal(reduced, loadings**2)
        image = reduced @ loadings
        loadings = np.clip(image / np.sqrt(max(float(image @ loadings), 1e-300)), -0.999, 0.999)
    return loadings if loadings.sum() >= 0 else -loadings


@quick_inlined
def phi(x: np.float32) -> np.float32:
    """The normal distribution function, by Abramowitz and Stegun 26.2.19."""
    a = min(abs(x), _FAR)
    y = ONE + a * (_TAIL[0] + a * (_TAIL[1] + a * (_TAIL[2] + a * (_TAIL[3] + a * (_TAIL[4] + a * _TAIL[5])))))
    y *= y
    y *= y
    y *= y
    tail = HALF / (y * y)
    return tail if x < ZERO else ONE - tail


@quick_inlined
def merton_terms(banks: Singles, i: int) -> Terms:
    return banks[DEBT, i], banks[PRECISION, i], banks[OFFSET, i], banks[FLOOR_THRESHOLD, i]


@quick_inlined
def merton_threshold(equity: np.float32, terms: Terms) -> np.float32:
    """Minus the distance to default: no floor, and no jump at insolvency."""
    debt, precision, offset, _ = terms
    s = equity / (abs(equity) + debt + debt)
    log_leverage = s * (TWO + s * s * (_THIRD + s * s * _FIFTH))  # ln(1 + E / B) = 2 artanh(s)
    return -log_leverage * precision - offset


@quick_inlined
def threshold(equity: np.float32, terms: Terms) -> np.float32:
    solvent = max(merton_threshold(equity, terms), terms[3])
    return solvent if equity > ZERO else _CERTAIN


@quick_inlined
def within(pd: np.float32, steps: np.float32) -> np.float32:
    """About 1 - (1 - pd)^steps, for one step or more."""
    return pd * steps / (ONE + pd * (steps - ONE))


@quick
def among_survivors(whole: Sketch, defaulted: Flags, equity: Floats, stake: Floats) -> tuple[Singles, Ints]:
    """The table of the surviving banks in one state, and their positions among all banks."""
    survivors = np.flatnonzero(~defaulted)
    banks = np.empty((len(whole.banks), survivors.size), np.float32)
    for row in range(EQUITY):
        for position, i in enumerate(survivors):
            banks[row, position] = whole.banks[row, i]
    for position, i in enumerate(survivors):
        banks[EQUITY, position], banks[STAKE, position] = equity[i] / whole.unit, stake[i] / whole.unit
    return banks, survivors
