"""A Pyomo model as a file that any solver reads."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bailout_opt.errors import InputError
from bailout_opt.files import PathLike, check_writable, write_whole


def check_program_path(path: PathLike, inputs: Iterable[PathLike]) -> None:
    check_writable(path, inputs)
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"cannot write {path}: the name must end in .lp or .mps")


def write_program(model: Any, path: PathLike, inputs: Iterable[PathLike]) -> None:
    from pyomo.environ import Objective

    check_program_path(path, inputs)
    suffix, options = Path(path).suffix.lower(), {"symbolic_solver_labels": True}
    if suffix == ".mps":
        # MPS minimises unless told otherwise, and GLPK refuses the section that tells it.
        objectives = model.component_data_objects(Objective, active=True)
        options["skip_objective_sense"] = all(objective.is_minimizing() for objective in objectives)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"program{suffix}")
        model.write(str(draft), io_options=options)
        write_whole(path, draft.read_bytes())
