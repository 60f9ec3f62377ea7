"""The report saves work, and must not lose what matters by that."""

from dataclasses import replace

import pytest

import bailout_opt as bo
from bailout_opt.questions.case import Case
from bailout_opt.questions.sweep import runs
from bailout_opt.report import study as module
from bailout_opt.report.study import Study

ONE_STEP = {"horizon": 1}


def study_of(scenario, networks=1, **keywords):
    return Study(Case.of(scenario, keywords), {"regret"}, networks)


def test_the_contingencies_include_the_worst_default_and_the_likeliest():
    everyone = bo.contingency("europe", horizon=2, precision=0.05).banks
    screened = {row.bank for row in study_of("europe", horizon=2, precision=0.05).contingency.banks}
    assert len(screened) == 6
    assert {everyone[0].bank, everyone[1].bank, "BFA", "MPS"} <= screened


def test_among_few_banks_every_default_is_planned_for():
    assert len(study_of("kite", **ONE_STEP).contingency.banks) == 10


def test_the_ensemble_is_that_of_a_sweep_and_does_not_solve_the_own_network_again(monkeypatch):
    swept = bo.sweep("europe", networks=3, workers=1, **ONE_STEP)
    solved, solve = [], runs.solve_problem
    monkeypatch.setattr(runs, "solve_problem", lambda problem, *rest: solved.append(problem) or solve(problem, *rest))
    study = study_of("europe", 3, **ONE_STEP)
    for own, other in zip(study.ensemble.points, swept.points, strict=True):
        assert own.network == other.network
        assert own.solution.losses == pytest.approx(other.solution.losses)
    assert len(solved) == 2
    assert study.problem.scenario_hash not in {problem.scenario_hash for problem in solved}


@pytest.mark.parametrize(("payment", "precisions"), [(5, [0.02]), (0, [0.02, 0.01])], ids=["clear", "close"])
def test_options_are_simulated_finely_only_if_the_leader_is_not_clear(monkeypatch, payment, precisions):
    asked, options_of = [], module.options_of

    def noting(case, added):
        asked.append(case.numerics.precision)
        return options_of(replace(case, numerics=case.numerics.but(max_paths=512)), added)

    monkeypatch.setattr(module, "options_of", noting)
    scenario = bo.vary("three-banks", horizon=2, options={"pay": [{"pay": payment}]})
    assert study_of(scenario, method="approximate", precision=0.01).options.options[0].option is None
    assert asked == precisions
