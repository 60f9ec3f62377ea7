"""A quick part of `python -m benchmarks.grading`."""

import numpy as np
import pytest

import bailout_opt as bo
from bailout_opt.model.policy import Never
from bailout_opt.numerics import Numerics
from bailout_opt.questions.solve.compute import solve_problem
from bailout_opt.solvers.approximate.improvement import improved_policy
from bailout_opt.solvers.evaluation.exactly import exact_loss
from benchmarks.grading.accuracy import grade
from benchmarks.grading.cases import DESIGN, small_networks
from benchmarks.grading.conditions import CONDITIONS, parts_of_a_group, with_stakes
from benchmarks.grading.constructions import long_chain, loss_side_by_side, side_by_side, solved, with_bystanders
from benchmarks.grading.groups import Group, reference_parts
from benchmarks.grading.networks import FAMILIES
from benchmarks.grading.regret import weakened_regret
from benchmarks.grading.tiers import two_tiers
from benchmarks.measure import prepare
from tests.references import reference, two_tier_cases

SPARSE = reference("sparse_networks")
DENSE = two_tier_cases("dense_networks")


def assert_is_close(case):
    found = grade(case, evaluate=False)
    assert found.best <= 0.005
    assert found.worst <= 0.01
    assert found.convenience <= 0.01


@pytest.mark.parametrize(
    "case", [SPARSE[0], SPARSE[3], with_bystanders(SPARSE[1])], ids=["first", "fourth", "34 banks"]
)
def test_sparse_references_are_met(case):
    assert_is_close(case)


@pytest.mark.slow
def test_the_kite_is_met_where_a_stake_is_most_easily_lost():
    (case,) = (case for case in reference("kite")[:3] if case["scenario"]["defaults"]["alpha"] == 0.0001)
    assert grade(case, evaluate=False).worst <= 0.01


@pytest.mark.parametrize("family", FAMILIES)
def test_the_first_network_of_each_family_is_solved_nearly_optimally(family):
    assert_is_close(solved(small_networks(family, DESIGN, 1)[0]))


def test_the_constructions_have_the_exact_losses_that_they_claim():
    case = with_bystanders(reference("small_networks")[1], 2)
    assert solved(case["scenario"])["expected_loss"] == pytest.approx(case["expected_loss"], rel=1e-7)
    scenario = bo.expand(bo.vary("three-banks", horizon=3, actions={"amounts": [0.02], "targets": ["any"]}))
    parts = [solved(scenario)] * 2
    whole = bo.solve(side_by_side(parts), method="exact")
    assert whole.expected_loss == pytest.approx(loss_side_by_side(parts), rel=1e-7)
    assert whole.losses == pytest.approx({action: loss_side_by_side(parts, action) for action in whole.losses})


def test_the_regret_of_a_group_is_that_of_its_parts():
    parts = parts_of_a_group("guarantees", DESIGN, 2)
    group = Group.of(parts)
    exact = sum(exact_loss(Never(prepare(part)), tolerance=1e-6) for part in parts) / group.loss - 1
    regret, std_error, _ = group.regret(Never(prepare(group.scenario)))
    assert abs(regret - exact) <= 3.5 * std_error <= 0.1 * exact


@pytest.mark.parametrize("case", DENSE, ids=lambda case: case["scenario"]["name"])
def test_the_planner_alone_is_nearly_optimal_on_a_dense_network_at_real_costs(case):
    group = Group.of_two_tiers(case["scenario"])
    assert group.loss == pytest.approx(min(case["expected_loss"].values()), rel=1e-7)
    assert group.regret(improved_policy(prepare(group.scenario), 0, 0.05))[0] <= 0.005


@pytest.mark.parametrize("seed", [107, 121, 125])
def test_the_planner_alone_finds_the_amount_for_a_crowd_where_capital_is_free(seed):
    """Without the scan of amounts one of these loses 35% too much, and without the second start the others 10%."""
    group = Group.of_two_tiers(two_tiers(seed, real_costs=False))
    assert group.regret(improved_policy(prepare(group.scenario), 0, 0.05))[0] <= 0.005


def test_even_a_glance_overrules_a_planner_that_is_far_off():
    """Under a budget the planner counts on too much later help, and starts with 1%, which loses a quarter more."""
    actions = {"amounts": [0.01, 0.02, 0.03], "targets": ["all"], "cost": 0.1}
    scenario = bo.vary("europe", defaulted=["BNP"], alpha=0.05, actions=actions, budget=400)
    problem = prepare(scenario)
    glance = solve_problem(problem, Numerics(precision=0.05, max_paths=64), only_the_best=True)
    assert glance.best_action == bo.solve(scenario, precision=0.05).best_action == "all@2%"
    assert improved_policy(problem, 0, 0.05).shares(bo.State.initial(problem)[None]).max() == 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [296, 320, 311, 655], ids=["a close call", "four must wait together", "many changes away", "wait for good"]
)
def test_rollouts_mend_the_planner_where_stakes_stand_among_bystanders(seed):
    group = Group.among_bystanders(with_stakes(seed))
    assert group.regret(bo.solve(group.scenario, method="approximate").policy)[0] <= 0.005


def test_rollouts_mend_the_planner_in_a_network_of_several_teams():
    group = Group.of(reference_parts("hard_parts")[2:])
    problem = prepare(group.scenario)
    assert group.regret(improved_policy(problem, 0, 0.05))[0] > 0.01
    regret, _, first = group.regret(improved_policy(problem, 0, 0.01))
    assert regret <= 0.005
    assert first <= 0.002


@pytest.mark.slow
@pytest.mark.parametrize("condition", CONDITIONS)
def test_35_banks_are_met_under_each_condition(condition):
    group = Group.of(parts_of_a_group(condition, DESIGN, 5))
    solution = bo.solve(group.scenario)
    assert abs(solution.expected_loss - group.loss) <= 0.005 * group.loss + 3 * solution.std_error
    assert group.regret(solution.policy)[0] <= 0.005


@pytest.mark.parametrize("seed", range(DESIGN, DESIGN + 16, 2))
def test_the_policy_of_a_small_network_with_stakes_is_nearly_optimal(seed):
    best = bo.solve(with_stakes(seed), method="exact")
    assert exact_loss(improved_policy(best.problem, 0, 0.005)) == pytest.approx(best.expected_loss, rel=1e-3)


@pytest.mark.parametrize("bystanders", [0, 8], ids=["alone", "among bystanders"])
def test_a_stake_at_alpha_zero_is_met(bystanders):
    (case,) = reference("stakes")
    solution = bo.solve(with_bystanders(case, bystanders)["scenario"], method="approximate")
    assert solution.best_action == "none"
    assert abs(solution.expected_loss / case["expected_loss"]["none"] - 1) <= 0.005 + 2 * 0.005


@pytest.mark.parametrize("number", [*range(len(reference("chains"))), None])
def test_a_loss_behind_several_unlikely_defaults_is_found(number):
    case = long_chain(4, 0) if number is None else reference("chains")[number]
    solution = bo.solve(case["scenario"], method="approximate", max_paths=400_000)
    exact = exact_loss(solution.policy)
    assert solution.sampling.trusted
    assert solution.std_error <= 0.01 * exact
    assert abs(solution.expected_loss - exact) <= 3.5 * solution.std_error
    assert solution.losses == pytest.approx(case["expected_loss"], rel=0.03)


def test_the_regret_estimate_finds_most_of_a_planted_regret():
    _, exact, regret = weakened_regret(SPARSE[0]["scenario"], 0.04)
    assert 0.5 * exact <= regret.estimate <= exact + 3.5 * regret.std_error


@pytest.mark.parametrize("case", [case for case in SPARSE if case.get("alpha_c")][:2], ids=["first", "second"])
def test_a_sparse_threshold_is_close_to_the_exact_one(case):
    found = bo.threshold(case["scenario"], method="approximate")
    assert found.alpha_c == pytest.approx(case["alpha_c"], rel=0.15)
    assert np.clip(case["alpha_c"], *found.interval) == pytest.approx(case["alpha_c"], rel=0.05)
