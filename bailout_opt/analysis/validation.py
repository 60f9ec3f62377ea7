"""Is this scenario right, how large is it, and which methods can solve it?"""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import numpy as np

from bailout_opt.errors import MethodError, Notice
from bailout_opt.model.state import State
from bailout_opt.programs.size import tree_size
from bailout_opt.records import Inputs, Record, Result
from bailout_opt.scenario.changes import prepare
from bailout_opt.scenario.compiler import filled_banks
from bailout_opt.scenario.loading import Source, files_of, load
from bailout_opt.solvers.exact.cost import plan_exact
from bailout_opt.solvers.fvi.size import check_fvi_size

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

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([dict(fit) for fit in self.methods]).set_index("method")


def validate(scenario: Source, *, alpha: float | str | None = None, horizon: int | None = None) -> Validation:
    """Load a scenario and size it up. Raises InputError if it is wrong; likely slips are in `notices`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        loaded = load(scenario)
    problem, banks = prepare(loaded, alpha, horizon), filled_banks(loaded)
    start = State.initial(problem)
    exact, auto = _exact_fit(start)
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
        first_actions=len(start.action_codes),
        auto=auto,
        methods=[
            exact,
            MethodFit(method="approximate", can_solve=True, detail="Simulated, with standard errors."),
            _fit("fvi", lambda: check_fvi_size(problem), "Fitted estimates, without error bars."),  # type: ignore[func-returns-value]
            _fit("milp", lambda: tree_size(problem), "A tree of {:,} decisions."),
        ],
        notices=[str(item.message) for item in caught if item.category is Notice],
    )
    result._inputs = Inputs(files_of(loaded))
    return result


def _fit(method: str, check: Callable[[], object], detail: str) -> MethodFit:
    try:
        return MethodFit(method=method, can_solve=True, detail=detail.format(check()))
    except MethodError as error:
        return _refusal(method, error)


def _refusal(method: str, error: MethodError) -> MethodFit:
    return MethodFit(method=method, can_solve=False, detail=str(error).partition(" Use --")[0])


def _exact_fit(start: State) -> tuple[MethodFit, str]:
    """And the method that `auto` picks, which follows from the same plan."""
    try:
        plan = plan_exact(start)
    except MethodError as error:
        return _refusal("exact", error), "approximate"
    fit = _fit("exact", plan.check, f"It takes {plan}.")
    sizes = {name: getattr(plan, name) for name in ("states", "seconds", "bytes")}
    fit = fit.model_copy(update={name: float(size) for name, size in sizes.items() if np.isfinite(size)})
    return fit, "exact" if plan.suits_auto else "approximate"
