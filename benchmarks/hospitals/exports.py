"""Writes the four files that a hospital's analyst would export at the start of a Monday."""

import csv
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from .chance import Patient
from .ways import DAY, Session
from .world import World

OPTIONAL_COLUMNS = {  # with the share of hospitals that export each
    "Session Start": 0.6,
    "Booked Minutes": 0.6,
    "Consultant": 0.8,
    "Intended Management": 0.7,
    "Date Booked": 0.4,
}
COMES_WITH = {"Session": "Session Start", "Session End": "Session Start"}
LISTING = ("Hospital Number", "Specialty", "Procedure", "Priority", "Intended Management", "Date Added To List")
THEATRE = (
    *LISTING,
    *("Consultant", "Admission Type", "Date Booked", "Operation Date", "Theatre"),
    *("Session", "Session Start", "Session End", "Booked Minutes"),
    *("Time Into Theatre", "Time Out Of Theatre", "Status", "Cancellation Reason"),
)
TRANSFERS = ("Hospital Number", "Specialty", "Admission Method", "Ward", "Ward Start", "Ward End")
WAITING = (*LISTING, "Consultant", "Date Booked", "TCI Date")
REMOVALS = (*LISTING, "Date Removed")
REASONS = {
    "beds": ("No bed available", "No ward bed"),
    "intensive care": ("No ICU bed", "No critical care bed"),
    "time": ("List overran", "Lack of theatre time"),
    "patient": ("Patient unwell", "Patient did not attend", "Cancelled by patient"),
}
Row = dict[str, object]


def clock(time: int) -> str:
    return f"{time % DAY // 60:02}:{time % 60:02}"


def session_name(session: Session) -> str:
    if session.end - session.start > 5 * 60:
        return "All day"
    return "AM" if session.start < 12 * 60 else "PM"


def _date(day: int) -> str:
    return date.fromordinal(day).strftime("%d/%m/%Y")


def _moment(time: int) -> str:
    return f"{_date(time // DAY)} {clock(time)}"


class Exports:
    def __init__(self, world: World) -> None:
        self.world = world
        self.ways = world.ways
        self.start, self.end = self.ways.first_exported * DAY, self.ways.exported_on * DAY
        self._numbers: dict[Patient, int] = {}

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        missing = set(OPTIONAL_COLUMNS) - set(self.ways.columns)
        for name, columns, rows in (
            ("theatre", THEATRE, self._theatre()),
            ("transfers", TRANSFERS, self._transfers()),
            ("waiting", WAITING, self._waiting()),
            ("removals", REMOVALS, self._removals()),
        ):
            header = [column for column in columns if COMES_WITH.get(column, column) not in missing]
            with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, header, extrasaction="ignore")
                writer.writeheader()
                writer.writerows(rows)

    def _patient(self, patient: Patient) -> Row:
        number = self._numbers.setdefault(patient, 100_001 + len(self._numbers))
        row: Row = {"Hospital Number": f"H{number}", "Specialty": patient.team, "Procedure": patient.procedure.name}
        row["Admission Type"] = row["Admission Method"] = "Emergency" if patient.priority is None else "Elective"
        row["Intended Management"] = "Day case" if patient.day_case else "Inpatient"
        if patient.priority is not None:
            row["Priority"] = self.ways.booking.priorities[patient.priority].label
            row["Date Added To List"] = _date(patient.arrived)
        return row

    def _theatre(self) -> Iterator[Row]:
        for number, case in enumerate(sorted(self.world.log.cases, key=lambda case: case.day)):
            if case.day < self.ways.first_exported or case.end >= self.end:
                continue
            row = self._patient(case.patient) | {"Operation Date": _date(case.day)}
            if session := case.session:
                row |= {"Theatre": session.room, "Consultant": session.surgeon, "Session": session_name(session)}
                row |= {"Session Start": clock(session.start), "Session End": clock(session.end)}
                row |= {"Booked Minutes": case.patient.booked_minutes, "Date Booked": _date(case.booked_on)}
            else:
                row |= {"Theatre": "Emergency Theatre", "Consultant": case.patient.surgeon}
            if case.cancelled:
                critical = case.cancelled == "beds" and case.patient.intensive_care
                reasons = REASONS["intensive care" if critical else case.cancelled]
                yield row | {"Status": "Cancelled", "Cancellation Reason": reasons[number % len(reasons)]}
            else:
                row |= {"Time Into Theatre": _moment(case.start), "Time Out Of Theatre": _moment(case.end)}
                yield row | {"Status": "Completed"}

    def _transfers(self) -> Iterator[Row]:
        for stay in sorted(self.world.wards.stays, key=lambda stay: stay.start):
            if stay.end > self.start and stay.start <= self.end:
                end = _moment(stay.end) if stay.end <= self.end else ""
                yield self._patient(stay.patient) | {
                    "Ward": stay.ward,
                    "Ward Start": _moment(stay.start),
                    "Ward End": end,
                }

    def _waiting(self) -> Iterator[Row]:
        office = self.world.office
        named = {team.name for team in self.ways.teams if team.names_consultant}
        for patient, day in office.waiting.items():
            row = self._patient(patient)
            if patient.team in named:
                row["Consultant"] = patient.surgeon
            if day is not None:
                row |= {"TCI Date": _date(day), "Date Booked": _date(office.list_with(patient, day).patients[patient])}
            yield row

    def _removals(self) -> Iterator[Row]:
        for day, patient in self.world.log.removals:
            if day >= self.ways.first_exported:
                yield self._patient(patient) | {"Date Removed": _date(day)}
