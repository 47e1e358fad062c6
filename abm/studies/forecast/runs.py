"""One run of a forecast."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.agents.patient import Patient
from abm.care.case import NOT_OPERATED
from abm.measuring.summary import Summary
from abm.model import HospitalModel
from planning.basics.arrays import Floats

_FOLLOWED_RUNS = 10  # the fewest that give a range for eight dates in ten, in pairs
_FOLLOWED_DAYS = 364


class Run(NamedTuple):
    days: dict[str, Floats]  # the day table's columns of numbers
    summary: Summary
    operated_on: Floats  # for each patient on the list: days from the start; infinite if not yet, NaN if they left
    cancelled: Floats  # likewise: 1 if they were cancelled within the forecast
    length: int  # the days for which those patients were followed
    never_fit: set[str]  # categories with a patient whom even an empty hospital could not take


def run_ahead(days: int, model: HospitalModel) -> Run:
    """Run so many days. With priorities, the first runs go on until the list has had its turn, for at most a year."""
    first, listed = model.day + 1, model.census_patients
    table = days_ahead(days, model)
    summary = model.summary()
    cancelled = np.array([patient.cancellations > 0 for patient in listed], dtype=float)
    never_fit = {patient.category.name for patient in model.scheduler.office.set_aside.patients}
    length = days
    if model.hospital.priorities and model.replicate < _FOLLOWED_RUNS:
        length = max(days, _FOLLOWED_DAYS)
        _follow(listed, model, first + length)
    operated_on = np.array([_operation_day(patient) - first for patient in listed], dtype=float)
    return Run(table, summary, operated_on, cancelled, length, never_fit)


def days_ahead(days: int, model: HospitalModel) -> dict[str, Floats]:
    """Run so many days, and return the day table's columns of numbers."""
    run_days(days, model)
    rows = model.records.days
    names = [name for name in rows[0] if name not in ("weekday", "date")]
    return {name: np.array([row[name] for row in rows], float) for name in names}


def run_days(days: int, model: HospitalModel) -> None:
    for _ in range(2 * days):
        model.step()


def _follow(listed: Sequence[Patient], model: HospitalModel, end: int) -> None:
    while model.day + 1 < end and any(patient.state in NOT_OPERATED for patient in listed):
        run_days(7, model)


def _operation_day(patient: Patient) -> float:
    if patient.state == "left":
        return math.nan
    return math.inf if patient.operation_day is None else patient.operation_day
