"""Results as tables of plain text, for the terminal and the page alike."""

from dataclasses import dataclass
from functools import singledispatch

from bailout_opt import words
from bailout_opt.analysis.comparison import Comparison
from bailout_opt.analysis.crosscheck import Crosscheck
from bailout_opt.analysis.distribution.result import LossDistribution
from bailout_opt.analysis.sweep.result import Sweep
from bailout_opt.analysis.threshold.result import Threshold
from bailout_opt.model.normal import Z_95
from bailout_opt.model.solution import Solution
from bailout_opt.records import Result

MOST_BANKS = 10
_MOST_DISAGREEMENTS = 20


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    """The first columns hold words, and the rest numbers."""


@singledispatch
def tables_of(result: Result) -> list[Table]:
    return []


def in_unit(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title


def aligned(values: list[float], digits: int = 5) -> list[str]:
    """With the same decimals throughout, so that a column can be compared by eye."""
    smallest = min((abs(value) for value in values if value), default=0)
    if not 1e-7 <= smallest < 1e15:
        return [words.figure(value, digits) for value in values]
    decimals = max(0, digits - 1 - int(f"{smallest:e}".partition("e")[2]))
    return [f"{value:,.{decimals}f}" for value in values]


def _optional(value: float | None, digits: int = 4) -> str:
    return "" if value is None else words.figure(value, digits)


@tables_of.register
def _(result: Solution) -> list[Table]:
    ranked = sorted(result.actions, key=lambda row: (row.action != result.best_action, row.expected_loss))
    losses, simulated = aligned([row.expected_loss for row in ranked]), result.kind == "simulated"
    outlays = aligned([row.outlay for row in ranked], 3)
    rows = []
    for row, outlay, loss in zip(ranked, outlays, losses, strict=True):
        excess = f"{row.expected_loss / result.expected_loss - 1:+.1%}" if result.expected_loss else ""
        interval = [words.figure(Z_95 * (row.std_error or 0), 2)] if simulated else []
        rows.append([row.action, outlay, loss, *interval, "best" if row is ranked[0] else excess])
    loss_heading = "Fitted loss" if result.kind == "fitted" else "Expected loss"
    headings = ["Action", "Outlay", loss_heading, *(["± (95%)"] if simulated else []), "Against best"]
    return [Table(in_unit("Each first action", result.unit), headings, rows)]


@tables_of.register
def _(result: Comparison) -> list[Table]:
    headings, columns = ["Action"], [[row.action for row in result.methods[0].actions]]
    for method in result.methods:
        headings.append(method.method)
        columns.append(aligned([row.expected_loss for row in method.actions]))
        if method.method != "exact" and result.optimum is not None:
            headings.append("error")
            columns.append(
                ["" if row.relative_error is None else f"{row.relative_error:+.2%}" for row in method.actions]
            )

    def regret(value: float | None) -> str:
        return _optional(value) if value is None or not result.optimum else f"{value / result.optimum:.2%}"

    verdicts = [
        [m.method, m.kind, m.best_action, regret(m.first_action_regret), regret(m.policy_regret), f"{m.seconds:.2f}"]
        for m in result.methods
    ]
    return [
        Table(
            in_unit("Expected loss by method", result.unit), headings, [list(row) for row in zip(*columns, strict=True)]
        ),
        Table(
            "Regret: the exact loss from following a method, above the optimum",
            ["Method", "Kind", "Picks", "First action", "Whole policy", "Seconds"],
            verdicts,
            text_columns=3,
        ),
    ]


@tables_of.register
def _(result: Threshold) -> list[Table]:
    if result.scan is None:
        return []
    points = [
        [
            point.best_action,
            words.figure(point.alpha),
            words.figure(point.expected_loss[point.best_action]),
            words.figure(point.convenience),
        ]
        for point in result.scan.points
    ]
    ranges = [[run.action, words.figure(run.low), words.figure(run.high)] for run in result.scan.ranges]
    return [
        Table(in_unit("The scan", result.unit), ["Best action", "alpha", "Expected loss", "Convenience"], points),
        Table("Where each action is best, on that grid", ["Action", "From alpha", "To alpha"], ranges),
    ]


@tables_of.register
def _(result: Crosscheck) -> list[Table]:
    losses = [
        [row.action, _optional(row.dynamic_programming, 10), _optional(row.program, 10)] for row in result.actions
    ]
    losses.append(["alpha_c", _optional(result.alpha_c, 8), _optional(result.program_alpha_c, 8)])
    tables = [Table(f"At horizon {result.horizon}", ["Action", "Dynamic programming", "Program"], losses)]
    if result.disagreements:
        shown = sorted(result.disagreements, key=lambda item: item.about == "loss")[:_MOST_DISAGREEMENTS]
        rows = [[item.about, item.where, item.dynamic_programming, item.program] for item in shown]
        title = f"Disagreements ({len(shown)} of {len(result.disagreements)})"
        tables.append(Table(title, ["About", "Where", "Dynamic programming", "Program"], rows, text_columns=4))
    return tables


@tables_of.register
def _(result: LossDistribution) -> list[Table]:
    first = result.policies[0]
    titles = {
        "mean": "Expected loss",
        "excess": f'Above "{first.policy}"',
        "any_default": "Chance of any default",
        "var_99": "Value at risk, 99%",
        "es_99": "Expected shortfall, 99%",
        "var_999": "Value at risk, 99.9%",
        "es_999": "Expected shortfall, 99.9%",
        "outlay": "Expected outlay",
    }
    measures = [
        [title, *(getattr(policy, name).shown(percent=name == "any_default") for policy in result.policies)]
        for name, title in titles.items()
    ]
    largest = sorted(first.banks, key=lambda bank: -bank.loss_share.value)[:MOST_BANKS]
    banks = [
        [
            words.bank(bank.bank, bank.name),
            *(value.shown(percent=True) for value in (bank.default_probability, bank.loss_share)),
        ]
        for bank in largest
    ]
    title = f'Banks by share of the loss under "{first.policy}" ({len(largest)} of {len(first.banks)})'
    return [
        Table(
            in_unit("Policies on the same paths, with 95% intervals", result.unit),
            ["", *(p.policy for p in result.policies)],
            measures,
        ),
        Table(title, ["Bank", "Chance of default", "Share of loss"], banks),
    ]


@tables_of.register
def _(result: Sweep) -> list[Table]:
    rows = []
    for point in result.points:
        row = {name: f"{value:g}" for name, value in point.values.items()}
        if network := point.network:
            row["Network"] = f"{network.number} {network.reconstruct}"
        if solution := point.solution:
            row |= {
                "Best action": solution.best_action,
                "Expected loss": words.with_error(solution.expected_loss, Z_95 * (solution.std_error or 0)),
            }
            if solution.convenience is not None:
                error = Z_95 * (solution.convenience_std_error or 0)
                row["Convenience"] = words.with_error(solution.convenience, error)
        if found := point.threshold:
            ends = " ({} to {})".format(*(words.figure(end, 3) for end in found.interval)) if found.interval else ""
            row |= {"alpha_c": (_optional(found.alpha_c, 3) or "none") + ends, "Takes over": found.action or ""}
        rows.append(row | ({"Error": point.error} if point.error else {}))
    headings = sorted(dict.fromkeys(name for row in rows for name in row), key=lambda name: name == "Error")
    tables = [
        Table(
            in_unit("Each network" if result.ensembles and not result.points[0].values else "Each point", result.unit),
            headings,
            [[row.get(name, "") for name in headings] for row in rows],
        )
    ]
    if len(result.ensembles) == 1:
        ensemble = result.ensembles[0]
        ranked = sorted(ensemble.worst_regret.items(), key=lambda item: item[1])
        regrets = [[action, str(ensemble.wins.get(action, 0)), words.figure(regret, 3)] for action, regret in ranked]
        tables.append(
            Table(in_unit("Each action across the networks", result.unit), ["Action", "Wins", "Worst regret"], regrets)
        )
    return tables
