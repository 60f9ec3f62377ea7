"""A problem written back as a self-contained scenario that solves to the same result."""

import json
import re
from typing import Any

import numpy as np

from bailout_opt.model import merton
from bailout_opt.model.problem import Problem
from bailout_opt.scenario.changes import prepare
from bailout_opt.scenario.loading import Source

_SAFE_WORD = re.compile(r"[A-Za-z][A-Za-z0-9_]*( [A-Za-z0-9_]+)*")
_YAML_WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


def expand(
    scenario: Source, *, alpha: float | str | None = None, horizon: int | None = None, cost: float | str | None = None
) -> dict[str, Any]:
    """Exactly what will be solved, in the file format: banks in full, exposures listed, stress applied.

    >>> bo.expand("three-banks")["exposures"][0]
    {'lender': 'A', 'borrower': 'B', 'amount': 1.0}
    """
    problem = prepare(scenario, alpha, horizon, cost)
    ids = problem.ids
    correlation = problem.correlation.tolist()
    if problem.correlation.ndim == 1:
        correlation = {"loadings": dict(zip(ids, correlation, strict=True))}
    elif problem.correlation.ndim == 2:
        correlation = {"matrix": correlation}
    return _without_nulls(
        version=1,
        name=problem.name,
        unit=problem.unit,
        horizon=problem.horizon,
        discount=problem.discount,
        correlation=correlation,
        banks=[_bank(problem, index) for index in range(problem.size)],
        exposures=[
            {"lender": ids[lender], "borrower": ids[borrower], "amount": float(problem.exposures[lender, borrower])}
            for lender, borrower in np.argwhere(problem.exposures).tolist()
        ],
        actions=_without_nulls(
            amounts=list(problem.amounts),
            targets=["any"] if problem.any else ["each"] * problem.each + ["all"] * problem.all,
            risky_above=problem.risky_above,
            budget=problem.budget,
            cost=problem.cost or None,
        ),
        defaulted=[ids[index] for index in np.flatnonzero(problem.defaulted)] or None,
    )


def _without_nulls(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _bank(problem: Problem, index: int) -> dict[str, Any]:
    fields = ("assets", "equity", "drift", "volatility", "pd_floor", "investment", "lgd")
    values = {name: float(getattr(problem, name)[index]) for name in fields}
    pd = float(f"{merton.implied_pd(*(values[name] for name in fields[:4])):.12g}") if values["equity"] > 0 else 1
    return _without_nulls(
        id=problem.ids[index],
        name=problem.names[index],
        assets=values.pop("assets"),
        equity=values.pop("equity"),
        pd=pd if 1e-300 < pd < 1 else None,  # Volatility alone still says it when the PD rounds to 0 or 1.
        **values,
        alpha=float(problem.alphas[index]),
    )


def to_yaml(data: dict[str, Any]) -> str:
    """A bank or an exposure to a line. ruamel's emitter needs a minute for a dense 350-bank network."""
    lines = []
    for key, value in data.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            lines += [f"{key}:", *(f"  - {inline_yaml(item)}" for item in value)]
        elif isinstance(value, dict) and "matrix" in value:
            lines += [f"{key}:", "  matrix:", *(f"    - {inline_yaml(row)}" for row in value["matrix"])]
        else:
            lines.append(f"{key}: {inline_yaml(value)}")
    return "\n".join(lines) + "\n"


def inline_yaml(value: Any) -> str:
    """A value in flow style, which YAML 1.1 and 1.2 read alike."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline_yaml(key)}: {inline_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline_yaml, value)) + "]"
    if isinstance(value, str):
        if _SAFE_WORD.fullmatch(value) and value.lower() not in _YAML_WORDS:
            return value
        quoted = json.dumps(value, ensure_ascii=False)
        return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in quoted)
    text = repr(value).removesuffix(".0")
    return text.replace("e", ".0e") if "." not in text else text
