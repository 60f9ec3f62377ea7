"""The range of alpha, or of the cost, in which the best first action stays best.

From the stated value it steps outwards until another action wins, and then closes in on the change. Each end comes
with a bracket of two solves: one at which the action clearly holds, and one at which it clearly does not.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bailout_opt.methods import METHODS, valued
from bailout_opt.model.actions import Action
from bailout_opt.model.arrays import Floats
from bailout_opt.model.normal import Z_95
from bailout_opt.model.parameter import Parameter
from bailout_opt.model.problem import SLACK
from bailout_opt.model.valuation import Request, Valuation
from bailout_opt.numerics import Numerics
from bailout_opt.questions.solve.result import Solution
from bailout_opt.solvers.crossing import Probe, Search

_SECONDS_FOR_AN_END = 8
"""Of exact solves, as forecast, so that the result does not depend on the machine."""
_FEWEST_SOLVES, _MOST_SOLVES = 6, 60
_STOPS = tuple(digit / 10**power for power in range(5, 0, -1) for digit in (1, 3))
"""Where solves are cheap, no step passes over one of these, lest it miss a range in which another action wins."""
_FAR_STOPS = (0.01, 0.1)
_EXACT_TOLERANCE = 1e-7
GOOD_ENOUGH = 0.1
"""The share of an end that it may be off, and still be given as one figure."""
NEAR_THE_BEST = 0.01
"""Under open actions the best sums always move. The advice holds while it loses at most this share more."""
_LONG_CHORD = 3
"""Between values further apart than this factor, a chord is a poor guide."""
_BLURS = 1.5
"""A solve this many times further from an end than noise can hide it is mostly clear."""
_COARSE = 0.02
"""The precision of the simulated solves."""


class End(NamedTuple):
    value: float
    bracket: tuple[float, float]
    takes_over: str | None = None
    is_sure: bool = True
    """False if another action was never ahead by more than noise."""


@dataclass
class Holds:
    """Of the values at which the first of a probe's labels beats the others, from exact solves."""

    start: Probe
    solve: Callable[[float], Probe]
    solves: int = _FEWEST_SOLVES
    """For closing in on one end."""

    def end(self, limit: float) -> End:
        """Towards 0, or towards the parameter's highest value."""
        search = Search(self.solve, _EXACT_TOLERANCE, overshoot=_EXACT_TOLERANCE / 2)
        search.probes = [inner := self.start]
        for stop in self._stops(limit):
            if (outer := search.probe(stop)).pays():
                low, high = sorted([inner, outer], key=lambda probe: probe.value)
                value = search.between(low, high, most_steps=self.solves)[0]
                held, lost = (self._beside(search, value, furthest) for furthest in (inner, outer))
                return _end(value, held, lost.value, lost)
            inner = outer
        return End(limit, (limit, limit))

    def _stops(self, limit: float) -> list[float]:
        stated = self.start.value
        few = stated / 8, stated / 2, 2 * stated, 8 * stated, *(stop for stop in _FAR_STOPS if stop > 16 * stated)
        stops = _STOPS if self.solves == _MOST_SOLVES else few
        between = [stop for stop in stops if (stop - stated) * (limit - stop) > 0]
        return sorted({*between, limit} - {stated}, key=lambda stop: abs(stop - stated)) if self.start.best else []

    def _beside(self, search: Search, value: float, furthest: Probe) -> Probe:
        """The nearest solve on that one's side, with its sign. It looks ever further out."""
        side = math.copysign(1, furthest.value - value)

        def nearest() -> Probe:
            alike = (own for own in search.probes if own.pays() == furthest.pays() and (own.value - value) * side >= 0)
            return min(alike, key=lambda own: abs(own.value - value), default=furthest)

        for share in (2 * _EXACT_TOLERANCE, GOOD_ENOUGH, 3 * GOOD_ENOUGH):
            if value and abs(nearest().value - value) > share * value * (1 + SLACK):
                search.probe(value * (1 + side * share))
        return nearest()


class RoughlyHolds(Holds):
    """From simulated or fitted solves. One at the end itself would show only noise, so they go to either side of it."""

    def end(self, limit: float) -> End:
        probes = [self.start]
        for stop in self._stops(limit):
            probes.append(self.solve(stop))
            if probes[-1].pays(-Z_95):
                break
        most = len(probes) + self.solves
        while behind := [own for own in probes[1:] if own.pays()]:
            lost = next((own for own in behind if own.pays(-Z_95)), None)
            before = probes[: probes.index(lost or behind[0])]
            held = next((own for own in reversed(before) if not own.pays(Z_95)), self.start)
            value, blur = next(_crossing(*pair) for pair in pairwise(probes[probes.index(held) :]) if pair[1].pays())
            if lost is None:
                return _end(value, held, limit, behind[0])._replace(is_sure=False)
            target = _next_target(value, blur, held.value, lost.value, probes)
            if target is None or len(probes) == most:
                return _end(value, held, lost.value, lost)
            probes = sorted([*probes, self.solve(target)], key=lambda own: abs(own.value - self.start.value))
        return End(limit, (limit, limit))


def _end(value: float, held: Probe, beyond: float, lost: Probe) -> End:
    return End(value, (min(held.value, beyond), max(held.value, beyond)), lost.labels[lost.best])


def _crossing(inner: Probe, outer: Probe) -> tuple[float, float]:
    """Where the first rival's chord overtakes the action, and how far from there noise hides which is ahead."""
    leads = dict(zip(inner.labels, np.maximum(inner.losses - inner.losses[0], 0).tolist(), strict=True))
    lags = outer.losses[0] - outer.losses
    rivals = np.flatnonzero(lags > 0)
    before = np.array([leads.get(outer.labels[at], max(leads.values())) for at in rivals.tolist()])
    first = (shares := before / (before + lags[rivals])).argmin()
    width = outer.value - inner.value
    blur = Z_95 * outer.gap_errors[rivals[first]] / (before + lags[rivals])[first] * abs(width)
    return inner.value + float(shares[first]) * width, float(blur)


def _next_target(value: float, blur: float, held: float, lost: float, probes: list[Probe]) -> float | None:
    """On the side where the bracket is wider, unless it is as narrow as is needed, or as noise allows."""
    for far in sorted((held, lost), key=lambda own: -abs(own - value)):
        side = math.copysign(1, far - value)
        unclear = [own.value for own in probes if min(value, far) < own.value < max(value, far)]
        edge = max([value, *unclear], key=lambda own: abs(own - value))
        if max(far, edge) > _LONG_CHORD * min(far, edge) > 0:
            return math.sqrt(far * edge)
        reach = max(0.7 * GOOD_ENOUGH * value, _BLURS * blur, 2 * abs(edge - value))
        if value and abs(far - value) > 1.4 * reach:
            return value + side * reach
    return None


def probe_against(holder: int, value: float, labels: Sequence[str], losses: Floats, errors: Floats) -> Probe:
    """`errors` are those of the gaps to the holder."""
    order = [holder, *(at for at in range(len(labels)) if at != holder)]
    best = 1 + int(losses[order[1:]].argmin()) if len(order) > 1 else 0
    return Probe(value, [labels[at] for at in order], losses[order], np.full(len(order), np.nan), errors[order], best)


def holds_of_the_action(solution: Solution, parameter: Parameter, numerics: Numerics, seen: dict[str, Action]) -> Holds:
    """`seen` gathers the actions that its probes name."""
    holder = solution.action(solution.best_action)
    numerics = numerics.but(method=solution.method, precision=max(numerics.precision, _COARSE))

    def probe_of(value: float, valuation: Valuation) -> Probe:
        labels = [action.label for action in valuation.actions]
        seen.update(zip(labels, valuation.actions, strict=True))
        at = labels.index(holder.label)
        losses = valuation.losses.copy()
        if valuation.resolution is not None:
            losses[at] /= 1 + NEAR_THE_BEST
        return probe_against(at, value, labels[: max(valuation.offered, at + 1)], losses, valuation.gap_errors(at))

    def solve(value: float) -> Probe:
        return probe_of(value, valued(parameter.problem_at(value), Request(numerics, [holder], only_the_best=True)))

    seconds = METHODS[solution.method].assess(solution.problem).seconds
    start = probe_of(getattr(solution.problem, parameter.name), solution.valuation)
    if solution.kind != "exact":
        return RoughlyHolds(start, solve)
    affordable = 2 * _FEWEST_SOLVES if seconds is None else _SECONDS_FOR_AN_END / max(seconds, SLACK)
    return Holds(start, solve, int(np.clip(affordable, _FEWEST_SOLVES, _MOST_SOLVES)))
