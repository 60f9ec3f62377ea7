import numpy as np
import pytest

from bailout_opt.solvers.approximate.swarm import BLOCK, FALLING, OWN_EQUITY, PRICE, add_product


@pytest.mark.parametrize("banks", [1, 2, 7])
def test_the_tiled_product_matches_numpy_in_every_future_and_touches_nothing_else(banks):
    rng = np.random.default_rng(banks)
    matrix, state = rng.random((banks, banks), np.float32), rng.random((PRICE + 1, banks, BLOCK), np.float32)
    expected = state.astype(float)
    expected[OWN_EQUITY] += matrix @ expected[FALLING]
    add_product(matrix, state, OWN_EQUITY)
    np.testing.assert_allclose(state, expected, rtol=1e-6)
