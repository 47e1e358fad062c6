"""What the compiled searches share: compiling, random bits and the stop flag.

Numba notices changes to a kernel's own file only. After changing this one, delete the `__pycache__` folder.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize
from numba.extending import intrinsic

from planning.planner.cache import has_home


class _CheckedCode(caching.CompileResultCacheImpl):
    """Compiled code with a checksum, since damaged machine code would crash the process."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not has_home():  # Numba would make a folder named "~" in the current one
            self._locator_classes = [caching.UserProvidedCacheLocator, caching.InTreeCacheLocator]
        super().__init__(function)

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        code = serialize.dumps(super().reduce(result))
        return hashlib.sha256(code).digest(), code

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, code = stored
        if hashlib.sha256(code).digest() != checksum:
            raise ValueError("the compiled code is damaged")
        return super().rebuild(context, pickle.loads(code))


class _ForgivingCache(caching.FunctionCache):
    """Whatever goes wrong here costs only a compilation. Numba's own cache raises the error, every time."""

    _impl_class = _CheckedCode

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()  # saving reads the index too, so it must be made whole
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, keep the code for later processes, and let other threads go on while it runs."""
    kernel = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # nowhere to keep the compiled code
        kernel._cache = _ForgivingCache(function)  # where `cache=True` puts Numba's own
    return kernel


@intrinsic
def stopped(typing_context: Any, stop: Any) -> Any:
    """In a kernel, `stopped(stop)` is `stop[0]`. It is read atomically, or the compiler could reuse an old value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = context.make_array(stop)(context, builder, arguments[0]).data
        flag = builder.load_atomic(cell, "monotonic", align=1)
        return builder.icmp_unsigned("!=", flag, flag.type(0))

    return numba.boolean(stop), generate


@numba.njit(inline="always")  # it sits in the innermost loop
def next_random(state: np.uint64) -> tuple[np.uint64, Any]:
    """A xorshift step: the new state, and 63 random bits."""
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    return state, np.int64(state >> np.uint64(1))
