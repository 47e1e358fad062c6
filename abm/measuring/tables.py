"""Tables of patients, days and decisions, kept only when they are asked for."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import pandas as pd

from abm.measuring.events import BookingCancelled, DayEnded, Event, ListDecided, Particulars, PatientRow, Report
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS

LEVELS = ("indicators", "days", "tables", "decisions")
DECISIONS = (
    *("booked", "operated", "cancelled", "diverted", "set aside", "missed", "postponed"),
    *("declined", "priority changed", "became emergency", "readmitted", "said"),
)
LEAVING = ("left", "became emergency")  # the ways off the list without a planned operation
_DECISION_COLUMNS = list(Event._fields[: Event._fields.index("note") + 1])
_A_MONDAY = date(2024, 1, 1)
_DAY_SHIFT_HOUR = 8
_PATIENT_DAYS = ["arrival_day", "booked_day", "operation_day", "departure_day", "days_waited"]


class ListCounts(NamedTuple):
    """One category's electives on one day."""

    planned: int
    booked: int
    operated: int


class Records:
    """Keeps the reports that a `level` of LEVELS asks for, and makes tables of them."""

    def __init__(self, hospital: Hospital, level: str, first_monday: date | None) -> None:
        self.daily = level != "indicators"
        self.tables = level in ("tables", "decisions")
        self.decisions = level == "decisions"
        self.events: list[Event] = []
        self.histories: dict[int, tuple[Event, ...]] = defaultdict(tuple)
        self.days: list[dict[str, Any]] = []
        self.lists: dict[int, dict[str, ListCounts]] = {}  # by day and category
        self._hospital, self._first_monday = hospital, first_monday
        self._resources = [resource.name for resource in hospital.resources]
        self._departed: dict[int, PatientRow] = {}  # by number, since a patient may come back
        self._today: Counter[tuple[str, str]] = Counter()  # by urgency and action

    def copy(self) -> "Records":
        """Return records that go on by themselves. No row is ever changed, so the rows are shared."""
        twin = copy.copy(self)
        for name in ("events", "histories", "days", "lists", "_departed", "_today"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def read(self, reports: Iterable[Report]) -> None:
        for report in reports:
            if isinstance(report, Event):
                self._today[report.urgency, report.action] += 1
                if self.decisions:
                    self.events.append(report)
                    self.histories[report.patient] += (report,)
            elif isinstance(report, PatientRow):
                self._departed[report.patient] = report
            elif isinstance(report, BookingCancelled):
                self._today["elective", "off the list"] += 1
            elif isinstance(report, ListDecided):
                self._read_list(report)
            elif isinstance(report, DayEnded):
                self._read_day(report)

    def patient_table(self, present: Sequence[PatientRow]) -> pd.DataFrame:
        """Return a row for each patient who has gone, and for each of those `present`."""
        self._require(self.tables, "tables")
        by_number = self._departed | {row.patient: row for row in present}
        rows = [by_number[number] for number in sorted(by_number)]
        table = pd.DataFrame([row[:-1] for row in rows], columns=list(PatientRow._fields[:-1]))
        wards = [f"days in: {ward.name}" for ward in self._hospital.wards]
        more = pd.DataFrame([row.more for row in rows], columns=None if rows else [*wards, *Particulars._fields])
        return pd.concat([table.astype(dict.fromkeys(_PATIENT_DAYS, "Int64")), more], axis=1)

    def day_table(self) -> pd.DataFrame:
        """Return a row for each day that has ended."""
        self._require(self.daily, "tables")
        return pd.DataFrame(self.days)

    def decision_table(self) -> pd.DataFrame:
        """Return a row for each decision about a patient, with the reason for a refusal."""
        self._require(self.decisions, "decisions")
        table = _table_of([event for event in self.events if event.action in DECISIONS])
        kinds = {"for_day": "Int64", "projected": float, "limit": float}
        if table.patient.isna().any():
            kinds["patient"] = "Int64"
        return table[[*_DECISION_COLUMNS, *Particulars._fields]].astype(kinds)

    def event_table(self, first_monday: date | None) -> pd.DataFrame:
        """Return a row for each event, in order of time. A patient's events in one shift are a minute apart."""
        self._require(self.decisions, "decisions")
        events = _table_of([event for event in self.events if event.who])
        days_before = events.waited.where(events.action == "arrived", 0)  # some arrived before the run began
        hour_of_day = events["shift"].map({"night": 0, "day": _DAY_SHIFT_HOUR})
        hours = 24 * (events.day - 1 - days_before) + hour_of_day
        minutes = events.groupby(["patient", hours]).cumcount()
        start = pd.Timestamp(first_monday or self._first_monday or _A_MONDAY)
        timestamps = start + pd.to_timedelta(hours, unit="h") + pd.to_timedelta(minutes, unit="min")
        table = events.assign(timestamp=timestamps).rename(columns={"patient": "case", "action": "activity"})
        columns = ["case", "activity", "timestamp", "category", "urgency", "resource", "note", *Particulars._fields]
        return table[columns].sort_values("timestamp", kind="stable", ignore_index=True)

    def _read_list(self, today: ListDecided) -> None:
        counts = self.lists[today.day] = {}
        for name in {**today.planned, **today.booked}:
            booked = today.booked.get(name, 0)
            operated = booked - today.cancelled.count(name) - today.missed.count(name)
            counts[name] = ListCounts(today.planned.get(name, 0), booked, operated)

    def _read_day(self, ended: DayEnded) -> None:
        """Add the day's row. Its columns keep their order, so new ones go at the end."""
        happened, self._today = self._today, Counter()
        lists = self.lists.get(ended.day, {}).values()
        waiting = ended.waiting or {}
        row: dict[str, Any] = {"day": ended.day, "weekday": WEEKDAYS[(ended.day - 1) % 7]}
        if self._first_monday:
            row["date"] = self._first_monday + timedelta(ended.day - 1)
        row["planned"] = sum(counts.planned for counts in lists)
        row["booked"] = sum(counts.booked for counts in lists) + happened["elective", "off the list"]
        row["operated"] = happened["elective", "operated"]
        row["cancelled"] = happened["elective", "cancelled"]
        row["emergencies"] = happened["emergency", "operated"] + happened["emergency", "diverted"]
        row["diverted"] = happened["emergency", "diverted"]
        row["night_theatre_hours"] = ended.night_hours
        row["operating_hours"] = ended.operating_hours
        for name, used, capacity in zip(self._resources, ended.use, ended.capacity, strict=False):
            row[f"used: {name}"] = used
            row[f"capacity: {name}"] = capacity
        row["waiting"] = sum(waiting.values())
        for name, length in waiting.items():
            row[f"waiting: {name}"] = length
        row["left"] = sum(happened["elective", action] for action in LEAVING)
        row["blocked"] = len(ended.blocked)
        row["displaced"] = len(ended.displaced)
        row["admitted"] = happened["emergency", "admitted"]
        self.days.append(row)

    @staticmethod
    def _require(kept: bool, level: str) -> None:
        if not kept:
            raise ValueError(f'This table was not recorded. Create the model with record="{level}".')


def _table_of(events: Sequence[Event]) -> pd.DataFrame:
    nobody = (None,) * len(Particulars._fields)
    rows = [(*event[:-1], *(event.who or nobody)) for event in events]
    return pd.DataFrame(rows, columns=[*Event._fields[:-1], *Particulars._fields])
