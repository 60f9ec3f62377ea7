"""The report: a brief and its annex, as one HTML page that needs nothing else."""

import os
import re
from collections.abc import Iterable
from typing import Any, Unpack

import jinja2
import numpy as np
from markupsafe import Markup

from bailout_opt import progress, words
from bailout_opt.errors import InputError, MethodError, suggestion
from bailout_opt.files import PathLike, check_writable, check_xlsx_path, write_whole
from bailout_opt.questions.canvas import default_style, new_axes, rendered
from bailout_opt.questions.case import Case, Keywords
from bailout_opt.questions.options.compute import lists_no_options, with_usual_options
from bailout_opt.questions.solve.result import Solution
from bailout_opt.questions.stored import read_result
from bailout_opt.questions.sweep.result import Sweep
from bailout_opt.questions.validate.compute import caveats_of
from bailout_opt.records import checked
from bailout_opt.report import assumptions, sections
from bailout_opt.report.brief import brief_of
from bailout_opt.report.brief_figures import pictures
from bailout_opt.report.contents import INDEPENDENT_SECTIONS, SECTIONS, SLOW_SECTIONS
from bailout_opt.report.saved_sweep import matching_part
from bailout_opt.report.sections import Content, Picture
from bailout_opt.report.study import Study
from bailout_opt.scenario.loading import Source
from bailout_opt.scenario.schema import Reconstruction
from bailout_opt.scenario.settings import Count
from bailout_opt.solvers.together import each_done

_WIDE, _NARROW = 6.8, 3.7


def write_report(
    scenario: Source,
    output: str | os.PathLike[str],
    *,
    skip: Iterable[str] = (),
    networks: int = 8,
    sweep: Sweep | str | os.PathLike[str] | None = None,
    brief: bool = False,
    xlsx: str | os.PathLike[str] | None = None,
    bank: object = None,
    **keywords: Unpack[Keywords],
) -> Solution:
    """Write the brief with its annex, and return the solution of the stated scenario.

    `brief` leaves out the annex, and `skip` some of its sections: regret, threshold, horizons, distribution,
    contingency, networks, crosscheck, options, robust, explanation. `xlsx` is a workbook to write too.
    `bank` is as for `options`.
    `sweep` is an ensemble of this scenario, or its JSON file, to show in place of solving `networks` new ones.

    >>> bo.write_report("three-banks", "brief.html", horizon=2, brief=True).best_action
    'A@2%'
    """
    return written_report(scenario, output, skip, networks, sweep, brief, xlsx, bank, **keywords)[0]


def written_report(
    scenario: Source,
    output: PathLike,
    skip: Iterable[str] = (),
    networks: int = 8,
    sweep: Sweep | PathLike | None = None,
    brief: bool = False,
    xlsx: PathLike | None = None,
    bank: object = None,
    **keywords: Any,
) -> tuple[Solution, str]:
    """With the advice that the page opens with."""
    case = Case.of(scenario, keywords)
    skipped = _skipped(skip) | ({"regret"} if brief else set())
    inputs = [*case.files, *([] if sweep is None or isinstance(sweep, Sweep) else [sweep])]
    check_writable(output, inputs)
    if xlsx is not None:
        check_xlsx_path(xlsx, inputs)
        if os.path.realpath(xlsx) == os.path.realpath(output):
            raise InputError(f"the page and the workbook would both be {xlsx}. Give the page another name.")
    saved = None
    if sweep is not None:
        saved = matching_part(sweep if isinstance(sweep, Sweep) else read_result(sweep), case)
    elif isinstance(case.scenario.exposures, Reconstruction) and "networks" not in skipped:
        checked("networks", networks, Count)  # Now, since the ensemble comes after all the other work.
    added = None
    if "options" not in skipped:
        is_in_doubt = bool(case.stated.uncertain) and "robust" not in skipped
        case, added = with_usual_options(
            case, bank or _beyond_the_options(case), lists_no_options(case), under_doubt=is_in_doubt
        )
    study = Study(case, skipped, networks, saved, added)
    annex = {} if brief else _annex(study)
    wording = brief_of(study.advice)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"svg": _svg, "split_interval": _split_interval, "wide": _WIDE, "narrow": _NARROW}
    with progress.task("Drawing the page", 0):
        template = environment.get_template("page.html")
        page = template.render(solution=study.solution, brief=wording, pictures=pictures(study.advice), annex=annex)
    write_whole(output, words.visible(page), inputs)
    if xlsx is not None:
        from bailout_opt.report.workbook import write_results

        write_results(study.results(), xlsx, inputs, f"{wording.advice} {wording.outcome}")
    return study.solution, f"{wording.advice} {wording.outcome}"


def _beyond_the_options(case: Case) -> list[str]:
    """The banks that are about to fail, and that none of the scenario's own options deals with."""
    start = case.without_options().books.now
    named = {value for events in case.stated.options.values() for event in events for _, value in event}
    doomed = [start.problem.ids[bank] for bank in np.flatnonzero(start.doomed)]
    return [bank for bank in doomed if bank not in named] if case.stated.options else []


def _annex(study: Study) -> dict[str, Any]:
    skipped = set(study.skipped)

    def content(name: str) -> Content | None:
        """None if the scenario has no such thing. A section that is beyond the method joins those `skipped`."""
        if name in skipped:
            return Content(["Left out on request."]) if _has(study.case, name) else None
        try:
            return getattr(sections, name)(study)
        except MethodError as error:
            skipped.add(name)
            return Content([f"Left out. {error}"])

    def work(name: str | None) -> Any:
        return content(name) if name else study.advice

    side_by_side = study.solution.kind == "simulated"
    _ = study.robust  # It goes alone, since it fills the machine with processes of its own.
    with progress.task("Writing the report", 1 + len(SECTIONS)) as advance:
        contents = each_done(work, [None, *INDEPENDENT_SECTIONS], advance, side_by_side=side_by_side)
        others = [name for name in SECTIONS if name not in contents]
        contents |= each_done(work, others, advance, side_by_side=False)
    scenario = study.case.scenario
    return {
        "opening": sections.opening(study, "networks" not in skipped),
        "is_reconstructed": isinstance(scenario.exposures, Reconstruction),
        "sections": [(name, title, contents[name]) for name, title in SECTIONS.items() if contents[name]],
        "left_out": [title for name, title in SECTIONS.items() if name in skipped and contents[name]],
        "assumptions": assumptions.assumptions(study.case, study.solution),
        "caveats": caveats_of(scenario),
        "notices": study.advice.notices,
        "banks": assumptions.banks(study.problem),
        "origins": assumptions.origins(scenario),
    }


def _has(case: Case, section: str) -> bool:
    return bool({"options": case.stated.options, "robust": case.stated.uncertain}.get(section, True))


def _skipped(names: Iterable[str]) -> set[str]:
    skipped = {names} if isinstance(names, str) else set(names)
    for name in sorted(skipped - set(SLOW_SECTIONS)):
        choices = words.listed(SLOW_SECTIONS, most=len(SLOW_SECTIONS))
        advice = suggestion(name, SLOW_SECTIONS, f"Those that can be left out are {choices}.")
        raise InputError(f'there is no slow section "{name}". {advice}')
    return skipped


def _svg(picture: Picture, width: float) -> Markup:
    height = picture.narrow_height if width == _NARROW and picture.narrow_height else picture.height
    with default_style():
        ax = new_axes(width, height)
        picture.draw(ax)
        text = rendered(ax, "svg", salt=f"{picture.description}{width}").decode()
    # Matplotlib has escaped the text. Its group names would repeat from figure to figure.
    return Markup(re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :]))


def _split_interval(cell: str) -> tuple[str, str]:
    """A figure, and its interval if it has one, which then gets a line of its own."""
    value, *interval = re.split(r" (?=± |\()", cell, maxsplit=1)
    return value, "".join(interval)
