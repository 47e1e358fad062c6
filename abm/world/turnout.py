"""How much of a day's planned work is really offered in one run."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from abm.world.chance import Chance
from abm.world.demand_path import DemandPath
from abm.world.timetable import Offer, OpenSession
from planning.basics.arrays import Floats
from planning.hospital.description import Hospital
from planning.records.census import Waiting

_FULLY_BOOKED = 0.5  # of the slots that a day usually has
_OVERBOOKING = 1.1  # the most by which a list's expected hours are taken to pass its session
_MOST_A_DAY = 16  # sessions of one holder that are told apart


class Turnout(ABC):
    """A day always turns out the same, whenever it is asked for."""

    def __init__(self, hospital: Hospital, chance: Chance, path: DemandPath) -> None:
        self.bookings: Mapping[int, list[Waiting]] = {}  # that a waiting list shows, by day
        self._hospital, self._chance, self._path = hospital, chance, path
        self._categories = [category.name for category in hospital.categories]

    @abstractmethod
    def of(self, day: int, planned: Offer) -> Offer:
        """Return what becomes of a day's offer."""


class PoolTurnout(Turnout):
    """Slots follow the level of work, either evenly or scattered as Poisson's."""

    def of(self, day: int, planned: Offer) -> Offer:
        rng = self._chance.of_day("slots", day)
        means = self._path.on(day).electives * np.array(list(planned.slots.values()))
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
    """Each team drops its share of sessions. Where no share is known, the sessions follow the level of work."""

    def __init__(self, hospital: Hospital, chance: Chance, path: DemandPath) -> None:
        super().__init__(hospital, chance, path)
        self._teams = {name: hospital.team(name) for name in hospital.team_names}
        surgeons = sorted({block.surgeon for block in hospital.blocks if block.surgeon})
        # Leave goes with the surgeon, so it stays the same when their sessions are moved.
        self._holders = {name: row for row, name in enumerate(dict.fromkeys([*self._teams, *surgeons]))}
        self._rooms = list(dict.fromkeys(block.room for block in hospital.blocks if not block.emergency))
        self._week: tuple[int, Floats] | None = None  # the last that was asked for, with each holder's luck

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_week": None}  # a fork may draw another

    def of(self, day: int, planned: Offer) -> Offer:
        timetabled = [session for session in planned.sessions if session.team]
        if not timetabled:
            return planned
        closed, added = planned.closed, list[OpenSession]()
        if not self._hospital.drops_sessions:
            dropped, added = self._by_the_level(day, timetabled, planned)
        elif booked := self.bookings.get(day):
            dropped = self._dropped_around(booked, day, timetabled, closed.sessions)
            closed = closed._replace(sessions=tuple(session for session in closed.sessions if session not in dropped))
            dropped = [session for session in dropped if session in timetabled]
        else:
            dropped = self._dropped_by_chance(day, timetabled)
        held = [session for session in planned.sessions if session not in dropped]
        return Offer.of(held + added, self._categories)._replace(closed=closed, dropped=tuple(dropped))

    # With a share for each team

    def _dropped_around(
        self, booked: list[Waiting], day: int, timetabled: Sequence[OpenSession], closed: Sequence[OpenSession]
    ) -> list[OpenSession]:
        """What a waiting list's dates show of the day goes before chance. They were given for the usual timetable."""
        usual = [session for session in (*timetabled, *closed) if not session.added]
        usual.sort(key=attrgetter("place"))
        dropped = [*self._dropped_by_chance(day, timetabled), *filter(self._share_dropped, closed)]
        usual_slots = sum(sum(session.slots.values()) * (1 - self._share_dropped(session)) for session in usual)
        if len(booked) >= _FULLY_BOOKED * usual_slots:
            dropped = [session for session in dropped if session.added] + self._not_backfilled(day, usual)
        needed = self._needed_for(booked, usual)
        return [session for session in dropped if session not in needed]

    def _not_backfilled(self, day: int, sessions: Sequence[OpenSession]) -> list[OpenSession]:
        """Return those that stay dropped if nobody is booked in them. A what-if may hand a share of them on."""
        luck = self._chance.of_day("backfill", day).random(len(sessions))
        return [
            session
            for session, own in zip(sessions, luck, strict=True)
            if own * self._share_dropped(session) < self._teams[str(session.team)].dropped_share
        ]

    def _dropped_by_chance(self, day: int, timetabled: Sequence[OpenSession]) -> list[OpenSession]:
        monday = day - (day - 1) % 7
        dropped, seen = [], Counter[int]()
        luck_of_the_day = None
        for session in timetabled:
            team = self._teams[str(session.team)]
            holder = self._holders.get(session.surgeon or team.name, self._holders[team.name])
            if team.dropped_in_weeks:
                luck, level = self._luck_of_the_week(monday)[holder], self._path.on(monday).listings
            else:
                if luck_of_the_day is None:
                    luck_of_the_day = self._chance.of_day("slots", day).random((len(self._holders), _MOST_A_DAY))
                luck, level = luck_of_the_day[holder, seen[holder] % _MOST_A_DAY], self._path.on(day).electives
                seen[holder] += 1
            if luck >= (1 - team.dropped_share) * level:
                dropped.append(session)
        return dropped

    def _luck_of_the_week(self, monday: int) -> Floats:
        if self._week is None or self._week[0] != monday:
            self._week = monday, self._chance.of_day("drops", monday).random(len(self._holders))
        return self._week[1]

    def _share_dropped(self, session: OpenSession) -> float:
        """Return the share that held when today's dates were given."""
        return self._hospital.before.team(str(session.team)).dropped_share

    def _needed_for(self, booked: list[Waiting], timetabled: Sequence[OpenSession]) -> list[OpenSession]:
        """Return the fewest of each team's sessions that hold its bookings, those that suit them best first."""
        day_shift, hours = self._hospital.before.day_shift, defaultdict[str, float](float)
        for patient in booked:
            category = self._hospital.category(patient.category)
            hours[category.team_name] += day_shift.taken_by(category.operation_hours)
        categories = Counter(patient.category for patient in booked)
        surgeons = Counter(patient.surgeon for patient in booked if patient.surgeon)

        def suitability(session: OpenSession) -> tuple[int, int]:
            return surgeons[session.surgeon or ""], (Counter(session.slots) & categories).total()

        needed = []
        for session in sorted(timetabled, key=suitability, reverse=True):
            if hours[str(session.team)] > 0 or surgeons[session.surgeon or ""] > 1:
                needed.append(session)
                hours[str(session.team)] -= _OVERBOOKING * day_shift.room_in(session.hours)
        return needed

    # Without such shares

    def _by_the_level(
        self, day: int, timetabled: Sequence[OpenSession], planned: Offer
    ) -> tuple[list[OpenSession], list[OpenSession]]:
        """Return the sessions that a quiet day drops, and those that a busy one repeats in rooms that are idle.

        A day's own factor goes no further down than the idle rooms let it go up, which keeps the mean.
        """
        factors, rng = self._path.on(day), self._chance.of_day("slots", day)
        reach = len(self._idle_rooms(timetabled[0], planned)) / len(timetabled)
        own = min(max(factors.electives / factors.listings, 1 - reach), 1 + reach)
        shares = factors.listings * own * np.arange(1, len(timetabled) + 1)
        times = rng.permutation(np.diff(np.floor(shares + rng.random()), prepend=0)).astype(int).tolist()
        dropped: list[OpenSession] = []
        added: list[OpenSession] = []
        for session, count in zip(timetabled, times, strict=True):
            if count == 0:
                dropped.append(session)
            for room in self._idle_rooms(session, planned, added)[: max(count - 1, 0)]:
                added.append(session._replace(room=room, surgeon=None))
        return dropped, added

    def _idle_rooms(self, session: OpenSession, planned: Offer, added: Sequence[OpenSession] = ()) -> list[str]:
        """Return the hospital's rooms for electives that are open and free during this session."""
        others = [*planned.sessions, *added]
        taken = {other.room for other in others if other.start < session.end and session.start < other.end}
        return [room for room in self._rooms if room not in taken | planned.closed.rooms]
