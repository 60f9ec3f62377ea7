"""The one search for a crossing: where an action starts or stops beating another, from as few solves as possible.

A fixed policy's loss is linear in the parameter, be it alpha or the cost of injecting. So a solve gives
a line for each action, and the lines give a Newton step. Convenience has kinks, and may jump under a
simulated policy, so the steps are kept inside a bracket.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bailout_opt.model.arrays import Floats
from bailout_opt.model.problem import SLACK

FLAT = 0.02
"""Below this steepness, half a percent of the loss, which a simulated policy can miss, moves alpha_c by a quarter."""
NEAR_ZERO = 1e-12
"""A crossing below this counts as 0, where a relative tolerance could never be met."""
_DECADES = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)
"""Tried in turn when no line points to a crossing, before concluding that there is none."""
_MOST_STEPS = 60
"""Enough for halving alone to narrow [0, 1] to a millionth of NEAR_ZERO."""
_NEARBY = 0.2
"""A fitted crossing needs probes of both signs within this share of it."""


@dataclass(frozen=True, eq=False)
class Probe:
    """One solve. Arrays run over the first actions that it listed. The one to beat is first, and is mostly `none`."""

    value: float
    """Of the parameter."""
    labels: Sequence[str]
    """Under the target `any` they can differ from one probe to the next."""
    losses: Floats
    slopes: Floats
    """NaN where the method gave none."""
    gap_errors: Floats
    """The standard error of the loss of `none` minus that of each action. Zero unless simulated."""
    best: int
    """The best of the others."""

    def margin(self, z: float = 0) -> float:
        """Convenience plus z standard errors. A tie counts against intervening."""
        return float(self.losses[0] * (1 - SLACK) - self.losses[self.best] + z * self.gap_errors[self.best])

    def pays(self, z: float = 0) -> bool:
        return self.margin(z) > 0

    def is_unclear(self, z: float) -> bool:
        """Whether Convenience is within z standard errors of zero."""
        return self.pays(z) != self.pays(-z)


class Search:
    """From 0 to `highest`, for where intervening starts to pay if `pays_above`, and else for where it stops.

    `tolerance` is relative. With `overshoot`, it ends on a probe that far above the crossing.
    """

    def __init__(
        self,
        solve: Callable[[float], Probe],
        tolerance: float,
        *,
        overshoot: float = 0,
        highest: float = 1.0,
        pays_above: bool = True,
    ) -> None:
        self.solve, self.tolerance, self.overshoot = solve, tolerance, overshoot
        self.highest, self.pays_above = highest, pays_above
        self.probes: list[Probe] = []

    def probe(self, value: float) -> Probe:
        for probe in self.probes:
            if probe.value == value:
                return probe
        probe = self.solve(value)
        self.probes = sorted([*self.probes, probe], key=lambda probe: probe.value)
        return probe

    def first_crossing(self, z: float = 0) -> tuple[float, Probe] | None:
        """The least value from which the margin has the sign sought, as far as the probes show, and a probe near it."""
        rising = self.pays_above
        decades = [min(value, self.highest) for value in _DECADES]
        for _ in range(_MOST_STEPS):
            beyond = next((index for index, probe in enumerate(self.probes) if probe.pays(z) == rising), None)
            if beyond is not None:
                if self.probes[beyond].value <= NEAR_ZERO:
                    return 0.0, self.probes[beyond]
                if beyond > 0:
                    return self.between(self.probes[beyond - 1], self.probes[beyond], z)
            # All probes are on one side, so step from the one nearest to the other side.
            edge = self.probes[-1 if beyond is None else 0]
            guess = self._newton(edge, z, rising)
            if self._is_lost_in_noise(edge, guess):
                return edge.value, edge
            if guess <= self.highest and self._is_close(guess, edge, z, rising):
                return guess, edge
            if beyond is not None:
                self.probe(self._target(guess) if 0 < guess < edge.value else 0.0)
            elif edge.value * (1 - SLACK) <= guess < self.highest:
                self.probe(self._target(max(guess, 2 * edge.value) if self._is_rough(edge) else guess))
            elif untried := [value for value in decades if all(probe.value != value for probe in self.probes)]:
                self.probe(untried[0])
            else:
                break
        return None

    def between(self, low: Probe, high: Probe, z: float = 0, most_steps: int = _MOST_STEPS) -> tuple[float, Probe]:
        """The crossing between two probes of opposite sign, and a probe near it (above it if exact)."""
        rising = high.pays(z)
        latest = None
        stalled = 0
        guess = (low.value + high.value) / 2
        for _ in range(most_steps):
            width = high.value - low.value
            chord = low.value + width * low.margin(z) / (low.margin(z) - high.margin(z))
            steps = [(self._newton(probe, z, rising), probe) for probe in (high, low)]
            steps = [(guess, probe) for guess, probe in steps if low.value * (1 - SLACK) <= guess <= high.value]
            guess, base = min(steps, key=lambda step: abs(step[0] - step[1].value), default=(chord, None))
            if high.value <= NEAR_ZERO:
                return 0.0, high
            if base is not None and self._is_close(guess, base, z, rising):
                return guess, base
            for probe in (low, high):
                if self._is_lost_in_noise(probe, self._newton(probe, z, rising)):
                    return probe.value, probe
            if width <= 2 * self.tolerance * high.value:
                return guess, high
            target = self._target(guess)
            if base is not None and self._is_rough(base) and abs(guess - base.value) <= self.tolerance * base.value:
                target = base.value * (1 + _NEARBY / 2 if base is low else 1 - _NEARBY / 2)
            if stalled >= 3 or not low.value < target < high.value:
                target = (low.value + high.value) / 2
                stalled = 0
            probe = self.probe(target)
            is_high = probe.pays(z) == rising
            low, high = (low, probe) if is_high else (probe, high)
            stalled = stalled + 1 if is_high == latest else 0
            latest = is_high
        return guess, high

    def _target(self, guess: float) -> float:
        return min(max(guess * (1 + self.overshoot), NEAR_ZERO), self.highest)

    def _is_lost_in_noise(self, probe: Probe, guess: float) -> bool:
        """Further probes on so few paths would only wander."""
        return probe.value > NEAR_ZERO and not np.isnan(guess) and probe.is_unclear(1)

    def _is_rough(self, probe: Probe) -> bool:
        """Fitted losses can jump, so a step along their chord counts only beside a change of sign."""
        return not self.overshoot and not np.isfinite(probe.slopes[0])

    def _is_close(self, guess: float, probe: Probe, z: float, rising: bool) -> bool:
        if self.overshoot and (probe.value < guess or probe.pays(z) != rising):
            return False
        if self._is_rough(probe):
            nearby = (other for other in self.probes if abs(other.value - probe.value) <= _NEARBY * probe.value)
            if len({other.pays(z) for other in nearby}) == 1:
                return False
        return probe.value > NEAR_ZERO and abs(guess - probe.value) <= self.tolerance * probe.value

    def _newton(self, probe: Probe, z: float, rising: bool) -> float:
        """Where the first action's line overtakes that of `none` (or the last falls behind). NaN if none does."""
        slopes = probe.slopes if np.isfinite(probe.slopes[0]) else self._chords(probe)
        gaps, rises = probe.losses[0] - probe.losses + z * probe.gap_errors, slopes[0] - slopes
        useful = rises > 0 if rising else rises < 0
        if not useful.any():
            return np.nan
        roots = probe.value - gaps[useful] / rises[useful]
        return float(roots.min() if rising else roots.max())

    def _chords(self, probe: Probe) -> Floats:
        others = [other for other in self.probes if other is not probe]
        if not others:
            return probe.slopes
        nearest = min(others, key=lambda other: abs(other.value - probe.value))
        there = dict(zip(nearest.labels, nearest.losses.tolist(), strict=True))
        return ([there.get(label, np.nan) for label in probe.labels] - probe.losses) / (nearest.value - probe.value)


def sign_changes(probes: Sequence[Probe], z: float) -> list[tuple[Probe, Probe]]:
    """Neighbouring probes between which Convenience changes sign, ignoring those within z errors of zero."""
    clear = [probe for probe in probes if not probe.is_unclear(z)]
    return [(low, high) for low, high in pairwise(clear) if low.pays() != high.pays()]
