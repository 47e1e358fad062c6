"""A running model's patients as the census from which another model can start."""

from datetime import date

from abm.agents.patient import Patient, Surroundings
from abm.world.demand import date_of
from planning.records.census import Census, Inpatient, Waiting


def census_of(model: Surroundings) -> Census:
    """Return who waits and who is in a bed as a day ends. Dates are not handed on, since the plan may be another."""
    waiting = sorted(model.scheduler.everyone(), key=lambda patient: patient.unique_id)
    in_a_bed = [patient for ward in model.wards.values() for patient in ward.patients]
    inpatients = [patient for patient in in_a_bed if patient.emergency or patient.state == "recovering"]
    return Census(
        _date(model.day + 1),
        tuple(map(_as_waiting, waiting)),
        tuple(map(_as_inpatient, inpatients)),
        the_night_before=True,
    )


def _as_waiting(patient: Patient) -> Waiting:
    return Waiting(
        label=str(patient.unique_id),
        category=patient.category.name,
        listed=_date(patient.arrival_day),
        priority=patient.priority,
        referred=None if patient.referral_day is None else _date(patient.referral_day),
        surgeon=patient.surgeon,
    )


def _as_inpatient(patient: Patient) -> Inpatient:
    return Inpatient(
        label=str(patient.unique_id),
        categories=(patient.category.name,),
        ward=patient.ward.name if patient.ward else None,
        since=_date(patient.arrival_day if patient.operation_day is None else patient.operation_day),
        awaits_operation=patient.operation_day is None,
        emergency=patient.emergency,
        stay=patient.course.stay,
    )


def _date(day: int) -> date:
    return date_of(day, first_monday=None)
