"""Compiled kernels on all cores.

Kernels release the GIL and run on plain threads, not in numba's own pool. Threads balance uneven
work, let Ctrl-C through between tasks, and are safe to use from the threads of a Dask worker.
"""

import gc
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from threadpoolctl import ThreadpoolController

from bailout_opt import progress
from bailout_opt.errors import MethodError
from bailout_opt.solvers.compiled.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Task = TypeVar("Task")
Value = TypeVar("Value")

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise MethodError(
        "NUMBA_DISABLE_JIT is set, but this work needs compiled code, which uses vector instructions. Unset it."
    )

variable: Any = np.int64
"""Hides that an argument is a constant, for each of which numba would compile the callee anew."""
_CACHE = cache_folder()
_failures: ContextVar[tuple[list[BaseException], ...]] = ContextVar("failures", default=())
"""Inside a task: what has gone wrong in each `in_parallel` around it, so that its result is no longer wanted."""


class _Announcement(event.Listener):
    """Says so while a kernel is compiled. numba compiles one at a time, and its callees in between."""

    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def on_start(self, started: event.Event) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("bailout_opt.")
        self._open.append(stack := ExitStack())
        if is_ours and len(self._open) == 1:
            stack.enter_context(progress.task("Compiling, on the first run only", 0))
            if gc.isenabled():  # The compiler makes millions of objects. Searching them takes an eighth of its time.
                gc.disable()
                stack.callback(gc.enable)

    def on_end(self, _: event.Event) -> None:
        if self._open:
            self._open.pop().close()


event.register("numba:compile", _Announcement())


def kernel(function: Function, **options: Any) -> Function:
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True, **options}
    config: Any = numba.config
    # numba reads the setting here, once. The user's own functions keep their usual place.
    usual, config.CACHE_DIR = config.CACHE_DIR, str(_CACHE)
    try:
        return cast(Function, numba.njit(cache=_CACHE is not None, **options)(function))
    finally:
        config.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """A small kernel that becomes part of its callers, so that passing arrays to it costs nothing."""
    return kernel(function, inline="always")


def without_allocation(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references. It compiles and runs faster."""
    return kernel(function, _nrt=False)


def internal(function: Function) -> Function:
    """The same for other kernels only, so that it need not unpack its arguments either."""
    return kernel(function, _nrt=False, no_cpython_wrapper=True)


def is_missing_on_disk(compiled: Any) -> bool:
    """Whether a kernel has a place in the cache, and has yet to be compiled for it."""
    return _CACHE is not None and not any(_CACHE.glob(f"*/*.{compiled.__name__}-*.nbi"))


def thread_count() -> int:
    """All cores, or the environment's NUMBA_NUM_THREADS."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_parallel(work: Callable[[Task], Value], tasks: Iterable[Task]) -> list[Value]:
    """`work` on each task, with the results in the tasks' order.

    The caller works too, and never waits for a helper that has not begun. So a task may call this again.
    """
    waiting = deque(enumerate(partial(work, task) for task in tasks))
    done: dict[int, Value] = {}
    failures: list[BaseException] = []

    def serve() -> None:
        _failures.set(around := (*_failures.get(), failures))
        try:
            while not any(around):
                try:
                    at, task = waiting.popleft()
                except IndexError:
                    return
                done[at] = task()
            raise CancelledError
        except BaseException as failure:
            failures.append(failure)

    threads = thread_count()
    helpers = [_helpers(threads).submit(copy_context().run, serve) for _ in range(min(len(waiting), threads) - 1)]
    copy_context().run(serve)
    try:
        wait([helper for helper in helpers if not helper.cancel()])
    except BaseException as interrupt:
        failures.append(interrupt)
    if failures:
        raise failures[0]
    return [done.pop(at) for at in range(len(done))]


@cache
def _helpers(threads: int) -> ThreadPoolExecutor:
    """One more than a single caller needs, for the kernels of tasks that run side by side."""
    return ThreadPoolExecutor(threads)


def slices(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes longer than a small solve."""
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads would spin beside the kernels' own, and their number could change the last bits."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield
