"""What a forecast's runs say about each patient who waits today."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from abm.studies.forecast.runs import Run
from planning import Hospital
from planning.basics.arrays import Floats
from planning.records.census import Census, Waiting

_SHARES_OF_RUNS = {"likely_date": 0.5, "early_date": 0.1, "late_date": 0.9}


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
    for column, share in _SHARES_OF_RUNS.items():
        offsets = operation_days.operated_by(share).tolist()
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

    def operated_by(self, share: float) -> Floats:
        """Return the day by which this share of the runs has operated each patient."""
        near = _quantile(self.operated_on, share)
        far = np.maximum(_quantile(self._in_longest_runs, share), self._days)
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


def _quantile(operated_on: Floats, share: float) -> Floats:
    """Return each patient's quantile over the runs in which they stayed. NumPy's own cannot take infinite days."""
    stayed = (~np.isnan(operated_on)).sum(axis=0)
    position = np.maximum(np.ceil(share * stayed).astype(int) - 1, 0)
    in_order = np.sort(operated_on, axis=0)  # NaN goes last
    return np.asarray(in_order[position, np.arange(len(position))])
