"""Next week's operating lists, as the booking rule would fill them today."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import pandas as pd

from abm.booking.diary import Seat
from abm.care.case import Case
from abm.model import HospitalModel
from abm.world.timetable import OpenSession
from planning import Hospital
from planning.exact.theatre import chance_of_ending_late
from planning.hospital.sessions import clock

_WEEK = 7
_SESSION_COLUMNS = ["date", "room", "team", "surgeon", "start", "end", "cases", "expected_end", "chance_running_over"]
_SEAT_COLUMNS = ["session", "room", "team", "surgeon", "expected_start", "chance_running_over"]


class _ProposedSession(NamedTuple):
    day: int
    session: OpenSession
    seats: Sequence[Seat]


class Proposal:
    """The first week's bookings of a run in which everything goes as planned."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._hospital: Hospital = settings["hospital"]
        self._start: date = settings["census"].date
        as_planned = self._hospital.without_variation()
        as_planned = as_planned.model_copy(update={"booking_notice_days": max(as_planned.notice_days, _WEEK)})
        self._model = HospitalModel(**{**settings, "hospital": as_planned})
        self._rows: dict[Case, int] = {patient: row for row, patient in enumerate(self._model.census_patients)}
        self._sessions = list(self._proposed_sessions())
        diary = self._model.scheduler.diary
        self.stranded = {patient for patients in diary.stranded.values() for patient in patients}  # their day is closed
        for day, promised in diary.promised.items():
            self.stranded.update(diary.seat(day, self._model.calendar[day], promised))

    def booked_dates(self) -> list[date | None]:
        """Return the date, if any, of each patient of the census."""
        days = [None if patient in self.stranded else patient.booked_day for patient in self._rows]
        return [None if day is None else self._date(day) for day in days]

    def sessions(self) -> pd.DataFrame:
        rows = []
        for day, session, seats in self._sessions:
            expected_end = session.start + self._hospital.day_shift.expected_hours(_cases(seats))
            times = clock(session.start), clock(session.end)
            chance = self._chance_running_over(session, seats)
            rows.append((self._date(day), *_room_and_holder(session), *times, len(seats), clock(expected_end), chance))
        return _without_unnamed_surgeons(pd.DataFrame(rows, columns=_SESSION_COLUMNS))

    def operating_list(self, patients: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of the forecast's `patients` who are booked for the first week, in order."""
        week = [self._start + timedelta(day) for day in range(_WEEK)]
        chosen = patients[patients.booked_date.isin(week)].rename(columns={"booked_date": "date"})
        columns = ["date", "patient", "category", "days_waited", "chance_cancelled"]
        if self._hospital.priorities:
            columns += ["priority", "due_date"]
        hours = {category.name: category.operation_hours for category in self._hospital.categories}
        table = chosen[columns].assign(operation_hours=chosen.category.map(hours))
        if not self._hospital.day_shift.has_clock:
            return table.sort_values("date", kind="stable")
        return table.join(self._seats()).sort_values(["date", "session", "expected_start"]).drop(columns="session")

    def _proposed_sessions(self) -> Iterator[_ProposedSession]:
        for day, coming in self._model.scheduler.booked.items():
            if day > self._model.day + _WEEK:
                continue
            of_the_census = [seat for seat in coming.starts if seat.patient in self._rows]
            for position, session in enumerate(coming.sessions):
                seats = [seat for seat in of_the_census if seat.session == position]
                if seats:
                    yield _ProposedSession(day, session, seats)

    def _seats(self) -> pd.DataFrame:
        rows = {}
        for number, (_, session, seats) in enumerate(self._sessions):
            chance = self._chance_running_over(session, seats)
            for seat in seats:
                rows[self._rows[seat.patient]] = (number, *_room_and_holder(session), clock(seat.start), chance)
        return _without_unnamed_surgeons(pd.DataFrame(rows.values(), index=list(rows), columns=_SEAT_COLUMNS))

    def _chance_running_over(self, session: OpenSession, seats: Sequence[Seat]) -> float:
        return round(chance_of_ending_late(self._hospital, _cases(seats), session.hours), 3)

    def _date(self, day: int) -> date:
        return self._start + timedelta(day - self._model.day - 1)


def _room_and_holder(session: OpenSession) -> tuple[str, str | None, str]:
    return session.room, session.team, session.surgeon or ""


def _without_unnamed_surgeons(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the column of surgeons if no session has one."""
    return table if any(table.surgeon) else table.drop(columns="surgeon")


def _cases(seats: Sequence[Seat]) -> Counter[str]:
    return Counter(seat.patient.category.name for seat in seats)
