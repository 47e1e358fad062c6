"""What was read, in the figures that a manager knows by heart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.records.counts import beds_at_midnight, days_of_filling, stays_for_each_known
from planning.records.log import Log
from planning.records.period import Period

OPERATIONS, ADMISSIONS = "operations a week", "admissions a week"
EMERGENCY_SHARE, THEATRES = "per cent emergencies", "theatres"
_DAYS_AROUND = 56  # that are drawn before and after the period


@dataclass(frozen=True)
class Headlines:
    period: Period
    figures: dict[str, float]  # by name, without those that the log does not show
    beds: dict[str, float]  # at midnight, by ward
    weekly: pd.DataFrame  # the figures in each week, by its first day; empty for a log without dates
    outside: pd.Series  # the cases in each of those weeks that were left out, as not of the period
    nightly: pd.DataFrame  # the beds of each ward, by day
    waiting: int | None = None

    def as_dict(self) -> dict[str, object]:
        period = str(self.period) if self.period.dated else None
        figures = {name.replace(" ", "_"): value for name, value in self.figures.items()}
        return {
            "period": period,
            "days": len(self.period),
            **figures,
            "beds_at_midnight": self.beds,
            "waiting": self.waiting,
        }


def headlines_of(log: Log) -> Headlines:
    cases, period = log.counted, log.period
    volume = OPERATIONS if log.has_operations else ADMISSIONS
    figures = {volume: 7 * len(cases) / len(period), EMERGENCY_SHARE: 100 * float(cases.emergency.mean())}
    if rooms := cases.room.nunique():
        figures[THEATRES] = rooms
    if not period.dated:
        return Headlines(period, figures, _beds_without_dates(log), pd.DataFrame(), pd.Series(), pd.DataFrame())

    near = log.outside[log.outside.between(period.first - _DAYS_AROUND, period.last + _DAYS_AROUND)]
    outside = _week_of(near, period).value_counts()
    weeks = np.union1d(period.days[::7], outside.index)
    weeks = np.arange(weeks[0], weeks[-1] + 1, 7)
    by_week = cases.groupby(_week_of(cases.day.clip(upper=period.last), period))
    weekly = pd.DataFrame(
        {volume: by_week.size(), EMERGENCY_SHARE: 100 * by_week.emergency.mean(), THEATRES: by_week.room.nunique()}
    )
    weekly = weekly.loc[:, weekly.columns.isin(list(figures))].reindex(weeks, fill_value=0)
    nightly = beds_at_midnight(log)
    beds = nightly.iloc[days_of_filling(len(period)) :].mean().to_dict()
    return Headlines(period, figures, beds, weekly, outside.reindex(weeks, fill_value=0), nightly)


def _week_of(days: pd.Series, period: Period) -> pd.Series:
    """Return the first day of each day's week. Weeks count from the start of the period."""
    return days - (days - period.first) % 7


def _beds_without_dates(log: Log) -> dict[str, float]:
    if log.stays is None:
        return {}
    spells = log.stays.spells
    nights = (spells.end - spells.start).groupby(spells.ward).sum() * stays_for_each_known(log.stays)
    return dict(nights / len(log.period))
