"""The `bailout` command: parse, call, print. Each command imports its work, so that start-up stays short."""

import atexit
import gc
import sys
from contextlib import nullcontext
from typing import Annotated

import typer

from bailout_opt.cli import answers, scenarios
from bailout_opt.cli.endings import Status, as_the_process, end, errors_explained
from bailout_opt.cli.heartbeat import progress_shown
from bailout_opt.cli.terminal import notices_on_stderr, say
from bailout_opt.version import __version__

_COMMANDS = (*answers.COMMANDS, *scenarios.COMMANDS)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"bailout-opt {__version__}")
        end(Status.DONE)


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
        # Left to typer, some errors would end with status 1, which here means that a cross-check failed.
        app.command()(errors_explained()(command))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with a `Status`. Without `arguments` the process is ours, and they are its own."""
    if is_process := arguments is None:
        # Importing makes many objects and little garbage, so collecting it is wasted time, at exit too.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    with as_the_process() if is_process else nullcontext(), errors_explained(), notices_on_stderr(), progress_shown():
        _app(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="bailout")
