import pytest

from bailout_opt import words


@pytest.mark.parametrize(
    ("value", "error", "options", "text"),
    [
        (0.28503, 0.00264, {"unit": "bn EUR"}, "0.2850 ± 0.0026 bn EUR"),
        (0.002154, 0.00079, {}, "0.00215 ± 0.00079"),
        (1_234_567.8, 2_345.6, {}, "1,234,568 ± 2,346"),
        (0.13981, 0.00092, {"percent": True}, "13.981% ± 0.092%"),
        (-0.00001, 0.5, {}, "0.00 ± 0.50"),
        (3e-9, 2.5e-10, {}, "3e-09 ± 2.5e-10"),
        (13.08, 0, {}, "13.08"),
    ],
)
def test_a_value_is_shown_to_the_place_of_its_error(value, error, options, text):
    assert words.with_error(value, error, **options) == text
