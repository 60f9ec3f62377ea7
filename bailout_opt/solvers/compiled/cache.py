"""Compiled kernels on disk, keyed by all the source that they depend on.

numba keys a kernel by its own file, but compiles its callees and its constants into it. So after an
edit or an upgrade elsewhere it would go on running the old code. Here the key covers the kernel's
module and every module of the same package that it imports, directly or not.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class SourceCache(FunctionCache):
    """Lives where numba's own would: under NUMBA_CACHE_DIR, beside the source, or in the user's cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._digest = source_digest(function.__module__)
        self._base: str = self._impl.filename_base  # type: ignore[attr-defined]
        # The digest is in the files' names. numba writes the index before the code, so with a stamp
        # alone a run that is killed between the two would leave a fresh index to the old code.
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._base}.{self._digest}", self._digest)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise nearly anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # A full disk or a damaged index costs only the time to compile again.
        with suppress(Exception):
            super().save_overload(sig, data)
            self._remove_outdated()

    def _remove_outdated(self) -> None:
        name, _, line_and_python = self._base.rpartition("-")
        for path in Path(self.cache_path).glob(f"{name}-*.{line_and_python.partition('.')[2]}.*nb[ic]"):
            if self._digest not in path.name:
                path.unlink(missing_ok=True)


@cache
def source_digest(module: str) -> str:
    package = module.partition(".")[0]
    root = Path(sys.modules[package].__path__[0]).parent
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.startswith(f"{package}."):
            sources[name], imports = _read(root, name)
            waiting += imports
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:16]


@cache
def _read(root: Path, module: str) -> tuple[bytes, list[str]]:
    """A module's own digest and its imports. Both are empty for a name that is no module."""
    stem = root.joinpath(*module.split("."))
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            source = path.read_bytes()
            return hashlib.sha256(source).digest(), list(_imports(ast.parse(source)))
    return b"", []


def _imports(node: ast.AST) -> Iterator[str]:
    """The package has only absolute imports. Those inside functions bind no name that a kernel can see."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield str(node.module)
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not isinstance(node, ast.FunctionDef | ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child)
