"""`approximate` from 35 to 350 banks, on complete networks with four risky banks."""

import sys
from typing import Any

import numpy as np

import bailout_opt as bo
from benchmarks.measure import bailout, heading, row


def complete_network(banks: int, targets: list[str]) -> dict[str, Any]:
    """Balance sheets drawn from the European ones, each lending 12% of its assets."""
    europe, rng = bo.expand("europe"), np.random.default_rng(banks)
    drawn = rng.choice(europe["banks"], banks)
    return europe | {
        "name": f"{banks} banks",
        "defaults": {"alpha": 0.001, "lgd": 0.6, "pd_floor": 0.00021},
        "banks": [
            {"id": number, "assets": bank["assets"], "equity": bank["equity"], "pd": 0.0105 if number <= 4 else 0.001}
            | dict.fromkeys(("interbank_assets", "interbank_liabilities"), 0.12 * bank["assets"])
            for number, bank in enumerate(drawn, 1)
        ],
        "exposures": {"reconstruct": "max_entropy"},
        "actions": {"amounts": [0.01, 0.02, 0.03], "targets": targets},
    }


def main() -> None:
    """Arguments such as 350:all or 100:each pick single rows."""
    bailout("solve", "three-banks", "--method", "approximate")
    heading("Banks", "Targets", "First actions", "Paths", "Seconds", "GB")
    for case in sys.argv[1:] or [f"{banks}:{kind}" for kind in ("all", "each") for banks in (35, 100, 350)]:
        banks, kind = case.split(":")
        targets = ["all"] if kind == "all" else ["each", "all"]
        run = bailout("solve", complete_network(int(banks), targets), "--json")
        paths = run.json["sampling"]["paths"]
        row(
            [
                banks,
                ", ".join(targets),
                len(run.json["actions"]),
                f"{paths:,}",
                f"{run.seconds:.0f}",
                f"{run.gigabytes:.2f}",
            ]
        )


if __name__ == "__main__":
    main()
