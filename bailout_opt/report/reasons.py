"""The brief's second half: why, how sure, and on what grounds. Each function yields a paragraph's sentences."""

from collections.abc import Iterator, Mapping

import numpy as np

from bailout_opt import words
from bailout_opt.errors import counted
from bailout_opt.model.normal import Z_95
from bailout_opt.model.parameter import Name
from bailout_opt.model.problem import SLACK
from bailout_opt.questions.case import Case
from bailout_opt.questions.explain.holds import GOOD_ENOUGH, End
from bailout_opt.questions.options.compute import events_by_option
from bailout_opt.questions.options.words import is_level
from bailout_opt.questions.robust.result import Choice, Robust
from bailout_opt.questions.robust.words import rule_in_words, value_of
from bailout_opt.report.advice import Advice
from bailout_opt.report.plain import Plain, percent
from bailout_opt.scenario.schema import Reconstruction

_WORTH_A_RULE = 0.01
"""The share of the loss that a rule must save to be given."""


_CAUSES = {"failures": "due to failures", "stakes": "public stakes lost in them", "injecting": "the cost of injecting"}

_MOST_RANGES = 6


def why(advice: Advice, say: Plain) -> Iterator[str]:
    """On the stated figures."""
    advised, waiting = advice.advised, advice.waiting
    before, after = advice.before.books.now, advice.case.books.now
    money = np.array([advised.injections.get(bank, 0.0) for bank in after.problem.ids])
    after = after.given(money / after.problem.assets)
    helped = [after.problem.index(deed.bank) for deed in advice.deeds if deed.bank]
    for at in [at for at in helped if not after.defaulted[at] and after.equity[at] > before.equity[at]][:1]:
        ratios = f"{percent(before.capital_ratio[at])} to {percent(after.capital_ratio[at])}"
        yield f"the advice takes the capital of {say.bank(after.problem.ids[at])} from {ratios} of its assets"
    gone = {deed.bank for deed in advice.deeds if deed.kind in ("fail", "merge", "sell")}
    chances = {
        bank: (old, advised.default_chance[bank]) for bank, old in waiting.default_chance.items() if bank not in gone
    }
    falls = [
        f"{say.bank(bank)} from {percent(old)} to {percent(new)}"
        for bank, (old, new) in sorted(chances.items(), key=lambda item: item[1][1] - item[1][0])[:2]
        if new < 0.9 * old and percent(old) != percent(new)
    ]
    if falls:
        span = say.span(advice.problem.horizon)
        yield f"over {span}, with any later help, the advice lowers the chance of failure of {', and of '.join(falls)}"
    if advice.action == advice.explanation.best_action == "none" and len(advice.explanation.actions) > 1:
        excess = advice.explanation.actions[1]
        is_clear = excess.above_waiting > Z_95 * (excess.above_waiting_std_error or 0) + SLACK * excess.expected_loss
        an_injection = "a further injection" if advice.deeds else "an injection"
        yield f"{an_injection} now would {'cost more than it saves' if is_clear else 'save about what it costs'}"
    parts = {"lost at once": advice.bill.taxpayers} | {_CAUSES[name]: own for name, own in advised.parts.items()}
    total = advice.total_loss
    causes = [f"{percent(own / total)} is {name}" for name, own in parts.items() if own > 0.005 * total]
    if len(causes) > 1:
        yield f"of the expected loss on the stated figures, {words.listed(causes)}"
    if waiting.contagion >= 0.005 * waiting.expected_loss > 0:
        spread = f"losses that spread from bank to bank come to {say.money(advised.contagion)}"
        is_the_same = say.money(advised.contagion) == say.money(waiting.contagion)
        yield spread if is_the_same else f"{spread}, against {say.money(waiting.contagion)} if nothing is done now"


def money_to_hold(advice: Advice, say: Plain) -> Iterator[str]:
    advised, bill = advice.advised, advice.bill
    usual, rare, rarest = (bill.spent + money for money in advised.outlay_quantiles.values())
    if not rarest:
        return
    payments = f"all payments and injections over {say.span(advice.problem.horizon)}"
    if say.money(usual) == say.money(rarest):
        yield f"on the stated figures, {say.money(rarest, 3)} covers {payments} in 999 crises out of 1,000"
    else:
        yield f"on the stated figures, {payments} come to {say.money(bill.spent + advised.mean_outlay)} on average"
        yield (
            f"{say.money(usual)} is enough in 95 crises out of 100, {say.money(rare)} in 99, "
            f"and {say.money(rarest)} in 999 out of 1,000"
        )
    loan = f"the loan of {say.money(bill.lent, 3)} and " if bill.lent else ""
    yield f"{loan}what failures themselves cost {'come' if loan else 'comes'} on top"


def how_sure(advice: Advice, say: Plain) -> Iterator[str]:
    solution = advice.solution
    if (robust := advice.robust) is None:
        yield "this advice rests on one set of figures, and no doubt about them has been weighed"
        rivals = advice.options.feasible[1:2] if advice.options and not advice.is_imposed else []
        gaps = [(row.above_waiting, row.above_waiting_std_error or 0) for row in advice.explanation.actions[1:2]]
        if any(map(is_level, rivals)) or any(abs(gap) < Z_95 * error for gap, error in gaps):
            yield "the next best course is too close to tell apart"
    else:
        best = robust.choices[0]
        low, _, high = best.spread
        yield f"we tried {counted(robust.worlds, 'combination')} of the uncertain figures"
        if say.money(low) != say.money(high):
            yield f"in nine out of ten, the expected loss lies between {words.roughly(low)} and {say.money(high)}"
        rival = "other sums" if advice.is_imposed else "another course"
        yield f"in the tenth that suit the advice least, {rival} would save about {say.money(best.bad_regret)}"
        stated = robust.choices[robust.stated_choice]
        if stated.above_best > _WORTH_A_RULE * best.mean_loss:
            course = say.course(stated.option, stated.injections)
            more = say.money(stated.above_best)
            yield f"the stated figures alone would say to {course}, which loses {more} more on average"
        if robust.stopped_by == "world_limit":
            yield "the lead over the next best course is not settled"
    largest = max(advice.explanation.plans[advice.action].values(), default=0)
    if advice.problem.amounts and largest >= advice.problem.amounts[-1] * (1 - SLACK):
        yield "the injection is the largest on offer, so more might be better"
    if solution.kind == "fitted":
        yield "it comes from a rough method, whose error is unknown"
    if solution.sampling and solution.sampling.gains_left:
        yield "the search was still improving when its work ran out, so the losses may be somewhat too high"
    if solution.sampling and (solution.sampling.stopped_by != "precision" or not solution.sampling.trusted):
        yield "the simulation ended short of the precision asked for"


def what_would_change(advice: Advice, say: Plain) -> Iterator[str]:
    yield from _with_better_information(advice.robust, advice.before, say) if advice.robust else _ranges(advice, say)


def _with_better_information(robust: Robust, before: Case, say: Plain) -> Iterator[str]:
    books, events = before.each_option()[0], events_by_option(before)

    def capital(choice: Choice) -> float:
        return sum(choice.injections.values()) + (books[choice.option].bill.spent if choice.option in books else 0)

    def way_out(choice: Choice) -> str:
        """Equal for two choices that differ only in how much capital they give."""
        others = [event for event in events.get(choice.option or "", []) if "recapitalise" not in event]
        return f"{others} {capital(choice) > 0}"

    def course(choice: Choice) -> str:
        if choice.option is None:
            return say.course(None, choice.injections)
        if choice.option == robust.choices[0].option:
            return "add an injection" if choice.injections else "leave out the injection"
        return say.course(choice.option, {})

    chosen = [robust.choices[branch.choice] for branch in robust.rule.branches]
    names = {way_out(own): course(own) for own in chosen}
    names[way_out(robust.choices[0])] = "keep to the advice"
    worth_telling = _WORTH_A_RULE * robust.choices[0].mean_loss
    least, most = (say.money(end(map(capital, chosen))) for end in (min, max))
    if robust.rule.saving > worth_telling and len(names) > 1:
        rule = rule_in_words(robust, lambda choice: names[way_out(choice)], say.input)
        yield f"with better information, follow this rule: {rule}"
    elif robust.rule.saving > worth_telling and least != most:
        yield f"better information would change only the sum to put in, to between {least} and {most}"
    else:
        yield "no simple test on the uncertain figures would lead to a clearly better course"
    useful = [(name, own) for name, own in robust.information.items() if own > worth_telling]
    for lead, (name, own) in zip(("find out first", "next comes"), useful, strict=False):
        yield f"{lead} {say.input(name)}: knowing it would save about {say.money(own)}"
    if robust.perfect_information > worth_telling:
        yield f"knowing everything would save {say.money(robust.perfect_information)}"


def _ranges(advice: Advice, say: Plain) -> Iterator[str]:
    def beyond(side: int, end: End) -> str:
        low, high = end.bracket
        is_vague = max(end.value - low, high - end.value) > 1.01 * GOOD_ENOUGH * end.value > 0
        point = f"some point from {percent(low)} to {percent(high)}" if is_vague else f"about {percent(end.value)}"
        return f"{('below', 'above')[side]} {point}"

    def conditions(sides: Mapping[Name, list[str]]) -> str:
        units = {"alpha": " of a bank's assets", "cost": ""}
        return ", or if ".join(f"{say.input(name)} were {' or '.join(own)}{units[name]}" for name, own in sides.items())

    result = advice.explanation
    by_option: dict[str, dict[Name, list[str]]] = {}
    for name, ends in advice.option_holds.items():
        for side, end in enumerate(ends):
            if end.takes_over and end.is_sure:
                by_option.setdefault(end.takes_over, {}).setdefault(name, []).append(beyond(side, end))
    for option, sides in by_option.items():
        yield f'the advice would change to "{option}" if {conditions(sides)}'
    changes: dict[Name, list[str]] = {}
    for name, rivals in result.takes_over.items():
        stated = result.stated[name]
        for side, rival in enumerate(rivals):
            end = End(result.holds[name][side], result.holds_brackets[name][side])
            other = advice.option_holds.get(name, [end, end])[side]
            is_overtaken = other.takes_over and other.is_sure and abs(other.value - stated) < abs(end.value - stated)
            if rival and not is_overtaken:
                changes.setdefault(name, []).append(beyond(side, end))
    if changes:
        yield f"the injections would change if {conditions(changes)}"


def assumptions(advice: Advice, say: Plain) -> Iterator[str]:
    problem = advice.problem
    injecting = f"{percent(problem.cost)} of injected money is lost for good" if problem.cost else "injecting is free"
    shortfall = ", and any shortfall in its capital" if problem.hole_share.all() else ""
    yield f"a failure is taken to cost taxpayers {percent(problem.alpha)} of the bank's assets{shortfall}; {injecting}"
    if problem.rules == "paper":
        yield "the rules are those of the research paper, which simplify, and not the standard ones for real decisions"
    else:
        yield "the standard rules apply, and not the simpler ones of the research paper"
    if problem.budget is not None:
        yield f"injections are capped at {say.money(problem.budget, 3)}"
    if isinstance(advice.case.scenario.exposures, Reconstruction):
        yield "who has lent to whom is estimated from each bank's totals"
    ranges = []
    for name, given in advice.robust.uncertain.items() if advice.robust else ():
        points = next(own for kind, own in given.items() if kind != "weights")
        span = " to ".join(value_of(name, end) for end in (min(points), max(points)))
        ranges.append(say.input(name) if name == "network" else f"{say.input(name)} ({span})")
    if ranges:
        yield f"taken as uncertain: {words.listed(ranges, _MOST_RANGES)}"
    yield (
        "the model takes runs as stated, and does not predict them. It leaves out legal limits, how banks and markets "
        "would react to a rescue, any gain on public stakes, and all that comes later. It weighs only what taxpayers "
        "lose on average"
    )
