"""Input that is valid, but more likely a slip than meant."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bailout_opt import words
from bailout_opt.model.arrays import Floats
from bailout_opt.scenario import schema

_FAR = 1.5
_PROPORTIONAL = 0.15
"""Two lists of shares are in proportion when less than this much of the total would have to move."""


def likely_slips(banks: list[dict[str, Any]], exposures: Floats, source: schema.Exposures | None) -> Iterator[str]:
    def column(name: str) -> Floats:
        return np.array([bank.get(name, np.nan) for bank in banks])

    def named(flags: np.ndarray) -> str:
        return words.listed([banks[index]["id"] for index in np.flatnonzero(flags)])

    pd, lending, borrowing = column("pd"), column("interbank_assets"), column("interbank_liabilities")
    if (floored := pd < column("pd_floor")).any():
        yield f"The pd of {named(floored)} is below its pd_floor, so the floor applies."
    if (pd >= 0.5).any() or (pd > 0.05).sum() > np.isfinite(pd).sum() / 2:
        yield (
            f"The PDs look like percentages: the largest, {np.nanmax(pd):g}, is read as {100 * np.nanmax(pd):g}% "
            f"a step. If it means {np.nanmax(pd):g}%, write the sign, or add percent: [pd] to a table."
        )
    if (excess := np.fmax(exposures.sum(axis=1), lending) > column("assets")).any():
        yield f"Interbank lending is above total assets for {named(excess)}. Are both in the same unit?"
    if source is not None and not isinstance(source, schema.Reconstruction) and exposures.any():
        scale = source.scale if isinstance(source, schema.Scaled) else 1
        yield from _against_totals(exposures / scale, lending, borrowing, named)


def _against_totals(exposures: Floats, lending: Floats, borrowing: Floats, named: Any) -> Iterator[str]:
    if fits_only_transposed(exposures, lending, borrowing):
        yield (
            "The exposures are in proportion to the banks' interbank totals only when transposed. "
            "Check `rows`, or whether lender and borrower are swapped."
        )
        return
    for sums, totals, field in (
        (exposures.sum(axis=1), lending, "assets"),
        (exposures.sum(axis=0), borrowing, "liabilities"),
    ):
        if totals.sum() > 0 and not 1 / _FAR < sums.sum() / totals.sum() < _FAR:
            yield (
                f"The exposures sum to {words.figure(sums.sum(), 6)}, which is {sums.sum() / totals.sum():.1%} of the "
                f"banks' interbank_{field} ({words.figure(totals.sum(), 6)}). Check the unit; `scale` can adjust it."
            )
            return
        if (far := (sums > _FAR * totals) | (totals > _FAR * sums)).any():
            yield f"The exposures of {named(far)} are far from their interbank_{field}."


def fits_only_transposed(exposures: Floats, lending: Floats, borrowing: Floats) -> bool:
    """Totals that are not known are NaN."""

    def misfit(matrix: Floats) -> float:
        pairs = [pair for pair in ((matrix.sum(axis=1), lending), (matrix.sum(axis=0), borrowing)) if pair[1].sum() > 0]
        return max(
            (np.abs(sums / sums.sum() - totals / totals.sum()).sum() / 2 for sums, totals in pairs), default=np.inf
        )

    transposed = misfit(exposures.T)
    return bool(transposed < _PROPORTIONAL and misfit(exposures) > 2 * transposed + 0.01)
