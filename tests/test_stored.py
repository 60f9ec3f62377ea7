"""What earlier releases wrote opens whole. The files in stored/ are their output, and never change."""

import json
from pathlib import Path

import pytest

import bailout_opt as bo

FILES = sorted(Path(__file__).parent.glob("stored/*/*.json"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_result_keeps_every_value(path):
    result = bo.read_result(path)
    assert json.loads(result.model_dump_json(exclude_unset=True)) == json.loads(path.read_text(encoding="utf-8"))
    assert result.summary()
    assert not result.to_frame().empty
