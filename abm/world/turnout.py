"""How much of a day's planned work is really offered in one run."""

from abc import ABC, abstractmethod

import numpy as np

from abm.world.chance import Chance
from abm.world.demand_path import DemandPath
from abm.world.timetable import Offer
from planning.hospital.description import Hospital


class Turnout(ABC):
    """A day always turns out the same, whenever it is asked for."""

    def __init__(self, hospital: Hospital, chance: Chance, path: DemandPath) -> None:
        self._hospital, self._chance, self._path = hospital, chance, path

    @abstractmethod
    def of(self, day: int, planned: Offer) -> Offer:
        """Return what becomes of a day's offer."""


class PoolTurnout(Turnout):
    """Slots follow the level of work, either evenly or scattered as Poisson's."""

    def of(self, day: int, planned: Offer) -> Offer:
        rng = self._chance.of_day("slots", day)
        means = self._path.factors(day, 1).electives[0] * np.array(list(planned.slots.values()))
        even = np.diff(np.floor(means.cumsum() + rng.random()), prepend=0)
        scattered = rng.random(len(means)) < self._hospital.variation.slot_scatter
        counts = np.where(scattered, rng.poisson(means), even).astype(int).tolist()
        slots = {}
        for name, count in zip(planned.slots, counts, strict=True):
            limit = self._hospital.category(name).weekly_limits[(day - 1) % 7]
            if count and limit:
                slots[name] = min(count, limit)
        return planned._replace(slots=slots)


class SessionTurnout(Turnout):
    """On a quiet day some sessions are dropped, and on a busy one some are held twice."""

    def of(self, day: int, planned: Offer) -> Offer:
        rng, held = self._chance.of_day("slots", day), [session for session in planned.sessions if session.team]
        shares = self._path.factors(day, 1).electives[0] * np.arange(1, len(held) + 1)
        times = rng.permutation(np.diff(np.floor(shares + rng.random()), prepend=0)).astype(int).tolist()
        again = [session for session, n in zip(held, times, strict=True) for _ in range(n - 1)]
        dropped = [session for session, n in zip(held, times, strict=True) if not n]
        extra = [session._replace(room=f"Added room {n}") for n, session in enumerate(again, 1)]
        kept = [session for session in planned.sessions if session not in dropped]
        return Offer.of(kept + extra, [category.name for category in self._hospital.categories])
