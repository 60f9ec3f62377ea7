"""Seeded networks in five families, under a random mix of conditions."""

import warnings
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

import bailout_opt as bo
from bailout_opt.model.arrays import Flags

Scenario = dict[str, Any]
Rng = np.random.Generator


def network(family: str, seed: int, banks: int, *, budget: bool = False, targets: list[str] | None = None) -> Scenario:
    """`targets` are drawn if not given. Only small networks have an exact answer under a `budget`."""
    rng = np.random.default_rng([list(FAMILIES).index(family), seed, banks])
    scenario = FAMILIES[family](rng, banks)
    for bank in scenario["banks"]:
        bank["investment"] = 0.0
    if rng.random() < 0.3:
        for position in rng.choice(banks, 2, replace=False):
            scenario["banks"][position]["investment"] = 0.1 * scenario["banks"][position]["equity"]
    drawn = [["all"], ["all"], ["each", "all"], ["each"], ["any"], ["any"]][rng.integers(6)]
    actions: dict[str, Any] = {"amounts": [0.01, 0.02, 0.03], "targets": targets or drawn}
    if rng.random() < 0.25:
        actions["cost"] = float(rng.choice([0.0002, 0.001]))
    if budget:
        actions["budget"] = rng.uniform(0.004, 0.015) * sum(bank["assets"] for bank in scenario["banks"])
    return scenario | {
        "version": 1,
        "name": f"{family} {seed}, {banks} banks",
        "horizon": int(rng.choice([4, 5] if budget else [5, 6, 7, 7])),
        "discount": 0.98,
        "correlation": float(rng.choice([0, 0.2, 0.5, 0.5, 0.65, 0.8])),
        "defaults": {"alpha": float(rng.choice([0.0005, 0.001, 0.002, 0.003, 0.01])), "lgd": 0.6, "pd_floor": 0.00021},
        "stress": {"equity_loss": float(rng.choice([0, 0, 0, 0.5])), "keep": "pd"},
        "actions": actions,
    }


def _european_slice(rng: Rng, banks: int) -> Scenario:
    """The two risky banks of `europe` and some others, with as few links as their totals allow."""
    table = bo.load("europe").model_dump(exclude_none=True)
    while True:
        chosen = [0, 1, *np.sort(rng.choice(np.arange(2, len(table["banks"])), banks - 2, replace=False))]
        exposures = {"reconstruct": "min_density", "seed": int(rng.integers(2**31)), "scale": rng.choice([0.3, 1, 1])}
        own = [dict(table["banks"][position]) for position in chosen]
        try:
            with warnings.catch_warnings(action="ignore", category=bo.Notice):
                return {
                    "banks": own,
                    "exposures": bo.expand(table | {"banks": own, "exposures": exposures})["exposures"],
                }
        except bo.InputError:  # One bank lends more than all the others borrow.
            continue


def _core_and_periphery(rng: Rng, banks: int) -> Scenario:
    core = max(2, banks // 4)
    linked = np.zeros((banks, banks), dtype=bool)
    linked[:core, :core] = True
    for bank in range(core, banks):
        linked[bank, rng.integers(core)], linked[rng.integers(core), bank] = True, rng.random() < 0.7
    return _on_links(rng, linked, np.where(np.arange(banks) < core, 6.0, 1.0))


def _scale_free(rng: Rng, banks: int) -> Scenario:
    graph = nx.barabasi_albert_graph(banks, 2, seed=int(rng.integers(2**31)))
    edges, one_way = nx.to_numpy_array(graph, dtype=bool), np.triu(rng.random((banks, banks)) < 0.5)
    linked = edges & (one_way | np.triu(~one_way).T | (rng.random((banks, banks)) < 0.2))
    return _on_links(rng, linked, edges.sum(axis=1) / 2)


def _chain(rng: Rng, banks: int) -> Scenario:
    linked = np.eye(banks, k=-1, dtype=bool) | (rng.random((banks, banks)) < 0.3 / banks)
    return _on_links(rng, linked, np.ones(banks))


def _dense(rng: Rng, banks: int) -> Scenario:
    return _on_links(rng, np.ones((banks, banks), dtype=bool), np.ones(banks))


def _on_links(rng: Rng, linked: Flags, sizes: np.ndarray) -> Scenario:
    """Banks of about these relative sizes, which lend from half their equity to three times it."""
    banks = len(linked)
    assets = np.round(100 * sizes * np.exp(rng.uniform(0, 1.2, banks)), 1)
    equity = np.round(assets * rng.uniform(0.03, 0.055, banks), 2)
    pd = np.exp(rng.uniform(np.log(0.0004), np.log(0.004), banks))
    weak = rng.choice(banks, rng.integers(2, 4), replace=False)
    pd[weak] = rng.uniform(0.01, 0.03, weak.size)
    weights = (linked & ~np.eye(banks, dtype=bool)) * assets * rng.uniform(0.3, 1, (banks, banks))
    lending = equity * rng.choice([0.5, 1, 2, 3]) * rng.uniform(0.6, 1.2, banks)
    amounts = weights * (lending / np.maximum(weights.sum(axis=1), 1e-300))[:, None]
    return {
        "banks": [
            {"id": f"B{i + 1}", "assets": assets[i], "equity": equity[i], "pd": round(pd[i], 5)} for i in range(banks)
        ],
        "exposures": [
            {"lender": f"B{i + 1}", "borrower": f"B{j + 1}", "amount": amounts[i, j]} for i, j in np.argwhere(amounts)
        ],
    }


FAMILIES: dict[str, Callable[[Rng, int], Scenario]] = {
    "european": _european_slice,
    "core-periphery": _core_and_periphery,
    "scale-free": _scale_free,
    "chain": _chain,
    "dense": _dense,
}
