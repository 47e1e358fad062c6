"""A forecast's runs as tables by day, by week and by standard."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from abm.measuring.breakdowns import standard_table
from abm.measuring.counts import merged
from abm.studies.forecast.runs import Run
from planning import Hospital
from planning.basics.arrays import Floats, Ints

PERCENTILES = (5, 25, 50, 75, 95)
ALL_LISTS = ""  # in place of a category
_COUNTS = ("operated", "cancelled", "diverted")
_RANGE = (5, 95)


def spread(values: Floats, percentiles: Sequence[int] = PERCENTILES) -> dict[str, Any]:
    """Return the mean and the percentiles over the runs, which are the first axis."""
    in_order = np.sort(values, axis=0)
    named = {f"p{percentile}": in_order[position_of(percentile, len(values))] for percentile in percentiles}
    return {"mean": values.mean(axis=0), **named}


def position_of(percentile: int, runs: int | Ints) -> Ints:
    """Return which of so many sorted runs, counted from 0, stands for a percentile.

    A further run is as likely to fall in each of the `runs + 1` gaps. Counting those, and rounding outwards, makes a
    range hold as often as it says with few runs too.
    """
    gaps_below = percentile * (np.asarray(runs) + 1) / 100
    rank = np.floor(gaps_below) if percentile <= 50 else np.ceil(gaps_below)
    return np.asarray(np.maximum(np.minimum(rank, runs), 1) - 1).astype(int)


class Tables:
    def __init__(self, hospital: Hospital, start: date, runs: Sequence[Run]) -> None:
        self._hospital, self._runs = hospital, runs
        self._dates = [start + timedelta(day) for day in range(len(runs[0].days["day"]))]

    def beds(self) -> pd.DataFrame:
        if not self._hospital.wards:
            return pd.DataFrame(columns=["ward", "date"])
        return pd.concat([self._beds_in(ward.name) for ward in self._hospital.wards], ignore_index=True)

    def theatre(self) -> pd.DataFrame:
        return pd.DataFrame({"date": self._dates, **spread(self._daily("operating_hours"))})

    def lists(self) -> pd.DataFrame:
        columns = {ALL_LISTS: "waiting"}
        columns |= {category.name: f"waiting: {category.name}" for category in self._hospital.categories}
        tables = [
            pd.DataFrame({"category": name, "date": self._dates, **spread(self._daily(column))})
            for name, column in columns.items()
        ]
        return pd.concat(tables, ignore_index=True)

    def weeks(self) -> pd.DataFrame:
        table = pd.DataFrame({"week_from": self._dates[::7]})
        for count in _COUNTS:
            weekly = self._daily(count).reshape(len(self._runs), -1, 7).sum(axis=2)
            for figure, values in spread(weekly, _RANGE).items():
                table[f"{count}_{figure}"] = values
        return table

    def totals(self) -> dict[str, dict[str, float]]:
        totals = {}
        for count in _COUNTS:
            figures = spread(self._daily(count).sum(axis=1), _RANGE)
            totals[count] = {figure: float(value) for figure, value in figures.items()}
        return totals

    def standards(self, *by: str) -> pd.DataFrame:
        """Return how those operated in the whole forecast fared, and those who wait on its last day."""
        operated = merged(run.summary.total.operated for run in self._runs)
        waiting = merged(run.summary.waiting for run in self._runs)
        return standard_table(self._hospital, operated, waiting, by, 1 / len(self._runs), len(self._runs))

    def _beds_in(self, ward: str) -> pd.DataFrame:
        used, capacity = self._daily(f"used: {ward}"), self._daily(f"capacity: {ward}")[0]
        table = pd.DataFrame({"ward": ward, "date": self._dates, "capacity": capacity, **spread(used)})
        table["chance_full"] = (used >= capacity).mean(axis=0)
        table["chance_over_capacity"] = (used > capacity).mean(axis=0)
        return table

    def _daily(self, column: str) -> Floats:
        """Return a column of the day table as [run, day]."""
        return np.array([run.days[column] for run in self._runs])
