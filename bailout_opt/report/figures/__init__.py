"""Figures of finished results. Matplotlib is first imported here, in a way that its settings cannot stop."""

import os
import sys

from bailout_opt.errors import InputError, notify


def _import_matplotlib() -> None:
    """It refuses to load under an MPLBACKEND that it does not know, though these figures need no backend."""
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    except UnicodeError:
        raise InputError("matplotlib cannot read your matplotlibrc or a style file. Save it as UTF-8.") from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    try:
        if backend:
            matplotlib.rcParams["backend"] = backend
    except ValueError:
        notify(f'MPLBACKEND is "{backend}", which matplotlib does not know. It is ignored.')


if "matplotlib" not in sys.modules:
    _import_matplotlib()
