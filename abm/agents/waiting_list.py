"""Patients without a date, and those with one."""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from abm.agents.courses import Needs
from abm.world.timetable import OpenSession

if TYPE_CHECKING:
    from abm.agents.patient import Patient

_PLACE = attrgetter("place")


class WaitingList(list["Patient"]):
    """One category's patients without a date, front first."""

    def join(self, patient: Patient) -> None:
        patient.place = patient.rank
        if not self or self[-1].place < patient.place:
            self.append(patient)
        else:
            insort(self, patient, key=_PLACE)

    def join_at_front(self, patient: Patient) -> None:
        patient.place = -math.inf, min(self[0].place[1], 0) - 1 if self else 0
        self.insert(0, patient)

    def take(self, patient: Patient) -> bool:
        """Whether the patient was on this list."""
        at = 0 if self and self[0] is patient else bisect_left(self, patient.place, key=_PLACE)
        if found := at < len(self) and self[at] is patient:
            del self[at]
        return found


class Seat(NamedTuple):
    """A booked patient's session, as a position among the day's, and the hour at which they should begin."""

    patient: Patient
    session: int
    start: float


@dataclass(slots=True, eq=False)
class OperatingList:
    """One day's electives."""

    slots: Mapping[str, int]  # planned
    counts: dict[str, int]  # booked
    patients: list[Patient]
    expected_use: Needs
    sessions: Sequence[OpenSession]
    starts: Sequence[Seat]  # empty without sessions
