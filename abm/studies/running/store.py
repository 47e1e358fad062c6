"""Finished runs on disk, each under the key of all its inputs, so that old and new can never mix."""

import hashlib
import inspect
import json
import pickle
import uuid
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from abm.measuring.summary import Summary
from abm.studies.running.tasks import Settings
from planning import Hospital, Plan
from planning.writing.output import write_files

_FORMAT_VERSION = 1
_LIBRARIES = ("abm", "mesa", "builtins", "typing")  # their classes are covered by the code's digest, or never change


def save_run(folder: Path, key: str, replicate: int, summary: Summary) -> None:
    name = f"{key}-{replicate}"
    saved = {"format_version": _FORMAT_VERSION, "key": name, **asdict(summary)}
    write_files({folder / f"{name}.json": json.dumps(saved)})


def load_run(folder: Path, key: str, replicate: int) -> Summary | None:
    """Return the saved run, or None if it is missing or damaged."""
    name = f"{key}-{replicate}"
    with suppress(OSError, ValueError, KeyError, TypeError):
        saved = json.loads((folder / f"{name}.json").read_bytes())
        if (saved["format_version"], saved["key"]) == (_FORMAT_VERSION, name):
            return _summaries().validate_python(saved)
    return None


@cache
def _summaries() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)


def key_of(model: type, settings: Settings) -> str:
    """Return a digest of everything but the replicate that a run's result depends on."""
    given = sorted((name, _content(value)) for name, value in settings.items())
    content = repr([code_digest(), np.__version__, _content(model), given])
    return hashlib.sha256(content.encode()).hexdigest()[:24]


@cache
def code_digest() -> str:
    """Return a digest that changes whenever the source of the model or the planner does."""
    root = Path(__file__).parents[3]
    paths = sorted([*root.glob("abm/**/*.py"), *root.glob("planning/**/*.py")], key=Path.as_posix)
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    return hashlib.sha256(source.encode()).hexdigest()[:16]


def _content(value: Any) -> str:
    if isinstance(value, Hospital):
        return value.model_dump_json()
    if isinstance(value, Plan):
        return value.content()
    if value is None or isinstance(value, str | int | float | list | tuple | dict):
        return repr(value)
    try:
        return _content_of_users_object(value)
    except (OSError, TypeError, AttributeError, pickle.PicklingError):  # such as a class made inside a function
        return uuid.uuid4().hex  # a change could not be noticed, so nothing saved may be reused


def _content_of_users_object(value: Any) -> str:
    """Return the files and constants of a user's class and its bases, with the state of the object itself."""
    kind = value if isinstance(value, type) else type(value)
    parts: list[object] = [pickle.dumps(value)]
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] not in _LIBRARIES:
            parts.append(Path(inspect.getfile(base)).read_bytes())
            parts += [item for item in vars(base).items() if isinstance(item[1], str | int | float | tuple | list)]
    return repr(parts)
