"""Who arrives when, and for how long. No decision touches these streams, so every strategy sees the same."""

from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from abm.world.chance import Chance
from abm.world.demand import Demand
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
    """Poisson arrivals in random order, drawn many days at a time.

    The usual patients are always drawn. Other demand leaves some of them out or adds others, so the rest stay the same.
    """

    def __init__(self, demand: Demand, chance: Chance, first_day: int) -> None:
        self.demand = demand
        self.chance = chance
        self.hospital = hospital = demand.hospital
        self._electives = Source(chance["elective stays"], Fates(hospital, False, chance, 0))
        self._emergencies = Source(chance["emergency stays"], Fates(hospital, True, chance, 1))
        self.other_electives = Source(chance["other stays"], Fates(hospital, False, chance, 2))
        self.other_emergencies = Source(chance["other stays"], Fates(hospital, True, chance, 3))
        self._added: dict[int, Source] = {}  # by kind
        self._index = {category.name: c for c, category in enumerate(hospital.categories)}
        self._first, self._block = first_day, _SHORT_BLOCK if hospital.has_current_plan else _BLOCK
        self._draw_block()

    def on(self, day: int) -> DayOfArrivals:
        """Return who arrives on a day. Days must be asked for once each, in order."""
        while day >= self._first + self._block:
            self._first += self._block
            self._draw_block()
        offset = day - self._first
        if not self.demand.is_ever_unusual:
            return self._days[offset]
        return DayOfArrivals(*(self._adjusted(usual, kind, offset) for kind, usual in enumerate(self._days[offset])))

    def _draw_block(self) -> None:
        electives, night, day = self._usual_rates = self.demand.usual(self._first, self._block)
        if self.demand.is_ever_unusual:
            self._true_rates = self.demand.true(self._first, self._block)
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

    def _adjusted(self, arrivals: list[Arrival], kind: int, offset: int) -> list[Arrival]:
        """Return a day's usual arrivals of one kind, brought to its true rates."""
        usual, true = self._usual_rates[kind, :, offset], self._true_rates[kind, :, offset]
        if (true < usual).any():
            categories = [self._index[arrival.category.name] for arrival in arrivals]
            luck = self.chance["fewer patients", kind].random(len(arrivals))
            arrivals = list(compress(arrivals, luck * usual[categories] < true[categories]))
        counts = self.chance["more patients", kind].poisson(np.maximum(true - usual, 0))
        if counts.any():
            arrivals = arrivals + self._source_of_added(kind).draw(np.repeat(np.arange(len(counts)), counts))
        return arrivals

    def _source_of_added(self, kind: int) -> Source:
        if kind not in self._added:
            fates = Fates(self.hospital, kind > 0, self.chance, 4 + kind)
            self._added[kind] = Source(self.chance["their stays", kind], fates)
        return self._added[kind]
