"""Scenarios that are simple enough to reason about by hand."""


def all_risky(banks, **overrides):
    """Unconnected banks of rising size and PD, under the target `any`. At this cost, the weaker ones get more."""
    return {
        "version": 1,
        "name": f"{banks} risky banks",
        "horizon": 2,
        "discount": 0.98,
        "correlation": 0.3,
        "defaults": {"alpha": 0.01, "lgd": 0.1},
        "banks": [
            {"id": f"B{i + 1}", "assets": 100 + 10 * i, "equity": 3 + 0.3 * i, "pd": 0.01 + 0.04 * i / banks}
            for i in range(banks)
        ],
        "actions": {"amounts": [0.01, 0.02], "targets": ["any"], "cost": 0.003},
    } | overrides
