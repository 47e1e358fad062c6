"""Running one set of settings many times. The results are the same wherever the runs take place."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from abm.measuring.summary import Summary
from abm.model import HospitalModel
from abm.studies.running.workers import Workers
from planning.basics.errors import whole_number
from planning.basics.progress import Progress

Value = TypeVar("Value")
_BATCHES = 20  # enough to show progress, and few enough that sending the hospital along costs little


def replicated(
    read: Callable[[HospitalModel], Value],
    settings: Mapping[str, Any],
    replications: int,
    workers: Workers,
    progress: Progress,
    text: str = "Simulating",
) -> list[Value]:
    """What `read` gives for a new model of each replicate. It must be a function that can be pickled."""
    count = whole_number("replications", replications, 1)
    size = -(-count // _BATCHES)
    batches = [range(1), *(range(first, min(first + size, count)) for first in range(1, count, size))]
    done = workers.map(partial(_batch, read, settings), batches, lambda share: progress(share, text), work=count)
    return [value for batch in done for value in batch]


def _batch(read: Callable[[HospitalModel], Value], settings: Mapping[str, Any], replicates: range) -> list[Value]:
    return [read(HospitalModel(replicate=replicate, **settings)) for replicate in replicates]


def to_the_end(model: HospitalModel) -> tuple[Summary, dict[str, Any]]:
    """The summary, and whichever tables were recorded."""
    model.run_model()
    return model.summary(), model.recorded_tables()
