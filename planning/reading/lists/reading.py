"""Both lists together, as a census."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from planning.basics.errors import InputError, InputWarning
from planning.basics.names import choose
from planning.files.public import as_hospital
from planning.hospital.description import Hospital
from planning.reading.exports.opening import open_table
from planning.reading.lists.inpatients import PatientsInBeds
from planning.reading.lists.opening import ListMatching, match_list
from planning.reading.lists.patient_list import PatientList
from planning.reading.lists.priorities import whole_days
from planning.reading.lists.rows import ListRows
from planning.reading.lists.waiting import ListedPatients
from planning.records.census import Census, PresentList, Waiting
from planning.records.choices import REMOVALS, WAITING, Choices
from planning.tables.columns import missing
from planning.tables.dates import as_date, as_day, read_date
from planning.tables.filters import filtered
from planning.tables.sources import Source
from planning.tables.table import Reading
from planning.vocabulary import meaning_of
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
    lists, patients, inpatients, due_days, counts_from_referral = [], [], [], given, False
    if waiting_list is not None:
        lists.append(PatientList(match_list(waiting_list, "waiting", reading), hospital, today, problems))
        listed = ListedPatients(lists[-1], given)
        patients, counts_from_referral = listed.patients, listed.counts_from_referral
        due_days = {due.priority: due.days for due in listed.priorities.values()}
    if in_beds is not None:
        lists.append(PatientList(match_list(in_beds, "inpatients", reading), hospital, today, problems))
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
        counts_from_referral=counts_from_referral,
    )


def _with_known_fields(reading: Reading, *kinds: str) -> Reading:
    known = [field for kind in kinds for field in fields_of(kind)]
    columns = {choose("field for --column", field, known): header for field, header in reading.columns.items()}
    return replace(reading, columns=columns)


def _report(lists: Sequence[ListRows], reading: Reading, problems: list[str]) -> None:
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
    only: Mapping[str, object] | None = None,
    exclude: Mapping[str, object] | None = None,
) -> Census:
    """Read who waits and who is in a bed on `start`, by default today. Give it to a model or a sweep as `census`."""
    filters = Choices.of(only=only, exclude=exclude)
    reading = replace(
        Reading.of(encoding, decimal, dates, sheet, columns or {}), only=filters.only, exclude=filters.exclude
    )
    refuse_idle_filters(reading, waiting_list, inpatients)
    today = read_day(start, reading.dates) or date.today()
    return read_census(as_hospital(hospital), today, waiting_list, inpatients, reading, priorities)


def read_day(given: date | str | None, order: str | None) -> date | None:
    if given is None:
        return None
    return read_date("The start", str(given)[:10] if isinstance(given, date) else given, order)


def refuse_idle_filters(reading: Reading, waiting_list: Source | None, inpatients: Source | None) -> None:
    """Stop if --only or --exclude names a column that no list has, or a value that it lacks."""
    sources = {kind: own for kind, own in (("waiting", waiting_list), ("inpatients", inpatients)) if own is not None}
    if sources and (reading.only or reading.exclude):
        first, *others = (open_table(source, fields_of(kind), reading) for kind, source in sources.items())
        filtered(first, optional=[header for table in others for header in table.header])


def open_waiting_list(source: Source | None, reading: Reading) -> ListMatching | None:
    return (
        None if source is None else match_list(source, "waiting", _with_known_fields(reading, "waiting", "inpatients"))
    )


def length_of_list(opened: ListMatching) -> int:
    rows = ListRows(opened, date.today(), [])
    return sum(rows.counts[index] for index, _ in rows.labelled())


def day_of_list(opened: ListMatching, earliest: date) -> date:
    """Return the day of a waiting list: `earliest`, unless it has patients who were listed later."""
    ahead = [-days for days in ListRows(opened, earliest, []).days_ago("listed_date") if days < 0]
    return earliest + timedelta(max(ahead, default=0))


def present_list(opened: ListMatching, earliest: int, choices: Choices, hospital: Hospital) -> PresentList:
    """Read the waiting list as a fit needs it. Its days count from 1970, and are NaN where the list has none."""
    problems: list[str] = []
    today = day_of_list(opened, as_date(earliest))
    rows = PatientList(opened, hospital, today, problems)
    listed = ListedPatients(rows, choices.priorities if hospital.priorities else None)
    _report([rows], choices.reading(WAITING), problems)
    position = {category.name: c for c, category in enumerate(hospital.categories)}
    patients = pd.DataFrame(listed.patients, columns=Waiting._fields)
    columns = {
        "category": patients.category.map(position).astype(int),
        "procedure": patients.procedure.astype(object),
        "listed": _days(patients.listed) if listed.shows_waits else math.nan,
        "priority": patients.priority.astype(object).fillna(""),
        "surgeon": patients.surgeon.astype(object),
        **{name: _days(patients[name]) for name in ("booked", "referred", "due")},
    }
    return PresentList(as_day(today), pd.DataFrame(columns))


def _days(dates: pd.Series) -> pd.Series:
    return dates.map(as_day, na_action="ignore").astype(float)


def read_removals(source: Source, choices: Choices) -> pd.DataFrame:
    """Return those who left the list without an operation here: procedure, team, priority, listed and removed."""
    reading, problems = _with_known_fields(choices.reading(REMOVALS), "removals"), list[str]()
    rows = ListRows(match_list(source, "removals", reading), as_date(0), problems)
    if "removed_date" not in rows.columns:
        raise missing(rows.table, "the day on which each patient left the list", f"{REMOVALS}removed_date")
    table = pd.DataFrame(
        {"procedure": rows.cells("category"), "team": rows.cells("team"), "priority": rows.cells("priority")}
    )
    for name in ("listed", "removed"):
        table[name] = 0 - np.array(rows.days_ago(f"{name}_date"), dtype=float)
    for index in table.index[table.removed < table.listed]:
        rows.refuse(index, "the patient left the list before joining it")
    operated = [meaning_of("removal", reason) == "operated here" for reason in rows.cells("reason")]
    for index in np.flatnonzero(operated).tolist():
        rows.doubt(index, "the patient was operated here, so does not count as having left")
    _report([rows], reading, problems)
    return table[table.removed.notna() & ~np.array(operated, dtype=bool)]
