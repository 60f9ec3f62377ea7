"""Long-term credit ratings, as S&P, Fitch and Moody's spell them."""

import re

BENCHMARK_YEARS = 3
BENCHMARK = {
    "AAA": 0.001,
    "AA": 0.001,
    "A": 0.0025,
    "BBB": 0.01,
    "BB": 0.075,
    "B": 0.2,
    "CCC": 0.34,
    "CC": 0.34,
    "C": 0.34,
}
"""Three-year default rates, the long-run benchmark's mid values in Implementing Regulation (EU) 2016/1799."""
DEFAULT, UNRATED = "D", "NR"

_MOODYS = {"AA": "AA", "A": "A", "BAA": "BBB", "BA": "BB", "B": "B", "CAA": "CCC"}
_SPELLINGS = (
    {grade: grade for grade in BENCHMARK}
    | {grade + sign: grade + sign for grade in _MOODYS.values() for sign in "+-"}
    | {
        moodys + notch: grade + sign
        for moodys, grade in _MOODYS.items()
        for notch, sign in (("1", "+"), ("2", ""), ("3", "-"), ("", ""))
    }
    | {"CA": "CC"}
    | dict.fromkeys(("D", "SD", "RD", "DD", "DDD"), DEFAULT)
    | dict.fromkeys(("NR", "WR", "WD", "NOT RATED", "UNRATED"), UNRATED)
)
_SIGNS = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212\xad\u02d7\u207b\ufe58\ufe63\uff0d", "-") | {"\uff0b": "+"}
)
_WORDS = (
    r"STABLE|STA|STB|POS\w*|NEG\w*|DEV\w*|EVO\w*|OUTLOOK|(?:CREDIT|RATING)? ?WATCH|CW|RW[NPE]|RUR|OWN|ON|"
    r"UNDER|REVIEW|FOR|POSSIBLE|(?:UP|DOWN)(?:GRADE)?|UPG|DNG|UNCERTAIN|UNSOLICITED|U|PI"
)
_SHORT_TERM = r"/ ?(?:A-[123]\+?|F[123]\+?|P-[123]|NP)"
_MARKS = re.compile(rf"(?:{_SHORT_TERM}|{_WORDS}|\* ?[-+]?|\([-+]\)|[\s/(),;:\[\]↑↓▲▼]|(?<=\s)-(?=\s+\w))*+")
_GRADE = re.compile(r"(?:\(P\) ?)?(NOT RATED|UNRATED|[NW]R|WD|[SR]D|[A-D]{1,3}(?:[123]| ?[-+](?! ?\d)(?!(?<= -) \w))?)")


def grade_of(text: str) -> str | None:
    """In S&P's spelling, without outlook or watch marks; or DEFAULT, or UNRATED. None if it is no rating."""
    upper = " ".join(text.translate(_SIGNS).upper().split())
    match = _GRADE.match(upper)
    return (
        _SPELLINGS.get(match[1].replace(" -", "-").replace(" +", "+"))
        if match and _MARKS.fullmatch(upper, match.end())
        else None
    )


def grades_of(text: str) -> list[str]:
    """Those that a row of a table of default rates stands for. Agencies have one row for "CCC/C" or "Caa-C"."""
    if (ends := re.fullmatch(r"(\w+) ?[-/] ?C", text.translate(_SIGNS))) and (first := grade_of(ends[1])) in (
        "CCC",
        "CC",
    ):
        return list(BENCHMARK)[list(BENCHMARK).index(first) :]
    return [grade_of(text) or text.casefold()]


def without_notch(grade: str) -> str:
    return grade.rstrip("+-")
