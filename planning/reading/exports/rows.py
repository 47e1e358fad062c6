"""What each row of the main file says about its operation."""

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.basics.errors import InputError
from planning.basics.names import fold, header_key
from planning.hospital.priorities import usual_due_days
from planning.reading.exports.columns import Columns, as_names
from planning.reading.exports.impossible import rooms_apart
from planning.reading.exports.offsets import on_the_calendar
from planning.reading.exports.operations import Operations, read_operations
from planning.reading.exports.words import read_status, read_urgency
from planning.records.choices import Choices
from planning.vocabulary.fields import IDENTIFIERS

OVERLONG = "more cells than headers"


def read_rows(columns: Columns, choices: Choices) -> tuple[pd.DataFrame, list[str]]:
    """Return the table that `Export.rows` describes, and how the words of urgency and status were read."""
    operations = read_operations(columns)
    anchor, time = _anchors(columns, operations, choices)
    status = read_status(columns, _untimed(columns, operations))
    urgency = read_urgency(columns, choices.urgency, anchor)
    hours, operation = _hours_and_operations(columns, operations, choices)
    procedure, team = _procedures_and_teams(columns)
    overlong = np.isin(columns.table.rows, list(columns.table.overlong))
    columns.fault(overlong, OVERLONG)
    listed = columns.moments("listed_date")
    rows = pd.DataFrame(
        {
            "row": columns.table.rows,
            "kept": ~overlong & ~status.to_come,
            "cancelled": status.cancelled,
            "cancellation_reason": columns.names("cancellation_reason"),
            "operation": operation,
            "day": columns.blank() if operations.day is None else operations.day,
            "anchor": anchor,
            "time": time,
            "hours": hours,
            "emergency": urgency.emergency,
            "procedure": procedure,
            "team": team,
            "surgeon": columns.names("surgeon"),
            "room": columns.names("room"),
            "priority": _priorities(columns, choices),
            "listed": listed.days if listed else columns.blank(),
        }
    )
    for field in ("session_start", "session_end"):
        if planned := columns.moments(field, dated=False):
            rows[field] = planned.times
    wants_sessions = choices.session_hours != 0 and not choices.theatre_hours
    if "room" in columns and operations.hours is not None and (wants_sessions or "site" in columns.matching.named):
        rows["room"] = rooms_apart(columns, rows)
    return rows, urgency.words + status.words


def has_operation_date(columns: Columns) -> bool:
    """Return whether a column dates operations. A plain "Date" may be of any admission."""
    return "operation_date" in columns.used and bool(columns.profile("operation_date").words.without("date", "time"))


def _anchors(columns: Columns, operations: Operations, choices: Choices) -> tuple[Floats, Floats]:
    """Return each row's day and time of operation, for which those of the admission stand in."""
    day, time, hours = operations
    admission = columns.moments("admission") or columns.moments("ward_start")
    if admission is None:
        return columns.blank() if day is None else day, time
    admitted = np.floor(on_the_calendar(admission.days))
    if day is not None:
        return np.where(np.isnan(day), admitted, day), time
    if (hours is not None or choices.operation_hours) and not np.isnan(admitted).all():
        columns.notes.append("No column gives the operation's date, so the day of admission stands in for it.")
    if np.nanmax(admission.times, initial=0) > 0:
        time = np.where(np.isnan(time), admission.times, time)
    return admitted, time


def _untimed(columns: Columns, operations: Operations) -> Mask:
    """Return the rows that were to have an operation and show no length of one. An admission alone is not such."""
    if operations.hours is None:
        return np.zeros(columns.rows, dtype=bool)
    admission = columns.parsed.get("admission") or columns.parsed.get("ward_start")
    booked = np.isnan(admission.days) if admission else np.ones(columns.rows, dtype=bool)
    if operations.day is not None:
        booked |= ~np.isnan(operations.day)
    return booked & ~(operations.hours > 0)


def _hours_and_operations(columns: Columns, operations: Operations, choices: Choices) -> tuple[Floats, Mask]:
    """Return each row's hours, and whether it is an operation rather than an admission without one."""
    day, _, hours = operations
    everyone = np.ones(columns.rows, dtype=bool)
    if hours is None and choices.operation_hours:
        return np.full(columns.rows, choices.operation_hours), everyone if day is None else ~np.isnan(day)
    if hours is None:
        return columns.blank(), ~everyone
    if choices.operation_hours is not None:
        columns.notes.append("The log shows how long each operation took, so --operation-hours is not used.")
    if "admission" not in columns and "ward_start" not in columns:
        return hours, everyone
    shown = hours > 0
    if day is not None and (has_operation_date(columns) or "operation_date" not in columns.used):
        shown |= ~np.isnan(day)
    elif shown.mean() > 0.8:  # the others are slips
        shown = everyone
    return hours, shown | columns.is_bad(*columns.found.keys() - {"admission", "discharge"})


def _procedures_and_teams(columns: Columns) -> tuple[pd.Categorical, pd.Categorical]:
    """Return each row's procedure and team. Where a log has only one of the two, it stands for both if it can."""
    if "category" not in columns and "team" in columns:
        columns.found["category"] = columns.found["team"]
    if "category" not in columns:
        columns.notes.append("No column gives a category, so all patients are one. If one does, name it with --column.")
    elif _has_usual_header(columns, *IDENTIFIERS):
        raise InputError(
            f"{columns.location('category')}: it identifies patients. Choose another category with --column."
        )
    elif "team" not in columns and _has_usual_header(columns, "team"):
        columns.found["team"] = columns.found["category"]
    procedure, team = columns.names("category"), columns.names("team")
    if (count := len(procedure.categories)) > max(0.9 * columns.rows, 10):
        columns.questions.add(
            f"{columns.location('category')}: it has {count:,} different values, too many for categories. Name a "
            "coarser column with --column, or none.",
            columns.answer("category", ""),
        )
    if columns.standard.teams and "team" in columns:
        named = {code: columns.standard.team_called(code) for code in set(columns.texts("team"))}
        team = as_names([named[code] for code in columns.texts("team")])
        procedure = team if columns.found["category"] == columns.found["team"] else procedure
    return procedure, team


def _has_usual_header(columns: Columns, *fields: str) -> bool:
    """Return whether the category's header is a usual one of these fields."""
    usual = [header for field in fields for header in columns.matching.fields[field].usual]
    return header_key(columns.header("category")) in map(header_key, usual)


def _priorities(columns: Columns, choices: Choices) -> pd.Categorical:
    """Return each row's priority, which some exports have among the urgencies."""
    if "priority" not in columns and "urgency" in columns:
        words, given = columns.names("urgency"), set(map(fold, choices.priorities))
        if any(usual_due_days(word) or fold(word) in given for word in words.categories):
            return words
    return columns.names("priority")
