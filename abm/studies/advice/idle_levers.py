"""Levers that look large and buy nothing, and why."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from abm.studies.comparison import ALL_WARDS, MEAN_BEDS, Comparison
from abm.studies.study import Candidate
from planning.hospital.levers import Lever

_LARGE = 0.01  # of the beds in use, or of the bookings
_NEXT_TO_NOTHING = 0.02  # of the cancellations
_MOSTLY_LOST = 0.5  # of the further bookings


class TriedLever(NamedTuple):
    """A lever, and what it does by itself."""

    lever: Lever
    gain: Comparison


class IdleLever(NamedTuple):
    """It frees `beds` or adds `bookings` a cycle, and the patients gain next to nothing."""

    step: str
    beds: float = 0
    freed_on: Sequence[tuple[str, str]] = ()  # the wards and weekdays with most of those beds
    short_on: Sequence[tuple[str, str]] = ()  # those with most of the cancellations for want of a bed
    bookings: float = 0
    operated: float = 0  # more a cycle


def idle_levers(tried: Sequence[TriedLever]) -> list[IdleLever]:
    found = (_frees_the_wrong_beds(*one) or _books_what_is_cancelled(*one) for one in tried)
    return [idle for idle in found if idle]


def _frees_the_wrong_beds(lever: Lever, gain: Comparison) -> IdleLever | None:
    if not gain.has(MEAN_BEDS, ALL_WARDS):
        return None
    before, after = gain.level(MEAN_BEDS, ALL_WARDS)
    cancelled, saved = gain.level("late_cancellations")[0], gain.change("late_cancellations")
    if before - after <= _LARGE * before or -saved.mean > _NEXT_TO_NOTHING * cancelled:
        return None
    freed = _by_weekday(gain.before, "mean") - _by_weekday(gain.after, "mean")
    return IdleLever(lever.step, before - after, _most_of(freed), _most_of(_by_weekday(gain.before, "cancellations")))


def _books_what_is_cancelled(lever: Lever, gain: Comparison) -> IdleLever | None:
    operated = gain.change("operated_electives").mean
    bookings = operated + gain.change("late_cancellations").mean
    if bookings <= _LARGE * gain.level("operated_electives")[0] or operated > (1 - _MOSTLY_LOST) * bookings:
        return None
    return IdleLever(lever.step, bookings=bookings, operated=operated)


def _by_weekday(side: Candidate, column: str) -> pd.Series:
    """Return a figure of each ward with nights on each weekday."""
    table = side.results.weekday_table()
    wards = [resource.name for resource in side.hospital.resources if resource.has_nights]
    return table[table.resource.isin(wards)].set_index(["resource", "weekday"])[column]


def _most_of(amounts: pd.Series) -> list[tuple[str, str]]:
    """Return the wards and weekdays that have at least a third of the largest amount."""
    return list(amounts.index[amounts > max(amounts.max() / 3, 0)])
