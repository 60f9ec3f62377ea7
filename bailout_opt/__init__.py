"""Whether, whom and how much to bail out in a network of banks.

The names in `__all__` are the public interface; docs/python.md describes them. Each loads on first
use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

from bailout_opt.version import __version__

_PUBLIC = {
    "errors": ["BailoutError", "InputError", "MethodError", "Notice"],
    "model.actions": ["Action"],
    "model.policy": ["Policy"],
    "model.solution": ["Solution"],
    "model.state": ["State"],
    "scenario.schema": ["Scenario"],
    "scenario.loading": ["load", "from_graph"],
    "scenario.examples": ["example_names", "copy_example"],
    "scenario.changes": ["vary"],
    "scenario.expansion": ["expand"],
    "scenario.starter": ["init"],
    "analysis.validation": ["validate"],
    "analysis.solving": ["solve", "build_program"],
    "analysis.comparison": ["compare"],
    "analysis.threshold.driver": ["threshold"],
    "analysis.crosscheck": ["crosscheck"],
    "analysis.distribution.driver": ["simulate"],
    "analysis.sweep.driver": ["sweep"],
    "analysis.stored": ["read_result", "json_schema"],
    "report.page": ["write_report"],
    "report.figures": ["plot_action_losses", "plot_loss_against_alpha", "plot_convenience"],
    "report.risk_figures": ["plot_loss_distribution", "plot_loss_shares", "plot_network_range"],
    "report.network_figure": ["plot_network"],
    "report.canvas": ["save_figure"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = ["__version__"]
__all__ += _HOME


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
