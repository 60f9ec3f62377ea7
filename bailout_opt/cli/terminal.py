"""Results on standard output; progress and notices on standard error. Users' text is never markup."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bailout_opt import progress
from bailout_opt.errors import Notice

if TYPE_CHECKING:
    from bailout_opt.records import Result
    from bailout_opt.report.tables import Table

_SECONDS_BETWEEN_LINES = 15
_WIDTH_OFF_SCREEN = 400


def _printable(text: str, stream: Any) -> str:
    """Control characters from a file are shown, not obeyed, and nothing fails on an old code page."""
    text = "".join(
        char if char == "\n" or not (char < " " or "\x7f" <= char <= "\x9f") else repr(char)[1:-1] for char in text
    )
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "") -> None:
    print(_printable(text, sys.stdout))


def complain(text: str) -> None:
    print(_printable(text, sys.stderr), file=sys.stderr, flush=True)


def emit(document: str) -> None:
    """JSON or YAML, in UTF-8 whatever the locale is."""
    sys.stdout.flush()
    sys.stdout.buffer.write(document.rstrip("\n").encode() + b"\n")
    sys.stdout.flush()


def show(result: "Result", *, as_json: bool, csv: Path | None = None) -> None:
    if csv is not None:
        result.to_csv(csv)
    if as_json:
        emit(result.to_json())
        return
    from bailout_opt.report.tables import tables_of

    say(_wrapped(result.summary()))
    for table in tables_of(result):
        say()
        _print_table(table)
    if method := getattr(result, "method", None):
        reason = getattr(result, "method_reason", None)
        say(_wrapped(f"\nMethod: {method}" + (f", because {reason}." if reason else ".")))


def _wrapped(text: str) -> str:
    if not sys.stdout.isatty():
        return text
    import shutil
    import textwrap

    width = min(shutil.get_terminal_size().columns, 100)
    return "\n".join(textwrap.fill(line, width, break_on_hyphens=False) for line in text.split("\n"))


def _print_table(table: "Table") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(table.headings):
        grid.add_column(
            Text(_printable(heading, sys.stdout)),
            justify="left" if index < table.text_columns else "right",
            overflow="fold",
        )
    for row in table.rows:
        grid.add_row(*(Text(_printable(cell, sys.stdout)) for cell in row))
    say(table.title)
    Console(width=None if sys.stdout.isatty() else _WIDTH_OFF_SCREEN).print(grid)


@contextmanager
def notices_on_stderr() -> Iterator[None]:
    """Each notice once, as a plain line."""
    seen: set[str] = set()
    with warnings.catch_warnings():
        show_others = warnings.showwarning

        def show_warning(message: Any, category: Any, *place: Any, **more: Any) -> None:
            if category is not Notice:
                show_others(message, category, *place, **more)
            elif str(message) not in seen:
                seen.add(str(message))
                complain(f"Note: {message}")

        warnings.simplefilter("always", Notice)
        warnings.showwarning = show_warning
        yield


@contextmanager
def progress_shown(*outputs: Path | None) -> Iterator[None]:
    """Bars on a terminal, and an occasional line in a log. `outputs` are checked before the work starts."""
    from bailout_opt.files import check_writable

    for path in filter(None, outputs):
        check_writable(path)
    with _bars() if sys.stderr.isatty() else _lines() as listener, progress.reported_to(listener):
        yield


@contextmanager
def _bars() -> Iterator[progress.Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        bars.add_task("Working (a method's first run also compiles it)", total=None)

        @contextmanager
        def listener(description: str, total: float) -> Iterator[progress.Advance]:
            bar = bars.add_task(description, total=total)
            try:
                yield lambda done: bars.advance(bar, done)
            finally:
                bars.remove_task(bar)

        yield listener


@contextmanager
def _lines() -> Iterator[progress.Listener]:
    open_tasks: list[list[Any]] = []
    last_line = time.monotonic()

    @contextmanager
    def listener(description: str, total: float) -> Iterator[progress.Advance]:
        task: list[Any] = [description, 0.0]

        def advance(done: float) -> None:
            nonlocal last_line
            task[1] += done / total
            if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                complain("; ".join(f"{name} {min(share, 1):.0%}" for name, share in open_tasks))

        open_tasks.append(task)
        try:
            yield advance
        finally:
            open_tasks.pop()

    yield listener
