"""Large networks whose exact solutions show what each decision of a policy loses.

    regret = E[ sum_t discount^t * (Q(state, the policy's action) - V(state)) ]

Under `any` and without a budget, Q and V are sums over the parts. Bystanders add the same to both. A right decision
adds nothing, so a few thousand paths measure the regret far more precisely than they do the loss.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

import bailout_opt as bo
from bailout_opt.model.arrays import Floats
from bailout_opt.model.measures import Step
from bailout_opt.model.policy import Policy
from bailout_opt.model.state import SHARE_DECIMALS, State
from bailout_opt.solvers.evaluation.recorder import Recorder
from bailout_opt.solvers.exact.enumeration import OptimalPolicy
from benchmarks.grading.conditions import BANKS_IN_A_PART, CONDITIONS, parts_of_a_group, with_stakes
from benchmarks.grading.constructions import side_by_side, with_bystanders
from benchmarks.grading.networks import Scenario
from benchmarks.grading.tiers import TierOptimum, two_tiers
from benchmarks.measure import heading, prepare, row, timed
from tests.references import reference

_MIX = (0, 1, 0, 2, 0, 3, 0, 0, 0, 0)
"""The conditions of successive groups. Policies err most at the paper's costs, where a stake outweighs a default."""
_COUNTS = {5: 10, 14: 3}
"""By the number of parts, the groups in each set of seeds."""
_DENSE, _WITH_STAKES, _BYSTANDERS = 60, 200, 24
_PATHS = 2_048
_FAINT_LINK = 1e-7
"""It makes the network one, and moves no loss that can be measured."""


@dataclass(frozen=True)
class Group:
    scenario: Scenario
    optima: Sequence[OptimalPolicy | TierOptimum]
    """Of its first banks, part after part."""
    loss: float

    @classmethod
    def of(cls, parts: Sequence[Scenario]) -> "Group":
        solutions = [bo.solve(part, method="exact") for part in parts]
        scenario = side_by_side([{"scenario": part} for part in parts]) | {"name": parts[0]["name"]}
        ids = [bank["id"] for bank in scenario["banks"][::BANKS_IN_A_PART]]
        scenario["exposures"] += [{"lender": i, "borrower": j, "amount": _FAINT_LINK} for i, j in pairwise(ids)]
        optima = [own.policy for own in solutions if isinstance(own.policy, OptimalPolicy)]
        return cls(scenario, optima, sum(own.expected_loss for own in solutions))

    @classmethod
    def of_two_tiers(cls, scenario: Scenario) -> "Group":
        optimum = TierOptimum(prepare(scenario))
        return cls(scenario, [optimum], float(optimum.values(State.initial(optimum.problem)[None])[0]))

    @classmethod
    def among_bystanders(cls, scenario: Scenario) -> "Group":
        solution = bo.solve(scenario, method="exact")
        assert isinstance(solution.policy, OptimalPolicy)
        case = with_bystanders({"scenario": scenario, "expected_loss": solution.losses}, _BYSTANDERS)
        return cls(case["scenario"], [solution.policy], min(case["expected_loss"].values()))

    def mistakes(self, step: Step) -> Floats:
        """(states, parts): what this step's action loses, as a share of the optimal loss."""
        after, losses = step.states, []
        before = (after.shares - step.shares).round(SHARE_DECIMALS)
        banks = slice(0)
        for optimum in self.optima:
            banks = slice(banks.stop, banks.stop + optimum.problem.size)
            faced = State(optimum.problem, after.step, after.defaulted[:, banks], before[:, banks])
            taken = optimum.losses_after_action(faced.given(step.shares[:, banks]))
            losses.append(taken + step.injection_costs[:, banks].sum(axis=1) - optimum.values(faced))
        return step.discount * np.column_stack(losses) / self.loss

    def regret(self, policy: Policy) -> tuple[float, float, float]:
        """As shares of the optimal loss: the whole, its standard error, and that of the first action."""

        def whole(step: Step) -> Floats:
            return self.mistakes(step).sum(axis=1)

        recorder = Recorder([(policy, None)], [whole], seed=1)
        recorder.run("Grading", 0, _PATHS, _PATHS)
        start = State.initial(policy.problem)[None]
        shares = policy.shares(start)
        mean = recorder.mean(whole)
        return float(mean.value[0]), float(mean.std_error[0]), float(whole(Step(start.given(shares), shares, 1.0))[0])


def generated(first_seed: int, parts: int) -> None:
    conditions = [list(CONDITIONS)[number] for number in _MIX[: _COUNTS[parts]]]
    _table(Group.of(parts_of_a_group(own, first_seed + 2 * place, parts)) for place, own in enumerate(conditions))


def known() -> None:
    _table([Group.of(reference_parts("hard_parts"))])


def reference_parts(name: str) -> list[Scenario]:
    return [case["scenario"] | {"name": name} for case in reference(name)]


def dense(first_seed: int, *, real_costs: bool = True) -> None:
    _table(Group.of_two_tiers(two_tiers(first_seed + 2 * place, real_costs=real_costs)) for place in range(_DENSE))


def stakes(first_seed: int) -> None:
    _table(Group.among_bystanders(with_stakes(first_seed + 2 * place)) for place in range(_WITH_STAKES))


def _table(groups: Iterable[Group]) -> None:
    columns = "Error of the loss", "Less two standard errors", "Regret", "Of the first action"
    heading("Network", "Banks", *columns, "Gains left", "Seconds")
    grades = []
    for group in groups:
        solution, seconds = timed(partial(bo.solve, group.scenario, method="approximate"))
        error = solution.expected_loss / group.loss - 1
        regret, _, first = group.regret(solution.policy)
        grades.append([error, max(abs(error) - 2 * solution.std_error / group.loss, 0), regret, first])
        shares = [f"{share:.2%}" for share in grades[-1]]
        row([solution.scenario, solution.problem.size, *shares, solution.sampling.gains_left, f"{seconds:.0f}"])
    heading(f"Of {len(grades)}", *columns)
    row(["Worst", *(f"{share:.2%}" for share in np.abs(grades).max(axis=0))])
    row(["Mean", *(f"{share:.3%}" for share in np.mean(grades, axis=0))])
