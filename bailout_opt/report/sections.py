"""What each section of the report says, and shows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from bailout_opt import words
from bailout_opt.errors import MethodError
from bailout_opt.model.actions import percentage
from bailout_opt.questions.canvas import rows_height
from bailout_opt.questions.contingency.figure import MOST_FAILURES, plot_contingency
from bailout_opt.questions.explain import words as explaining
from bailout_opt.questions.explain.figure import plot_default_chances, plot_loss_against_outlay, plot_loss_parts
from bailout_opt.questions.options.figure import MOST_OPTIONS, plot_options, plot_who_pays
from bailout_opt.questions.plan_names import PlanNames, is_long
from bailout_opt.questions.robust.figure import plot_best_choice, plot_choice_spread, plot_information
from bailout_opt.questions.robust.words import leading
from bailout_opt.questions.simulate.figure import plot_loss_distribution
from bailout_opt.questions.solve import words as solving
from bailout_opt.questions.solve.figure import MOST_ACTIONS, plot_action_losses
from bailout_opt.questions.solve.result import leading_actions
from bailout_opt.questions.sweep.figure import plot_convenience, plot_loss_against_alpha, plot_network_range
from bailout_opt.questions.sweep.words import across_networks
from bailout_opt.questions.table import MOST_BANKS, Table
from bailout_opt.questions.threshold.result import Threshold
from bailout_opt.questions.validate.figure import draw_network, is_dense, known_links, marked_above
from bailout_opt.report.study import Study


@dataclass(frozen=True)
class Picture:
    description: str
    draw: Callable[..., object]
    """Takes the Axes to draw on."""
    height: float = 3.6
    narrow_height: float | None = None

    @classmethod
    def of_rows(cls, description: str, draw: Callable[..., object], rows: int) -> "Picture":
        """On a phone the labels and the legend take more lines."""
        return cls(description, draw, rows_height(rows), rows_height(rows) + 0.7 + 0.1 * rows)


@dataclass(frozen=True)
class Content:
    paragraphs: list[str]
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    folded_tables: list[Table] = field(default_factory=list)
    """Detail that a reader opens on request."""


def opening(study: Study, with_networks: bool) -> list[str]:
    """The paragraphs at the top of the page."""
    solution = study.solution
    ensembles = study.ensemble.ensembles if with_networks and study.ensemble else []
    unaided = solving.without_any_help(solution, study.unaided.value, study.unaided.std_error)
    conditions = ["no option is taken"] * bool(study.options and not solution.option)
    conditions += ["the stated inputs are right"] * bool(study.robust)
    premise = f"Suppose that {' and '.join(conditions)}." if conditions else ""
    return [
        " ".join(filter(None, [premise, solution.about_the_option(), solving.recommendation(solution)])),
        " ".join(filter(None, [unaided, solving.edge_of_the_menu(solution), solution.about_the_past()])),
        solving.confidence(solution),
        *(across_networks(solution, ensemble) for ensemble in ensembles),
    ]


def options(study: Study) -> Content | None:
    if (result := study.options) is None:
        return None
    rows = min(len(result.feasible), MOST_OPTIONS)
    pictures = [
        Picture.of_rows("The loss under each option", partial(plot_options, result), rows),
        Picture.of_rows("Who pays", partial(plot_who_pays, result), rows + 1),
    ]
    return Content([result.summary()], pictures, result.tables())


def robust(study: Study) -> Content | None:
    if (result := study.robust) is None:
        return None
    text = (
        "A world is one draw of the uncertain inputs, and a choice is an option with a first action. A choice pays "
        "the same sums in every world. Prices, such as the cost of a default, are never learnt. The other inputs are "
        "taken as known from the second step on, which flatters every choice, and waiting most."
    )
    pictures = [
        Picture.of_rows("The spread of each choice's loss", partial(plot_choice_spread, result), len(leading(result))),
        Picture.of_rows("The worth of each input", partial(plot_information, result), 1 + len(result.information)),
        Picture("The best choice along the input that matters most", partial(plot_best_choice, result)),
    ]
    return Content([result.summary(), text], pictures, result.tables())


def explanation(study: Study) -> Content:
    result = study.explanation
    curve = [Picture("The loss against the sum given", partial(plot_loss_against_outlay, result))] * bool(result.curve)
    ranges, *sums = explaining.sensitivity_tables(result, explaining.plan_names(result))
    return Content([f"{explaining.holds(result)} {explaining.curve(result)}"], curve, [ranges], sums)


def actions(study: Study) -> Content:
    solution = study.solution
    text = (
        "Each bar is the expected loss to taxpayers over the whole crisis, if this action is taken now and the "
        'policy is followed afterwards. "none" is waiting: no injection now, and one later if need be. '
    )
    if study.problem.is_open:
        text += '"A=20+B=5" gives bank A a sum of 20, and bank B one of 5.'
    elif study.problem.any:
        text += '"A@2%+B@1%" gives bank A 2% of its assets, and bank B 1% of its own.'
    else:
        text += '"all@2%" gives every risky bank 2% of its assets.'
    if is_long(solution.best_action, solution):
        text += ' Longer plans are numbered: "plan 1 but B@1%" differs from plan 1 only in what bank B gets.'
    if study.problem.cost:
        text += f" The losses include the {percentage(study.problem.cost)} of each injection that never comes back."
    rows = min(len(solution.actions), MOST_ACTIONS)
    picture = Picture.of_rows("Expected loss of each action", partial(plot_action_losses, solution), rows)
    return Content([text], [picture], solution.tables())


def regret(study: Study) -> Content:
    text = "A policy's regret is how much more it loses than the best policy there is."
    unknown = f"The method {study.solution.method} gives no estimate of it."
    return Content([f"{text} {solving.regret(study.solution) or unknown}"])


def threshold(study: Study) -> Content:
    found = study.alpha_threshold
    meaning = "alpha is what a default costs taxpayers, as a share of the bank's assets."
    text = [_threshold(study, found), f"{meaning} This scenario assumes {words.figure(study.problem.alpha)}."]
    if study.solution.convenience is None:
        return Content(text)
    curve = study.across_alphas
    draw = partial(plot_loss_against_alpha, curve, threshold=found)
    return Content(
        [*text, _threshold_of_the_cost(study)],
        [
            Picture("Loss against alpha", draw),
            Picture("Loss relative to waiting, against alpha", partial(draw, relative=True)),
        ],
        folded_tables=PlanNames([*curve, found], leading_actions(curve, found.action), "curve").in_full(),
    )


def _threshold(study: Study, found: Threshold) -> str:
    best = study.solution.best_action
    if found.action in (None, best) or best == "none" or study.problem.is_open:
        return found.summary()
    return f"{found.summary()} That is another injection than the one recommended, which need not pay there."


def _threshold_of_the_cost(study: Study) -> str:
    text = (
        "Public money may have a price too: a share of each injection that is lost through funding, fees or "
        f"a sale below cost. This scenario assumes {percentage(study.problem.cost)}."
    )
    try:
        return f"{text} {_threshold(study, study.cost_threshold)}"
    except MethodError as error:  # The rest of the section still holds.
        return f"{text} The price at which intervening stops paying is left out. {error}"


def horizons(study: Study) -> Content:
    if study.solution.convenience is None:
        return Content(["No injection is allowed at the start, so there is nothing to weigh against waiting."])
    text = f"Convenience is what the best injection now saves against waiting {words.span(1, study.solution.step)}."
    text += " Above zero, acting now pays."
    picture = Picture("Convenience against the steps left", partial(plot_convenience, study.across_horizons))
    return Content([text], [picture])


def network(study: Study) -> Content:
    problem = study.problem
    text = (
        f"A bank is marked as risky when its chance of default in {words.span(1, study.solution.step)} is above "
        f"{percentage(marked_above(problem))}. "
        "Larger marks are larger banks, and thicker lines larger exposures, summed over both directions."
    )
    if is_dense(problem):
        text += (
            " The network is dense, so only its maximum spanning tree is drawn: the strongest links "
            "that join all banks."
        )
    known = known_links(study.case.scenario)
    if known:
        text += " Every link that is known is drawn, in blue; the dashed ones are reconstructed."
    heights = (5.2, 4.2) if problem.size > MOST_BANKS else (3.8, 3.2)
    return Content([text], [Picture("The network of exposures", partial(draw_network, problem, known), *heights)])


def distribution(study: Study) -> Content:
    text = (
        'The solved policy stands beside three simple ones, on the same simulated crises: "never" intervenes, '
        '"once" injects a fixed amount at the first chance, and "always" at every chance. Value at risk at 99% '
        "is exceeded in one crisis in a hundred; expected shortfall is the mean loss in that worst hundredth."
    )
    picture = Picture("The chance of large losses under each policy", partial(plot_loss_distribution, study.simulation))
    return Content([study.simulation.summary(), text], [picture], study.simulation.tables()[:1])


def drivers(study: Study) -> Content:
    result = study.explanation
    names = explaining.plan_names(result)
    causes, *details, outlays = explaining.account_tables(result, names)
    text = [explaining.causes(result), explaining.effects(result), explaining.money_to_hold(result)]
    meaning = "A bank's part of the loss is what falls due if it defaults, and the cost of the injections that it gets."
    banks = min(study.problem.size, MOST_BANKS)
    return Content(
        [" ".join(filter(None, [*text, meaning]))],
        [
            Picture.of_rows("The loss by cause", partial(plot_loss_parts, result), len(result.actions)),
            Picture.of_rows("Each bank's chance of default", partial(plot_default_chances, result), banks),
        ],
        [causes, outlays],
        [table for table in (*details, *explaining.receiver_tables(result, names)) if table.rows],
    )


def next_moves(study: Study) -> Content:
    if study.problem.horizon == 1:
        return Content(["The crisis lasts one step, so there is no next decision."])
    result = study.explanation
    names = explaining.plan_names(result)
    text = f"What the policy does after {words.span(1, result.step)}, if nothing happens or one bank defaults alone."
    return Content([text], tables=explaining.move_tables(result, names), folded_tables=names.in_full())


def contingency(study: Study) -> Content:
    if study.problem.defaulted.all():
        return Content(["Every bank has defaulted already."])
    result = study.contingency
    text = (
        "Here one bank defaults now, before any help can reach it, and the government responds as well as it "
        "can. That bank's own loss is then past saving. Adding what the other banks go on to cost gives a "
        "total, which ranks the banks by systemic importance."
    )
    if len(result.banks) < (live := int((~study.problem.defaulted).sum())):
        text += (
            f" Of the {live:,} banks, these are the {len(result.banks)} whose default would cost most at once, or "
            "most when weighed by its chance. `bailout contingency` gives them all."
        )
    rows = min(len(result.banks), MOST_FAILURES)
    picture = Picture.of_rows("The loss if each bank defaults now", partial(plot_contingency, result), rows)
    table, *plans = result.tables()
    return Content([text, result.summary()], [picture], [table], plans)


def networks(study: Study) -> Content:
    if (result := study.ensemble) is None:
        return Content(["The scenario gives its exposures, so no other networks were tried."])
    text = (
        "These networks all have the banks' totals of lending and borrowing, and any links that are known. "
        "An action's regret on a network is how much more it loses than the best action there. The safest action "
        "has the smallest worst regret. `bailout sweep --task threshold --networks` gives each one's threshold."
    )
    picture = Picture("The result on each network", partial(plot_network_range, result))
    tables = result.tables()
    return Content([text, result.summary()], [picture], tables[1:2], [tables[0], *tables[2:]])


def crosscheck(study: Study) -> Content:
    text = "The decision was also written as a mathematical program, and solved by separate code."
    return Content([text, study.crosscheck.summary()], folded_tables=study.crosscheck.tables())
