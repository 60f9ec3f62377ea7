"""The maximum-entropy network with given totals and an empty diagonal.

It has the form w[i, j] = (a[i] + d[i]) (l[j] + d[j]) / s off the diagonal, for lending a and borrowing l.
Here d is the diagonal that was struck out, so (a + d)(l + d) = s d for each bank, and s = total + sum(d).
That leaves one equation in one unknown. Iterative proportional fitting reaches the same matrix, but
crawls when one bank is party to nearly every loan.
"""

import numpy as np

from bailout_opt.network.totals import Floats, Totals


def max_entropy(totals: Totals) -> Floats:
    if (star := totals.only_network()) is not None:
        return star
    lending, borrowing = totals.lending / totals.total, totals.borrowing / totals.total
    product = lending * borrowing
    # Only the largest bank can need the larger root of its quadratic, so its d is the unknown.
    hub = np.argmax(np.where(product > 0, np.sqrt(lending) + np.sqrt(borrowing), 0))

    def diagonal(own: float) -> tuple[Floats, float]:
        scale = (lending[hub] + own) * (borrowing[hub] + own) / own
        gap = np.maximum(scale - lending - borrowing, 1e-300)
        others = 2 * product / (gap + np.sqrt(np.maximum(gap * gap - 4 * product, 0)))
        others[hub] = 0
        return others, scale

    struck, scale = np.zeros(product.size), 1.0
    if product.any():
        low, high = product[hub] / 4 / (1 + np.sqrt(product).sum()), 1e16
        for _ in range(70):
            own = np.sqrt(low * high)
            struck, scale = diagonal(own)
            too_small = totals.slack[hub] / totals.total + struck.sum() < product[hub] / own
            low, high = (own, high) if too_small else (low, own)
        struck[hub] = own
    matrix = np.outer(lending + struck, borrowing + struck) * (totals.total / scale)
    np.fill_diagonal(matrix, 0)
    return totals.checked(matrix)
