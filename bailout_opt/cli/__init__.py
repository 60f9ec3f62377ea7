"""The `bailout` command: parse, call, print. Each command imports its work, so that start-up stays short."""

import os
import sys
from typing import Annotated

import typer

from bailout_opt.cli import answers, scenarios
from bailout_opt.cli.terminal import complain, notices_on_stderr
from bailout_opt.errors import InputError, MethodError
from bailout_opt.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (*answers.COMMANDS, *scenarios.COMMANDS):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bailout-opt {__version__}")
        raise typer.Exit


@app.callback()
def bailout(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Should a government inject capital into a network of banks, into whom, and how much?

    SCENARIO is a YAML or JSON file, or the name of an example. Try: bailout solve kite-small
    """


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a cross-check failed, 2 bad input, 3 beyond the method, 130 interrupted."""
    try:
        with notices_on_stderr():
            app(arguments, prog_name="bailout")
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
