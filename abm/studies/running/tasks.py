"""One run. A task carries all that it needs, so a worker needs no disk and solves no plan."""

import os
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from abm.model import HospitalModel

Settings = Mapping[str, Any]  # the model's keywords, with the hospital and the plan among them
Read = Callable[[HospitalModel], Any]  # runs a new model and returns what is wanted of it; it must pickle


@dataclass(frozen=True)
class RunSeries:
    """The runs of one strategy, which differ only in their replicate."""

    model: type[HospitalModel]
    settings: Settings
    read: Read
    tolerant: bool  # whether an exception is a result, as it is when a sweep tries a user's rule
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    made_in: int = field(default_factory=os.getpid)


@dataclass(frozen=True)
class Task:
    series: RunSeries
    replicate: int


_last_received: dict[str, RunSeries] = {}


def run_task(task: Task) -> Any:
    """Return what the task reads from its model. A tolerated failure is returned as its message."""
    series = _as_first_received(task.series)
    try:
        model = series.model(replicate=task.replicate, **series.settings)
        if (model.seed, model.replicate) != (series.settings.get("seed", 0), task.replicate):
            return f"{series.model.__name__} must pass its seed and replicate on to HospitalModel"
        return series.read(model)
    except Exception as error:
        if not series.tolerant:
            raise
        return f"{type(error).__name__}: {error}"


def _as_first_received(series: RunSeries) -> RunSeries:
    """Return the copy that this worker got first, since much that follows from a hospital is remembered by identity."""
    if series.made_in == os.getpid():
        return series
    first = _last_received.get(series.identity, series)
    _last_received.clear()
    _last_received[series.identity] = first
    return first
