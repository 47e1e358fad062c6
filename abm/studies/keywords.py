"""The keywords that the public studies pass on, typed for editors and mypy and listed for `help()`.

Python cannot derive a TypedDict from a class, so these repeat `OPTIONS` and `Choices`. A test compares them.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

if TYPE_CHECKING:
    from datetime import date
    from pathlib import Path

    from abm.agents.patient import Patient
    from abm.agents.scheduler import ORScheduler
    from abm.agents.ward import Ward
    from abm.care.overrun import OverrunSetting
    from abm.rules.admission import AdmissionRule
    from abm.rules.booking import BookingRule
    from abm.studies.fitting import ByWeekday, CellValues
    from planning import Plan
    from planning.what_ifs.editing import Typed

Function = TypeVar("Function", bound=Callable[..., Any])


class ModelKeywords(TypedDict, total=False):
    """The fields of `Strategy` and `WhatIf`. None counts as not given."""

    overplanning: str | None
    flexibility: str | BookingRule | type[BookingRule] | None
    elective_overrun: OverrunSetting | None
    emergency_overrun: OverrunSetting | None
    admission: str | AdmissionRule | type[AdmissionRule] | None
    foresight: str | None
    theatre_overrun: str | None
    guessed_capacity: str | None
    bed_check: str | None
    weights: str | Mapping[str, Any] | None
    capacity: Typed | None
    demand: Typed | None
    stays: Typed | None
    backfill: Typed | None
    late_start: Typed | None
    turnover: Typed | None
    fuller_lists: Typed | None
    weekend_discharge: Typed | None
    day_case: Typed | None
    same_day_admission: Typed | None
    ring_fence: Typed | None


class LogKeywords(TypedDict, total=False):
    """The fields of `Choices`. None counts as not given."""

    name: str | None
    cycle_days: int | None
    day_shift: str | None
    country: str | None
    time_zone: str | None
    encoding: str | None
    decimal: str | None
    dates: str | None
    sheet: str | None
    transfers_sheet: str | None
    drop_identical: bool | None
    first: date | str | None
    last: date | str | None
    days: int | None
    operation_hours: float | None
    session_hours: float | None
    theatre_hours: ByWeekday | None
    ic_beds: ByWeekday | None
    ward_beds: ByWeekday | None
    groups: str | None
    beds: Mapping[str, ByWeekday] | str | None
    columns: Mapping[str, str] | None
    urgency: Mapping[str, str] | None
    reasons: Mapping[str, str] | None
    priorities: Mapping[str, int] | None
    only: CellValues | None
    exclude: CellValues | None


class ForecastKeywords(ModelKeywords, LogKeywords, total=False):
    """A forecast both reads a log and runs the model."""


class SweepKeywords(ModelKeywords, total=False):
    """What a sweep can hold fixed, apart from the capacities of resources, whose names depend on the hospital."""

    plan: Plan | str | Path | None
    patient_class: type[Patient] | None
    ward_class: type[Ward] | None
    scheduler_class: type[ORScheduler] | None


def showing(keywords: type, *, and_others: bool = False) -> Callable[[Function], Function]:
    """Return a decorator that lists these keywords in a function's signature, where it has its `**` parameter."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *parameters, others = signature.parameters.values()
        for name, kind in keywords.__annotations__.items():
            as_written = getattr(kind, "__forward_arg__", kind)
            parameters.append(inspect.Parameter(name, others.KEYWORD_ONLY, default=None, annotation=as_written))
        if and_others:
            parameters.append(others.replace(annotation=Any))
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return function

    return decorate
