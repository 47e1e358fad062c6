"""What chance has in store for a patient besides the stay. It is drawn on arrival, so every strategy meets the same."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from abm.world.chance import Chance
from planning.basics.arrays import Floats, Ints
from planning.hospital.description import Hospital
from planning.hospital.discharges import discharges
from planning.hospital.own_lists import surgeons_of_new_patients, surgeons_of_the_backlog
from planning.hospital.priorities import Priority

_FOR_EVER = 1e6  # days
Draw = Callable[[Ints], Sequence[Any]]


class Fate(NamedTuple):
    way_in: tuple[str | None, int] = (None, 0)  # the ward and the nights before the operation
    pace: float = 1.0  # the true duration over the mean
    hour: float = 0.0  # how far into the shift an emergency arrives, from 0 to 1
    priority: Priority | None = None
    patience: int | None = None  # days on the list after which they leave it
    misses: int = 0  # bookings that they will not keep
    referred_days_before: int = 0  # from the referral to the listing
    call_offs: int = 0  # bookings that the hospital will cancel, for neither beds nor time
    lingering: float = 0.0  # uniform; a high one means that they stay over a day on which few go home
    changeover: float = 0.0  # standard normal; how long the room takes to get ready for them
    surgeon: str | None = None  # on whose own list they are


class Fates:
    """Draws the fates of one kind of arrival. `part` gives it streams of its own."""

    def __init__(self, hospital: Hospital, urgent: bool, chance: Chance, part: int) -> None:
        self.categories = categories = [c.for_emergencies if urgent else c for c in hospital.categories]
        self._chance, self._part = chance, part
        self._ways = _Choice([category.ways_in for category in categories])
        spreads = np.array([c.operation_spread / (c.operation_hours or math.inf) for c in categories])
        self._sigmas = np.sqrt(np.log1p(spreads**2))
        self._leaving = np.array([category.leaving_per_week / 7 for category in categories])
        self._losses = np.array([category.lost_on_the_day for category in categories])
        self._called_off = np.array([category.called_off for category in categories])
        self._delays = [hospital.team(category.team_name).referral_days or (0,) for category in categories]

        if hospital.priorities:
            shares = [zip(hospital.priorities, hospital.priority_shares(c), strict=True) for c in categories]
            self._priorities = _Choice([dict(own) for own in shares])

        self._surgeons = _Choice(surgeons_of_new_patients(hospital.before))
        self._hospital = hospital

        # Only the fields that can vary are drawn, each by its function of the patients' categories.
        draws: list[tuple[str, Draw, object]] = [
            ("way_in", self._ways_in, self._ways.varies),
            ("pace", self._paces, spreads.any()),
            ("patience", self._patience, self._leaving.any()),
            ("misses", self._misses, self._losses.any()),
            ("call_offs", self._call_offs, self._called_off.any()),
            ("lingering", self._lingering, discharges(hospital)),
        ]
        if urgent:
            draws.append(("hour", self._hours, hospital.rooms))
        else:
            draws.append(("priority", self._priority, hospital.priorities))
            draws.append(("referred_days_before", self._referral_delays, any(map(any, self._delays))))
            draws.append(("surgeon", self._own_surgeons, hospital.has_own_lists))
            draws.append(("changeover", self._changeovers, hospital.day_shift.changeovers_vary))
        self._draws = {field: draw for field, draw, varies in draws if varies}
        self.certain = [Fate(options[0]) for options in self._ways.options]
        self.vary = bool(self._draws)  # if not, each category's fate is the `certain` one

    def draw(self, categories: Ints) -> list[Fate]:
        """Return a fate for each of these indices of a category."""
        fates = [self.certain[c] for c in categories.tolist()]
        if not (self.vary and fates):
            return fates
        columns: dict[str, Sequence[Any]] = dict(zip(Fate._fields, zip(*fates, strict=True), strict=True))
        for field, draw in self._draws.items():
            columns[field] = draw(categories)
        return list(map(Fate._make, zip(*columns.values(), strict=True)))

    def in_backlog(self, c: int, fates: list[Fate]) -> list[Fate]:
        """Return these fates of one category with the surgeons whose lists have built up."""
        if not self._hospital.has_own_lists:
            return fates
        only = np.zeros(len(fates), dtype=np.int64)
        surgeons = _Choice([surgeons_of_the_backlog(self._hospital.before)[c]]).draw(
            only, self._uniforms("surgeons", only)
        )
        return [fate._replace(surgeon=surgeon) for fate, surgeon in zip(fates, surgeons, strict=True)]

    def _own_surgeons(self, categories: Ints) -> list[str | None]:
        return self._surgeons.draw(categories, self._uniforms("surgeons", categories))

    def _ways_in(self, categories: Ints) -> list[tuple[str | None, int]]:
        return self._ways.draw(categories, self._uniforms("ways in", categories))

    def _paces(self, categories: Ints) -> list[float]:
        sigma, normal = self._sigmas[categories], self._chance["durations", self._part].normal(size=len(categories))
        return list(np.exp(sigma * normal - sigma**2 / 2).tolist())

    def _hours(self, categories: Ints) -> list[float]:
        return list(self._uniforms("hours of arrival", categories).tolist())

    def _priority(self, categories: Ints) -> list[Priority]:
        return self._priorities.draw(categories, self._uniforms("priorities", categories))

    def _patience(self, categories: Ints) -> list[int | None]:
        days = _in_a_row(1 - self._leaving[categories], self._uniforms("leaving", categories))
        return [int(count) + 1 if count < _FOR_EVER else None for count in days.tolist()]

    def _misses(self, categories: Ints) -> list[int]:
        return list(_in_a_row(self._losses[categories], self._uniforms("losses", categories)).astype(int).tolist())

    def _call_offs(self, categories: Ints) -> list[int]:
        times = _in_a_row(self._called_off[categories], self._uniforms("call-offs", categories))
        return list(times.astype(int).tolist())

    def _lingering(self, categories: Ints) -> list[float]:
        return list(self._uniforms("discharges", categories).tolist())

    def _changeovers(self, categories: Ints) -> list[float]:
        return list(self._chance["changeovers", self._part].normal(size=len(categories)).tolist())

    def _referral_delays(self, categories: Ints) -> list[int]:
        samples = [self._delays[c] for c in categories.tolist()]
        uniforms = self._uniforms("referrals", categories).tolist()
        return [sample[int(uniform * len(sample))] for sample, uniform in zip(samples, uniforms, strict=True)]

    def _uniforms(self, stream: str, categories: Ints) -> Floats:
        return self._chance[stream, self._part].random(len(categories))


def _in_a_row(chances: Floats, uniforms: Floats) -> Floats:
    """Return how often something with this chance happens before it first fails to."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.floor(np.abs(np.log1p(-uniforms) / np.log(chances))))


class _Choice:
    """A choice among each category's options, by their chances."""

    def __init__(self, chances: Sequence[dict[Any, float]]) -> None:
        self.options = [list(own) for own in chances]
        most = max(map(len, chances))
        self.varies = most > 1
        self._bounds = np.full((len(chances), most), np.inf)
        for bounds, own in zip(self._bounds, chances, strict=True):
            row = list(own.values())
            bounds[: len(row) - 1] = np.cumsum(row[:-1]) / (sum(row) or 1)

    def draw(self, categories: Ints, uniforms: Floats) -> list[Any]:
        chosen = (self._bounds[categories] <= uniforms[:, None]).sum(axis=1)
        return [self.options[c][at] for c, at in zip(categories.tolist(), chosen.tolist(), strict=True)]
