"""Each action's loss at any alpha, from simulations at a few.

A simulation values one policy, whose loss is a line in alpha. Any policy can be followed at any alpha,
so the lowest of an action's lines is the best estimate of its loss. That estimate has no jumps, even
where the simulated policy changes at slightly the wrong alpha.
"""

from dataclasses import dataclass, field

import numpy as np

from bailout_opt.analysis.threshold.root_finding import Probe, Search

_TOLERANCE = 1e-6


@dataclass
class Envelope:
    probes: list[Probe] = field(default_factory=list)
    """Of the same actions, on the same paths."""

    def at(self, alpha: float) -> Probe:
        lines = np.array([probe.losses + np.nan_to_num(probe.slopes) * (alpha - probe.value) for probe in self.probes])
        lowest, actions = lines.argmin(axis=0), np.arange(lines.shape[1])
        losses, slopes = lines[lowest, actions], np.array([probe.slopes for probe in self.probes])[lowest, actions]
        # The paired error turns on what follows waiting, since that decides how alike the two futures are.
        waiting = self.probes[lowest[0]]
        return Probe(alpha, waiting.labels, losses, slopes, waiting.gap_errors, 1 + int(losses[1:].argmin()))

    def crossing(self, z: float) -> float | None:
        """Where Convenience plus z standard errors turns positive."""
        search = Search(self.at, _TOLERANCE)
        for probe in self.probes:
            search.probe(probe.value)
        found = search.first_crossing(z)
        return found and found[0]

    def nearest(self, alpha: float) -> Probe:
        return min(self.probes, key=lambda probe: abs(probe.value - alpha))

    def surrounds(self, alpha: float, reach: float) -> bool:
        """Whether there is a probe on each side, within this share of alpha."""
        steps = [probe.value - alpha for probe in self.probes if abs(probe.value - alpha) <= reach * alpha]
        return min(steps, default=1) <= 0 <= max(steps, default=-1)
