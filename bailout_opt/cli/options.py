"""The options that several commands share. Numbers stay text here: the library reads and checks them."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from bailout_opt.methods import method_names

Command = TypeVar("Command", bound=Callable[..., None])
METHODS = "|".join(method_names())


def _option(metavar: str, meaning: str, kind: type = str) -> Any:
    return Annotated[kind | None, Option(metavar=metavar, help=meaning)]


OVERRIDES = {
    "alpha": _option("SHARE", "Scale the cost of default to this mean, e.g. 0.001 or 0.1%."),
    "cost": _option("SHARE", "The share of each injection that is lost for good, e.g. 0.1%."),
    "horizon": _option("STEPS", "The number of steps, in place of the scenario's.", int),
}
SETTINGS = {
    "method": _option(METHODS, "By default auto: exact if small enough, else approximate."),
    "seed": _option("INTEGER", "The same seed gives the same result. [default: 0]", int),
    "precision": _option("SHARE", "The relative standard error to simulate to. [default: 0.005]"),
    "max_paths": _option("COUNT", "Stop simulating here at the latest. [default: 2000000]"),
    "memory_limit": _option("GB", "For exact solves. [default: 80% of free memory]"),
    "solver": _option("NAME", "For milp: any installed solver that Pyomo knows. [default: highs]"),
    "time_limit": _option("SECONDS", "For milp: the limit on each program."),
}

Scenario = Annotated[str, Argument(metavar="SCENARIO", help="A scenario file, or the name of an example.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Also write the table to this CSV file.")]


def takes(*groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options, but for those that it declares itself.

    They arrive in its `**shared`, under the names that they have in the library, and are None unless given.
    """

    def extend(command: Command) -> Command:
        *own, _shared = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
            for group in groups
            for name, option in group.items()
            if name not in command.__annotations__
        ]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        return command

    return extend


def split(values: Iterable[str] | None) -> list[str]:
    """An option may be repeated, or hold several values between commas."""
    return [part.strip() for value in values or [] for part in value.split(",")]
