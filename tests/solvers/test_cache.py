"""Where kernels are kept, and how they share the threads."""

import importlib
import sys
import threading
from concurrent.futures import CancelledError
from contextlib import nullcontext, suppress

import numba
import pytest

import bailout_opt as bo
from bailout_opt import progress
from bailout_opt.solvers.approximate import ahead
from bailout_opt.solvers.compiled import threads
from bailout_opt.solvers.compiled.cache import cache_folder
from tests.waiting import wait_for

KERNEL = "from bailout_opt.solvers.compiled.threads import kernel\n"
FILES = {
    "model/constants": "SCALE = 2\n",
    "solvers/inner": KERNEL + "from toy.model.constants import SCALE\n@kernel\ndef scaled(x):\n    return x * SCALE\n",
    "solvers/outer": KERNEL
    + "from toy.solvers.inner import scaled\n@kernel\ndef answer(x):\n    return scaled(x) + 1\n",
    "unrelated": "",
}
COMPILED, LOADED = "compiled", "loaded"


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A small package of kernels."""
    for name, text in FILES.items():
        path = tmp_path / "toy" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    return tmp_path / "toy"


@pytest.fixture
def run(toy, monkeypatch):
    """Imports the toy afresh, as a new process would, and says where its kernel came from."""

    def run(expected=21):
        monkeypatch.setattr(threads, "_CACHE", cache_folder(toy))
        try:
            answer = importlib.import_module("toy.solvers.outer").answer
            assert answer(10) == expected
            return LOADED if answer.stats.cache_hits else COMPILED
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

    return run


def test_a_change_two_imports_away_is_compiled_again_and_an_unrelated_one_is_not(toy, run):
    assert run() == COMPILED
    files = len(list(toy.rglob("*.nb?")))
    (toy / "unrelated.py").write_text("SCALE = 5\n")
    assert run() == LOADED
    (toy / "model/constants.py").write_text("SCALE = 3\n")
    assert run(expected=31) == COMPILED
    assert len(list(toy.rglob("*.nb?"))) == files


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"], ids=["index", "code"])
def test_an_emptied_file_is_compiled_again_and_mended(toy, run, damaged):
    run()
    for path in toy.rglob(damaged):
        path.write_bytes(b"")
    assert run() == COMPILED
    assert run() == LOADED


def test_the_cache_follows_numba_cache_dir(toy, run, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "elsewhere"))
    assert run() == COMPILED
    assert run() == LOADED
    assert not list(toy.rglob("*.nb?"))


@pytest.mark.parametrize("second_run", [LOADED, COMPILED], ids=["with a user's cache", "without"])
def test_an_install_that_cannot_be_written_works(toy, run, tmp_path, monkeypatch, second_run):
    # A file in the folder's place stops even root.
    (toy / "__pycache__").write_text("")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user" if second_run == LOADED else toy / "__pycache__"))
    assert run() == COMPILED
    assert run() == second_run


def test_compiling_is_announced_once_and_only_for_the_packages_own_kernels():
    said = []

    def listen(description, total):
        said.append(description)
        return nullcontext(lambda done: None)

    def compiled_as_part_of(module):
        def answer():
            return 42

        answer.__module__ = module
        function = numba.njit(answer)
        with progress.reported_to(listen):
            return threads.in_parallel(lambda _: function(), range(3))

    assert compiled_as_part_of(__name__) == [42] * 3
    assert said == []
    assert compiled_as_part_of(threads.__name__) == [42] * 3
    assert said == ["Compiling, on the first run only"]


def test_tasks_within_tasks_neither_block_each_other_nor_multiply_the_threads(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    used = set()

    def leaves(depth):
        used.add(threading.get_ident())
        return sum(threads.in_parallel(leaves, [depth - 1] * 4)) if depth else 1

    assert leaves(4) == 4**4
    assert len(used) <= 3


def test_a_failure_that_a_task_catches_leaves_the_others_alone(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)

    def inverses(numbers):
        with suppress(ZeroDivisionError):
            return threads.in_parallel(lambda number: 1 / number, numbers)

    assert threads.in_parallel(inverses, [[1, 0], [2, 4], [0, 0], [5]]) == [None, [0.5, 0.25], None, [0.2]]


def test_a_failure_stops_the_other_tasks_at_their_next_kernel(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    started, stopped = threading.Event(), threading.Event()

    def is_stopped():
        try:
            threads.in_parallel(str, [])
        except CancelledError:
            stopped.set()
        return stopped.is_set()

    def work(fails):
        if fails:
            started.wait(30)
            raise ValueError("failed")
        started.set()
        wait_for(is_stopped)

    with pytest.raises(ValueError, match="failed"):
        threads.in_parallel(work, [True, False])
    assert stopped.is_set()


def test_compiling_ahead_makes_the_very_code_that_a_solve_needs():
    problem = bo.solve("kite-small", method="approximate", precision=0.1).policy.problem
    assert not threads.is_missing_on_disk(ahead.fill_plans)
    ahead.compile_the_later_kernels(problem)
    for kernel in (ahead.find_repeats, ahead.backward, ahead.search_schedules):
        assert len(kernel.signatures) == 1
        assert len(list(threads._CACHE.glob(f"*/*.{kernel.__name__}-*.nbc"))) == 1
