"""The distribution of taxpayer loss under a policy, beside simple policies on the same paths."""

import itertools
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from bailout_opt.analysis.distribution.result import BankOutcome, LossDistribution, PolicyOutcome
from bailout_opt.analysis.distribution.tails import Tail, normal_estimate
from bailout_opt.analysis.inputs import guards_inputs
from bailout_opt.analysis.options import Options, Settings
from bailout_opt.analysis.solving import solve_problem
from bailout_opt.errors import InputError
from bailout_opt.model.arrays import Floats
from bailout_opt.model.labels import amount_index, percentage
from bailout_opt.model.policy import Policy, Rule, as_policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.scenario.changes import checked, prepare
from bailout_opt.scenario.loading import Source
from bailout_opt.scenario.values import Share
from bailout_opt.solvers.montecarlo.paths import walk
from bailout_opt.solvers.montecarlo.sampling import Proposal, Stream, generator
from bailout_opt.solvers.montecarlo.simulation import add_until_precise, batch_size, tuned_proposal, with_calm_path
from bailout_opt.solvers.policies.simple import FixedAmount, Never

# A path's figures. After these come each bank's chance of default, and then each bank's loss.
_MEAN, _ANY_DEFAULT, _OUTLAY, _DRAWN, _BANKS = range(5)
_FEWEST_PATHS_FOR_TAILS = 32_768


@guards_inputs
def simulate(
    scenario: Source,
    policy: Rule | Mapping[str, Rule] | None = None,
    *,
    amount: float | str | None = None,
    alpha: float | str | None = None,
    cost: float | str | None = None,
    horizon: int | None = None,
    **options: Unpack[Settings],
) -> LossDistribution:
    """Simulate a policy beside never intervening, intervening once, and always injecting `amount`.

    `policy` is any function from a State to an action or its label, or several by name. It must give
    the same answer whenever it sees the same state. Without one, the scenario is solved first.
    `amount` is by default that of the best first injection, or else the largest on offer.

    >>> simulated = bo.simulate("three-banks", horizon=2, max_paths=2000)
    >>> [row.policy for row in simulated.policies]
    ['solved', 'never', 'once 2%', 'always 2%']
    """
    problem, run = prepare(scenario, alpha, horizon, cost), Options.of(**options)
    share = None if amount is None else checked("amount", amount, Share)
    index = None if share is None else amount_index(problem, share, percentage(share))
    if policy is None:
        return simulate_solution(solve_problem(problem, run), run, index)
    rules = policy if isinstance(policy, Mapping) else {"given": policy}
    if not rules or not all(map(callable, rules.values())):
        raise InputError("a policy is a function from a state to an action, such as solve(...).policy")
    given = {str(name): as_policy(problem, rule) for name, rule in rules.items()}
    simple = {name: rule for name, rule in _simple_policies(problem, index).items() if name not in given}
    return _simulate(problem, given | simple, run, None)


def simulate_solution(solution: Solution, options: Options, index: int | None = None) -> LossDistribution:
    problem = solution.problem
    if index is None and len(solution.actions) > 1:
        best = min(solution.actions[1:], key=lambda row: row.expected_loss)
        index = int(State.initial(problem).plan(best.action).max()) - 1
    policies = {"solved": solution.policy} | _simple_policies(problem, index)
    return _simulate(problem, policies, options, solution.method)


def _simple_policies(problem: Problem, index: int | None) -> dict[str, Policy]:
    policies: dict[str, Policy] = {"never": Never(problem)}
    if problem.amounts:
        index = len(problem.amounts) - 1 if index is None else index
        for name in ("once", "always"):
            policies[f"{name} {percentage(problem.amounts[index])}"] = FixedAmount(problem, index, once=name == "once")
    return policies


def _simulate(problem: Problem, policies: dict[str, Policy], options: Options, method: str | None) -> LossDistribution:
    batch, tallies = batch_size(problem.size, 4, problem.horizon), [_Tally() for _ in policies]
    streams = (generator(options.seed, Stream.DISTRIBUTION, number) for number in itertools.count())

    def headline_figures(latents: Floats) -> Floats:
        return np.hstack([_figures(policy, latents)[:, [_MEAN, _ANY_DEFAULT]] for policy in policies.values()])

    def error() -> float:
        return max(tally.relative_error() for tally in tallies)

    def add(count: int) -> float:
        drawn = proposal.draw(next(streams), count)
        figures = [_figures(policy, with_calm_path(drawn.latents)) for policy in policies.values()]
        for tally, own in zip(tallies, figures, strict=True):
            tally.add(own, figures[0], drawn.weights)
        return error()

    proposal = tuned_proposal(Proposal.untuned(problem, problem.horizon), options.seed, batch, headline_figures)
    paths = add_until_precise(
        "Simulating the policies", add, batch, options.precision, _FEWEST_PATHS_FOR_TAILS, options.max_paths
    )
    return LossDistribution(
        seed=options.seed,
        scenario_hash=problem.scenario_hash,
        scenario=problem.name,
        unit=problem.unit,
        method=method,
        paths=paths,
        precision=options.precision,
        stopped_by="precision" if error() <= options.precision else "path_limit",
        policies=[tally.outcome(name, problem) for name, tally in zip(policies, tallies, strict=True)],
    )


def _figures(policy: Policy, latents: Floats) -> Floats:
    """(paths, figures). Means use each step's expected loss; the tails need the loss that was drawn."""
    size = policy.problem.size
    figures = np.zeros((len(latents), _BANKS + 2 * size))
    injected = np.zeros((len(latents), size))
    for step, visit in enumerate(walk(policy, latents)):
        states, index = visit.states, visit.index[:, 0]
        costs, pd = policy.problem.discount**step * states.default_costs[index], states.pd[index]
        paid = policy.problem.discount**step * policy.problem.cost * (states.injected[index] - injected)
        injected = states.injected[index]
        defaults = latents[:, step] < visit.thresholds[index]
        figures[:, _DRAWN] += (paid + defaults * costs).sum(axis=1)
        figures[:, _ANY_DEFAULT] = np.maximum(figures[:, _ANY_DEFAULT], defaults.any(axis=1))
        figures[:, _OUTLAY] = states.spent[index]
        figures[:, _BANKS : _BANKS + size] += pd
        figures[:, _BANKS + size :] += paid + pd * costs
    figures[:, _MEAN] = figures[:, _BANKS + size :].sum(axis=1)
    return figures


class _Tally:
    """Running sums for one policy. As in `estimation`, only differences from the calm path are estimated."""

    def __init__(self) -> None:
        self.paths, self.largest_outlay = 0, 0.0
        self.calm = np.zeros(0)
        self.sums: Any = 0.0
        self.positive_losses: list[Floats] = []

    def add(self, figures: Floats, first_policy: Floats, weights: Floats) -> None:
        figures = np.column_stack([figures, figures[:, _MEAN] - first_policy[:, _MEAN]])
        self.calm, drawn = figures[0], figures[1:, _DRAWN]
        excess = (figures[1:] - self.calm) * weights[:, None]
        self.sums += np.array([excess.sum(axis=0), (excess**2).sum(axis=0), excess[:, _MEAN] @ excess])
        self.positive_losses.append(np.array([drawn, weights])[:, drawn > 0])
        self.paths += weights.size
        self.largest_outlay = max(self.largest_outlay, figures[:, _OUTLAY].max())

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """Each figure's estimate, its variance, and its covariance with the estimated mean loss."""
        first, second, mixed = self.sums / self.paths
        spread = max(self.paths - 1, 1)
        return (self.calm + first, np.maximum(second - first**2, 0) / spread, (mixed - first * first[_MEAN]) / spread)

    def relative_error(self) -> float:
        means, variances, _ = self.moments()
        return float(np.sqrt(variances[_MEAN]) / max(means[_MEAN], 1e-300))

    def outcome(self, name: str, problem: Problem) -> PolicyOutcome:
        means, variances, covariances = self.moments()
        errors, losses = np.sqrt(variances), slice(_BANKS + problem.size, -1)
        total = max(means[_MEAN], 1e-300)
        shares = means[losses] / total
        share_variances = variances[losses] - 2 * shares * covariances[losses] + shares**2 * variances[_MEAN]
        share_errors = np.sqrt(np.maximum(share_variances, 0)) / total
        drawn, weights = np.hstack(self.positive_losses)
        tail = Tail(drawn, weights, self.paths)
        return PolicyOutcome(
            policy=name,
            mean=normal_estimate(means[_MEAN], errors[_MEAN]),
            excess=normal_estimate(means[-1], errors[-1], low=-np.inf),
            any_default=normal_estimate(means[_ANY_DEFAULT], errors[_ANY_DEFAULT], high=1),
            var_99=tail.value_at_risk(0.99),
            es_99=tail.expected_shortfall(0.99),
            var_999=tail.value_at_risk(0.999),
            es_999=tail.expected_shortfall(0.999),
            outlay=normal_estimate(means[_OUTLAY], errors[_OUTLAY]),
            largest_outlay=self.largest_outlay,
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
