"""The manual's commands and snippets run, and its quoted output is real."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bailout_opt.scenario import schema

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("spec/*.md")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def shell(script):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_snippets_run(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_the_tutorial_runs():
    output = shell("\n".join(blocks("docs/tutorial.md", "sh")))
    assert "totals suggest borrower" in output
    assert "assets 5,590.5, equity 207" in output
    assert "the program agree" in Path("report.html").read_text(encoding="utf-8")


def test_the_readmes_commands_run_and_its_output_is_real():
    make, commands = blocks("README.md", "sh")
    # `make test` is what runs this, so of the two targets only the recipe of `make run` is run here.
    assert [line.split()[:2] for line in make.splitlines()] == [["make", "run"], ["make", "test"]]
    recipe = shell(f"make --dry-run --silent -C '{ROOT}' run").splitlines()[-1]
    shown, quoted = shell(recipe.removeprefix(".venv/bin/")), blocks("README.md", "text")[0]
    assert " ".join(shown.split()).startswith(" ".join(quoted.split())[:110])

    def losses(text):
        return {action: float(loss) for action, loss in re.findall(r"^(\S+) +[\d.]+ +(0\.\d+) ", text, re.M)}

    # Single-precision rollouts may choose differently on another processor, which moves the last digits.
    assert len(losses(quoted)) >= 3
    assert losses(quoted) == pytest.approx({action: losses(shown)[action] for action in losses(quoted)}, rel=0.01)
    assert shell(commands)


def test_the_scenario_reference_names_every_key():
    text = (ROOT / "docs/scenarios.md").read_text(encoding="utf-8")
    models = [model for model in vars(schema).values() if hasattr(model, "model_fields")]
    assert [key for model in models for key in model.model_fields if not re.search(rf"[`{{ ]{key}[`:]", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
