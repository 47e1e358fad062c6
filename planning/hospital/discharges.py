"""How the weekday lengthens a stay.

A category's stay lasts until the patient is ready to go home. On that day and each one after it, they go with the
`discharge_chance` that their last ward has for the weekday.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.memory import remembered
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.hospital.stays import StayTable

_LONGEST_DELAY = 14  # nights


@lru_cache(maxsize=4096)
def delay_chances(discharge_chance: tuple[float, ...], ready_on: int) -> tuple[float, ...]:
    """Return the chance of 0, 1, 2... more nights, for a patient who is ready on this weekday."""
    chances: list[float] = []
    still_there = 1.0
    while still_there > 0:
        night = len(chances)
        goes = discharge_chance[(ready_on + night) % 7] if night < _LONGEST_DELAY else 1.0
        chances.append(still_there * goes)
        still_there *= 1 - goes
    return tuple(chances)


class Discharges:
    """The wards that send fewer patients home on some weekdays. It is false if there are none."""

    def __init__(self, hospital: Hospital) -> None:
        slow = [ward for ward in hospital.wards if min(ward.discharge_chance, default=1) < 1]
        self._chances = {ward.name: ward.discharge_chance for ward in slow if not ward.day_unit}
        self._tables: dict[tuple[StayTable, tuple[str, ...], int], StayTable] = {}
        self._endings: dict[tuple[tuple[str, ...], tuple[int, ...], int], dict[tuple[int, ...], float]] = {}

    def __bool__(self) -> bool:
        return bool(self._chances)

    def endings(self, pathway: Sequence[str], stay: tuple[int, ...], weekday: int) -> dict[tuple[int, ...], float]:
        """Return what this stay may become after an operation on this weekday, each with its chance."""
        last = max((leg for leg, days in enumerate(stay) if days), default=None)
        if last is None or pathway[last] not in self._chances:
            return {stay: 1.0}
        chances = delay_chances(self._chances[pathway[last]], (weekday + sum(stay)) % 7)
        return {(*stay[:last], stay[last] + nights, *stay[last + 1 :]): p for nights, p in enumerate(chances)}

    def delayed(self, pathway: Sequence[str], stay: tuple[int, ...], weekday: int, uniform: float) -> tuple[int, ...]:
        """Return the ending that a uniform random number selects."""
        key = tuple(pathway), stay, weekday
        if key not in self._endings:
            self._endings[key] = self.endings(pathway, stay, weekday)
        for ending, chance in self._endings[key].items():
            stay, uniform = ending, uniform - chance
            if uniform < 0:
                break
        return stay

    def stays(self, category: Category, weekday: int) -> StayTable:
        """Return the category's stays, delays included, after an operation on this weekday."""
        if self._chances.keys().isdisjoint(category.pathway):
            return category.stays
        key = category.stays, category.pathway, weekday
        if key not in self._tables:
            weights: dict[tuple[int, ...], float] = defaultdict(float)
            for stay, weight in zip(category.stays.days.tolist(), category.stays.weights.tolist(), strict=True):
                for ending, chance in self.endings(category.pathway, tuple(stay), weekday).items():
                    weights[ending] += weight * chance
            self._tables[key] = StayTable.of(weights, longest=MAX_STAY_DAYS + _LONGEST_DELAY)
        return self._tables[key]


@remembered
def discharges(hospital: Hospital) -> Discharges:
    return Discharges(hospital)
