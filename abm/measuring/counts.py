"""Running totals, from which the indicators follow. Their size does not depend on the run's length."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from abm.measuring.events import (
    DayEnded,
    EmergencyWaited,
    Event,
    ListDecided,
    Listed,
    OperatedElective,
    Report,
    SessionEnded,
    StillWaiting,
)
from abm.measuring.histograms import mean_of, quantile
from planning.basics.arrays import TOLERANCE
from planning.hospital.description import Hospital
from planning.hospital.weights import Weights

EMERGENCIES = "Emergencies"  # in place of a team
_A_MOMENT = 0.005  # hours


def _histogram() -> dict[int, int]:
    return defaultdict(int)


@dataclass(slots=True)
class CategoryCounts:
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
    waits: dict[int, int] = field(default_factory=_histogram)  # days waited -> patients

    @property
    def emergencies(self) -> int:
        """All who came, whether they were operated, only admitted or sent elsewhere."""
        return self.emergencies_operated + self.admitted + self.diverted

    @property
    def borrowed(self) -> int:
        """Bookings in other categories' slots."""
        return self.additional_operations + self.unplanned_patients


@dataclass(slots=True)
class DailyUse:
    """How many days had each amount of use, by weekday."""

    days: dict[int, int] = field(default_factory=_histogram)  # the key is 7 × the use in tenths + the weekday

    def count(self, weekday: int, used: float) -> None:
        self.days[7 * int(10 * used + 0.5) + weekday] += 1

    def mean(self, weekday: int | None = None) -> float:
        """Return the mean use on one weekday, or on all."""
        return mean_of(self._tenths(weekday)) / 10

    def percentile(self, per_cent: float, weekday: int | None = None) -> float:
        return quantile(self._tenths(weekday), per_cent / 100) / 10

    def _tenths(self, weekday: int | None) -> dict[int, int]:
        found: Counter[int] = Counter()
        for key, days in self.days.items():
            tenths, its_weekday = divmod(key, 7)
            if weekday in (None, its_weekday):
                found[tenths] += days
        return found


@dataclass(slots=True)
class ResourceCounts:
    used: float = 0
    capacity: float = 0
    excess: float = 0
    days_over: int = 0
    blocked: int = 0  # bed days that patients waited elsewhere for this ward
    displaced: int = 0  # bed days that its patients lay in another ward
    daily: DailyUse = field(default_factory=DailyUse)
    cancellations: dict[int, int] = field(default_factory=_histogram)  # weekday that was short -> patients
    diversions: dict[int, int] = field(default_factory=_histogram)


@dataclass(slots=True)
class SessionCounts:
    sessions: int = 0
    late: int = 0
    hours: float = 0
    used: float = 0
    overtime: float = 0
    cases: int = 0
    cancelled: int = 0

    def count(self, ended: SessionEnded) -> None:
        self.sessions += ended.hours > 0
        self.late += ended.hours > 0 and ended.overtime > _A_MOMENT
        self.hours += ended.hours
        self.used += ended.used
        self.overtime += ended.overtime
        self.cases += ended.cases
        self.cancelled += ended.cancelled


@dataclass(slots=True)
class StandardCounts:
    """Of electives who were operated, or of those who still wait."""

    patients: int = 0
    days: int = 0
    overdue: int = 0
    within_standard: int = 0
    past_a_year: int = 0
    not_rebooked: int = 0  # within 28 days of a cancellation on the day

    def count(self, patient: StillWaiting, standard_weeks: int) -> None:
        self.patients += 1
        self.days += patient.days
        self.overdue += patient.overdue
        self.within_standard += patient.days_on_clock <= 7 * standard_weeks
        self.past_a_year += patient.days_on_clock > 7 * 52
        self.not_rebooked += patient.days_since_cancelled > 28


def standard_key(team: str, priority: str | None) -> str:
    """No name holds a line break."""
    return f"{team}\n{priority}"


Counts = TypeVar("Counts", DailyUse, CategoryCounts, ResourceCounts, SessionCounts, StandardCounts)


def added(parts: Sequence[Counts]) -> Counts:
    """The sum of counts, as a new object."""
    totals: dict[str, Any] = {}
    for name in (column.name for column in fields(parts[0])):
        values = [getattr(part, name) for part in parts]
        if isinstance(values[0], dict):
            merged = Counter(values[0])
            for value in values[1:]:
                merged.update(value)
            totals[name] = dict(merged)
        elif isinstance(values[0], DailyUse):
            totals[name] = added(values)
        else:
            totals[name] = sum(values)
    return replace(parts[0], **totals)


def merged(parts: Iterable[Mapping[str, Counts]]) -> dict[str, Counts]:
    by_key: dict[str, list[Counts]] = defaultdict(list)
    for part in parts:
        for key, counts in part.items():
            by_key[key].append(counts)
    return {key: added(counts) for key, counts in by_key.items()}


@dataclass(frozen=True)
class Period:
    """What happened in a stretch of days."""

    days: int
    categories: list[CategoryCounts]
    resources: list[ResourceCounts]
    all_wards: DailyUse  # the patients of all wards that have nights, together
    teams: dict[str, SessionCounts]  # with EMERGENCIES for the sessions that are kept for them
    rooms: dict[str, SessionCounts]
    operated: dict[str, StandardCounts]  # by standard_key

    @staticmethod
    def joined(periods: Sequence["Period"]) -> "Period":
        return Period(
            sum(period.days for period in periods),
            [added(parts) for parts in zip(*(period.categories for period in periods), strict=True)],
            [added(parts) for parts in zip(*(period.resources for period in periods), strict=True)],
            added([period.all_wards for period in periods]),
            merged(period.teams for period in periods),
            merged(period.rooms for period in periods),
            merged(period.operated for period in periods),
        )


class Tally:
    """The counts of the period under way, and the few periods that were closed before it."""

    def __init__(self, hospital: Hospital, weights: Weights) -> None:
        self.closed: list[Period] = []
        self._hospital = hospital
        self._team_of = {category.name: category.team_name for category in hospital.categories}
        self._overnight = [r for r, resource in enumerate(hospital.resources) if resource.has_nights]
        self._by_weekday = weights.cancellation_by_weekday
        self._start_period()

    def read(self, reports: Iterable[Report]) -> None:
        for report in reports:
            if type(report) is Event:
                self._count_patient(report)
            elif type(report) is DayEnded:
                self._count_day(report)
            elif type(report) is ListDecided:
                self._count_list(report)
            elif type(report) is Listed:
                for name in report.categories:
                    self._categories[name].arrived += 1
            elif type(report) is OperatedElective:
                key = standard_key(self._team_of[report.category], report.priority)
                self._operated[key].count(report, self._hospital.standard_weeks)
            elif type(report) is SessionEnded and (report.team or report.emergency or report.cases):
                self._teams[report.team or EMERGENCIES].count(report)
                self._rooms[report.room].count(report)
            elif type(report) is EmergencyWaited:
                self._categories[report.category].emergency_wait += report.hours

    @property
    def days(self) -> int:
        """Those that were measured."""
        return self._days + sum(period.days for period in self.closed)

    def current(self) -> Period:
        """The period under way. Its counts go on changing."""
        by_name = dict(self._teams), dict(self._rooms), dict(self._operated)
        return Period(
            self._days, list(self._categories.values()), list(self._resources.values()), self._all_wards, *by_name
        )

    def close_period(self, keep: bool) -> None:
        if keep:
            self.closed.append(self.current())
        self._start_period()

    def _start_period(self) -> None:
        self._days = 0
        self._categories = {category.name: CategoryCounts() for category in self._hospital.categories}
        self._resources = {resource.name: ResourceCounts() for resource in self._hospital.resources}
        self._all_wards = DailyUse()
        self._teams: dict[str, SessionCounts] = defaultdict(SessionCounts)
        self._rooms: dict[str, SessionCounts] = defaultdict(SessionCounts)
        self._operated: dict[str, StandardCounts] = defaultdict(StandardCounts)

    def _count_patient(self, event: Event) -> None:
        counts, action = self._categories[event.category], event.action
        if event.urgency == "emergency":
            if action == "operated":
                counts.emergencies_operated += 1
            elif action == "admitted":
                counts.admitted += 1
            elif action == "diverted":
                counts.diverted += 1
                self._blame(event)
        elif action == "operated":
            counts.operated += 1
            counts.waits[int(event.waited)] += 1
        elif action == "cancelled":
            counts.cancelled += 1
            counts.weighted_cancelled += self._by_weekday[(event.day - 1) % 7]
            self._blame(event)
        elif action == "left":
            counts.left += 1
        elif action == "missed":
            counts.missed += 1

    def _blame(self, refusal: Event) -> None:
        """Note which resource turned a patient away, and the weekday on which it was short."""
        if refusal.resource in self._resources and refusal.for_day is not None:
            counts = self._resources[refusal.resource]
            (counts.diversions if refusal.action == "diverted" else counts.cancellations)[
                (refusal.for_day - 1) % 7
            ] += 1

    def _count_list(self, today: ListDecided) -> None:
        """Table 3: the plan against the bookings, and the bookings against the operations."""
        _, slots, bookings, cancelled, _ = today
        for name, planned in slots.items():
            counts, booked = self._categories[name], bookings.get(name, 0)
            counts.slots += planned
            if booked == 0:
                counts.early_cancelled_categories += 1
            elif booked < planned:
                counts.early_cancelled_operations += planned - booked
            else:
                counts.additional_operations += booked - planned
        for name, booked in bookings.items():
            counts = self._categories[name]
            counts.booked += booked
            if name not in slots:
                counts.unplanned_patients += booked
            if cancelled and booked == cancelled.count(name):
                counts.late_cancelled_categories += 1

    def _count_day(self, ended: DayEnded) -> None:
        self._days += 1
        weekday = (ended.day - 1) % 7
        for counts, used, capacity in zip(self._resources.values(), ended.use, ended.capacity):  # noqa: B905 (slow)
            counts.used += used
            counts.capacity += capacity
            counts.daily.count(weekday, used)
            if used > capacity + TOLERANCE:
                counts.excess += used - capacity
                counts.days_over += 1
        self._all_wards.count(weekday, sum(map(ended.use.__getitem__, self._overnight)))
        for ward in ended.blocked:
            self._resources[ward].blocked += 1
        for ward in ended.displaced:
            self._resources[ward].displaced += 1
