"""Both lists together, as a census."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import pandas as pd

from planning.basics.errors import InputError, InputWarning
from planning.basics.names import choose
from planning.files.public import as_hospital
from planning.hospital.description import Hospital
from planning.records.census import Census, PresentList
from planning.records.choices import Choices
from planning.records.lists import inpatients as in_bed
from planning.records.lists import waiting
from planning.records.lists.patient_list import PatientList
from planning.records.lists.priorities import due_days_of, whole_days
from planning.tables.dates import as_date, as_day, read_date
from planning.tables.sources import Source
from planning.tables.table import Reading

FIELDS = {**waiting.FIELDS, **in_bed.FIELDS}
WAITING = "waiting."  # before a field of the waiting list, in --column, where a case log is read too


def read_census(
    hospital: Hospital,
    today: date,
    waiting_list: Source | None,
    in_beds: Source | None,
    reading: Reading,
    priorities: Mapping[str, object] | None = None,
) -> Census:
    """The hospital's usual patients stand in for a list that is not given."""
    fields = {choose("field for --column", field, FIELDS): header for field, header in reading.columns.items()}
    reading, given = replace(reading, columns=fields), whole_days(priorities or {})
    problems: list[str] = []
    listed, lying = (
        None if source is None else PatientList(source, own, hospital, today, reading, problems)
        for source, own in ((waiting_list, waiting.FIELDS), (in_beds, in_bed.FIELDS))
    )
    for field, header in fields.items():
        if header and not any(rows and field in rows.mapped for rows in (listed, lying)):
            problems.append(f'--column {field}: neither list has a column "{header}" for it.')
    waits = waiting.waits_of(listed) if listed else []
    known = due_days_of(listed, [low for low, _ in waits], given) if listed else {}
    patients = list(waiting.waiting_patients(listed, waits, known)) if listed else []
    operated = list(in_bed.inpatients(lying, patients)) if lying else []
    if problems:
        raise InputError(*problems)
    for rows in filter(None, (listed, lying)):
        rows.warn()
    due_days = {due.priority: due.days for due in known.values()} or given
    if not (due_days or hospital.priorities) and (spans := [(p.due - p.listed).days for p in patients if p.due]):
        due_days = {"By due date": min(max(round(median(spans)), 0), 3650)}
    if due_days and not hospital.priorities:
        note = f"{hospital.name} has no priorities, so new patients are due after {max(due_days.values())} days."
        warnings.warn(note, InputWarning, stacklevel=2)
    patients.sort(key=lambda patient: patient.listed)
    return Census(
        today, tuple(patients), tuple(operated), tuple(due_days.items()), usual_list=not listed, usual_beds=not lying
    )


def load_census(
    hospital: Hospital | str | Path | None,
    waiting_list: Source | None = None,
    inpatients: Source | None = None,
    start: date | str | None = None,
    *,
    priorities: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Census:
    """Who waits and who is in a bed on `start`, by default today. Give it to a model or a sweep as `census`."""
    reading = Reading.of(encoding, decimal, dates, sheet, columns or {})
    today = read_day(start, reading.dates) or date.today()
    return read_census(as_hospital(hospital), today, waiting_list, inpatients, reading, priorities)


def read_day(given: date | str | None, order: str | None) -> date | None:
    return (
        None if given is None else read_date("The start", str(given)[:10] if isinstance(given, date) else given, order)
    )


def day_of_list(hospital: Hospital, source: Source, earliest: date, reading: Reading) -> date:
    """A waiting list is taken to be of the day `earliest`, unless it has patients who were listed later."""
    rows = PatientList(source, waiting.FIELDS, hospital, earliest, reading, [])
    return earliest - timedelta(min([0, *(days for days in rows.days_ago("listed_date") if not math.isnan(days))]))


def present_list(hospital: Hospital, source: Source, earliest: int, choices: Choices) -> PresentList:
    """For a fit."""
    problems: list[str] = []
    reading = choices.reading(WAITING)
    today = day_of_list(hospital, source, as_date(earliest), reading)
    rows = PatientList(source, waiting.FIELDS, hospital, today, reading, problems)
    waits = waiting.waits_of(rows)
    known = due_days_of(rows, [low for low, _ in waits], choices.priorities) if hospital.priorities else {}
    index = {category.name: c for c, category in enumerate(hospital.categories)}
    patients = [
        (index[p.category], as_day(p.listed), p.priority or "") for p in waiting.waiting_patients(rows, waits, known)
    ]
    if problems:
        raise InputError(*problems)
    rows.warn()
    table = pd.DataFrame(patients, columns=["category", "listed", "priority"]).astype(
        {"category": int, "listed": float}
    )
    return PresentList(as_day(rows.today), table)
