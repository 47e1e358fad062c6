"""The theatre as a day unfolds, and the paper's kind of it: all rooms as one pool of hours."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from abm.care.case import Case
from abm.care.overrun import Refusal
from abm.care.projection import Projecting
from abm.world.calendar import Day
from planning.basics.arrays import TOLERANCE
from planning.hospital.fields import THEATRE


class Theatre(ABC):
    """What both kinds share. The night is always one pool of hours, and what it runs over comes out of the day."""

    def __init__(self, model: Projecting, emergency_may_start: bool) -> None:
        self.night_hours = 0.0  # used tonight, with what yesterday left over
        self.day_hours = 0.0  # used today, with what the night left over
        self.operating_hours = 0.0  # of the operations that began tonight or today
        self.overtime = 0.0  # of the last day shift that was closed
        self.night_cases: list[Case] = []
        self.day_cases: list[Case] = []
        self._model = model
        self._emergency_may_start = emergency_may_start

    def open_night(self) -> None:
        self.night_hours = self.day_hours = self.operating_hours = 0.0
        self.night_cases, self.day_cases = [], []

    def open_day(self) -> None:
        """Step 4: hours that the night ran over come out of the day."""
        self.day_hours = max(self.night_hours - self._model.today.night_hours, 0.0)

    def take(self, patient: Case) -> None:
        """Give the operation its time in this shift."""
        hours = patient.hours_in_room
        if not hours:
            return
        self.operating_hours += hours
        if self._model.shift == "day":
            self.day_hours += hours
            self.day_cases.append(patient)
        else:
            self.night_hours += hours
            self.night_cases.append(patient)

    @abstractmethod
    def close_day(self) -> None:
        """End the day shift, and work out its `overtime`."""

    @abstractmethod
    def refusal(self, patient: Case) -> Refusal | None:
        """Return why the operation does not fit in the day shift, or None if it does."""

    @abstractmethod
    def free_hours(self, emergency: bool) -> float:
        """Return the hours that all of today's remaining patients of this kind must share."""

    @abstractmethod
    def could_ever_fit(self, patient: Case, day: Day) -> bool:
        """Return whether an empty day like this one would take the elective."""

    @abstractmethod
    def in_order(self, emergencies: list[Any]) -> list[Any]:
        """Return the day shift's emergencies in the order in which they are decided."""

    @abstractmethod
    def puts_off(self, emergency: Case) -> str | None:
        """Return the ward in which one who is not sent away must wait for the night, or None to operate now."""

    @abstractmethod
    def note_cancellation(self, patient: Case, refusal: Refusal) -> None:
        """Take note that a booked patient will not come in."""

    def _allowed_overrun(self, emergency: bool) -> float:
        return self._model.projection.overruns[emergency].theatre


class Pool(Theatre):
    """All rooms as one pool of hours, as in the paper."""

    def open_night(self) -> None:
        super().open_night()
        self.night_hours = self.overtime

    def close_day(self) -> None:
        """Step 14: hours beyond the day's capacity run into the night."""
        self.overtime = max(self.day_hours - self._model.today.capacity[0], 0.0)

    def refusal(self, patient: Case) -> Refusal | None:
        hours, free = patient.operation_hours, self.free_hours(patient.emergency)
        need_only_start = patient.emergency and self._emergency_may_start
        least = TOLERANCE if need_only_start else hours - TOLERANCE
        if hours and free < least:
            limit = self._allowed_overrun(patient.emergency) * self._model.today.capacity[0]
            return Refusal(THEATRE, self._model.day, limit - free + hours, limit)
        return None

    def free_hours(self, emergency: bool) -> float:
        """Electives must leave the hours that emergencies are expected to need.

        An endless ρ on a closed day gives NaN, which refuses nobody.
        """
        today = self._model.today
        free = self._allowed_overrun(emergency) * today.binding[0] - self.day_hours
        return free if emergency else free - today.reserve[0]

    def could_ever_fit(self, patient: Case, day: Day) -> bool:
        most = self._allowed_overrun(False) * (day.binding[0] + self._model.calendar.most_added()[0])
        return not day.reserve[0] + patient.operation_hours > most + TOLERANCE

    def in_order(self, emergencies: list[Any]) -> list[Any]:
        return emergencies

    def puts_off(self, emergency: Case) -> str | None:
        return None

    def note_cancellation(self, patient: Case, refusal: Refusal) -> None:
        """The pool keeps no account of them."""
