"""A theatre of rooms and sessions, in which cases run on the clock."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from abm.booking.session_diary import SLACK
from abm.care.case import Case
from abm.care.overrun import Refusal
from abm.care.projection import Projecting
from abm.measuring.events import EmergencyWaited, SessionDropped, SessionEnded
from abm.theatre.theatre import Theatre
from abm.world.calendar import Day
from abm.world.timetable import OpenSession
from planning.hospital.fields import THEATRE
from planning.hospital.sessions import USUAL_HOURS, USUAL_START

OUTSIDE = "Outside sessions"


class Operation(NamedTuple):
    patient: Case
    begins: float
    ends: float


class RunningSession:
    """A session as today unfolds. Times are hours of the day."""

    __slots__ = ("cancelled", "cases", "earlier", "ready_at", "session")

    def __init__(self, session: OpenSession, ready_at: float) -> None:
        self.session = session
        self.ready_at = ready_at  # for the next case
        self.earlier: RunningSession | None = None  # the room's session before this one, which may run into it
        self.cases: list[Operation] = []
        self.cancelled = 0

    @property
    def next_start(self) -> float:
        if self.earlier and self.earlier.cases:
            return max(self.ready_at, self.earlier.ready_at)
        return self.ready_at

    def ended(self) -> SessionEnded:
        session, cases, end = self.session, self.cases, self.session.end
        if session.hours:
            used = sum(min(case.ends, end) - case.begins for case in cases if case.begins < end)
            overtime = max(cases[-1].ends - end, 0) if cases else 0
        else:
            used, overtime = 0, sum(case.ends - case.begins for case in cases)
        holder = session.room, session.team, session.emergency
        return SessionEnded(*holder, session.hours, used, overtime, len(cases), self.cancelled)


class Rooms(Theatre):
    """The day shift is its sessions, and each is judged on its own."""

    def __init__(self, model: Projecting, emergency_may_start: bool) -> None:
        super().__init__(model, emergency_may_start)
        self.running: list[RunningSession] = []
        self._for_emergencies: list[RunningSession] = []
        self._for_electives: list[RunningSession] = []
        self._day_shift = model.hospital.day_shift
        self._day_units = {ward.name for ward in model.hospital.wards if ward.day_unit}
        self._begins = self._ends = 0.0  # today's day shift
        self._put_off: dict[Case, float] = {}  # emergencies for tonight, with the hours until the shift ended

    def open_night(self) -> None:
        super().open_night()
        self.running = []

    def open_day(self) -> None:
        super().open_day()
        sessions = self._model.today.sessions
        self._begins = min((session.start for session in sessions), default=USUAL_START)
        self._ends = max((session.end for session in sessions), default=USUAL_START + USUAL_HOURS)
        self.running = [RunningSession(session, session.start + self._day_shift.late_start) for session in sessions]
        self._for_emergencies = [running for running in self.running if running.session.emergency]
        self._for_electives = [running for running in self.running if not running.session.emergency]
        self._put_off.clear()
        self._link_sessions_of_a_room()
        if self.day_hours and self.running:  # what the night left over takes a room, if possible one for emergencies
            first = min(self._for_emergencies or self.running, key=lambda running: running.session.start)
            first.ready_at += self.day_hours

    def take(self, patient: Case) -> None:
        model, used_tonight = self._model, self.night_hours
        super().take(patient)
        if not patient.operation_hours:
            return
        waited = 24.0 * (model.day - _came_on(patient))
        if model.shift == "day":
            waited += self._operate_by_day(patient) - self._arrived_at(patient)
        elif patient in self._put_off:
            waited = self._put_off[patient] + used_tonight
        if patient.emergency:
            model.log.report(EmergencyWaited(patient.category_name, waited))

    def close_day(self) -> None:
        reports = [running.ended() for running in self.running]
        self.overtime = sum(ended.overtime for ended in reports)
        for ended in reports:
            self._model.log.report(ended)
        for session in self._model.today.dropped:
            self._model.log.report(SessionDropped(session.room, str(session.team)))

    def refusal(self, patient: Case) -> Refusal | None:
        overrun = self._allowed_overrun(patient.emergency)
        if not patient.operation_hours or overrun == math.inf:
            return None
        if patient.emergency:
            if self._session_with_time_for(patient):
                return None
            return Refusal(THEATRE, self._model.day, note="no session has the time left")
        if patient.session is None:  # they were promised a day on which their team has no session
            return None
        running = self.running[patient.session]
        needed = self._start_of(patient, running) + patient.operation_hours - running.session.start
        limit = overrun * running.session.hours
        if needed > limit + SLACK:
            return Refusal(THEATRE, self._model.day, needed, limit, running.session.room)
        return None

    def free_hours(self, emergency: bool) -> float:
        return math.inf

    def could_ever_fit(self, patient: Case, day: Day) -> bool:
        own = [session.hours for session in day.sessions if session.team == patient.category.team_name]
        needed = self._day_shift.idle_hours(cases=1) + patient.operation_hours
        return not needed > self._allowed_overrun(False) * max(own, default=0) + SLACK

    def in_order(self, emergencies: list[Any]) -> list[Any]:
        return sorted(emergencies, key=self._ready_at)

    def puts_off(self, emergency: Case) -> str | None:
        """One who needs no bed, or for whom the night has no time either, is operated in overtime."""
        model = self._model
        if self._allowed_overrun(True) < math.inf or self._first_free(emergency, overrun=1):
            return None
        wards = [spell.ward for spell in emergency.course.spells if spell.ward not in self._day_units]
        if not (wards and emergency.operation_hours):
            return None
        tonight = sum(self._day_shift.taken_by(patient.operation_hours) for patient in (*self._put_off, emergency))
        if tonight > model.calendar[model.day + 1].night_hours:
            return None
        self._put_off[emergency] = self._ends - self._arrived_at(emergency)
        return emergency.category.preop_ward or wards[-1]

    def note_cancellation(self, patient: Case, refusal: Refusal) -> None:
        if refusal.resource == THEATRE and patient.session is not None:
            self.running[patient.session].cancelled += 1

    def _link_sessions_of_a_room(self) -> None:
        latest: dict[str, RunningSession] = {}
        for running in sorted(self.running, key=lambda running: running.session.start):
            running.earlier = latest.get(running.session.room)
            latest[running.session.room] = running

    def _operate_by_day(self, patient: Case) -> float:
        """Put the case on the clock, and return when it begins."""
        running = self._session_for(patient)
        begins = self._start_of(patient, running)
        ends = begins + patient.hours_in_room
        patient.place = running.session
        running.cases.append(Operation(patient, begins, ends))
        running.ready_at = ends + self._day_shift.turnover
        return begins

    def _start_of(self, patient: Case, running: RunningSession) -> float:
        if patient.emergency:
            return max(running.next_start, self._ready_at(patient))
        begins = running.next_start
        if patient.fate.changeover:
            is_first = not running.cases and begins == running.ready_at
            begins += self._day_shift.slip(patient.fate.changeover, is_first)
        return begins

    def _arrived_at(self, emergency: Case) -> float:
        return self._begins + emergency.fate.hour * (self._ends - self._begins)

    def _ready_at(self, emergency: Case) -> float:
        return self._arrived_at(emergency) if _came_on(emergency) == self._model.day else self._begins

    def _session_for(self, patient: Case) -> RunningSession:
        if patient.emergency:
            return self._session_with_time_for(patient) or self._outside_sessions()
        return self._outside_sessions() if patient.session is None else self.running[patient.session]

    def _outside_sessions(self) -> RunningSession:
        if not self.running or self.running[-1].session.room != OUTSIDE:
            no_time = OpenSession(OUTSIDE, self._begins, hours=0, team=None, slots={}, emergency=True)
            self.running.append(RunningSession(no_time, self._begins))
        return self.running[-1]

    def _session_with_time_for(self, emergency: Case) -> RunningSession | None:
        """A session runs over only if none has the time without."""
        return self._first_free(emergency, overrun=1) or self._first_free(emergency, self._allowed_overrun(True))

    def _first_free(self, emergency: Case, overrun: float) -> RunningSession | None:
        """Return the session for emergencies that is free first, or else the first of the others to end its list."""
        ready, hours = self._ready_at(emergency), emergency.operation_hours
        in_their_own = 2 * SLACK if self._emergency_may_start else hours
        own = _earliest(self._for_emergencies, ready, in_their_own, overrun)
        return own or _earliest(self._for_electives, ready, hours, overrun)


def _came_on(emergency: Case) -> int:
    return emergency.arrival_day if emergency.urgent_since is None else emergency.urgent_since


def _earliest(sessions: Sequence[RunningSession], ready: float, hours: float, overrun: float) -> RunningSession | None:
    """Return the session that can first give so many hours to a patient who is ready at this time."""
    first, found = math.inf, None
    for running in sessions:
        begins = max(running.next_start, ready)
        closes = running.session.start + overrun * running.session.hours
        if begins < first and begins + hours <= closes + SLACK:
            first, found = begins, running
    return found
