"""Short names for actions with many receivers, whose labels would fill a line.

They are made from labels alone, since that is all that a saved sweep or scan holds.
"""

import re
from collections.abc import Iterable

from bailout_opt.errors import counted

LONGEST_LABEL = 28
"""What fits beside a figure on a phone."""
_MOST_DIFFERENCES = 2


def shares_of(label: str) -> dict[str, str]:
    """Each receiver's share, as the label prints it."""
    parts = (part.rpartition("@") for part in re.split(r"(?<=\d%)\+", label))
    return {bank: share for bank, _, share in parts if bank}


def is_long(label: str) -> bool:
    return len(label) > LONGEST_LABEL and len(shares_of(label)) > 1


def in_a_sentence(label: str) -> str:
    """In a sentence, "none" would read as "no action is"."""
    if is_long(label):
        return f"a plan for {counted(len(shares_of(label)), 'bank')}"
    return "waiting" if label == "none" else label


class PlanNames:
    """A long label becomes "plan 1 (12 banks)", or "plan 1 but B@1%, no C" if it is close to the first of them.

    Each section of a report numbers its own plans, and so gives them its own `noun`.
    """

    def __init__(self, labels: Iterable[str | None], noun: str = "plan") -> None:
        self.numbered: dict[str, str] = {}
        """The label behind each name that has a number of its own."""
        self._names: dict[str, str] = {}
        first: dict[str, str] = {}
        for label in filter(is_long, dict.fromkeys(filter(None, labels))):
            shares = shares_of(label)
            changes = [f"{bank}@{share}" for bank, share in shares.items() if first.get(bank) != share]
            changes += [f"no {bank}" for bank in first if bank not in shares]
            if first and len(changes) <= _MOST_DIFFERENCES:
                self._names[label] = f"{noun} 1 but {', '.join(changes)}"
            else:
                self.numbered[name := f"{noun} {len(self.numbered) + 1}"] = label
                self._names[label] = f"{name} ({counted(len(shares), 'bank')})"
            first = first or shares

    def __call__(self, label: str | None) -> str:
        return self._names.get(label or "", label or "")
