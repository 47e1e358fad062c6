"""Running tasks on a Dask cluster, whose workers may come and go, or have the wrong software."""

import logging
import pickle
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from abm.studies.running.store import code_digest
from planning import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

_QUIET_SECONDS = 1  # without a result for this long, look at the workers
_FETCH_SECONDS = 10
_OTHER_VERSION = "has another version of theatreflow"


class _Call:
    """A call that is made when it is unpickled.

    Dask then carries only bytes. Given the objects, it would unpickle them itself, and a worker that lacks one of
    their modules would never answer.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask. Install the "dask" extra: pip install ".[dask]"') from None
        try:
            self._client = Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address} ({error}). Check that it is running.") from None
        self._address = address
        self._fit: set[str] = set()
        self._unfit: dict[str, str] = {}  # with what is wrong
        self._said_waiting = False

    def close(self) -> None:
        # A client that is trying to reconnect logs a traceback when it is closed, on top of our own message.
        logger = logging.getLogger("distributed.client")
        earlier, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = earlier

    def run(self, function: Callable[[Item], Value], items: Sequence[Item]) -> Iterator[tuple[int, Value | str]]:
        """Each item's index and its result or a message, as they finish."""
        from distributed.protocol.pickle import dumps

        finished: SimpleQueue[Any] = SimpleQueue()
        pending: dict[Any, tuple[int, list[str] | None]] = {}  # each future's item, and the workers it is held to

        def submit(index: int) -> None:
            work = dumps((_Call(code_digest), _Call(function, items[index])))
            allowed = sorted(self._fit) if self._unfit else None  # otherwise, workers that join later can help
            future = self._client.submit(pickle.loads, work, key=f"run-{uuid.uuid4().hex}", workers=allowed)
            pending[future] = index, allowed
            future.add_done_callback(finished.put)

        if items:
            self._look_at_workers(len(items))
        for index in range(len(items)):
            submit(index)
        while pending:
            try:
                future, result, failure = _next_outcome(finished)
            except Empty:
                self._look_at_workers(len(pending))
                for future, (index, allowed) in list(pending.items()):
                    if allowed and self._fit.isdisjoint(allowed):
                        del pending[future]
                        future.cancel()
                        yield index, "the workers that could run it have gone"
                continue
            if future not in pending:  # it was given up above
                continue
            index, allowed = pending.pop(future)
            if failure:
                self._look_at_workers(len(pending) + 1)
            if failure and self._unfit and not allowed:  # it may have met an unfit worker that had just joined
                submit(index)
            else:
                yield index, failure or result

    def _look_at_workers(self, waiting: int) -> None:
        """Sort the workers into fit and unfit. Having none is worth waiting out, but having only unfit ones is not."""
        lost = InputError(f"The Dask scheduler at {self._address} no longer answers. Check that it is running.")
        if self._client.status != "running":  # it would try to reconnect, but has dropped our tasks already
            raise lost
        try:
            present = set(self._client.nthreads())
            new = sorted(present - self._fit - set(self._unfit))
            answers = self._client.run(code_digest, workers=new, on_error="return") if new else {}
        except Exception:  # which one depends on how far the client has come in closing itself
            raise lost from None
        # An OSError is a worker that could not be reached. It is asked again next time, if it is still there.
        faults = {worker: _fault(answer) for worker, answer in answers.items() if not isinstance(answer, OSError)}
        self._fit = (present & self._fit) | {worker for worker, fault in faults.items() if not fault}
        self._unfit = {worker: fault for worker, fault in (self._unfit | faults).items() if fault and worker in present}
        fix = "Install the same theatreflow everywhere, and restart the workers."
        if self._unfit and not self._fit:
            named = [f"The worker {worker} {fault}." for worker, fault in self._unfit.items()]
            raise InputError(f"No worker of the Dask scheduler at {self._address} can be used. {fix}", *named[:5])
        for worker, fault in faults.items():
            if fault:
                warnings.warn(f"The worker {worker} {fault}, so it is not used. {fix}", RuntimeWarning, stacklevel=2)
        if not self._fit and not self._said_waiting:
            note = f"Waiting for a worker: the Dask scheduler has none that answers (tasks left: {waiting})."
            advice = f'Start one with "dask worker {self._address}", or press Ctrl-C.'
            warnings.warn(f"{note} {advice}", RuntimeWarning, stacklevel=2)
        self._said_waiting = not self._fit


def _next_outcome(finished: SimpleQueue[Any]) -> tuple[Any, Any, str]:
    """A future, its result, and what went wrong if anything did. Raises Empty if none can be had just now."""
    future = finished.get(timeout=_QUIET_SECONDS)
    try:
        digest, result = future.result(timeout=_FETCH_SECONDS)
    except Exception as error:
        if isinstance(error, TimeoutError) and future.status != "error":
            finished.put(future)  # the result went with its worker, and Dask will work it out again
            raise Empty from None
        return future, None, f"{type(error).__name__}: {error}"
    return future, result, "" if digest == code_digest() else f"its worker {_OTHER_VERSION}"


def _fault(answer: object) -> str:
    """What is wrong with a worker that gave this answer when asked for its `code_digest`."""
    if isinstance(answer, Exception):
        return f"cannot load theatreflow ({answer})"
    return "" if answer == code_digest() else _OTHER_VERSION
