"""What the government can do in one step.

Inside the package an action is an integer code: 0 for `none`, else
1 + amount_index * (banks + 1) + target, where the target `banks` stands for all risky banks.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from bailout_opt.errors import InputError
from bailout_opt.model.arrays import Flags, Floats, Ints
from bailout_opt.model.problem import Problem

NONE = 0


@dataclass(frozen=True)
class Action:
    """One choice in one state. It prints as its label: `none`, `4@1.5%` or `all@2%`."""

    label: str
    injections: dict[str, float] = field(hash=False)
    """Money, by bank id."""
    code: int = field(repr=False)

    @property
    def outlay(self) -> float:
        return math.fsum(self.injections.values())

    def __str__(self) -> str:
        return self.label


def action_code(problem: Problem, amount_index: int, target: int | None) -> int:
    """The code of one amount into one bank, or with `target` None into all risky banks."""
    return 1 + amount_index * (problem.size + 1) + (problem.size if target is None else target)


def percentage(share: float) -> str:
    return f"{share * 100:g}%"


def action_label(problem: Problem, code: int) -> str:
    if code == NONE:
        return "none"
    amount_index, target = divmod(code - 1, problem.size + 1)
    return f"{(*problem.ids, 'all')[target]}@{percentage(problem.amounts[amount_index])}"


def injected_shares(problem: Problem, codes: Ints | int, risky: Flags) -> Floats:
    """What each action gives to each bank, as shares of initial assets: (..., banks)."""
    amount_index, target = np.divmod(np.asarray(codes)[..., None] - 1, problem.size + 1)
    receives = np.where(target == problem.size, risky, target == np.arange(problem.size))
    # The code of `none` has amount index -1, which picks the appended zero.
    return receives * np.array([*problem.amounts, 0.0])[amount_index]


def allowed(problem: Problem, risky: Flags, spent: Floats | float) -> Flags:
    """Which actions are open, by code: (..., codes)."""
    # With one risky bank `all` is the same action as `each`, and is listed once.
    jointly = problem.all & (risky.sum(axis=-1, keepdims=True) > int(problem.each))
    offered = np.concatenate([risky & problem.each, jointly], axis=-1)[..., None, :]
    assets = risky * problem.assets
    assets = np.concatenate([assets, assets.sum(axis=-1, keepdims=True)], axis=-1)[..., None, :]
    outlays = np.array(problem.amounts)[:, None] * assets
    injections = offered & (np.asarray(spent)[..., None, None] + outlays <= problem.spending_limit)
    batch = risky.shape[:-1]
    return np.concatenate([np.ones((*batch, 1), dtype=bool), injections.reshape(*batch, -1)], axis=-1)


def parse_label(problem: Problem, label: str) -> int:
    """The code of `none`, `4@1.5%` or `all@2%`, or of the paper's `0@0`, `4@15` or `0@20`."""
    label = label.strip()
    if label == "none":
        return NONE
    target, at, size = label.rpartition("@")
    unreadable = InputError(f'"{label}" is no action. Write none, BANK@1.5% or all@2%.')
    if not at:
        raise unreadable
    if size.endswith("%"):
        try:
            share = float(size[:-1]) / 100
        except ValueError:
            raise unreadable from None
    elif size.isdecimal() and "0" not in problem.ids:
        share, target = int(size) / 1000, "all" if target == "0" else target
        if share == 0:
            return NONE
    else:
        raise unreadable
    offered = [percentage(amount) for amount in problem.amounts]
    if percentage(share) not in offered:
        raise InputError(f'"{label}": the amounts on offer are {", ".join(offered) or "none"}')
    bank = None if target == "all" else problem.index(target)
    return action_code(problem, offered.index(percentage(share)), bank)
