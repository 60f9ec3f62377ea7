"""The strict, frozen base of scenarios and results."""

import html
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict, Field

from bailout_opt.version import __version__

if TYPE_CHECKING:
    import pandas as pd


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)


class Result(Record):
    """What every result carries, so that it can be repeated."""

    format_version: Literal[1] = 1
    package_version: str = Field(default_factory=lambda: __version__)
    seed: int
    scenario_hash: str
    """SHA-256 of the expanded scenario."""

    def summary(self) -> str:
        """The answer in plain words."""
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """The figures as a pandas DataFrame."""
        raise NotImplementedError

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        return self.model_dump_json(indent=2)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        # The classes stop notebooks from typesetting a name such as $x_1$.
        table = self.to_frame().to_html(escape=True, na_rep="", float_format="{:.6g}".format)
        text = html.escape(self.summary())
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{text}</p>{table}</div>'
