"""Signs of life on standard error: a bar on a terminal, and an occasional line in a log.

A thread of its own shows them, so they go on while the work reads, compiles or sits in a solver.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TextIO

from bailout_opt import progress

LOG_SECONDS = (3.0, 10.0)
"""Before the first line, so that a quick command prints none, and between lines."""
SCREEN_SECONDS = (0.5, 0.1)
_BAR_WIDTH = 20
_NO_TASK = "Working"


@dataclass(eq=False)
class _Task:
    description: str
    total: float
    done: float = 0.0

    def advance(self, amount: float) -> None:
        self.done += amount

    @property
    def share(self) -> float:
        return min(max(self.done / self.total, 0), 1) if self.total else 0

    def __str__(self) -> str:
        return f"{self.description} {self.share:.0%}" if self.total else self.description


class _Heartbeat:
    def __init__(self, stream: TextIO) -> None:
        self.stream, self.started = stream, time.monotonic()
        self.on_screen = stream.isatty() and os.environ.get("TERM") != "dumb"
        self.tasks: list[_Task] = []
        self.drawn = 0
        """The length of the bar that is on the screen."""
        self.lock, self.ended = threading.RLock(), threading.Event()

    @contextmanager
    def listen(self, description: str, total: float) -> Iterator[progress.Advance]:
        self.tasks.append(task := _Task(description, total))
        try:
            yield task.advance
        finally:
            self.tasks.remove(task)

    def beat(self) -> None:
        pause, later = SCREEN_SECONDS if self.on_screen else LOG_SECONDS
        while not self.ended.wait(pause):
            with self.lock:
                if not self.ended.is_set():
                    self._show(list(self.tasks))
            pause = later

    def _show(self, tasks: list[_Task]) -> None:
        text = f"{time.monotonic() - self.started:.0f} s: {'; '.join(map(str, tasks)) or _NO_TASK}"
        if not self.on_screen:
            self._write(f"{text}\n")
            return
        if tasks and tasks[0].total:
            text = f"[{'#' * round(_BAR_WIDTH * tasks[0].share):-<{_BAR_WIDTH}}] {text}"
        # A line that wrapped could not be drawn over.
        text = text.ljust(self.drawn)[: self._columns() - 1]
        self._write(f"\r{text}")
        self.drawn = len(text)

    def _columns(self) -> int:
        try:
            return os.get_terminal_size(self.stream.fileno()).columns or 120
        except (OSError, ValueError):
            return 80

    def erase(self) -> None:
        if self.drawn:
            self._write(f"\r{' ' * self.drawn}\r")
            self.drawn = 0

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # Nobody is reading, which is no reason to stop the work.
            self.stream.write(text)
            self.stream.flush()


_running: list[_Heartbeat] = []


@contextmanager
def progress_shown() -> Iterator[None]:
    with _own_stderr() as stream:
        _running.append(heartbeat := _Heartbeat(stream))
        threading.Thread(target=heartbeat.beat, daemon=True).start()
        try:
            with progress.reported_to(heartbeat.listen):
                yield
        finally:
            with paused():
                heartbeat.ended.set()
            _running.pop()


@contextmanager
def paused() -> Iterator[None]:
    """Take the bar off the screen while something else is printed."""
    if not _running:
        yield
        return
    with _running[-1].lock:
        _running[-1].erase()
        yield


@contextmanager
def _own_stderr() -> Iterator[TextIO]:
    """Pyomo takes over the process's standard error while HiGHS runs. A copy still leads to the user."""
    try:
        copy = os.dup(sys.stderr.fileno())
    except (OSError, ValueError):
        copy = None
    if copy is None:
        yield sys.stderr
        return
    stream = open(copy, "w", encoding=sys.stderr.encoding, errors="backslashreplace")  # noqa: SIM115
    try:
        yield stream
    finally:
        with suppress(OSError):
            stream.close()
