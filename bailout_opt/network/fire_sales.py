"""Exposures through common holdings, in the linear form of Greenwood, Landier and Thesmar (2015)."""

import numpy as np

from bailout_opt.network.totals import Floats


def fire_sale_exposures(holdings: Floats, price_impact: Floats) -> Floats:
    """w[i, j] = sum over assets k of h[i, k] * price_impact[k] * h[j, k] / H[k], for i other than j.

    A defaulter j sells its share of all banks' holdings H[k], and the price falls by that share of `price_impact`.
    """
    exposures = np.zeros((len(holdings),) * 2)
    # A matrix product's last bit would depend on the processor, and with it the scenario's hash.
    for held, impact in zip(holdings.T, price_impact, strict=True):
        if (holders := np.flatnonzero(held)).size:
            exposures[np.ix_(holders, holders)] += np.outer(held[holders] * impact, held[holders] / sum(held.tolist()))
    np.fill_diagonal(exposures, 0)
    return exposures
