"""Where runs are executed: in this process, on local cores, or on a Dask cluster."""

import uuid
import warnings
from collections.abc import Generator, Sequence

from bailout_opt.analysis.sweep.runs import Outcome, Run, execute
from bailout_opt.errors import InputError

Finished = Generator[tuple[Run, Outcome], None, None]
"""Each run with its outcome, in the order in which they finish. Closing it cancels the rest."""

_CONNECT_SECONDS = 15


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
    try:
        pool = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        for index, outcome in pool(delayed(_numbered)(*item) for item in list(waiting.items())):
            yield waiting.pop(index), outcome
    except BrokenExecutor:
        # A process died, most likely out of memory. One at a time, only the guilty run fails.
        for run in waiting.values():
            try:
                yield run, Parallel(2, max_nbytes=None)([delayed(execute)(run)])[0]
            except BrokenExecutor:
                yield run, Outcome(error="its process died, perhaps for want of memory")


def _numbered(index: int, run: Run) -> tuple[int, Outcome]:
    return index, execute(run)


def run_on_cluster(runs: Sequence[Run], address: str) -> Finished:
    """The scheduler gives the runs of a worker that dies to another."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}). `dask scheduler` starts one."
        ) from None
    with client:
        batch = uuid.uuid4().hex[:8]
        futures = {client.submit(execute, run, key=f"bailout-{run.key[:16]}-{batch}"): run for run in runs}
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # The run killed every worker that tried it, or the scheduler is gone.
                outcome = Outcome(error=f"{type(error).__name__}: {error}")
            yield futures[future], outcome
