"""Tables that hold several dates, scenarios or breakdowns: choosing rows, and noticing when that is needed."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bailout_opt import words
from bailout_opt.errors import InputError, notify, suggestion
from bailout_opt.scenario.expansion import inline_yaml
from bailout_opt.scenario.tables.frame import Frame, Positions
from bailout_opt.scenario.tables.grid import cell_id, cell_text
from bailout_opt.scenario.tables.headings import MONEY, means
from bailout_opt.scenario.tables.periods import latest, period_of
from bailout_opt.scenario.tables.vocabulary import mentions, says_only

ALL = "*"
_MOST_VALUES = 12
"""A column of plain numbers with more values than this holds figures, and no codes."""
_MOST_COLUMNS = 200


def selected(frame: Frame, select: Mapping[str, list[str]]) -> Frame:
    for heading, wanted in select.items():
        if not (columns := frame.matching(heading)):
            raise InputError(frame.no_column(heading, "select"))
        if wanted == [ALL]:
            continue
        codes, texts = frame.coded(columns[0])
        keys, folded = [cell_id(value).casefold() for value in wanted], [text.casefold() for text in texts]
        if absent := [value for value, key in zip(wanted, keys, strict=True) if key not in folded]:
            advice = suggestion(absent[0], texts[:10_000])
            raise InputError(
                f'{frame.name}: select finds no row with {words.listed(absent)} under "{heading}". '
                f"The values there are {words.listed(texts, 12)}. {advice}".strip()
            )
        chosen = np.isin(np.array(folded, object), keys)[codes]
        notify(
            f"{frame.name}: {chosen.sum():,} of {len(frame):,} rows are read, with {heading} {words.listed(wanted)}."
        )
        frame = frame.take(chosen)
    return frame


def selecting_columns(frame: Frame, select: Mapping[str, list[str]]) -> set[int]:
    return {column for heading in select for column in frame.matching(heading)}


class Dimension(NamedTuple):
    """A column that tells apart rows which are otherwise about the same thing."""

    heading: str
    values: list[str]
    is_exclusive: bool
    """Its values are alternatives, as dates are, and to add them up would count twice."""

    @property
    def proposal(self) -> str | None:
        totals = [value for value in self.values if is_a_total(value)]
        return latest(self.values) or (totals[0] if len(totals) == 1 else None)

    @property
    def example(self) -> str:
        return next((value for value in (self.proposal, *self.values) if value and value.isprintable()), ALL)

    def __str__(self) -> str:
        return f'"{self.heading}" ({words.listed(self.values)})'


def is_a_total(label: str) -> bool:
    return mentions(label, "total") or (mentions(label, "aggregate") and says_only(label, "aggregate", "banks"))


def keys_of(*codes: Positions) -> Positions:
    """One number from 0 for each combination."""
    keys = np.zeros(len(codes[0]), np.intp)
    for own in codes:
        keys = np.unique(keys * (own.max(initial=0) - own.min(initial=0) + 1) + own, return_inverse=True)[1]
    return keys


def dimensions(frame: Frame, keys: Positions, used: Collection[int]) -> list[Dimension]:
    """The columns that explain why rows share a key, dates first."""
    found, keys = [], keys_of(keys)
    if not keys.size or keys.max() + 1 == keys.size:
        return []
    is_common = 2 * (np.bincount(keys) > 1).sum() >= keys.max() + 1
    for is_exclusive, column, codes, texts in sorted(_candidates(frame, used), key=lambda item: not item[0]):
        finer = keys_of(keys, codes)
        if finer.max() > keys.max() and (is_exclusive or (is_common and 2 * len(texts) <= len(frame))):
            keys = finer
            found.append(Dimension(frame.label(column), texts, is_exclusive))
    return found


def _candidates(frame: Frame, used: Collection[int]) -> Iterator[tuple[bool, int, Positions, list[str]]]:
    for column, heading in enumerate(frame.headings[:_MOST_COLUMNS]):
        is_period = is_a_period(frame, column)
        is_few = len(set(frame.sample(column))) <= _MOST_VALUES
        if column not in used and (is_period or is_few or frame.is_text(column)) and not means(heading, "unit"):
            codes, texts = frame.coded(column)
            has_total = len(texts) <= 10 * _MOST_VALUES and any(map(is_a_total, texts))
            yield is_period or has_total or mentions(heading, "scenario"), column, codes, texts


def is_a_period(frame: Frame, column: int) -> bool:
    """The date of the figures, and not that on which a loan began or ends."""
    heading, texts = frame.headings[column], set(map(cell_text, frame.sample(column)))
    if not texts or mentions(heading, "date_of_a_loan"):
        return False
    if mentions(heading, "period") and (
        frame.is_text(column) or all(map(period_of, texts)) or means(heading, "period")
    ):
        return True
    # Figures can look like years too, but seldom repeat.
    repeat = 1 < len(texts) <= len(frame) / 2 and not means(heading, *MONEY, "id", "lender", "borrower", "item")
    return all(map(period_of, texts)) and (frame.is_text(column) or repeat)


def choice_needed(frame: Frame, what: str, found: list[Dimension], more: str = "") -> InputError:
    example = inline_yaml({item.heading: item.example for item in found})
    return InputError(
        f"{frame.name} has several rows for {what}, by {words.listed(list(map(str, found)))}. "
        f"Choose one, as with select: {example}.{more}"
    )


def point_out_mixed_periods(frame: Frame, used: Collection[int]) -> None:
    for column, heading in enumerate(frame.headings[:_MOST_COLUMNS]):
        if column not in used and means(heading, "period") and len(values := frame.values(column)) > 1:
            notify(f'{frame.name}: the rows differ in "{heading}" ({words.listed(values)}), and all are used.')
