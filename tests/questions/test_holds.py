"""The search for the end of a range, on losses that are known in closed form."""

import numpy as np
import pytest

from bailout_opt.questions.explain.holds import GOOD_ENOUGH, RoughlyHolds, probe_against

STATED = 0.02


def end_of(lead, limit, noise, seed=0):
    """`lead` is how much more the rival loses, at a value. Each solve sees it with this standard error."""
    rng, solved = np.random.default_rng(seed), []

    def solve(value):
        solved.append(value)
        losses = np.array([10, 10 + lead(value) + noise * rng.normal()])
        return probe_against(0, value, ["advice", "rival"], losses, np.array([0, noise]))

    return RoughlyHolds(solve(STATED), solve).end(limit), solved[1:]


@pytest.mark.parametrize("crossing", [0.0004, 0.003, 0.015, 0.03, 0.11, 0.7])
@pytest.mark.parametrize("shape", [np.log, np.sqrt, np.negative])
def test_with_little_noise_an_end_is_bracketed_to_a_tenth(crossing, shape):
    def lead(value):
        return (shape(value + 1e-9) - shape(crossing)) / (shape(STATED) - shape(crossing))

    end, solved = end_of(lead, float(crossing > STATED), 1e-5)
    assert end.takes_over == "rival"
    assert end.bracket[0] <= crossing <= end.bracket[1]
    if crossing > STATED / 8:  # Below that the bracket starts at 0, and six solves may not close it.
        assert end.value == pytest.approx(crossing, rel=GOOD_ENOUGH)
    assert len(solved) <= 10


def test_with_much_noise_the_bracket_still_holds_the_end():
    ends = [end_of(lambda value: 1 - value / 0.05, 1.0, 0.2, seed)[0] for seed in range(200)]
    assert np.mean([end.bracket[0] <= 0.05 <= end.bracket[1] for end in ends]) >= 0.93


def test_a_rival_that_never_leads_leaves_the_whole_range():
    end, _ = end_of(lambda value: 1, 1.0, 0.01)
    assert (end.value, end.takes_over) == (1.0, None)


def test_a_rival_that_leads_only_within_the_noise_is_not_sure():
    def solve(value):
        return probe_against(0, value, ["advice", "rival"], np.array([10, 11 - 1.1 * (value > 0.05)]), np.ones(2) / 4)

    end = RoughlyHolds(solve(STATED), solve).end(1.0)
    assert not end.is_sure
    assert end.bracket == (2 * STATED, 1.0)
