"""The choice in one state: a race between the actions, on rollouts."""

import numpy as np

from bailout_opt.model.arrays import Flags, Floats, Ints
from bailout_opt.solvers.approximate.particles import DEEPEST, Particles, roll_out
from bailout_opt.solvers.approximate.quick import Sketch, among_survivors
from bailout_opt.solvers.approximate.shortlist import rescue_gains
from bailout_opt.solvers.approximate.swarm import new_swarm
from bailout_opt.solvers.compiled.actions import (
    add_injection,
    amount_and_target,
    best_action,
    is_combination,
    list_actions,
    most_actions,
)
from bailout_opt.solvers.compiled.model import (
    INVESTMENT,
    Packed,
    equity_and_risky,
)
from bailout_opt.solvers.compiled.threads import kernel

_BANKS_IN_A_RACE = 6
_BANKS_IN_A_SPRINT = 3
_ROUNDS = 3
_CLEARLY_WORSE = 0.5
"""After one block, an action that loses this much more than the leader is out."""
_WORTH_REFINING = 1.05
_OUT = 1e300
_MANY_BLOCKS = 32


@kernel
def fill_decisions(
    model: Packed,
    sketch: Sketch,
    particles: Particles,
    defaulted: Flags,
    injected: Floats,
    steps_left: int,
    blocks: Ints,
    chosen: Ints,
) -> None:
    """`blocks` is the most blocks of particles that each state may use."""
    size = defaulted.shape[1]
    equity, codes = np.empty(size), np.empty(most_actions(model), np.int64)
    outlays, losses = np.empty(codes.size), np.empty(codes.size)
    for row in range(len(chosen)):
        gone, spent = defaulted[row], injected[row].sum()
        risky = equity_and_risky(model, gone, injected[row], equity)
        stake, room = model.banks[INVESTMENT] + injected[row], model.spending_limit - spent
        count = list_actions(model, risky, spent, codes, outlays)
        most_banks = _BANKS_IN_A_RACE if blocks[row] > 1 else _BANKS_IN_A_SPRINT
        combines = is_combination(codes[count - 1])
        if model.each and not combines and count > 1 + model.amounts.size * (most_banks + 1):
            banks, survivors = among_survivors(sketch, gone, equity, stake)
            count = _shortlist(rescue_gains(sketch, banks, survivors, steps_left), most_banks, codes, outlays, count)
        if count > 1:
            money, racing = np.zeros((count, size)), np.ones(count, np.bool_)
            for index in range(count):
                add_injection(model, codes[index], risky, money[index])
                losses[index] = _OUT
            # With a single block, every second amount goes first, and then the best one's neighbours.
            in_two_heats = blocks[row] == 1 and model.amounts.size > 3 and room == np.inf and not combines
            if in_two_heats:
                _enter_every_second_amount(codes, model.amounts.size, size, racing)
            race(sketch, particles, gone, equity, stake, money, room, steps_left, blocks[row], racing, losses)
            if in_two_heats and _enter_neighbours(codes, losses, size, racing):
                race(sketch, particles, gone, equity, stake, money, room, steps_left, blocks[row], racing, losses)
        chosen[row] = codes[best_action(losses, codes, outlays, count, size)]


@kernel
def _enter_every_second_amount(codes: Ints, amounts: int, size: int, racing: Flags) -> None:
    for index in range(1, racing.size):
        racing[index] = (amounts - amount_and_target(size, codes[index])[0]) % 2 == 1


@kernel
def _enter_neighbours(codes: Ints, losses: Floats, size: int, racing: Flags) -> bool:
    """The amounts next to the best injection's, unless it is well behind waiting. Returns whether there are any."""
    best = 1 + losses[1 : racing.size].argmin()
    amount, target = amount_and_target(size, codes[best])
    for index in range(racing.size):
        own_amount, own_target = amount_and_target(size, codes[index])
        is_neighbour = index > 0 and own_target == target and abs(own_amount - amount) == 1 and losses[index] == _OUT
        racing[index] = is_neighbour and losses[best] < _WORTH_REFINING * losses[0]
    return bool(racing.any())


@kernel
def _rank(losses: Floats, index: int) -> int:
    ahead = 0
    for other in range(losses.size):
        ahead += losses[other] < losses[index] or (losses[other] == losses[index] and other < index)
    return ahead


@kernel
def _shortlist(gains: np.ndarray, most_banks: int, codes: Ints, outlays: Floats, count: int) -> int:
    """Keep `none`, the injections into all, and those into the few banks with most to gain."""
    size = gains.size
    offered, wanted = np.zeros(size + 1, np.bool_), np.zeros(size + 1, np.bool_)
    for index in range(1, count):
        offered[amount_and_target(size, codes[index])[1]] = True
    for _ in range(most_banks):
        best = size
        for i in range(size):
            if offered[i] and not wanted[i] and (best == size or gains[i] > gains[best]):
                best = i
        wanted[best] = True
    wanted[size], kept = True, 1
    for index in range(1, count):
        if wanted[amount_and_target(size, codes[index])[1]]:
            codes[kept], outlays[kept] = codes[index], outlays[index]
            kept += 1
    return kept


@kernel
def race(
    sketch: Sketch,
    particles: Particles,
    gone: Flags,
    equity: Floats,
    stake: Floats,
    money: Floats,
    room: float,
    steps_left: int,
    most_blocks: int,
    racing: Flags,
    losses: Floats,
) -> None:
    """Successive halving: each round drops the worse half of the actions and doubles the particles.

    If the rule injected at the very next step, waiting would look like a mere delay. So with more than
    one block, waiting is rolled out for each step at which the rule might wake, and gets the best.
    """
    count, steps = len(money), min(steps_left, DEEPEST)
    sums = np.zeros((count, steps + 1, 2, steps))
    swarm = new_swarm(sketch, np.flatnonzero(~gone))
    done, blocks = 0, max(most_blocks >> _ROUNDS, 1)
    while True:
        for index in range(count):
            if not racing[index]:
                continue
            losses[index] = _OUT
            banks, survivors = among_survivors(sketch, gone, equity + money[index], stake + money[index])
            left = min((room - money[index].sum()) / sketch.unit, 1e30)
            for wake_at in range(1, steps + 1):
                if most_blocks == 1:
                    tried = wake_at == 1
                else:
                    tried = index == 0 or wake_at == 1 or (wake_at == steps and most_blocks >= _MANY_BLOCKS)
                if not tried:
                    continue
                own = sums[index, wake_at]
                for block in range(done, blocks):
                    roll_out(sketch, banks, survivors, wake_at, left, steps_left, particles, block, swarm, own)
                paid = sketch.cost * money[index].sum() / sketch.unit
                losses[index] = min(losses[index], paid + _discounted(own, sketch.discount, steps_left))
        if blocks == most_blocks:
            return
        most_kept = max(2, (int(racing.sum()) + 1) // 2)
        within_reach = losses[:count].min() * (1 + _CLEARLY_WORSE / np.sqrt(blocks))
        for index in range(count):
            racing[index] = _rank(losses[:count], index) < most_kept and losses[index] <= within_reach
        for index in range(count):
            if not racing[index]:
                losses[index] = _OUT
        if racing.sum() <= 1:
            return
        done, blocks = blocks, 2 * blocks


@kernel
def _discounted(sums: Floats, discount: float, steps_left: int) -> float:
    total = 0.0
    for step in range(steps_left):
        seen = min(step, sums.shape[1] - 1)
        total += discount**step * sums[0, seen] / max(sums[1, seen], 1e-300)
    return total
