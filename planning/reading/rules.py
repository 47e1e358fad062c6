"""What holds for every hospital. A reading that breaks one of these rules is never said to agree."""

import pandas as pd

from planning.reading.exports.overlaps import most_at_once
from planning.records.headlines import Headlines
from planning.records.log import COMPLETE, Log

_MOST_THEATRE_HOURS, _MOST_HOURS_IN_A_ROOM = 1500, 20  # a day
_USUAL_OPERATION_HOURS = 5 / 60, 12
_MOST_BEDS, _LONGEST_USUAL_STAY = 10_000, 90
_FEWEST_BEDS = 8  # fewer wards than this may be small ones


def broken_rules(log: Log, read: Headlines) -> list[str]:
    """Return a sentence for each thing in a log that no hospital could have."""
    return [*_of_the_theatre(log), *_of_the_beds(log, read)]


def _of_the_theatre(log: Log) -> list[str]:
    cases, days = log.counted, len(log.period)
    if not log.has_operations:
        return []
    found = []
    shortest, longest = _USUAL_OPERATION_HOURS
    if not shortest <= cases.hours.median() <= longest:
        found.append(f"No hospital's operations usually take {60 * cases.hours.median():,.0f} minutes.")
    if (daily := cases.hours.sum() / days) > _MOST_THEATRE_HOURS:
        found.append(f"No hospital operates for {daily:,.0f} hours a day.")
    if (daily := cases.hours.groupby(cases.room, observed=True).sum().max() / days) > _MOST_HOURS_IN_A_ROOM:
        found.append(f"A theatre holds one patient at a time, so none is used for {daily:,.0f} hours a day.")
    return found


def _of_the_beds(log: Log, read: Headlines) -> list[str]:
    if log.stays is None:
        return []
    found, spells = [], log.stays.spells
    if (beds := sum(read.beds.values())) > _MOST_BEDS:
        found.append(f"No hospital has {beds:,.0f} patients in a bed.")
    nights = (spells.end - spells.start).groupby(spells.admission).sum()
    usual = nights.reindex(log.stays.known.index[log.stays.known == COMPLETE], fill_value=0).median()
    if usual > _LONGEST_USUAL_STAY:
        found.append(f"No surgical patients usually stay for {usual:,.0f} nights.")
    if log.period.dated and _wards_are_beds(spells):
        found.append(f"A ward holds many patients at a time, and these {spells.ward.nunique()} hold one each.")
    return found


def _wards_are_beds(spells: pd.DataFrame) -> bool:
    """Return whether there are many wards, which are in use together and hardly ever have two patients."""
    if (
        spells.ward.nunique() < _FEWEST_BEDS
        or most_at_once(spells.start.to_numpy(), spells.end.to_numpy()) < _FEWEST_BEDS
    ):
        return False
    fullest = [most_at_once(own.start.to_numpy(), own.end.to_numpy()) for _, own in spells.groupby("ward")]
    return pd.Series(fullest).quantile(0.8) <= 1
