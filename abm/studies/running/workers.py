"""Where tasks run: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Self, TypeVar

from tqdm.auto import tqdm

from abm.studies.running.cluster import Cluster
from planning.basics.errors import whole_number

Item = TypeVar("Item")
Value = TypeVar("Value")
_WORTH_STARTING = 4  # seconds of work; a new process takes about two to load


class Workers:
    """A context in which `run` can be called many times on the same processes."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.jobs = min(cores if jobs is None else whole_number("jobs", jobs, 1), 61)  # Windows allows no more
        self._cluster = Cluster(scheduler) if scheduler else None
        self._pool: ProcessPoolExecutor | None = None
        self._waiting: Callable[[], None] = lambda: None  # twice a second, so that an exception can stop the work

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._cluster:
            self._cluster.close()
        self._stop_pool()

    def run(self, function: Callable[[Item], Value], items: Sequence[Item]) -> Iterator[tuple[int, Value | str]]:
        """Each item's index and result, as they finish. An item whose worker died gives a message."""
        if self._cluster:
            yield from self._cluster.run(function, items)
        elif self.jobs == 1:
            yield from enumerate(map(function, items))
        else:
            queue = deque(range(len(items)))
            while queue:
                # When a process dies, the pool cannot say whose fault it was. So try each suspect alone.
                for suspect in (yield from self._in_pool(function, items, queue)):
                    if (yield from self._in_pool(function, items, deque([suspect]))):
                        yield suspect, "its process died (out of memory, or a script without a __main__ guard?)"

    def map(
        self, function: Callable[[Item], Value], items: Sequence[Item], tell: Callable[[float], None], work: float = 0
    ) -> list[Value]:
        """The results in order, where a failure is a fault. `tell` is given the share that is done.

        With `work`, which is that of all items over that of the first, other processes are started only if it pays.
        """
        results: dict[int, Any] = {}
        self._waiting = lambda: tell(len(results) / len(items))
        tell(0)
        began, first = time.perf_counter(), int(bool(work and items and not self._cluster and not self._pool))
        if first:
            results[0] = function(items[0])
        quick = first and (time.perf_counter() - began) * (work - 1) < _WORTH_STARTING
        for at, result in enumerate(map(function, items[1:])) if quick else self.run(function, items[first:]):
            if isinstance(result, str):
                raise RuntimeError(f"A run failed: {result}")
            results[first + at] = result
            self._waiting()
        self._waiting = lambda: None
        return [results[at] for at in range(len(items))]

    def _in_pool(
        self, function: Callable[[Item], Value], items: Sequence[Item], queue: deque[int]
    ) -> Generator[tuple[int, Value | str], None, list[int]]:
        """Work off the queue. Returns the items that were under way if a process died."""
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn"), _serve_parent)
        running: dict[Future[Value], int] = {}
        try:
            while queue or running:
                while queue and len(running) < 2 * self.jobs:
                    future = self._pool.submit(function, items[queue[0]])
                    running[future] = queue.popleft()
                self._waiting()
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:  # Ctrl-C on Windows
                    if isinstance(error := future.exception(), BrokenProcessPool):
                        raise error
                    yield running.pop(future), f"{type(error).__name__}: {error}" if error else future.result()
        except BrokenProcessPool:
            self._stop_pool()
        return list(running.values())

    def _stop_pool(self) -> None:
        if self._pool:
            for process in list(self._pool._processes.values()):  # only Python 3.14 has a public way
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tqdm.set_lock(threading.RLock())  # batch_run's bar would make a semaphore, which leaks when we are stopped

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
