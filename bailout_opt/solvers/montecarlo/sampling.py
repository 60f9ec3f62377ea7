"""Random latents for the copula: plain, and tilted towards the rare paths that carry the loss.

A tilted path is drawn from a mixture. One component is the true distribution. Each other one shocks
a single step, either by shifting all latents towards default or by forcing one bank to default (Owen,
Maximov and Chertkov, 2019). A path's weight is the true density over the mixture's. The true
distribution keeps a tenth of the mixture, so no weight exceeds 10.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from bailout_opt.model.arrays import Floats
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State

_TRUE_SHARE = 0.1
_UNTUNED_SHARE = 0.15
_SHIFTS = np.array([-1.5, -2.5, -3.25, -4.0, -5.0])
_FARTHEST = 20.0


class Stream(IntEnum):
    """Independent streams of random numbers under one seed."""

    PILOT, PATHS, PARTICLES, PORTFOLIO, EXPECTATIONS, DECISIONS, DISTRIBUTION = range(7)


def generator(seed: int, stream: Stream, *position: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *position)))


class Latents:
    """Standard normals with the problem's correlation, for any valid matrix."""

    def __init__(self, problem: Problem) -> None:
        self.size, self.loadings = problem.size, problem.loadings
        if self.loadings is None:
            self.matrix = problem.correlation
            # The symmetric root exists for a singular matrix too, and is the same on every machine.
            values, vectors = np.linalg.eigh(self.matrix)
            self.root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        else:
            self.matrix = np.outer(self.loadings, self.loadings)
            np.fill_diagonal(self.matrix, 1)

    def draw(self, rng: np.random.Generator, *shape: int) -> Floats:
        """(*shape, banks)"""
        own = rng.standard_normal((*shape, self.size))
        if self.loadings is None:
            return own @ self.root
        own *= np.sqrt(1 - self.loadings**2)
        own += rng.standard_normal((*shape, 1)) * self.loadings
        return own


@dataclass(frozen=True)
class Paths:
    latents: Floats
    """(paths, steps, banks)"""
    ratios: Floats
    """(paths, steps * shocks): each component's density over the true one."""
    weights: Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """The mixture. It depends on no action, so all actions and policies can share its paths."""

    latents: Latents
    direction: Floats
    """Weights on the banks, scaled so that the weighted sum of the latents has variance 1."""
    forced_below: Floats
    """(forcing shocks, banks): the threshold below which a forced latent is drawn."""
    forced_chances: Floats
    """(forcing shocks, banks): the chance that each bank is the one forced."""
    mixture: Floats
    """(steps, shocks): the components' shares. With the true distribution's they sum to 1."""

    @classmethod
    def untuned(cls, problem: Problem, steps: int) -> "Proposal":
        start, latents = State.initial(problem), Latents(problem)
        owed = problem.exposures.sum(axis=0)
        importance = (problem.assets / problem.assets.sum() + owed / max(owed.sum(), 1e-300)) * ~start.defaulted
        variance = importance @ latents.matrix @ importance
        direction = importance / np.sqrt(variance) if variance > 1e-12 else np.eye(problem.size)[0]

        helped = State(problem, 0, start.defaulted, np.where(start.risky, max(problem.amounts, default=0.0), 0.0))
        below = np.clip([start.thresholds, start.thresholds, helped.thresholds], -_FARTHEST, _FARTHEST)
        chances = ndtr(below) * [np.ones(problem.size), importance, importance] * (below < _FARTHEST) + 1e-300
        shocks = _SHIFTS.size + len(below)
        mixture = np.full((steps, shocks), (1 - _TRUE_SHARE) / max(steps * shocks, 1))
        return cls(latents, direction, below, chances / chances.sum(axis=1, keepdims=True), mixture)

    @cached_property
    def _forced_ratios(self) -> Floats:
        return self.forced_chances / ndtr(self.forced_below)

    def draw(self, rng: np.random.Generator, count: int) -> Paths:
        steps, shocks = self.mixture.shape
        latents = self.latents.draw(rng, count, steps)
        component = np.searchsorted(self.mixture.cumsum(), rng.random(count))
        step, shock = np.divmod(component, shocks)
        shock[component == self.mixture.size] = -1
        for index, shift in enumerate(_SHIFTS):
            rows = np.flatnonzero(shock == index)
            latents[rows, step[rows]] += shift * self.latents.matrix @ self.direction
        for index, (below, chances) in enumerate(zip(self.forced_below, self.forced_chances, strict=True)):
            rows = np.flatnonzero(shock == _SHIFTS.size + index)
            banks = rng.choice(below.size, rows.size, p=chances)
            forced = ndtri((1 - rng.random(rows.size)) * ndtr(below[banks]))
            # The other latents follow, by their regression on the forced one.
            move = forced - latents[rows, step[rows], banks]
            latents[rows, step[rows]] += move[:, None] * self.latents.matrix[banks]

        shifted = np.exp((latents @ self.direction)[..., None] * _SHIFTS - _SHIFTS**2 / 2)
        forcing = [
            (latents < below) @ ratio for below, ratio in zip(self.forced_below, self._forced_ratios, strict=True)
        ]
        ratios = np.concatenate([shifted, np.stack(forcing, axis=-1)], axis=-1).reshape(count, -1)
        return Paths(latents, ratios, 1 / (_TRUE_SHARE + ratios @ self.mixture.ravel()))

    def tuned(self, pilot: Paths, sizes: Floats) -> "Proposal":
        """The shares that minimise the pilot's estimate of the second moment of `weights * sizes`.

        The problem is convex (He and Owen, 2014). Some of the present mixture is kept, since a pilot
        cannot see everything.
        """
        if not sizes.any():
            return self
        mass = (sizes / np.abs(sizes).max()) ** 2 * pilot.weights
        shares = self.mixture.ravel().copy()
        for _ in range(40):
            shares *= np.sqrt(mass / (_TRUE_SHARE + pilot.ratios @ shares) ** 2 @ pilot.ratios)
            shares *= (1 - _TRUE_SHARE) / shares.sum()
        mixture = _UNTUNED_SHARE * self.mixture + (1 - _UNTUNED_SHARE) * shares.reshape(self.mixture.shape)
        return replace(self, mixture=mixture)
