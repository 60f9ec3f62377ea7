"""The Gaussian copula: bank i defaults when its standard normal latent falls below its threshold.

With one common factor z, the latent is l_i z + sqrt(1 - l_i^2) e_i. Given z, banks default
independently, so every joint probability is a one-dimensional integral.
"""

import math
from dataclasses import dataclass

import numpy as np

from bailout_opt.errors import MethodError
from bailout_opt.model import normal
from bailout_opt.model.arrays import Flags, Floats, Ints

_FACTOR_TOLERANCE = 1e-10
"""A matrix this close to a one-factor form moves no loss by more than the quadrature does."""
_MOST_NODES = 100_000
"""Each state needs the chances at all nodes: with ten banks, that is 16 MB."""


@dataclass(frozen=True, eq=False)
class Quadrature:
    """An evenly spaced rule over the common factor, for banks with these loadings."""

    loadings: Floats
    nodes: Floats
    weights: Floats

    @classmethod
    def even(cls, loadings: Floats, low: float, high: float, count: int) -> "Quadrature":
        nodes = np.linspace(low, high, count)
        density = np.exp(-0.5 * nodes**2)
        return cls(loadings, nodes, density / density.sum())

    @classmethod
    def fine(cls, loadings: Floats) -> "Quadrature":
        """A rule that gives every outcome's probability to about 1e-10 relative, or 1e-22 absolute."""
        if not loadings.any():
            return cls.even(loadings, 0, 0, 1)
        # The narrowest integrand, all banks defaulting, is close to a Gaussian of this width. On one,
        # the trapezoid rule errs by 2 exp(-2 pi^2 (width / spacing)^2).
        width = (1 + np.sum(loadings**2 / (1 - loadings**2))) ** -0.5
        count = math.ceil(20 / (0.85 * width)) + 1
        if count > _MOST_NODES:
            raise MethodError("A correlation this close to 1 cannot be integrated. Use --method approximate.")
        return cls.even(loadings, -10, 10, count)

    def conditional(self, thresholds: Floats, banks: Ints) -> Floats:
        """For `banks` with these thresholds, the chances to survive and to default: (..., 2, nodes)."""
        loadings = self.loadings[banks][..., None]
        given = (thresholds[..., None] - loadings * self.nodes) / np.sqrt(1 - loadings**2)
        return normal.cdf(np.stack([-given, given], axis=-2))

    def outcome_probabilities(self, conditional: Floats) -> Floats:
        """The chance of each pattern of defaults: (..., banks, 2, nodes) to (..., 2^banks).

        Patterns come in the order of `itertools.product((survives, defaults), repeat=banks)`.
        """
        *batch, banks, _, nodes = conditional.shape

        def patterns(part: range) -> Floats:
            chance = np.ones((*batch, 1, nodes))
            for bank in part:
                chance = (chance[..., None, :] * conditional[..., bank, None, :, :]).reshape(*batch, -1, nodes)
            return chance

        # Two halves joined by a matrix product: no array of all patterns times nodes is ever built.
        first, second = patterns(range(banks // 2)) * self.weights, patterns(range(banks // 2, banks))
        return (first @ second.swapaxes(-1, -2)).reshape(*batch, -1)


def default_patterns(banks: int) -> Flags:
    """Every pattern of defaults, (2^banks, banks), in the order of `outcome_probabilities`."""
    return (np.arange(2**banks)[:, None] >> np.arange(banks)[::-1]) & 1 == 1


def one_factor_loadings(matrix: Floats) -> Floats | None:
    """Loadings in (-1, 1) whose products are the off-diagonal of `matrix`, or None if there are none."""
    links = matrix - np.diag(np.diag(matrix))
    if not links.any():
        return np.zeros(len(matrix))
    first, second = np.unravel_index(np.argmax(np.abs(links)), links.shape)
    shared = np.abs(links[first] * links[second])
    if shared.any():
        third = np.argmax(shared)
        square = links[first, second] * links[first, third] / links[second, third]
    else:
        square = abs(links[first, second])
    if square <= 0:
        return None
    loadings = links[first] / math.sqrt(square)
    loadings[first] = math.sqrt(square)
    error = np.outer(loadings, loadings) - links
    np.fill_diagonal(error, 0)
    if np.abs(error).max() > _FACTOR_TOLERANCE or np.abs(loadings).max() >= 1 - _FACTOR_TOLERANCE:
        return None
    return -loadings if loadings.sum() < 0 else loadings
