"""The totals from which the indicators follow. Their size does not depend on the run's length."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from abm.measuring.events import SessionEnded, StillWaiting

EMERGENCIES = "Emergencies"  # in place of a team
_A_MOMENT = 0.005  # hours
_DAYS_TO_REBOOK = 28

Histogram = dict[int, int]  # how often each value occurred


def ratio(part: float, whole: float, otherwise: float = math.nan) -> float:
    """Return `part` divided by `whole`, or `otherwise` if there was nothing to count."""
    return part / whole if whole else otherwise


def mean_of(histogram: Mapping[int, int]) -> float:
    """Return the mean of the values, or NaN if there are none."""
    total = sum(value * count for value, count in histogram.items())
    return ratio(total, sum(histogram.values()))


def quantile(histogram: Mapping[int, int], share: float) -> float:
    """Return the least value that `share` of the values do not exceed, or NaN if there are none."""
    needed = share * sum(histogram.values()) - 1e-9
    for value in sorted(histogram):
        needed -= histogram[value]
        if needed <= 0:
            return float(value)
    return math.nan


def _histogram() -> Histogram:
    return defaultdict(int)


@dataclass(slots=True)
class CategoryCounts:
    """What happened to the patients and the slots of one category."""

    arrived: int = 0
    slots: int = 0
    booked: int = 0
    operated: int = 0
    cancelled: int = 0
    weighted_cancelled: float = 0
    emergencies_operated: int = 0
    admitted: int = 0  # emergencies who needed no operation
    diverted: int = 0
    left: int = 0
    missed: int = 0
    emergency_wait: float = 0  # hours, of all together
    additional_operations: int = 0
    unplanned_patients: int = 0
    early_cancelled_operations: int = 0
    early_cancelled_categories: int = 0
    late_cancelled_categories: int = 0
    waits: Histogram = field(default_factory=_histogram)  # days waited -> patients

    @property
    def emergencies(self) -> int:
        """Return all who came, whether they were operated, only admitted or sent elsewhere."""
        return self.emergencies_operated + self.admitted + self.diverted

    @property
    def borrowed(self) -> int:
        """Return the bookings in other categories' slots."""
        return self.additional_operations + self.unplanned_patients


@dataclass(slots=True)
class DailyUse:
    """How many days had each amount of use, by weekday."""

    days: Histogram = field(default_factory=_histogram)  # the key is 7 × the use in tenths + the weekday

    def count(self, weekday: int, used: float) -> None:
        self.days[7 * int(10 * used + 0.5) + weekday] += 1

    def mean(self, weekday: int | None = None) -> float:
        """Return the mean use on one weekday, or on all."""
        return mean_of(self._tenths(weekday)) / 10

    def percentile(self, per_cent: float, weekday: int | None = None) -> float:
        """Return the use that so many per cent of the days did not exceed, on one weekday or on all."""
        return quantile(self._tenths(weekday), per_cent / 100) / 10

    def _tenths(self, weekday: int | None) -> Histogram:
        found: Counter[int] = Counter()
        for key, days in self.days.items():
            tenths, its_weekday = divmod(key, 7)
            if weekday in (None, its_weekday):
                found[tenths] += days
        return found


@dataclass(slots=True)
class ResourceCounts:
    """How one resource was used, and whom it turned away."""

    used: float = 0
    capacity: float = 0
    excess: float = 0
    days_over: int = 0
    blocked: int = 0  # bed days that patients waited elsewhere for this ward
    displaced: int = 0  # bed days that its patients lay in another ward
    placed_elsewhere: int = 0  # bed days of patients without an operation whom it may not take
    daily: DailyUse = field(default_factory=DailyUse)
    cancellations: Histogram = field(default_factory=_histogram)  # weekday that was short -> patients
    diversions: Histogram = field(default_factory=_histogram)  # likewise


@dataclass(slots=True)
class SessionCounts:
    """How the sessions of one team or room went."""

    sessions: int = 0  # that were held
    dropped: int = 0
    late: int = 0
    hours: float = 0
    used: float = 0
    overtime: float = 0
    cases: int = 0
    cancelled: int = 0

    def count(self, ended: SessionEnded) -> None:
        if ended.hours:  # work outside any session has overtime and cases, but is no session
            self.sessions += 1
            if ended.overtime > _A_MOMENT:
                self.late += 1
        self.hours += ended.hours
        self.used += ended.used
        self.overtime += ended.overtime
        self.cases += ended.cases
        self.cancelled += ended.cancelled


@dataclass(slots=True)
class StandardCounts:
    """How electives stand against the standards for waiting: either those operated, or those who still wait."""

    patients: int = 0
    days: int = 0
    overdue: int = 0
    within_standard: int = 0
    past_a_year: int = 0
    not_rebooked: int = 0  # within 28 days of a cancellation on the day

    def count(self, patient: StillWaiting, standard_weeks: int) -> None:
        self.patients += 1
        self.days += patient.days
        if patient.overdue:
            self.overdue += 1
        if patient.days_on_clock <= 7 * standard_weeks:
            self.within_standard += 1
        if patient.days_on_clock > 7 * 52:
            self.past_a_year += 1
        if patient.days_since_cancelled > _DAYS_TO_REBOOK:
            self.not_rebooked += 1


def standard_key(team: str, priority: str | None) -> str:
    """Return one text for a team and a priority, as JSON needs for a key. No name holds a line break."""
    return f"{team}\n{priority}"


Counts = TypeVar("Counts", DailyUse, CategoryCounts, ResourceCounts, SessionCounts, StandardCounts)


def added(parts: Sequence[Counts]) -> Counts:
    """Return the sum of these counts, field by field, as a new object."""
    totals: dict[str, Any] = {}
    for column in fields(parts[0]):
        values = [getattr(part, column.name) for part in parts]
        if isinstance(values[0], dict):
            totals[column.name] = pooled(values)
        elif isinstance(values[0], DailyUse):
            totals[column.name] = added(values)
        else:
            totals[column.name] = sum(values)
    return replace(parts[0], **totals)


Value = TypeVar("Value")


def pooled(histograms: Iterable[Mapping[Value, int]]) -> dict[Value, int]:
    """Return the sum of these histograms."""
    total: Counter[Value] = Counter()
    for histogram in histograms:
        total.update(histogram)
    return dict(total)


def merged(parts: Iterable[Mapping[str, Counts]]) -> dict[str, Counts]:
    """Return the sum of the counts under each key. A key need not be in every part."""
    by_key: dict[str, list[Counts]] = defaultdict(list)
    for part in parts:
        for key, counts in part.items():
            by_key[key].append(counts)
    return {key: added(counts) for key, counts in by_key.items()}


@dataclass(frozen=True)
class PeriodCounts:
    """All that was counted in a stretch of days."""

    days: int
    categories: list[CategoryCounts]
    resources: list[ResourceCounts]
    all_wards: DailyUse  # the patients of all wards that have nights, together
    teams: dict[str, SessionCounts]  # with EMERGENCIES for the sessions that are kept for them
    rooms: dict[str, SessionCounts]
    operated: dict[str, StandardCounts]  # by standard_key

    @staticmethod
    def joined(periods: Sequence["PeriodCounts"]) -> "PeriodCounts":
        """Return the counts of all these periods together."""
        by_category = zip(*(period.categories for period in periods), strict=True)
        by_resource = zip(*(period.resources for period in periods), strict=True)
        categories = [added(parts) for parts in by_category]
        resources = [added(parts) for parts in by_resource]
        days = sum(period.days for period in periods)
        all_wards = added([period.all_wards for period in periods])
        teams = merged(period.teams for period in periods)
        rooms = merged(period.rooms for period in periods)
        operated = merged(period.operated for period in periods)
        return PeriodCounts(days, categories, resources, all_wards, teams, rooms, operated)
