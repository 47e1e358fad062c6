"""The spells in wards that each row gives.

A spell runs from `start` to `end`, in days since 1970, and holds the nights in between: a night counts for the day
before it. Only a stay given as a length can have fractions. An `end` of NaN is not known.
"""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import TOLERANCE, Floats, Mask
from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.names import fold
from planning.hospital.fields import THEATRE
from planning.reading.exports.columns import Columns, Length, unit_between
from planning.reading.exports.overlaps import most_at_once
from planning.reading.exports.profiles import median
from planning.records.log import IC, MC
from planning.vocabulary.fields import DAYS_PER_UNIT, STAY_ENDS, unit_spellings

# Where spells overlap and begin together, the higher layer counts.
BESIDE_TRANSFERS, WHOLE_STAY, WARD_SPELL, PART_OF_STAY = -1, 0, 1, 2
DAY_CASE = 0.5  # days; a stay that is shorter, with no clock time to place it, has no night

_OWN_WARD = (
    r"(?P<ward>hdu|ccu|pacu|picu|nicu|csicu|high dependency|step[ -]?down|rehab\w*|ward[ _]\w{1,3}|\w+ (ward|unit))"
)
_OWN_COLUMN = [
    re.compile(rf"{_OWN_WARD}[ _]\(?(?P<unit>days|nights|hours|los|stay)\)?", re.IGNORECASE),
    re.compile(rf"(?P<unit>days|nights|hours|los)[ _]((in|on)[ _])?{_OWN_WARD}", re.IGNORECASE),
]
_CODE_YEARS = 60  # a discharge this long after the admission is a code, such as 9999-12-31
_TOO_LONG_DAYS = MAX_STAY_DAYS - 1  # 999 is often a code
_TOO_LONG = f"a stay of {_TOO_LONG_DAYS} days or more"


class _Part(NamedTuple):
    """The part of each row's stay that was in one ward."""

    first: Floats  # its first day, if the row gives it
    days: Floats


class _End(NamedTuple):
    field: str
    days: Floats


def spell_table(
    row: np.ndarray, ward: object, start: Floats, end: Floats, layer: int, bad: Mask | bool
) -> pd.DataFrame:
    """Return spells as a table. A `bad` one has a fault that makes the stay unknown."""
    return pd.DataFrame({"row": row, "ward": ward, "start": start, "end": end, "layer": layer, "bad": bad})


def ward_names(columns: Columns) -> pd.Categorical:
    """Return each row's ward. One that is called "Theatre" gets another name, since that is of the operating hours."""
    wards = columns.standard.with_ward_names(columns.names("ward"), columns.table)
    return wards.rename_categories({name: f"{name} (as a ward)" for name in wards.categories if fold(name) == THEATRE})


def ward_spells(columns: Columns) -> pd.DataFrame | None:
    """Return the spells of a file that has a row for each, or None if this is no such file."""
    if "ward_end" not in columns or (start := columns.moments("ward_start")) is None:
        return None
    end = columns.moments("ward_end")
    last = _not_codes(end.days, start.days) if end else columns.blank()
    backwards, too_long = last < start.days, last - start.days >= _TOO_LONG_DAYS
    no_start = np.isnan(start.days) & ~np.isnan(last)
    columns.fault(backwards, "a spell that ends before it starts")
    columns.fault(too_long, _TOO_LONG)
    columns.fault(no_start, "a spell without a start")
    bad = backwards | too_long | no_start | columns.is_bad("ward_start", "ward_end")
    wards = np.asarray(ward_names(columns).astype(object))
    return spell_table(np.arange(columns.rows), wards, start.days, last, WARD_SPELL, bad)


def stay_spells(columns: Columns, operated: Floats, time: Floats, with_parts: bool) -> pd.DataFrame | None:
    """Return each row's whole stay, and within it the parts that have columns of their own; or None without a stay.

    `operated` is the day of the operation, or what stands in for it, and `time` is its time of day.
    """
    start = _start(columns, operated)
    parts = _parts(columns, operated) if with_parts else {}
    end = _end(columns, start, operated, time, parts)
    if end is None:
        return None
    if columns.has_own_origins:
        early = np.where(end > operated - 1, np.fmax(operated - end, 0), 0)  # it may count to the midnight before
        start, end = start + early, end + early
        is_day_case = (end >= start) & (end - start < DAY_CASE)
        start, end = np.where(is_day_case, operated, start), np.where(is_day_case, operated, end)
    backwards, too_long = end < operated - TOLERANCE, end - start >= _TOO_LONG_DAYS
    columns.fault(backwards, "discharge before the operation")
    columns.fault(too_long, _TOO_LONG)
    bad = backwards | too_long | (np.isnan(end) & columns.is_bad(*STAY_ENDS))
    if parts:
        # Days that count both ends may pass the nights by one.
        outgrown = (_in_parts(parts) > end - start + 1 + TOLERANCE) & ~bad
        columns.fault(outgrown, "IC stay longer than the whole stay")
        bad |= outgrown | columns.is_bad(*(f for f in columns.found if f.startswith(("icu_", "days in"))))
    wards = np.asarray(ward_names(columns).astype(object)) if "ward" in columns else MC
    whole = spell_table(np.arange(columns.rows), wards, start, end, WHOLE_STAY, bad)
    return pd.concat([whole, *_part_spells(parts, start, operated, end)], ignore_index=True)


def _start(columns: Columns, operated: Floats) -> Floats:
    """Return the day of admission, by its date if the row has one and else by the days before the operation."""
    before = _stay(columns, "preop", None)
    start = operated - np.nan_to_num(before.days) if before else operated
    if admission := columns.moments("admission"):
        columns.fault(admission.days > operated, "admission after the operation")
        start = np.where(admission.days <= operated, admission.days, start)
    return start


def _not_codes(end: Floats, start: Floats) -> Floats:
    return np.where(end - start > 365 * _CODE_YEARS, math.nan, end)


def _in_parts(parts: dict[str, _Part]) -> Floats:
    return np.asarray(np.nansum([part.days for part in parts.values()], axis=0))


def _part_spells(parts: dict[str, _Part], start: Floats, operated: Floats, end: Floats) -> list[pd.DataFrame]:
    """Lay the parts one after another from the operation. What does not fit after it came before it."""
    spells = []
    day = np.fmax(np.fmin(operated, end - _in_parts(parts)), start)
    for ward, (first, days) in parts.items():
        day = np.where(np.isnan(first), day, first)
        there = (days > 0) | (np.isnan(days) & ~np.isnan(first))
        until = np.where(np.isnan(days), end, np.fmin(day + days, end))
        spells.append(spell_table(np.flatnonzero(there), ward, day[there], until[there], PART_OF_STAY, False))
        day = day + np.nan_to_num(days)
    return spells


def _parts(columns: Columns, operated: Floats) -> dict[str, _Part]:
    """Return the parts of the stay by ward: intensive care, and the wards with columns such as "HDU days"."""
    intensive = _intensive_care(columns, operated)
    parts = {IC: intensive} if intensive else {}
    for column, header in enumerate(columns.table.header):
        match = _OWN_COLUMN[0].fullmatch(header) or _OWN_COLUMN[1].fullmatch(header)
        if match and columns.matching.is_free(column):
            field = f"days in {match['ward']}"
            columns.found[field] = column
            unit = "hours" if fold(match["unit"]) in unit_spellings("hours") else "days"
            parts[match["ward"].replace("_", " ")] = _Part(columns.blank(), columns.length_in(field, unit).days)
    return parts


def _intensive_care(columns: Columns, operated: Floats) -> _Part | None:
    start, end = columns.moments("icu_start"), columns.moments("icu_end")
    first = start.days if start else columns.blank()
    if end is None:
        length = _stay(columns, "icu", None)
        return _Part(first, length.days) if length else None
    days = _not_codes(end.days, operated) - (first if start else operated)
    columns.fault(days < 0, f'negative duration: "{columns.header("icu_end")}" is before the start')
    _stay(columns, "icu", days)  # for what it says about a length that the dates contradict
    return _Part(first, np.where(days < 0, math.nan, days))


def _end(columns: Columns, start: Floats, operated: Floats, time: Floats, parts: dict[str, _Part]) -> Floats | None:
    """Return the day of discharge, by its date if there is one and else by a length."""
    ends, by_date = [], None
    discharge = columns.moments("discharge")
    if discharge and not np.isnan(discharge.days - start).all():
        by_date = _not_codes(discharge.days, start)
        ends.append(_End("discharge", by_date))
    in_parts = _in_parts(parts)
    for span, origin in (("ward", operated + in_parts), ("postop", operated), ("total", start)):
        if length := _stay(columns, span, None if by_date is None else by_date - origin):
            whole = length.days if span == "postop" else length.days + in_parts
            nights = np.where(whole < DAY_CASE, 0, length.days)
            if span == "total":
                nights = _by_the_clock(columns, length, nights, start, np.where(start == operated, time, math.nan))
            ends.append(_End(length.field, origin + nights))
    if not ends:
        return operated + in_parts if parts else None
    return _reconciled(columns, ends, start, np.nanmax(operated))


def _clock_of_admission(columns: Columns, unit: str | None, otherwise: Floats) -> Floats:
    """Return the time of day from which a whole stay in `unit` runs. One in hours may run from the operation."""
    admission = columns.parsed.get("admission")
    if admission:
        return admission.times if admission.has_times else columns.blank()
    return otherwise if unit in ("hours", "minutes", "seconds") else columns.blank()


def _by_the_clock(columns: Columns, length: Length, nights: Floats, start: Floats, operated_at: Floats) -> Floats:
    """Return the midnights that each stay passes, where a time of day places it, and `nights` elsewhere."""
    begins = _clock_of_admission(columns, length.unit, operated_at)
    if np.isnan(begins).all() or not (length.days % 1 > 0).any():
        return nights
    midnights = np.floor(begins + length.days + TOLERANCE)
    _mention_shared_places(columns, (start + begins)[midnights == 0], length.days[midnights == 0])
    return np.where(np.isnan(begins), nights, midnights)


def _mention_shared_places(columns: Columns, begins: Floats, days: Floats) -> None:
    most_in_a_day = np.unique(np.floor(begins), return_counts=True)[1].max(initial=0)
    if 0 < (at_once := most_at_once(begins, begins + days)) < 0.7 * most_in_a_day:
        columns.notes.append(
            f"Each day case counts as one place for its whole day, and there are up to {most_in_a_day} a day. By the "
            f"clock, at most {at_once} are in at once, so give the day unit's beds as the patients it takes in a day."
        )


def _reconciled(columns: Columns, ends: list[_End], start: Floats, last_day: float) -> Floats:
    """Return the first of the ends, with its gaps filled from the others. Those that disagree with it are named."""
    field, end = ends[0]
    for other in ends[1:]:
        both = ~np.isnan(end - other.days)
        ours, theirs = (end - start)[both].sum(), (other.days - start)[both].sum()
        if abs(theirs - ours) > 0.05 * ours + 1:
            columns.notes.append(
                f'"{columns.header(other.field)}" gives {theirs:,.0f} bed days and "{columns.header(field)}", which is '
                f"used, gives {ours:,.0f}. To use the other, name it with --column."
            )
        else:  # but a length that reaches the log's last day is a stay so far
            end = np.where(np.isnan(end) & (other.days < last_day), other.days, end)
    return end


def _stay(columns: Columns, span: str, by_dates: Floats | None) -> Length | None:
    """Return a length of stay, in the unit that the dates show, or else in that of its header, or else in days."""
    length = columns.length(span)
    if length is None:
        return None
    if span not in ("icu", "preop") and np.isnan(length.days).all():
        del columns.used[length.field]
        return None
    header, stated = columns.header(length.field), length.unit or "days"
    numbers = length.days / DAYS_PER_UNIT[stated]
    unit = stated if by_dates is None else unit_between(numbers, by_dates) or stated
    if unit != stated:
        columns.notes.append(f'"{header}" is read as {unit}, since the dates contradict a stay in {stated}.')
    elif length.unit is None and by_dates is None:
        _ask_if_long_for_days(columns, span, length.field, median(numbers[numbers > 0]))
    return Length(numbers * DAYS_PER_UNIT[unit], length.field, unit)


def _ask_if_long_for_days(columns: Columns, span: str, field: str, typical: float) -> None:
    if not typical > (15 if span == "icu" else 30):
        return
    header, limits = columns.header(field), {"hours": 700, "minutes": 40_000, "seconds": math.inf}
    likeliest = next(unit for unit, limit in limits.items() if typical < limit)
    columns.questions.add(
        f"{columns.location(field)}: its typical value is {typical:,.0f}, which is long for days. Say its unit, as in "
        f'--column "{span}_{likeliest}={header}" or "{span}_days={header}".',
        columns.answer(f"{span}_{likeliest}", header),
    )
