"""Reproduce the paper: write its figures to docs/figures, and print what docs/paper.md quotes."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import bailout_opt as bo
from bailout_opt.report.canvas import INK, MARKERS, PALETTE, legend, prepared
from benchmarks.lattice import kite_of
from benchmarks.measure import heading, row

FOLDER = Path("docs/figures")
HORIZONS = range(1, 8)
KITES = {f"alpha {alpha:g}": ("kite", alpha) for alpha in (0.0001, 0.001, 0.01)} | {
    "stake": ("kite-moral-hazard", None)
}
EUROPE = {"europe": 0.0025, "europe-halved": 0.00096}
"""The paper's thresholds."""
EUROPE_ALPHAS = [0.0001, 0.001, 0.005, 0.01]
COARSE: dict[str, Any] = {"precision": 0.02}
Losses = dict[str, float]


def panels(name: str, rows: int, columns: int, height: float, draw: Callable[[int, int, Axes], object]) -> None:
    figure = Figure(figsize=(4.4 * columns, height * rows), layout="constrained")
    for down, axes in enumerate(figure.subplots(rows, columns, squeeze=False)):
        for across, ax in enumerate(axes):
            draw(down, across, ax)
    bo.save_figure(figure, FOLDER / f"{name}.png")


def ranked(losses: Losses) -> list[str]:
    return sorted(losses, key=losses.__getitem__)


def kite_claims(solved: dict[str, bo.Solution], by_horizon: dict[str, dict[int, Losses]]) -> list[str]:
    orders = {case: ranked(solution.losses) for case, solution in solved.items()}
    amounts, low = ("0.5%", "1%", "1.5%", "2%"), by_horizon["alpha 0.0001"]
    central = [steps for steps in HORIZONS if all(low[steps][f"4@{x}"] < low[steps][f"10@{x}"] for x in amounts)]
    gaps = [max(abs(low[steps][f"4@{x}"] - low[steps][f"10@{x}"]) for x in amounts) for steps in (7, 4, 1)]
    focus = [action for action in orders["stake"] if action.startswith(("4@", "10@"))]
    return [
        ", ".join(orders["alpha 0.0001"][:4]),
        ", ".join(orders["alpha 0.001"][:3]),
        ", ".join(orders["alpha 0.01"][:3]),
        ", ".join(orders[case][-1] for case in list(KITES)[:3]),
        ", ".join(map(str, central)) or "never",
        ", ".join(f"{gap:.1e}" for gap in gaps),
        f"{', '.join(orders['stake'][:3])}; worst into 4 or 10: {focus[-1]}",
    ]


def kite() -> None:
    methods, solved, by_horizon = ("exact", "fvi"), {}, {}
    for method in methods:
        own = {case: bo.solve(name, alpha=alpha, method=method) for case, (name, alpha) in KITES.items()}
        solved[method] = own
        by_horizon[method] = {
            case: own[case].by_horizon
            or {steps: bo.solve(own[case].problem, horizon=steps, method=method).losses for steps in HORIZONS[:-1]}
            | {7: own[case].losses}
            for case in ("alpha 0.0001", "stake")
        }

    def actions(down: int, across: int, ax: Axes) -> None:
        case = list(KITES)[across]
        bo.plot_action_losses(solved[methods[down]][case], ax).set_title(f"{methods[down]}, {case}")

    def horizons(down: int, across: int, ax: Axes) -> None:
        case, entries = ("alpha 0.0001", "stake")[down], []
        losses = by_horizon[methods[across]][case]
        for index, action in enumerate(["none", *(f"{bank}@{x}%" for x in (0.5, 1.5, 2) for bank in (4, 10))]):
            style: dict[str, Any] = {
                "color": PALETTE[(index - 1) // 2],
                "marker": MARKERS[index % 2],
                "linestyle": ("--", "-")[index % 2],
            }
            (line,) = prepared(ax).plot(
                HORIZONS,
                [losses[steps][action] for steps in HORIZONS],
                markersize=4,
                **(style if index else {"color": INK}),
            )
            entries.append((line, action))
        ax.set(xlabel=f"Steps left ({methods[across]}, {case})", ylabel="Expected loss (scenario units)")
        legend(ax, entries)

    panels("kite-actions", 2, 3, 4.2, actions)
    panels("kite-horizons", 2, 2, 3.8, horizons)
    questions = [
        "Best at alpha 0.0001",
        "Best at 0.001",
        "Best at 0.01",
        "Worst at each alpha",
        "Steps left at which 4 beats 10 at every amount",
        "Largest gap between 4 and 10 at 7, 4 and 1 steps",
        "Best with a stake in bank 10",
    ]
    heading("Kite", *methods)
    for cells in zip(questions, *(kite_claims(solved[method], by_horizon[method]) for method in methods), strict=True):
        row(cells)


def shown(found: Any) -> str:
    interval = " ({:.2g} to {:.2g})".format(*found.interval) if found.interval else ""
    return "none" if found.alpha_c is None else f"{found.alpha_c:.2g}{interval}, {found.action}"


def europe() -> None:
    names, thresholds = list(EUROPE), {}
    heading("Europe", "Paper", "Maximum entropy", "Minimum density", "Only 0.5%", "Only 0.5%, one step")
    for name, published in EUROPE.items():
        dense, sparse = bo.sweep(name, task="threshold", networks=2, **COARSE).points
        smallest = bo.vary(name, actions={"amounts": [0.005], "targets": ["all"]})
        thresholds[name] = dense.threshold
        found = dense.threshold, sparse.threshold, bo.threshold(smallest, **COARSE), bo.threshold(smallest, horizon=1)
        row([name, published, *map(shown, found)])
    grids = {name: bo.sweep(name, {"alpha": EUROPE_ALPHAS, "horizon": [1, 3, 5, 7]}, **COARSE) for name in names}
    heading("Europe", "alpha", "Best action", "Convenience at 1, 3, 5 and 7 steps, m EUR")
    whole: dict[str, list[bo.Solution]] = {}
    for name, grid in grids.items():
        for alpha in EUROPE_ALPHAS:
            solutions = [point.solution for point in grid.points if point.values["alpha"] == alpha]
            whole.setdefault(name, []).append(solutions[-1])
            row([name, alpha, solutions[-1].best_action, ", ".join(f"{1000 * s.convenience:.1f}" for s in solutions)])

    def convenience(_: int, across: int, ax: Axes) -> None:
        bo.plot_convenience(grids[names[across]], ax).set_xlabel(f"Steps left ({names[across]})")

    def against_alpha(down: int, across: int, ax: Axes) -> None:
        name = names[across]
        bo.plot_loss_against_alpha(whole[name], ax, threshold=thresholds[name], relative=bool(down)).set_xlabel(
            f"alpha ({name})"
        )

    panels("europe-convenience", 1, 2, 3.8, convenience)
    panels("europe-alpha", 2, 2, 3.6, against_alpha)


def trends() -> None:
    """Exactly, on banks 3 to 10 of the kite. A lower alpha_c makes intervening more attractive."""
    base = kite_of(8)
    for bank in base["banks"]:
        del bank["volatility"]

    def with_stake(stake: float) -> Any:
        return bo.vary(base, banks=[bank | {"investment": stake * (bank["id"] == "10")} for bank in base["banks"]])

    varied = {
        "Equity lost, PDs kept: 0, 25%, 50%": [bo.vary(base, equity_loss=loss) for loss in (0, 0.25, 0.5)],
        "Equity lost, volatility kept: 0, 5%, 10%": [
            bo.vary(base, stress={"equity_loss": loss, "keep": "volatility"}) for loss in (0, 0.05, 0.1)
        ],
        "Stake in bank 10: 0, 0.02, 0.5": [with_stake(stake) for stake in (0, 0.02, 0.5)],
        "Exposures: 0.5, 1, 1.5 times": [bo.vary(base, exposure_scale=scale) for scale in (0.5, 1, 1.5)],
        "Steps: 1, 4, 7": [bo.vary(base, horizon=steps) for steps in (1, 4, 7)],
    }
    heading("Trend", "alpha_c", "Falls throughout")
    for name, scenarios in varied.items():
        alphas = [bo.threshold(scenario, method="exact").alpha_c for scenario in scenarios]
        row(
            [
                name,
                ", ".join(f"{alpha:.3g}" for alpha in alphas),
                "yes" if all(b < a for a, b in pairwise(alphas)) else "no",
            ]
        )


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    panels("networks", 1, 2, 4.4, lambda _, across, ax: bo.plot_network(("kite", "europe")[across], ax))
    bo.save_figure(bo.plot_action_losses(bo.solve("europe")), FOLDER / "europe-actions.png")
    trends()
    kite()
    europe()


if __name__ == "__main__":
    main()
