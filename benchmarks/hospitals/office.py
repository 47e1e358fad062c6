"""The booking office: who is waiting, and who is put on which theatre list.

A list opens at the longest notice. The office comes back to it at each shorter notice, and tops it up with the
priorities that can still be called.
"""

import math
from bisect import insort
from collections import defaultdict
from copy import copy
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple

from .chance import Patient
from .ways import Priority, Session, Ways


@dataclass(slots=True)
class TheatreList:
    day: int
    session: Session
    patients: dict[Patient, int] = field(default_factory=dict)  # with the day on which each was booked
    minutes: int = 0


class Offer(NamedTuple):
    """A priority's queue, and the booked minutes up to which it may fill a list."""

    priority: Priority
    queue: list[Patient]
    limit: float


class Office:
    def __init__(self, ways: Ways) -> None:
        self.booking = ways.booking
        self.notices = sorted({priority.notice for priority in ways.booking.priorities})
        self.waiting: dict[Patient, int | None] = {}  # with the date of the operation, once there is one
        self.lists: dict[int, list[TheatreList]] = defaultdict(list)
        self._list_of: dict[str, str] = {}  # whose waiting list each surgeon works from
        for team in ways.teams:
            self._list_of |= {surgeon: surgeon if team.own_lists else team.name for surgeon in team.surgeons}
        self._shortest = {team.name: min(map(ways.booked_minutes, team.procedures)) for team in ways.teams}
        self._queues: dict[tuple[str, int | None], list[Patient]] = defaultdict(list)

    def fork(self) -> "Office":
        other = copy(self)
        other.waiting = dict(self.waiting)
        other._queues = defaultdict(list, {key: list(queue) for key, queue in self._queues.items()})
        other.lists = defaultdict(list)
        for day, lists in self.lists.items():
            other.lists[day] = [replace(one, patients=dict(one.patients)) for one in lists]
        return other

    def add(self, patient: Patient) -> None:
        """A cancelled patient is added again, and so gets their old place back."""
        self.waiting[patient] = None
        insort(self._queue(patient.surgeon, patient.priority), patient, key=attrgetter("place"))

    def remove(self, patient: Patient) -> None:
        day = self.waiting.pop(patient)
        if day is None:
            self._queue(patient.surgeon, patient.priority).remove(patient)
        else:
            theatre_list = self.list_with(patient, day)
            del theatre_list.patients[patient]
            theatre_list.minutes -= patient.booked_minutes

    def list_with(self, patient: Patient, day: int) -> TheatreList:
        return next(one for one in self.lists[day] if patient in one.patients)

    def open(self, day: int, session: Session) -> TheatreList:
        self.lists[day].append(TheatreList(day, session))
        return self.lists[day][-1]

    def book(self, today: int) -> None:
        for notice in self.notices:
            for theatre_list in self.lists.get(today + notice, ()):
                self.fill(theatre_list, today, anybody=self.booking.last_call and notice == self.notices[0])

    def fill(self, theatre_list: TheatreList, today: int, anybody: bool) -> None:
        """Book the next patient until nobody fits. With `anybody`, patients are called at less than their notice."""
        booking, session = self.booking, theatre_list.session
        ahead = theatre_list.day - today
        last_visit = ahead <= self.notices[0]
        limit = booking.fill * (session.end - session.start)
        offers = []
        for rank, priority in enumerate(booking.priorities):
            if anybody or priority.notice <= ahead:
                held_back = booking.held_back if rank and not last_visit else 0
                offers.append(Offer(priority, self._queue(session.surgeon, rank), limit * (1 - held_back)))
        by_urgency = last_visit and bool(booking.held_back)  # or else the room would have been kept in vain
        while patient := self._take_next(theatre_list, offers, by_urgency):
            self.waiting[patient] = theatre_list.day
            theatre_list.patients[patient] = today
            theatre_list.minutes += patient.booked_minutes

    def _take_next(self, theatre_list: TheatreList, offers: list[Offer], by_urgency: bool) -> Patient | None:
        """An office with no reach stops as soon as the patient whose turn it is does not fit."""
        day, reach = theatre_list.day, self.booking.reach
        shortest = self._shortest[theatre_list.session.team]
        best, best_queue, most_points = None, [], -math.inf
        for priority, queue, limit in offers:
            room = limit - theatre_list.minutes if theatre_list.patients else math.inf  # any case may open a list
            if reach and room < shortest:
                continue
            for patient in queue[: reach or 1]:
                fits = patient.booked_minutes <= room and patient.arrived + priority.notice <= day
                if fits or not reach:
                    points = priority.head_start + priority.rate * (day - patient.place)
                    if points > most_points:
                        best, best_queue, most_points = patient if fits else None, queue, points
                    break
            if best and by_urgency:
                break
        if best:
            best_queue.remove(best)
        return best

    def _queue(self, surgeon: str, priority: int | None) -> list[Patient]:
        return self._queues[self._list_of[surgeon], priority]
