"""The options that several commands share. Numbers stay text here: the library reads and checks them."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

METHODS = "auto|exact|approximate|fvi|milp"

Scenario = Annotated[str, Argument(metavar="SCENARIO", help="A scenario file, or the name of an example.")]
Alpha = Annotated[
    str | None, Option(metavar="SHARE", help="Scale the cost of default to this mean, e.g. 0.001 or 0.1%.")
]
Horizon = Annotated[int | None, Option(metavar="STEPS", help="The number of steps, in place of the scenario's.")]
Method = Annotated[
    str | None, Option(metavar=METHODS, help="By default auto: exact if small enough, else approximate.")
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Precision = Annotated[
    str | None, Option(metavar="SHARE", help="The relative standard error to simulate to. [default: 0.005]")
]
MaxPaths = Annotated[str | None, Option(metavar="COUNT", help="Stop simulating here at the latest. [default: 2000000]")]
MemoryLimit = Annotated[str | None, Option(metavar="GB", help="For exact solves. [default: 80% of free memory]")]
Solver = Annotated[
    str | None,
    Option(metavar="NAME", help="For milp: any installed solver that Pyomo knows. [default: highs]"),
]
TimeLimit = Annotated[str | None, Option(metavar="SECONDS", help="For milp: the limit on each program.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Also write the table to this CSV file.")]


def split(values: list[str] | None) -> list[str]:
    """An option may be repeated, or hold several values between commas."""
    return [part.strip() for value in values or [] for part in value.split(",")]
