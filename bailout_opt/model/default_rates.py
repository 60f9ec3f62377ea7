"""A probability of default in one step, from what markets and rating agencies publish."""

import math


def pd_from_spread(basis_points: float, recovery: float, step_years: float) -> float:
    """A CDS spread pays for a constant hazard of spread / (1 - recovery). The result is risk-neutral."""
    return -math.expm1(-basis_points / 10_000 * step_years / (1 - recovery))


def pd_over(step_years: float, pd: float, years: float) -> float:
    """From the PD over `years`, at a constant hazard: 1 - (1 - pd)^(step_years / years)."""
    return pd if step_years == years or pd == 1 else -math.expm1(math.log1p(-pd) * step_years / years)
