"""Simulated annealing for the tactical plan.

It counts in whole numbers and has its own random generator, so every machine finds the same plan.
"""

import math

import numpy as np
from numpy.typing import NDArray

from planning.basics.arrays import Ints
from planning.planner.kernels.compiling import compiled, next_random, stopped
from planning.planner.problem import Problem
from planning.planner.stopping import Stop, new_stop

Cells = NDArray[np.int32]

_HOT, _COLD = 0.15, 0.005  # temperatures, as shares of what one typical slot adds to the objective


def even_start(problem: Problem) -> Ints:
    """A feasible plan: the fixed slots, and the rest dealt round the allowed days."""
    slots = problem.lower.copy()
    for c, volume in enumerate(problem.volumes):
        for _ in range(volume - slots[c].sum()):
            free = np.flatnonzero(slots[c] < problem.upper[c])
            slots[c, free[np.lexsort((slots.sum(axis=0)[free], slots[c, free]))[0]]] += 1
    return slots


def anneal(problem: Problem, start: Ints, moves: int, seed: int, heat: float = 1.0, stop: Stop | None = None) -> Ints:
    """The best plan in `moves` trials or until `stop`, cooling from `heat` times the usual starting temperature."""
    movable = np.repeat(np.arange(start.size), (start - problem.lower).ravel())
    if not movable.size or not (problem.footprints * problem.alpha[:, None]).any():
        return start
    categories, days = np.divmod(movable, start.shape[1])
    twice, deviation, headroom, _, typical = whole_cells(problem, start, categories)
    slots = start.copy()
    _search(
        twice, deviation, headroom, float(problem.penalty), slots, problem.upper, categories, days,
        moves, np.uint64(seed), typical * _HOT * heat, typical * _COLD, new_stop() if stop is None else stop,
    )  # fmt: skip
    return slots


def whole_cells(problem: Problem, start: Ints, categories: Ints) -> tuple[Cells, Cells, Cells, float, float]:
    """The footprints twice over, the deviation from target and the headroom above it, weighted and in whole numbers.

    Then their scale, and what a typical one of these slots adds.
    """
    alpha = problem.alpha[:, None]
    weighted = problem.footprints * alpha
    per_slot = weighted.sum(axis=(1, 2))
    # No sum over the cells can pass 2**31, whatever the plan.
    reach = (per_slot * problem.volumes).sum() + (alpha * (problem.base + problem.target)).sum()
    scale = 2**29 / (reach or 1)

    def cells(values: NDArray[np.float64]) -> Cells:
        return np.ascontiguousarray(np.clip(values * scale, -(2**30), 2**30).round().swapaxes(-1, -2), np.int32)

    twice = np.tile(cells(weighted).reshape(len(weighted), -1), 2)
    deviation = cells(alpha * (problem.use(start) - problem.target)).ravel()
    headroom = cells(alpha * (problem.capacity - problem.target)).ravel()
    return twice, deviation, headroom, scale, float(per_slot[categories].mean()) * scale


@compiled
def _search(
    twice: Cells, deviation: Cells, headroom: Cells, penalty: float, best: Ints, upper: Ints,
    categories: Ints, days: Ints, moves: int, seed: np.uint64, hot: float, cold: float, stop: Stop,
) -> None:  # fmt: skip
    """Improve `best` in place. Slot i belongs to `categories[i]` and lies on `days[i]`.

    Cells run day by day, and `twice` holds each footprint twice over, so a footprint on any day is a slice.
    A trial moves one slot, swaps two, or swaps one for two of the same day.
    """
    size, count, cycle = len(deviation), len(days), best.shape[1]
    width = size // cycle
    slots = best.copy()
    nothing = np.zeros(size, np.int32)
    state = seed * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    cost = lowest = math.inf
    temperature, cooling = hot, (cold / hot) ** (1 / moves)
    for _ in range(moves):
        if stopped(stop):
            break
        temperature *= cooling
        state, bits = next_random(state)
        first = ((bits & 0xFFFFF) * count) >> 20
        pick = (bits >> 20) & 0xFFFFF
        kind = (bits >> 40) & 7
        second = third = -1
        if kind < 2:
            to = (pick * cycle) >> 20
        else:
            second = (pick * count) >> 20
            to = days[second]
            if categories[second] == categories[first]:
                continue
        origin, a = days[first], categories[first]
        if to == origin or slots[a, to] >= upper[a, to]:
            continue
        if kind >= 5:
            third = second
            for _step in range(count):  # the next slot on that day
                third = third + 1 if third + 1 < count else 0
                if days[third] == to:
                    break
            if third == second or categories[third] == a:
                continue
        here, there = size - origin * width, size - to * width
        a_off, a_on = twice[a, here : here + size], twice[a, there : there + size]
        b_off = b_on = c_off = c_on = nothing
        b = c = -1
        if second >= 0:
            b = categories[second]
            if slots[b, origin] >= upper[b, origin]:
                continue
            b_off, b_on = twice[b, there : there + size], twice[b, here : here + size]
        if third >= 0:
            c = categories[third]
            if slots[c, origin] + (b == c) >= upper[c, origin]:
                continue
            c_off, c_on = twice[c, there : there + size], twice[c, here : here + size]
        off_target = over = np.int32(0)
        for i in range(size):
            value = np.int32(deviation[i] + a_on[i] - a_off[i] + b_on[i] - b_off[i] + c_on[i] - c_off[i])
            off_target = np.int32(off_target + max(value, np.int32(-value)))
            over = np.int32(over + max(np.int32(value - headroom[i]), np.int32(0)))
        trial = off_target + penalty * over
        rise = trial - cost
        if rise > 0 and (rise > 14 * temperature or (bits >> 43) >= 2**20 * math.exp(-rise / temperature)):
            continue
        for i in range(size):
            deviation[i] += a_on[i] - a_off[i] + b_on[i] - b_off[i] + c_on[i] - c_off[i]
        for slot, day in ((first, to), (second, origin), (third, origin)):
            if slot >= 0:
                slots[categories[slot], days[slot]] -= 1
                slots[categories[slot], day] += 1
                days[slot] = day
        cost = trial
        if cost < lowest:
            lowest = cost
            for c in range(len(slots)):
                for day in range(cycle):
                    best[c, day] = slots[c, day]
