"""The scenarios that ship with the package."""

import os
from pathlib import Path

from bailout_opt.errors import InputError, suggestion
from bailout_opt.files import write_whole

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the examples inside the package; a checkout has them beside it.
_FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"


def example_names() -> list[str]:
    """The names that can stand in place of a scenario's file.

    >>> "three-banks" in bo.example_names()
    True
    """
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def example_path(name: str) -> Path:
    names = example_names()
    if name not in names:
        advice = suggestion(name, names, f"The examples are {', '.join(names)}.")
        raise InputError(f'there is no example "{name}". {advice}')
    return _FOLDER / f"{name}.yaml"


def example_text(name: str) -> str:
    """For use outside this project, where the schema that it names comes from `bailout schema`."""
    text = example_path(name).read_text(encoding="utf-8")
    hint = "scenario.schema.json\n# For completion in an editor, run here: bailout schema > scenario.schema.json"
    return text.replace("../schemas/scenario.schema.json", hint)


def copy_example(name: str, path: str | os.PathLike[str]) -> None:
    """Write an example to a new file, or into a folder under its own name.

    >>> bo.copy_example("three-banks", "mine.yaml")
    >>> bo.load("mine.yaml").name
    'Three banks'
    """
    target = Path(path, f"{name}.yaml") if Path(path).is_dir() else path
    write_whole(target, example_text(name), overwrite=False)


def scenario_path(name: str | Path) -> Path:
    """The file of that name if there is one, else the example."""
    path, names = Path(name), example_names()
    if str(name) in names and not path.is_file():
        return example_path(str(name))
    if not path.exists():
        advice = suggestion(str(name), names, f"Check the path, or name an example: {', '.join(names)}.")
        raise InputError(f'there is no file or example "{name}". {advice}')
    return path


def example_title(name: str) -> str:
    """The comment after the line that names the schema."""
    return example_path(name).read_text(encoding="utf-8").splitlines()[1].removeprefix("# ")
