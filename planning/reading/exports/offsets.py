"""Times that an export gives as numbers: seconds, minutes, hours or days from some origin."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import TOLERANCE, Floats
from planning.reading.exports.matching import SPANS
from planning.reading.exports.profiles import median, share_where
from planning.tables.dates import Moments, as_day
from planning.vocabulary.fields import DAYS_PER_UNIT, STAGES

UNDATED = -100_000.0  # the day from which the stay of a row without a date is counted
SOME_MONDAY = date(2001, 1, 1)  # near which a log is laid whose numbers all count from one unknown moment
_SIZES = {**DAYS_PER_UNIT, "milliseconds": DAYS_PER_UNIT["seconds"] / 1000}
# For each unit, the typical numbers from a start to an end.
_OF_OPERATIONS = {"hours": (0.2, 10), "minutes": (10, 720), "seconds": (720, 43_200), "milliseconds": (7e5, 4e7)}
_OF_STAYS = {"days": (0.5, 20), "hours": (20, 400), "minutes": (400, 25_000), "seconds": (25_000, 3e6)}


class OffsetScale(NamedTuple):
    unit: str
    origin: float | None  # the day from which all rows count; None if each counts from its own

    def moments(self, numbers: Floats, origins: Floats) -> Moments:
        """Return numbers as moments. Without a clock to place them, the days keep their fractions."""
        days = numbers * _SIZES[self.unit]
        if self.origin is None:
            return Moments(np.round(origins + days, 7), np.where(np.isnan(days), np.nan, 0))
        return on_the_clock(self.origin + days)


def on_the_clock(instants: Floats) -> Moments:
    days, seconds = np.divmod(np.round(instants * 86_400), 86_400)
    return Moments(days, seconds / 86_400)


def on_the_calendar(days: Floats) -> Floats:
    """Return the days that are real dates, with NaN for those that count from `UNDATED`."""
    return np.where(days > UNDATED / 2, days, np.nan)


def unit_of(numbers: Mapping[str, Floats], stated: str | None) -> str | None:
    """Return the unit in which the operations, or else the stays, have a usual length. A stated one counts first."""
    for span, (start, end) in SPANS.items():
        if start not in numbers or end not in numbers or span == "session":
            continue
        gaps = numbers[end] - numbers[start]
        typical = median(gaps[gaps > 0])
        if stated and typical > 0:
            return stated
        usual = _OF_OPERATIONS if span in STAGES else _OF_STAYS
        unit = next((unit for unit, (low, high) in usual.items() if low <= typical < high), None)
        # 8.5 may be ten to nine, unless some have a fraction that is no number of minutes.
        if unit and (unit != "hours" or span not in STAGES or (numbers[start] % 1 > 0.6).any()):
            return unit
    return None


def in_days(numbers: Floats, unit: str) -> Floats:
    return numbers * _SIZES[unit]


def operation_starts(numbers: Mapping[str, Floats]) -> Floats | None:
    return next((numbers[f"{stage}_start"] for stage in STAGES if f"{stage}_start" in numbers), None)


def are_times_of_day(numbers: Mapping[str, Floats], unit: str) -> bool:
    """Return whether the numbers count from the midnight before each operation."""
    starts = operation_starts(numbers)
    if starts is None or "admission" in numbers:
        return False
    days = in_days(starts, unit)
    return 7 / 24 < median(days) < 16 / 24 and share_where(days < 1, ~np.isnan(days)) > 0.99


def ends_with_its_last_day(numbers: Mapping[str, Floats], unit: str) -> bool:
    """Return whether stays run from the first minute of a day to the last of another, as if only dates were kept."""
    if not {"admission", "discharge"} <= numbers.keys():
        return False
    days = in_days(numbers["discharge"] - numbers["admission"], unit)
    return share_where((days % 1 > 23.5 / 24) & (days % 1 < 1 - TOLERANCE), ~np.isnan(days)) > 0.9


def scale_of(numbers: Mapping[str, Floats], unit: str) -> OffsetScale:
    """Return whether all rows count from one origin, as they do if their starts lie far apart for their lengths."""
    spans = [SPANS[span] for span in ("stay", "ward", *STAGES)]
    start, end = next((span for span in spans if set(span) <= numbers.keys()), SPANS["icu"])
    begins = in_days(numbers[start][~np.isnan(numbers[start])], unit)
    early, late = np.quantile(begins, (0.25, 0.75))
    commonest = np.unique(begins, return_counts=True)[1].max() / len(begins)
    if late - early < max(3, 2 * median(in_days(numbers[end] - numbers[start], unit))) or commonest > 0.2:
        return OffsetScale(unit, None)
    starts = operation_starts(numbers)
    return OffsetScale(unit, _likely_origin(begins if starts is None else in_days(starts, unit), starts is not None))


def _likely_origin(days: Floats, of_operations: bool) -> float:
    """Return an origin that puts operations in the daytime, and the two quietest weekdays at the weekend."""
    days = days[~np.isnan(days)]
    middle = np.angle(np.exp(2j * np.pi * days).sum()) / (2 * np.pi) % 1
    shift = 0.0 if 8 / 24 < middle < 15 / 24 or not of_operations else round(24 * (11.5 / 24 - middle)) / 24
    by_weekday = np.bincount(np.floor(days + shift).astype(np.int64) % 7, minlength=7)
    saturday = int((by_weekday + np.roll(by_weekday, -1)).argmin())
    weeks_before = np.floor(median(days) / 7) if abs(median(days)) > 3650 else 0
    return float(as_day(SOME_MONDAY) + (5 - saturday) % 7 + shift - 7 * weeks_before)
