"""Is this scenario right, how large is it, and which methods can solve it?"""

import warnings
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from bailout_opt.analysis.origins import BankPd, caveats_of, channels_of, pds_of
from bailout_opt.errors import Notice
from bailout_opt.methods import METHODS, choose_method
from bailout_opt.model.request import Assessment
from bailout_opt.model.state import State
from bailout_opt.records import Inputs, Record, Result
from bailout_opt.scenario.changes import prepare
from bailout_opt.scenario.compiler import filled_banks
from bailout_opt.scenario.loading import Source, files_of, load

if TYPE_CHECKING:
    import pandas as pd


class MethodFit(Record):
    method: str
    can_solve: bool
    detail: str
    states: float | None = None
    seconds: float | None = None
    """Predicted, for two cores, once compiled."""
    bytes: float | None = None


class Validation(Result):
    """Counts and totals to tick against the source, and the methods that can solve the scenario."""

    result: Literal["validate"] = "validate"
    scenario: str
    unit: str | None
    banks: int
    links: int
    totals: dict[str, float]
    """Sums of the banks' figures as given, before any stress, and of the exposures."""
    risky: list[str]
    defaulted: list[str]
    horizon: int
    first_actions: int
    auto: str
    """The method that `auto` picks."""
    methods: list[MethodFit]
    notices: list[str]
    channels: dict[str, float] = Field(default_factory=dict)
    """The sum of the exposures that are `direct`, and of those through `fire_sales`."""
    pds: list[BankPd] = Field(default_factory=list)
    """Where the PD of each bank that has not defaulted comes from."""
    pd_caveats: list[str] = Field(default_factory=list)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([dict(fit) for fit in self.methods]).set_index("method")


def validate(
    scenario: Source, *, alpha: float | str | None = None, cost: float | str | None = None, horizon: int | None = None
) -> Validation:
    """Load a scenario and size it up. Raises InputError if it is wrong; likely slips are in `notices`.

    >>> checked = bo.validate("three-banks")
    >>> checked.banks, checked.risky, checked.auto
    (3, ['A'], 'exact')
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        loaded = load(scenario)
    problem, banks = prepare(loaded, alpha, horizon, cost), filled_banks(loaded)
    start = State.initial(problem)
    summed = [
        name
        for name in ("assets", "equity", "investment", "interbank_assets", "interbank_liabilities")
        if any(name in bank for bank in banks)
    ]
    result = Validation(
        seed=0,
        scenario_hash=problem.scenario_hash,
        scenario=problem.name,
        unit=problem.unit,
        banks=problem.size,
        links=int(np.count_nonzero(problem.exposures)),
        totals={name: sum(bank.get(name, 0) for bank in banks) for name in summed}
        | {"exposures": problem.exposures.sum()},
        risky=[problem.ids[bank] for bank in np.flatnonzero(start.risky)],
        defaulted=[problem.ids[bank] for bank in np.flatnonzero(problem.defaulted)],
        horizon=problem.horizon,
        first_actions=start.action_count,
        auto=choose_method(problem)[0],
        methods=[_fit(name, method.assess(problem)) for name, method in METHODS.items()],
        channels=channels_of(loaded),
        pds=pds_of(loaded),
        pd_caveats=caveats_of(loaded),
        notices=[str(item.message) for item in caught if item.category is Notice],
    )
    result._inputs = Inputs(files_of(loaded))
    return result


def _fit(method: str, assessment: Assessment) -> MethodFit:
    """A refusal's advice is left out, since the other methods stand beside it."""
    detail = assessment.detail.partition(" Use --")[0]
    return MethodFit(method=method, **asdict(replace(assessment, detail=detail)))
