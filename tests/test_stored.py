"""What earlier releases wrote opens whole. The files in stored/ are their output, and never change."""

import json
from pathlib import Path

import jsonschema
import pytest
from pydantic import BaseModel

import bailout_opt as bo

STORED = Path(__file__).parent / "stored"
FILES = sorted([*STORED.glob("format-1/*.json"), *STORED.glob("*/results/*.json")])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(STORED).as_posix())
def test_a_stored_result_keeps_every_value(path):
    result = bo.read_result(path)
    assert json.loads(result.model_dump_json(exclude_unset=True)) == json.loads(path.read_text(encoding="utf-8"))
    assert result.summary()
    assert not result.to_frame().empty


def with_added_keys(value, record):
    """`value` is `record` as JSON. Every object that stands for a record gets one more key."""
    if isinstance(record, BaseModel):
        return {key: with_added_keys(item, getattr(record, key)) for key, item in value.items()} | {"later": {"a": [1]}}
    if isinstance(record, list):
        return [with_added_keys(*pair) for pair in zip(value, record, strict=True)]
    return value


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(STORED).as_posix())
def test_keys_that_a_later_release_adds_are_passed_over_at_any_depth(saved, path):
    result = bo.read_result(path)
    later = with_added_keys(json.loads(result.to_json()), result)
    assert bo.read_result(saved(later, "later.json")) == result
    jsonschema.validate(later, json.loads(bo.json_schema(result.result)))
    with pytest.raises(bo.InputError, match="seed"):
        bo.read_result(saved(later | {"seed": "wrong"}, "damaged.json"))
