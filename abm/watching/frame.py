"""A still picture of the model after a shift. Stepping back shows an earlier one."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple

from abm.care.case import Case
from abm.measuring.counts import added
from abm.measuring.events import Event
from abm.measuring.indicators import indicators_of
from abm.measuring.tables import Records
from abm.model import HospitalModel
from abm.theatre.rooms import Rooms
from abm.world.calendar import Calendar
from abm.world.timetable import OpenSession
from planning.hospital.description import Hospital, shown_lists

MOST_MARKS = 80  # per list; a longer list shows its front and its length


class Mark(NamedTuple):
    """What is drawn of a patient."""

    number: int
    category: int
    group: int  # which of the lists that are shown
    emergency: bool
    preop: bool
    cancelled: bool
    hours: float


class ListView(NamedTuple):
    """Those of one waiting list who have no date."""

    length: int
    front: list[Mark]


class NursingHours(NamedTuple):
    needed: float
    available: float


class WardView(NamedTuple):
    name: str
    beds: dict[int, Mark]  # by bed, so that a patient keeps theirs from shift to shift
    open: int
    most: int  # beds on its fullest day; the rest are drawn as closed
    nursing: NursingHours | None


class BookedDay(NamedTuple):
    day: int
    slots: dict[str, int]
    counts: dict[str, int]
    marks: list[Mark]


class Shift(NamedTuple):
    """The theatre's hours and cases in one shift."""

    used: float
    capacity: float
    cases: list[Mark]


class Span(NamedTuple):
    """A case on the clock."""

    mark: Mark
    begins: float
    ends: float


class SessionView(NamedTuple):
    session: OpenSession
    planned: list[Span]
    actual: list[Span]

    @property
    def ends(self) -> float:
        """When the last patient left the room, or the session's own end if that is later."""
        return max([self.session.end, *(span.ends for span in self.actual)])

    @property
    def ended_late(self) -> bool:
        return self.ends > self.session.end + 0.005


class WaitingNow(NamedTuple):
    """All who wait, with or without a date. They are counted only in a hospital with priorities."""

    patients: int
    within_standard: int


class Totals(NamedTuple):
    """Patients since the warm-up."""

    operated: int
    emergencies_operated: int
    cancelled: int
    diverted: int


@dataclass(frozen=True)
class Frame:
    hospital: Hospital
    calendar: Calendar
    records: Records  # they go on growing; `events` and `days_recorded` say how far they had come
    within_capacity: dict[str, bool]  # by urgency: whether its overrun is none
    opening: bool  # whether no measured shift has run yet
    day: int
    shift: str
    lists: list[ListView]
    sessions: list[SessionView]  # today's; at the opening, tomorrow's
    waiting: WaitingNow
    booked: list[BookedDay]  # a week from the coming day
    night: Shift
    daytime: Shift
    wards: list[WardView]
    indicators: dict[str, float]
    own_indicators: dict[str, float]
    totals: Totals
    events: range  # this shift's, in the model's records
    days_recorded: int

    @property
    def day_shown(self) -> int:
        """Today, or at the opening the first day that is measured."""
        return self.day + 1 if self.opening else self.day

    @property
    def coming_day(self) -> int:
        """Return the first day whose day shift has not run."""
        return self.booked[0].day

    def has_seen(self, event: Event) -> bool:
        """Return whether an event had happened when this frame was taken."""
        if event.day != self.day:
            return event.day < self.day
        return self.shift == "day" or event.shift != "day"


def take_frame(model: HospitalModel, before: Frame | None = None) -> Frame:
    """Return a picture of the model as it is now. Patients keep the beds that they had in the frame `before`."""
    hospital, theatre = model.hospital, model.scheduler.theatre
    camera = _Camera(model)
    opening = model.steps == 2 * model.warmup * hospital.cycle_days
    period = model.log.tally.total()
    everyone = added(period.categories)
    return Frame(
        hospital=hospital,
        calendar=model.calendar,
        records=model.records,
        within_capacity=_within_capacity(model),
        opening=opening,
        day=model.day,
        shift=model.shift,
        lists=[camera.waiting_list(categories) for categories in shown_lists(hospital).values()],
        sessions=camera.sessions(theatre, opening) if isinstance(theatre, Rooms) else [],
        waiting=_waiting(model),
        booked=camera.booked_week(),
        night=Shift(theatre.night_hours, model.today.night_hours, camera.marks(theatre.night_cases)),
        daytime=Shift(theatre.day_hours, model.today.capacity[0], camera.marks(theatre.day_cases)),
        wards=camera.wards(before),
        indicators=indicators_of(period, hospital, model.weights),
        own_indicators=model.own_figures(),
        totals=Totals(everyone.operated, everyone.emergencies_operated, everyone.cancelled, everyone.diverted),
        events=_this_shift(model),
        days_recorded=len(model.records.days),
    )


class _Camera:
    """Takes the parts of a frame that have patients in them."""

    def __init__(self, model: HospitalModel) -> None:
        self._model = model
        self._lengths = model.scheduler.list_lengths()
        self._category_number = {category.name: at for at, category in enumerate(model.hospital.categories)}
        self._group_number: dict[str, int] = {}
        for at, categories in enumerate(shown_lists(model.hospital).values()):
            self._group_number |= dict.fromkeys(categories, at)

    def mark(self, patient: Case) -> Mark:
        return Mark(
            number=patient.unique_id,
            category=self._category_number[patient.category.name],
            group=self._group_number[patient.category.name],
            emergency=patient.emergency,
            preop=patient.state == "preop",
            cancelled=patient.cancellations > 0,
            hours=patient.operation_hours if patient.operation_day is None else patient.hours_in_room,
        )

    def marks(self, patients: Iterable[Case]) -> list[Mark]:
        return [self.mark(patient) for patient in patients]

    def waiting_list(self, categories: list[str]) -> ListView:
        queues = [self._model.scheduler.waiting[name] for name in categories]
        in_order = heapq.merge(*queues, key=lambda patient: patient.turn)
        return ListView(sum(self._lengths[name] for name in categories), self.marks(islice(in_order, MOST_MARKS)))

    def booked_week(self) -> list[BookedDay]:
        model = self._model
        first = model.day + 1 if model.shift == "day" else model.day
        week = []
        for day in range(first, first + 7):
            if booked := model.scheduler.booked.get(day):
                week.append(BookedDay(day, dict(booked.slots), booked.counts, self.marks(booked.patients[:MOST_MARKS])))
            else:
                week.append(BookedDay(day, {}, {}, []))
        return week

    def wards(self, before: Frame | None) -> list[WardView]:
        views = []
        for at, ward in enumerate(self._model.wards.values()):
            beds = _in_beds(self.marks(ward.patients), before.wards[at].beds if before else {}, ward.capacity)
            most = max(*self._model.hospital.wards[at].beds, ward.capacity)
            nursing = NursingHours(ward.nursing_hours, ward.nursing.capacity[0]) if ward.nursing else None
            views.append(WardView(ward.name, beds, ward.capacity, most, nursing))
        return views

    def sessions(self, rooms: Rooms, opening: bool) -> list[SessionView]:
        """Return the sessions as they ran after a day shift, and as they are booked before one."""
        model = self._model
        day = model.day + 1 if opening else model.day
        views = []
        if model.shift == "day" and not opening:
            booked = model.scheduler.decided
            for running in rooms.running:
                cases = [Span(self.mark(case.patient), case.begins, case.ends) for case in running.cases]
                views.append(SessionView(running.session, [], cases))
        else:
            booked = model.scheduler.booked.get(day)
        if not views:
            views = [SessionView(session, [], []) for session in model.calendar[day].sessions]
        for patient, at, hour in booked.starts if booked else ():
            views[at].planned.append(Span(self.mark(patient), hour, hour + patient.operation_hours))
        return views


def _within_capacity(model: HospitalModel) -> dict[str, bool]:
    overruns = zip(("elective", "emergency"), model.projection.overruns, strict=True)
    return {urgency: {overrun.theatre, *overrun.wards} == {1} for urgency, overrun in overruns}


def _waiting(model: HospitalModel) -> WaitingNow:
    everyone = model.scheduler.everyone() if model.hospital.priorities else []
    standard_days = 7 * model.hospital.standard_weeks
    within_standard = [patient for patient in everyone if patient.days_on_clock <= standard_days]
    return WaitingNow(len(everyone), len(within_standard))


def _in_beds(marks: list[Mark], before: dict[int, Mark], open_beds: int) -> dict[int, Mark]:
    """Give each patient the bed that they had before if it is still open, and the others the first free ones."""
    kept = {mark.number: bed for bed, mark in before.items() if bed < open_beds}
    beds = {kept[mark.number]: mark for mark in marks if mark.number in kept}
    free = (bed for bed in count() if bed not in beds)
    for mark in marks:
        if mark.number not in kept:
            beds[next(free)] = mark
    return beds


def _this_shift(model: HospitalModel) -> range:
    """Return where this shift's events lie in the model's records."""
    events = model.records.events
    start = len(events)
    while start and events[start - 1][:2] == (model.day, model.shift):
        start -= 1
    return range(start, len(events))
