"""Beds, hours and operations on each day of a log. A fit is checked against them, and shares no estimate with them."""

import numpy as np
import pandas as pd

from planning.basics.names import fold
from planning.records.log import UNKNOWN, Log, Stays
from planning.records.period import Period
from planning.vocabulary.fields import OPERATION_ENDS

ALL_WARDS, DAY_CASES, HOURS, ELECTIVES, EMERGENCIES = "all wards", "day cases", "theatre", "electives", "emergencies"


def daily_counts(log: Log) -> pd.DataFrame:
    """Return a row for each day of a log with dates. Wards are under their folded names."""
    cases = log.counted
    counts = {
        ELECTIVES: cases[~cases.emergency].groupby("day").size(),
        EMERGENCIES: cases[cases.emergency].groupby("day").size(),
    }
    if log.headers.keys() & OPERATION_ENDS:  # and not one length that the user gave for all
        counts[HOURS] = cases.groupby("day").hours.sum()
    if log.stays:
        beds = beds_at_midnight(log)
        counts |= {fold(ward): beds[ward] for ward in beds} | {ALL_WARDS: beds.sum(axis=1)}
        firsts = log.cases[log.cases["first"]]
        day_cases = firsts[firsts.admission.isin(log.stays.day_place.index)]
        counts[DAY_CASES] = day_cases.groupby("day").size() * stays_for_each_known(log.stays)
    return pd.DataFrame({name: own.reindex(log.period.days) for name, own in counts.items()}).fillna(0)


def beds_at_midnight(log: Log) -> pd.DataFrame:
    """Return the patients in each ward on the night after each day. Unknown stays count as the others do."""
    if log.stays is None:
        return pd.DataFrame(index=log.period.days)
    by_ward = log.stays.in_whole_nights().groupby("ward")
    beds = pd.DataFrame({ward: _in_beds(spells, log.period) for ward, spells in by_ward}, index=log.period.days)
    return beds * stays_for_each_known(log.stays)


def stays_for_each_known(stays: Stays) -> float:
    return len(stays.known) / max(int((stays.known != UNKNOWN).sum()), 1)


def _in_beds(spells: pd.DataFrame, period: Period) -> np.ndarray:
    came = np.searchsorted(np.sort(spells.start), period.days, side="right")
    left = np.searchsorted(np.sort(spells.end), period.days, side="right")
    return came - left


def days_of_filling(days: int) -> int:
    """Return for how many of a log's first days its beds are too few, since it lacks the patients from before."""
    return min(28, days // 28 * 7)
