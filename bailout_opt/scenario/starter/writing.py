"""The scenario that `init` writes."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from bailout_opt.errors import InputError, Notice
from bailout_opt.files import check_writable, write_whole
from bailout_opt.scenario.derived_pds import GIVE_A_PD, pd_field
from bailout_opt.scenario.expansion import inline_yaml
from bailout_opt.scenario.loading import load
from bailout_opt.scenario.starter import preview
from bailout_opt.scenario.starter.banks import propose_banks
from bailout_opt.scenario.starter.lines import OPEN, Proposal, line
from bailout_opt.scenario.starter.links import propose_links
from bailout_opt.scenario.table_options import BankFile, LinkFile
from bailout_opt.scenario.tables.banks import BankTable, read_banks
from bailout_opt.scenario.tables.denomination import Denomination
from bailout_opt.scenario.tables.exposures import read_links
from bailout_opt.scenario.tables.inlining import names_of
from bailout_opt.scenario.tables.units import NO_UNIT

PathLike = str | os.PathLike[str]
_MOST_PROBLEMS = 10
_STAND_INS = {"pd": 0.01, "alpha": 0.001, "lgd": 0.6}
_PD_FROM = "pd_from: {step_years: 1, recovery: 40%}   # turns spreads and ratings into PDs for one step"
_SETTINGS = """\
  alpha: 0.1%         # what a default costs taxpayers, as a share of the bank's assets
  lgd: 60%            # the share of the government's stake that a default destroys
  pd_floor: 0.021%    # no injection makes a bank safer than this
horizon: 7            # steps that the crisis lasts
discount: 0.98
correlation: 0.5
actions:
  amounts: [0.5%, 1%, 1.5%, 2%, 2.5%, 3%]   # of a bank's assets
  targets: [all]      # the same share for all; each: one bank at a time; any: an amount of its own for each
  risky_above: 0.9%   # only a bank with a higher PD may receive capital
  cost: 0             # the share of each injection that is lost for good, through funding or fees"""


@dataclass
class _Findings:
    understood: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems


def init(
    banks: PathLike,
    output: PathLike,
    *,
    exposures: PathLike | None = None,
    sheet: str | None = None,
    exposures_sheet: str | None = None,
    show: Callable[[str], object] | None = None,
) -> list[str]:
    """Write a scenario for these tables to `output`, which must not exist. Returns what is left to decide.

    `show`, such as `print`, is given what was understood: the header, the columns, their units and the first banks.

    >>> from pathlib import Path
    >>> _ = Path("banks.csv").write_text("id,assets,equity,pd\\nA,100,3,1%\\nB,250,9,0.1%\\n")
    >>> left = bo.init("banks.csv", "mine.yaml")
    >>> bo.validate("mine.yaml").banks
    2
    """
    check_writable(output, overwrite=False)
    found, folder = _Findings(), Path(output).resolve().parent
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # They are given whenever the scenario is loaded.
        proposal = propose_banks(os.fspath(banks), sheet)
        table = _read_banks(proposal, found)
        links = None if exposures is None else _read_links(os.fspath(exposures), exposures_sheet, table, found)
    unit = table.money if table else NO_UNIT
    lines = [
        "# Written by `bailout init`. Settle each line marked TODO, then run `bailout validate` on this file.",
        "version: 1",
        f"name: {inline_yaml(Path(banks).stem)}",
        line(
            f"unit: {inline_yaml(str(unit))}" if unit.size else "# unit: m EUR", "a label for the money in the tables"
        ),
        "",
        "banks:",
        *proposal.lines(folder),
        *([_PD_FROM] if proposal.columns.keys() & {"cds_bp", "rating"} else []),
        "",
        *(["exposures:", *links.lines(folder)] if links else _without_a_file(proposal)),
        "",
        "# The values below are those of Petrone, Rodosthenous and Latora for Europe: a start, not a calibration.",
        line("defaults:", "for every bank that the table gives no value for"),
        *_pd_line(proposal, table),
        *_SETTINGS.split("\n"),
    ]
    if problems := list(dict.fromkeys(found.problems))[:_MOST_PROBLEMS]:
        lines += ["", *(line("", question=problem).lstrip() for problem in problems)]
    write_whole(output, "\n".join(lines) + "\n", overwrite=False)
    if show and found.understood:
        show("\n".join(found.understood))
    return [f"line {number}: {text.partition(OPEN)[2]}" for number, text in enumerate(lines, 1) if OPEN in text]


def _read_banks(proposal: Proposal, found: _Findings) -> BankTable | None:
    """As far as its columns are known, so that the exposures can be matched against its ids."""
    if proposal.open_columns.keys() & {"id", "value"}:
        return None
    with found.gathered():
        table = read_banks(BankFile(**proposal.values), Path(), {*_STAND_INS, *proposal.open_columns}, Denomination())
        found.understood += preview.of_banks(table)
        if table.faults:
            found.problems += [fault.message for fault in table.faults]
        elif not proposal.open_columns.keys() & {"assets", "equity"}:
            _check_banks(table, found)
        return table
    return None


def _check_banks(table: BankTable, found: _Findings) -> None:
    with found.gathered():
        load(
            {"version": 1, "horizon": 1, "discount": 1, "correlation": 0, "defaults": _STAND_INS, "banks": table.banks}
        )


def _read_links(file: str, sheet: str | None, table: BankTable | None, found: _Findings) -> Proposal:
    names = names_of(table.banks, table) if table else None
    proposal = propose_links(file, sheet, names, table.banks if table else [])
    if names and table and not proposal.open_columns:
        with found.gathered():
            amounts = read_links(LinkFile(**proposal.values), Path(), names, Denomination(of_banks=table.money))
            found.understood.append(preview.of_links(file, proposal.options["layout"], amounts))
    if unknown := [problem for problem in found.problems if "unknown_banks" in problem]:
        found.problems = [problem for problem in found.problems if problem not in unknown[1:]]
        proposal.own_lines.append(line("  # unknown_banks: drop", "uncomment if the file is of a larger system"))
    return proposal


def _pd_line(proposal: Proposal, table: BankTable | None) -> list[str]:
    if not proposal.columns.keys() & GIVE_A_PD:
        question = "no column is known to hold PDs. Give one for all banks, such as 1%, or name a column"
        return [line("  pd: ", question=question)]
    if table and not all(map(pd_field, table.banks)):
        return [line("  pd: ", question="some banks have no PD. Give one for those, such as 1%")]
    return []


def _without_a_file(banks: Proposal) -> list[str]:
    if "interbank_assets" not in banks.columns:
        question = "without exposures there is no contagion. Give a file, or a column interbank_assets and reconstruct"
        return [line("# exposures: {reconstruct: max_entropy}", question=question)]
    lines = ["exposures:", line("  reconstruct: max_entropy", "one guess; `bailout sweep --networks 20` tries others")]
    if "interbank_liabilities" not in banks.columns:
        question = "the table has no borrowing totals. Uncomment to assume them"
        lines.append(line("  # borrowing: proportional_to_assets", question=question))
    return lines
