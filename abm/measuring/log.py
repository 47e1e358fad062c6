"""Where agents leave their reports, and how each kind of report is counted."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from abm.measuring.counts import (
    EMERGENCIES,
    CategoryCounts,
    DailyUse,
    PeriodCounts,
    ResourceCounts,
    SessionCounts,
    StandardCounts,
    standard_key,
)
from abm.measuring.events import (
    BookingCancelled,
    DayEnded,
    EmergencyWaited,
    Event,
    ListDecided,
    Listed,
    OperatedElective,
    Report,
    SessionDropped,
    SessionEnded,
)
from abm.measuring.tables import LEAVING, Records
from planning.basics.arrays import TOLERANCE
from planning.hospital.description import Hospital
from planning.hospital.weights import Weights

_BATCH = 300


class Tally:
    """The counts of the period under way, and the few periods that were closed before it."""

    def __init__(self, hospital: Hospital, weights: Weights) -> None:
        self.closed: list[PeriodCounts] = []
        self._hospital = hospital
        self._team_of = {category.name: category.team_name for category in hospital.categories}
        self._overnight = [r for r, resource in enumerate(hospital.resources) if resource.has_nights]
        self._cancellation_weights = weights.cancellation_by_weekday
        self._start_period()

    def read(self, reports: Iterable[Report]) -> None:
        """Add these reports to the counts of the period under way."""
        for report in reports:
            if type(report) is Event:
                if report.urgency == "emergency":
                    self._count_emergency(report)
                elif report.urgency == "elective":
                    self._count_elective(report)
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
            elif type(report) is SessionEnded:
                self._count_session(report)
            elif type(report) is SessionDropped:
                self._teams[report.team].dropped += 1
                self._rooms[report.room].dropped += 1
            elif type(report) is BookingCancelled:
                self._categories[report.category].booked += 1
            elif type(report) is EmergencyWaited:
                self._categories[report.category].emergency_wait += report.hours

    @property
    def days(self) -> int:
        """Return how many days were measured."""
        return self._days + sum(period.days for period in self.closed)

    def current(self) -> PeriodCounts:
        """Return the period under way. Its counts go on changing."""
        return PeriodCounts(
            days=self._days,
            categories=list(self._categories.values()),
            resources=list(self._resources.values()),
            all_wards=self._all_wards,
            teams=dict(self._teams),
            rooms=dict(self._rooms),
            operated=dict(self._operated),
        )

    def total(self) -> PeriodCounts:
        """Return the counts of all measured days so far."""
        return PeriodCounts.joined([*self.closed, self.current()])

    def close_period(self, keep: bool) -> None:
        """Begin a new period. The old one is dropped unless `keep` is set, as a warm-up is."""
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

    def _count_elective(self, event: Event) -> None:
        counts, action = self._categories[event.category], event.action
        if action == "operated":
            counts.operated += 1
            counts.waits[int(event.waited)] += 1
        elif action == "cancelled":
            counts.cancelled += 1
            counts.weighted_cancelled += self._cancellation_weights[(event.day - 1) % 7]
            self._blame(event)
        elif action in LEAVING:
            counts.left += 1
        elif action == "missed":
            counts.missed += 1

    def _count_emergency(self, event: Event) -> None:
        counts, action = self._categories[event.category], event.action
        if action == "operated":
            counts.emergencies_operated += 1
        elif action == "admitted":
            counts.admitted += 1
        elif action == "diverted":
            counts.diverted += 1
            self._blame(event)
        elif action == "placed elsewhere":
            self._resources[str(event.resource)].placed_elsewhere += int(event.projected or 0)

    def _blame(self, refusal: Event) -> None:
        """Note which resource turned a patient away, and the weekday on which it was short."""
        if refusal.resource not in self._resources or refusal.for_day is None:  # a user's rule may give any reason
            return
        counts = self._resources[refusal.resource]
        by_weekday = counts.diversions if refusal.action == "diverted" else counts.cancellations
        by_weekday[(refusal.for_day - 1) % 7] += 1

    def _count_list(self, today: ListDecided) -> None:
        """Set the plan against the bookings, and the bookings against the operations (the paper's Table 3)."""
        slots, bookings, cancelled = today.planned, today.booked, today.cancelled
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
            if name in cancelled and cancelled.count(name) == booked:
                counts.late_cancelled_categories += 1

    def _count_session(self, ended: SessionEnded) -> None:
        """Count a session for its team and its room. One that nobody holds counts only if emergencies used it."""
        if ended.team or ended.emergency or ended.cases:
            self._teams[ended.team or EMERGENCIES].count(ended)
            self._rooms[ended.room].count(ended)

    def _count_day(self, ended: DayEnded) -> None:
        self._days += 1
        weekday, use = (ended.day - 1) % 7, ended.use
        for r, counts in enumerate(self._resources.values()):
            used, capacity = use[r], ended.capacity[r]
            counts.used += used
            counts.capacity += capacity
            counts.daily.count(weekday, used)
            excess = used - capacity if r else ended.overtime  # the theatre comes first
            if excess > TOLERANCE:
                counts.excess += excess
                counts.days_over += 1
        self._all_wards.count(weekday, sum([use[r] for r in self._overnight]))
        for ward in ended.blocked:
            self._resources[ward].blocked += 1
        for ward in ended.displaced:
            self._resources[ward].displaced += 1


class Log:
    """Holds the agents' reports until they are read, which happens in batches and whenever somebody looks.

    `daily`, `tables` and `decisions` tell agents which reports are wanted beyond those that are counted.
    """

    def __init__(self, tally: Tally, records: Records) -> None:
        self._tally, self._records = tally, records
        self.daily, self.tables, self.decisions = records.daily, records.tables, records.decisions
        self._unread: list[Report] = []
        self.report = self._unread.append

    def __getstate__(self) -> dict[str, Any]:
        self._read()
        return {"tally": self._tally, "records": self._records}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy must report to a list of its own."""
        Log.__init__(self, **state)

    @property
    def tally(self) -> Tally:
        self._read()
        return self._tally

    @property
    def records(self) -> Records:
        self._read()
        return self._records

    def keep_short(self) -> None:
        """Read the reports once there are many, so that memory does not grow with the run."""
        if len(self._unread) > _BATCH:
            self._read()

    def _read(self) -> None:
        self._tally.read(self._unread)
        if self.daily:
            self._records.read(self._unread)
        self._unread.clear()
