"""Compiling with Numba, and keeping the compiled code for later processes.

Numba trusts its cache. A damaged file raises an error in every later run or crashes the process, and a change to a
function in another module goes unnoticed. So a checksum of the cached files and of their source is kept beside them,
and files that do not match it are deleted before Numba reads them.
"""

import hashlib
import inspect
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from planning.planner.cache import has_home

Function = TypeVar("Function", bound=Callable[..., Any])

# Other threads go on while a kernel runs. Without checks for division by zero, no step of a kernel can raise.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def inlined(function: Function) -> Function:
    """Let kernels call this function at no cost. It may not make or return an array.

    In return Numba counts no references to the arrays that it is given, which would take a third of the search's time.
    """
    register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)
    return function


class Kernel:
    """A decorator for a function that Python calls, and that is compiled or loaded from the cache on first use."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = Path(inspect.getfile(function))
        self._lock = threading.Lock()
        self.dispatcher = numba.njit(**_OPTIONS)(function)
        if _may_cache(self._source):
            with suppress(RuntimeError):  # Numba found no folder that it can write to
                self.dispatcher = numba.njit(cache=True, **_OPTIONS)(function)

    def __call__(self, *arguments: Any) -> Any:
        signature = tuple(map(numba.typeof, arguments))
        with self._lock:
            if self.dispatcher.stats.cache_path and signature not in self.dispatcher.signatures:
                self._load_or_compile(signature)
        return self.dispatcher(*arguments)

    def _load_or_compile(self, signature: tuple[Any, ...]) -> None:
        """Get the code through the cache, or go on without the cache if its files cannot be read or written."""
        folder = Path(self.dispatcher.stats.cache_path)
        name = f"{self._source.stem}.{self._function.__name__}"
        seal, code = folder / f"{name}.sha256", f"{name}-*.nb[ic]"
        try:
            if not seal.exists() or seal.read_bytes() != self._checksum(folder, code):
                for file in folder.glob(code):
                    file.unlink(missing_ok=True)
            self.dispatcher.compile(signature)
            if self.dispatcher.stats.cache_misses:
                seal.write_bytes(self._checksum(folder, code))
        except OSError:
            if signature not in self.dispatcher.signatures:
                self.dispatcher = numba.njit(**_OPTIONS)(self._function)

    def _checksum(self, folder: Path, code: str) -> bytes:
        """Return the checksum of the cached code, of the kernel's own module and of the modules that kernels share."""
        shared = sorted(Path(__file__).parent.glob("*.py"))
        digest = hashlib.sha256()
        for file in (*sorted(folder.glob(code)), self._source, *shared):
            digest.update(file.read_bytes())
        return digest.hexdigest().encode()


def _may_cache(source: Path) -> bool:
    """Return false where Numba would fall back on a home folder that is not there, and make one named "~" here."""
    if has_home() or os.environ.get("NUMBA_CACHE_DIR"):
        return True
    beside_the_source = source.parent / "__pycache__"
    try:
        beside_the_source.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=beside_the_source).close()
    except OSError:
        return False
    return True
