"""Headings that usually mean a field. `init` proposes them; loading only points them out."""

import re
from typing import Any

from bailout_opt.scenario.tables.grid import heading_key

BANK_SYNONYMS = {
    "id": "bank id, bank code, code, symbol, ticker, lei, bank number, banknumber, bank no, bank, institution",
    "name": "bank name, institution name, full name",
    "assets": "asset, total assets, total asset, total exposures, total exposure, total leverage ratio exposures, w",
    "equity": "total equity, capital, tier 1 capital, tier1 capital, tier 1, cet1, cet1 capital, own funds, e",
    "pd": "probability of default, default probability",
    "volatility": "asset volatility, sigma",
    "drift": "mu",
    "pd_floor": "floor",
    "investment": "stake, government stake",
    "lgd": "loss given default",
    "alpha": "cost of default",
    "interbank_assets": (
        "interbank lending, claim on banks, claims on banks, loans to banks, intra financial system assets"
    ),
    "interbank_liabilities": "interbank borrowing, liability to banks, liabilities to banks, deposits from banks, "
    "intra financial system liabilities",
}
EDGE_SYNONYMS = {"lender": "creditor", "borrower": "debtor", "amount": "exposure, value, weight, loan"}


def recognise(headings: list[Any], synonyms: dict[str, str]) -> dict[str, int]:
    """The column of each field that some heading seems to mean. A unit in brackets is ignored."""
    keys = [heading_key(re.sub(r"\s*[(\[].*[)\]]\s*$", "", str(heading))) for heading in headings]
    found = {}
    for name, others in synonyms.items():
        columns = (keys.index(key) for key in [heading_key(name), *others.split(", ")] if key in keys)
        if (column := next(columns, None)) is not None:
            found[name] = column
    return found
