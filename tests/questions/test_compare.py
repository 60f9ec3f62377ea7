import pytest

import bailout_opt as bo
from bailout_opt.model.policy import Never
from bailout_opt.solvers.approximate.policy import PlanningPolicy
from tests.references import reference

CASE = reference("small_networks")[5]


def test_errors_and_regrets_are_measured_against_the_reference():
    result, exact = bo.compare(CASE["scenario"]), CASE["expected_loss"]
    assert [method.method for method in result.methods] == ["exact", "approximate", "fvi"]
    for method in result.methods:
        assert method.first_action_regret == pytest.approx(exact[method.best_action] - min(exact.values()), abs=1e-10)
        for row in method.actions:
            assert row.relative_error == pytest.approx(row.expected_loss / exact[row.action] - 1, abs=1e-8)
    assert result.to_frame().shape == (3 * len(exact), 3)


def test_the_whole_policys_regret_sees_later_mistakes(monkeypatch):
    monkeypatch.setattr(PlanningPolicy, "plans", Never.plans)
    never = bo.solve(bo.vary(CASE["scenario"], budget=0)).expected_loss
    lazy = bo.compare(CASE["scenario"], methods=["approximate"], precision=0.05).methods[1]
    assert lazy.policy_regret == pytest.approx(never - min(CASE["expected_loss"].values()), rel=1e-3)
