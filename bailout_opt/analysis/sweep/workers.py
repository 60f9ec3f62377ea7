"""Where runs are executed: in this process, on local cores, or on a Dask cluster."""

import gc
import os
import threading
import time
import uuid
import warnings
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

from bailout_opt import progress
from bailout_opt.analysis.sweep.runs import Outcome, Run, execute
from bailout_opt.errors import InputError, notify

Finished = Generator[tuple[Run, Outcome], None, None]
"""Each run with its outcome, in the order in which they finish. Closing it cancels the rest."""

_CONNECT_SECONDS = 15
_WATCH_SECONDS = 0.5
_TLS_ADVICE = (
    "A secure connection needs certificates. Name them in Dask's configuration, under distributed.comm.tls: "
    "ca-file, client.cert and client.key."
)


def run_locally(runs: Sequence[Run], workers: int | None) -> Finished:
    """A process for each core. Each then has its share of the threads."""
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, cpu_count, delayed

    workers = min(workers or cpu_count(), len(runs))
    if workers <= 1:
        yield from ((run, execute(run)) for run in runs)
        return
    # joblib replaces a process whose memory has grown, and warns although no run is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    waiting = dict(enumerate(runs))
    settings = {"max_nbytes": None, "initializer": _end_with, "initargs": (os.getpid(),)}
    try:
        pool = Parallel(workers, return_as="generator_unordered", batch_size=1, **settings)
        for index, outcome in pool(delayed(_numbered)(*item) for item in list(waiting.items())):
            yield waiting.pop(index), outcome
    except BrokenExecutor:
        # A process died, most likely out of memory. One at a time, only the guilty run fails.
        for run in waiting.values():
            try:
                yield run, Parallel(2, **settings)([delayed(execute)(run)])[0]
            except BrokenExecutor:
                yield run, Outcome(error="its process died, perhaps for want of memory")


def _end_with(parent: int) -> None:
    """In a worker. A sweep that is killed cannot stop its workers, so each watches for that itself."""

    def watch() -> None:
        import psutil

        with suppress(psutil.Error):
            sweep = psutil.Process(parent)
            while sweep.is_running() and sweep.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        try:
            for solver in psutil.Process().children(recursive=True):
                solver.terminate()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _numbered(index: int, run: Run) -> tuple[int, Outcome]:
    return index, execute(run)


def run_on_cluster(runs: Sequence[Run], address: str) -> Finished:
    """The scheduler gives the runs of a worker that dies to another."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from None
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("the scheduler's address is empty. It looks like tcp://127.0.0.1:8786.")
    client = cause = None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Each of Dask's transports fails in its own way.
        cause = str(error)
    if client is None:
        gc.collect()  # A half-made client that is collected while the next one starts its thread deadlocks it.
        advice = _TLS_ADVICE if address.startswith(("tls:", "wss:")) else "`dask scheduler` starts one."
        raise InputError(f"cannot reach a Dask scheduler at {address} ({cause}). {advice}")
    with client:
        batch = uuid.uuid4().hex[:8]
        futures = {client.submit(execute, run, key=f"bailout-{run.key[:16]}-{batch}"): run for run in runs}
        ending = as_completed(futures, loop=client.loop)
        for _ in futures:
            _wait_for_one(ending, client, address)
            future = next(ending)
            try:
                outcome = future.result()
            except Exception as error:  # The run killed every worker that tried it, or the scheduler is gone.
                outcome = Outcome(error=f"{type(error).__name__}: {error}")
            yield futures[future], outcome


def _wait_for_one(ending: Any, client: Any, address: str) -> None:
    """A cluster may start its workers only once it has work, or after a queue. So the wait is told of, and goes on."""

    def is_stalled() -> bool:
        try:
            return not ending.has_ready() and not client.nthreads()
        except Exception:  # The scheduler is gone, and every run is about to fail with that.
            return False

    asked = time.monotonic()
    while not ending.has_ready():
        time.sleep(_WATCH_SECONDS / 20)
        if time.monotonic() - asked < _WATCH_SECONDS:
            continue
        if is_stalled():
            notify(
                f"The Dask scheduler at {address} has no workers, and the sweep waits for one. "
                f"Start one with: dask worker {address} --nthreads 1"
            )
            with progress.task("Waiting for a Dask worker", 0):
                while is_stalled():
                    time.sleep(_WATCH_SECONDS)
        asked = time.monotonic()
