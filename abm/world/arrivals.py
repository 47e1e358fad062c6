"""Who arrives when, and for how long. No decision touches these streams, so every strategy sees the same."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from abm.world.calendar import Calendar
from abm.world.chance import Chance
from abm.world.fates import Fate, Fates
from planning.basics.arrays import Floats, Ints
from planning.basics.memory import remembered
from planning.hospital.categories import Category
from planning.hospital.stays import StayTable

# The days that are drawn at a time. Released seeds depend on the first; the second suits a forecast's short runs.
_BLOCK, _SHORT_BLOCK = 182, 28


class Arrival(NamedTuple):
    category: Category
    stay: tuple[int, ...]  # days in each ward of the pathway
    fate: Fate


class DayOfArrivals(NamedTuple):
    electives: list[Arrival]
    night_emergencies: list[Arrival]
    day_emergencies: list[Arrival]


class Source:
    """Makes patients of one kind: electives, emergencies, or those who are put in by hand or by a census."""

    def __init__(self, stays: np.random.Generator, fates: Fates) -> None:
        self._categories = categories = fates.categories
        self._tables = [category.stays for category in categories]
        self._stays = stays
        self.fates = fates
        self._first_row = np.cumsum([0, *(len(table.weights) for table in self._tables)])
        self._rows = []  # an arrival for each row of each category's table of stays
        for category, fate in zip(categories, fates.certain, strict=True):
            self._rows += [Arrival(category, stay, fate) for stay in _stays_of(category)]

    def draw(self, categories: Ints) -> list[Arrival]:
        """Return an arrival for each of these indices of a category."""
        return self.in_order(categories, np.arange(len(categories)))

    def one(self, c: int, stay: Sequence[int] | None) -> Arrival:
        """Return an arrival of one category. The stay is drawn unless it is given."""
        days = self.stay(self._tables[c]) if stay is None else tuple(stay)
        return Arrival(self._categories[c], days, self.fates.draw(np.array([c]))[0])

    def in_order(self, categories: Ints, order: Ints) -> list[Arrival]:
        """Draw as `draw` does, and return the arrivals in this order."""
        uniforms, rows = self._stays.random(len(categories)), self._first_row[categories]
        for c in np.flatnonzero(np.bincount(categories)).tolist():
            own = categories == c
            rows[own] += self._tables[c].draw(uniforms[own])
        arrivals = [self._rows[row] for row in rows[order].tolist()]
        if not self.fates.vary:
            return arrivals
        fates = self.fates.draw(categories[order])
        return [Arrival(category, stay, fate) for (category, stay, _), fate in zip(arrivals, fates, strict=True)]

    def stay(self, table: StayTable) -> tuple[int, ...]:
        return tuple(table.days[table.draw(self._stays.random(1))[0]].tolist())


@remembered
def _stays_of(category: Category) -> list[tuple[int, ...]]:
    return list(map(tuple, category.stays.days.tolist()))


class Arrivals:
    """Poisson arrivals in random order, drawn many days at a time."""

    def __init__(self, calendar: Calendar, chance: Chance, first_day: int) -> None:
        self._calendar = calendar
        self.chance = chance
        self.hospital = hospital = calendar.hospital
        self._electives = Source(chance["elective stays"], Fates(hospital, False, chance, 0))
        self._emergencies = Source(chance["emergency stays"], Fates(hospital, True, chance, 1))
        self.other_electives = Source(chance["other stays"], Fates(hospital, False, chance, 2))
        self.other_emergencies = Source(chance["other stays"], Fates(hospital, True, chance, 3))
        self._first, self._block = first_day, _SHORT_BLOCK if hospital.has_current_plan else _BLOCK
        self._draw_block()

    def on(self, day: int) -> DayOfArrivals:
        """Return who arrives on a day. Days must be asked for in order."""
        while day >= self._first + self._block:
            self._first += self._block
            self._draw_block()
        return self._days[day - self._first]

    def _draw_block(self) -> None:
        electives, night, day = self._calendar.true_rates(self._first, self._block)
        kinds = (
            self._draw(electives, "electives", self._electives),
            self._draw(night, "emergencies", self._emergencies),
            self._draw(day, "emergencies", self._emergencies),
        )
        self._days = list(map(DayOfArrivals, *kinds))

    def _draw(self, rates: Floats, stream: str, source: Source) -> list[list[Arrival]]:
        rng = self.chance[stream]
        counts = rng.poisson(rates)
        categories, days = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), self._block)
        in_order = source.in_order(categories, np.argsort(days + rng.random(len(days))))
        ends = counts.sum(axis=0).cumsum().tolist()
        return [in_order[start:end] for start, end in pairwise([0, *ends])]
