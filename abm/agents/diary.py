"""The coming days' operating lists, and the room that is left in them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

from abm.agents.waiting_list import OperatingList, Seat
from abm.measuring.events import quickly
from abm.world.timetable import OpenSession
from planning.basics.limits import MAX_CAPACITY

if TYPE_CHECKING:
    from abm.agents.patient import Patient
    from abm.agents.surroundings import Surroundings

_SLACK = 0.005  # hours; the planner counts in whole seconds


class Space(NamedTuple):
    """What a booking rule is asked to fill: a day, or one of its sessions."""

    day: int
    session: int | None
    team: str | None
    hours: float  # left, with a turnover for each case
    others: Sequence[Patient]  # booked for that day already
    there: Sequence[Patient]  # those of them who are in this space


class Diary:
    def __init__(self, model: Surroundings) -> None:
        hospital = model.hospital
        self.booked: dict[int, OperatingList] = {}
        self.promised: dict[int, list[Patient]] = {}  # for days that are not booked yet
        self.gaps: list[tuple[int, int | None, str]] = []  # day, session and category of slots that were given up
        self._model = model
        self._turnover = hospital.theatre.turnover_minutes / 60 * bool(hospital.sessions)
        self._late_start = hospital.theatre.late_start_minutes / 60
        self.sizes = {c.name: c.operation_hours + self._turnover for c in hospital.categories}
        self._teams = {c.name: c.team_name for c in hospital.categories}
        self._limits = {c.name: c.weekly_limits for c in hospital.categories if min(c.weekly_limits) < MAX_CAPACITY}
        self._order = {name: position for position, name in enumerate(self.sizes)}

    def space(
        self,
        day: int,
        at: int | None,
        sessions: Sequence[OpenSession],
        others: Sequence[Patient],
        seated: Sequence[Patient] | None = None,
    ) -> Space:
        """`seated` narrows down which of the `others` may be in this session."""
        seated = others if seated is None else seated
        if at is None:
            return quickly(Space, (day, None, None, math.inf, others, seated))
        session = sessions[at]
        hours = session.hours + self._turnover - self._late_start
        planned = sum(self.sizes[name] * count for name, count in session.slots.items())
        hours = planned if self._model.hospital.theatre.late_chance else max(hours, planned)
        there = [patient for patient in seated if patient.session == at]
        used = sum(patient.operation_hours + self._turnover for patient in there)
        return Space(day, at, session.team, hours - used + _SLACK, others, there)

    def allows(self, space: Space, name: str, taken: Mapping[str, int]) -> bool:
        if space.session is not None:
            if self._teams[name] != space.team:
                return False
            if sum(self.sizes[other] * count for other, count in taken.items()) + self.sizes[name] > space.hours:
                return False
        if name not in self._limits:
            return True
        already = sum(patient.category.name == name for patient in space.others)
        return already + taken.get(name, 0) < self._limits[name][(space.day - 1) % 7]

    def free_slots(self, space: Space, slots: Mapping[str, int]) -> Mapping[str, int]:
        """Those that the patients who have a date already leave, as far as they still fit."""
        if not space.there:
            return slots
        free: Counter[str] = Counter()
        for name in (Counter(slots) - Counter(patient.category.name for patient in space.there)).elements():
            free[name] += space.session is None or self.allows(space, name, free)
        return +free

    def seat(self, day: int, promised: Sequence[Patient], sessions: Sequence[OpenSession]) -> None:
        """Give each a session of their team: one with a slot for them if possible, and else the emptiest."""
        for patient in promised:
            own = [at for at, session in enumerate(sessions) if session.team == patient.category.team_name]
            spaces = [self.space(day, at, sessions, promised) for at in own]
            slotted = [s for s in spaces if patient.category.name in self.free_slots(s, sessions[s.session or 0].slots)]
            patient.session = max(slotted or spaces, key=lambda space: space.hours).session if own else None

    def write(
        self, day: int, slots: Mapping[str, int], sessions: Sequence[OpenSession], patients: list[Patient]
    ) -> None:
        """Make these the day's list, in the order in which it will be decided."""
        model, rewritten = self._model, day in self.booked
        counts: dict[str, int] = {}
        for patient in patients:
            name = patient.category.name
            counts[name] = count = counts.get(name, 0) + 1
            if patient.booked_day != day or not rewritten:
                patient.book(day, "own slot" if count <= slots.get(name, 0) else "spare slot")
        starts = sorted(self._expected_starts(sessions, patients), key=itemgetter(2)) if sessions else []
        if sessions:
            patients = [patient for patient in patients if patient.session is None] + [start[0] for start in starts]
        elif len(counts) > 1:
            patients.sort(key=lambda patient: (counts[patient.category.name], self._order[patient.category.name]))
        self.booked[day] = OperatingList(slots, counts, patients, model.courses.booked(counts), sessions, starts)
        if rewritten:
            model.projection.outdate()
        else:
            model.projection.count_list(self.booked[day], day - model.day)

    def _expected_starts(self, sessions: Sequence[OpenSession], patients: Sequence[Patient]) -> Iterator[Seat]:
        """In each session the longest case goes first, so that a late day loses a short one."""
        clocks = [session.start + self._late_start for session in sessions]
        for patient in sorted(patients, key=lambda patient: (not patient.cancellations, -patient.operation_hours)):
            if patient.session is not None:
                yield Seat(patient, patient.session, clocks[patient.session])
                clocks[patient.session] += patient.operation_hours + self._turnover

    def drop(self, patient: Patient, day: int) -> None:
        coming = self.booked[day]
        self.write(day, coming.slots, coming.sessions, [other for other in coming.patients if other is not patient])

    def add(self, day: int, patients: Sequence[Patient]) -> None:
        coming = self.booked[day]
        self.write(day, coming.slots, coming.sessions, [*coming.patients, *patients])

    def place_soon(self, patient: Patient) -> tuple[int, int | None, Patient | None] | None:
        """A day that is booked already and a session, with the patient who must give way there, if any.

        Being in time counts most, then disturbing nobody, and then that whoever gives way is due as late as possible.
        """
        name, due, options = patient.category.name, patient.due_day or 0, []
        for day, coming in self.booked.items():
            if day <= self._model.day:
                continue
            late = max(day - due, 0)
            own = [at for at, session in enumerate(coming.sessions) if session.team == self._teams[name]]
            for at in own if coming.sessions else [None]:
                space = self.space(day, at, coming.sessions, coming.patients)
                slots = coming.slots if at is None else coming.sessions[at].slots
                if len(space.there) < sum(slots.values()) and name in self.free_slots(space, slots):
                    options.append(((late, -math.inf, day), (day, at, None)))
                for other in space.there:
                    if other.state == "booked" and other.rank > patient.rank and not other.cancellations:
                        without = self.space(day, at, coming.sessions, [p for p in coming.patients if p is not other])
                        if other.category is patient.category or (at is not None and self.allows(without, name, {})):
                            options.append(((late, -other.rank[0], day), (day, at, other)))  # type: ignore[arg-type]
        return min(options, key=lambda option: option[0])[1] if options else None
