"""Where tasks run: in this process, in local processes, or on a Dask cluster."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Self, TypeVar

from abm.garbage import collect_garbage_rarely
from abm.studies.running.cluster import Cluster
from planning.basics.errors import whole_number

Item = TypeVar("Item")
Value = TypeVar("Value")
_WORTH_STARTING = 4  # seconds of work; a new process takes about two to load


def _nothing() -> None:
    pass


class Workers:
    """A context in which `run` can be called many times on the same processes."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.jobs = min(cores if jobs is None else whole_number("jobs", jobs, 1), 61)  # Windows allows no more
        self._cluster = Cluster(scheduler) if scheduler else None
        self._pool: ProcessPoolExecutor | None = None
        self._seconds_here = 0.0  # spent on items in this process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._cluster:
            self._cluster.close()
        self._stop_pool()

    def run(
        self,
        function: Callable[[Item], Value],
        items: Sequence[Item],
        try_here: bool = False,
        waiting: Callable[[], None] = _nothing,
    ) -> Iterator[tuple[int, Value | str]]:
        """Yield each item's index and result as they finish. An item that fails in another process gives a message.

        With `try_here`, items run in this process until it is clear that starting others will pay. `waiting` is called
        twice a second while other processes work, so that an exception from it can stop them.
        """
        if self._cluster:
            yield from self._cluster.run(function, items)
            return
        queue = deque(range(len(items)))
        if self.jobs == 1 or (try_here and not self._pool):
            yield from self._here(function, items, queue)
        while queue:
            suspects = yield from self._in_pool(function, items, queue, waiting)
            for suspect in suspects:  # the pool cannot say whose process died, so each is tried alone
                if (yield from self._in_pool(function, items, deque([suspect]), waiting)):
                    yield suspect, "its process died (out of memory, or a script without a __main__ guard?)"

    def map(
        self, function: Callable[[Item], Value], items: Sequence[Item], tell: Callable[[float], None]
    ) -> list[Value]:
        """Return the results in order, where a failure is a fault. `tell` is given the share that is done."""
        results: dict[int, Value] = {}

        def report() -> None:
            tell(len(results) / max(len(items), 1))

        report()
        for index, result in self.run(function, items, waiting=report):
            if isinstance(result, str):
                raise RuntimeError(f"A run failed: {result}")
            results[index] = result
            report()
        return [results[index] for index in range(len(items))]

    def _here(
        self, function: Callable[[Item], Value], items: Sequence[Item], queue: deque[int]
    ) -> Iterator[tuple[int, Value]]:
        """Work off the queue in this process, and stop as soon as other processes would be worth their start."""
        while queue:
            index, began = queue.popleft(), time.perf_counter()
            result = function(items[index])
            seconds = time.perf_counter() - began
            self._seconds_here += seconds
            yield index, result
            if self.jobs > 1 and self._seconds_here + seconds * len(queue) >= _WORTH_STARTING:
                return

    def _in_pool(
        self, function: Callable[[Item], Value], items: Sequence[Item], queue: deque[int], waiting: Callable[[], None]
    ) -> Generator[tuple[int, Value | str], None, list[int]]:
        """Work off the queue in other processes. Return the items that were under way if one of them died."""
        running: dict[Future[Value], int] = {}
        try:
            while queue or running:
                while queue and len(running) < 2 * self.jobs:
                    future = self._submit(function, items[queue[0]])
                    running[future] = queue.popleft()
                waiting()
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:  # Ctrl-C on Windows
                    error = future.exception()
                    if isinstance(error, BrokenProcessPool):
                        raise error
                    yield running.pop(future), f"{type(error).__name__}: {error}" if error else future.result()
        except BrokenProcessPool:
            self._stop_pool()
        return list(running.values())

    def _submit(self, function: Callable[[Item], Value], item: Item) -> Future[Value]:
        """Hand an item to the pool, which starts a process if it has none free."""
        if self._pool is None:
            with _ctrl_c_held_back():
                self._pool = ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn"), _serve_parent)
        with _ctrl_c_held_back():  # anew, since the making of a pool lets the signal through again
            return self._pool.submit(function, item)

    def _stop_pool(self) -> None:
        if self._pool:
            for process in list(self._pool._processes.values()):  # only Python 3.14 has a public way
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Keep Ctrl-C from a process that is started meanwhile, which would print a traceback. This one hears it after."""
    heard: list[int] = []
    in_main_thread = threading.current_thread() is threading.main_thread()
    usual = signal.signal(signal.SIGINT, lambda number, frame: heard.append(number)) if in_main_thread else None
    _make_children_deaf(True)
    try:
        yield
    finally:
        _make_children_deaf(False)
        if usual is not None:
            signal.signal(signal.SIGINT, usual)
    if heard:
        signal.raise_signal(signal.SIGINT)


def _make_children_deaf(deaf: bool) -> None:
    """Change the setting for Ctrl-C that a new process inherits."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, deaf)
    else:
        signal.pthread_sigmask(signal.SIG_BLOCK if deaf else signal.SIG_UNBLOCK, [signal.SIGINT])


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_rarely()

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
