"""The waiting list."""

import math
from collections import Counter
from collections.abc import Mapping
from datetime import date, timedelta

from planning.basics.errors import InputError
from planning.basics.names import fold
from planning.hospital.categories import RARE_PROCEDURES, Category
from planning.hospital.description import Hospital
from planning.reading.lists.opening import WAITS
from planning.reading.lists.patient_list import PatientList
from planning.reading.lists.priorities import Due, due_days_of
from planning.reading.lists.rows import Wait
from planning.records.census import Waiting
from planning.tables.columns import missing, quoted

_LONGEST_WAIT_DAYS, _FARTHEST_BOOKING_DAYS = 36_500, 730


class ListedPatients:
    """The `patients` on a list, and the `priorities` that its words mean.

    `given` has the user's days for priorities. With None, the list's priorities are not read.
    """

    def __init__(self, rows: PatientList, given: Mapping[str, int] | None) -> None:
        self._rows = rows
        waits = _waits(rows)
        self.shows_waits = waits is not None
        by_referral = "referral_date" in rows.columns and not rows.columns.keys() & {"listed_date", *WAITS}
        self.counts_from_referral = by_referral or rows.is_national
        self._waits = waits or [Wait(math.nan, math.nan)] * len(rows.table.rows)
        so_far = [wait.least for wait in self._waits]
        self.priorities: dict[str, Due] = {} if given is None else due_days_of(rows, so_far, given)
        self._booked, self._due, self._referred = map(rows.days_ago, ("booked_date", "due_date", "referral_date"))
        self._surgeons = {fold(block.surgeon): block.surgeon for block in rows.hospital.blocks if block.surgeon}
        self._dealt: Counter[str] = Counter()
        self._elsewhere: Counter[str] = Counter()  # the patients of specialties that the hospital does not have
        self.patients: list[Waiting] = []
        for index, label in rows.labelled():
            self._add(index, label)
        self._account_for_the_rest()

    def _add(self, index: int, label: str) -> None:
        rows, possible = self._rows, self._rows.categories(index) or self._rare(index)
        with_electives = [category for category in possible if category.electives_per_cycle]
        categories = with_electives or possible
        if not categories and rows.is_published:
            self._elsewhere[rows.named_category(index)] += rows.counts[index]
            return
        if not categories:
            rows.refuse_category(index)
        priority = self.priorities.get(fold(rows.cell(index, "priority")))
        wait = self._wait(index, priority)
        if wait is None or not categories:
            return
        due, referred, count = self._day(self._due[index]), self._day(self._referred[index]), rows.counts[index]
        if self.priorities and not priority and not due:
            rows.doubt(index, "there is no priority, so the patient counts as the least urgent")
        promised, priority_name = self._promised(index), priority.priority if priority else None
        for number in range(count):  # a band's patients are spread evenly over it
            listed = rows.day(wait.least + (wait.most - wait.least) * (number + 0.5) / count)
            patient = Waiting(
                label=label if count == 1 else f"{label} ({number + 1})",
                category=self._next_in_turn(categories),
                listed=listed,
                booked=promised,
                priority=priority_name,
                due=due,
                referred=None if self.counts_from_referral else referred and min(referred, listed),
                surgeon=self._surgeons.get(fold(rows.cell(index, "surgeon"))),
                procedure=rows.cell(index, "category") or None,
            )
            self.patients.append(patient)

    def _rare(self, index: int) -> list[Category]:
        """Return the categories whose rare procedures were not named, for a row that has only an unknown procedure."""
        rows = self._rows
        found = [category for category in rows.hospital.categories if RARE_PROCEDURES in category.procedures]
        if not found or rows.cell(index, "team") or not rows.cell(index, "category"):
            return []
        rows.doubt(index, "the procedure is not in the hospital file, so it counts as one of the rare ones")
        return found

    def _wait(self, index: int, priority: Due | None) -> Wait | None:
        """Return how long a row has waited, or None if it was refused. A due date less its priority's days will do."""
        rows, wait = self._rows, self._waits[index]
        if not self.shows_waits and not math.isnan(self._due[index]):
            days = max(self._due[index] + (priority.days if priority else 0), 0)
            wait = Wait(days, days)
        if math.isnan(wait.least):
            fields = ("listed_date", *WAITS) if self.shows_waits else ("due_date",)
            if not any(rows.cell(index, field) for field in fields):  # a cell that cannot be read was reported
                rows.refuse(index, f"it does not say when the patient {'was listed' if self.shows_waits else 'is due'}")
            return None
        if not 0 <= wait.least <= wait.most <= _LONGEST_WAIT_DAYS:
            rows.refuse(index, "the date of listing must be on or before the start. Check it, and --start")
            return None
        return wait

    def _day(self, days_ago: float) -> date | None:
        return None if math.isnan(days_ago) else self._rows.today - timedelta(days_ago)

    def _promised(self, index: int) -> date | None:
        days_ago = self._booked[index]
        if days_ago > 0:
            self._rows.doubt(index, "the booked date has passed, so the patient counts as waiting")
        elif days_ago < -_FARTHEST_BOOKING_DAYS:
            self._rows.refuse(index, "the booked date is over two years ahead. Check it, and --start")
        elif not math.isnan(days_ago):
            return checked_promise(self._rows, index, self._rows.day(days_ago))
        return None

    def _next_in_turn(self, categories: list[Category]) -> str:
        """Return a patient's category. Where only the team is known, its categories get patients by their demand."""
        if len(categories) == 1:
            return categories[0].name
        name = min(categories, key=lambda c: (self._dealt[c.name] + 0.5) / (c.electives_per_cycle or 1e-9)).name
        self._dealt[name] += 1
        return name

    def _account_for_the_rest(self) -> None:
        rows, source = self._rows, self._rows.table.source
        if not self.shows_waits:
            rows.notes.append(
                f"{source} has due dates, and does not say when anyone was listed. Patients are booked by their due "
                "dates, but their waits are too short: they count from the start, or from what a due date implies."
            )
        if self._elsewhere and not self.patients:
            raise InputError(
                f"{source}: none of its specialties, such as {quoted(self._elsewhere, 3)}, is among the hospital's "
                f"teams: {quoted(rows.hospital.team_names, 10)}. Rename them in the list."
            )
        if self._elsewhere:
            rows.notes.append(
                f"{source}: {self._elsewhere.total():,} patients are left out, since the hospital has no team for "
                f"{quoted(self._elsewhere, 20)}. To count them, give those rows the name of a team."
            )


def _waits(rows: PatientList) -> list[Wait] | None:
    """Return how long each row has waited, or None for a list that has only due dates."""
    if "listed_date" in rows.columns:
        return [Wait(days, days) for days in rows.days_ago("listed_date")]
    for field in WAITS:
        if field in rows.columns:
            return rows.waits(field)
    if "referral_date" in rows.columns:
        return [Wait(days, days) for days in rows.days_ago("referral_date", report=False)]
    if "due_date" in rows.columns:
        return None
    raise missing(rows.table, "when each patient was listed, or is due", "listed_date")


def checked_promise(rows: PatientList, index: int, day: date) -> date:
    """Return the day that a row was promised, with a doubt if the hospital is closed then."""
    if _is_closed(rows.hospital, day):
        rows.doubt(index, "the date of the operation is a day without electives")
    return day


def _is_closed(hospital: Hospital, day: date) -> bool:
    """A day that a change has closed is no doubt about the list: the model cancels those patients."""
    has_extra_slots = any(change.extra_slots for change in hospital.changes_on(day))
    return not (has_extra_slots or any(hospital.open_days[day.weekday() :: 7]))
