"""Results as tables of plain text, for the terminal and the page alike."""

from dataclasses import dataclass
from functools import singledispatch
from operator import itemgetter

from bailout_opt import words
from bailout_opt.analysis.comparison import Comparison
from bailout_opt.analysis.contingency.result import Contingency
from bailout_opt.analysis.crosscheck import Crosscheck
from bailout_opt.analysis.distribution.result import LossDistribution
from bailout_opt.analysis.sweep.result import Sweep
from bailout_opt.analysis.threshold.result import Threshold
from bailout_opt.model.normal import Z_95
from bailout_opt.model.solution import ActionLoss, Solution
from bailout_opt.records import Result
from bailout_opt.report.plan_names import PlanNames
from bailout_opt.report.sentences import with_interval

MOST_BANKS = 10
_MOST_DISAGREEMENTS = 20
_MOST_PLANS_IN_FULL = 20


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


def _with_intervals(values: list[float], std_errors: list[float | None]) -> list[str]:
    return list(map(with_interval, values, std_errors)) if any(std_errors) else aligned(values, 3)


def _optional(value: float | None, digits: int = 4) -> str:
    return "" if value is None else words.figure(value, digits)


def plans_in_full(names: PlanNames) -> list[Table]:
    """What the numbered plans in other tables stand for. The spaces let a label wrap, and it still reads as input."""
    rows = [[name, label.replace("%+", "% + ")] for name, label in names.numbered.items()][:_MOST_PLANS_IN_FULL]
    some = f" ({len(rows)} of {len(names.numbered)}; --json has all)" if len(rows) < len(names.numbered) else ""
    return [Table(f"The plans in full{some}", ["Plan", "Each bank's injection"], rows, text_columns=2)] if rows else []


def ranked_actions(solution: Solution) -> list[ActionLoss]:
    return sorted(solution.actions, key=lambda row: (row.action != solution.best_action, row.expected_loss))


@tables_of.register
def _(result: Solution) -> list[Table]:
    ranked = ranked_actions(result)
    names = PlanNames(row.action for row in ranked)
    losses, simulated = aligned([row.expected_loss for row in ranked]), result.kind == "simulated"
    outlays = aligned([row.outlay for row in ranked], 3)
    rows = []
    for row, outlay, loss in zip(ranked, outlays, losses, strict=True):
        excess = f"{row.expected_loss / result.expected_loss - 1:+.1%}" if result.expected_loss else ""
        interval = [words.figure(Z_95 * (row.std_error or 0), 2)] if simulated else []
        rows.append([names(row.action), outlay, loss, *interval, "best" if row is ranked[0] else excess])
    loss_heading = "Fitted loss" if result.kind == "fitted" else "Expected loss"
    headings = ["Action", "Outlay", loss_heading, *(["± (95%)"] if simulated else []), "Against best"]
    title = "Each first action" if result.lists_all_actions else "The leading first actions, and waiting"
    return [Table(in_unit(title, result.unit), headings, rows), *plans_in_full(names)]


@tables_of.register
def _(result: Comparison) -> list[Table]:
    picks = [method.best_action for method in result.methods]
    labels = list(dict.fromkeys([*(row.action for row in result.methods[0].actions), *picks]))
    names = PlanNames([*picks, *labels])
    headings, columns = ["Action"], [list(map(names, labels))]
    for method in result.methods:
        figures = aligned([row.expected_loss for row in method.actions])
        losses = {row.action: figure for row, figure in zip(method.actions, figures, strict=True)}
        headings.append(method.method)
        columns.append([losses.get(label, "") for label in labels])
        if method.method != "exact" and result.optimum is not None:
            errors = {row.action: row.relative_error for row in method.actions if row.relative_error is not None}
            headings.append("error")
            columns.append([f"{errors[label]:+.2%}" if label in errors else "" for label in labels])

    def regret(value: float | None) -> str:
        return _optional(value) if value is None or not result.optimum else f"{value / result.optimum:.2%}"

    verdicts = [
        [
            m.method,
            m.kind,
            names(m.best_action),
            regret(m.first_action_regret),
            regret(m.policy_regret),
            f"{m.seconds:.2f}",
        ]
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
        *plans_in_full(names),
    ]


@tables_of.register
def _(result: Threshold) -> list[Table]:
    if result.scan is None:
        return plans_in_full(PlanNames([result.action]))
    names = PlanNames([result.action, *(point.best_action for point in result.scan.points)])
    points = [
        [
            names(point.best_action),
            words.figure(getattr(point, result.of)),
            words.figure(point.expected_loss[point.best_action]),
            words.figure(point.convenience),
        ]
        for point in result.scan.points
    ]
    ranges = [[names(run.action), words.figure(run.low), words.figure(run.high)] for run in result.scan.ranges]
    return [
        Table(in_unit("The scan", result.unit), ["Best action", result.of, "Expected loss", "Convenience"], points),
        Table("Where each action is best, on that grid", ["Action", f"From {result.of}", f"To {result.of}"], ranges),
        *plans_in_full(names),
    ]


@tables_of.register
def _(result: Crosscheck) -> list[Table]:
    names = PlanNames(row.action for row in result.actions)
    losses = [
        [names(row.action), _optional(row.dynamic_programming, 10), _optional(row.program, 10)]
        for row in result.actions
    ]
    losses.append(["alpha_c", _optional(result.alpha_c, 8), _optional(result.program_alpha_c, 8)])
    losses.append(["cost_c", _optional(result.cost_c, 8), _optional(result.program_cost_c, 8)])
    tables = [Table(f"At horizon {result.horizon}", ["Action", "Dynamic programming", "Program"], losses)]
    if result.disagreements:
        shown = sorted(result.disagreements, key=lambda item: item.about == "loss")[:_MOST_DISAGREEMENTS]
        rows = [[item.about, item.where, item.dynamic_programming, item.program] for item in shown]
        title = f"Disagreements ({len(shown)} of {len(result.disagreements)})"
        tables.append(Table(title, ["About", "Where", "Dynamic programming", "Program"], rows, text_columns=4))
    return [*tables, *plans_in_full(names)]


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
def _(result: Contingency) -> list[Table]:
    banks = result.banks
    names, errors = PlanNames((row.best_action for row in banks), "response"), [row.std_error for row in banks]
    loss = "Fitted loss" if result.kind == "fitted" else "Expected loss"
    columns = {
        "Who defaults": [words.bank(row.bank, row.name) for row in banks],
        "Best response": [names(row.best_action) for row in banks],
        "Total": _with_intervals([row.total_loss for row in banks], errors),
        "Own loss": aligned([row.own_loss for row in banks], 3),
        loss: _with_intervals([row.expected_loss for row in banks], errors),
        "Without help": _with_intervals(
            [row.loss_without_help for row in banks], [row.loss_without_help_std_error for row in banks]
        ),
    }
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    title = in_unit(f"Each default, by its own loss plus the other banks' {loss.lower()}", result.unit)
    return [Table(title, list(columns), rows, text_columns=2), *plans_in_full(names)]


@tables_of.register
def _(result: Sweep) -> list[Table]:
    ranked = sorted(result.ensembles[0].worst_regret.items(), key=itemgetter(1)) if len(result.ensembles) == 1 else []
    names = PlanNames(
        [
            *(action for action, _ in ranked),
            *(point.solution.best_action for point in result.points if point.solution),
            *(point.threshold.action for point in result.points if point.threshold),
        ],
        "choice",
    )
    rows = []
    for point in result.points:
        row = {name: f"{value:g}" for name, value in point.values.items()}
        if network := point.network:
            row["Network"] = f"{network.number} {network.reconstruct}"
        if solution := point.solution:
            row |= {
                "Best action": names(solution.best_action),
                "Expected loss": words.with_error(solution.expected_loss, Z_95 * (solution.std_error or 0)),
            }
            if solution.convenience is not None:
                error = Z_95 * (solution.convenience_std_error or 0)
                row["Convenience"] = words.with_error(solution.convenience, error)
        if found := point.threshold:
            ends = " ({} to {})".format(*(words.figure(end, 3) for end in found.interval)) if found.interval else ""
            row |= {"alpha_c": (_optional(found.alpha_c, 3) or "none") + ends, "Takes over": names(found.action)}
        rows.append(row | ({"Error": point.error} if point.error else {}))
    headings = sorted(dict.fromkeys(name for row in rows for name in row), key=lambda name: name == "Error")
    tables = [
        Table(
            in_unit("Each network" if len(result.ensembles) == 1 else "Each point", result.unit),
            headings,
            [[row.get(name, "") for name in headings] for row in rows],
        )
    ]
    if ranked:
        wins = result.ensembles[0].wins
        regrets = [[names(action), str(wins.get(action, 0)), words.figure(regret, 3)] for action, regret in ranked]
        title = in_unit("Each action across the networks", result.unit)
        tables.append(Table(title, ["Action", "Wins", "Worst regret"], regrets))
    return [*tables, *plans_in_full(names)]
