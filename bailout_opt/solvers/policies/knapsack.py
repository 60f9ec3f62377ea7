"""The best plan of one step under the target `any`: a multiple-choice knapsack, solved exactly.

    minimise  sum over i of losses[i, k_i]    subject to    sum over i of money[i, k_i] <= room

Both arrays are (banks, 1 + amounts). The *frontier* of the banks from i on lists, in rising order of
outlay, each of their partial plans that no cheaper one beats. It is built from the last bank to the
first. A price p on money bounds what the earlier banks can still achieve, by

    sum over j < i of min over k of (losses[j, k] + p * money[j, k])  -  p * the room that is left,

and partial plans that cannot come under a ceiling are dropped. The ceiling rises from the bound for
all banks until a plan is found. Without a binding budget the price is 0, and a frontier has one entry.

The result is the optimum, under the model's rule for ties. The method is the dynamic programme of
Nemhauser and Ullmann, with a Lagrangian bound.
"""

from typing import NamedTuple

import numpy as np

from bailout_opt.model.arrays import Floats, Ints, Plans
from bailout_opt.solvers.compiled.actions import tie_limit
from bailout_opt.solvers.compiled.threads import inlined, kernel

MOST_ENTRIES = 2**24
"""Of all frontiers together, at 16 bytes each. Only banks that differ in nothing but size come near it."""
_ROUNDING = 1e-14
"""Relative. A partial plan that gains less than this differs from a cheaper one only by the order of a sum."""
_HALVINGS = 40
"""Any price gives a true bound, so the search for the best one need not be exact."""


class Frontiers(NamedTuple):
    """That of the banks from i on fills the entries from `starts[i + 1]` to `starts[i]`."""

    outlays: Floats
    losses: Floats
    starts: Ints


@kernel
def best_combination(losses: Floats, money: Floats, room: float, plan: Plans) -> bool:
    """Write each bank's option to `plan`. False if the frontiers outgrow `MOST_ENTRIES`."""
    banks, price = len(losses), _price_of_money(losses, money, room)
    bounds, outlay = np.zeros(banks + 1), 0.0
    for bank in range(banks):
        option = _best_at_price(losses, money, bank, price)
        bounds[bank + 1] = bounds[bank] + losses[bank, option] + price * money[bank, option]
        outlay += money[bank, option]
    floor, widest = bounds[banks], 0.0
    if price > 0:
        floor, widest = floor - price * room, price * (room - outlay)
    # The plan that is best at this price lies `widest` above the floor. The optimum is mostly far nearer.
    gap, capacity = widest / (banks + 1), 16 * (banks + 1)
    while True:
        frontiers = Frontiers(np.empty(capacity), np.empty(capacity), np.zeros(banks + 2, np.int64))
        ceiling = tie_limit(floor + gap) + banks * _ROUNDING * bounds[banks]
        if not _build(losses, money, room, price, bounds, tie_limit(ceiling), frontiers):
            if capacity == MOST_ENTRIES:
                return False
            capacity = min(8 * capacity, MOST_ENTRIES)
            continue
        first, end = frontiers.starts[1], frontiers.starts[0]
        if end > first and frontiers.losses[end - 1] <= ceiling:
            _read_plan(losses, money, room, frontiers, plan)
            return True
        gap = 4 * gap + _ROUNDING * bounds[banks]


@inlined
def _best_at_price(losses: Floats, money: Floats, bank: int, price: float) -> int:
    best, least = 0, losses[bank, 0]
    for option in range(1, losses.shape[1]):
        if losses[bank, option] + price * money[bank, option] < least:
            best, least = option, losses[bank, option] + price * money[bank, option]
    return best


@kernel
def _price_of_money(losses: Floats, money: Floats, room: float) -> float:
    """By bisection, about the least price at which the banks' own best options fit the room together."""
    low = high = price = 0.0
    for bank in range(len(losses)):
        high = max(high, 2 * losses[bank, 0] / money[bank, 1])
    for _ in range(_HALVINGS):
        outlay = 0.0
        for bank in range(len(losses)):
            outlay += money[bank, _best_at_price(losses, money, bank, price)]
        if outlay <= room and price == 0:
            return 0.0
        low, high = (low, price) if outlay <= room else (price, high)
        price = (low + high) / 2
    return high


@kernel
def _build(
    losses: Floats, money: Floats, room: float, price: float, bounds: Floats, ceiling: float, frontiers: Frontiers
) -> bool:
    """Each frontier merges shifted copies of the next, one for each option. False if they do not fit the arrays."""
    outlays, totals, starts = frontiers
    banks, options = losses.shape
    outlays[0], totals[0], starts[banks], count = 0.0, 0.0, 1, 1
    cursors = np.empty(options, np.int64)
    for bank in range(banks - 1, -1, -1):
        end, least = starts[bank + 1], np.inf
        highest = ceiling - bounds[bank] + (price * room if price > 0 else 0.0)
        cursors[:] = starts[bank + 2]
        while True:
            taken, outlay, loss = -1, np.inf, np.inf
            for option in range(options):
                at = cursors[option]
                while at < end and (
                    totals[at] + losses[bank, option] + price * (outlays[at] + money[bank, option]) > highest
                ):
                    at += 1
                cursors[option] = at
                if at < end and outlays[at] + money[bank, option] < outlay:
                    taken, outlay, loss = option, outlays[at] + money[bank, option], totals[at] + losses[bank, option]
            if taken < 0 or outlay > room:
                break
            cursors[taken] += 1
            if loss < least * (1 - _ROUNDING):
                if count > end and outlay <= outlays[count - 1] * (1 + _ROUNDING):
                    count -= 1
                if count == outlays.size:
                    return False
                outlays[count], totals[count], least, count = outlay, loss, loss, count + 1
        starts[bank] = count
    return True


@kernel
def _read_plan(losses: Floats, money: Floats, room: float, frontiers: Frontiers, plan: Plans) -> None:
    """Find the least outlay that ties. Then each bank in turn gets the most that leaves such a tie within reach."""
    outlays, totals, starts = frontiers
    loss_left, cheapest = tie_limit(totals[starts[0] - 1]), starts[1]
    while totals[cheapest] > loss_left:
        cheapest += 1
    money_left = min(tie_limit(outlays[cheapest]), room)
    for bank in range(len(losses)):
        for option in range(losses.shape[1] - 1, -1, -1):
            at, end = starts[bank + 2], starts[bank + 1]
            while at < end and totals[at] + losses[bank, option] > loss_left:
                at += 1
            if at < end and outlays[at] + money[bank, option] <= money_left:
                plan[bank] = option
                # Rounding in the subtraction must not put the entry that was just found out of reach.
                loss_left = max(loss_left - losses[bank, option], totals[at])
                money_left = max(money_left - money[bank, option], outlays[at])
                break
