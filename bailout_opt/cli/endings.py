"""Every way in which a command can end early: its message, and its exit status."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import NoReturn

from bailout_opt.cli.terminal import complain
from bailout_opt.errors import InputError, MethodError
from bailout_opt.version import __version__

_GRACE_SECONDS = 2
"""For the work to stop by itself after a signal. Python hears of one only when a solver or kernel returns."""
_SIGNALS = {signal.SIGINT: "Interrupted.", signal.SIGTERM: "Terminated."}
_LONGEST_CAUSE = 300


class Status(IntEnum):
    DONE = 0
    DISAGREEMENT = 1
    BAD_INPUT = 2
    BEYOND_THE_METHOD = 3
    UNFORESEEN = 70
    """EX_SOFTWARE of sysexits.h. Those below are 128 and a signal's number, as a shell gives them."""
    INTERRUPTED = 130
    PIPE_CLOSED = 141
    TERMINATED = 143


def end(status: Status, message: str = "") -> NoReturn:
    if message:
        with suppress(OSError):
            complain(message)
    sys.exit(int(status))


@contextmanager
def errors_explained() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        end(Status.BAD_INPUT, str(error))
    except MethodError as error:
        end(Status.BEYOND_THE_METHOD, str(error))
    except MemoryError:
        end(Status.BEYOND_THE_METHOD, "Out of memory. Use --method approximate, or a shorter --horizon.")
    except BrokenPipeError:
        end(Status.PIPE_CLOSED)
    except SystemExit as ending:
        if isinstance(ending.__context__, BrokenPipeError) and ending.code == 1:  # From typer, printing its help.
            end(Status.PIPE_CLOSED)
        raise
    except Exception as error:
        end(Status.UNFORESEEN, _unforeseen(error))


def _unforeseen(error: Exception) -> str:
    if os.environ.get("BAILOUT_TRACEBACK", "0") not in ("", "0"):
        import traceback

        return "".join(traceback.format_exception(error)).rstrip()
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE]
    return (
        f"bailout-opt {__version__} met an error that it did not foresee ({cause}).\n"
        "Please report it. To get the traceback, run the command again with BAILOUT_TRACEBACK=1 in the environment."
    )


@contextmanager
def as_the_process() -> Iterator[None]:
    """When the process is ours: a signal ends it promptly with all that it started, and Python adds no last words."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # The shell closed it.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    if os.name == "posix" and threading.current_thread() is threading.main_thread():
        _watch_signals()
    try:
        yield
    except KeyboardInterrupt:
        _stop_now(signal.SIGINT)
    except SystemExit as ending:
        if ending.code in (Status.INTERRUPTED, Status.TERMINATED):
            _stop_now(signal.Signals(int(ending.code or 0) - 128))
        _drop_unwritable_output()
        raise


def _watch_signals() -> None:
    heard, told = os.pipe()
    os.set_blocking(told, False)
    signal.set_wakeup_fd(told, warn_on_full_buffer=False)
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, lambda *_: end(Status.TERMINATED))

    def watch() -> None:
        while (number := os.read(heard, 1)[0]) not in _SIGNALS:
            pass
        time.sleep(_GRACE_SECONDS)
        _stop_now(signal.Signals(number))

    threading.Thread(target=watch, daemon=True).start()


def _stop_now(cause: signal.Signals) -> NoReturn:
    """A thread inside a kernel or the compiler cannot be stopped, and must not be waited for."""
    try:
        import psutil

        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.terminate()
        os.write(2, f"{_SIGNALS[cause]}\n".encode())
    finally:
        os._exit(128 + cause)


def _drop_unwritable_output() -> None:
    """Python would try again at exit, complain, and change the status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
