import numpy as np
import pytest

import bailout_opt as bo
from bailout_opt.model.measures import loss
from bailout_opt.model.policy import FixedAmount, Never
from bailout_opt.solvers.approximate.effort import Effort
from bailout_opt.solvers.evaluation.estimates import Moments
from bailout_opt.solvers.evaluation.exactly import exact_loss
from bailout_opt.solvers.evaluation.on_paths import sums_on_paths
from bailout_opt.solvers.evaluation.simulation import Simulation
from bailout_opt.solvers.montecarlo.paths import Focus, Visit, walk
from bailout_opt.solvers.montecarlo.sampling import ImportanceSampler
from benchmarks.grading.constructions import with_bystanders
from benchmarks.measure import prepare
from tests.networks import random_scenario
from tests.plain import sample_paths
from tests.references import case_name, reference, two_tier_cases, with_money_times

SMALL = reference("small_networks")


def fixed_amount(*, once):
    """The policy, with `none` and its own first action."""
    problem = prepare("kite-small", alpha=0.001)
    policy = FixedAmount(problem, problem.amounts[2], once=once)
    return policy, np.array([np.zeros(problem.size), policy().of_assets])


@pytest.mark.parametrize(
    "case", [SMALL[1], SMALL[6], SMALL[8], SMALL[9], reference("options")[0], two_tier_cases()[0]], ids=case_name
)
def test_losses_are_within_one_percent_and_the_choice_within_a_fifth_of_one(case):
    solution, exact = bo.solve(case["scenario"], method="approximate", precision=0.002), case["expected_loss"]
    assert solution.losses == pytest.approx(exact, rel=0.01)
    assert exact[solution.best_action] <= 1.002 * min(exact.values())
    assert solution.sampling.stopped_by == "precision"
    assert all(row.std_error <= 0.002 * row.expected_loss for row in solution.actions)


@pytest.mark.parametrize("seed", [1, 7, 16])
def test_the_policy_is_close_to_optimal_on_severe_networks(seed):
    scenario = random_scenario(seed, 6 + seed % 3)
    policy = bo.solve(scenario, method="approximate", precision=0.02).policy
    assert exact_loss(policy, np.zeros(policy.problem.size), 1e-4) <= 1.005 * bo.solve(scenario).losses["none"]


@pytest.mark.slow
def test_the_error_bars_cover_the_exact_loss_of_the_same_policy():
    policy, firsts = fixed_amount(once=False)
    exact = np.array([exact_loss(policy, first) for first in firsts])
    runs = [Simulation(policy, seed, firsts).run(0, 4_096) for seed in range(200)]
    covered = [abs(run.losses[0] - exact[0]) <= 1.96 * run.std_errors[0] for run in runs]
    paired = [abs(np.diff(run.losses - exact)[0]) <= 1.96 * run.difference_errors(0)[1] for run in runs]
    assert 0.92 <= np.mean(covered) <= 0.98
    assert 0.92 <= np.mean(paired) <= 0.98


def test_rare_defaults_without_correlation_are_still_seen():
    banks = [
        {"id": "A", "assets": 1, "equity": 0.1, "pd": 1e-7},
        {"id": "B", "assets": 1e6, "equity": 1e4, "pd": 1e-15},
    ]
    links = [{"lender": "B", "borrower": "A", "amount": 2e4}]
    scenario = bo.vary("three-banks", banks=banks, exposures=links, correlation=0, defaults={"alpha": 0.01, "lgd": 1})
    assert bo.solve(scenario, method="approximate").losses == pytest.approx(bo.solve(scenario).losses, rel=0.02)


def test_seventy_banks_with_two_factors_match_plain_sampling():
    matrix = np.kron(np.eye(2), np.full((35, 35), 0.4)) + 0.6 * np.eye(70)
    scenario = random_scenario(3, 70, horizon=3, correlation={"matrix": matrix})
    problem = prepare(bo.vary(scenario, exposure_scale=0.2))
    estimates = Simulation(Never(problem), 0, np.zeros((1, problem.size))).run(0.005, 10**6)
    plain = sample_paths(problem, np.random.default_rng(0), 60_000)[0].sum(axis=1)
    assert abs(estimates.losses[0] - plain.mean()) < 4 * np.hypot(plain.std() / 60_000**0.5, estimates.std_errors[0])
    assert bo.solve(bo.vary(scenario, exposure_scale=0.2), precision=0.1, max_paths=1_000).method == "approximate"


def test_perfectly_correlated_twins_default_together():
    banks = [{"id": i, "assets": 100, "equity": 3, "pd": 0.05} for i in "AB"]
    links = [{"lender": "A", "borrower": "B", "amount": 50}]
    scenario = bo.vary(
        "three-banks", banks=banks, exposures=links, correlation={"matrix": np.ones((2, 2))}, budget=0, horizon=2
    )
    assert bo.solve(scenario).expected_loss == pytest.approx(0.2 * 0.05 * (1 + 0.98 * 0.95), rel=0.002)


@pytest.mark.parametrize("method", ["exact", "approximate", "fvi"])
def test_the_result_depends_on_the_seed_but_not_on_the_threads(monkeypatch, method):
    def solved(threads, seed):
        monkeypatch.setattr("bailout_opt.solvers.compiled.threads.thread_count", lambda: threads)
        return bo.solve("kite-small", method=method, horizon=4, seed=seed).losses

    assert solved(1, 5) == solved(3, 5)
    assert (solved(2, 5) == solved(2, 6)) == (method == "exact")


def test_the_unit_of_money_does_not_matter():
    small, large = (bo.solve(with_money_times(SMALL[9]["scenario"], x), method="approximate") for x in (1e-6, 1e12))
    assert large.expected_loss == pytest.approx(1e18 * small.expected_loss, rel=1e-3)


def test_the_path_limit_and_a_close_race_are_reported():
    solution = bo.solve(two_tier_cases()[1]["scenario"], max_paths=1_000)
    assert solution.sampling.stopped_by == "path_limit"
    assert solution.sampling.paths == 1_000
    assert "path limit" in solution.summary()
    # Exactly, all@1% and all@1.5% differ by 0.003%.
    assert {"all@1%", "all@1.5%"} <= {solution.best_action, *solution.sampling.too_close_to_call}
    assert "cannot be told apart" in solution.summary()


@pytest.mark.parametrize("method", ["approximate", "fvi", "exact", "milp"])
def test_no_method_overspends(method):
    scenario = reference("options")[0]["scenario"]
    policy = bo.solve(scenario, method=method).policy
    assert policy(step=1, defaulted=["B1"], injected={"B1": 3.1}).label == "none"
    if method != "milp":
        outcomes = bo.simulate(scenario, policy, max_paths=8_000).policies
        assert 3 < max(outcome.largest_outlay for outcome in outcomes) <= 3.9


def test_a_policy_that_runs_out_of_work_says_so(monkeypatch):
    scenario = with_bystanders(reference("stakes")[0], 8)["scenario"]
    monkeypatch.setattr("bailout_opt.solvers.approximate.effort._CEILING", 0.05)
    cut_short = bo.solve(scenario, method="approximate", precision=0.02)
    assert cut_short.sampling.gains_left
    assert "still improving" in cut_short.summary()
    assert "still improving" not in bo.solve("three-banks", method="approximate", precision=0.02).summary()


def test_gains_raise_the_ceiling_but_cannot_keep_it_up_for_ever():
    first = effort = Effort.of(prepare("three-banks"), 0.005)
    assert first.after(first.allowance, 0.5).ceiling > first.ceiling > first.after(first.allowance, 0).ceiling
    for _ in range(200):
        effort = effort.after(first.allowance, 1)
    assert effort.ceiling < 0


def test_of_many_single_injections_only_the_leading_ones_are_simulated():
    actions = {"amounts": [0.001 * step for step in range(1, 34)], "targets": ["each"], "risky_above": 0}
    scenario = bo.vary("three-banks", horizon=2, actions=actions)
    exact = bo.solve(scenario, method="exact")
    solution = bo.solve(scenario, method="approximate")
    assert not solution.lists_all_actions
    assert len(solution.actions) <= 5
    assert exact.losses[solution.best_action] == pytest.approx(exact.expected_loss, rel=0.005)


def test_the_policy_answers_after_an_injection_off_the_menu():
    simulated, exact = (bo.solve("three-banks", method=method, horizon=4).policy for method in ("approximate", "exact"))
    state = {"step": 1, "defaulted": ["A"], "injected": {"B": 0.123}}
    assert simulated(**state).label == exact(**state).label != "none"


def test_paths_with_a_focus_leave_far_banks_calm_and_keep_the_difference():
    case = with_bystanders(SMALL[1], 5, assets=500, pd=0.008)
    policy = Never(prepare(case["scenario"]))
    firsts = policy.problem.amount_shares[bo.State.initial(policy.problem).plans[[0, -1]]]
    first = Visit.at_the_start(policy, firsts).repeated(20_000)
    is_near = np.arange(policy.problem.size) < policy.problem.size - 5
    focus = Focus(is_near[None] * 1.0, np.zeros(20_000, np.int64))
    stages = list(walk([first], ImportanceSampler(policy.problem), np.random.default_rng(0), focus=focus))
    assert not stages[-1].visits[0].states.defaulted[:, ~is_near].any()
    gaps = np.diff(sums_on_paths(stages, [loss])[loss])
    exact = np.diff([exact_loss(policy, first) for first in firsts])[0]
    assert abs(gaps.mean() - exact) <= 3.5 * gaps.std() / gaps.size**0.5 <= 0.1 * abs(exact)


@pytest.mark.parametrize("promise", [0.4, 1e9], ids=["usual", "the outlook sees next to nothing"])
def test_ending_paths_early_keeps_the_mean(monkeypatch, promise):
    monkeypatch.setattr("bailout_opt.solvers.montecarlo.paths._ENOUGH_PROMISE", promise)
    policy = Never(prepare(SMALL[1]["scenario"], horizon=7))
    first = Visit.at_the_start(policy).repeated(40_000)
    stages = list(walk([first], ImportanceSampler(policy.problem), np.random.default_rng(0), for_the_loss=True))
    losses = sums_on_paths(stages, [loss])[loss]
    exact = exact_loss(policy)
    assert 3_500 < stages[-1].paths.size < 30_000
    assert abs(losses.mean() - exact) <= 3.5 * losses.std() / losses.size**0.5 <= 0.06 * exact


def test_an_interval_that_rests_on_a_few_paths_is_not_trusted():
    moments, rng = Moments(1), np.random.default_rng(0)
    moments.add(1 + 0.1 * rng.standard_normal((5_000, 1)), np.zeros((5_000, 1)))
    assert moments.estimates().is_trusted
    moments.add(np.full((3, 1), 100.0), np.zeros((3, 1)))
    assert not moments.estimates().is_trusted
    assert moments.estimates().thinness(0.5) > 0.5

    solution = bo.solve("three-banks", method="approximate")
    doubtful = solution.model_copy(update={"sampling": solution.sampling.model_copy(update={"trusted": False})})
    assert "trusted" in doubtful.summary()
    assert "trusted" not in solution.summary()


def test_paths_that_end_where_the_branches_meet_keep_their_difference():
    policy, firsts = fixed_amount(once=True)
    exact = np.diff([exact_loss(policy, first) for first in firsts])[0]
    simulation = Simulation(policy, 0, firsts)
    simulation.run(0, 256)
    simulation.go_on_with_differences()
    estimates = simulation.run(0, 60_000)
    assert abs(np.diff(estimates.losses)[0] - exact) <= 3.5 * estimates.difference_errors(0)[1] <= 0.1 * abs(exact)
