"""A theatre of rooms and sessions, in which cases run on the clock."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from abm.agents.refusal import Refusal
from abm.agents.theatre import Theatre
from abm.measuring.events import EmergencyWaited, SessionEnded
from abm.world.calendar import Day
from abm.world.timetable import OpenSession
from planning.hospital.fields import THEATRE
from planning.hospital.sessions import USUAL_START

if TYPE_CHECKING:
    from abm.agents.patient import Patient
    from abm.agents.surroundings import Surroundings

OUTSIDE = "Outside sessions"
_SLACK = 0.005  # hours; the planner counts in whole seconds
_USUAL_HOURS = 8.0


class Case(NamedTuple):
    patient: Patient
    begins: float
    ends: float


class Running:
    """A session as today unfolds."""

    __slots__ = ("cancelled", "cases", "earlier", "free_at", "ready_at", "session")

    def __init__(self, session: OpenSession, ready_at: float, earlier: Running | None) -> None:
        self.session = session
        self.ready_at = ready_at  # for the next case
        self.free_at = session.start  # when the last one left
        self.earlier = earlier  # the room's session before this one, which may run into it
        self.cases: list[Case] = []
        self.cancelled = 0

    @property
    def next_start(self) -> float:
        return max(self.ready_at, self.earlier.ready_at) if self.earlier and self.earlier.cases else self.ready_at


class Rooms(Theatre):
    """The day shift is its sessions. The night stays one pool of hours."""

    def __init__(self, model: Surroundings, emergency_may_start: bool) -> None:
        super().__init__(model, emergency_may_start)
        self.running: list[Running] = []
        self._kept: list[Running] = []  # those of them for emergencies
        self._held: list[Running] = []
        self._turnover = model.hospital.theatre.turnover_minutes / 60
        self._late_start = model.hospital.theatre.late_start_minutes / 60
        self._day_units = {ward.name for ward in model.hospital.wards if ward.day_unit}
        self._begins = self._ends = 0.0  # today's day shift
        self._put_off: dict[Patient, float] = {}  # emergencies for tonight, with the hours until the shift ended

    def open_night(self) -> None:
        super().open_night()
        self.running = []

    def open_day(self) -> None:
        super().open_day()
        sessions = self._model.today.sessions
        self._begins = min((session.start for session in sessions), default=USUAL_START)
        self._ends = max((session.end for session in sessions), default=USUAL_START + _USUAL_HOURS)
        self.running = [Running(session, session.start + self._late_start, None) for session in sessions]
        self._kept, self._held = ([r for r in self.running if r.session.emergency == kept] for kept in (True, False))
        last: dict[str, Running] = {}
        for running in sorted(self.running, key=lambda running: running.session.start):
            running.earlier, last[running.session.room] = last.get(running.session.room), running
        if self.day_hours and self.running:  # what the night left over takes a room for emergencies, if there is one
            first = max(self.running, key=lambda running: (running.session.emergency, -running.session.start))
            first.ready_at += self.day_hours
        self._put_off.clear()

    def in_order(self, emergencies: list[Patient]) -> list[Patient]:
        return sorted(emergencies, key=self._ready_at)

    def refusal(self, patient: Patient) -> Refusal | None:
        overrun = self._model.projection.overruns[patient.emergency].theatre
        if not patient.operation_hours or overrun == math.inf:
            return None
        if patient.emergency:
            if self._with_time_for(patient, 1) or self._with_time_for(patient, overrun):
                return None
            return Refusal(THEATRE, self._model.day, note="no session has the time left")
        if patient.session is None:  # they were promised a day on which their team has no session
            return None
        running = self.running[patient.session]
        needed, limit = running.next_start + patient.operation_hours - running.session.start, running.session.hours
        if needed > overrun * limit + _SLACK:
            return Refusal(THEATRE, self._model.day, needed, overrun * limit, running.session.room)
        return None

    def puts_off(self, emergency: Patient) -> str | None:
        """One who needs no bed, or for whom the night has no time either, is operated in overtime."""
        model = self._model
        if model.projection.overruns[True].theatre < math.inf or self._with_time_for(emergency, 1):
            return None
        wards = [spell.ward.name for spell in emergency.course.spells if spell.ward.name not in self._day_units]
        tonight = sum(patient.operation_hours + self._turnover for patient in (*self._put_off, emergency))
        if not (wards and emergency.operation_hours) or tonight > model.calendar[model.day + 1].night_hours:
            return None
        self._put_off[emergency] = self._ends - self._arrived_at(emergency)
        return emergency.category.preop_ward or wards[-1]

    def take(self, patient: Patient) -> None:
        model, before = self._model, self.night_hours
        super().take(patient)
        if not patient.operation_hours:
            return
        waited = 24.0 * (model.day - patient.arrival_day)
        if model.shift == "day":
            running = self._session_for(patient)
            begins = max(running.next_start, self._ready_at(patient)) if patient.emergency else running.next_start
            running.free_at = begins + patient.hours_in_room
            running.ready_at = running.free_at + self._turnover
            running.cases.append(Case(patient, begins, running.free_at))
            waited += begins - self._arrived_at(patient)
        elif patient in self._put_off:
            waited = self._put_off[patient] + before
        if patient.emergency:
            model.log.report(EmergencyWaited(patient.category.name, waited))

    def note_cancellation(self, patient: Patient, refusal: Refusal) -> None:
        if refusal.resource == THEATRE and patient.session is not None:
            self.running[patient.session].cancelled += 1

    def close_day(self) -> None:
        for running in self.running:
            session, cases, end = running.session, running.cases, running.session.end
            used = sum(min(case.ends, end) - case.begins for case in cases if case.begins < end)
            over = max(running.free_at - end, 0) if session.hours else sum(case.ends - case.begins for case in cases)
            ended = session.hours, used if session.hours else 0, over, len(cases), running.cancelled
            self._model.log.report(SessionEnded(session.room, session.team, session.emergency, *ended))

    def free_hours(self, emergency: bool) -> float:
        """Each session is judged on its own."""
        return math.inf

    def could_ever_fit(self, patient: Patient, day: Day) -> bool:
        longest = max((s.hours for s in day.sessions if s.team == patient.category.team_name), default=0)
        overrun = self._model.projection.overruns[False].theatre
        return not self._late_start + patient.operation_hours > overrun * longest + _SLACK

    def _arrived_at(self, emergency: Patient) -> float:
        return self._begins + emergency.fate.hour * (self._ends - self._begins)

    def _ready_at(self, emergency: Patient) -> float:
        return self._arrived_at(emergency) if emergency.arrival_day == self._model.day else self._begins

    def _with_time_for(self, emergency: Patient, overrun: float) -> Running | None:
        """The session for emergencies that is free first; or else, among the others, after their lists."""
        ready, hours = self._ready_at(emergency), emergency.operation_hours
        for sessions, needed in ((self._kept, 2 * _SLACK if self._emergency_may_start else hours), (self._held, hours)):
            first, found = math.inf, None
            for running in sessions:
                begins, session = max(running.next_start, ready), running.session
                if begins < first and begins + needed <= session.start + overrun * session.hours + _SLACK:
                    first, found = begins, running
            if found:
                return found
        return None

    def _session_for(self, patient: Patient) -> Running:
        if patient.emergency:
            overrun = self._model.projection.overruns[True].theatre
            if running := self._with_time_for(patient, 1) or self._with_time_for(patient, overrun):
                return running
        elif patient.session is not None:
            return self.running[patient.session]
        if not (self.running and self.running[-1].session.room == OUTSIDE):
            self.running.append(Running(OpenSession(OUTSIDE, self._begins, 0, None, {}, True), self._begins, None))
        return self.running[-1]
