"""A quick deep copy of a model, which shares with its parent whatever neither of them can change."""

import io
import pickle
from contextvars import ContextVar
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, TypeVar

from abm.care.courses import Course, Courses, Spell
from abm.measuring.counts import PeriodCounts
from abm.measuring.tables import Records
from abm.world.arrivals import Block, Possible
from abm.world.calendar import Day
from abm.world.fates import Fate
from abm.world.timetable import OpenSession, Timetable
from planning.hospital.fields import Frozen
from planning.planner.plan import Plan
from planning.records.census import Census, Waiting

Model = TypeVar("Model")
# Sharing classes and functions lets a user define theirs anywhere, which pickle alone would not.
_SHARED = (
    *(type, FunctionType, ModuleType),
    *(Frozen, Plan, Census, Waiting, Timetable, Day, OpenSession, Block, Possible, Fate),
    *(Courses, Course, Spell, PeriodCounts),
)
_set_aside: ContextVar[list[Any]] = ContextVar("set_aside")


def copy_of(model: Model) -> Model:
    """Pickle does this in C, several times faster than copy.deepcopy."""
    buffer = io.BytesIO()
    token = _set_aside.set([])
    try:
        _Sharing(buffer, pickle.HIGHEST_PROTOCOL).dump(model)
        twin: Model = pickle.loads(buffer.getvalue())
    except (TypeError, pickle.PicklingError) as error:
        raise TypeError(f"The model or one of its agents holds something that cannot be copied: {error}.") from error
    finally:
        _set_aside.reset(token)
    return twin


class _Sharing(pickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, Records):
            obj = obj.copy()
        elif not _is_shared(obj.__class__) or obj is _recall:
            return NotImplemented
        shared = _set_aside.get()
        shared.append(obj)
        return _recall, (len(shared) - 1,)


@cache
def _is_shared(kind: Any) -> bool:
    return issubclass(kind, _SHARED)


def _recall(number: int) -> Any:
    return _set_aside.get()[number]
