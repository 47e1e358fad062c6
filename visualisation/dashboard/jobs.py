"""Long work on a thread of its own, one piece at a time, while the page stays usable."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from planning import InputError
from planning.basics.progress import Progress

Result = TypeVar("Result")


class _Stopped(Exception):
    pass


@dataclass(eq=False)
class Job:
    """How far a piece of work has come, and what it is doing."""

    share: float = 0
    text: str = "Getting ready"


class Jobs:
    """Runs a tab's long work. `lock` guards all of that tab's state, and `failed` is told what went wrong."""

    def __init__(self, failed: Callable[[BaseException], None]) -> None:
        self.lock = threading.RLock()
        self.running: Job | None = None
        self._failed = failed
        self._thread: threading.Thread | None = None

    def start(self, work: Callable[[Progress], Result], install: Callable[[Result], None]) -> Job:
        """Do `work` in the background. Unless it is stopped, `install` then gets its result, under the lock."""
        if self.running:
            raise InputError("Other work is under way. Wait for it, or stop it.")
        self.running = job = Job()
        self._thread = threading.Thread(target=self._run, args=(job, work, install), daemon=True)
        self._thread.start()
        return job

    def stop(self) -> None:
        """Free the page at once. The thread ends when it next reports, and its result is dropped."""
        with self.lock:
            self.running = None

    def finish(self) -> None:
        """Stop the work, and wait until its thread has let go of what it was working on."""
        self.stop()
        if self._thread:
            self._thread.join()

    def wait(self, seconds: float | None = None) -> None:
        if self._thread and self.running:
            self._thread.join(seconds)

    def _run(self, job: Job, work: Callable[[Progress], Result], install: Callable[[Result], None]) -> None:
        def report(share: float, text: str) -> None:
            with self.lock:
                if job is not self.running:
                    raise _Stopped
                job.share, job.text = share, text

        try:
            result = work(report)
            with self.lock:
                report(1, "Done")
                install(result)
                self.running = None
        except (Exception, SystemExit) as error:  # on this thread nobody else would see it
            with self.lock:
                if job is self.running:
                    self.running = None
                    self._failed(error)
