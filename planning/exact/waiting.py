"""A category's waiting time with no flexibility and no cancellations.

The list's length from cycle to cycle is a Markov chain (as in Dellaert, Cayiroglu and Jeunet, 2016).
"""

import math

import numpy as np
from scipy.linalg import solve_banded

from planning.basics.arrays import Floats, Ints

_MOST_STATES = 30_000
_NEGLIGIBLE = 1e-13


def waiting_distribution(arrivals: Floats, slots: Ints, notice: int) -> Floats | None:
    """Return the chance of each number of days from listing to operation, or None if the list does not settle.

    `arrivals` (Poisson means) and `slots` are per day of the cycle.
    """
    mean, total = float(arrivals.sum()), int(slots.sum())
    if total <= mean:
        return None
    tail = 20 * total / (2 * (total - mean))  # the length beyond which the list is hardly ever found
    if tail > _MOST_STATES:
        return None
    offered = np.roll(slots, -notice)  # by the day on which they are booked
    reach = math.ceil(mean + 8 * math.sqrt(mean) + 10)
    length = _steady_length(arrivals, offered, reach + total + math.ceil(tail))
    slots_so_far = np.tile(offered, len(length) // total + 3).cumsum()
    waits = np.zeros(len(slots_so_far) + notice + 1)
    for day, rate in enumerate(arrivals):
        if rate:
            # A patient stands behind the list and behind part of the day's other arrivals.
            others_ahead = np.maximum(1 - _poisson(rate).cumsum(), 0) / rate
            ahead = np.convolve(length, others_ahead)[: len(length)]
            used = slots_so_far[day] - offered[day]
            booked_on = np.searchsorted(slots_so_far, used + np.arange(len(ahead)) + 1)
            np.add.at(waits, booked_on + notice - day, ahead * rate / mean)
        length = _after_day(length, rate, offered[day])
    return np.trim_zeros(np.where(waits > _NEGLIGIBLE, waits, 0), "b") / waits.sum()


def _poisson(mean: float) -> Floats:
    """Return the chance of each number of arrivals, up to one that is never reached."""
    counts = np.arange(math.ceil(mean + 8 * math.sqrt(mean) + 10))
    return np.exp(counts * math.log(mean) - mean - np.log(np.maximum(counts, 1)).cumsum())


def _after_day(lengths: Floats, rate: float, slots: int) -> Floats:
    """Return distributions of the list's length, along the last axis, after a day's arrivals and bookings."""
    size = lengths.shape[-1]
    if rate:
        arrivals = _poisson(rate)
        padded = 1 << (size + len(arrivals)).bit_length()
        lengths = np.fft.irfft(np.fft.rfft(lengths, padded) * np.fft.rfft(arrivals, padded), padded)[..., :size]
    after = np.zeros_like(lengths)
    after[..., : size - slots] = lengths[..., slots:]
    after[..., 0] += lengths[..., :slots].sum(axis=-1)
    return after


def _steady_length(arrivals: Floats, offered: Ints, states: int) -> Floats:
    """Return the long-run distribution of the list's length at the start of a cycle.

    1. Follow each short length through one cycle, which gives its row of the transition matrix.
    2. Repeat the last row for all longer lists, which makes the matrix a band.
    3. Solve the balance equations on that band.
    """
    spread = math.ceil(8 * math.sqrt(arrivals.sum()) + 10)
    lead = (offered - arrivals).cumsum()
    # A list at least this long is never emptied within a cycle, so every longer one moves in the same way.
    safe = min(int(offered.sum()), max(math.ceil(lead.max()), 0) + spread)
    rows = np.eye(safe + 1, safe + 1 + spread + math.ceil(np.ptp(lead) + arrivals.max()) + int(offered.max()))
    for rate, slots in zip(arrivals, offered, strict=True):
        rows = _after_day(rows, rate, slots)
    origins, targets = np.nonzero(rows > _NEGLIGIBLE)
    down, up = int((origins - targets).max(initial=0)), int((targets - origins).max(initial=0))
    states = max(states, rows.shape[1])
    band = np.zeros((down + up + 1, states))  # of the transposed transition matrix
    band[down + targets - origins, origins] = -rows[origins, targets]
    band[:, safe:] = band[:, safe : safe + 1]
    band[down] += 1
    anchor = int(rows[0].argmax())  # fixing one likely state makes the equations solvable
    band[down, anchor] += 1
    steady = np.maximum(solve_banded((up, down), band, np.eye(1, states, anchor)[0]), 0)
    return np.asarray(steady / steady.sum())
