"""The paper's features Z: each bank's approximate expected loss at each remaining step.

A projection replaces random defaults by their expected hits:

    Z[k, i] = discount^k * P(i survives k steps) * PD_i * cost_i, at equity E_i - I[k, i]
    I[k + 1, i] = I[k, i] + sum over j of w[i, j] * P(j survives k steps) * PD_j

TL is the sum of Z. The features follow the greedy actions: at each step in turn, the one that
minimises TL when nothing is done after it.
"""

import numpy as np

from bailout_opt.model.arrays import Flags, Floats
from bailout_opt.solvers.packed import (
    Packed,
    add_injection,
    best_action,
    default_cost,
    default_probability,
    fill_equity,
    is_risky,
    list_actions,
    most_actions,
)
from bailout_opt.solvers.threads import kernel

# The rows of a projection.
_EQUITY, _INJECTED, _SURVIVAL, _FALLING, _LOSS = range(5)


@kernel
def fill_features(model: Packed, defaulted: Flags, injected: Floats, features: Floats) -> None:
    """`features` is (states, steps left, banks). A defaulted bank's features are zero."""
    _, steps, size = features.shape
    now, trial, risky = np.empty((5, size)), np.empty((5, size)), np.empty(size, np.bool_)
    codes = np.empty(most_actions(model), np.int64)
    outlays, totals = np.empty(codes.size), np.empty(codes.size)
    for row in range(len(features)):
        fill_equity(model, defaulted[row], injected[row], now[_EQUITY])
        for i in range(size):
            now[_INJECTED, i], now[_SURVIVAL, i] = injected[row, i], not defaulted[row, i]
        for step in range(steps):
            for i in range(size):
                risky[i] = not defaulted[row, i] and is_risky(model.banks, i, now[_EQUITY, i])
            count = list_actions(model, risky, now[_INJECTED].sum(), codes, outlays)
            if count > 1:
                for index in range(count):
                    for part in range(_FALLING):
                        for i in range(size):
                            trial[part, i] = now[part, i]
                    _inject(model, codes[index], risky, trial)
                    totals[index] = 0.0
                    for later in range(steps - step):
                        totals[index] += model.discount**later * _project(model, trial, step + later + 1 < steps)
                _inject(model, codes[best_action(totals, codes, outlays, count, size)], risky, now)
            _project(model, now, step + 1 < steps)
            for i in range(size):
                features[row, step, i] = model.discount**step * now[_LOSS, i]


@kernel
def _inject(model: Packed, code: int, risky: Flags, projection: Floats) -> None:
    add_injection(model, code, risky, projection[_EQUITY])
    add_injection(model, code, risky, projection[_INJECTED])


@kernel
def _project(model: Packed, projection: Floats, with_hits: bool) -> float:
    """Advance a projection by one step, and return that step's undiscounted loss."""
    banks, hits, size, total = model.banks, model.hits, projection.shape[1], 0.0
    for i in range(size):
        equity, survival = projection[_EQUITY, i], projection[_SURVIVAL, i]
        falling = survival * default_probability(banks, i, equity) if survival > 0 else 0.0
        projection[_FALLING, i], projection[_SURVIVAL, i] = falling, survival - falling
        projection[_LOSS, i] = falling * default_cost(banks, i, equity, projection[_INJECTED, i])
        total += projection[_LOSS, i]
    for j in range(size if with_hits else 0):
        falling = projection[_FALLING, j]
        if falling > 0:
            for i in range(size):
                projection[_EQUITY, i] -= falling * hits[j, i]
    return total
