"""Where each state lives in the lattice's table, and how many quadrature nodes it takes.

The table has one block for each set of defaulted banks. A block is an array with an axis for each
bank, shortest first, and an entry along it for each level within reach.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.model.codes import largest_code
from bailout_opt.model.copula import Quadrature
from bailout_opt.solvers.exact.reachable import Reach, box_sizes, set_members

LANES = 8
"""The quadrature nodes that one vector instruction handles: `lanes.DOUBLES`, without importing numba."""
HEAD_AXES = 3
"""The axes that are contracted at once, before the nodes multiply the memory in use."""
_NODE_TOLERANCE = 1e-7
"""On the test in `Layout.quadrature`. The losses' own relative error is about a twentieth of it."""
_NODE_TOLERANCE_IF_SMALL = 1e-9
_SMALL = 300_000


@dataclass(frozen=True, eq=False)
class Layout:
    reach: Reach

    @cached_property
    def gone(self) -> np.ndarray:
        return set_members(self.reach.live.size)

    @property
    def code_type(self) -> np.dtype:
        return np.min_scalar_type(largest_code(self.reach.start.problem))

    def axes(self, step: int) -> Ints:
        """(sets, banks): the defaulted banks, then the survivors from the shortest axis to the longest."""
        return np.argsort(np.where(self.gone, 0, self.reach.after[step]), axis=1, kind="stable")

    def strides(self, step: int) -> Ints:
        """(sets, banks): the distance between a bank's levels within a block; 0 for a defaulted bank."""
        axes = self.axes(step)
        extents = np.take_along_axis(self.reach.before[step], axes, axis=1).astype(np.int64)
        strides = np.empty_like(extents)
        np.put_along_axis(strides, axes, np.cumprod(extents[:, ::-1], axis=1)[:, ::-1] // extents, axis=1)
        return np.where(self.gone, 0, strides)

    def offsets(self, step: int) -> Ints:
        """The start of each block when the step's blocks are packed together, and then the end."""
        return np.concatenate([[0], box_sizes(self.reach.before[step]).cumsum()]).astype(np.int64)

    def work(self, step: int) -> Floats:
        """For each set, the entries that its contractions write for one node."""
        extents = np.sort(np.where(self.gone, np.inf, self.reach.after[step]), axis=1)
        growth = np.cumprod((1 + 1 / extents)[:, ::-1], axis=1)
        return box_sizes(self.reach.after[step]) * (growth * np.isfinite(extents)[:, ::-1]).sum(axis=1)

    @cached_property
    def scratch_sizes(self) -> tuple[float, float, float]:
        """The floats that one thread needs: to gather a block's successors, to contract, for the result."""
        steps = self.reach.start.steps_left
        extents = self.reach.after[steps - 2][: 1 if steps == 2 else None]
        padded = np.where(self.gone[: len(extents)], np.inf, extents + 1.0)
        gathered = np.where(np.isinf(padded), 1, padded).prod(axis=1)
        tail = np.sort(padded, axis=1)[:, HEAD_AXES:]
        contracted = np.maximum(np.where(np.isinf(tail), 1, tail).prod(axis=1), extents.max(axis=1) + 1)
        result = max(box_sizes(extents).max(), box_sizes(self.reach.before[-1]).max())
        return gathered.max(), LANES * contracted.max(), result

    @property
    def scratch_bytes(self) -> float:
        return 8 * sum(self.scratch_sizes)

    @cached_property
    def quadrature(self) -> Quadrature:
        """The fewest nodes, in whole vectors, that agree with the fine rule on this scenario.

        They are tried on the start, on the safest state within reach, and on the state after each
        single default. The test is the distribution of the number of defaults, and each bank's PD.
        """
        reach, fine = self.reach, self.reach.start.problem.quadrature
        problem, live = reach.start.problem, reach.live
        most = reach.levels.shares[reach.after[-1][0] - 1] * problem.assets[live]
        singles = 2 ** np.arange(live.size)
        equity = np.tile(problem.equity, (live.size + 2, 1))
        equity[:, live] = np.vstack([reach.equity[0], reach.equity[0] + most, reach.equity[singles]])
        thresholds = problem.thresholds(equity)[:, live]
        thresholds[2:][np.eye(live.size, dtype=bool)] = -np.inf
        expected = _probe(fine, thresholds, live)
        # A state's errors count in proportion to the chance of getting there.
        chance = np.minimum(1, reach.start.steps_left * reach.start.pd[live])
        weights = np.concatenate([[1, 1], chance]) / np.maximum(expected.sum(axis=1), 1e-300)

        tolerance = _NODE_TOLERANCE_IF_SMALL if box_sizes(reach.before[-1]).sum() < _SMALL else _NODE_TOLERANCE
        enough = -(-fine.nodes.size // LANES) * LANES
        count = LANES
        while count < enough:
            for low, high in ((-7.0, 5.0), (-7.5, 6.0), (-8.5, 8.5)):
                rule = Quadrature.even(fine.loadings, low, high, count)
                errors = np.abs(_probe(rule, thresholds, live) - expected).sum(axis=1)
                if (weights * errors).max() <= tolerance:
                    return rule
            count += LANES * (1 + count // 64)
        return Quadrature.even(fine.loadings, fine.nodes[0], fine.nodes[-1], enough)


def _probe(rule: Quadrature, thresholds: Floats, banks: Ints) -> Floats:
    """For each state, k P(k defaults) for every k, and then each bank's PD."""
    chances = rule.conditional(thresholds, banks)
    counts = np.zeros((len(thresholds), banks.size + 1, rule.nodes.size))
    counts[:, 0] = 1
    for bank in range(banks.size):
        counts = counts * chances[:, bank, None, 0] + np.roll(counts, 1, axis=1) * chances[:, bank, None, 1]
    return np.hstack([counts @ rule.weights * np.arange(banks.size + 1), chances[:, :, 1] @ rule.weights])
