"""What each result says in plain words.

Results are imported for their types alone, so that a sentence about one does not load the solvers behind the others.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from bailout_opt import words
from bailout_opt.errors import counted
from bailout_opt.model.normal import Z_95
from bailout_opt.model.problem import SLACK
from bailout_opt.report.inputs import validation_in_words
from bailout_opt.report.plan_names import in_a_sentence, is_long, shares_of

if TYPE_CHECKING:
    from bailout_opt.analysis.comparison import Comparison
    from bailout_opt.analysis.contingency.result import Contingency
    from bailout_opt.analysis.crosscheck import Crosscheck
    from bailout_opt.analysis.distribution.result import Estimate, LossDistribution
    from bailout_opt.analysis.sweep.result import Ensemble, Sweep
    from bailout_opt.analysis.threshold.result import Threshold
    from bailout_opt.model.solution import ActionLoss, Solution

_MOST_RECEIVERS = 6

_UNTRUSTED = " A few paths carry the estimate, so its interval cannot be trusted: raise --max-paths."


def summary(result: Any) -> str:
    return _SUMMARIES[result.result](result)


def with_interval(value: float, std_error: float | None, unit: str | None = None) -> str:
    """A figure, and the half width of its 95% interval if it was simulated."""
    return words.with_error(value, Z_95 * (std_error or 0), unit=unit)


def estimate(figure: Estimate, *, unit: str | None = None, percent: bool = False) -> str:
    if figure.std_error is not None:
        return words.with_error(figure.value, Z_95 * figure.std_error, unit=unit, percent=percent)
    value, low, high = words.money(figure.value, unit, 3), *(words.figure(end, 3) for end in figure.interval)
    return value if low == high else f"{value} ({low} to {high})"


def recipients(solution: Solution, action: ActionLoss) -> str:
    return words.listed([words.bank(bank, solution.bank_names[bank]) for bank in action.injections])


def recommendation(solution: Solution) -> str:
    best = next(row for row in solution.actions if row.action == solution.best_action)
    loss = f"The expected taxpayer loss is {with_interval(solution.expected_loss, solution.std_error, solution.unit)}"
    if solution.convenience is None:
        return f"Do not inject capital now: the scenario allows no injection at this step. {loss}."
    gap = with_interval(abs(solution.convenience), solution.convenience_std_error, solution.unit)
    has_later_steps = solution.horizon > 1
    if not best.injections:
        later = " Waiting does not rule out injecting at a later step." * has_later_steps
        if abs(solution.convenience) <= SLACK * solution.expected_loss:
            return f"Do not inject capital now. {loss}, and the best injection does no better.{later}"
        return f"Do not inject capital now. {loss}; the best injection would add {gap}.{later}"
    outlay = words.money(best.outlay, solution.unit)
    later = " Waiting means no injection now, and one later if need be." * has_later_steps
    return f"Inject {outlay} now into {_whom(solution, best)}. {loss}, which is {gap} less than if you wait.{later}"


def _whom(solution: Solution, action: ActionLoss) -> str:
    """The receivers and their money. Of many, the largest, and the sum of the rest."""
    money, last_share = action.injections, action.action.rpartition("@")[2]
    if len(money) == 1:
        return f"{recipients(solution, action)}, {last_share} of its assets"
    shares, risky = shares_of(action.action), len(solution.bank_names)
    counts, is_many = Counter(shares.values()), len(money) > _MOST_RECEIVERS
    named = sorted(money, key=lambda bank: -money[bank])[: _MOST_RECEIVERS - 1] if is_many else list(money)
    parts = [f"{words.figure(money[bank])} into {words.bank(bank, solution.bank_names[bank])}" for bank in named]
    banks = f"the {risky:,} risky banks" if len(money) == risky else f"{len(money):,} of the {risky:,} risky banks"
    if len(counts) == 1:
        banks += f", {last_share} of each one's assets"
    elif is_many:
        groups = [f"{count:,} at {share}" for share, count in counts.most_common()]
        banks += f", {words.listed([f'{groups[0]} of assets', *groups[1:]], len(groups))}"
    else:
        parts = [
            f"{part} at {shares[bank]}" if bank in shares else part for part, bank in zip(parts, named, strict=True)
        ]
        parts[0] += " of its assets" * (named[0] in shares)
    if rest := [amount for bank, amount in money.items() if bank not in named]:
        parts.append(f"{words.figure(sum(rest))} into the {len(rest):,} others")
    return f"{banks}: {words.listed(parts)}"


def confidence(solution: Solution) -> str:
    if solution.kind == "exact":
        return "These figures are exact."
    if (sampling := solution.sampling) is None:
        return (
            "These figures are fitted estimates. Their bias is unknown and they have no error bar; "
            "--method approximate gives one."
        )
    target = f"{words.figure(100 * sampling.precision)}%"
    ending = {
        "precision": f"until every standard error was within {target} of its loss",
        "path_limit": f"until the path limit, short of the {target} precision asked for",
    }[sampling.stopped_by]
    text = f"Simulated on {counted(sampling.paths, 'path')}, {ending}; ± is a 95% interval."
    text += _UNTRUSTED * (not sampling.trusted)
    if close := sampling.too_close_to_call:
        rivals = [in_a_sentence(label) for label in close if not is_long(label)]
        rivals += [counted(len(close) - len(rivals), "other plan")] * (len(close) > len(rivals))
        best = "this plan" if is_long(solution.best_action) else in_a_sentence(solution.best_action)
        text += f" At this precision {best} cannot be told apart from {words.listed(rivals)}."
    return text


def regret(solution: Solution) -> str:
    """Nothing if the solution has no estimate of it."""
    if (found := solution.regret) is None:
        return ""
    if solution.kind == "exact":
        return "The regret is 0: no policy does better."
    saving = with_interval(found.estimate, found.std_error, solution.unit)
    if found.estimate > Z_95 * found.std_error and solution.expected_loss:
        size = f"{words.figure(100 * found.estimate / solution.expected_loss, 2)}% of the loss"
    else:
        size = "which is no clear saving"
    return (
        f"The estimated regret is {saving}, {size}. That is what a policy with more effort saves on the same "
        "paths. It is a floor under the distance from the optimum, and no bound: the best policy may save more."
    )


def without_any_help(solution: Solution, loss: float, std_error: float | None) -> str:
    """Beside the recommendation, since waiting is easily taken for never helping."""
    how = " (simulated; ± is a 95% interval)" if std_error and solution.kind != "simulated" else ""
    figure = with_interval(loss, std_error, solution.unit)
    return f"Without any help, now or later, the expected loss would be {figure}{how}."


def across_networks(solution: Solution, result: Ensemble) -> str:
    """Beside the recommendation, since the network can matter far more than the sampling error."""
    best, safest = solution.best_action, result.safest_action
    wins, tried = result.wins.get(best, 0), f"{counted(result.networks, 'network')} that fit the banks' totals"
    if wins == result.networks:
        return f"The same action is best on each of {tried}."
    other = "another plan" if is_long(safest) and is_long(best) else in_a_sentence(safest)
    verdict = "It is still the safest across them" if safest == best else f"The safest is {other}"
    ours = "this plan" if is_long(best) else in_a_sentence(best)
    return f"The answer depends on who lent to whom: {ours} is best on {wins} of {tried}. {verdict}."


def _solution(solution: Solution) -> str:
    return f"{recommendation(solution)} {confidence(solution)} {regret(solution)}".rstrip()


def _named(label: str | None) -> str:
    return in_a_sentence(label) if label and is_long(label) else str(label)


def _comparison(result: Comparison) -> str:
    if result.optimum is None:
        return "There is no exact answer at this size, so the methods stand side by side, without errors."
    optimum, best = words.money(result.optimum, result.unit), result.methods[0].best_action
    sentences = [f"The exact optimum is {optimum}, with {_named(best)}."]
    for method in result.methods[1:]:
        if (worst := method.worst_error) is not None:
            side = "high" if worst > 0 else "low"
            error = "agrees with it" if abs(worst) < 1e-6 else f"is up to {abs(worst):.2%} too {side}"
            pick = method.best_action
            pick = pick if not is_long(pick) else "the same plan" if pick == best else "another plan"
            sentences.append(f"{method.method} {error}, and picks {pick}.")
    return " ".join(sentences)


def _crosscheck(result: Crosscheck) -> str:
    if result.agree:
        alpha_c = result.alpha_c
        threshold = "there being no threshold" if alpha_c is None else f"alpha_c = {words.figure(alpha_c, 6)}"
        if result.cost_c is not None:
            threshold = "there being no alpha_c" if alpha_c is None else threshold
            threshold += f" and cost_c = {words.figure(result.cost_c, 6)}"
        text = (
            f"Dynamic programming and the program agree: on the loss of {counted(len(result.actions), 'action')} (to "
            f"{max(result.largest_difference, 1e-16):.0e}), on the decision in "
            f"{counted(result.states_checked, 'state')}, and on {threshold}."
        )
    else:
        text = f"Dynamic programming and the program disagree in {counted(len(result.disagreements), 'place')}."
    if result.horizon < result.scenario_horizon:
        text += (
            f" This is at horizon {result.horizon}, the longest that the program can check here, "
            f"not at the scenario's {result.scenario_horizon}."
        )
    return text


def _threshold(result: Threshold) -> str:
    if result.value is None:
        text = f"There is no threshold{' in the cost of injecting' * (result.of == 'cost')}: {result.reason}."
    elif result.value == 0:
        text = f"The threshold is 0: {result.reason}. The best action there is {_named(result.action)}."
    else:
        value = words.figure(result.value, 6 if result.kind == "exact" else 3)
        if result.interval:
            value += " (95% interval {} to {})".format(*(words.figure(end, 3) for end in result.interval))
        share, action = f"{words.figure(100 * result.value, 3)}%", _named(result.action)
        if result.of == "alpha":
            text = (
                f"Intervening pays from alpha_c = {value}, that is, once a default costs taxpayers {share} of the "
                f"bank's assets. There {action} takes over from waiting."
            )
        else:
            text = (
                f"Intervening now stops paying at cost_c = {value}, that is, once {share} of each injection is lost "
                f"for good. There waiting takes over from {action}."
            )
    if result.kind == "fitted":
        text += " This rests on fitted estimates, whose bias is unknown."
    if result.is_flat:
        text += (
            f" Convenience is nearly flat there, so a slightly better policy could move {result.of}_c well "
            "beyond that interval."
        )
    if result.stopped_by == "path_limit":
        text += " The path limit ended the simulation, short of the precision asked for."
    return f"{text} {_scan(result)}".strip()


def _scan(result: Threshold) -> str:
    if result.scan is None or not (points := result.scan.points):
        return ""
    at = attrgetter(result.of)
    grid = f"{counted(len(points), result.of)} from {words.figure(at(points[0]))} to {words.figure(at(points[-1]))}"
    later = [crossing for crossing in result.scan.crossings if at(crossing) != result.value]
    if not later:
        return f"A scan of {grid} found no other crossing."
    changes = [f"{'pays again' if c.pays_above else 'stops paying'} at {words.figure(at(c))}" for c in later]
    return f"Convenience changes sign more than once: in a scan of {grid}, intervening {words.listed(changes)}."


def _distribution(result: LossDistribution) -> str:
    first, unit = result.policies[0], result.unit
    cut_short = ", where the path limit ended it short of the precision asked for"
    return (
        f'Under the policy "{first.policy}" taxpayers lose {estimate(first.mean, unit=unit)} on average, and '
        f"{estimate(first.es_999, unit=unit)} in the worst 0.1% of crises. The chance of any default is "
        f"{estimate(first.any_default, percent=True)}. Simulated on {counted(result.paths, 'path')}"
        f"{'' if result.stopped_by == 'precision' else cut_short}.{_UNTRUSTED * (not result.trusted)}"
    )


def _contingency(result: Contingency) -> str:
    worst, unit = result.banks[0], result.unit
    loss = with_interval(worst.expected_loss, worst.std_error, unit)
    unaided = with_interval(worst.loss_without_help, worst.loss_without_help_std_error, unit)
    response = "is to wait"
    if worst.outlay:
        response = f"is to inject {words.money(worst.outlay, unit)}, as {in_a_sentence(worst.best_action)}"
    text = (
        f"The most damaging default would be that of {words.bank(worst.bank, worst.name)}. It would itself cost "
        f"taxpayers {words.money(worst.own_loss, unit)}. The best response {response}. The other banks would then "
        f"cost an expected {loss}, against {unaided} without any help."
    )
    if result.kind == "fitted":
        text += " The losses with help are fitted estimates, whose bias is unknown."
    if result.precision is None:
        return text + " These figures are exact." * (result.kind == "exact")
    target = f"{words.figure(100 * result.precision)}%"
    if result.stopped_by == "path_limit":
        return f"{text} ± is a 95% interval. The path limit ended some simulations short of the {target} asked for."
    return f"{text} Figures with ± are simulated to a standard error of {target}, and ± is a 95% interval."


def ensemble(result: Ensemble, unit: str | None) -> str:
    at = words.values(result.values)
    text = f"Across {counted(result.networks, 'network')}{f' at {at}' if at else ''}, "
    (leader, most), *others = result.wins.items()
    if others and any(map(is_long, result.wins)):
        text += f"{len(result.wins)} different actions are best, and none of them on more than {most}. "
    elif is_long(leader):
        text += f"the best action is always the same: {in_a_sentence(leader)}. "
    else:
        wins = words.listed([f"{in_a_sentence(action)} on {count}" for action, count in result.wins.items()])
        text += f"the best action is {wins}. "
    regret = words.money(result.worst_regret[result.safest_action], unit, 3)
    safest = "that plan" if is_long(leader) and not others and leader == result.safest_action else None
    text += f"The safest is {safest or in_a_sentence(result.safest_action)}, "
    text += f"which loses at most {regret} more than the best."
    for name, ends in (("The least expected loss", result.loss_range), ("Convenience", result.convenience_range)):
        if ends and words.figure(ends[0], 3) != words.figure(ends[1], 3):
            text += f" {name} runs from {words.figure(ends[0], 3)} to {words.money(ends[1], unit, 3)}."
    if result.alpha_c_range and result.alpha_c_median is not None:
        low, high, middle = (words.figure(alpha, 3) for alpha in (*result.alpha_c_range, result.alpha_c_median))
        text += f" alpha_c runs from {low} to {high}, with a median of {middle}."
    if result.without_threshold:
        text += f" There is no threshold on {result.without_threshold} of them."
    return text


def _sweep(result: Sweep) -> str:
    sentences = [ensemble(own, result.unit) for own in result.ensembles]
    sentences = sentences or [f"The sweep has {counted(len(result.points), 'point')}."]
    if flat := sum(point.threshold.is_flat for point in result.points if point.threshold):
        sentences.append(f"Convenience is nearly flat at {counted(flat, 'threshold')}, which may thus be far off.")
    if failures := result.failures:
        sentences.append(f"{len(failures)} of {len(result.points)} failed. The first error: {failures[0].error}")
    return "\n".join(sentences)


_SUMMARIES: dict[str, Callable[[Any], str]] = {
    "solve": _solution,
    "validate": validation_in_words,
    "compare": _comparison,
    "crosscheck": _crosscheck,
    "threshold": _threshold,
    "simulate": _distribution,
    "contingency": _contingency,
    "sweep": _sweep,
}
