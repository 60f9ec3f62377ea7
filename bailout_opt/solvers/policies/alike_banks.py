"""The knapsack's hard case: many banks that save the same, or nearly, for each unit of money.

If they differ only in size, no bound tells their plans apart, and the task is to fill the budget as
fully as their injections can. The largest are taken greedily. For the smallest, all sums of one half
are matched with all sums of the other (the method of Horowitz and Sahni). That plan stands if its loss
ties with a bound under every plan's. If it does not, the knapsack is tried again with the most alike
banks last, and without the room that rounded figures cannot use. Both keep its frontiers short.

Either way the loss is the least, up to a tie. But countless plans may tie, and the rule for ties is
not applied among them.
"""

import numpy as np

from bailout_opt.model.arrays import PLAN, Flags, Floats, Plans
from bailout_opt.model.plans import is_tied
from bailout_opt.model.problem import SLACK
from bailout_opt.solvers.policies.knapsack import best_combination, price_of_money

_MATCHED = 40
"""Banks. Their 1e12 sums lie closer together than a tie needs, and each half's 1e6 sort in a tenth of a second."""
_SPARED = 1e-3
"""The share of unusable room that is kept, so that rounding shuts out no plan that just fits."""
_DEARER = 1e-12
"""Raises the price past rounding, so that of two equally good options every bank prefers the cheaper."""
_MOST_DECIMALS = 9
"""Money with more decimals is as good as continuous."""


def best_among_alike(losses: Floats, money: Floats, room: float) -> Plans | None:
    """The arguments are those of `knapsack.best_combination`. None if no plan can be shown to be the best."""
    banks, price = np.arange(len(losses)), price_of_money(losses, money, room) * (1 + _DEARER)
    priced = losses + price * money
    ranking = np.argsort(priced, axis=1, kind="stable")
    best, second = ranking[:, 0], ranking[:, 1]
    floor, left = priced[banks, best].sum() - price * room, room - money[banks, best].sum()
    # Any plan's loss is the floor, plus its options' excess, plus the price of the money that it leaves.
    excess = np.sort(priced, axis=1) - priced[banks, best, None]
    extra, third = money[banks, second] - money[banks, best], excess[:, 2:].min(initial=np.inf)

    free = (excess[:, 1] <= SLACK * floor / banks.size) & (extra > 0)
    plan = best.astype(PLAN)
    taken = _fullest_subset(extra[free], left)
    plan[free] = np.where(taken, second[free], best[free])
    # Of so few banks every subset has been tried, so none leaves less.
    unspent = left - extra[free] @ taken if taken.size <= _MATCHED else _beyond_reach(extra[free], left)
    bound = floor + min(third, excess[~free, 1].min(initial=np.inf), price * unspent)
    if is_tied(losses[banks, plan].sum(), bound):
        return plan

    # A plan that loses less than floor + third changes only these banks, and so cannot spend the last of the room.
    unusable = _beyond_reach(np.abs(extra[excess[:, 1] < third]), left)
    order = np.argsort(excess[:, 1], kind="stable")
    if best_combination(losses[order], money[order], room - unusable * (1 - _SPARED), plan):
        plan = plan[np.argsort(order)]
        if unusable == 0 or losses[banks, plan].sum() < floor + third:
            return plan
    return None


def _beyond_reach(sizes: Floats, room: float) -> float:
    """What every sum of these sizes leaves of the room, because they are all multiples of one unit."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = sizes * 10.0**decimals
        if sizes.size and scaled.max() < 1e9 and np.allclose(scaled, scaled.round(), rtol=1e-14, atol=0):
            return room % (np.gcd.reduce(scaled.round().astype(np.int64)) / 10.0**decimals)
    return 0.0


def _fullest_subset(sizes: Floats, room: float) -> Flags:
    order, taken = np.argsort(sizes, kind="stable"), np.zeros(sizes.size, dtype=bool)
    smallest = order[:_MATCHED]
    for item in order[_MATCHED:][::-1]:
        # The sums of the smallest lie densest at half their total, so that much room is kept for them.
        if room - sizes[item] >= sizes[smallest].sum() / 2:
            taken[item], room = True, room - sizes[item]

    first, second = smallest[::2], smallest[1::2]
    first_sums, second_sums = _all_sums(sizes[first]), _all_sums(sizes[second])
    rising = np.argsort(second_sums, kind="stable")
    partners = rising[np.searchsorted(second_sums[rising], room - first_sums, side="right") - 1]
    best = np.argmax(np.where(first_sums <= room, first_sums + second_sums[partners], -np.inf))
    taken[first], taken[second] = best >> np.arange(first.size) & 1, partners[best] >> np.arange(second.size) & 1
    return taken


def _all_sums(sizes: Floats) -> Floats:
    """Bit i of a sum's position says whether it holds size i."""
    sums = np.zeros(1)
    for size in sizes:
        sums = np.append(sums, sums + size)
    return sums
