"""A result remembers the files that its scenario came from, so that it is never written over one."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from bailout_opt.model.problem import Problem
from bailout_opt.records import Inputs
from bailout_opt.scenario.loading import files_of, load

Analysis = TypeVar("Analysis", bound=Callable[..., Any])


def guards_inputs(analysis: Analysis) -> Analysis:
    """For a function from a scenario to something that can be written out."""

    @wraps(analysis)
    def guarded(scenario: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(scenario, Problem):
            return analysis(scenario, *arguments, **keywords)
        loaded = load(scenario)
        result = analysis(loaded, *arguments, **keywords)
        result._inputs = Inputs(files_of(loaded))
        return result

    return cast(Analysis, guarded)
