"""Who arrives when, and for how long. No decision touches these streams, so every strategy sees the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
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


ELECTIVES, BY_NIGHT, BY_DAY = range(3)
OfADay = Sequence[Arrival | None]  # None keeps the place of a usual patient whom lower demand leaves out


@dataclass(frozen=True)
class Block:
    """The usual arrivals of many days, as [kind][day]. It never changes, so forks share it."""

    first: int
    arrivals: tuple[list[list[Arrival]], ...]
    usual_rates: Floats
    true_rates: Floats | None  # if they may differ

    @property
    def end(self) -> int:
        return self.first + len(self.arrivals[0])


class Possible:
    """An arrival for each row of a category's table of stays. Most arrivals can then be looked up."""

    def __init__(self, categories: Sequence[Category], fates: Sequence[Fate]) -> None:
        self._categories, self._fates = categories, fates
        self._known: dict[int, list[Arrival]] = {}

    def of(self, c: int) -> list[Arrival]:
        if c not in self._known:
            category = self._categories[c]
            self._known[c] = [Arrival(category, stay, self._fates[c]) for stay in _stays_of(category)]
        return self._known[c]


class Source:
    """Makes patients of one kind: electives, emergencies, or those who are put in by hand or by a census."""

    def __init__(self, chance: Chance, stream: str | tuple[str, int], fates: Fates) -> None:
        self._chance, self._stream = chance, stream
        self._categories = fates.categories
        self._possible = Possible(fates.categories, fates.certain)
        self.fates = fates

    def draw(self, categories: Ints) -> list[Arrival]:
        """Return an arrival for each of these indices of a category."""
        return self.in_order(categories, np.arange(len(categories)))

    def one(self, c: int, stay: Sequence[int] | None) -> Arrival:
        """Return an arrival of one category. The stay is drawn unless it is given."""
        days = self.stay(self._categories[c].stays) if stay is None else tuple(stay)
        return Arrival(self._categories[c], days, self.fates.draw(np.array([c]))[0])

    def in_order(self, categories: Ints, order: Ints) -> list[Arrival]:
        """Draw as `draw` does, and return the arrivals in this order."""
        uniforms, rows = self._chance[self._stream].random(len(categories)), np.zeros_like(categories)
        possible: dict[int, list[Arrival]] = {}
        for c in np.flatnonzero(np.bincount(categories)).tolist():
            own = categories == c
            rows[own] = self._categories[c].stays.draw(uniforms[own])
            possible[c] = self._possible.of(c)
        arrivals = [possible[c][row] for c, row in zip(categories[order].tolist(), rows[order].tolist(), strict=True)]
        if not self.fates.vary:
            return arrivals
        fates = self.fates.draw(categories[order])
        return [Arrival(category, stay, fate) for (category, stay, _), fate in zip(arrivals, fates, strict=True)]

    def stay(self, table: StayTable) -> tuple[int, ...]:
        return tuple(table.days[table.draw(self._chance[self._stream].random(1))[0]].tolist())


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
        self._electives = Source(chance, "elective stays", Fates(hospital, False, chance, 0))
        self._emergencies = Source(chance, "emergency stays", Fates(hospital, True, chance, 1))
        self.other_electives = Source(chance, "other stays", Fates(hospital, False, chance, 2))
        self.other_emergencies = Source(chance, "other stays", Fates(hospital, True, chance, 3))
        self._added: dict[int, Source] = {}  # by kind
        self._index = {category.name: c for c, category in enumerate(hospital.categories)}
        self._block_days = _SHORT_BLOCK if hospital.has_current_plan else _BLOCK
        self._block: Block | None = self._drawn_from(first_day)

    def on(self, day: int, kind: int) -> OfADay:
        """Return who arrives on a day. Days must be asked for in order, and each kind of each day once."""
        block = self._block or self._drawn_from(day)
        while day >= block.end:
            block = self._drawn_from(block.end)
        self._block = block
        usual = block.arrivals[kind][day - block.first]
        if block.true_rates is None:
            return usual
        cell = kind, slice(None), day - block.first
        return self._adjusted(usual, kind, block.usual_rates[cell], block.true_rates[cell])

    def forget_the_future(self) -> None:
        self._block, self._block_days = None, _SHORT_BLOCK

    def _drawn_from(self, first: int) -> Block:
        demand = self.demand
        electives, night, day = usual = demand.usual(first, self._block_days)
        arrivals = (
            self._draw(electives, "electives", self._electives),
            self._draw(night, "emergencies", self._emergencies),
            self._draw(day, "emergencies", self._emergencies),
        )
        return Block(first, arrivals, usual, demand.true(first, self._block_days) if demand.is_ever_unusual else None)

    def _draw(self, rates: Floats, stream: str, source: Source) -> list[list[Arrival]]:
        rng = self.chance[stream]
        counts = rng.poisson(rates)
        categories, days = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), self._block_days)
        in_order = source.in_order(categories, np.argsort(days + rng.random(len(days))))
        ends = counts.sum(axis=0).cumsum().tolist()
        return [in_order[start:end] for start, end in pairwise([0, *ends])]

    def _adjusted(self, usual: list[Arrival], kind: int, usual_rates: Floats, true_rates: Floats) -> OfADay:
        """Return a day's usual arrivals of one kind, brought to its true rates."""
        arrivals: list[Arrival | None] = list(usual)
        if (true_rates < usual_rates).any():
            categories = [self._index[arrival.category.name] for arrival in usual]
            luck = self.chance["fewer patients", kind].random(len(usual))
            for position in np.flatnonzero(luck * usual_rates[categories] >= true_rates[categories]):
                arrivals[position] = None
        counts = self.chance["more patients", kind].poisson(np.maximum(true_rates - usual_rates, 0))
        if counts.any():
            arrivals += self._source_of_added(kind).draw(np.repeat(np.arange(len(counts)), counts))
        return arrivals

    def _source_of_added(self, kind: int) -> Source:
        if kind not in self._added:
            fates = Fates(self.hospital, kind != ELECTIVES, self.chance, 4 + kind)
            self._added[kind] = Source(self.chance, ("their stays", kind), fates)
        return self._added[kind]
