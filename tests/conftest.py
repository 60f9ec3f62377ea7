import json
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from bailout_opt.cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=15, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def bailout(capsys, monkeypatch):
    """The command, in this process. An error that only the last guard catches fails the test."""
    monkeypatch.setenv("BAILOUT_TRACEBACK", "1")

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        ran = Ran(ending.value.code or 0, *capsys.readouterr())
        assert ran.status != 70, ran.err
        return ran

    return run


@pytest.fixture
def saved(tmp_path):
    """Write text, bytes or a scenario to a file in the current folder, and return its name."""

    def save(content, name="scenario.yaml"):
        content = json.dumps(content, indent=1) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save
