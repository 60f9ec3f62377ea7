import numpy as np
import pytest
from hypothesis import given, strategies as st

import bailout_opt as bo
from bailout_opt.scenario.loading import problem_of
from tests.references import reference

SEVEN = reference("reconstruction")["seven_banks"]
METHODS = [{"reconstruct": "max_entropy"}, {"reconstruct": "min_density"}, {"reconstruct": "random", "density": 0.7}]


def network(lending, borrowing, **source):
    banks = [
        {"id": f"B{i}", "assets": 1e9, "equity": 1e7, "pd": 0.001, "interbank_assets": a, "interbank_liabilities": b}
        for i, (a, b) in enumerate(zip(lending, borrowing, strict=True), 1)
    ]
    return problem_of(bo.vary("three-banks", banks=banks, exposures=source)).exposures


def test_maximum_entropy_matches_the_published_example():
    matrix = network(SEVEN["interbank_assets"], SEVEN["interbank_liabilities"], reconstruct="max_entropy")
    np.testing.assert_allclose(matrix, SEVEN["max_entropy_to_2_decimals"], atol=0.005)


def test_maximum_entropy_matches_proportional_fitting():
    lending, borrowing = np.array([9.0, 2, 3, 1]), np.array([5.0, 4, 3, 3])
    fitted = 1 - np.eye(4)
    for _ in range(5_000):
        fitted *= (lending / fitted.sum(axis=1))[:, None]
        fitted *= borrowing / fitted.sum(axis=0)
    np.testing.assert_allclose(network(lending, borrowing, reconstruct="max_entropy"), fitted, rtol=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_minimum_density_is_near_the_known_optimum(seed):
    matrix = network(SEVEN["interbank_assets"], SEVEN["interbank_liabilities"], reconstruct="min_density", seed=seed)
    assert SEVEN["fewest_links"] <= np.count_nonzero(matrix) <= 9


@pytest.mark.parametrize("source", METHODS)
@given(
    seed=st.integers(0, 999), banks=st.integers(5, 30), hub=st.sampled_from([0, 0.9, 1 - 1e-7, 1]), equal=st.booleans()
)
def test_totals_are_met_even_when_one_bank_is_in_nearly_every_loan(source, seed, banks, hub, equal):
    rng = np.random.default_rng(seed)
    sizes = np.ones(banks) if equal else rng.lognormal(0, 2, banks)
    true = np.outer(sizes, sizes if equal else rng.permutation(sizes)) * (1 - np.eye(banks))
    true[1:, 1:] *= 1 - hub
    matrix = network(true.sum(axis=1), true.sum(axis=0), seed=seed, **source)
    assert matrix.min() >= 0
    assert not np.diag(matrix).any()
    for axis in (0, 1):
        np.testing.assert_allclose(matrix.sum(axis=axis), true.sum(axis=axis), rtol=1e-9)


@pytest.mark.parametrize("source", METHODS)
def test_impossible_totals_are_refused_with_the_bank_named(source):
    totals = reference("reconstruction")["no_network_fits"]
    with pytest.raises(bo.InputError, match="bank B1 lends 10, but the other banks borrow only 2"):
        network(totals["interbank_assets"], totals["interbank_liabilities"], **source)


def test_a_random_network_has_its_density_and_depends_on_its_seed_alone():
    def drawn(seed):
        return problem_of(
            bo.vary("europe", exposures={"reconstruct": "random", "density": "20%", "seed": seed})
        ).exposures

    assert np.count_nonzero(drawn(1)) == round(0.2 * 35 * 34)
    assert np.array_equal(drawn(1), drawn(1))
    assert not np.array_equal(drawn(1), drawn(2))


def test_borrowing_is_scaled_to_lending_with_a_notice():
    with pytest.warns(bo.Notice, match="borrowing is scaled"):
        matrix = network([2, 2, 2], [4, 4, 4], reconstruct="max_entropy")
    np.testing.assert_allclose(matrix, 1 - np.eye(3))


def test_borrowing_follows_assets_only_on_request():
    banks = [{"id": i, "assets": 100 * i, "equity": 5, "pd": 0.001, "interbank_assets": 2.5} for i in (1, 2, 3, 4)]
    with pytest.raises(bo.InputError, match="proportional_to_assets"):
        bo.vary("three-banks", banks=banks, exposures={"reconstruct": "max_entropy"})
    scenario = bo.vary(
        "three-banks", banks=banks, exposures={"reconstruct": "max_entropy", "borrowing": "proportional_to_assets"}
    )
    np.testing.assert_allclose(problem_of(scenario).exposures.sum(axis=0), [1, 2, 3, 4])
