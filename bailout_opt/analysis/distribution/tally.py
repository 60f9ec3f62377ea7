"""Running sums of every figure of several policies, on common paths.

A mean is a sum over the steps, each with the path's weight up to there. Only its difference from the calm path,
on which no solvent bank defaults, is estimated, so what is certain comes out exactly.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bailout_opt.analysis.distribution.result import BankOutcome, PolicyOutcome
from bailout_opt.analysis.distribution.tails import Tail, normal_estimate
from bailout_opt.model.arrays import Floats
from bailout_opt.solvers.montecarlo.estimates import Moments
from bailout_opt.solvers.montecarlo.paths import Step, Visit, drawn_losses, walk
from bailout_opt.solvers.montecarlo.tilting import Tilt

# A step's figures. After these come each bank's chance of default, and then each bank's loss.
_MEAN, _EXCESS, _FIRST_DEFAULT, _OUTLAY, _BANKS = range(5)


class Tally:
    def __init__(self, firsts: Sequence[Visit], tilt: Tilt) -> None:
        self.firsts, self.tilt, self.problem = firsts, tilt, firsts[0].states.problem
        self.means, self.largest_outlays = Moments(len(firsts)), np.zeros(len(firsts))
        self.calm = np.array([figures for _, figures, _ in self._steps(1, None)])
        self.sums = np.zeros((3, *self.calm[0].shape[1:]))
        self.drawn: list[Floats] = []
        """For the paths with any loss: the weight, and then each policy's loss."""

    def add(self, paths: int, rng: np.random.Generator) -> None:
        excess = drawn = np.zeros(())
        for calm, (step, figures, losses) in zip(self.calm, self._steps(paths, rng), strict=True):
            figures -= calm
            figures[..., _FIRST_DEFAULT] *= step.draw.weights[:, None]
            excess, drawn = excess + step.weights[:, None, None] * figures, drawn + losses
        self.sums += [excess.sum(axis=0), (excess**2).sum(axis=0), (excess[..., _MEAN, None] * excess).sum(axis=0)]
        self.means.add(self.calm.sum(axis=0)[..., _MEAN] + excess[..., _MEAN], np.zeros((1, len(self.firsts))))
        self.drawn.append(np.column_stack([step.weights * step.draw.weights, drawn])[drawn.any(axis=1)])

    def _steps(self, paths: int, rng: np.random.Generator | None) -> Iterator[tuple[Step, Floats, Floats]]:
        """With each step its figures, (paths, policies, figures), and the loss that was drawn, (paths, policies)."""
        problem, banks = self.problem, np.arange(self.problem.size)
        for step in walk([first.repeated(paths) for first in self.firsts], self.tilt, rng, for_tails=True):
            figures = np.empty((paths, len(self.firsts), _BANKS + 2 * problem.size))
            drawn = np.empty(figures.shape[:2])
            for position, visit in enumerate(step.visits):
                states, index, own = visit.states, visit.index[:, 0], figures[:, position]
                money = problem.offers[visit.plans, banks]
                losses = step.discount * (visit.pd * states.default_costs + problem.cost * money)
                is_first = (states.defaulted == problem.defaulted).all(axis=1)
                own[:, _MEAN], own[:, _OUTLAY] = losses.sum(axis=1)[index], money.sum(axis=1)[index]
                own[:, _FIRST_DEFAULT] = is_first[index] & (step.draw.latents < visit.thresholds[index]).any(axis=1)
                own[:, _BANKS:] = np.hstack([visit.pd, losses])[index]
                defaults = drawn_losses(visit, step.draw.latents)[:, 0].sum(axis=1)
                drawn[:, position] = step.discount * (defaults + problem.cost * own[:, _OUTLAY])
                self.largest_outlays[position] = max(self.largest_outlays[position], states.spent.max())
            figures[..., _EXCESS] = figures[..., _MEAN] - figures[:, :1, _MEAN]
            yield step, figures, drawn

    def outcome(self, position: int, name: str) -> PolicyOutcome:
        problem, paths = self.problem, self.means.paths
        first, second, mixed = self.sums[:, position] / paths
        means = self.calm.sum(axis=0)[0, position] + first
        variances = np.maximum(second - first**2, 0) / max(paths - 1, 1)
        covariances = (mixed - first * first[_MEAN]) / max(paths - 1, 1)
        errors, losses = np.sqrt(variances), slice(_BANKS + problem.size, None)
        total = max(means[_MEAN], 1e-300)
        shares = means[losses] / total
        share_variances = variances[losses] - 2 * shares * covariances[losses] + shares**2 * variances[_MEAN]
        share_errors = np.sqrt(np.maximum(share_variances, 0)) / total
        weights, drawn = np.vstack(self.drawn)[:, [0, 1 + position]].T
        tail = Tail(drawn[drawn > 0], weights[drawn > 0], paths)
        return PolicyOutcome(
            policy=name,
            mean=normal_estimate(means[_MEAN], errors[_MEAN]),
            excess=normal_estimate(means[_EXCESS], errors[_EXCESS], low=-np.inf),
            any_default=normal_estimate(means[_FIRST_DEFAULT], errors[_FIRST_DEFAULT], high=1),
            var_99=tail.value_at_risk(0.99),
            es_99=tail.expected_shortfall(0.99),
            var_999=tail.value_at_risk(0.999),
            es_999=tail.expected_shortfall(0.999),
            outlay=normal_estimate(means[_OUTLAY], errors[_OUTLAY]),
            largest_outlay=self.largest_outlays[position],
            banks=[
                BankOutcome(
                    bank=problem.ids[bank],
                    name=problem.names[bank],
                    default_probability=normal_estimate(means[_BANKS + bank], errors[_BANKS + bank], high=1),
                    loss_share=normal_estimate(shares[bank], share_errors[bank], high=1),
                )
                for bank in np.flatnonzero(~problem.defaulted)
            ],
            exceedance=tail.curve(),
        )
