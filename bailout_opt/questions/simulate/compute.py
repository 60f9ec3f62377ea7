"""The distribution of taxpayer loss under a policy, beside simple policies on the same paths."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np

from bailout_opt.errors import InputError
from bailout_opt.model.actions import amount_index, percentage
from bailout_opt.model.measures import by_bank, default_chance, loss, outlay
from bailout_opt.model.policy import FixedAmount, Never, Policy, Rule, as_policy
from bailout_opt.model.problem import Problem
from bailout_opt.numerics import Numerics
from bailout_opt.questions.case import Case, Keywords
from bailout_opt.questions.simulate.result import BankOutcome, LossDistribution, PolicyOutcome
from bailout_opt.questions.solve.compute import solve_problem
from bailout_opt.questions.solve.result import Solution
from bailout_opt.records import checked
from bailout_opt.scenario.loading import Source
from bailout_opt.solvers.evaluation.estimates import Mean
from bailout_opt.solvers.evaluation.recorder import Recorder
from bailout_opt.solvers.evaluation.simulation import fewest_paths
from bailout_opt.solvers.evaluation.tails import Estimate, Tail, normal_estimate
from bailout_opt.values import Share

_TAILS_FACTOR, _COARSEST = 8, 0.02
"""Tails take at least so many times the paths of a mean, and of a mean at this precision."""


def simulate(
    scenario: Source,
    policy: Rule | Mapping[str, Rule] | None = None,
    *,
    amount: float | str | None = None,
    **keywords: Unpack[Keywords],
) -> LossDistribution:
    """Simulate a policy beside never intervening, intervening once, and always injecting `amount`.

    `policy` is any function from a State to an action or its label, or several by name. It must give
    the same answer whenever it sees the same state. Without one, the scenario is solved first.
    `amount` is by default that of the best first injection, or else the largest on offer.

    >>> simulated = bo.simulate("three-banks", horizon=2, max_paths=2000)
    >>> [row.policy for row in simulated.policies]
    ['solved', 'never', 'once 2%', 'always 2%']
    """
    case = Case.of(scenario, keywords)
    problem = case.problem
    share = None if amount is None else checked("amount", amount, Share)
    if share is not None and not problem.is_open:
        share = problem.amounts[amount_index(problem, share, percentage(share))]
    if policy is None:
        return case.signed(simulate_solution(solve_problem(problem, case.numerics), case.numerics, share))
    rules = policy if isinstance(policy, Mapping) else {"given": policy}
    if not rules or not all(map(callable, rules.values())):
        raise InputError("a policy is a function from a state to an action, such as solve(...).policy")
    given = {str(name): as_policy(problem, rule) for name, rule in rules.items()}
    simple = {name: rule for name, rule in _simple_policies(problem, share).items() if name not in given}
    return case.signed(_simulate(problem, given | simple, case.numerics, None))


def simulate_solution(solution: Solution, numerics: Numerics, share: float | None = None) -> LossDistribution:
    if share is None and (best := solution.best_injection):
        share = float(solution.action(best.action).of_assets.max())
        share = float(f"{share:.2g}") if solution.problem.is_open else share
    policies = {"solved": solution.policy} | _simple_policies(solution.problem, share)
    return _simulate(solution.problem, policies, numerics, solution.method)


def _simple_policies(problem: Problem, share: float | None) -> dict[str, Policy]:
    policies: dict[str, Policy] = {"never": Never(problem)}
    if share := share or max(problem.amounts, default=None):
        for name in ("once", "always"):
            policies[f"{name} {percentage(share)}"] = FixedAmount(problem, share, once=name == "once")
    return policies


def _simulate(
    problem: Problem, policies: dict[str, Policy], numerics: Numerics, method: str | None
) -> LossDistribution:
    starts = [(policy, None) for policy in policies.values()]
    recorder = Recorder(starts, [outlay, default_chance, by_bank], numerics.seed, for_tails=True)
    fewest = _TAILS_FACTOR * fewest_paths(min(numerics.precision, _COARSEST))
    recorder.run("Simulating the policies", numerics.precision, fewest, numerics.max_paths)
    losses = recorder.losses
    return LossDistribution.about(
        problem,
        numerics.seed,
        method=method,
        paths=losses.paths,
        precision=numerics.precision,
        stopped_by="precision" if losses.relative_error() <= numerics.precision else "path_limit",
        trusted=losses.is_trusted,
        policies=[_outcome(recorder, branch, name) for branch, name in enumerate(policies)],
    )


def _outcome(recorder: Recorder, branch: int, name: str) -> PolicyOutcome:
    def estimate(mean: Mean, *bank: int, low: float = 0, high: float = np.inf) -> Estimate:
        return normal_estimate(mean.value[branch, *bank], mean.std_error[branch, *bank], low, high)

    problem = recorder.problem
    crises = recorder.crises
    tail = Tail(crises.losses[:, branch], crises.weights)
    chances = recorder.mean(default_chance)
    shares = recorder.share_of_the_loss(by_bank)
    return PolicyOutcome(
        policy=name,
        mean=estimate(recorder.mean(loss)),
        excess=estimate(recorder.excess(loss), low=-np.inf),
        any_default=estimate(recorder.any_default(), high=1),
        var_99=tail.value_at_risk(0.99),
        es_99=tail.expected_shortfall(0.99),
        var_999=tail.value_at_risk(0.999),
        es_999=tail.expected_shortfall(0.999),
        outlay=estimate(recorder.mean(outlay)),
        largest_outlay=crises.outlays[:, branch].max(),
        banks=[
            BankOutcome(
                bank=problem.ids[bank],
                name=problem.names[bank],
                default_probability=estimate(chances, bank, high=1),
                loss_share=estimate(shares, bank, high=1),
            )
            for bank in np.flatnonzero(~problem.defaulted).tolist()
        ],
        exceedance=tail.curve(),
    )
