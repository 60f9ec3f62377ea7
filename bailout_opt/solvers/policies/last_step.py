"""The last step, where the loss is a sum over banks and the best action has a closed form."""

import numpy as np

from bailout_opt.model.arrays import Flags, Floats, Ints, Plans
from bailout_opt.model.state import State
from bailout_opt.solvers.compiled.actions import (
    amount_and_target,
    best_action,
    list_actions,
    most_actions,
    plans_of_codes,
)
from bailout_opt.solvers.compiled.model import (
    ASSETS,
    Packed,
    default_cost,
    default_probability,
    equity_and_risky,
    pack,
)
from bailout_opt.solvers.compiled.threads import in_parallel, kernel, slices


def myopic_plans(states: State) -> Plans:
    """For each of a stack of states, the plan of least loss in this step alone."""
    model, defaulted, injected = pack(states.problem), np.array(states.defaulted), np.array(states.injected)
    codes, losses = np.empty(len(defaulted), dtype=np.int64), np.empty(len(defaulted))
    in_parallel(
        lambda rows: fill_myopic(model, defaulted[rows], injected[rows], codes[rows], losses[rows]),
        slices(len(defaulted), 5_000),
    )
    return plans_of_codes(model, codes, np.array(states.risky))


@kernel
def fill_myopic(model: Packed, defaulted: Flags, injected: Floats, chosen: Ints, least: Floats) -> None:
    banks, size = model.banks, defaulted.shape[1]
    equity, own = np.empty(size), np.empty(size)
    gains = np.empty((model.amounts.size, size + 1))
    codes, outlays = np.empty(most_actions(model), np.int64), np.empty(most_actions(model))
    losses = np.empty(most_actions(model))
    for row in range(defaulted.shape[0]):
        risky = equity_and_risky(model, defaulted[row], injected[row], equity)
        gains[:, size] = 0.0
        for i in range(size):
            own[i] = 0.0
            if not defaulted[row, i]:
                own[i] = default_probability(banks, i, equity[i]) * default_cost(banks, i, equity[i], injected[row, i])
            for amount in range(model.amounts.size if risky[i] else 0):
                money = model.amounts[amount] * banks[ASSETS, i]
                cost = default_cost(banks, i, equity[i] + money, injected[row, i] + money)
                gains[amount, i] = default_probability(banks, i, equity[i] + money) * cost - own[i]
                gains[amount, size] += gains[amount, i]
        count = list_actions(model, risky, injected[row].sum(), codes, outlays)
        losses[0] = own.sum()
        for index in range(1, count):
            amount, target = amount_and_target(size, codes[index])
            losses[index] = max(losses[0] + gains[amount, target], 0.0)
        best = best_action(losses, codes, outlays, count, size)
        chosen[row], least[row] = codes[best], losses[best]
