"""The commands that answer a question about a scenario."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import bailout_opt as api
from bailout_opt.cli import options as o
from bailout_opt.cli.terminal import progress_shown, say, show
from bailout_opt.errors import InputError

_SHARED = (
    "alpha",
    "horizon",
    "method",
    "seed",
    "precision",
    "max_paths",
    "memory_limit",
    "solver",
    "time_limit",
)
Values = Annotated[list[str] | None, Option(metavar="A,B,...", help="Values to sweep over.")]


def _shared(given: dict[str, Any], *but: str) -> dict[str, Any]:
    """The shared options among a command's arguments. They have the same names in the library."""
    return {name: given[name] for name in _SHARED if name in given and name not in but}


def solve(
    scenario: o.Scenario,
    alpha: o.Alpha = None,
    horizon: o.Horizon = None,
    method: o.Method = None,
    seed: o.Seed = 0,
    precision: o.Precision = None,
    max_paths: o.MaxPaths = None,
    memory_limit: o.MemoryLimit = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """What to do now, and what each action costs."""
    with progress_shown(csv):
        result = api.solve(scenario, **_shared(locals()))
    show(result, as_json=as_json, csv=csv)


def threshold(
    scenario: o.Scenario,
    scan: Annotated[bool, Option("--scan", help="Also solve on a grid of alphas from 0.00001 to 1.")] = False,
    grid: Annotated[list[str] | None, Option(metavar="A,B,...", help="Scan these alphas.")] = None,
    alpha: Annotated[str | None, Option(metavar="SHARE", help="Accepted, and without effect on alpha_c.")] = None,
    horizon: o.Horizon = None,
    method: o.Method = None,
    seed: o.Seed = 0,
    precision: o.Precision = None,
    max_paths: o.MaxPaths = None,
    memory_limit: o.MemoryLimit = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """From which cost of default intervening pays."""
    with progress_shown(csv):
        result = api.threshold(scenario, scan=o.split(grid) or scan, **_shared(locals(), "alpha"))
    show(result, as_json=as_json, csv=csv)


def simulate(
    scenario: o.Scenario,
    amount: Annotated[
        str | None,
        Option(metavar="SHARE", help="What the simple policies inject. [default: as the best injection]"),
    ] = None,
    alpha: o.Alpha = None,
    horizon: o.Horizon = None,
    method: o.Method = None,
    seed: o.Seed = 0,
    precision: o.Precision = None,
    max_paths: o.MaxPaths = None,
    memory_limit: o.MemoryLimit = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """How bad it can get, under several policies."""
    with progress_shown(csv):
        result = api.simulate(scenario, amount=amount, **_shared(locals()))
    show(result, as_json=as_json, csv=csv)


def compare(
    scenario: o.Scenario,
    method: Annotated[
        list[str] | None, Option(metavar=o.METHODS, help="May be repeated. [default: approximate, fvi]")
    ] = None,
    policy_regret: Annotated[bool, Option(help="Evaluate each whole policy exactly, which can take minutes.")] = True,
    alpha: o.Alpha = None,
    horizon: o.Horizon = None,
    seed: o.Seed = 0,
    precision: o.Precision = None,
    max_paths: o.MaxPaths = None,
    memory_limit: o.MemoryLimit = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """How far each method is from the exact answer."""
    with progress_shown(csv):
        result = api.compare(
            scenario, methods=o.split(method), policy_regret=policy_regret, **_shared(locals(), "method")
        )
    show(result, as_json=as_json, csv=csv)


def crosscheck(
    scenario: o.Scenario,
    alpha: o.Alpha = None,
    horizon: o.Horizon = None,
    seed: o.Seed = 0,
    memory_limit: o.MemoryLimit = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
    as_json: o.Json = False,
) -> None:
    """Whether dynamic programming and Pyomo agree.

    Checks each action's loss, the decision in every state that the optimal policy reaches, and alpha_c.
    Exits with status 1 on a disagreement.
    """
    with progress_shown():
        result = api.crosscheck(scenario, **_shared(locals()))
    show(result, as_json=as_json)
    raise typer.Exit(0 if result.agree else 1)


def sweep(
    scenario: o.Scenario,
    task: Annotated[str, Option(metavar="solve|threshold", help="What to find at each point.")] = "solve",
    alpha: Values = None,
    horizon: Values = None,
    correlation: Values = None,
    equity_loss: Values = None,
    exposure_scale: Values = None,
    budget: Values = None,
    networks: Annotated[
        int | None, Option(metavar="COUNT", help="Reconstruct this many networks from the totals.")
    ] = None,
    reconstruct: Annotated[
        list[str] | None, Option(metavar="A,B,...", help="From max_entropy, min_density and random.")
    ] = None,
    density: Annotated[str | None, Option(metavar="SHARE", help="Of the random networks. [default: 0.3]")] = None,
    store: Annotated[Path, Option(metavar="FOLDER", help="Each run is saved here, and never done twice.")] = Path(
        "bailout-runs"
    ),
    workers: Annotated[
        int | None, Option(metavar="COUNT", help="Local processes. [default: one for each core]")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    method: o.Method = None,
    seed: o.Seed = 0,
    precision: o.Precision = None,
    max_paths: o.MaxPaths = None,
    memory_limit: o.MemoryLimit = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """How the answer moves with a value or the network.

    Exits with status 3 if some runs failed; the others are still reported.
    """
    given = locals()
    axes = ("alpha", "horizon", "correlation", "equity_loss", "exposure_scale", "budget")
    with progress_shown(csv):
        result = api.sweep(
            scenario,
            {name: o.split(given[name]) for name in axes if given[name]},
            task=task,
            networks=networks,
            reconstruct=o.split(reconstruct),
            density=density,
            store=store,
            workers=workers,
            scheduler=scheduler,
            **_shared(given, *axes),
        )
    show(result, as_json=as_json, csv=csv)
    raise typer.Exit(3 if result.failures else 0)


def report(
    scenario: o.Scenario,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page to write.")] = Path("report.html"),
    skip: Annotated[
        list[str] | None,
        Option(metavar="A,B,...", help="Leave out: threshold, horizons, distribution, networks, crosscheck."),
    ] = None,
    networks: Annotated[int, Option(metavar="COUNT", help="Networks to try, if the exposures are reconstructed.")] = 8,
    sweep: Annotated[Path | None, Option(metavar="FILE", help="Show this saved `sweep --json` in their place.")] = None,
    alpha: o.Alpha = None,
    horizon: o.Horizon = None,
    method: o.Method = None,
    seed: o.Seed = 0,
    precision: o.Precision = None,
    max_paths: o.MaxPaths = None,
    memory_limit: o.MemoryLimit = None,
    as_json: o.Json = False,
) -> None:
    """All of it on one HTML page."""
    if output.exists() and any(path and Path(path).exists() and output.samefile(path) for path in (scenario, sweep)):
        raise InputError(f"{output} is an input of this report. Choose another --output.")
    with progress_shown():
        solution = api.write_report(
            scenario, output, skip=o.split(skip), networks=networks, sweep=sweep, **_shared(locals())
        )
    if as_json:
        show(solution, as_json=True)
    else:
        say(f"{solution.recommendation()}\nWrote {output}")


COMMANDS = (solve, threshold, simulate, sweep, report, compare, crosscheck)
