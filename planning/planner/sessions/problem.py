"""The problem with sessions, as arrays. The local search and the MILP both take it from here.

A block is one session on one day of the cycle. A unit is what changes hands as one: a room's session on one weekday,
in every week of the cycle.
"""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.hospital.description import Hospital
from planning.hospital.sessions import Block
from planning.planner.layout import elective_blocks, week_of, weekday_of
from planning.planner.problem import Problem

Pair = tuple[int, int]  # two units

NOBODY = -1
_BARRED = -1  # the room of a team in a block that it cannot use
_SHORTAGE_WEIGHT = 20  # how much worse a slot that does not fit is than the most that a slot can add to the objective
_FIXED_WEIGHT = 20  # how much worse a missing fixed slot is than another slot that does not fit


class Schedule(NamedTuple):
    holders: Ints  # [block]: its team
    lists: Ints  # [block, category]: its slots


class AtOnce(NamedTuple):
    """Of these blocks, which run at the same time, a team may hold only so many."""

    team: int
    blocks: Ints
    most: int


@dataclass(frozen=True, eq=False)
class SessionProblem:
    days: Problem  # the paper's problem, which judges the slots of each day
    blocks: list[Block]
    day_of: Ints  # [block], from 0
    team_of: Ints  # [category]
    size: Ints  # [category]: the seconds that a slot takes
    room: Ints  # [block, team]: the seconds that its slots may take; negative if the team cannot have it
    holders: Ints  # [block]: as in the hospital file
    units: list[Ints]  # their blocks
    free: list[int]  # the units whose team the planner chooses
    pairs: list[Pair]  # the units that may be exchanged
    most_swaps: int
    at_once: list[AtOnce]
    shortage_prices: Floats  # [category, k]: the points for a slot that does not fit, after k others of its category
    fixed_price: float  # the points for a fixed slot that is missing

    @property
    def team_count(self) -> int:
        return int(self.room.shape[1])

    @property
    def seconds_needed(self) -> Floats:
        """By team, the time that all its slots take."""
        return self.seconds_by_team(self.days.volumes)

    def seconds_by_team(self, counts: Ints) -> Floats:
        """Return the time that so many slots of each category take, by team."""
        return np.bincount(self.team_of, self.size * counts, self.team_count).astype(float)

    def seconds_held(self, holders: Ints) -> Ints:
        """Return the room in all the sessions of each team."""
        return np.array([self.room[holders == team, team].sum() for team in range(self.team_count)])

    def seconds_left(self, schedule: Schedule) -> Ints:
        """Return the room that each block's list leaves."""
        room = self.room[np.arange(len(self.blocks)), schedule.holders]
        return np.where(schedule.holders == NOBODY, 0, room) - schedule.lists @ self.size

    def empty_schedule(self) -> Schedule:
        """Return the hospital file's teams, without any slot."""
        return Schedule(self.holders, np.zeros((len(self.blocks), len(self.size)), dtype=np.int64))

    def slots(self, lists: Ints) -> Ints:
        """Add the lists up to [category, day]."""
        slots = np.zeros(self.days.lower.shape[::-1], dtype=np.int64)
        np.add.at(slots, self.day_of, lists)
        return slots.T

    def shortage(self, lists: Ints) -> Ints:
        """Return how many slots of each category are on no list."""
        return self.days.volumes - lists.sum(axis=0)

    def penalty(self, lists: Ints) -> float:
        """Return the points for the slots that are on no list, and for fixed slots that are not on their day."""
        is_short = np.arange(self.shortage_prices.shape[1]) < self.shortage(lists)[:, None]
        fixed_missing = np.maximum(self.days.lower - self.slots(lists), 0).sum()
        return float(math.fsum(self.shortage_prices[is_short]) + self.fixed_price * fixed_missing)

    def cost(self, schedule: Schedule) -> float:
        """Return the objective with the penalty. It is rounded, so that noise cannot choose between equal schedules."""
        return round(self.days.objective(self.slots(schedule.lists)) + self.penalty(schedule.lists), 8)

    def can_hold(self, holders: Ints) -> bool:
        """Return whether each team can use its sessions, and has no more at once than it may."""
        held = np.flatnonzero(holders != NOBODY)
        if (self.room[held, holders[held]] < 0).any():
            return False
        return all((holders[limit.blocks] == limit.team).sum() <= limit.most for limit in self.at_once)

    def allows(self, schedule: Schedule) -> bool:
        """Return whether a schedule keeps to every limit. It may leave slots out."""
        holders, lists = schedule
        if lists.shape != (len(self.blocks), len(self.size)) or not self.can_hold(holders):
            return False
        fits = self.seconds_left(schedule) >= 0
        own = (lists == 0) | (self.team_of == holders[:, None])
        within_days = self.slots(lists) <= self.days.upper
        within_volumes = self.shortage(lists) >= 0
        return all(holds.all() for holds in (fits, own, within_days, within_volumes))

    def exchanged(self, schedule: Schedule, pair: Pair) -> Schedule:
        """Return the schedule with two units' teams and lists changed round."""
        first, second = self.units[pair[0]], self.units[pair[1]]
        order = np.arange(len(self.blocks))
        order[first], order[second] = second, first
        return Schedule(schedule.holders[order], schedule.lists[order])

    def fingerprint(self) -> str:
        """Return a checksum of all that a solution depends on."""
        arrays: list[Ints | Floats] = [self.day_of, self.team_of, self.size, self.room, self.holders, *self.units]
        arrays.append(self.shortage_prices.round(4))
        limits = [(limit.team, limit.blocks.tolist(), limit.most) for limit in self.at_once]
        parts = [self.days.fingerprint(), [array.tolist() for array in arrays], limits]
        return hashlib.sha256(repr([parts, self.free, self.pairs, self.most_swaps]).encode()).hexdigest()


def session_problem(
    hospital: Hospital, days: Problem, swaps: int | None, weekly: bool = True, blocks: list[Block] | None = None
) -> SessionProblem:
    """Return a hospital's problem with at most so many swaps. `blocks` may give its sessions other holders.

    `swaps` of None frees every session that is not pinned. Without `weekly`, each date of a free session is a unit.
    """
    blocks = blocks or elective_blocks(hospital)
    team_of = team_numbers(hospital, [category.team_name for category in hospital.categories]).clip(min=0)
    size, room = _seconds(hospital, blocks, team_of, days.volumes)
    units = _units(blocks, weekly, all_free=swaps is None)
    free, held = [], []
    for unit, members in enumerate(units):
        block = blocks[members[0]]
        if block.pinned:
            continue
        if swaps is None or block.team is None:
            free.append(unit)
        else:
            held.append(unit)
    pairs = exchangeable(blocks, units, held) if swaps else []
    first_prices = _first_shortage_prices(days, size)
    # Each further slot that a category loses costs a little more, so that a shortage is shared.
    share_lost = np.arange(days.volumes.max()) / np.maximum(days.volumes, 1)[:, None]
    return SessionProblem(
        days=days,
        blocks=blocks,
        day_of=np.array([block.day - 1 for block in blocks], dtype=np.int64),
        team_of=team_of,
        size=size,
        room=room,
        holders=team_numbers(hospital, [block.team for block in blocks]),
        units=units,
        free=free,
        pairs=pairs,
        most_swaps=swaps or 0,
        at_once=list(_at_once(hospital, blocks)),
        shortage_prices=first_prices[:, None] * (1 + share_lost),
        fixed_price=_FIXED_WEIGHT * float(first_prices.max()),
    )


def team_numbers(hospital: Hospital, names: Sequence[str | None]) -> Ints:
    """Return each team's position among the hospital's, or NOBODY."""
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(hospital.team_names)}
    return np.array([numbers.get(name, NOBODY) for name in names], dtype=np.int64)


def _units(blocks: list[Block], weekly: bool, all_free: bool) -> list[Ints]:
    """Group the blocks that change hands together."""
    units = defaultdict(list)
    for number, block in enumerate(blocks):
        by_date = not weekly and (all_free or block.team is None)
        when = block.day if by_date else weekday_of(block.day)
        units[when, block.room, block.start, block.hours, block.pinned, block.team is None].append(number)
    return [np.array(members) for members in units.values()]


def _first_shortage_prices(days: Problem, size: Ints) -> Floats:
    """Return the points for the first slot of each category that does not fit. They outweigh any gain in levelling."""
    most_per_slot = days.slot_weights.max() * (1 + days.penalty)
    return (_SHORTAGE_WEIGHT * most_per_slot + 1) * (1 + size / size.max())


def exchangeable(blocks: list[Block], units: list[Ints], among: list[int]) -> list[Pair]:
    """Return the pairs of these units that two teams could swap."""
    teams = {unit: [blocks[block].team for block in units[unit]] for unit in among}
    held = [unit for unit in among if teams[unit][0]]
    of_two_teams = [(first, second) for first, second in combinations(held, 2) if teams[first] != teams[second]]
    return [(first, second) for first, second in of_two_teams if _alike(blocks, units[first], units[second])]


def same_weeks(blocks: list[Block], first: Ints, second: Ints) -> bool:
    """Return whether two units have their blocks in the same weeks of the cycle."""
    return [week_of(blocks[block].day) for block in first] == [week_of(blocks[block].day) for block in second]


def _alike(blocks: list[Block], first: Ints, second: Ints) -> bool:
    """Return whether an exchange leaves each team its hours, and moves it to another weekday."""
    one, other = blocks[first[0]], blocks[second[0]]
    same_length = abs(one.hours - other.hours) < 1e-6
    return same_length and weekday_of(one.day) != weekday_of(other.day) and same_weeks(blocks, first, second)


def _seconds(hospital: Hospital, blocks: list[Block], team_of: Ints, volumes: Ints) -> tuple[Ints, Ints]:
    """Return the `size` of each category's slots, and the `room` that each block has for each team.

    A cap on the chance of ending late asks for mean + z × deviation to fit. The deviation is the root of a sum, and
    its tangent at the team's usual value lies above it, so the tangent gives a linear limit that is on the safe side.
    """
    day_shift, late_chance = hospital.day_shift, hospital.theatre.late_chance
    size = np.array([day_shift.taken_by(category.operation_hours) for category in hospital.categories])
    turnover_spread = hospital.theatre.turnover_spread_minutes / 60
    spreads = np.hypot([category.operation_spread for category in hospital.categories], turnover_spread)
    # Each case is counted with a turnover, so the late start takes the place of the last one.
    start_variance = max((hospital.theatre.late_start_spread_minutes / 60) ** 2 - turnover_spread**2, 0)
    lengths = [day_shift.room_in(block.hours) for block in blocks]
    room = np.zeros((len(blocks), len(hospital.team_names)), dtype=np.int64)
    for team, name in enumerate(hospital.team_names):
        own, margin = team_of == team, 0.0
        if late_chance and volumes[own] @ (spreads[own] + start_variance) > 0:
            usual_length = Counter(lengths).most_common(1)[0][0]
            per_hour = (volumes[own] @ spreads[own] ** 2) / (volumes[own] @ size[own])
            deviation, z = _usual_deviation(usual_length, per_hour, start_variance, late_chance)
            size[own] += z * spreads[own] ** 2 / (2 * deviation)
            margin = z * (deviation + start_variance / deviation) / 2
        usable = list(map(hospital.team(name).can_use, blocks))
        room[:, team] = np.where(usable, _in_seconds(np.array(lengths) - margin).clip(min=0), _BARRED)
    return _in_seconds(size).clip(min=1), room


def _in_seconds(hours: Floats) -> Ints:
    return np.round(3600 * hours).astype(np.int64)


def _usual_deviation(
    hours: float, variance_per_hour: float, start_variance: float, chance: float
) -> tuple[float, float]:
    """Return the standard deviation of a full list of a team's usual mix, and a z for it.

    A lognormal total passes its mean by z deviations with that chance. How full the list is depends on both in turn,
    so they are found by iteration.
    """
    normal_z = NormalDist().inv_cdf(1 - chance)
    mean, deviation, z = hours, 0.0, 0.0
    for _ in range(20):
        deviation = math.sqrt(variance_per_hour * mean + start_variance)
        sigma = math.sqrt(math.log1p((deviation / mean) ** 2))
        z = max(mean * math.expm1(normal_z * sigma - sigma**2 / 2) / deviation, 0.0)
        mean = (mean + max(hours - z * deviation, 0.1 * hours)) / 2
    return deviation, z


def _at_once(hospital: Hospital, blocks: list[Block]) -> Iterator[AtOnce]:
    """Yield a limit for each moment at which more sessions run than a team may hold."""
    teams = map(hospital.team, hospital.team_names)
    limits = {number: team.max_at_once for number, team in enumerate(teams) if team.max_at_once is not None}
    if not limits:
        return
    for day, start in sorted({(block.day, block.start) for block in blocks}):
        running = np.flatnonzero([block.day == day and block.start <= start < block.end - 1e-6 for block in blocks])
        for team, most in limits.items():
            if len(running) > most:
                yield AtOnce(team, running, most)
