"""The theatre's risks if every slot is used: patients who get no time, and sessions that end late."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.hospital.demand import emergency_hours, emergency_operations
from planning.hospital.description import Hospital

_STEPS_PER_HOUR = 120
_ROUNDING_HOURS = 0.005  # by which durations that are given to three decimals may seem not to fit


def hour_step(hospital: Hospital) -> float:
    """Return the grain in which hours are counted, which is fine enough for any usual operation length."""
    return 0.01 * math.ceil(max(hospital.theatre_hours) / 200)


def turned_away(hospital: Hospital) -> Floats:
    """Return the expected patients without theatre time, as [day, steps of hours booked].

    Day emergencies come in random order and each takes its hours if they are still there. Electives beyond the
    hours, less those kept for emergencies, count too. Hours that run over from the night are left out.
    """
    step = hour_step(hospital)
    hours = emergency_hours(hospital)
    typical_hours = float(np.mean([category.operation_hours for category in hospital.categories])) or 1.0
    lengths = np.maximum(np.round(hours / step), 1).astype(int)
    capacity = np.array(hospital.resources[0].capacity)
    booked = np.arange(int(2 * capacity.max() / step) + 2)
    _, by_day = emergency_operations(hospital)
    known: dict[bytes, Floats] = {}  # most days are like another
    table = []
    for rates, limit in zip(np.where(hours > 0, by_day.T, 0), capacity, strict=True):
        key = np.append(rates, limit).tobytes()
        if key not in known:
            most = int(limit / step + 1e-6)
            emergencies = _diverted(rates, lengths, most)[np.maximum(most - booked, 0)]
            hours_over = np.maximum(booked * step + rates @ hours - limit, 0)
            known[key] = emergencies + np.where(booked > 0, hours_over / typical_hours, 0)
        table.append(known[key])
    return np.array(table)


def _diverted(rates: Floats, lengths: Ints, most: int) -> Floats:
    """Return the expected refusals for each amount of room from 0 to `most`, by recursion on the number of arrivals."""
    room, mean = np.arange(most + 1), float(rates.sum())
    expected, refused = np.zeros(most + 1), np.zeros(most + 1)
    if not mean:
        return expected
    for arrivals in range(1, math.ceil(mean + 8 * math.sqrt(mean) + 8)):
        among_the_rest, refused = refused, np.zeros(most + 1)
        for rate, length in zip(rates[rates > 0], lengths[rates > 0], strict=True):
            if_first_fits = among_the_rest[np.maximum(room - length, 0)]
            refused += rate / mean * np.where(room < length, 1 + among_the_rest, if_first_fits)
        chance = math.exp(arrivals * math.log(mean) - mean - math.lgamma(arrivals + 1))
        expected += chance * refused
    return expected


def chance_of_ending_late(hospital: Hospital, cases: Mapping[str, int], hours: float) -> float:
    """Return the chance that a list outlasts a session, by convolving its lognormal parts in half minutes."""
    if not cases:
        return 0.0
    day_shift, theatre = hospital.day_shift, hospital.theatre
    idle = [(day_shift.late_start, theatre.late_start_spread_minutes / 60)]
    idle += [(day_shift.turnover, theatre.turnover_spread_minutes / 60)] * (sum(cases.values()) - 1)
    varying = [(mean, spread) for mean, spread in idle if mean and spread]
    left = hours - day_shift.idle_hours(sum(cases.values())) + sum(mean for mean, _ in varying)
    for name, count in cases.items():
        category = hospital.category(name)
        if category.operation_spread and category.operation_hours:
            varying += [(category.operation_hours, category.operation_spread)] * count
        else:
            left -= category.operation_hours * count
    if not varying:
        return 1.0 if left < -_ROUNDING_HOURS else 0.0
    if left <= 0:
        return 1.0
    steps = int(left * _STEPS_PER_HOUR + 1e-9) + 1
    total = np.ones(1)
    for mean, spread in varying:
        total = np.convolve(total, _chances(mean, spread)[:steps])[:steps]
    return float(np.clip(1 - total.sum(), 0, 1))


@lru_cache(maxsize=512)
def _chances(mean: float, spread: float) -> Floats:
    """Return the chance that a lognormal time takes each number of steps, up to a day."""
    from scipy.special import ndtr  # slow to import

    sigma = math.sqrt(math.log1p((spread / mean) ** 2))
    edges = (np.arange(24 * _STEPS_PER_HOUR + 1) + 0.5) / _STEPS_PER_HOUR
    return np.asarray(np.diff(ndtr(np.log(edges / mean) / sigma + sigma / 2), prepend=0))
