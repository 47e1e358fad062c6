"""Annealing with more aims than the paper's: exact overflow risk, and an even spread of each category."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.exact.occupancy import Complexes, ward_spectra
from planning.exact.theatre import hour_step, turned_away
from planning.hospital.demand import elective_rates
from planning.hospital.description import Hospital
from planning.planner.kernels.compiling import compiled, next_random, stopped
from planning.planner.problem import Problem
from planning.planner.stopping import Stop, Tick, ignore, run_stoppably

_WORK = 400_000_000  # cells that a refinement visits by default


@dataclass(frozen=True)
class Aims:
    """Points for each thing that a plan should have little of, per cycle."""

    level: float = 1  # the paper's objective
    wards: tuple[float, ...] = ()  # expected bed days short, per ward
    theatre: float = 0  # expected patients without theatre time
    spread: float = 0  # patients by which slots run ahead of or behind an even pace (a standard deviation)
    lone_slots: float = 0  # unused slots that are their category's only one that day


def refine(
    hospital: Hospital,
    problem: Problem,
    start: Ints,
    aims: Aims,
    seed: int = 0,
    work: float = _WORK,
    tick: Tick = ignore,
    keep: Callable[[Ints], None] = ignore,
) -> Ints:
    """The plan with the fewest points found, starting from `start`. `keep` is given it even after a stop."""

    def job(stop: Stop) -> Ints:
        keep(slots := _refined(hospital, problem, start, aims, seed, work, stop))
        return slots

    return run_stoppably([job], tick)[0]


def _refined(hospital: Hospital, problem: Problem, start: Ints, aims: Aims, seed: int, work: float, stop: Stop) -> Ints:
    if not (start > problem.lower).any():
        return start
    wards = _ward_terms(hospital, start, aims)
    alpha = aims.level * problem.alpha[:, None]
    level = (
        np.ascontiguousarray((alpha * problem.footprints).swapaxes(1, 2)),
        np.ascontiguousarray((alpha * (problem.use(start) - problem.target)).T),
        np.ascontiguousarray((alpha * (problem.capacity - problem.target)).T),
        float(problem.penalty),
    )
    lengths = np.array([round(c.operation_hours / hour_step(hospital)) for c in hospital.categories], dtype=np.int64)
    theatre = lengths, aims.theatre * turned_away(hospital)
    rates = elective_rates(hospital)
    weekdays = np.arange(hospital.cycle_days) % 7 < 5
    unused = np.maximum(1 - rates.sum(axis=1) / np.maximum(problem.volumes, 1), 0)
    pattern = np.outer(problem.volumes, weekdays / weekdays.sum()), float(aims.spread), aims.lone_slots * unused
    categories, days = np.divmod(np.repeat(np.arange(start.size), (start - problem.lower).ravel()), start.shape[1])
    moves = min(max(int(work) // (wards[0].size + level[1].size + 100), 500), 50 * len(days) ** 2 + 500)
    slots = start.copy()
    state = np.uint64(0x9E3779B97F4A7C15 * (seed + 1) % 2**64)
    _search(slots, problem.upper, categories, days, level, wards, theatre, pattern, moves, state, stop)
    return slots


def _ward_terms(hospital: Hospital, start: Ints, aims: Aims) -> tuple[Complexes, Complexes, Complexes]:
    """The wards' characteristic functions side by side, the factors by which a slot leaves (0) or enters (1)
    them, and the weights that read the expected shortage off them."""
    days = hospital.cycle_days
    waves, logs, reading = ([np.zeros((*shape, 0), complex)] for shape in ([days], [len(start), days], [days]))
    spectra = ward_spectra(hospital, start, room=1.4)
    for ward, weight in zip(hospital.wards, aims.wards, strict=False):
        spectrum = spectra[ward.name]
        wave = spectrum.of(start)
        felt = np.flatnonzero(np.abs(wave).max(axis=0) > 1e-9)  # the other frequencies add nothing
        short = np.maximum(np.arange(spectrum.size) - np.array(hospital.daily(ward.beds))[:, None], 0)
        weights = np.conj(np.fft.rfft(short)) * np.where(np.arange(wave.shape[1]), 2, 1) / spectrum.size
        waves.append(wave[:, felt])
        logs.append(spectrum.per_slot[:, :, felt])
        reading.append(weight * weights[:, felt])
    per_slot = np.concatenate(logs, axis=-1)
    joined = np.concatenate(waves, axis=-1), np.exp(np.array([-per_slot, per_slot])), np.concatenate(reading, axis=-1)
    return np.ascontiguousarray(joined[0]), np.ascontiguousarray(joined[1]), np.ascontiguousarray(joined[2])


@compiled
def _pattern_cost(row: Ints, pace: Floats, spread: float, lone: float) -> float:
    ahead = total = squares = cost = 0.0
    for day in range(len(row)):
        ahead += row[day] - pace[day]
        total += ahead
        squares += ahead * ahead
        cost += lone * (row[day] == 1)
    return cost + spread * math.sqrt(max(squares / len(row) - (total / len(row)) ** 2, 0.0))


@compiled
def _move(slots: Ints, deviation: Floats, waves: Complexes, terms: Any, c: int, origin: int, to: int) -> None:
    footprints, factors = terms
    slots[c, origin] -= 1
    slots[c, to] += 1
    cycle = len(waves)
    for day in range(cycle):
        off, on = (day - origin) % cycle, (day - to) % cycle
        for r in range(deviation.shape[1]):
            deviation[day, r] += footprints[c, on, r] - footprints[c, off, r]
        for k in range(waves.shape[1]):
            waves[day, k] *= factors[0, c, off, k] * factors[1, c, on, k]


@compiled
def _cost(
    slots: Ints, deviation: Floats, waves: Complexes, level: Any, reading: Complexes, theatre: Any, pattern: Any
) -> float:
    lengths, refused = theatre
    cost = 0.0
    for day in range(len(waves)):
        booked = 0
        for c in range(len(slots)):
            booked += slots[c, day] * lengths[c]
        cost += refused[day, min(booked, refused.shape[1] - 1)] * max(booked / refused.shape[1], 1.0)
        for r in range(deviation.shape[1]):
            cost += abs(deviation[day, r]) + level[3] * max(deviation[day, r] - level[2][day, r], 0.0)
        for k in range(waves.shape[1]):
            cost += waves[day, k].real * reading[day, k].real - waves[day, k].imag * reading[day, k].imag
    for c in range(len(slots)):
        cost += _pattern_cost(slots[c], pattern[0][c], pattern[1], pattern[2][c])
    return cost


@compiled
def _search(
    best: Ints, upper: Ints, categories: Ints, days: Ints, level: Any, wards: Any, theatre: Any, pattern: Any,
    moves: int, state: np.uint64, stop: Stop,
) -> None:  # fmt: skip
    """Improve `best` in place. A trial moves one slot, and up to two from its new day to its old one.

    The first trials only measure how much a move matters, which sets the temperature.
    """
    count, cycle, probes = len(days), best.shape[1], min(200, moves // 2)
    slots, deviation, waves = best.copy(), level[1].copy(), wards[0].copy()
    trial_slots, trial_deviation, trial_waves = slots.copy(), deviation.copy(), waves.copy()
    cost = lowest = _cost(slots, deviation, waves, level, wards[2], theatre, pattern)
    rises, probed, temperature, cooling = np.zeros(probes), 0, 0.0, 0.02 ** (1 / moves)
    chosen = np.zeros(3, np.int64)
    for _ in range(moves):
        if stopped(stop):
            break
        temperature *= cooling
        state, bits = next_random(state)
        chosen[0], other = ((bits & 0xFFFFF) * count) >> 20, (((bits >> 20) & 0xFFFFF) * count) >> 20
        kind, size, origin = (bits >> 40) & 7, 1, days[chosen[0]]
        to = (((bits >> 20) & 0xFFFFF) * cycle) >> 20 if kind == 0 else days[other]
        for step in range(count):
            slot = (other + step) % count
            if size > (0 if kind < 2 else 1 if kind < 6 else 2):
                break
            if days[slot] == to and categories[slot] != categories[chosen[0]]:
                chosen[size] = slot
                size += 1
        if to == origin or slots[categories[chosen[0]], to] >= upper[categories[chosen[0]], to]:
            continue
        _copy(trial_slots, slots), _copy(trial_deviation, deviation), _copy(trial_waves, waves)
        allowed = True
        for i in range(size):
            c, terms = categories[chosen[i]], (level[0], wards[1])
            _move(trial_slots, trial_deviation, trial_waves, terms, c, days[chosen[i]], origin if i else to)
            allowed &= trial_slots[c, origin] <= upper[c, origin]
        if not allowed:
            continue
        rise = _cost(trial_slots, trial_deviation, trial_waves, level, wards[2], theatre, pattern) - cost
        if probed < probes:
            rises[probed] = abs(rise)
            probed += 1
            temperature = 0.25 * rises.sum() / probed + 1e-12
        elif rise <= 0 or (bits >> 43) < 2**20 * math.exp(-rise / temperature):
            slots, trial_slots = trial_slots, slots
            deviation, trial_deviation = trial_deviation, deviation
            waves, trial_waves = trial_waves, waves
            for i in range(size):
                days[chosen[i]] = origin if i else to
            cost += rise
            if cost < lowest - 1e-9:
                lowest = cost
                _copy(best, slots)


@compiled
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    """Numba compiles and runs this much faster than `target[:] = source`."""
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]
