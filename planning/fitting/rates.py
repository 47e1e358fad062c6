"""How many patients come on each weekday, and in which shift."""

import re
from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.basics.errors import InputError
from planning.fitting.grouping import THIN
from planning.records.log import Log
from planning.records.period import Period, weekday
from planning.tables.clock import parse_time

USUAL_DAY_SHIFT = 9 / 24, 18 / 24
# A weekday is an operating day if it has this share of the electives, or this many of them on average.
_LEAST_SHARE, _LEAST_MEAN = 0.03, 0.5


def read_shift(text: str) -> tuple[float, float]:
    """Return a day shift's start and end, as shares of the day."""
    start, end = (parse_time(t if ":" in t else f"{t}:00") for t in [*re.split(r" ?- ?", text.strip()), ""][:2])
    if not 0 <= start < end <= 1:
        raise InputError(f'--day-shift must look like 09:00-18:00; got "{text}".')
    return start, end


def by_weekday(category: pd.Series, days: pd.Series, categories: int, period: Period, usual_days: int) -> Floats:
    """Return means as [category, weekday]. Undated cases are spread like the others, or over the `usual_days`."""
    dated = days.notna()
    counts = np.zeros((categories, 7))
    np.add.at(counts, (category[dated], weekday(days[dated])), 1)
    pattern = counts.sum(axis=0) if dated.any() else np.arange(7) < usual_days
    counts += np.outer(np.bincount(category[~dated], minlength=categories), pattern / pattern.sum())
    return counts / (np.bincount(weekday(period.days)) if period.dated else len(period) / 7)


def operating_days(electives: Floats) -> Mask:
    """Return the weekdays that have electives, and not just the odd one, from means as [category, weekday]."""
    means = electives.sum(axis=0)
    if not means.any():
        return np.arange(7) < 5
    return np.asarray((means >= _LEAST_SHARE * means.sum()) | (means >= _LEAST_MEAN))


def arrival_days(log: Log) -> pd.Series:
    """Return the emergencies' days of admission, where that came before the operation."""
    cases = log.cases[log.cases.emergency]
    if log.stays is None:
        return cases.day
    came = cases.admission.map(log.stays.spells.groupby("admission").start.min()).where(cases["first"])
    return np.floor(came).where(came < cases.day, cases.day)


def emergency_arrivals(log: Log, categories: int, shift: tuple[float, float]) -> tuple[Floats, Any]:
    """Return mean arrivals as [category, weekday], and the day shift's share of them."""
    cases = log.cases[log.cases.emergency]
    days = arrival_days(log) + (cases.time >= shift[1] - 1e-9)  # in the model a day begins with the night before it
    rates = by_weekday(cases.category, days, categories, log.period, 7)
    timed = cases.time.notna() & (cases.operation | (not log.has_operations))
    if cases.time[timed].nunique() < 2:  # one time for all is a filler
        return rates, 0.8
    by_day = cases.time[timed].between(shift[0] - 1e-9, shift[1] - 1e-9)
    shares = by_day.groupby(weekday(days[timed].fillna(0))).agg(["mean", "size"])
    enough = len(shares) == 7 and shares["size"].min() >= THIN
    return rates, np.round(shares["mean"] if enough else by_day.mean(), 4).tolist()
