"""One run's path of demand: seasons, a drifting level and each day's own factor, shared by all categories."""

import math
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from abm.world.chance import Chance
from planning.basics.arrays import GOLDEN_SHARE, Floats
from planning.hospital.description import Hospital
from planning.hospital.variation import SLOW_HALF_LIFE, YEAR, Swings

_BLOCK_DAYS = 182


class Factors(NamedTuple):
    """What the steady rates are multiplied by: numbers for one day, or arrays for several."""

    electives: Any  # the work that is done
    listings: Any  # the same without each day's own factor
    emergencies: Any
    without_operation: Any


class DemandPath:
    """Replicates come in pairs with opposite shocks, so that even a few keep the long-run mean."""

    def __init__(
        self, hospital: Hospital, chance: Chance, first_day: int, first_date: date | None, present: bool, turned: bool
    ) -> None:
        """`present` starts from the fitted level. `turned` starts each replicate at another time of the year."""
        variation = hospital.variation
        self._first_day, self._together = first_day, variation.together
        self._chance = Chance(chance.seed, chance.replicate // 2)
        self._sign = -1 if chance.replicate % 2 else 1
        since_1970 = ((first_date or date.min) - date(1970, 1, 1)).days
        if turned:
            since_1970 += round(YEAR * (chance.replicate * GOLDEN_SHARE % 1))
        age = math.inf
        if present:
            age = max((first_date - variation.as_of).days, 0) if first_date and variation.as_of else 0
        of_electives, of_emergencies = self._shocks(2)
        self._electives = _Level(variation.electives, since_1970, age, of_electives)
        self._emergencies = _Level(variation.emergencies, since_1970, age, of_emergencies)
        self._medical = None
        if variation.without_operation:
            self._medical = _Level(variation.without_operation, since_1970, age, self._medical_shocks(2))
        self._factors = np.zeros((len(Factors._fields), 0))

    def branch(self, seed: int, settled_until: int) -> None:
        """Keep the path up to a day, and go on from there with other shocks."""
        self.on(settled_until + 1)
        days = settled_until + 1 - self._first_day
        self._factors, self._chance = self._factors[:, :days], Chance(seed, self._chance.replicate)
        for level in filter(None, (self._electives, self._emergencies, self._medical)):
            level.go_back_to(days)

    def factors(self, first: int, days: int) -> Factors:
        """Return the factors of so many days. Days before the path began have those of its first."""
        while self._factors.shape[1] < max(first + days - self._first_day, 1):
            self._draw_block()
        return Factors(*self._factors[:, np.maximum(np.arange(first, first + days) - self._first_day, 0)])

    def on(self, day: int) -> Factors:
        """Return the factors of one day, as plain numbers."""
        position = max(day - self._first_day, 0)
        while self._factors.shape[1] <= position:
            self._draw_block()
        return Factors(*self._factors[:, position].tolist())

    def _shocks(self, count: int) -> Floats:
        """Return so many standard normal shocks for the electives, and as many for the emergencies."""
        first, second = self._chance["levels"].normal(size=(2, count))
        mixed = self._together * first + math.sqrt(1 - self._together**2) * second
        return np.asarray(self._sign * np.array([first, mixed]))

    def _medical_shocks(self, count: int) -> Floats:
        return self._sign * self._chance["levels", 1].normal(size=count)

    def _draw_block(self) -> None:
        steps, own = self._shocks(2 * _BLOCK_DAYS), self._shocks(_BLOCK_DAYS)
        listings = self._electives.next_days(steps[0])
        electives = listings * self._electives.own_factors(own[0])
        medical = emergencies = self._emergencies.next_days(steps[1]) * self._emergencies.own_factors(own[1])
        if self._medical:
            level = self._medical.next_days(self._medical_shocks(2 * _BLOCK_DAYS))
            medical = level * self._medical.own_factors(self._medical_shocks(_BLOCK_DAYS))
        self._factors = np.hstack([self._factors, Factors(electives, listings, emergencies, medical)])


class _Level:
    """The season and the level of one kind of patient, day after day."""

    def __init__(self, swings: Swings, since_1970: int, age: float, shocks: Floats) -> None:
        """`age` is the days since the level was estimated. The two `shocks` say how wrong that estimate is."""
        self._swings, self._since_1970, self._age = swings, since_1970, age
        self._drawn: Floats = np.zeros((2, 0))  # the noise of each day so far
        self._noise = (np.array(_doubts(swings, age)) * shocks).tolist()  # of the passing and the lasting part

    def go_back_to(self, days: int) -> None:
        self._noise, self._drawn = self._drawn[:, days].tolist(), self._drawn[:, :days]

    def next_days(self, shocks: Floats) -> Floats:
        """Go on for half as many days as there are shocks, since each part of the level takes one a day."""
        swings, shocks = self._swings, shocks.reshape(2, -1)
        days, paths = self._drawn.shape[1] + np.arange(shocks.shape[1]), []
        logs = _expected(swings, self._age + days) - np.square(_doubts(swings, self._age + days)).sum(axis=0) / 2
        for part, (sigma, kept) in enumerate(_parts(swings)):
            path = []
            for step in (sigma * math.sqrt(1 - kept**2) * shocks[part]).tolist():
                path.append(self._noise[part])
                self._noise[part] = kept * self._noise[part] + step
            logs = logs + path
            paths.append(path)
        self._drawn = np.hstack([self._drawn, paths])
        return np.asarray(swings.season(self._since_1970 + days) * np.exp(logs))

    def own_factors(self, shocks: Floats) -> Floats:
        sigma = _sigma(self._swings.day_to_day)
        return np.exp(sigma * shocks - sigma**2 / 2)


def _sigma(deviation: float) -> float:
    """Return the deviation of the logarithm of a lognormal factor with mean 1."""
    return math.sqrt(math.log1p(deviation**2))


def _parts(swings: Swings) -> list[tuple[float, float]]:
    """Return the deviation of the logarithm and what a day keeps, for the passing and the lasting part."""
    return [(_sigma(swings.drift), swings.kept_per_day), (_sigma(swings.slow_drift), 0.5 ** (1 / SLOW_HALF_LIFE))]


def _doubts(swings: Swings, age: Any) -> list[Any]:
    """Return the deviations of both parts, `age` days after the level was estimated. They share the doubt."""
    parts = _parts(swings)
    whole = math.hypot(*(sigma for sigma, _ in parts))
    shares = [sigma / whole for sigma, _ in parts] if whole else [1, 0]
    return [
        np.sqrt((share * _sigma(swings.level_doubt)) ** 2 * kept ** (2 * age) + sigma**2 * (1 - kept ** (2 * age)))
        for (sigma, kept), share in zip(parts, shares, strict=True)
    ]


def _expected(swings: Swings, age: Any) -> Floats:
    """Return the logarithm of the mean level at these ages. In the end it is the long-run mean."""
    grown = swings.trend_per_year / YEAR * SLOW_HALF_LIFE / math.log(2) * (1 - 0.5 ** (age / SLOW_HALF_LIFE))
    lasting = (math.log(swings.lasting_level) + grown) * 0.5 ** (age / (4 * YEAR))
    return np.asarray(lasting + math.log(swings.level / swings.lasting_level) * swings.kept_per_day**age)
