"""Find where Convenience crosses zero, from as few solves as possible.

A fixed policy's loss is linear in alpha, so a solve gives a line for each action, and the lines give a
Newton step. Convenience has kinks, and may jump under a simulated policy, so the steps are kept inside
a bracket.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bailout_opt.model.arrays import Floats
from bailout_opt.model.problem import SLACK

NEAR_ZERO = 1e-12
_DECADES = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)
_MOST_STEPS = 60
_NEARBY = 0.2


@dataclass(frozen=True)
class Probe:
    """One solve. Arrays have an entry for each first action, `none` first."""

    alpha: float
    losses: Floats
    slopes: Floats
    """NaN where the method gave none."""
    gap_errors: Floats
    """The standard error of the loss of `none` minus that of each action. Zero unless simulated."""
    best: int
    """The best action other than `none`."""

    def margin(self, z: float = 0) -> float:
        """Convenience plus z standard errors. A tie counts against intervening."""
        return float(self.losses[0] * (1 - SLACK) - self.losses[self.best] + z * self.gap_errors[self.best])


class Search:
    """`tolerance` is relative. With `overshoot`, it ends on a probe that far above the crossing."""

    def __init__(self, solve: Callable[[float], Probe], tolerance: float, *, overshoot: float = 0) -> None:
        self.solve, self.tolerance, self.overshoot = solve, tolerance, overshoot
        self.probes: list[Probe] = []

    def probe(self, alpha: float) -> Probe:
        for probe in self.probes:
            if probe.alpha == alpha:
                return probe
        probe = self.solve(alpha)
        self.probes = sorted([*self.probes, probe], key=lambda probe: probe.alpha)
        return probe

    def first_crossing(self, z: float = 0) -> tuple[float, Probe] | None:
        """The least alpha from which the margin is positive, as far as the probes show, and a probe near it."""
        for _ in range(_MOST_STEPS):
            positive = next((index for index, probe in enumerate(self.probes) if probe.margin(z) > 0), None)
            if positive is not None:
                if self.probes[positive].alpha <= NEAR_ZERO:
                    return 0.0, self.probes[positive]
                if positive > 0:
                    return self.between(self.probes[positive - 1], self.probes[positive], z)
            # All probes are on one side, so step from the one nearest to the other side.
            edge = self.probes[-1 if positive is None else 0]
            guess = self._newton(edge, z)
            if self._is_close(guess, edge, z):
                return guess, edge
            if positive is not None:
                self.probe(self._target(guess) if 0 < guess < edge.alpha else 0.0)
            elif edge.alpha * (1 - SLACK) <= guess < 1:
                self.probe(self._target(max(guess, 2 * edge.alpha) if self._is_rough(edge) else guess))
            elif untried := [alpha for alpha in _DECADES if all(probe.alpha != alpha for probe in self.probes)]:
                self.probe(untried[0])
            else:
                break
        return None

    def between(self, low: Probe, high: Probe, z: float = 0) -> tuple[float, Probe]:
        """The crossing between two probes of opposite sign, and a probe near it (above it if exact)."""
        rising, latest, stalled = high.margin(z) > 0, None, 0
        for _ in range(_MOST_STEPS):
            width = high.alpha - low.alpha
            chord = low.alpha + width * low.margin(z) / (low.margin(z) - high.margin(z))
            steps = [(self._newton(probe, z, rising), probe) for probe in (high, low)]
            steps = [(guess, probe) for guess, probe in steps if low.alpha * (1 - SLACK) <= guess <= high.alpha]
            guess, base = min(steps, key=lambda step: abs(step[0] - step[1].alpha), default=(chord, None))
            if high.alpha <= NEAR_ZERO:
                return 0.0, high
            if base is not None and self._is_close(guess, base, z):
                return guess, base
            if width <= 2 * self.tolerance * high.alpha:
                return guess, high
            target = self._target(guess)
            if base is not None and self._is_rough(base) and abs(guess - base.alpha) <= self.tolerance * base.alpha:
                target = base.alpha * (1 + _NEARBY / 2 if base is low else 1 - _NEARBY / 2)
            if stalled >= 3 or not low.alpha < target < high.alpha:
                target, stalled = (low.alpha + high.alpha) / 2, 0
            probe = self.probe(target)
            is_high = (probe.margin(z) > 0) == rising
            low, high = (low, probe) if is_high else (probe, high)
            stalled, latest = stalled + 1 if is_high == latest else 0, is_high
        return guess, high

    def _target(self, guess: float) -> float:
        return min(max(guess * (1 + self.overshoot), NEAR_ZERO), 1.0)

    def _is_rough(self, probe: Probe) -> bool:
        """Fitted losses can jump, so a step along their chord counts only beside a change of sign."""
        return not self.overshoot and not np.isfinite(probe.slopes[0])

    def _is_close(self, guess: float, probe: Probe, z: float) -> bool:
        if self.overshoot and (probe.alpha < guess or probe.margin(z) <= 0):
            return False
        if self._is_rough(probe):
            nearby = (other for other in self.probes if abs(other.alpha - probe.alpha) <= _NEARBY * probe.alpha)
            if len({other.margin(z) > 0 for other in nearby}) == 1:
                return False
        return probe.alpha > NEAR_ZERO and abs(guess - probe.alpha) <= self.tolerance * probe.alpha

    def _newton(self, probe: Probe, z: float, rising: bool = True) -> float:
        """Where the first action's line overtakes that of `none` (or the last falls behind). NaN if none does."""
        slopes = probe.slopes if np.isfinite(probe.slopes[0]) else self._chords(probe)
        gaps, rises = probe.losses[0] - probe.losses + z * probe.gap_errors, slopes[0] - slopes
        useful = rises > 0 if rising else rises < 0
        if not useful.any():
            return np.nan
        roots = probe.alpha - gaps[useful] / rises[useful]
        return float(roots.min() if rising else roots.max())

    def _chords(self, probe: Probe) -> Floats:
        others = [other for other in self.probes if other is not probe]
        if not others:
            return probe.slopes
        nearest = min(others, key=lambda other: abs(other.alpha - probe.alpha))
        return (nearest.losses - probe.losses) / (nearest.alpha - probe.alpha)


def sign_changes(probes: Sequence[Probe], z: float) -> list[tuple[Probe, Probe]]:
    """Neighbouring probes between which Convenience changes sign, ignoring those within z errors of zero."""
    clear = [probe for probe in probes if (probe.margin(-z) > 0) == (probe.margin(z) > 0)]
    return [(low, high) for low, high in pairwise(clear) if (low.margin() > 0) != (high.margin() > 0)]
