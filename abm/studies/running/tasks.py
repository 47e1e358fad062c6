"""One run of a sweep. A task carries all it needs, so a worker needs no disk and solves no plan."""

import hashlib
import inspect
import pickle
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from abm.batching.mesa_versions import run_once
from abm.measuring.summary import Summary
from abm.model import HospitalModel
from planning import Hospital, Plan

Outcome = Summary | str  # a failure is its message


@dataclass(frozen=True)
class Task:
    model: type[HospitalModel]
    settings: Mapping[str, Any]  # the hospital and the plan among them
    replicate: int
    code: str  # the digest of the code that made the task
    key: str  # of everything that the result depends on


def make_tasks(model: type[HospitalModel], settings: Mapping[str, Any], replicates: range) -> list[Task]:
    content = repr(
        [code_digest(), np.__version__, _content(model), sorted((k, _content(v)) for k, v in settings.items())]
    )
    key = hashlib.sha256(content.encode()).hexdigest()[:24]
    return [Task(model, settings, replicate, code_digest(), f"{key}-{replicate}") for replicate in replicates]


def run_task(task: Task) -> Outcome:
    if task.code != code_digest():
        return "the worker has another version of theatreflow; install the same one everywhere"
    try:
        row = run_once(task.model, {**task.settings, "replicate": task.replicate, "collect": "summary"})
    except Exception as error:  # a user's rule may raise anything, and the other runs must go on
        return f"{type(error).__name__}: {error}"
    if (row["seed"], row["ran_as"]) != (task.settings["seed"], task.replicate):
        return f"{task.model.__name__} must pass its seed and replicate on to HospitalModel"
    summary: Summary = row["summary"]
    return summary


@cache
def code_digest() -> str:
    """Changes whenever the source of the model or the planner does."""
    root = Path(__file__).parents[3]
    paths = sorted((p for name in ("abm", "planning") for p in (root / name).rglob("*.py")), key=Path.as_posix)
    return hashlib.sha256("".join(path.read_text(encoding="utf-8") for path in paths).encode()).hexdigest()[:16]


def _content(value: Any) -> str:
    if isinstance(value, Hospital):
        return value.model_dump_json()
    if isinstance(value, Plan):
        return value.content()
    if value is None or isinstance(value, str | int | float | list | tuple | dict):
        return repr(value)
    kind = value if isinstance(value, type) else type(value)
    own = [
        base for base in kind.__mro__ if base.__module__.partition(".")[0] not in ("abm", "mesa", "builtins", "typing")
    ]
    try:
        sources = [Path(inspect.getfile(base)).read_bytes() for base in own]
        constants = [
            (k, v) for base in own for k, v in vars(base).items() if isinstance(v, str | int | float | tuple | list)
        ]
        return repr([sources, constants, pickle.dumps(value)])  # a class made inside a function does not pickle
    except (OSError, TypeError, AttributeError, pickle.PicklingError):
        return uuid.uuid4().hex  # a change could not be noticed, so nothing saved may be reused
