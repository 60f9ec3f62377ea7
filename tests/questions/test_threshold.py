import numpy as np
import pytest

import bailout_opt as bo
from bailout_opt.errors import Notice
from bailout_opt.numerics import Numerics
from bailout_opt.questions.solve.compute import solve_problem
from bailout_opt.questions.threshold.compute import find_threshold
from bailout_opt.solvers.crossing import Probe, Search, sign_changes
from benchmarks.measure import prepare
from tests.references import case_name, cases_where, reference, two_tier_cases

SMALL, KITE = reference("small_networks"), reference("kite")[0]
ANY_AND_COST = [case for case in reference("any_and_cost") if "cost_c" in case]
SLOW = pytest.mark.slow
LABELS = ["none", "A@1%"]


def check(found, case):
    assert found.alpha_c == pytest.approx(case["alpha_c"], rel=1e-5, abs=0)
    # Where the reference names no action, a plain solve does, just above the reference's own threshold.
    above = case["alpha_c"] * (1 + 1e-4)
    assert found.action == (case.get("action_at_alpha_c") or bo.solve(case["scenario"], alpha=above).best_action)
    assert found.kind == "exact"
    assert found.interval is None
    assert found.solves <= 8


@pytest.mark.parametrize("case", [*SMALL, pytest.param(KITE, marks=SLOW)], ids=case_name)
def test_exact_thresholds_match_the_reference(case):
    check(bo.threshold(case["scenario"]), case)


@pytest.mark.parametrize("case", ANY_AND_COST, ids=case_name)
def test_both_thresholds_match_the_reference_under_any_and_with_a_cost(case):
    check(bo.threshold(case["scenario"]), case)
    found = bo.threshold(case["scenario"], of="cost")
    assert found.cost_c == pytest.approx(case["cost_c"], rel=1e-5, abs=0)
    assert found.of == "cost"
    assert found.alpha_c is None
    assert found.interval is None
    assert found.reason is None
    # Halving would take over 20. While waiting only delays the same outlay, Convenience is flat and gives no step.
    assert found.solves <= 14


def unlinked(count, *, alike=False, **keys):
    """One step, in which each bank is a problem of its own."""
    rng = np.random.default_rng(count)
    draws = (
        np.tile([100, 0.03, 0.02], (count, 1))
        if alike
        else rng.uniform([50, 0.025, 0.01], [500, 0.05, 0.04], (count, 3))
    )
    banks = [{"id": f"B{i}", "assets": w, "equity": w * e, "pd": pd} for i, (w, e, pd) in enumerate(draws.tolist())]
    actions = {"amounts": [0.01, 0.02, 0.03], "targets": ["any"], "cost": 0.001}
    return bo.vary(
        "three-banks", **{"horizon": 1, "banks": banks, "exposures": [], "actions": actions, "alpha": 0.02} | keys
    )


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_with_too_many_plans_to_list_each_threshold_is_that_of_the_best_single_bank(method):
    scenario = unlinked(30)
    start = bo.State.initial(prepare(scenario))
    helped = {f"B{i}@{k}%": (i, start.inject(start.action(f"B{i}@{k}%").plan)) for i in range(30) for k in (1, 2, 3)}
    saved, stake, outlay = np.transpose(
        [
            (
                start.pd[i] * start.assets[i] - after.pd[i] * after.assets[i],
                0.6 * after.pd[i] * after.spent,
                after.spent,
            )
            for i, after in helped.values()
        ]
    )
    alphas, costs = (stake + 0.001 * outlay) / saved, (0.02 * saved - stake) / outlay
    by_alpha, by_cost = (bo.threshold(scenario, of=of, method=method) for of in ("alpha", "cost"))
    assert by_alpha.alpha_c == pytest.approx(alphas.min(), rel=1e-06)
    assert by_alpha.action == list(helped)[alphas.argmin()]
    assert by_cost.cost_c == pytest.approx(costs.max(), rel=1e-06)
    assert by_cost.action == list(helped)[costs.argmax()]


@pytest.mark.parametrize("of", ["alpha", "cost"])
@pytest.mark.parametrize("factor", [0.01, 0.999, 1, 1.001, 10])
def test_a_hint_saves_solves_and_does_not_bind(of, factor):
    case = ANY_AND_COST[0]
    found = find_threshold(prepare(case["scenario"]), Numerics(), hint=factor * case[f"{of}_c"], of=of)
    assert found.value == pytest.approx(case[f"{of}_c"], rel=1e-5, abs=0)
    assert factor != 1 or found.solves <= 2


def test_the_last_action_that_pays_helps_all_of_several_like_banks():
    assert bo.threshold(unlinked(3, alike=True), of="cost").action == "B0@1%+B1@1%+B2@1%"


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_convenience_changes_sign_at_cost_c(method):
    scenario = reference("any_and_cost")[0]["scenario"] | {"horizon": 2}
    found = bo.threshold(scenario, of="cost", alpha=0.01, method=method)
    below, above = (bo.solve(bo.vary(scenario, alpha=0.01, cost=found.cost_c * f)) for f in (1 - 1e-5, 1 + 1e-5))
    assert below.convenience > 0 > above.convenience
    assert below.best_action == found.action
    assert above.best_action == "none"
    assert found.to_frame().cost_c.tolist() == [found.cost_c]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"alpha": 1e-6}, "does not pay even when injecting costs nothing"),
        ({"budget": 0}, "allows no injection"),
        # 1% of the assets takes the PD from 30% to 25%, and a default destroys them all.
        ({"alpha": 1, "banks": [{"id": "A", "assets": 100, "equity": 3, "pd": 0.3}]}, "even if no money comes back"),
    ],
)
def test_a_missing_cost_c_has_its_reason(changes, words):
    found = bo.threshold(unlinked(2, **changes), of="cost")
    assert found.cost_c is None
    assert found.action is None
    assert words in found.reason


def test_a_scan_of_costs():
    scenario = unlinked(4)
    found = bo.threshold(scenario, of="cost", scan=[0, "1%", 1])
    assert [(c.alpha, c.cost, c.pays_above) for c in found.scan.crossings] == [(0.02, found.cost_c, False)]
    assert found.to_frame().index.tolist() == [run.low for run in found.scan.ranges] == [0, 0.01, 1]
    for point in found.scan.points:
        solution = bo.solve(bo.vary(scenario, cost=point.cost))
        assert point.best_action == solution.best_action
        assert point.expected_loss == pytest.approx(solution.losses)


def test_only_alpha_and_the_cost_have_thresholds():
    with pytest.raises(bo.InputError, match='of must be alpha or cost, not "budget"'):
        bo.threshold("three-banks", of="budget")


@pytest.mark.parametrize(("cost", "is_in_range"), [(0.001, True), (0.1, False)])
def test_the_search_ends_where_a_banks_own_alpha_reaches_one(cost, is_in_range):
    # The mean alpha is 0.01, so the safe bank's reaches 1 at a mean of 0.1. The risky bank's is then 0.01.
    banks = [
        {"id": "A", "assets": 1000, "equity": 30, "pd": 0.02, "alpha": 0.001},
        {"id": "B", "assets": 100, "equity": 3, "pd": 0.001, "alpha": 0.1},
    ]
    scenario = unlinked(2, banks=banks, alpha=None, cost=cost)
    found = bo.threshold(scenario, scan=True)
    assert found.scan.points[-1].alpha == pytest.approx(0.1)
    assert (found.scan.points[-1].convenience > 0) == is_in_range == (found.alpha_c is not None)
    if is_in_range:
        assert bo.solve(scenario, alpha=found.alpha_c).convenience == pytest.approx(0, abs=1e-9)
    else:
        assert "from 0 to 0.1, where the highest of the banks' own alphas reaches 1" in found.reason
        assert bo.solve(scenario, alpha=found.scan.points[-1].alpha).best_action == "none"
        beyond = prepare(scenario).with_alpha(1)
        assert solve_problem(beyond, Numerics.of()).convenience > 0, "a search up to 1 would find a crossing"
        with pytest.warns(Notice, match="The scan ends at alpha 0.1"):
            bo.threshold(scenario, scan=[0.05, 0.5])


@pytest.mark.parametrize("case", cases_where("small_networks", banks=4, steps=3), ids=case_name)
def test_the_programs_thresholds_match_the_reference(case):
    check(bo.threshold(case["scenario"], method="milp"), case)


@pytest.mark.parametrize(
    ("name", "case"), list(zip(["europe", "europe-halved"], reference("europe_one_step"), strict=True))
)
def test_one_step_european_thresholds_three_ways(name, case):
    start = bo.State.initial(prepare(name, alpha=0))
    helped = {action.label: start.inject(action.plan) for action in start.actions[1:]}
    closed_form = {
        label: state.step_loss / (start.step_loss_slope - state.step_loss_slope) for label, state in helped.items()
    }
    assert closed_form == pytest.approx(case["break_even_alpha"], rel=1e-9)
    first = min(case["break_even_alpha"], key=case["break_even_alpha"].get)
    for method in ("exact", "milp"):
        check(
            bo.threshold(name, horizon=1, method=method),
            {"alpha_c": case["break_even_alpha"][first], "action_at_alpha_c": first},
        )


@pytest.mark.parametrize(
    "case", [SMALL[1], SMALL[9], *(pytest.param(case, marks=SLOW) for case in [KITE, *two_tier_cases()])], ids=case_name
)
def test_simulated_thresholds_are_within_five_percent(case):
    found = bo.threshold(case["scenario"], method="approximate")
    assert found.alpha_c == pytest.approx(case["alpha_c"], rel=0.05)
    assert found.interval[0] <= found.alpha_c <= found.interval[1]


def test_a_fitted_threshold_has_no_interval_and_says_so():
    found = bo.threshold("europe", horizon=1, method="fvi")
    assert found.alpha_c == pytest.approx(min(reference("europe_one_step")[0]["break_even_alpha"].values()), rel=0.01)
    assert found.kind == "fitted"
    assert found.interval is None
    assert "bias is unknown" in found.summary()


@pytest.mark.parametrize("method", ["exact", "approximate"])
@pytest.mark.parametrize(
    ("changes", "alpha_c", "words"),
    [
        ({}, 0, "existing stakes"),
        ({"budget": 0}, None, "allows no injection"),
        (
            {"defaults": {"alpha": 0.001, "lgd": 0.6, "pd_floor": 0.01}, "exposures": []},
            None,
            "waiting is best at each",
        ),
        ({"defaults": {"alpha": 0.001, "lgd": 0}}, 0, "however little a default costs"),
    ],
)
def test_no_threshold_and_a_threshold_of_zero_are_put_in_words(method, changes, alpha_c, words):
    found = bo.threshold(bo.vary("three-banks", horizon=3, **changes), method=method)
    assert found.alpha_c == alpha_c
    assert words in found.summary()


def test_a_scan_gives_the_ranges_of_the_best_actions():
    found = bo.threshold(SMALL[0]["scenario"], scan=[0.0001, 0.001, 0.01])
    assert [(run.action, run.low) for run in found.scan.ranges] == [
        ("none", 0.0001),
        ("all@1.5%", 0.001),
        ("all@2%", 0.01),
    ]
    assert found.scan.points[-1].expected_loss == pytest.approx(SMALL[0]["expected_loss"], rel=1e-8)
    assert "no other crossing" in found.summary()


def test_a_scan_finds_where_intervening_stops_paying():
    # The injection lowers the PD by under 1% and adds 1% to assets, so at a high alpha it costs more than it saves.
    bank = {"id": "A", "assets": 100, "equity": 3, "pd": 0.01, "pd_floor": 0.00995, "investment": 210}
    found = bo.threshold(
        bo.vary("three-banks", horizon=1, banks=[bank], exposures=[], actions={"amounts": [0.01]}), scan=True
    )
    saved_stake, added_cost = 0.6 * (0.01 * 210 - 0.00995 * 211), 0.00995 * 101 - 0.01 * 100
    assert [(c.alpha, c.pays_above) for c in found.scan.crossings] == [
        (0, True),
        (pytest.approx(saved_stake / added_cost, rel=1e-5), False),
    ]
    assert "stops paying" in found.summary()


def test_the_search_finds_each_crossing_of_two_concave_curves():
    lines = [np.array([[0, 4], [0.6, 1.0]]), np.array([[0.1, 3], [0.4, 1.8], [1.1, 0.4]])]

    def solve(alpha):
        active = np.array([own[np.argmin(own @ [1, alpha])] for own in lines])
        return Probe(alpha, LABELS, active @ [1, alpha], active[:, 1], np.zeros(2), 1)

    search = Search(solve, 2e-6, overshoot=1e-6)
    for alpha in (0, 0.2, 0.5, 1):
        search.probe(alpha)
    assert search.first_crossing()[0] == pytest.approx(0.1, rel=1e-6)
    assert [search.between(*pair)[0] for pair in sign_changes(search.probes, 0)] == pytest.approx(
        [0.1, 0.25, 5 / 6], rel=1e-5
    )


@pytest.mark.parametrize("grid", [[], [0.1]])
def test_a_wild_fit_near_zero_is_not_taken_for_a_crossing(grid):
    def solve(alpha):
        acting = 50 if alpha == 0 else 0.1 + 400 * alpha
        return Probe(alpha, LABELS, np.array([500 * alpha, acting]), np.full(2, np.nan), np.zeros(2), 1)

    search = Search(solve, 0.005)
    for alpha in (0, 1e-5, *grid):
        search.probe(alpha)
    assert search.first_crossing()[0] == pytest.approx(0.001, rel=0.005)
    assert len(search.probes) <= 8


@pytest.mark.slow
def test_the_interval_holds_the_exact_threshold_for_most_seeds():
    case = SMALL[5]
    intervals = [bo.threshold(case["scenario"], method="approximate", seed=seed).interval for seed in range(20)]
    assert sum(low <= case["alpha_c"] <= high for low, high in intervals) >= 16
    assert max(high / low for low, high in intervals) < 1.2


@pytest.mark.parametrize("safe_assets", [100, 100_000])
def test_a_flat_crossing_is_pointed_out(safe_assets):
    # Over one step a bank that nobody may help adds to every loss, and nothing to Convenience.
    banks = [
        {"id": "A", "assets": 100, "equity": 3, "pd": 0.01},
        {"id": "B", "assets": safe_assets, "equity": 0.03 * safe_assets, "pd": 0.001},
    ]
    found = bo.threshold(bo.vary("three-banks", horizon=1, banks=banks, exposures=[]), method="approximate")
    waiting = 0.01 * 100 + 0.001 * safe_assets
    start = bo.State.initial(prepare(bo.vary("three-banks", banks=banks, exposures=[])))
    helped = start.inject(start.action(found.action).plan)
    assert found.steepness == pytest.approx(1 - helped.pd @ helped.assets / waiting)
    assert ("nearly flat" in found.summary()) == (safe_assets > 100)


def test_a_path_limit_is_reported_and_widens_the_interval():
    scenario = SMALL[9]["scenario"]
    cut, whole = (bo.threshold(scenario, method="approximate", precision=0.0005, max_paths=n) for n in (1000, 10**6))
    assert cut.paths == 1000
    assert cut.stopped_by == "path_limit"
    assert whole.stopped_by == "precision"
    # The first paths are the noisiest, since the shocks and the controls are learnt from them.
    assert 0.75 < np.ptp(cut.interval) / np.ptp(whole.interval) / np.sqrt(whole.paths / cut.paths) < 2


def test_own_alphas_keep_their_proportions_through_alpha_zero():
    unequal = prepare("three-banks", settings={"A.alpha": 0.2})
    assert unequal.with_alpha(0).with_horizon(1).with_alpha(unequal.alpha).alphas == pytest.approx(unequal.alphas)


@pytest.mark.parametrize(
    ("name", "pinned"), [("europe", 0.000638), pytest.param("europe-halved", 0.000591, marks=SLOW)]
)
def test_european_thresholds_stay_at_this_projects_own_results(name, pinned):
    """No exact answer exists. These figures are our own output at seed 0, and only guard against change."""
    found = bo.threshold(name, seed=0, precision=0.02)
    # The planner, in single precision, may choose differently on another processor.
    assert found.alpha_c == pytest.approx(pinned, rel=0.08)
