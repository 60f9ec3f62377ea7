"""Backward induction on the lattice of cumulative injections.

It solves the equation at the top of `enumeration`, a block of states at a time. One table of values
serves all steps: a block needs only itself and the blocks with more defaults, so blocks are
overwritten from the fewest defaults up. The best actions are kept for every step.
"""

import threading
from dataclasses import dataclass

import numpy as np

from bailout_opt import progress
from bailout_opt.model.arrays import Floats, Ints, Plans
from bailout_opt.model.codes import plans_of
from bailout_opt.model.plans import no_injection
from bailout_opt.model.policy import Policy
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.solvers.compiled.model import pack
from bailout_opt.solvers.compiled.threads import in_parallel
from bailout_opt.solvers.exact.enumeration import EnumeratedPolicy
from bailout_opt.solvers.exact.forecast import forecast_from
from bailout_opt.solvers.exact.lattice.kernels import Lattice, Scratch, Step, losses_after_action, solve_blocks
from bailout_opt.solvers.exact.lattice.layout import LANES, Layout
from bailout_opt.solvers.exact.limits import check
from bailout_opt.solvers.exact.reachable import LEVEL_TOLERANCE, Reach, box_sizes
from bailout_opt.solvers.policies.last_step import myopic_plans

_WORK_PER_TASK = 2e6
_WORK_PER_SET = 3_000


def solve_on_lattice(layout: Layout, asked: Plans | None = None) -> Solution:
    policy = LatticePolicy(layout)
    losses = policy.first_losses
    return Solution.of(policy, losses[-1], asked=asked, horizon_losses=losses, method="exact", kind="exact")


@dataclass(frozen=True)
class _Decisions:
    """The best action of every state of one step."""

    codes: np.ndarray
    offsets: Ints
    strides: Ints


class LatticePolicy(Policy):
    """A look-up for any reachable state. Any other state is solved afresh."""

    def __init__(self, layout: Layout) -> None:
        self.reach = reach = layout.reach
        super().__init__(reach.start.problem)
        induction = _Induction(layout)
        steps = reach.start.steps_left
        first_actions = reach.start.plans
        self.first_losses: list[Floats] = [reach.start.step_losses(first_actions)]
        """The loss of each first action, for each horizon from 1."""
        self.decisions: dict[int, _Decisions] = {}
        with progress.task("Solving exactly", sum(induction.effort(step).sum() for step in range(1, steps))) as advance:
            for step in range(steps - 1, 0, -1):
                self.decisions[step] = induction.step_back(step, advance)
                self.first_losses.append(induction.first_losses(step, first_actions))

    def plans(self, states: State) -> Plans:
        if states.steps_left == 1:
            return myopic_plans(states)
        reach, start = self.reach, self.reach.start
        step = states.step - start.step
        blocks = states.defaulted[:, reach.live] @ 2 ** np.arange(reach.live.size)
        added = np.where(states.defaulted, 0, states.shares - start.shares)[:, reach.live]
        levels, on_level = _nearest_levels(reach, added)
        known = on_level & (levels < reach.before[step][blocks]) & (reach.levels.fewest_actions[levels] <= step)
        known = known.all(axis=1) & (states.defaulted >= start.defaulted).all(axis=1)
        if self.problem.budget is not None:
            # The tables ignore a budget that cannot bind, which holds only while no bank has had more.
            known &= (states.injected - start.injected <= reach.most_money * (1 + LEVEL_TOLERANCE)).all(axis=1)

        plans = no_injection(self.problem, len(blocks))
        if step == 0:
            known &= blocks == 0
            plans[known] = start.best_of(self.first_losses[-1]).plan
        else:
            table, blocks = self.decisions[step], blocks[known]
            codes = table.codes[table.offsets[blocks] + (levels[known] * table.strides[blocks]).sum(axis=1)]
            plans[known] = plans_of(self.problem, codes, states.risky[known])
        for row in np.flatnonzero(~known):
            plans[row] = _solve_from(states[row])
        return plans


def _nearest_levels(reach: Reach, shares: Floats) -> tuple[Ints, np.ndarray]:
    """The level of each share, and whether the share is truly on it."""
    grid = reach.levels.shares
    levels = np.minimum(np.searchsorted(grid, shares - LEVEL_TOLERANCE), grid.size - 1)
    return levels, np.abs(grid[levels] - shares) <= LEVEL_TOLERANCE


def _solve_from(state: State) -> Plans:
    if state.action_count == 1:
        return no_injection(state.problem)
    forecast = forecast_from(state)
    check(forecast)
    policy = EnumeratedPolicy(state.problem) if forecast.layout is None else LatticePolicy(forecast.layout)
    return policy.plans(state[None])[0]


class _Induction:
    """The table of values, and the work on it."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.reach = layout, layout.reach
        reach, rule = self.reach, layout.quadrature
        self.last = reach.start.steps_left - 1
        self.model = pack(reach.start.problem)
        self.lattice = Lattice(
            reach.live,
            reach.start.injected,
            reach.levels.shares,
            reach.levels.after,
            reach.equity,
            reach.first_risky,
            reach.first_safe,
            layout.offsets(self.last),
            rule.loadings.copy(),
            rule.nodes,
            rule.weights,
        )
        self.table = np.empty(self.lattice.offsets[-1])
        self.idle_scratch: list[Scratch] = []
        self.lock = threading.Lock()

    def effort(self, step: int) -> Floats:
        work = 0 if step == self.last else self.layout.work(step) * self.layout.quadrature.nodes.size / LANES
        return work + 20 * box_sizes(self.reach.before[step]) + _WORK_PER_SET

    def step_back(self, step: int, advance: progress.Advance) -> _Decisions:
        is_last, layout = step == self.last, self.layout
        arrays = self._arrays(step, min(step + 1, self.last))
        codes = np.zeros(0 if is_last else arrays.code_offsets[-1], dtype=layout.code_type)
        effort, defaults = self.effort(step), layout.gone.sum(axis=1)

        def solve(blocks: Ints) -> None:
            scratch = self._borrow_scratch()
            solve_blocks(self.model, self.lattice, arrays, blocks, is_last, self.table, codes, scratch)
            self.idle_scratch.append(scratch)
            advance(effort[blocks].sum())

        for count in range(self.reach.live.size + 1):
            blocks = np.flatnonzero(defaults == count)
            blocks = blocks[np.argsort(-effort[blocks])]
            task = (effort[blocks].cumsum() - effort[blocks]) // _WORK_PER_TASK
            in_parallel(solve, np.split(blocks, np.flatnonzero(np.diff(task)) + 1))
        return _Decisions(codes, arrays.code_offsets, layout.strides(step))

    def first_losses(self, next_step: int, plans: Plans) -> Floats:
        """The loss of each first action, with the table's values as those of the step after it."""
        reach, arrays, scratch = self.reach, self._arrays(0, next_step), self._borrow_scratch()
        losses_after_action(self.model, self.lattice, arrays, 0, self.table, scratch)
        self.idle_scratch.append(scratch)
        shares = reach.start.problem.amount_shares[plans[:, reach.live]]
        levels, axes = _nearest_levels(reach, shares)[0], arrays.axes[0]
        return scratch.losses[np.ravel_multi_index(tuple(levels[:, axes].T), reach.after[0][0, axes].tolist())]

    def _arrays(self, step: int, next_step: int) -> Step:
        layout, reach = self.layout, self.reach
        return Step(
            reach.before[step], reach.after[step], layout.axes(step), layout.strides(next_step), layout.offsets(step)
        )

    def _borrow_scratch(self) -> Scratch:
        with self.lock:
            if self.idle_scratch:
                return self.idle_scratch.pop()
        return Scratch(*(_aligned(int(size)) for size in self.layout.scratch_sizes))


def _aligned(size: int) -> Floats:
    """Floats that start on a cache line, so that no vector straddles two."""
    raw = np.empty(size + LANES)
    skip = -raw.ctypes.data % (8 * LANES) // 8
    return raw[skip : skip + size]
