"""The beds. A ward is the sorted times at which its beds fall free, so it can never hold more than it has."""

from bisect import bisect_right, insort
from copy import copy
from dataclasses import dataclass, replace

from .chance import Luck, Patient
from .ways import DAY, ICU, Ways, weekday

OPEN = 10**12  # the end of a stay in intensive care, until a ward has a bed
EVENING = 19 * 60  # a bed that falls free by then can be promised for the day
SHORTEST_STAY = 3 * 60


@dataclass(slots=True)
class Stay:
    patient: Patient
    ward: str
    start: int
    end: int


class Wards:
    def __init__(self, ways: Ways) -> None:
        self.stays: list[Stay] = []
        self.elective_factor = {team.name: team.stay_factor for team in ways.teams}
        self.emergency_factor = dict(self.elective_factor)
        self._free_at = {ward.name: [0] * ward.beds for ward in ways.wards}
        self._overflow = {ward.name: ward.overflow for ward in ways.wards}
        self._intensive: list[tuple[Stay, Luck]] = []

    def fork(self) -> "Wards":
        other = copy(self)
        other.stays = []
        other.elective_factor = dict(self.elective_factor)
        other.emergency_factor = dict(self.emergency_factor)
        other._free_at = {ward: list(beds) for ward, beds in self._free_at.items()}
        other._intensive = [(replace(stay), luck) for stay, luck in self._intensive]
        return other

    def add_beds(self, ward: str, count: int) -> None:
        self._free_at[ward][:0] = [0] * count

    def occupied(self, time: int) -> dict[str, int]:
        return {ward: len(beds) - bisect_right(beds, time) for ward, beds in self._free_at.items()}

    def find(self, ward: str, by: int) -> str | None:
        """The ward, or else its overflow, if it has a bed by that time."""
        for choice in (ward, self._overflow[ward]):
            if choice and self._free_at[choice][0] <= by:
                return choice
        return None

    def admit(self, patient: Patient, luck: Luck, ward: str, ready: int, operated_by: int = 0) -> None:
        """The patient takes the first bed to fall free, and waits for it in recovery or on a trolley."""
        start = max(ready, self._free_at[ward].pop(0))
        stay = Stay(patient, ward, start, OPEN)
        if ward == ICU:
            self._intensive.append((stay, luck))
        else:
            stay.end = max(self._discharge(patient, luck, start // DAY), max(start, operated_by) + SHORTEST_STAY)
        insort(self._free_at[ward], stay.end)
        self.stays.append(stay)

    def step_down(self, today: int) -> None:
        """Those who are fit to leave intensive care have the first claim on the day's beds."""
        for stay, luck in list(self._intensive):
            if stay.start // DAY + luck.intensive_nights > today:
                continue
            if ward := self.find(stay.patient.ward, today * DAY + EVENING):
                self.admit(stay.patient, luck, ward, today * DAY + luck.home_at)
                stay.end = self.stays[-1].start
                self._intensive.remove((stay, luck))
                self._free_at[ICU].pop()
                insort(self._free_at[ICU], stay.end)

    def _discharge(self, patient: Patient, luck: Luck, admitted: int) -> int:
        factors = self.emergency_factor if patient.priority is None else self.elective_factor
        day = admitted + int(luck.nights * factors.get(patient.team, 1.0) + luck.rounding)
        if luck.kept_over_weekend and weekday(day) >= 5:
            day += 7 - weekday(day)
        return day * DAY + luck.home_at
