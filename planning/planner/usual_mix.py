"""Dealing a team's slots of one day among its sessions, so that over the cycle each gets its `usual_cases`.

Lists are arrays of [session, category].
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, permutations
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints, Mask
from planning.hospital.description import Hospital
from planning.hospital.sessions import Block


class Dealer:
    """It deals one team's days in turn. What rounding takes from a session, a later day of that session gives back."""

    def __init__(self, hospital: Hospital, team: str) -> None:
        self._hospital = hospital
        own = [category for category in hospital.categories if category.team_name == team]
        self._names = [category.name for category in own]
        self._sizes = np.array([hospital.day_shift.taken_by(category.operation_hours) for category in own])
        self._owed: dict[int, Floats] = defaultdict(lambda: np.zeros(len(own)))  # by the hospital's session

    def dealt(self, blocks: Sequence[Block], lists: Sequence[Mapping[str, int]]) -> list[dict[str, int]]:
        """Return the same slots, dealt anew. Together the lists outlast their sessions no more than the given ones."""
        given = self._as_array(lists).astype(np.int64)
        shares = self._shares(blocks, given.sum(axis=0))
        aim = _DealingAim(
            wanted=shares + [self._owed[block.source] for block in blocks],
            is_unusual=shares == 0,
            sizes=self._sizes,
            room=np.array([self._hospital.day_shift.room_in(block.hours) for block in blocks]),
        )
        best = aim.best_of(aim.improved(aim.rounded(given.sum(axis=0))), aim.improved(given))
        for block, owed in zip(blocks, aim.wanted - best, strict=True):
            self._owed[block.source] = owed
        return [dict(zip(self._names, counts, strict=True)) for counts in best.tolist()]

    def _shares(self, blocks: Sequence[Block], totals: Ints) -> Floats:
        """Share a day's slots out in fractions. Sessions without usual cases take what the others leave."""
        usual = self._as_array([self._hospital.sessions[block.source].usual_cases for block in blocks])
        hours = np.array([block.hours for block in blocks])
        if (unknown := ~usual.any(axis=1)).any():
            left = np.maximum(totals - usual.sum(axis=0), 0)
            usual[unknown] = np.outer(hours[unknown] / hours[unknown].sum(), left)
        usual[:, ~usual.any(axis=0)] = hours[:, None]
        shares: Floats = totals * usual / usual.sum(axis=0)
        return shares

    def _as_array(self, lists: Sequence[Mapping[str, float]]) -> Floats:
        return np.array([[cases.get(name, 0) for name in self._names] for cases in lists], dtype=float)


class _DealingAim(NamedTuple):
    """What one day's lists should come close to."""

    wanted: Floats  # [session, category]
    is_unusual: Mask  # [session, category]: whether only other sessions have such cases
    sizes: Floats  # [category], in hours
    room: Floats  # [session], in hours

    def rounded(self, totals: Ints) -> Ints:
        """Give each slot to the session that lacks most of its category, whether or not it fits."""
        lists = np.zeros(self.wanted.shape, dtype=np.int64)
        for category in np.repeat(np.arange(len(totals)), totals):
            lists[(self.wanted - lists)[:, category].argmax(), category] += 1
        return lists

    def improved(self, lists: Ints) -> Ints:
        """Make the best trade between two lists, for as long as one helps."""
        while True:
            trades, faults = _trades(lists), self._faults_of_each(lists)
            givers_after = self._faults(lists[trades.giver] - trades.moved, trades.giver)
            takers_after = self._faults(lists[trades.taker] + trades.moved, trades.taker)
            change = givers_after + takers_after - faults[trades.giver] - faults[trades.taker]
            best = _least(change)
            if not trades.moved[best].any():
                return lists
            lists = lists.copy()
            lists[trades.giver[best]] -= trades.moved[best]
            lists[trades.taker[best]] += trades.moved[best]

    def best_of(self, *options: Ints) -> Ints:
        return options[_least(np.array([self._faults_of_each(lists).sum(axis=0) for lists in options]))]

    def _faults_of_each(self, lists: Ints) -> Floats:
        return self._faults(lists, np.arange(len(lists)))

    def _faults(self, lists: Ints, sessions: Ints) -> Floats:
        """Return a row for each list in its session: its overrun, its unusual cases and its distance from the aim."""
        overrun = np.maximum(lists @ self.sizes - self.room[sessions], 0)
        unusual = (lists * self.is_unusual[sessions]).sum(axis=1)
        cases_off = lists - self.wanted[sessions]
        time_off = cases_off @ self.sizes / (self.sizes.max() or 1)  # in the team's longest cases
        distance = (cases_off**2).sum(axis=1) + time_off**2
        return np.column_stack([overrun, unusual, distance])


def _least(faults: Floats) -> int:
    """Return the first row that overruns least, then has fewest unusual cases, and then lies nearest to the aim."""
    overrun, unusual, distance = faults.round(8).T
    return int(np.lexsort((distance, unusual, overrun))[0])


class _Trades(NamedTuple):
    giver: Ints  # [trade], a session
    taker: Ints  # [trade]
    moved: Ints  # [trade, category]: what goes to the taker, less what comes back


def _trades(lists: Ints) -> _Trades:
    """Return every trade between two lists of up to two slots for up to one. The first moves nothing."""
    given = [handfuls(cases, 2) for cases in lists]
    taken_back = [handfuls(cases, 1) for cases in lists]
    pairs = list(permutations(range(len(lists)), 2))
    moved = [(given[giver][:, None] - taken_back[taker]).reshape(-1, lists.shape[1]) for giver, taker in pairs]
    givers, takers = np.repeat(pairs, list(map(len, moved)), axis=0).T
    return _Trades(givers, takers, np.concatenate(moved))


def handfuls(cases: Ints, most: int) -> Ints:
    """Return each way to take at most so many slots from a list, as [way, category]. The first takes none."""
    ways = [np.zeros_like(cases)]
    for count in range(1, most + 1):
        for taken in combinations_with_replacement(np.flatnonzero(cases), count):
            ways.append(np.bincount(taken, minlength=len(cases)))
    table = np.array(ways)
    possible: Ints = table[(table <= cases).all(axis=1)]
    return possible
