"""Forwards in time: from the banks' choices to their hazards and their expected losses."""

import numpy as np

from bailout_opt.model.arrays import Plans
from bailout_opt.solvers.compiled.actions import fits_in_single_precision
from bailout_opt.solvers.compiled.model import FLOOR, injection_cost
from bailout_opt.solvers.compiled.threads import inlined, internal
from bailout_opt.solvers.compiled.vectors import (
    Vector,
    entries,
    get,
    if_less,
    least,
    most,
    put,
    shifted,
    singles,
    total,
)
from bailout_opt.solvers.planner.messages import (
    ALIVE,
    FALLING,
    LATER_SHOCKS,
    LOSING,
    LOSS_LATER,
    LOSS_NOW,
    OFF_THE_PATH,
    PRICE,
    Messages,
)
from bailout_opt.solvers.planner.network import Network
from bailout_opt.solvers.planner.pool_messages import move_pool, per_case, report_to_pool
from bailout_opt.solvers.planner.tables import (
    CASES,
    FATAL,
    HOLE,
    IS_UNSET,
    JUMPS,
    LOSS,
    MASKS,
    PD,
    RISKY,
    Tables,
    levels_of,
)

OWN_CHOICE = -1
"""In a schedule: the bank follows its own table on the calm path too."""
_MOST_HAZARD = 0.999
"""A trace of every bank survives, since the price of its default is measured on that trace."""
_GONE = 0.998
_MOST_TIED = 0.99
"""A bank's chance of default in a move of the pool, over the share that the move fells. A trace survives any."""

_NUMBERS = np.arange(CASES, dtype=np.float32)[None]


@internal
def forward(network: Network, tables: Tables, messages: Messages, schedule: Plans, room: float, bound: float) -> float:
    """The expected loss if `schedule`, (steps, banks), is followed on the calm path, and `choices` off it.

    An entry of the schedule counts only if the bank is risky by then, and the budget's `room` allows it. The
    schedule is overwritten by what was given. The pass is given up once the loss is above `bound`.
    """
    live = tables.live[: tables.counts[0]]
    steps = len(schedule)
    room = room / network.unit
    figures = messages.figures
    for i in live:
        put(messages.chances, (i, 0, 0), 0)
        messages.doomed[i, 0], messages.calm[i, 0], messages.calm_levels[i], messages.occupied[i] = 0, 0, 0, 1
        messages.chances[i, 0, 0, 0] = 1
        messages.fallen[0, i] = 0
        figures[PRICE, i] = messages.prices[0, i]
        figures[LOSS_NOW, i] = figures[LOSS_LATER, i] = figures[LATER_SHOCKS, i] = 0
    discount, loss = 1.0, 0.0
    for step in range(steps):
        left = room
        for knot in range(len(messages.knots)):
            put(messages.knots, (knot,), 0)
        for i in live:
            own, spent = _act_and_default(network, tables, messages, schedule, i, step, room, left)
            figures[LOSS_LATER if step else LOSS_NOW, i] += discount * own
            level = messages.calm_levels[i]
            case = messages.calm[i, step]
            if step and case != OFF_THE_PATH:
                shock = (
                    tables.own[i, 1, level, PD, case] * messages.prices[step, i] + tables.own[i, 1, level, LOSS, case]
                )
                figures[LATER_SHOCKS, i] += discount * (1 - messages.fallen[step, i]) * shock
            loss, left = loss + discount * own, left - spent
        if step == steps - 1 or loss > bound:
            break
        if network.pool.is_used:
            move_pool(network, messages, step)
        for i in live:
            if network.pool.is_owner[i]:
                _follow_pool(network, tables, messages, i, step)
            else:
                _fill_jumps(network, tables, messages, i, step)
                _take_hits(network, tables, messages, i, step)
        discount = discount * network.model.discount
        room = left
    return loss


@inlined
def _act_and_default(
    network: Network, tables: Tables, messages: Messages, schedule: Plans, i: int, step: int, room: float, left: float
) -> tuple[float, float]:
    """Bank i's loss in this step, and its injection on the calm path, for which there is still `left`."""
    later = min(step, 1)
    levels = network.levels
    assets = tables.assets[i]
    depth = levels_of(network, tables, i, step + 1)
    case = messages.calm[i, step]
    calm_level = messages.calm_levels[i]
    entry = 0
    spent = 0.0
    if case != OFF_THE_PATH and tables.own[i, later, calm_level, RISKY, case] > 0:
        entry = schedule[step, i]
        entry = int(messages.choices[i, step, calm_level, case]) if entry == OWN_CHOICE else entry
        is_affordable = fits_in_single_precision(levels[network.after[0, entry]] * assets, left)
        if network.after[calm_level, entry] >= depth or not is_affordable:
            entry = 0
        spent = levels[network.after[0, entry]] * assets
    schedule[step, i] = entry
    messages.calm_levels[i] = network.after[calm_level, entry]

    alive = falling = insolvent = losing = singles(0)
    fatal = 0.0
    fatal_loss = 0.0
    occupied = messages.occupied[i]
    reached = 0
    for level in range(depth):
        if not (occupied | reached) >> level & 1:
            continue
        here = singles(0)
        if occupied >> level & 1:
            here = get(messages.chances, (i, step, level))
            fatal += messages.doomed[i, level]
            fatal_loss += messages.doomed[i, level] * tables.fatal_costs[i, level]
        if occupied >> level & 1 and tables.is_open[i, later, level]:
            choices = get(messages.choices, (i, step, level))
            is_calm = if_less(_apart(get(_NUMBERS, (0,)), case if level == calm_level else -1), 0.5, 1, 0)
            choices += is_calm * (entry - choices)
            wanted = entries(if_less(0, here, choices, 0))
            for amount in range(1, network.after.shape[1]):
                if not wanted >> amount & 1:
                    continue
                target = network.after[level, amount]
                money = levels[network.after[0, amount]] * assets
                if level < target < depth and fits_in_single_precision(money, room):
                    moving = if_less(_apart(choices, amount), 0.5, here, 0)
                    arrived = get(messages.survivors, (i, target)) if reached >> target & 1 else singles(0)
                    put(messages.survivors, (i, target), arrived + moving)
                    holes = get(tables.own, (i, later, level, HOLE))
                    losing += moving * injection_cost(network.model.cost, holes, money)
                    here -= moving
                    reached |= 1 << target
        if reached >> level & 1:
            here += get(messages.survivors, (i, level))
        pd = get(tables.own, (i, later, level, PD))
        alive, falling, insolvent = alive + here, falling + here * pd, insolvent + if_less(pd, 1, 0, here)
        losing += here * get(tables.own, (i, later, level, LOSS))
        put(messages.survivors, (i, level), here - here * pd)
    messages.occupied[i] = occupied | reached

    fallen = messages.fallen[step, i]
    hazard = min((total(falling) + fatal) / (1 - fallen), _MOST_HAZARD) if fallen < _GONE else 0.0
    messages.hazards[step, i] = hazard
    messages.fallen[step + 1, i] = fallen + hazard * (1 - fallen)
    messages.forced[step, i] = min((total(insolvent) + fatal) / (1 - fallen), hazard) if fallen < _GONE else 0.0
    falls = case == OFF_THE_PATH or tables.own[i, later, messages.calm_levels[i], PD, case] > 0.5
    messages.calm[i, step + 1] = OFF_THE_PATH if falls else case
    if network.pool.is_owner[i]:
        put(messages.owners, (i, step, ALIVE), alive)
        put(messages.owners, (i, step, FALLING), falling)
        put(messages.owners, (i, step, LOSING), losing)
        scale = per_case(messages, step)
        alive, falling, insolvent = alive * scale, falling * scale, insolvent * scale
    else:
        alive, falling, insolvent = singles(1 - fallen), singles(hazard * (1 - fallen)), singles(0)
    if network.pool.shares[i]:
        report_to_pool(messages.knots, network.pool.shares[i] * tables.pool_scale[0], alive, falling, insolvent)
    return total(losing) + fatal_loss, spent


@inlined
def _apart(values: Vector, number: int) -> Vector:
    return most(values - number, number - values)


@inlined
def passed_back(network: Network, tables: Tables, messages: Messages, link: int, lender: int, step: int) -> float:
    """The chance that a hit along this link makes the lender default at `step`, if nothing else has touched it."""
    if tables.kinds[link] == FATAL:
        return 1.0
    case = 1 << tables.kinds[link]
    is_helped = messages.choices[lender, step, 0, case] > 0
    return 0.0 if is_helped else tables.own[lender, 1, 0, PD, case] * min(tables.strengths[link], 1)


@inlined
def _fill_jumps(network: Network, tables: Tables, messages: Messages, i: int, step: int) -> None:
    jumps = messages.jumps
    for kind in range(JUMPS + 1):
        jumps[i, step, kind] = 0
    for link in range(network.starts[i], network.starts[i + 1]):
        kind = tables.kinds[link]
        j = network.borrowers[link]
        back = network.reverse[link]
        if kind >= 0:
            hazard = messages.hazards[step, j]
            forced = messages.forced[step, j]
            if step > 0 and back >= 0 and tables.kinds[back] >= 0:
                # The part of the borrower's hazard that comes from this lender's own default cannot hit it.
                echo = passed_back(network, tables, messages, back, j, step) * messages.link_hazards[step - 1, back]
                hazard = max(hazard - echo, min(hazard, network.model.banks[FLOOR, j]))
                forced = max(forced - echo, 0)
            hazard -= tables.repeats[link] * forced
            messages.link_hazards[step, link] = hazard
            jumps[i, step, kind] += (1 - jumps[i, step, kind]) * min(hazard * tables.strengths[link], 1)


@inlined
def jump_chances(messages: Messages, i: int, step: int, jump: int) -> Vector:
    """For each case, since a link hits only once."""
    return messages.jumps[i, step, jump] * get(MASKS, (IS_UNSET + jump,))


@inlined
def _take_hits(network: Network, tables: Tables, messages: Messages, i: int, step: int) -> None:
    one, two = jump_chances(messages, i, step, 0), jump_chances(messages, i, step, 1)
    four = jump_chances(messages, i, step, 2)
    fatal = messages.jumps[i, step, FATAL]
    for level in range(levels_of(network, tables, i, step + 1)):
        if not messages.occupied[i] >> level & 1:
            put(messages.chances, (i, step + 1, level), 0)
            continue
        chances = get(messages.survivors, (i, level))
        messages.doomed[i, level] = fatal * total(chances)
        chances -= fatal * chances
        chances += shifted(chances * one, 0, -1) - chances * one
        chances += shifted(chances * two, 0, -2) - chances * two
        chances += shifted(chances * four, 0, -4) - chances * four
        put(messages.chances, (i, step + 1, level), chances)
    case = messages.calm[i, step + 1]
    if case != OFF_THE_PATH:
        for jump in range(JUMPS):
            case |= int(messages.jumps[i, step, jump] > 0.5) << jump
    messages.calm[i, step + 1] = OFF_THE_PATH if fatal > 0.5 else case


@inlined
def _follow_pool(network: Network, tables: Tables, messages: Messages, i: int, step: int) -> None:
    """A bank falls with the pool, so a survivor meets fewer crashes. Or else a crash would fell it twice."""
    rates = get(messages.pool_rates, (0,))
    for level in range(levels_of(network, tables, i, step + 1)):
        if messages.occupied[i] >> level & 1:
            ties = least(get(tables.own, (i, min(step, 1), level, PD)) / rates, _MOST_TIED)
            spared = get(messages.survivors, (i, level)) / (1 - ties * rates)
            put(messages.scratch, (0,), spared)
            put(messages.scratch, (1,), spared * ties)
            chances = singles(0)
            for case in range(CASES if step else 1):
                chances += messages.scratch[0, case] * get(messages.pool_moves, (step, 0, case))
                chances -= messages.scratch[1, case] * get(messages.pool_falls, (case,))
            put(messages.chances, (i, step + 1, level), chances)
            messages.doomed[i, level] = 0
    if messages.calm[i, step + 1] != OFF_THE_PATH:
        messages.calm[i, step + 1] = messages.pool_calm[step + 1]
