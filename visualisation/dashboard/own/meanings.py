"""What a column can be taken for, in a user's words."""

_WHO = {"admission_id": "Admission's number", "patient": "Patient's number"}
_WHAT = {"category": "Procedure", "team": "Specialty or team"}
_SPELL = {"ward": "Ward", "ward_start": "Into the ward", "ward_end": "Out of the ward"}
_CASES = {
    **_WHO,
    **_WHAT,
    "surgeon": "Surgeon",
    "urgency": "Elective or emergency",
    "priority": "Priority on the list",
    "listed_date": "Date listed",
    "status": "Done or cancelled",
    "cancellation_reason": "Reason for cancelling",
    "operation_date": "Date of the operation",
    "site": "Site of the room",
    "room": "Room",
    "room_start": "Into the room",
    "room_end": "Out of the room",
    "operation_start": "Start of the operation",
    "operation_end": "End of the operation",
    "operation_minutes": "Duration in minutes",
    "operation_hours": "Duration in hours",
    "operation_seconds": "Duration in seconds",
    "session_start": "Session's planned start",
    "session_end": "Session's planned end",
    "admission": "Admitted",
    "discharge": "Discharged",
    **_SPELL,
    "total_days": "Whole stay in days",
    "preop_days": "Days before the operation",
    "postop_days": "Days after the operation",
    "icu_days": "Days in intensive care",
    "icu_hours": "Hours in intensive care",
    "ward_days": "Days on the ward",
}
_WAITING = {
    "patient": _WHO["patient"],
    **_WHAT,
    "listed_date": "Date listed",
    "days_waited": "Days waited",
    "weeks_waited": "Weeks waited",
    "priority": "Priority",
    "surgeon": "Surgeon",
    "due_date": "Due date",
    "referral_date": "Date of referral",
    "booked_date": "Date already booked",
    "count": "Number of patients",
}
_REMOVALS = {**_WHAT, "priority": "Priority", "listed_date": "Date listed", "removed_date": "Date removed"}
_MEANINGS = {"cases": _CASES, "transfers": _WHO | _SPELL, "waiting": _WAITING, "removals": _REMOVALS}


def menu_of(kind: str, taken_for: str) -> dict[str, str]:
    """Return the usual meanings, and the one that the column has if it is a rarer one."""
    menu = {"": "Not used", **_MEANINGS[kind]}
    return menu if taken_for in menu else menu | {taken_for: taken_for.replace("_", " ").capitalize()}
