"""Hand a Pyomo model to a solver, and accept nothing short of a proven optimum."""

import logging
import math
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from bailout_opt.errors import InputError, MethodError

LARGEST_COST = 1e6
"""Solvers' tolerances are absolute, so every objective is scaled to have this largest coefficient."""

# The default gaps, about 1e-4, are as large as the differences that decide a bailout.
_HIGHS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-9,
}
_NO_GAP: dict[str, dict[str, float]] = {
    "highs": _HIGHS,
    "cbc": {"ratioGap": 0, "allowableGap": 0, "increment": 0},
    "glpk": {"mipgap": 0},
    "gurobi": {"MIPGap": 0, "MIPGapAbs": 0},
    "cplex": {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0},
    "scip": {"limits/gap": 0},
}
_INTERFACES = {"glpsol": "glpk"}
"""Pyomo's name for a solver, by that of its program."""
_LONGEST_LIMIT = 2_000_000
"""Seconds, or 23 days. GLPK counts milliseconds in 32 bits."""
_PROVEN_GAP = 1e-9
_TIMED_OUT = (TerminationCondition.maxTimeLimit, TerminationCondition.maxIterations)
_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)


@dataclass(frozen=True)
class Optimiser:
    name: str = "highs"
    """Any solver that Pyomo knows by this name."""
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and float(self.time_limit) > 0):
            raise InputError(f"time_limit ({self.time_limit}) must be a number of seconds above 0")

    def solve(self, model: Any) -> None:
        """Load the optimum into the model's variables."""
        solver, seconds = self._solver(), self._seconds()
        options = next((options for family, options in _NO_GAP.items() if family in self._interface), {})
        limit = {} if seconds is None else {"timelimit": seconds}
        started = time.monotonic()
        try:
            with _pyomo_quiet():
                # Without load_solutions=False, Pyomo raises its own error before the cause can be read.
                results = solver.solve(model, load_solutions=False, options=dict(options), **limit)
        except subprocess.TimeoutExpired:
            raise self._out_of_time() from None
        except (MemoryError, BrokenPipeError):
            raise
        except Exception as error:  # Each of Pyomo's interfaces fails in its own way.
            raise MethodError(f"{self.name} could not solve the program ({error}). Use --solver highs.") from error
        ending = results.solver.termination_condition
        # Once out of time, cbc may report any ending, and Pyomo may call GLPK's last feasible point optimal.
        is_late = seconds is not None and time.monotonic() - started >= seconds
        is_proven = ending == TerminationCondition.optimal and not _has_gap(results)
        if ending in _TIMED_OUT or (is_late and (not is_proven or self._interface == "glpk")):
            raise self._out_of_time()
        if ending in _INFEASIBLE:
            raise MethodError("No policy meets the program's constraints. Loosen those that were added.")
        if not is_proven:
            raise MethodError(f"{self.name} stopped without a proven optimum ({ending}). Use --solver highs.")
        model.solutions.load_from(results)

    @property
    def _interface(self) -> str:
        return _INTERFACES.get(self.name, self.name)

    def _seconds(self) -> float | None:
        if self.time_limit is None:
            return None
        seconds = min(self.time_limit, _LONGEST_LIMIT)
        return math.ceil(seconds) if self._interface == "glpk" else seconds  # GLPK takes whole seconds only.

    def _out_of_time(self) -> MethodError:
        return MethodError(
            f"{self.name} reached its time limit before it proved an optimum. "
            "Raise --time-limit, or use --method exact."
        )

    def _solver(self) -> Any:
        try:
            with _pyomo_quiet():
                solver = pyo.SolverFactory(self._interface)
                if solver.available(exception_flag=False):
                    return solver
        except Exception:  # Each of Pyomo's interfaces fails in its own way.
            pass
        raise InputError(f'the solver "{self.name}" is not installed, or Pyomo cannot find it. HiGHS is "highs".')


def _has_gap(results: Any) -> bool:
    low, high = results.problem.lower_bound, results.problem.upper_bound
    known = isinstance(low, float) and isinstance(high, float) and high - low < float("inf")
    return known and high - low > _PROVEN_GAP * max(abs(high), LARGEST_COST)


@contextmanager
def _pyomo_quiet() -> Iterator[None]:
    """Pyomo logs to standard output, where results go."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
