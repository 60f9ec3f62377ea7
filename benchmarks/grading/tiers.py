"""Dense networks of two classes of identical banks under `all`, and their exact solution.

The live banks of a class are all risky or all safe, and so have all received the same. A state is thus two counts of
defaults and two injections, and given the common factor each class's defaults are binomial.
"""

import numpy as np
from scipy.special import comb, ndtr

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from benchmarks.grading.networks import Scenario
from tests.references import of_two_tiers

_STREAM = 102
_FACTOR = np.linspace(-7.5, 7.5, 101)
_WEIGHTS = np.exp(-(_FACTOR**2) / 2) / np.exp(-(_FACTOR**2) / 2).sum()


def two_tiers(seed: int, *, real_costs: bool = True) -> Scenario:
    """From 20 to 40 banks, at real costs or the paper's. Each loan is 3 to 40% of its lender's equity."""
    rng = np.random.default_rng([_STREAM, seed])
    size, weak = int(rng.integers(20, 41)), int(rng.integers(2, 9))
    case = {
        "weak": {"count": weak, "assets": 100, "equity": rng.uniform(4, 7), "pd": rng.uniform(0.015, 0.12)},
        "strong": {"count": size - weak, "assets": 400, "equity": rng.uniform(16, 28), "pd": rng.uniform(0.001, 0.007)},
    }
    for tier in case.values():
        tier["lent_to_each_weak"] = tier["equity"] * rng.choice([0.03, 0.08, 0.2, 0.4])
        tier["lent_to_each_strong"] = tier["equity"] * rng.choice([0.03, 0.08, 0.2])
    horizon, correlation = int(rng.integers(4, 8)), float(rng.choice([0.15, 0.3, 0.5, 0.7]))
    alpha, cost = float(rng.choice([0.02, 0.05, 0.1])), float(rng.choice([0.02, 0.1, 0.25]))
    scenario = {
        "version": 1,
        "name": f"two tiers {seed}, {size} banks",
        "horizon": horizon,
        "discount": 0.98,
        "correlation": correlation,
        "defaults": {"alpha": alpha if real_costs else alpha / 50, "lgd": 0.6, "pd_floor": 0.00021},
        "actions": {"amounts": [0.01, 0.02, 0.03], "targets": ["all"], "cost": cost if real_costs else 0.0},
    }
    return of_two_tiers(case | {"scenario": scenario})


class TierOptimum:
    """By backward induction. The amounts must be the first multiples of the smallest.

    Tables are (weak defaults, strong defaults, weak level, strong level), where a level counts that amount.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.is_weak = problem.assets == problem.assets[0]
        self.unit, most = problem.amount_shares[1], len(problem.amounts)
        sizes = self.is_weak.sum(), (~self.is_weak).sum()
        weak, strong, level = np.indices((sizes[0] + 1, sizes[1] + 1, most * problem.horizon + 1))
        places = np.where(self.is_weak, np.arange(problem.size), np.arange(problem.size) - sizes[0])
        defaulted = places < np.where(self.is_weak, weak[..., None], strong[..., None])
        states = State(problem, 0, defaulted, self.unit * level[..., None] * np.ones(problem.size))

        def of_the_tiers(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            sums = [(values * ~defaulted)[..., tier].sum(axis=-1) for tier in (self.is_weak, ~self.is_weak)]
            return sums[0][..., None], sums[1][..., None, :]

        step_losses = np.add(*of_the_tiers(states.pd * states.default_costs))
        costs = problem.cost * self.unit * np.add(*of_the_tiers(states.risky * problem.assets))
        risky = [count > 0 for count in of_the_tiers(states.risky)]
        loading = problem.loadings[0]
        given = ndtr((states.thresholds[..., [sizes[0] - 1, -1], None] - loading * _FACTOR) / np.sqrt(1 - loading**2))

        self._after: dict[int, Floats] = {}
        self._values: dict[int, Floats] = {}
        for step in reversed(range(problem.horizon)):
            top = most * (step + 1) + 1
            after = self._after[step] = step_losses[..., :top, :top].copy()
            for i, j in np.ndindex(after.shape[:2]) if step + 1 < problem.horizon else ():
                chances = _binomial(sizes[0] - i, given[i, j, :top, 0]), _binomial(sizes[1] - j, given[i, j, :top, 1])
                joint = np.tensordot(chances[0] * _WEIGHTS, chances[1], (2, 2))
                after[i, j] += problem.discount * np.einsum("kalb,abkl->kl", joint, self._values[step + 1][i:, j:])
            low = np.s_[..., : top - most, : top - most]
            i, j, k, m = np.indices(after[low].shape)
            choices = [
                after[i, j, k + entry * risky[0][low], m + entry * risky[1][low]] + entry * costs[low]
                for entry in range(most + 1)
            ]
            self._values[step] = np.min(choices, axis=0)

    def losses_after_action(self, states: State) -> Floats:
        return self._after[states.step][self._places(states)]

    def values(self, states: State) -> Floats:
        return self._values[states.step][self._places(states)]

    def _places(self, states: State) -> tuple[Ints, ...]:
        levels = np.rint(states.shares * ~states.defaulted / self.unit).astype(int)
        tiers = self.is_weak, ~self.is_weak
        counts = [states.defaulted[:, tier].sum(axis=1) for tier in tiers]
        return *counts, *(levels[:, tier].max(axis=1) for tier in tiers)


def _binomial(banks: int, pd: Floats) -> Floats:
    """(levels, defaults, nodes), from (levels, nodes)."""
    defaults = np.arange(banks + 1)[:, None]
    return comb(banks, defaults) * pd[:, None] ** defaults * (1 - pd[:, None]) ** (banks - defaults)
