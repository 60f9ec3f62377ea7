"""Seeded random networks of unequal banks, for tests and benchmarks."""

import numpy as np


def random_scenario(seed, banks, **overrides):
    """One-way exposures, from mild to severe enough that one default makes a lender insolvent."""
    rng = np.random.default_rng([seed, banks])
    assets = np.round(np.exp(rng.uniform(np.log(50), np.log(500), banks)), 1)
    equity = np.round(assets * rng.uniform(0.025, 0.05, banks), 2)
    pd = np.exp(rng.uniform(np.log(0.0005), np.log(0.008), banks))
    weak = rng.choice(banks, min(banks, rng.integers(1, 4)), replace=False)
    pd[weak] = rng.uniform(0.01, 0.04, weak.size)
    linked = (rng.random((banks, banks)) < rng.uniform(0.25, 0.6)) & ~np.eye(banks, dtype=bool)
    severity = rng.choice([0.3, 0.6, 1.1])
    amounts = np.round(equity[:, None] * rng.uniform(0.1, 1, (banks, banks)) * severity, 2)
    stakes = np.where(rng.random(banks) < 0.15, np.round(0.2 * equity, 2), 0)
    scenario = {
        "version": 1,
        "name": f"random {seed}, {banks} banks",
        "horizon": int(rng.integers(4, 8)),
        "discount": float(rng.choice([0.9, 0.98])),
        "correlation": float(rng.choice([0, 0.2, 0.35, 0.5, 0.7])),
        "defaults": {"alpha": float(rng.choice([0.0001, 0.0005, 0.002, 0.01])), "pd_floor": 0.00021},
        "banks": [
            {
                "id": f"B{i + 1}",
                "assets": float(assets[i]),
                "equity": float(equity[i]),
                "pd": round(float(pd[i]), 5),
                "lgd": round(rng.uniform(0.4, 1), 2),
                "drift": round(rng.uniform(0, 0.003), 4),
                "investment": float(stakes[i]),
            }
            for i in range(banks)
        ],
        "exposures": [
            {"lender": f"B{i + 1}", "borrower": f"B{j + 1}", "amount": float(amounts[i, j])}
            for i, j in np.argwhere(linked)
        ],
        "actions": {
            "amounts": [0.01, 0.02, 0.03],
            "targets": [["each", "all"], ["each", "all"], ["each"], ["all"]][rng.integers(4)],
        },
    }
    return scenario | overrides


def all_risky(banks, **actions):
    """Unequal, unconnected banks over one step, under the target `any`."""
    rng = np.random.default_rng(banks)
    assets = np.exp(rng.uniform(np.log(50), np.log(500), banks))
    columns = zip(assets, assets * rng.uniform(0.025, 0.05, banks), rng.uniform(0.01, 0.04, banks), strict=True)
    return {
        "version": 1,
        "name": f"{banks} risky banks",
        "horizon": 1,
        "discount": 0.98,
        "correlation": 0.5,
        "defaults": {"alpha": 0.005, "lgd": 0.6, "pd_floor": 0.00021},
        "banks": [
            {"id": f"B{i}", "assets": float(size), "equity": float(equity), "pd": float(pd)}
            for i, (size, equity, pd) in enumerate(columns)
        ],
        "exposures": [],
        "actions": {"amounts": [0.01, 0.02, 0.03], "targets": ["any"]} | actions,
    }


def ring(banks, **overrides):
    """Equal risky banks, each a lender to the next."""
    scenario = {
        "version": 1,
        "name": f"a ring of {banks}",
        "horizon": 7,
        "discount": 0.98,
        "correlation": 0.5,
        "defaults": {"assets": 100, "equity": 3, "alpha": 0.01, "lgd": 1, "pd_floor": 0.00021},
        "banks": [{"id": f"B{i}", "pd": 0.02} for i in range(banks)],
        "exposures": [{"lender": f"B{i}", "borrower": f"B{(i + 1) % banks}", "amount": 1} for i in range(banks)],
        "actions": {"amounts": [0.01, 0.02, 0.03], "targets": ["each", "all"]},
    }
    return scenario | overrides
