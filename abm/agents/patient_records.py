"""A patient as the plain records that measuring reads."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from abm.agents.stay_changes import days_by_ward
from abm.measuring.events import PatientRow, StillWaiting

if TYPE_CHECKING:
    from abm.agents.patient import Patient

Kind = TypeVar("Kind", bound=StillWaiting)


def standing(patient: Patient, kind: type[Kind], refused_by: str | None = None) -> Kind:
    """Return how a patient stands against the standards for waiting, as of today."""
    today = patient.model.day
    return kind(
        category=patient.category.name,
        days=today - patient.arrival_day,
        cancellations=patient.cancellations,
        refused_by=refused_by,
        priority=patient.priority,
        overdue=patient.due_day is not None and today > patient.due_day,
        days_on_clock=patient.days_on_clock,
        days_since_cancelled=0 if patient.cancelled_on is None else today - patient.cancelled_on,
    )


def row_of(patient: Patient) -> PatientRow:
    return PatientRow(
        patient=patient.unique_id,
        category=patient.category.name,
        urgency="emergency" if patient.emergency else "elective",
        state=patient.state,
        arrival_day=patient.arrival_day,
        booked_day=patient.booked_day,
        operation_day=patient.operation_day,
        departure_day=patient.model.day if patient.has_gone else None,
        days_waited=None if patient.emergency else patient.days_waited,
        cancellations=patient.cancellations,
        operation_hours=patient.operation_hours,
        more=_further_columns(patient),
    )


def _further_columns(patient: Patient) -> dict[str, Any]:
    days = days_by_ward(patient.spells)
    columns: dict[str, Any] = {f"days in: {ward}": days[ward] for ward in patient.model.wards}
    if patient.model.hospital.priorities:
        columns |= {"priority": patient.priority, "due_day": patient.due_day}
    if patient.fate.pace != 1:
        columns["hours_in_room"] = None if patient.operation_day is None else patient.hours_in_room
    return columns | {name: getattr(patient, name, None) for name in patient.recorded}
