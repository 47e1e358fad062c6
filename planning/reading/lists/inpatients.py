"""The list of who is in a bed."""

import math
from dataclasses import dataclass
from datetime import date

from planning.basics.limits import MAX_PREOP_DAYS, MAX_STAY_DAYS
from planning.basics.names import fold, hint
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.reading.lists.patient_list import PatientList
from planning.reading.lists.waiting import checked_promise
from planning.records.census import Inpatient, Waiting
from planning.tables.columns import missing
from planning.vocabulary import is_intensive

_OF_THE_OPERATION = ("operation_date", "days_since_operation")


@dataclass(frozen=True)
class _InpatientRow:
    index: int
    label: str
    categories: list[Category]  # those that the row may mean
    ward: str | None
    operated: float  # days ago; NaN if the row does not say
    admitted: float  # likewise

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(category.name for category in self.categories)


class PatientsInBeds:
    """The `patients` in a bed. Those who are there ahead of an operation with a date go into `waiting` instead."""

    def __init__(self, rows: PatientList, waiting: list[Waiting]) -> None:
        self._rows, self._waiting = rows, waiting
        self._on_the_list = {p.label: position for position, p in enumerate(waiting) if not p.label.startswith("row ")}
        self.patients: list[Inpatient] = []
        admitted = rows.days_ago("admission_date")
        operated = _days_since_operation(rows)
        for index, label in rows.labelled():
            if operated is None:
                rows.doubt(index, "no column gives the day of the operation, so the day of admission stands in for it")
            categories = rows.categories(index)
            ward = _ward_called(rows.cell(index, "ward"), rows.hospital, categories)
            row = _InpatientRow(index, label, categories, ward, (operated or admitted)[index], admitted[index])
            if self._can_be_used(row):
                self._add(row)

    def _has_date(self, row: _InpatientRow) -> bool:
        return any(self._rows.cell(row.index, field) for field in _OF_THE_OPERATION)

    def _can_be_used(self, row: _InpatientRow) -> bool:
        """Return whether a row's category, ward and dates make sense, and say why if they do not."""
        rows, index = self._rows, row.index
        ward = rows.cell(index, "ward")
        unknown_category = not row.categories and bool(rows.named_category(index))
        unknown_ward = bool(ward) and row.ward is None
        if unknown_category and (self._has_date(row) or rows.looks_mistyped(index)):
            rows.refuse_category(index)
        elif unknown_category and unknown_ward:
            rows.doubt(index, "neither the specialty nor the ward is in the hospital file, so the patient is left out")
        elif unknown_ward:
            rows.refuse(index, f'"{ward}" is not a ward. {hint(ward, (own.name for own in rows.hospital.wards))}')
        elif row.operated < -MAX_PREOP_DAYS or row.operated > MAX_STAY_DAYS or row.admitted < 0:
            rows.refuse(index, "the date is too far from the start. Check it, and --start")
        else:
            return True
        return False

    def _add(self, row: _InpatientRow) -> None:
        if math.isnan(row.operated):
            if not self._has_date(row):  # a date that cannot be read was reported
                self._add_unoperated(row)
            return
        day = self._rows.day(row.operated)
        if day < self._rows.today or (day == self._rows.today and _has_left_for_theatre(row)):
            self._add_operated(row, day)
        else:
            self._book(row, day)

    def _keep(self, row: _InpatientRow, patient: Inpatient) -> None:
        self.patients += [patient] * self._rows.counts[row.index]

    def _position_on_the_list(self, row: _InpatientRow) -> int | None:
        position = self._on_the_list.get(row.label)
        return position if position is not None and self._waiting[position].category in row.names else None

    def _add_operated(self, row: _InpatientRow, day: date) -> None:
        rows = self._rows
        if self._position_on_the_list(row) is not None:
            rows.doubt(row.index, "the patient is on the waiting list too, so counts as needing a second operation")
        if row.categories and not any(_on_record(c, row.ward, int(row.operated)) for c in row.categories):
            rows.doubt(row.index, "no stay on record is like this one, so its rest is drawn as a new stay in that ward")
        self._keep(row, Inpatient(row.label, row.names, row.ward, day))

    def _book(self, row: _InpatientRow, day: date) -> None:
        """Put a patient whose operation is still to come on the waiting list, with that date."""
        rows, waiting = self._rows, self._waiting
        if (position := self._position_on_the_list(row)) is not None:
            if waiting[position].booked not in (None, day):
                rows.doubt(row.index, "the waiting list has another date for the patient; this row counts")
            waiting[position] = waiting[position]._replace(booked=day)
        elif row.categories:
            patient = Waiting(row.label, row.names[0], rows.today, checked_promise(rows, row.index, day))
            waiting += [patient] * rows.counts[row.index]
        else:
            rows.refuse_category(row.index)

    def _add_unoperated(self, row: _InpatientRow) -> None:
        rows, waiting = self._rows, self._waiting
        since = rows.today if math.isnan(row.admitted) else rows.day(row.admitted)
        if not row.categories:
            rows.doubt(row.index, "the patient is not surgical, and keeps a bed for as long as the ward's others do")
            self._keep(row, Inpatient(row.label, (), row.ward, since))
            return
        if not any(category.operation_hours for category in row.categories):
            self._keep(row, Inpatient(row.label, row.names, row.ward, since))
            return
        rows.doubt(
            row.index, "there is no date of operation, so the patient is operated as soon as an emergency would be"
        )
        if (position := self._position_on_the_list(row)) is not None:
            waiting[position] = waiting[position]._replace(booked=waiting[position].booked or rows.today)
        else:
            self._keep(row, Inpatient(row.label, row.names, row.ward, since, awaits_operation=True))


def _days_since_operation(rows: PatientList) -> list[float] | None:
    """Return each row's days since its operation, or None if the list has only dates of admission."""
    if "operation_date" in rows.columns:
        return rows.days_ago("operation_date")
    if "days_since_operation" in rows.columns:
        return [wait.least for wait in rows.waits("days_since_operation")]
    if "admission_date" in rows.columns:
        return None
    raise missing(rows.table, "the day of the operation", "operation_date")


def _has_left_for_theatre(row: _InpatientRow) -> bool:
    """Return whether today's operation has taken place, as it has once the patient has left the first ward."""
    beforehand = {ward for category in row.categories for ward in (category.ward_before, *category.before)}
    return not row.categories or row.ward not in {None, *beforehand}


def _ward_called(text: str, hospital: Hospital, categories: list[Category]) -> str | None:
    """Return a ward by its name, or as the one that "ICU" or "Ward" can mean in the hospital or on the pathway."""
    if exact := [ward.name for ward in hospital.wards if fold(ward.name) == fold(text)]:
        return exact[0]
    if not (is_intensive(text) or fold(text) in ("ward", "medium care")):
        return None
    overnight = [ward.name for ward in hospital.wards if not ward.day_unit]
    alike = [name for name in overnight if is_intensive(name) == is_intensive(text)]
    if len(alike) > 1:
        visited = {name for category in categories for name in category.pathway}
        alike = [name for name in alike if name in visited]
    return alike[0] if len(alike) == 1 else None


def _on_record(category: Category, ward: str | None, elapsed: int) -> bool:
    """Return whether some stay of a category has a patient in that ward so many days after the operation."""
    for kind in (category, category.for_emergencies):
        if ward is None and kind.stays.given(None, elapsed):
            return True
        if ward in kind.pathway and kind.stays.given(kind.pathway.index(ward), elapsed):
            return True
    return False
