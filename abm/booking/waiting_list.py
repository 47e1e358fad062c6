"""Patients without a date: on their category's list, or set aside because they can never fit."""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from operator import attrgetter

from abm.care.case import Case
from abm.care.courses import Course
from abm.care.overrun import Refusal
from abm.care.projection import Projecting
from abm.world.calendar import Day
from planning.basics.arrays import TOLERANCE

BY_TURN = attrgetter("turn")
_MOST_VERDICTS = 5000


class WaitingList(list[Case]):
    """One category's patients without a date, front first."""

    def join(self, patient: Case) -> None:
        patient.turn = patient.rank
        if not self or self[-1].turn < patient.turn:
            self.append(patient)
        else:
            insort(self, patient, key=BY_TURN)

    def join_at_front(self, patient: Case) -> None:
        before_all = min(self[0].turn[1], 0) - 1 if self else 0
        patient.turn = -math.inf, before_all
        self.insert(0, patient)

    def take(self, patient: Case) -> bool:
        """Take the patient off, and return whether they were on this list."""
        position = 0 if self and self[0] is patient else bisect_left(self, patient.turn, key=BY_TURN)
        found = position < len(self) and self[position] is patient
        if found:
            del self[position]
        return found


class SetAside:
    """Patients whom even an empty hospital would cancel.

    They would take the same slot week after week, so they are kept off the list. They still count as waiting.
    """

    def __init__(self, model: Projecting) -> None:
        self.patients: dict[Case, str] = {}  # with the resource that refused them
        self._model = model
        self._can_fit: dict[tuple[Course, float], bool] = {}

    def takes(self, patient: Case, refusal: Refusal) -> bool:
        """Set a cancelled patient aside if no day on which they could be booked would ever take them."""
        if refusal.resource is None or not patient.is_listed:
            return False
        needs = patient.course, patient.operation_hours
        if needs not in self._can_fit:
            if len(self._can_fit) > _MOST_VERDICTS:
                self._can_fit.clear()
            self._can_fit[needs] = any(self._fits(patient, day) for day in self._days_for(patient))
        if self._can_fit[needs]:
            return False
        self.patients[patient] = refusal.resource
        patient.report("set aside", *refusal)
        return True

    def release(self) -> list[Case]:
        """Give them all another chance, since capacity was added."""
        patients, self.patients, self._can_fit = list(self.patients), {}, {}
        return patients

    def _days_for(self, patient: Case) -> list[Day]:
        days = self._model.calendar.usual
        if any(change.extra_slots or change.extra_sessions for change in self._model.hospital.changes):
            return days
        if self._model.scheduler.booking_rule.keeps_to_plan:
            return [day for day in days if patient.category_name in day.slots]
        return [day for day in days if day.slots]

    def _fits(self, patient: Case, day: Day) -> bool:
        model = self._model
        overruns, added = model.projection.overruns[False].wards, model.calendar.most_added()
        for cell, amount in patient.course.tested:
            days_ahead, resource = divmod(cell, model.courses.width)
            limit = overruns[days_ahead] * (day.binding[cell] + added[resource])
            if day.reserve[cell] + amount > limit + TOLERANCE:
                return False
        return model.scheduler.theatre.could_ever_fit(patient, day)
