"""Theatre hours, and how one shift runs over into the next."""

from __future__ import annotations

from typing import TYPE_CHECKING

from abm.agents.refusal import Refusal
from abm.world.calendar import Day
from planning.basics.arrays import TOLERANCE
from planning.hospital.fields import THEATRE

if TYPE_CHECKING:
    from abm.agents.patient import Patient
    from abm.agents.surroundings import Surroundings


class Theatre:
    """All rooms as one pool of hours, as in the paper."""

    def __init__(self, model: Surroundings, emergency_may_start: bool) -> None:
        self.night_hours = 0.0  # used tonight, with what yesterday left over
        self.day_hours = 0.0  # used today, with what the night left over
        self.operating_hours = 0.0  # of the operations that began tonight or today
        self.night_cases: list[Patient] = []
        self.day_cases: list[Patient] = []
        self._model = model
        self._emergency_may_start = emergency_may_start
        self._left_over = 0.0

    def open_night(self) -> None:
        self.night_hours, self.day_hours, self.operating_hours = self._left_over, 0.0, 0.0
        self.night_cases, self.day_cases = [], []

    def open_day(self) -> None:
        """Step 4."""
        over = self.night_hours - self._model.today.night_hours
        self.day_hours = over if over > 0 else 0.0

    def take(self, patient: Patient) -> None:
        if hours := patient.operation_hours * patient.fate.pace:
            self.operating_hours += hours
            if self._model.shift == "day":
                self.day_hours += hours
                self.day_cases.append(patient)
            else:
                self.night_hours += hours
                self.night_cases.append(patient)

    def in_order(self, emergencies: list[Patient]) -> list[Patient]:
        """The day shift's, as they are to be decided."""
        return emergencies

    def puts_off(self, emergency: Patient) -> str | None:
        """The ward in which one who is not sent away must wait for the night; None to operate now."""
        return None

    def note_cancellation(self, patient: Patient, refusal: Refusal) -> None:
        """The pool keeps no account of them."""

    def close_day(self) -> None:
        """Step 14."""
        over = self.day_hours - self._model.today.capacity[0]
        self._left_over = over if over > 0 else 0.0

    def free_hours(self, emergency: bool) -> float:
        """What is left of the day shift. Electives must leave the hours that emergencies are expected to need.

        An endless ρ on a closed day gives NaN, which refuses nobody.
        """
        today = self._model.today
        limit = self._model.projection.overruns[emergency].theatre * today.binding[0]
        return limit - self.day_hours - (0 if emergency else today.reserve[0])

    def could_ever_fit(self, patient: Patient, day: Day) -> bool:
        """On an empty day like this one, with any hours that a change adds."""
        most = self._model.projection.overruns[False].theatre * (day.binding[0] + self._model.calendar.most_added()[0])
        return not day.reserve[0] + patient.operation_hours > most + TOLERANCE

    def refusal(self, patient: Patient) -> Refusal | None:
        """Why the operation does not fit in the day shift; None if it does."""
        free = self.free_hours(patient.emergency)
        if free > patient.operation_hours + TOLERANCE:
            return None
        need_only_start = patient.emergency and self._emergency_may_start
        if patient.operation_hours and free < (TOLERANCE if need_only_start else patient.operation_hours - TOLERANCE):
            limit = self._model.projection.overruns[patient.emergency].theatre * self._model.today.capacity[0]
            return Refusal(THEATRE, self._model.day, limit - free + patient.operation_hours, limit)
        return None
