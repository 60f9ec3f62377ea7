"""The expectation over all patterns of default, for a whole block of states at once.

Survivor i is at level k_i, and the extra index k_i = extent_i means that it defaults. Given the common
factor the banks are independent, so the expectation is one contraction for each axis:

    G[.., k_i, ..]  <-  survives(k_i) G[.., k_i, ..] + defaults(k_i) G[.., extent_i, ..]
"""

import numpy as np

from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.solvers.compiled.threads import inlined, kernel
from bailout_opt.solvers.compiled.vectors import load, spread, store, times, times_plus, total
from bailout_opt.solvers.exact.lattice.layout import HEAD_AXES, LANES

_CORNERS = 2**HEAD_AXES


@kernel
def gather(offsets: Ints, strides: Ints, block: int, axes: Ints, extents: Ints, table: Floats, out: Floats) -> None:
    """Copy the values of a block's successors from the table into one array, G."""
    if axes.size == 1:
        for level in range(extents[0]):
            out[level] = table[offsets[block] + level]
        out[extents[0]] = table[offsets[block | 1 << axes[0]]]
        return
    outer, rows, columns = axes.size - 2, extents[-2], extents[-1]
    levels, gone, position = np.zeros(axes.size, np.int64), block, 0
    while True:
        # The last two axes at once: a rectangle from one block, its edges from two more, its corner from a fourth.
        for part in range(4):
            row_gone, column_gone = part >> 1, part & 1
            source = gone | row_gone << axes[-2] | column_gone << axes[-1]
            start, down, across = offsets[source], strides[source, axes[-2]], strides[source, axes[-1]]
            for axis in range(outer):
                start += levels[axis] * strides[source, axes[axis]]
            for row in range(1 if row_gone else rows):
                target = position + (row + row_gone * rows) * (columns + 1) + column_gone * columns
                for column in range(1 if column_gone else columns):
                    out[np.uint64(target + column)] = table[np.uint64(start + row * down + column * across)]
        position += (rows + 1) * (columns + 1)

        axis = outer - 1
        while axis >= 0 and levels[axis] == extents[axis]:
            levels[axis] = 0
            gone ^= 1 << axes[axis]
            axis -= 1
        if axis < 0:
            return
        levels[axis] += 1
        if levels[axis] == extents[axis]:
            gone |= 1 << axes[axis]


@kernel
def contract(extents: Ints, chances: Floats, weights: Floats, gathered: Floats, buffer: Floats, out: Floats) -> None:
    """Add one vector of nodes' share of the expectation to `out`.

    For each choice of levels on the head axes, their corners are combined straight from `gathered`.
    What is left is small enough to stay in the cache while the other axes are contracted in place.
    """
    head = min(HEAD_AXES, extents.size - 1)
    tail_size = head_count = tail_count = 1
    for axis in range(extents.size):
        if axis < head:
            head_count *= extents[axis]
        else:
            tail_count *= extents[axis]
            tail_size *= extents[axis] + 1
    rows, factors = np.zeros(_CORNERS, np.int64), np.zeros(_CORNERS * LANES)
    for choice in range(head_count):
        rows[0], corners, stride, rest = 0, 1, tail_size, choice
        store(factors, 0, load(weights, 0))
        for axis in range(head - 1, -1, -1):
            rest, level = divmod(rest, extents[axis])
            at = _chance_index(chances, axis, level)
            for corner in range(corners):
                factor = load(factors, corner * LANES)
                store(factors, (corners + corner) * LANES, times(factor, load(chances, at + LANES)))
                store(factors, corner * LANES, times(factor, load(chances, at)))
                rows[corners + corner] = rows[corner] + extents[axis] * stride
                rows[corner] += level * stride
            corners, stride = 2 * corners, stride * (extents[axis] + 1)
        _combine_corners(rows, factors, gathered, tail_size, buffer)
        _contract_tail(extents, head, tail_size, chances, buffer, out, choice * tail_count)


@inlined
def _chance_index(chances: Floats, axis: int, level: int) -> int:
    return (axis * chances.shape[1] + level) * 2 * LANES


@inlined
def _combine_corners(rows: Ints, factors: Floats, gathered: Floats, size: int, buffer: Floats) -> None:
    # Written out, so that the eight factors stay in registers.
    r0, r1, r2, r3, r4, r5, r6, r7 = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7]
    f0 = load(factors, 0)
    f1 = load(factors, LANES)
    f2 = load(factors, 2 * LANES)
    f3 = load(factors, 3 * LANES)
    f4, f5 = load(factors, 4 * LANES), load(factors, 5 * LANES)
    f6, f7 = load(factors, 6 * LANES), load(factors, 7 * LANES)
    for index in range(size):
        value = times_plus(f1, spread(gathered, r1 + index), times(f0, spread(gathered, r0 + index)))
        value = times_plus(f3, spread(gathered, r3 + index), times_plus(f2, spread(gathered, r2 + index), value))
        value = times_plus(f5, spread(gathered, r5 + index), times_plus(f4, spread(gathered, r4 + index), value))
        value = times_plus(f7, spread(gathered, r7 + index), times_plus(f6, spread(gathered, r6 + index), value))
        store(buffer, index * LANES, value)


@inlined
def _contract_tail(
    extents: Ints, head: int, size: int, chances: Floats, buffer: Floats, out: Floats, start: int
) -> None:
    done, width = 1, size * LANES
    for axis in range(head, extents.size - 1):
        extent = extents[axis]
        width //= extent + 1
        for outer in range(done):
            corner = (outer * (extent + 1) + extent) * width
            for level in range(extent):
                at = _chance_index(chances, axis, level)
                survives, defaults = load(chances, at), load(chances, at + LANES)
                # The result is packed in place: it never overtakes what is still to be read.
                source, target = (outer * (extent + 1) + level) * width, (outer * extent + level) * width
                for index in range(0, width, LANES):
                    value = times(survives, load(buffer, source + index))
                    store(buffer, target + index, times_plus(defaults, load(buffer, corner + index), value))
        done *= extent
    extent, first = extents[-1], _chance_index(chances, extents.size - 1, 0)
    for outer in range(done):
        source = outer * (extent + 1) * LANES
        if_defaults = load(buffer, source + extent * LANES)
        for level in range(extent):
            at = first + level * 2 * LANES
            value = times(load(chances, at), load(buffer, source + level * LANES))
            out[np.uint64(start + outer * extent + level)] += total(
                times_plus(load(chances, at + LANES), if_defaults, value)
            )
