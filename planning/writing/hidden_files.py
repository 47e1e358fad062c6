"""The hidden files of a write that is under way, and clearing those that a killed command left behind."""

import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_HIDDEN = re.compile(r"(\.[0-9a-f]{32})(-\d+)?\.(partial|earlier|lock)")
_LOCKING_SECONDS = 5


@contextmanager
def hidden_stem(folder: Path) -> Iterator[str]:
    """Yield how this write's hidden files in a folder are to begin. Its lock tells other commands to leave them."""
    _clear_abandoned(folder)
    stem = f".{uuid.uuid4().hex}"
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # where no lock can be had, nobody can clear anything either
            stack.enter_context(_locked(folder, stem))
        yield stem


def _clear_abandoned(folder: Path) -> None:
    """They may hold patients' labels, and nobody would think of looking for them."""
    with suppress(OSError):
        for match in filter(None, map(_HIDDEN.fullmatch, os.listdir(folder))):  # noqa: PTH208, as names are quicker
            path = folder / match[0]
            with suppress(OSError, NotImplementedError):
                if match[3] == "lock" and time.time() - path.stat().st_mtime < _LOCKING_SECONDS:
                    continue  # it may have been made, and not yet taken
                with _locked(folder, match[1]):
                    path.unlink()


@contextmanager
def _locked(folder: Path, stem: str) -> Iterator[None]:
    """Hold a lock, or raise an OSError if it is held. The system frees it when its process ends, however that is."""
    from filelock import FileLock  # slow to import

    path = folder / f"{stem}.lock"
    lock = FileLock(path, timeout=0)
    lock.acquire()
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            path.unlink()
