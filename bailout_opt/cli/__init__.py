"""The `bailout` command: parse, call, print. Each command imports its work, so that start-up stays short."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from bailout_opt.cli import answers, scenarios
from bailout_opt.cli.terminal import complain, notices_on_stderr
from bailout_opt.errors import InputError, MethodError
from bailout_opt.version import __version__

_COMMANDS = (*answers.COMMANDS, *scenarios.COMMANDS)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bailout-opt {__version__}")
        raise typer.Exit


def bailout(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Should a government inject capital into a network of banks, into whom, and how much?

    SCENARIO is a YAML or JSON file, or the name of an example. Try: bailout solve kite-small
    """


def _app(arguments: list[str]) -> typer.Typer:
    """With only the command that was named, since typer takes a while to build each."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(bailout)
    for command in [command for command in _COMMANDS if [command.__name__] == arguments[:1]] or _COMMANDS:
        app.command()(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a cross-check failed, 2 bad input, 3 beyond the method, 130 interrupted."""
    if arguments is None:
        # Importing makes many objects and little garbage, so collecting it is wasted time, at exit too.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        with notices_on_stderr():
            _app(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="bailout")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except MethodError as error:
        complain(str(error))
        sys.exit(3)
    except MemoryError:
        complain("Out of memory. Use --method approximate, or a shorter --horizon.")
        sys.exit(3)
    except SystemExit as ending:
        if ending.code == 130 and arguments is None:
            # A thread inside a kernel or the compiler cannot be stopped, and must not be waited for.
            complain("Interrupted.")
            _stop_workers()
            os._exit(130)
        raise


def _stop_workers() -> None:
    from multiprocessing import active_children

    for child in active_children():
        child.terminate()
