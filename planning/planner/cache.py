"""Solved plans, kept by content in the user's cache folder. Whatever goes wrong here costs only a solve."""

import atexit
import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from planning.basics.arrays import Ints
from planning.basics.errors import InputError
from planning.planner.stopping import TICK_SECONDS
from planning.writing.output import write_files

_LONGEST_WAIT_SECONDS = 300


class Answer(NamedTuple):
    """What a solver found, in its own form, and the proven lower bound on the objective."""

    found: Ints
    bound: float
    failure: str = ""  # why nothing could be proven, if HiGHS failed


def has_home() -> bool:
    """Return whether the user has a home folder, which one in a container may lack."""
    try:
        return Path.home().is_absolute()
    except RuntimeError:
        return False


def _folder() -> Path:
    if chosen := os.environ.get("THEATREFLOW_CACHE"):
        return Path(chosen)
    with suppress(RuntimeError):  # without a home folder; older platformdirs leave the "~" in the path instead
        if (usual := user_cache_path("theatreflow", appauthor=False)).is_absolute():
            return usual
    return _temporary_folder()


@cache
def _temporary_folder() -> Path:
    """Make a cache that lasts as long as this process, so that it at least solves each plan only once."""
    folder = tempfile.mkdtemp(prefix="theatreflow-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _path(key: str) -> Path:
    return _folder() / "plans" / f"{key}.json"


def _checksum(key: str, found: list[Any], bound: float) -> str:
    return hashlib.sha256(json.dumps([key, found, bound]).encode()).hexdigest()


def cached(
    inputs: str, allows: Callable[[Ints], bool], solve: Callable[[], Answer], waiting: Callable[[], None]
) -> Answer:
    """Return the answer for these inputs, and solve only if it is not stored. One that failed is not stored.

    `waiting` is called four times a second while another run solves the same.
    """
    key = hashlib.sha256(inputs.encode()).hexdigest()[:40]
    if answer := _load(key, allows):
        return answer
    with _one_solver(key, waiting):
        if answer := _load(key, allows):
            return answer
        answer = solve()
        if not answer.failure:
            _store(key, answer)
        return answer


@contextmanager
def _one_solver(key: str, waiting: Callable[[], None]) -> Iterator[None]:
    """Make parallel runs wait for the first one's answer, so that they do not all solve."""
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    with ExitStack() as stack:
        while time.monotonic() < deadline:
            try:
                _path(key).parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(_path(key).with_suffix(".lock"), timeout=TICK_SECONDS))
                break
            except Timeout:
                pass
            except (OSError, NotImplementedError):  # a folder where no lock can be had
                break
            waiting()
        yield


def _load(key: str, allows: Callable[[Ints], bool]) -> Answer | None:
    """Return the stored answer, if it is there and whole."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads(_path(key).read_bytes())
        if stored["checksum"] == _checksum(key, stored["slots"], stored["bound"]):
            found = np.array(stored["slots"], dtype=np.int64)
            if allows(found):
                return Answer(found, float(stored["bound"]))
    return None


def _store(key: str, answer: Answer) -> None:
    found = answer.found.tolist()
    entry = {"slots": found, "bound": answer.bound, "checksum": _checksum(key, found, answer.bound)}
    with suppress(InputError, OSError):
        write_files({_path(key): json.dumps(entry)})
