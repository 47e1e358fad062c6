"""What a forecast's runs say about each patient who waits today."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from abm.studies.forecast.runs import Run
from abm.studies.forecast.tables import position_of
from planning import Hospital
from planning.basics.arrays import Floats
from planning.records.census import Census, Waiting

_PERCENTILES = {"likely_date": 50, "early_date": 10, "late_date": 90}


def patient_table(
    hospital: Hospital, census: Census, runs: Sequence[Run], days: int, booked: Sequence[date | None]
) -> pd.DataFrame:
    """Return a row for each waiting patient. Their dates are those of the runs in which they stay on the list."""
    operation_days = _OperationDays(runs, days)
    table = pd.DataFrame({
        "patient": [patient.label for patient in census.waiting],
        "category": [patient.category for patient in census.waiting],
        "listed_date": [patient.listed for patient in census.waiting],
        "days_waited": [(census.date - patient.listed).days for patient in census.waiting],
        "booked_date": pd.Series(booked, dtype=object),
    })  # fmt: skip
    for column, percentile in _PERCENTILES.items():
        offsets = operation_days.operated_by(percentile).tolist()
        dates = [census.date + timedelta(offset) if offset < operation_days.length else None for offset in offsets]
        table[column] = pd.Series(dates, dtype=object)
    table["chance_operated"] = (operation_days.operated_on < days).mean(axis=0)
    table["chance_cancelled"] = np.array([run.cancelled for run in runs]).mean(axis=0)
    if hospital.priorities:
        due = [_due_date(hospital, patient) for patient in census.waiting]
        table["priority"] = [hospital.priority(patient.priority).name for patient in census.waiting]
        table["due_date"] = pd.Series(due, dtype=object)
        table["chance_late"] = operation_days.chance_late(np.array([(when - census.date).days for when in due]))
    return table


def _due_date(hospital: Hospital, patient: Waiting) -> date:
    return patient.due or patient.listed + timedelta(hospital.priority(patient.priority).due_days)


class _OperationDays:
    """Days of operation as [run, patient]. All runs tell of the forecast's days, and the longest of later ones."""

    def __init__(self, runs: Sequence[Run], days: int) -> None:
        self._days = days
        self.length = max(run.length for run in runs)
        self.operated_on = np.array([run.operated_on for run in runs])
        self._in_longest_runs = self.operated_on[[run.length == self.length for run in runs]]

    def operated_by(self, percentile: int) -> Floats:
        """Return the day by which this percentage of the runs has operated each patient."""
        near = _percentile(self.operated_on, percentile)
        far = np.maximum(_percentile(self._in_longest_runs, percentile), self._days)
        return np.where(near < self._days, near, far)

    def chance_late(self, due_on: Floats) -> Floats:
        """Return each patient's chance of being late. It is NaN for one who may still wait when the runs end."""
        near = _share_late(self.operated_on, due_on)
        far = _share_late(self._in_longest_runs, due_on)
        can_be_told = (due_on < self.length) | (far == 0)
        return np.where(due_on < self._days, near, np.where(can_be_told, far, np.nan))


def _share_late(operated_on: Floats, due_on: Floats) -> Floats:
    """Return each patient's share of runs that operate them after their due day. Runs that they left do not count."""
    stayed = ~np.isnan(operated_on)
    late = operated_on > due_on
    return np.asarray(late.sum(axis=0) / np.maximum(stayed.sum(axis=0), 1))


def _percentile(operated_on: Floats, percentile: int) -> Floats:
    """Return each patient's percentile over the runs in which they stayed."""
    stayed = (~np.isnan(operated_on)).sum(axis=0)
    position = position_of(percentile, stayed)
    in_order = np.sort(operated_on, axis=0)  # NaN goes last
    return np.asarray(in_order[position, np.arange(len(position))])
