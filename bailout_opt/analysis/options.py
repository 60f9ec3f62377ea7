"""The options that all analyses share, checked in one place."""

from typing import Annotated, Any, Literal

from pydantic import ValidationError

from bailout_opt.errors import InputError
from bailout_opt.records import Record
from bailout_opt.scenario.faults import field_faults
from bailout_opt.scenario.values import Range, Seed, Text

Method = Literal["auto", "exact", "fvi", "approximate", "milp"]
DEFAULT_PRECISION = 0.005
DEFAULT_MAX_PATHS = 2_000_000


class Options(Record):
    method: Method = "auto"
    seed: Seed = 0
    precision: Annotated[float, Range("(0, 0.5]", percent=True)] = DEFAULT_PRECISION
    max_paths: Annotated[int, Range("[1000, 1e10]", whole=True)] = DEFAULT_MAX_PATHS
    memory_limit: Annotated[float, Range("(0, 1e6]")] | None = None
    """In GB."""
    solver: Text = "highs"
    time_limit: Annotated[float, Range("(0, 1e9]")] | None = None
    """In seconds, for each program."""

    @classmethod
    def of(cls, **given: Any) -> "Options":
        """Options that are None keep their defaults."""
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            raise InputError(fault.message for fault in field_faults(error, cls)) from None
