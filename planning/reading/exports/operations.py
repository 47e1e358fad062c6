"""When each row's operation began, and how long it kept the room."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.reading.exports.columns import Columns, Length, unit_between
from planning.reading.exports.offsets import on_the_calendar
from planning.reading.exports.profiles import median
from planning.vocabulary.fields import DAYS_PER_UNIT, STAGES

_LONGEST_DAYS = 2
_LONGEST_BY_THE_CLOCK = 16 / 24  # without dates, a longer operation across midnight is one that ends before it starts


class Operations(NamedTuple):
    day: Floats | None  # since 1970; None if no column gives it
    time: Floats  # of the start, as a share of the day
    hours: Floats | None  # None if no column gives them


def read_operations(columns: Columns) -> Operations:
    starts = [columns.moments(f"{stage}_start", dated=False) for stage in STAGES]
    day, time = columns.blank(), columns.blank()
    for moments in filter(None, (*starts, columns.moments("operation_date"))):
        day = np.where(np.isnan(day), moments.days, day)
        if moments.has_times:
            time = np.where(np.isnan(time), moments.times, time)
    hours = _hours(columns, day)
    if hours is not None and (before := _in_the_anaesthetic_room(columns, day + time, hours)).any():
        time, hours = np.fmax(time - before, 0 * time), hours + 24 * before
        columns.notes.append(
            f'A case counts from "{columns.header("anaesthesia_start")}", as it does in England, or from when the '
            "last one left if that is later. To count from the theatre's door, give --column anaesthesia_start=."
        )
    day = on_the_calendar(day)
    return Operations(None if np.isnan(day).all() else day, time, hours)


def _in_the_anaesthetic_room(columns: Columns, entered: Floats, hours: Floats) -> Floats:
    """Return the days from each anaesthetic's start until the patient entered the theatre, while it stood empty."""
    if not {"room_start", "anaesthesia_start"} <= columns.used.keys() or "room" not in columns:
        return np.zeros(columns.rows)
    before = (columns.parsed["room_start"].times - columns.parsed["anaesthesia_start"].times + 0.5) % 1 - 0.5
    if not median(before) > 4 / 1440:
        return np.zeros(columns.rows)
    cases = pd.DataFrame({"room": columns.names("room"), "entered": entered, "left": entered + hours / 24})
    timed = cases.dropna().drop_duplicates(["room", "entered"]).sort_values("entered")
    timed["empty"] = timed.entered - timed.groupby("room", observed=True).left.shift()
    empty = cases.merge(timed, "left", ["room", "entered"])["empty"].to_numpy()
    return np.where((before < 2 / 24) & (hours > 0), np.fmin(before, empty).clip(min=0), 0)


def likeliest_unit(typical: float) -> str:
    """Return the unit of operations whose typical length is this number."""
    if typical < 24:
        return "hours"
    return "seconds" if typical > 720 else "minutes"


def _hours(columns: Columns, day: Floats) -> Floats | None:
    """Return each row's hours from the best source that it has. A lesser one is raised by what it usually lacks."""
    room, anaesthesia, knife = (_between(columns, stage, day) for stage in STAGES)
    timed = room or anaesthesia or knife
    in_room, given = (_stated(columns, span, timed) for span in ("room", "operation"))
    sources = list(filter(None, (room, in_room, anaesthesia, given, knife)))
    if not sources:
        return None
    best = sources[0]
    if columns.profile(best.field).words.has("incision", "closure"):
        columns.notes.append("The log has only the time from knife to closure, so theatre hours are too low.")
    days = np.where(best.days > 0, best.days, math.nan)
    for other in sources[1:]:
        both = (days > 0) & (other.days > 0)
        if other.days[both].sum() > 1.1 * days[both].sum():
            columns.notes.append(
                f'"{columns.header(other.field)}" gives {24 * other.days[both].sum():,.0f} theatre hours and '
                f'"{columns.header(best.field)}", which is used, gives {24 * days[both].sum():,.0f}. To use the other, '
                "name it with --column."
            )
        shortfall = max(median((days - other.days)[both]), 0) if both.any() else 0
        days = np.where(np.isnan(days) & (other.days > 0), other.days + shortfall, days)
    columns.fault(days > _LONGEST_DAYS, f"an operation of over {24 * _LONGEST_DAYS} hours")
    return 24 * np.where(days > _LONGEST_DAYS, math.nan, days)


def _between(columns: Columns, stage: str, day: Floats) -> Length | None:
    """Return the time from a stage's start to its end, if the log has both."""
    last = f"{stage}_end"
    start = columns.moments(f"{stage}_start", dated=False)
    if start is None and stage == "operation":
        start = columns.moments("operation_date")
    if start is None or np.isnan(start.times).all() or (end := columns.moments(last, dated=False)) is None:
        return None
    nights = end.days - np.where(np.isnan(start.days), day, start.days)
    days = np.where(np.isnan(nights), (end.times - start.times) % 1, nights + end.times - start.times)
    backwards = (days < 0) | (np.isnan(nights) & (end.times < start.times) & (days > _LONGEST_BY_THE_CLOCK))
    columns.fault(backwards, "negative duration: the operation ends before it starts")
    return None if np.isnan(days).all() else Length(np.where(backwards, math.nan, days), last, "days")


def _stated(columns: Columns, span: str, timed: Length | None) -> Length | None:
    """Return a column of durations. The clock times, where there are any, settle its unit."""
    length = columns.length(span)
    if length is None:
        return None
    if not median(length.days) >= 0:
        del columns.used[length.field]
        return None
    header, numbers = columns.header(length.field), length.days / DAYS_PER_UNIT[length.unit or "days"]
    typical = median(numbers[numbers > 0])
    unit = (timed and unit_between(numbers, timed.days)) or length.unit
    if length.unit and unit != length.unit:
        columns.notes.append(f'"{header}" is read as {unit}, since the times in the log contradict {length.unit}.')
    if unit is None and likeliest_unit(typical) == "minutes":
        unit = "minutes"
    if unit is None or not (_is_usual(typical, unit) or length.field in columns.matching.named):
        answer = columns.answer(f"{span}_{likeliest_unit(typical)}", header)
        columns.questions.add(
            f"{columns.location(length.field)}: its typical value is {typical:,.1f}. Say whether that is in hours, "
            f'minutes or seconds, as in --column "{answer[1]}".',
            answer,
        )
    return Length(numbers * DAYS_PER_UNIT[unit or "minutes"], length.field, unit)


def _is_usual(typical: float, unit: str) -> bool:
    return 4 / 1440 < typical * DAYS_PER_UNIT[unit] < 1
