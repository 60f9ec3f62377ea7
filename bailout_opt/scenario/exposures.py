"""From any source of exposures to one matrix, row = lender."""

from typing import Any

import numpy as np

from bailout_opt import words
from bailout_opt.errors import InputError, notify
from bailout_opt.model.arrays import Floats
from bailout_opt.network.graphs import graph_exposures
from bailout_opt.network.max_entropy import max_entropy
from bailout_opt.scenario import schema


def exposure_matrix(source: schema.Exposures | None, banks: list[dict[str, Any]]) -> Floats:
    """`banks` have their defaults filled in. Tables have been inlined by now."""
    match source:
        case None | list():
            return _from_links(source or [], banks)
        case schema.Links():
            matrix = _from_links(source.links, banks)
        case schema.InlineMatrix():
            matrix = np.array(source.matrix) if source.rows == "lender" else np.array(source.matrix).T
        case schema.Graph():
            matrix = source.amount * graph_exposures(source.graph, len(banks))
        case schema.Reconstruction():
            matrix = _reconstructed(source, banks)
    return source.scale * matrix


def _from_links(links: list[schema.Link], banks: list[dict[str, Any]]) -> Floats:
    position = {bank["id"]: index for index, bank in enumerate(banks)}
    matrix = np.zeros((len(banks), len(banks)))
    for link in links:
        matrix[position[link.lender], position[link.borrower]] = link.amount
    return matrix


def _totals(banks: list[dict[str, Any]], field: str) -> Floats:
    if missing := [bank["id"] for bank in banks if field not in bank]:
        raise InputError(f"reconstruct needs every bank's {field}. Add it for {words.listed(missing)}.")
    return np.array([bank[field] for bank in banks])


def _reconstructed(source: schema.Reconstruction, banks: list[dict[str, Any]]) -> Floats:
    lending, borrowing = _totals(banks, "interbank_assets"), _totals(banks, "interbank_liabilities")
    if not np.isclose(lending.sum(), borrowing.sum(), rtol=1e-9, atol=0):
        notify(
            f"The banks lend {words.figure(lending.sum(), 6)} in all but borrow "
            f"{words.figure(borrowing.sum(), 6)}, so borrowing is scaled to the lending total."
        )
    return max_entropy(lending, borrowing * lending.sum() / borrowing.sum())
