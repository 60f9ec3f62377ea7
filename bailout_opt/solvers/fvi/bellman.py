"""The fitted Q, with the same random numbers for all actions."""

import numpy as np

from bailout_opt.model.arrays import Flags, Floats, Ints
from bailout_opt.solvers.compiled.actions import add_injection, best_action, list_actions, most_actions
from bailout_opt.solvers.compiled.model import (
    Packed,
    default_cost,
    default_threshold,
    equity_and_risky,
    fill_equity,
    normal_cdf,
)
from bailout_opt.solvers.compiled.threads import kernel
from bailout_opt.solvers.fvi.features import fill_features
from bailout_opt.solvers.montecarlo.hashing import hashes_after_defaults, number_distinct
from bailout_opt.solvers.policies.last_step import fill_myopic, fill_myopic_combinations


@kernel
def fill_best_actions(
    model: Packed, defaulted: Flags, injected: Floats, draws: Floats, following: Floats, chosen: Ints, least: Floats
) -> None:
    size, codes = defaulted.shape[1], np.empty(most_actions(model), np.int64)
    equity, outlays, losses = np.empty(size), np.empty(codes.size), np.empty(codes.size)
    for row in range(len(chosen)):
        risky = equity_and_risky(model, defaulted[row], injected[row], equity)
        count = list_actions(model, risky, injected[row].sum(), codes, outlays)
        fill_action_losses(model, defaulted[row], injected[row], codes[:count], draws, following, losses)
        best = best_action(losses, codes, outlays, count, size)
        chosen[row], least[row] = codes[best], losses[best]


@kernel
def fill_action_losses(
    model: Packed, defaulted: Flags, injected: Floats, codes: Ints, draws: Floats, following: Floats, losses: Floats
) -> None:
    """Q in one state. `following` is next step's coefficients, and is empty before the last step."""
    size = defaulted.size
    equity, thresholds = np.empty(size), np.empty((1, size))
    risky = equity_and_risky(model, defaulted, injected, equity)
    in_one_state = np.zeros((len(draws), 1), np.int64)
    for index, code in enumerate(codes):
        money = injected.copy()
        add_injection(model, code, risky, money)
        fill_equity(model, defaulted, money, equity)
        now = model.cost * (money.sum() - injected.sum())
        for i in range(size):
            thresholds[0, i] = -np.inf if defaulted[i] else default_threshold(model.banks, i, equity[i])
            now += normal_cdf(thresholds[0, i]) * default_cost(model.banks, i, equity[i], money[i])

        # Most draws give the same few patterns of default, and each is valued once.
        numbers, firsts = number_distinct(
            hashes_after_defaults(np.zeros(1, np.uint64), thresholds, in_one_state, draws)
        )
        gone, held = np.empty((firsts.size, size), np.bool_), np.empty((firsts.size, size))
        for outcome, draw in enumerate(firsts):
            for i in range(size):
                gone[outcome, i] = defaulted[i] or draws[draw, i] < thresholds[0, i]
                held[outcome, i] = money[i]
        values, later = _fitted_values(model, gone, held, following), 0.0
        for number in numbers:
            later += values[number]
        losses[index] = now + model.discount * later / len(draws)


@kernel
def _fitted_values(model: Packed, defaulted: Flags, injected: Floats, coefficients: Floats) -> Floats:
    values = np.empty(len(defaulted))
    if coefficients.size == 0:
        plans = np.zeros(defaulted.shape, np.int8)
        if model.any:
            fill_myopic_combinations(model, defaulted, injected, plans, values)
        else:
            fill_myopic(model, defaulted, injected, plans, values)
        return values
    features = np.empty((values.size, *coefficients.shape))
    fill_features(model, defaulted, injected, features)
    for row in range(values.size):
        value = 0.0
        for step in range(len(coefficients)):
            for i in range(coefficients.shape[1]):
                value += coefficients[step, i] * features[row, step, i]
        values[row] = max(value, 0.0)  # The regression can extrapolate to a gain, which is impossible.
    return values
