"""Compiled kernels on all cores.

Kernels release the GIL and run on plain threads, not in numba's own pool. Threads balance uneven
work, let Ctrl-C through between tasks, and are safe to use from the threads of a Dask worker.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from bailout_opt.solvers.compiled.cache import SourceCache

Function = TypeVar("Function", bound=Callable[..., Any])
Task = TypeVar("Task")
Value = TypeVar("Value")


def kernel(function: Function, **options: Any) -> Function:
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, **options}
    compiled: Any = numba.njit(**options)(function)
    # Where neither the install folder nor the user's cache can be written, each run compiles.
    with suppress(RuntimeError):
        compiled._cache = SourceCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A small kernel that becomes part of its callers, so that passing arrays to it costs nothing."""
    return kernel(function, inline="always")


def thread_count() -> int:
    """All cores, or the environment's NUMBA_NUM_THREADS."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_parallel(work: Callable[[Task], Value], tasks: Iterable[Task]) -> list[Value]:
    """`work` on each task, with the results in the tasks' order."""
    tasks = list(tasks)
    if len(tasks) <= 1 or thread_count() == 1:
        return [work(task) for task in tasks]
    pool = ThreadPoolExecutor(thread_count())
    try:
        return list(pool.map(work, tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def slices(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
