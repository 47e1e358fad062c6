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
from planning.reading.lists.inpatients import PatientsInBeds
from planning.reading.lists.patient_list import PatientList
from planning.reading.lists.priorities import whole_days
from planning.reading.lists.waiting import ListedPatients
from planning.records.census import Census, PresentList, Waiting
from planning.records.choices import WAITING, Choices
from planning.tables.dates import as_date, as_day, read_date
from planning.tables.sources import Source
from planning.tables.table import Reading
from planning.vocabulary.fields import fields_of


def read_census(
    hospital: Hospital,
    today: date,
    waiting_list: Source | None,
    in_beds: Source | None,
    reading: Reading,
    priorities: Mapping[str, object] | None = None,
) -> Census:
    """Read who waits and who is in a bed. The hospital's usual patients stand in for a list that is not given."""
    reading, given = _with_known_fields(reading, "waiting", "inpatients"), whole_days(priorities or {})
    problems: list[str] = []
    lists, patients, inpatients, due_days = [], [], [], given
    if waiting_list is not None:
        lists.append(PatientList(waiting_list, "waiting", hospital, today, reading, problems))
        listed = ListedPatients(lists[-1], given)
        patients = listed.patients
        due_days = {due.priority: due.days for due in listed.priorities.values()}
    if in_beds is not None:
        lists.append(PatientList(in_beds, "inpatients", hospital, today, reading, problems))
        inpatients = PatientsInBeds(lists[-1], patients).patients
    _report(lists, reading, problems)
    if not hospital.priorities:
        due_days = due_days or _by_due_dates(patients)
        if due_days:
            note = f"{hospital.name} has no priorities, so new patients are due after {max(due_days.values())} days."
            warnings.warn(note, InputWarning, stacklevel=2)
    return Census(
        today,
        tuple(sorted(patients, key=lambda patient: patient.listed)),
        tuple(inpatients),
        tuple(due_days.items()),
        usual_list=waiting_list is None,
        usual_beds=in_beds is None,
    )


def _with_known_fields(reading: Reading, *kinds: str) -> Reading:
    known = [field for kind in kinds for field in fields_of(kind)]
    columns = {choose("field for --column", field, known): header for field, header in reading.columns.items()}
    return replace(reading, columns=columns)


def _report(lists: list[PatientList], reading: Reading, problems: list[str]) -> None:
    """Raise the lists' problems, among them a column that was named and is in neither; or else give their warnings."""
    found = {field for rows in lists for field in rows.table.reading.columns}
    for field, header in reading.columns.items():
        if header and field not in found:
            problems.insert(0, f'--column {field}: neither list has a column "{header}" for it.')
    if problems:
        raise InputError(*dict.fromkeys(problems))
    for rows in lists:
        rows.warn()


def _by_due_dates(patients: list[Waiting]) -> dict[str, int]:
    """Return one priority with the usual days from listing to the due date, if the list has due dates."""
    spans = [(patient.due - patient.listed).days for patient in patients if patient.due]
    return {"By due date": min(max(round(median(spans)), 0), 3650)} if spans else {}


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
    """Read who waits and who is in a bed on `start`, by default today. Give it to a model or a sweep as `census`."""
    reading = Reading.of(encoding, decimal, dates, sheet, columns or {})
    today = read_day(start, reading.dates) or date.today()
    return read_census(as_hospital(hospital), today, waiting_list, inpatients, reading, priorities)


def read_day(given: date | str | None, order: str | None) -> date | None:
    if given is None:
        return None
    return read_date("The start", str(given)[:10] if isinstance(given, date) else given, order)


def day_of_list(hospital: Hospital, source: Source, earliest: date, reading: Reading) -> date:
    """Return the day of a waiting list: `earliest`, unless it has patients who were listed later."""
    rows = PatientList(source, "waiting", hospital, earliest, reading, [])
    ahead = [-days for days in rows.days_ago("listed_date") if days < 0]
    return earliest + timedelta(max(ahead, default=0))


def present_list(hospital: Hospital, source: Source, earliest: int, choices: Choices) -> PresentList:
    """Read the waiting list as a fit needs it. Its days count from 1970, and are NaN where the list has none."""
    problems: list[str] = []
    reading = _with_known_fields(choices.reading(WAITING), "waiting")
    today = day_of_list(hospital, source, as_date(earliest), reading)
    rows = PatientList(source, "waiting", hospital, today, reading, problems)
    listed = ListedPatients(rows, choices.priorities if hospital.priorities else None)
    _report([rows], reading, problems)
    position = {category.name: c for c, category in enumerate(hospital.categories)}
    patients = pd.DataFrame(listed.patients, columns=Waiting._fields)
    columns = {
        "category": patients.category.map(position).astype(int),
        "listed": _days(patients.listed) if listed.shows_waits else math.nan,
        "priority": patients.priority.astype(object).fillna(""),
        "surgeon": patients.surgeon.astype(object),
        "booked": _days(patients.booked),
        "referred": _days(patients.referred),
    }
    return PresentList(as_day(today), pd.DataFrame(columns))


def _days(dates: pd.Series) -> pd.Series:
    return dates.map(as_day, na_action="ignore").astype(float)
