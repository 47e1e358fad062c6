"""The waiting list."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from planning.basics.names import fold
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.records.census import Waiting
from planning.records.exports.headers import LISTED, OPERATION_DATE, PRIORITY
from planning.records.lists.patient_list import COMMON, PatientList
from planning.tables.columns import Synonyms, missing


def _waited(unit: str) -> list[str]:
    forms = (
        "{} waiting",
        "waiting {}",
        "waited {}",
        "wait {}",
        "{} wait",
        "{} on list",
        "waiting time {}",
        "wait in {}",
    )
    return [form.format(unit) for form in forms]


FIELDS: Synonyms = {
    **COMMON,
    "listed_date": [*LISTED, "since", "joined", "date joined", "arrival date", "arrival", "date"],
    "days_waited": [*_waited("days"), "waited"],
    "weeks_waited": [*_waited("weeks"), "weeks", "week band", "wait band", "waiting band"],
    "months_waited": [*_waited("months"), "months"],
    "priority": [*PRIORITY, "urgency", "priority group", "p code"],
    "due_date": [
        "due",
        "due by",
        "target date",
        "breach date",
        "treat by",
        "treat by date",
        "deadline",
        "guarantee date",
    ],
    "referral_date": ["referral", "referred", "date referred", "date of referral", "clock start", "clock start date"],
    "booked_date": ["booked", "booked for", "planned date", "scheduled date", "tci date", "tci", *OPERATION_DATE],
}


def waiting_patients(
    rows: PatientList, waits: list[tuple[float, float]], priorities: Mapping[str, tuple[str, int]]
) -> Iterator[Waiting]:
    """`priorities` is by folded word."""
    booked = rows.days_ago("booked_date")
    due, referred = (
        [None if math.isnan(days) else rows.today - timedelta(days) for days in rows.days_ago(field)]
        for field in ("due_date", "referral_date")
    )
    dealt: Counter[str] = Counter()
    for index, label in rows.labelled():
        low, high = waits[index]
        if not (categories := [c for c in rows.categories(index) if c.electives_per_cycle] or rows.categories(index)):
            rows.refuse_category(index)
        if math.isnan(low):
            if not any(rows.cell(index, field) for field in FIELDS if field.endswith(("listed_date", "_waited"))):
                rows.refuse(index, "it does not say when the patient was listed")
        elif not 0 <= low <= high <= 36_500:
            rows.refuse(index, "the date of listing must be on or before the start. Check it, and --start")
        elif categories:
            promised, count = _promised(rows, index, booked[index]), rows.counts[index]
            priority = priorities.get(fold(rows.cell(index, "priority")), (None,))[0]
            if priorities and not priority and not due[index]:
                rows.doubt(index, "there is no priority, so the patient counts as the least urgent")
            for n in range(count):  # a band's patients are spread evenly over it
                listed = rows.today - timedelta(int(low + (high - low) * (n + 0.5) / count))
                clock = min(when, listed) if (when := referred[index]) else None
                name = label if count == 1 else f"{label} ({n + 1})"
                yield Waiting(name, _next_in_turn(categories, dealt), listed, promised, priority, due[index], clock)


def waits_of(rows: PatientList) -> list[tuple[float, float]]:
    if "listed_date" in rows.columns:
        return [(days, days) for days in rows.days_ago("listed_date")]
    for field in ("days_waited", "weeks_waited", "months_waited"):
        if field in rows.columns:
            return rows.spans(field)
    if "referral_date" in rows.columns:
        return [(days, days) for days in rows.days_ago("referral_date", report=False)]
    raise missing(rows.table, "when each patient was listed", "listed_date")


def _next_in_turn(categories: list[Category], dealt: Counter[str]) -> str:
    """Where only the team is known, its categories get the patients in proportion to their demand."""
    if len(categories) == 1:
        return categories[0].name
    name = min(categories, key=lambda c: (dealt[c.name] + 0.5) / (c.electives_per_cycle or 1e-9)).name
    dealt[name] += 1
    return name


def _promised(rows: PatientList, index: int, days_ago: float) -> date | None:
    if days_ago > 0:
        rows.doubt(index, "the booked date has passed, so the patient counts as waiting")
    elif days_ago < -730:
        rows.refuse(index, "the booked date is over two years ahead. Check it, and --start")
    elif not math.isnan(days_ago):
        return checked_promise(rows, index, rows.today - timedelta(days_ago))
    return None


def checked_promise(rows: PatientList, index: int, day: date) -> date:
    if _is_closed(rows.hospital, day):
        rows.doubt(index, "the date of the operation is a day without electives")
    return day


def _is_closed(hospital: Hospital, day: date) -> bool:
    changes = hospital.changes_on(day)
    closed = not any(hospital.open_days[day.weekday() :: 7]) or any(change.no_electives for change in changes)
    return closed and not any(change.extra_slots for change in changes)
