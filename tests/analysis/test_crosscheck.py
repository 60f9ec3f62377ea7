from dataclasses import replace

import pytest

import bailout_opt as bo
from bailout_opt.analysis import crosscheck
from bailout_opt.programs import solver
from bailout_opt.solvers.exact.lattice.solver import LatticePolicy
from tests.references import reference

CASE = reference("small_networks")[7]


@pytest.mark.parametrize("scenario", [CASE["scenario"], reference("options")[0]["scenario"]], ids=["lattice", "budget"])
def test_the_two_routes_agree(bailout, saved, scenario):
    result = bailout("crosscheck", saved(scenario), "--json").json
    assert (result["agree"], result["horizon"], result["disagreements"]) == (True, 3, [])
    assert result["states_checked"] > 10


def test_a_planted_discount_is_caught(bailout, saved, monkeypatch):
    honest = solver.solve
    monkeypatch.setattr(solver, "solve", lambda problem, *more: honest(replace(problem, discount=0.979), *more))
    ran = bailout("crosscheck", saved(CASE["scenario"]))
    assert ran.status == 1
    assert "disagree" in ran.out
    assert {item.about for item in bo.crosscheck(CASE["scenario"]).disagreements} >= {"loss", "threshold"}


@pytest.mark.parametrize("policy", [LatticePolicy, solver.ProgramPolicy])
def test_a_planted_decision_is_caught_and_located(monkeypatch, policy):
    honest = policy.plans

    def planted(self, states):
        plans = honest(self, states)
        for row in range(len(plans)):
            if states.step == 2 and states.defaulted[row].tolist() == [True, False, False]:
                plans[row] = next((plan for plan in states[row].plans if (plan != plans[row]).any()), plans[row])
        return plans

    monkeypatch.setattr(policy, "plans", planted)
    found = bo.crosscheck(CASE["scenario"], alpha=0.0001).disagreements
    assert any(item.about == "decision" and "step=2, defaulted=['B1']" in item.where for item in found)


def test_a_large_scenario_is_checked_as_far_as_it_fits(monkeypatch):
    assert (result := bo.crosscheck("europe")).agree
    assert "at horizon 1" in result.summary()
    monkeypatch.setattr(crosscheck, "MOST_SEQUENCES", 1_000)
    assert bo.crosscheck(CASE["scenario"]).horizon == 2
