"""The weekdays on which a ward sends fewer patients home, and the nights that each stay owes to them.

A stay is the nights until the patient is ready, plus a delay. Only their sum is seen. Expectation-maximisation parts
them, from how stays of one kind differ when they begin on different weekdays.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.records.log import COMPLETE, Log
from planning.records.period import weekday

_SHAPED_NIGHTS = 14  # beyond these, one length of stay is taken to be as likely as the next
_LONGEST = 28
_LONGEST_DELAY = 6
_FEWEST_STAYS = 100
_PRIOR = 30  # stays, before a kind's own lengths count as much as the ward's
_SLOW, _CLEAR = 0.85, 3  # a slow weekday has under this share of the usual, by so many standard errors
_ROUNDS = 40
# For a stay as [weekday of the operation, nights], the weekday on which it ends.
_ENDS_ON = (np.arange(7)[:, None] + np.arange(_LONGEST + 1)) % 7


class WeekdayDelays(NamedTuple):
    chances: dict[str, list[float]]  # by ward, that a patient who is ready goes home on each weekday
    nights: pd.Series  # by row of the log's spells, for the last ones: the nights of delay that are expected


def weekday_delays(log: Log) -> WeekdayDelays:
    """Fit each ward from which enough patients go home. The log's cases must have their `category`."""
    chances, nights = {}, []
    if log.stays is None or not log.period.dated:
        return WeekdayDelays({}, pd.Series(dtype=float))
    for ward, stays in _last_spells(log).groupby("ward", observed=True):
        if len(stays) < _FEWEST_STAYS:
            continue
        cells = stays.groupby(["category", "emergency"]).ngroup(), stays.weekday, stays.nights
        counts = np.zeros((cells[0].max() + 1, 7, _LONGEST + 1))
        np.add.at(counts, cells, 1)
        if (slow := _slow_weekdays(counts)).any():
            goes_home, delays = _parted(counts, slow)
            chances[str(ward)] = goes_home.round(3).tolist()
            nights.append(np.minimum(delays[cells], stays.nights_here - 1))
    return WeekdayDelays(chances, pd.concat(nights) if nights else pd.Series(dtype=float))


def without_delays(log: Log, delays: WeekdayDelays) -> Log:
    """Return the log in which each stay ends when the patient was ready, so that the delay is not counted twice."""
    if log.stays is None or delays.nights.empty:
        return log
    spells = log.stays.spells
    shortened = spells.assign(end=spells.end - delays.nights.reindex(spells.index, fill_value=0))
    return replace(log, stays=replace(log.stays, spells=shortened))


def _last_spells(log: Log) -> pd.DataFrame:
    """Return the last spell of each stay that ended on a known day, at least a night after the operation."""
    assert log.stays
    firsts = log.cases[log.cases["first"] & log.cases.day.notna()].set_index("admission")
    spells = log.stays.spells.sort_values("end", kind="stable").drop_duplicates("admission", keep="last")
    spells = spells[spells.admission.isin(log.stays.known.index[log.stays.known == COMPLETE])]
    spells = spells.join(firsts[["day", "category", "emergency"]], on="admission", how="inner")
    spells = spells[(spells.end % 1 == 0) & (spells.end > spells.day)]
    nights = (spells.end - spells.day).astype(int)
    weeks_too_long = np.ceil((nights - _LONGEST).clip(lower=0) / 7).astype(int)
    return spells.assign(
        weekday=weekday(spells.day),
        nights=nights - 7 * weeks_too_long,
        nights_here=np.maximum(spells.end - np.maximum(spells.start, spells.day), 1),
    )


def _slow_weekdays(counts: Floats) -> Mask:
    """Return the weekdays on which clearly fewer go home, of patients who are alike and have stayed as long."""
    still_there = counts[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
    went = _by_weekday(counts)
    ratios = np.ones(7)
    for _ in range(_ROUNDS):
        hazard = counts.sum(axis=1) / np.maximum((still_there * ratios[_ENDS_ON]).sum(axis=1), 1e-9)
        expected = _by_weekday(still_there * hazard[:, None, :])
        ratios = (went + 0.5) / (expected + 0.5)
    as_usual = expected * np.median(ratios[:5])
    return np.asarray((went < _SLOW * as_usual) & (as_usual - went > _CLEAR * np.sqrt(as_usual)))


def _by_weekday(amounts: Floats, ends_on: np.ndarray = _ENDS_ON) -> Floats:
    return np.bincount(ends_on.ravel(), amounts.sum(axis=0).ravel(), 7).astype(float)


def _parted(counts: Floats, slow: Mask) -> tuple[Floats, Floats]:
    """Return each weekday's chance of going home, and the expected delay as [kind, weekday, nights].

    1. For each stay, weigh the delays that it can have had.
    2. From those weights, count anew how long patients take to be ready, and how many go home when they are.
    """
    goes_home, ready = np.where(slow, 0.5, 1.0), _smoothed(counts.sum(axis=1))
    delays, went = range(_LONGEST_DELAY + 1), _by_weekday(counts)
    for _ in range(_ROUNDS):
        weights = np.array([_likelihood(ready, goes_home, delay) for delay in delays])
        weights[0] += 1e-12
        weights /= weights.sum(axis=0)
        stays = weights * counts  # as [delay, kind, weekday, nights]
        ready = _smoothed(np.sum([np.roll(stays[delay].sum(axis=1), -delay, axis=1) for delay in delays], axis=0))
        kept = sum(_by_weekday(stays[delay:].sum(axis=0), (_ENDS_ON - delay) % 7) for delay in delays[1:])
        goes_home = np.where(slow, went / np.maximum(went + kept, 1e-9), 1.0)
    return goes_home, np.tensordot(np.array(delays), weights, axes=1)


def _likelihood(ready: Floats, goes_home: Floats, delay: int) -> Floats:
    """Return the chance of having been ready so many nights before each stay ended, and kept on each day since."""
    was_ready = np.roll(ready, delay, axis=1)
    was_ready[:, : delay + 1] = 0
    kept = np.ones(_ENDS_ON.shape)
    for days_before in range(1, delay + 1):
        kept *= 1 - goes_home[(_ENDS_ON - days_before) % 7]
    return np.asarray(was_ready[:, None, :] * kept)


def _smoothed(counts: Floats) -> Floats:
    """Return each kind's distribution of nights, drawn towards that of the whole ward."""
    drawn = counts + _PRIOR * counts.sum(axis=0) / counts.sum()
    drawn[:, _SHAPED_NIGHTS:] = drawn[:, _SHAPED_NIGHTS:].mean(axis=1, keepdims=True)
    return np.asarray(drawn / drawn.sum(axis=1, keepdims=True))
