"""The scenarios that ship with the package."""

from pathlib import Path

from bailout_opt.errors import InputError, suggestion

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the examples inside the package; a checkout has them beside it.
_FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def example_path(name: str) -> Path:
    names = example_names()
    if name not in names:
        advice = suggestion(name, names, f"The examples are {', '.join(names)}.")
        raise InputError(f'there is no example "{name}". {advice}')
    return _FOLDER / f"{name}.yaml"


def scenario_path(name: str | Path) -> Path:
    """The file of that name if there is one, else the example."""
    path, names = Path(name), example_names()
    if str(name) in names and not path.is_file():
        return example_path(str(name))
    if not path.exists():
        advice = suggestion(str(name), names, f"Check the path, or name an example: {', '.join(names)}.")
        raise InputError(f'there is no file or example "{name}". {advice}')
    return path
