"""Dates and periods, as far as is needed to recognise them and to find the latest."""

import re
from collections.abc import Sequence
from itertools import chain

from bailout_opt.scenario.tables.vocabulary import entries, plain

Period = tuple[int, int, int]
"""The year, month and day. What is not given counts as the last."""

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?:fy )?{_YEAR}",
        rf"{_YEAR}(?: m)? ?(?P<month>\d\d?)",
        rf"{_YEAR} ?(?P<month>\d\d?) ?(?P<day>\d\d?)(?: t)?(?: \d\d)*",
        rf"{_YEAR} (?P<part>[qths]) (?P<count>[1-4])",
        r"(?P<part>[qths]) (?P<count>[1-4]) (?P<year>(?:19|20)?\d\d)",
        r"(?P<year>\d\d) (?P<part>[qths]) (?P<count>[1-4])",
        r"(?P<day>\d\d?) (?P<month>\d\d?) (?P<year>\d\d)",
        r"(?P<count>[1-4]) (?P<part>[qths]) (?P<year>(?:19|20)?\d\d)",
        rf"(?:(?P<day>\d\d?) )?(?P<month>\d\d?) {_YEAR}(?: \d\d)*",
        r"(?:(?P<day>\d\d?) )?(?P<name>[a-z]{3,10}) (?:de )?(?P<year>(?:19|20)?\d\d)",
        rf"(?P<name>[a-z]{{3,10}}) (?P<day>\d\d?) {_YEAR}",
    )
]
_IN_A_HEADING = re.compile(
    r"(?<![^\W_])(?:[QT][1-4][ ._-]?|\d\d?[./-]\d\d?[./-]|FY ?)?"
    r"(?:19|20)\d\d(?:[ ._-]?[QT][1-4]|(?:-?\d\d){1,2})?(?!\d)"
)
_DECIMAL = re.compile(r"\d+[.,]\d{1,3}|-.*")


def period_of(text: str) -> Period | None:
    words = plain(text)
    match = next(filter(None, (form.fullmatch(words) for form in _FORMS)), None)
    if match is None or _DECIMAL.fullmatch(text):
        return None
    parts = {name: value for name, value in match.groupdict().items() if value}
    year, month, day = int(parts["year"]), int(parts.get("month", 12)), int(parts.get("day", 31))
    if "count" in parts:
        month = int(parts["count"]) * (3 if parts["part"] in "qt" else 6)
    elif "name" in parts:
        months = chain.from_iterable(enumerate(language, 1) for language in entries("months"))
        month = next((number for number, start in months if parts["name"].startswith(plain(start))), 0)
    elif month > 12 >= day:  # The American order.
        month, day = day, month
    return (year if year > 99 else 2000 + year, month, day) if 1 <= month <= 12 and 1 <= day <= 31 else None


def latest(texts: Sequence[str]) -> str | None:
    """None unless all of them are periods."""
    periods = list(map(period_of, texts))
    return max(zip(periods, texts, strict=True))[1] if texts and all(periods) else None


def split_period(heading: str) -> tuple[str, Period | None]:
    """The rest of a heading such as "Assets 2023", and its period."""
    parts = heading.split()
    for count in (3, 2):
        if len(parts) > count and (period := period_of(" ".join(parts[-count:]))) and not parts[-count].isdigit():
            return " ".join(parts[:-count]), period
    if (match := _IN_A_HEADING.search(heading)) is None:
        return heading, period_of(heading)
    return f"{heading[: match.start()]} {heading[match.end() :]}", period_of(match[0])
