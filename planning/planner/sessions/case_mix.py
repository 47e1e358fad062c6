"""Simulated annealing of the cases, for sessions whose teams are settled. It counts in whole numbers."""

import math
from typing import Any

import numpy as np

from planning.basics.arrays import Floats
from planning.planner.annealing import whole_cells
from planning.planner.kernels.compiling import compiled, next_random, stopped
from planning.planner.sessions.problem import FIXED_WEIGHT, NOBODY, Schedule, SessionProblem
from planning.planner.stopping import Stop

_HOT, _COLD = 0.1, 0.002  # temperatures, as shares of what one typical slot adds to the objective


def repaired(problem: SessionProblem, schedule: Schedule) -> Schedule:
    """Without the slots that break a limit, and with those that have no place put wherever they fit best."""
    holders, upper = schedule.holders, problem.days.upper
    lists = schedule.lists * (problem.team_of == holders[:, None])
    left = np.where(holders == NOBODY, 0, problem.room[np.arange(len(holders)), holders]) - lists @ problem.size
    slots, longest_first = problem.slots(lists), np.argsort(-problem.size, kind="stable").tolist()
    spare = problem.days.volumes - lists.sum(axis=0)

    def change(b: int, c: int, by: int) -> None:
        lists[b, c] += by
        slots[c, problem.day_of[b]] += by
        left[b] -= by * problem.size[c]
        spare[c] -= by

    for b, c in sorted(np.argwhere(lists > 0).tolist(), key=lambda cell: problem.size[cell[1]]):
        while lists[b, c] and (
            left[b] < 0 or spare[c] < 0 or slots[c, problem.day_of[b]] > upper[c, problem.day_of[b]]
        ):
            change(b, c, -1)
    for c in longest_first:
        own = np.flatnonzero(holders == problem.team_of[c])
        days = problem.day_of[own]
        while spare[c] > 0 and (fits := (left[own] >= problem.size[c]) & (slots[c, days] < upper[c, days])).any():
            wanted = slots[c, days] < problem.days.lower[c, days]
            change(int(own[np.where(fits, left[own] + 10**6 * wanted, -1).argmax()]), c, 1)
    return Schedule(holders, lists)


def anneal_cases(
    problem: SessionProblem, start: Schedule, moves: int, seed: int, stop: Stop, heat: float = 1
) -> Schedule:
    """The best found in `moves` trials. `start` may break limits."""
    holders, lists = start = repaired(problem, start)
    days, count = problem.days, len(holders)
    if not days.volumes.any():
        return start
    with_the_rest = np.vstack([lists, days.volumes - lists.sum(axis=0)])  # the last "block" holds what has no place
    categories, places = np.divmod(np.repeat(np.arange(with_the_rest.size), with_the_rest.T.ravel()), count + 1)
    order = np.argsort(problem.team_of[categories], kind="stable")
    categories, places = categories[order], places[order]
    teams = np.arange(problem.room.shape[1] + 1)
    by_team = np.argsort(holders, kind="stable")
    twice, deviation, headroom, scale, typical = whole_cells(days, problem.slots(lists), categories)
    left = np.where(holders == NOBODY, 0, problem.room[np.arange(count), holders]) - lists @ problem.size
    day_of = np.append(problem.day_of, days.lower.shape[1])
    slots = np.column_stack([problem.slots(lists), with_the_rest[-1]])
    _search(
        (twice, deviation, headroom, float(days.penalty)),
        (categories, places, np.searchsorted(problem.team_of[categories], teams), problem.team_of),
        (by_team, np.searchsorted(holders[by_team], teams), day_of, np.append(left, 2**50)),
        (slots, days.lower, days.upper, days.volumes, problem.size),
        problem.unplaced * scale, moves, np.uint64(seed), typical * _HOT * heat + 1e-9, typical * _COLD + 1e-9, stop,
    )  # fmt: skip
    lists = np.zeros_like(with_the_rest)
    np.add.at(lists, (places, categories), 1)
    return min(start, Schedule(holders, lists[:-1]), key=problem.cost)


@compiled
def _shift(c: int, origin: int, to: int, limits: Any, unplaced: Floats, fixed: float) -> float:
    """Move a slot between two days, of which the last stands for no place. Gives the change in the penalty."""
    slots, lower, upper, volumes, _ = limits
    nowhere, rise = lower.shape[1], 0.0
    if origin == to:
        return 0.0
    slots[c, origin] -= 1
    if origin == nowhere:
        rise -= unplaced[c] * (1 + slots[c, origin] / volumes[c])
    elif slots[c, origin] < lower[c, origin]:
        rise += fixed
    if to == nowhere:
        rise += unplaced[c] * (1 + slots[c, to] / volumes[c])
    elif slots[c, to] < lower[c, to]:
        rise -= fixed
    elif slots[c, to] >= upper[c, to]:
        rise = math.inf
    slots[c, to] += 1
    return rise


@compiled
def _search(
    cells: Any, cases: Any, sessions: Any, limits: Any, unplaced: Floats,
    moves: int, seed: np.uint64, hot: float, cold: float, stop: Stop,
) -> None:  # fmt: skip
    """Improve `best` in place. Slot i is of `categories[i]`, and slots and blocks are sorted by team.

    A trial moves one slot to another of its team's sessions, and up to two from there to its old one.
    """
    twice, deviation, headroom, penalty = cells
    categories, best, first_slot, team_of = cases
    blocks, first_block, day_of, left = sessions
    sizes, cycle, nowhere = limits[4], limits[1].shape[1], len(day_of) - 1
    size, count, fixed = len(deviation), len(best), FIXED_WEIGHT * unplaced.max()
    width = size // cycle
    places, nothing = best.copy(), np.zeros(size, np.int32)
    state = seed * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    cost = extra = 0.0
    for i in range(size):
        cost += abs(deviation[i]) + penalty * max(deviation[i] - headroom[i], 0)
    lowest, temperature, cooling = cost, hot, (cold / hot) ** (1 / moves)
    for _ in range(moves):
        if stopped(stop):
            break
        temperature *= cooling
        state, bits = next_random(state)
        first = ((bits & 0xFFFFF) * count) >> 20
        pick, kind, a = (bits >> 20) & 0xFFFFF, (bits >> 40) & 7, categories[first]
        team, origin = team_of[a], places[first]
        low, high = first_slot[team], first_slot[team + 1]
        second = third = -1
        if kind < 2:
            if first_block[team] == first_block[team + 1]:
                continue
            to = blocks[first_block[team] + ((pick * (first_block[team + 1] - first_block[team])) >> 20)]
        else:
            second = low + ((pick * (high - low)) >> 20)
            to = places[second]
            if categories[second] == a:
                continue
        if to == origin:
            continue
        if kind >= 5:
            state, more = next_random(state)
            third = low + (((more & 0xFFFFF) * (high - low)) >> 20)
            for _step in range(high - low):  # another slot of that session
                third = third + 1 if third + 1 < high else low
                if places[third] == to and third != second:
                    break
            if places[third] != to or third == second or categories[third] == a:
                continue
        b, c = categories[second] if second >= 0 else -1, categories[third] if third >= 0 else -1
        moved = sizes[a] - (sizes[b] if b >= 0 else 0) - (sizes[c] if c >= 0 else 0)
        if moved > left[to] or -moved > left[origin]:
            continue
        old, new = day_of[origin], day_of[to]
        here, there = size - old * width, size - new * width
        change = _shift(a, old, new, limits, unplaced, fixed)
        a_off = twice[a, here : here + size] if origin != nowhere else nothing
        a_on = twice[a, there : there + size] if to != nowhere else nothing
        b_off = b_on = c_off = c_on = nothing
        if b >= 0:
            change += _shift(b, new, old, limits, unplaced, fixed)
            b_off = twice[b, there : there + size] if to != nowhere else nothing
            b_on = twice[b, here : here + size] if origin != nowhere else nothing
        if c >= 0:
            change += _shift(c, new, old, limits, unplaced, fixed)
            c_off = twice[c, there : there + size] if to != nowhere else nothing
            c_on = twice[c, here : here + size] if origin != nowhere else nothing
        off_target = over = np.int32(0)
        for i in range(size):
            value = np.int32(deviation[i] + a_on[i] - a_off[i] + b_on[i] - b_off[i] + c_on[i] - c_off[i])
            off_target = np.int32(off_target + max(value, np.int32(-value)))
            over = np.int32(over + max(np.int32(value - headroom[i]), np.int32(0)))
        trial = off_target + penalty * over
        rise = trial - cost + change
        if rise > 0 and (rise > 14 * temperature or (bits >> 43) >= 2**20 * math.exp(-rise / temperature)):
            for category, source, target in ((a, new, old), (b, old, new), (c, old, new)):
                if category >= 0:
                    limits[0][category, source] -= 1
                    limits[0][category, target] += 1
            continue
        for i in range(size):
            deviation[i] += a_on[i] - a_off[i] + b_on[i] - b_off[i] + c_on[i] - c_off[i]
        for slot, place in ((first, to), (second, origin), (third, origin)):
            if slot >= 0:
                places[slot] = place
        left[to] -= moved
        left[origin] += moved
        cost, extra = trial, extra + change
        if cost + extra < lowest - 0.5:
            lowest = cost + extra
            for slot in range(count):
                best[slot] = places[slot]
