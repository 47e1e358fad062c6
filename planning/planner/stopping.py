"""Long work that can be stopped at once.

Python notices Ctrl-C only between its own statements. So compiled code runs in threads, and the caller only watches.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from importlib import import_module
from typing import TypeVar

import numpy as np

from planning.basics.arrays import Mask
from planning.basics.progress import Progress

Value = TypeVar("Value")
Stop = Mask  # one cell, true once the work should end; compiled code can read an array, but not an Event
Tick = Callable[[float], None]  # is told the share done of one stage

TICK_SECONDS = 0.25
_GRACE_SECONDS = 0.5
_THREAD_NAME = "stoppable"


def new_stop() -> Stop:
    return np.zeros(1, dtype=np.bool_)


def ignore(*anything: object) -> None:
    """Do nothing. It is the callback of callers that need none."""


def stage(progress: Progress, text: str, first: float, last: float) -> Tick:
    """Return the tick of a stage that takes the whole work from share `first` to share `last`."""
    return lambda share: progress(first + (last - first) * share, text)


def run_stoppably(jobs: Sequence[Callable[[Stop], Value]], tick: Tick = ignore) -> list[Value]:
    """Return each job's result. The jobs run in new threads, while this one calls `tick` four times a second.

    Any exception here, from Ctrl-C, `tick` or a job, sets the jobs' `Stop` and is raised again. They first get a
    moment to hand over what they have. One that needs longer is left to end by itself.
    """
    stop = new_stop()
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, len(jobs)), _THREAD_NAME)
    futures: list[Future[Value]] = []
    results: list[Value] = []
    try:
        futures.extend(pool.submit(job, stop) for job in jobs)
        while len(results) < len(jobs):
            tick(len(results) / len(jobs))
            awaited = futures[len(results)]
            if wait([awaited], TICK_SECONDS).done:
                results.append(awaited.result())
        return results
    finally:
        stop[0] = True
        pool.shutdown(wait=False, cancel_futures=True)
        wait([future for future in futures if not future.cancelled()], _GRACE_SECONDS)


def still_running() -> bool:
    """Return whether a stopped job has yet to end. Python waits for it before it exits."""
    threads = [thread for thread in threading.enumerate() if thread.name.startswith(_THREAD_NAME)]
    for thread in threads:
        thread.join(0.1)  # one whose job has ended still needs a moment
    return any(thread.is_alive() for thread in threads)


def import_stoppably(module: str, tick: Tick) -> None:
    """Import in a thread. Numba and PuLP take seconds to load, and Ctrl-C would leave them half imported."""
    run_stoppably([lambda stop: import_module(module)], tick)
