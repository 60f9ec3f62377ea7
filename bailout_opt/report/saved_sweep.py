"""The part of a saved sweep that is about a report's own scenario."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from bailout_opt import words
from bailout_opt.analysis.sweep.result import Sweep
from bailout_opt.errors import InputError
from bailout_opt.model.problem import Problem
from bailout_opt.scenario.changes import prepare, vary
from bailout_opt.scenario.schema import Scenario


def matching_part(saved: object, scenario: Scenario, overrides: Mapping[str, Any]) -> Sweep:
    """The one ensemble whose values are the report's. `overrides` are the report's alpha and the like, or None."""
    if not isinstance(saved, Sweep) or not saved.ensembles:
        raise InputError(
            "the saved sweep has no ensemble of networks. Make one with `bailout sweep --networks N --json`."
        )
    wanted, base = prepare(scenario, **overrides), _base_of(saved, scenario, overrides)
    for ensemble in saved.ensembles:
        values: dict[str, Any] = dict(ensemble.values)
        swept = {name: values.pop(name, getattr(base, name)) for name in overrides}
        same = all(math.isclose(value, getattr(wanted, name), rel_tol=1e-9) for name, value in swept.items())
        if same and prepare(vary(scenario, **values)).scenario_hash == prepare(scenario).scenario_hash:
            points = [point for point in saved.points if point.values == ensemble.values]
            return saved.model_copy(update={"points": points, "ensembles": [ensemble]})
    differing = {name: getattr(base, name) for name in overrides if getattr(base, name) != getattr(wanted, name)}
    theirs = words.listed([f"({words.values(differing | own.values)})" for own in saved.ensembles])
    ours = words.values({name: getattr(wanted, name) for name in overrides})
    raise InputError(
        f"the saved sweep is of another scenario: it was made at {theirs}, and the report is of the file's own values "
        f"at {ours}. Run the sweep again with the report's values."
    )


def _base_of(saved: Sweep, scenario: Scenario, overrides: Mapping[str, Any]) -> Problem:
    """What the sweep varied. Each override may have been applied before it, or as a value of its grid."""
    given = [name for name, value in overrides.items() if value is not None]
    for count in range(len(given) + 1):
        for names in itertools.combinations(given, count):
            base = prepare(scenario, **{name: overrides[name] for name in names})
            if base.scenario_hash == saved.scenario_hash:
                return base
    raise InputError(
        f'the saved sweep is of another scenario, alpha or horizon ("{saved.scenario}"). Run it again on this one.'
    )
