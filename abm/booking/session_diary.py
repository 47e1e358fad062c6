"""The diary of a theatre with sessions, in which a list must fit on the clock."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from abm.booking.diary import Diary, OperatingList, Seat, Space
from abm.care.case import Case
from abm.care.projection import Projecting
from abm.world.calendar import Day
from abm.world.timetable import OpenSession

SLACK = 0.005  # hours; the planner counts in whole seconds


class SessionDiary(Diary):
    """Each session is a space, which takes only its own team's patients."""

    def __init__(self, model: Projecting) -> None:
        super().__init__(model)
        self._day_shift = model.hospital.day_shift
        self._as_booked = model.hospital.before.day_shift  # the office does not book more because lists end sooner
        self._teams = {category.name: category.team_name for category in model.hospital.categories}
        self._keeps_to_planned_hours = bool(model.hospital.theatre.late_chance)

    def positions(self, coming: OperatingList, patient: Case | None = None) -> Sequence[int | None]:
        sessions = enumerate(coming.sessions)
        return [position for position, session in sessions if patient is None or self._is_for(patient, session)]

    def space(self, day: int, coming: OperatingList, session: int | None, booked: Sequence[Case]) -> Space:
        """A space holds the session's length, or the plan's list if that is longer. Without a session it holds all."""
        if session is None:
            return Space(day, coming.slots, booked, booked)
        inside = [patient for patient in booked if patient.session == session]
        held = coming.sessions[session]
        hours = self._hours_of(held.slots)
        if not self._keeps_to_planned_hours:
            hours = max(hours, self._as_booked.room_in(held.hours))
        used = sum(self._as_booked.taken_by(patient.operation_hours) for patient in inside)
        surgeon = held.surgeon if held.surgeon in self.with_own_list else None
        return Space(day, held.slots, booked, inside, session, held.team, hours - used + SLACK, surgeon)

    def seat(self, day: int, offered: Day, promised: Sequence[Case], booked: Sequence[Case] = ()) -> list[Case]:
        """Each gets a session of their team: one with a slot for them if possible, and else the emptiest."""
        as_promised = OperatingList.empty(offered.slots, offered.sessions + offered.closed.sessions)
        stranded = []
        for patient in promised:
            team = patient.category.team_name
            of_the_team = [at for at, held in enumerate(as_promised.sessions) if held.team == team]
            own = self.positions(as_promised, patient) or of_the_team  # a promise is kept, whoever then operates
            spaces = [self.space(day, as_promised, session, [*booked, *promised]) for session in own]
            with_a_slot = [space for space in spaces if patient.category_name in self.free_slots(space)]
            if spaces:
                patient.session = max(with_a_slot or spaces, key=lambda space: space.hours_left).session
            is_in_a_closed_one = patient.session is not None and patient.session >= len(offered.sessions)
            if is_in_a_closed_one or team in offered.closed.teams:
                stranded.append(patient)
        return stranded

    def has_time_for(self, offered: Day, patient: Case) -> bool:
        return any(session.team == patient.category.team_name for session in offered.sessions)

    def hours_saved(self, space: Space) -> float:
        cases = len(space.inside) + 1
        return self._as_booked.idle_hours(cases) - self._day_shift.idle_hours(cases)

    def fits(self, space: Space, name: str, taken: Mapping[str, int]) -> bool:
        if space.session is None:
            return True
        return self._teams[name] == space.team and self._hours_of(taken) + self.sizes[name] <= space.hours_left

    def free_slots(self, space: Space) -> Mapping[str, int]:
        """Return the slots that the patients inside have left, as far as they still fit."""
        if not space.inside:
            return space.slots
        fitting: Counter[str] = Counter()
        for name in Counter(super().free_slots(space)).elements():
            if self.allows(space, name, fitting):
                fitting[name] += 1
        return fitting

    def has_room_again(self, coming: OperatingList) -> bool:
        return len(coming.patients) <= sum(coming.slots.values())

    def _put_in_order(self, coming: OperatingList) -> None:
        """Those who were cancelled before go first, and then the longest, so that a late day loses a short case."""
        seated = [patient for patient in coming.patients if patient.session is not None]
        seated.sort(key=lambda patient: (not patient.cancellations, -patient.operation_hours))
        clocks = [session.start + self._day_shift.late_start for session in coming.sessions]
        seats = []
        for patient in seated:
            session = patient.session or 0
            seats.append(Seat(patient, session, clocks[session]))
            clocks[session] += self._day_shift.taken_by(patient.operation_hours)
        coming.starts = sorted(seats, key=lambda seat: seat.start)
        unseated = [patient for patient in coming.patients if patient.session is None]
        coming.patients = unseated + [seat.patient for seat in coming.starts]

    def _can_replace(self, patient: Case, other: Case, coming: OperatingList) -> bool:
        staying = [booked for booked in coming.patients if booked is not other]
        return self.allows(self.space(other.booked_day or 0, coming, other.session, staying), patient.category_name, {})

    def _is_for(self, patient: Case, session: OpenSession) -> bool:
        if session.team != patient.category.team_name:
            return False
        return patient.surgeon in (None, session.surgeon) or session.surgeon not in self.with_own_list

    def _hours_of(self, cases: Mapping[str, int]) -> float:
        return sum([self.sizes[name] * count for name, count in cases.items()])
