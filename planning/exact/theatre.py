"""The theatre's risks if every slot is used: patients who get no time, and sessions that end late."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from planning.basics.arrays import Floats
from planning.hospital.demand import emergency_hours, emergency_operations
from planning.hospital.description import Hospital

_STEPS_PER_HOUR = 120


def hour_step(hospital: Hospital) -> float:
    """The grain in which hours are counted: fine enough for any usual operation length."""
    return 0.01 * math.ceil(max(hospital.theatre_hours) / 200)


def turned_away(hospital: Hospital) -> Floats:
    """Expected patients without theatre time, as [day, steps of hours booked].

    Day emergencies come in random order and each takes its hours if they are still there. Electives beyond the
    hours, less those kept for emergencies, count too. Hours that run over from the night are left out.
    """
    step = hour_step(hospital)
    hours = emergency_hours(hospital)
    typical = float(np.mean([category.operation_hours for category in hospital.categories])) or 1.0
    lengths = np.maximum(np.round(hours / step), 1).astype(int)
    capacity = np.array(hospital.resources[0].capacity)
    booked = np.arange(int(2 * capacity.max() / step) + 2)
    known: dict[bytes, Floats] = {}
    table = []
    for rates, limit in zip(emergency_operations(hospital)[1].T * (hours > 0), capacity, strict=True):
        most = int(limit / step + 1e-6)
        key = np.append(rates, limit).tobytes()
        if key not in known:
            electives = np.maximum(booked * step + rates @ hours - limit, 0) / typical * (booked > 0)
            known[key] = _diverted(rates, lengths, most)[np.maximum(most - booked, 0)] + electives
        table.append(known[key])
    return np.array(table)


def _diverted(rates: Floats, lengths: np.ndarray, most: int) -> Floats:
    """Expected refusals for each amount of room from 0 to `most`, by recursion on the number of arrivals."""
    room, mean = np.arange(most + 1), float(rates.sum())
    expected, among_n = np.zeros(most + 1), np.zeros(most + 1)
    for n in range(1, math.ceil(mean + 8 * math.sqrt(mean) + 8) if mean else 0):
        among_n = sum(
            rate / mean * np.where(room < length, 1 + among_n, among_n[np.maximum(room - length, 0)])
            for rate, length in zip(rates, lengths, strict=True)
            if rate
        ) + np.zeros(most + 1)
        expected += math.exp(n * math.log(mean) - mean - math.lgamma(n + 1)) * among_n
    return expected


def chance_of_ending_late(hospital: Hospital, cases: Mapping[str, int], hours: float) -> float:
    """By convolving the lognormal durations, in half minutes."""
    theatre = hospital.theatre
    left = hours - (theatre.turnover_minutes * (sum(cases.values()) - 1) + theatre.late_start_minutes) / 60
    varying = []
    for name, count in cases.items():
        category = hospital.category(name)
        if category.operation_spread and category.operation_hours:
            varying += [(category.operation_hours, category.operation_spread)] * count
        else:
            left -= category.operation_hours * count
    if not varying or left <= 0:
        return float(bool(cases) and left < (1e-9 if varying else -0.005))
    steps = int(left * _STEPS_PER_HOUR) + 1
    total = np.ones(1)
    for mean, spread in varying:
        total = np.convolve(total, _chances(mean, spread)[:steps])[:steps]
    return float(np.clip(1 - total.sum(), 0, 1))


@lru_cache(maxsize=512)
def _chances(mean: float, spread: float) -> Floats:
    """Of each number of steps, up to a day."""
    from scipy.special import ndtr  # slow to import

    sigma = math.sqrt(math.log1p((spread / mean) ** 2))
    edges = (np.arange(24 * _STEPS_PER_HOUR + 1) + 0.5) / _STEPS_PER_HOUR
    return np.asarray(np.diff(ndtr(np.log(edges / mean) / sigma + sigma / 2), prepend=0))
