from dataclasses import replace

import numpy as np
import pytest

import bailout_opt as bo
from bailout_opt.analysis.threshold.envelope import Envelope
from bailout_opt.analysis.threshold.root_finding import Probe, Search, sign_changes
from bailout_opt.scenario.changes import prepare
from tests.references import case_name, cases_where, reference, two_tier_cases

SMALL, KITE = reference("small_networks"), reference("kite")[0]
SLOW = pytest.mark.slow
LABELS = ["none", "A@1%"]


def check(found, case):
    assert found.alpha_c == pytest.approx(case["alpha_c"], rel=1e-5, abs=0)
    assert found.action == case.get("action_at_alpha_c", found.action)
    assert (found.kind, found.interval) == ("exact", None)
    assert found.solves <= 8


@pytest.mark.parametrize("case", [*SMALL, pytest.param(KITE, marks=SLOW)], ids=case_name)
def test_exact_thresholds_match_the_reference(case):
    check(bo.threshold(case["scenario"]), case)


@pytest.mark.parametrize("case", cases_where("small_networks", banks=4, steps=3), ids=case_name)
def test_the_programs_thresholds_match_the_reference(case):
    check(bo.threshold(case["scenario"], method="milp"), case)


@pytest.mark.parametrize(
    ("name", "case"), list(zip(["europe", "europe-halved"], reference("europe_one_step"), strict=True))
)
def test_one_step_european_thresholds_three_ways(name, case):
    start = bo.State.initial(prepare(name, alpha=0))
    helped = {action.label: start.inject(action.code) for action in start.actions[1:]}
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
    assert (found.kind, found.interval) == ("fitted", None)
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


def test_a_policy_that_changes_too_early_does_not_move_the_crossing():
    def probe(alpha, waiting):
        lines = np.array([waiting, [1, 1]])
        return Probe(alpha, LABELS, lines @ [1, alpha], lines[:, 1].astype(float), np.array([0, 0.01]), 1)

    # Acting costs 1 + alpha. At 0.22 the second policy waits worse than the first would, so acting seems to pay.
    envelope = Envelope([probe(0.1, [0, 5]), probe(0.22, [0.8, 2])])
    assert envelope.probes[1].margin() > 0
    assert envelope.crossing(0) == pytest.approx(0.25)
    assert [envelope.crossing(z) for z in (2, -2)] == pytest.approx([0.98 / 4, 1.02 / 4])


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
    helped = start.inject(start.action(found.action).code)
    assert found.steepness == pytest.approx(1 - helped.pd @ helped.assets / waiting)
    assert ("nearly flat" in found.summary()) == (safe_assets > 100)


def test_a_path_limit_is_reported_and_widens_the_interval():
    scenario = SMALL[9]["scenario"]
    cut, whole = (bo.threshold(scenario, method="approximate", precision=0.002, max_paths=n) for n in (1000, 10**6))
    assert (cut.paths, cut.stopped_by, whole.stopped_by) == (1000, "path_limit", "precision")
    assert np.ptp(cut.interval) / np.ptp(whole.interval) == pytest.approx(np.sqrt(whole.paths / cut.paths), rel=0.25)


def test_own_alphas_keep_their_proportions_through_alpha_zero():
    problem = prepare(cases_where("options", banks=4, steps=3)[0]["scenario"])
    unequal = replace(problem, alphas=np.array([1, 2, 3, 4]) / 1000)
    assert unequal.with_alpha(0).with_horizon(1).with_alpha(unequal.alpha).alphas == pytest.approx(unequal.alphas)


@pytest.mark.parametrize(
    ("name", "pinned"), [("europe", 0.000692), pytest.param("europe-halved", 0.000761, marks=SLOW)]
)
def test_european_thresholds_stay_at_this_projects_own_results(name, pinned):
    """No exact answer exists. These figures are our own output at seed 0, and only guard against change."""
    found = bo.threshold(name, seed=0, precision=0.02)
    # Single-precision rollouts may choose differently on another processor.
    assert found.alpha_c == pytest.approx(pinned, rel=0.08)
