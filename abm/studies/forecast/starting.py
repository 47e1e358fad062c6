"""Where a forecast starts: the hospital and today's patients, from lists, from a case log, or from both."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from planning.basics.errors import InputError
from planning.basics.names import fold
from planning.files.public import as_hospital
from planning.fitting.hospital import FittedHospital, ListFor, fit_hospital
from planning.fitting.variation import with_present_levels
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.reading.admissions import admissions_of
from planning.reading.everything import read_files
from planning.reading.exports.export import Export
from planning.reading.lists.reading import day_of_list, read_census, refuse_idle_filters
from planning.records.census import Census, Inpatient
from planning.records.choices import Choices
from planning.records.log import Log
from planning.records.period import Period
from planning.tables.dates import as_date, as_day
from planning.tables.sources import Source

Completion = Callable[[FittedHospital], FittedHospital]  # the part of a fit that takes simulation


class StartingPoint(NamedTuple):
    hospital: Hospital
    census: Census
    notes: list[str]


def starting_point(
    hospital: Hospital | None,
    cases: Source | None,
    transfers: Source | None,
    waiting_list: Source | None,
    inpatients: Source | None,
    start: date | None,
    choices: Choices,
    complete: Completion,
) -> StartingPoint:
    """Read whichever files are given. A list of inpatients goes before those that the log shows."""
    if cases is None:
        if transfers is not None:
            raise InputError("The transfers belong to a case log, so they need --cases too.")
        return _from_lists(as_hospital(hospital), waiting_list, inpatients, start or date.today(), choices)

    files = read_files(cases, transfers, waiting_list, None, choices)
    past = files.past
    hospital, logged, notes = from_log(
        past.export, past.log.period, choices, complete, start, hospital, files.present_list
    )
    reading = choices.for_lists(beside_log=True)
    if start is None and files.waiting:
        logged = logged.carried_on_to(day_of_list(files.waiting, logged.date))
    census = read_census(hospital, logged.date, waiting_list, inpatients, reading, choices.priorities)
    if inpatients is None:
        census = census.with_beds_of(logged)
        notes += _about_the_gap(logged)
    return StartingPoint(
        census.applied_to(hospital), census, list(dict.fromkeys([*past.impossible, *past.export.notes, *notes]))
    )


def from_log(
    export: Export,
    period: Period,
    choices: Choices,
    complete: Completion,
    start: date | None,
    hospital: Hospital | None = None,
    waiting_list: ListFor | None = None,
) -> StartingPoint:
    """Use only what was known at the midnight before `start`, which by default is the day after the log.

    `period` is that of the whole export. If it ends before `start`, the days between are simulated.
    """
    unknown_from = period.last + 1 if start is None else min(as_day(start), period.last + 1)
    start = start or as_date(unknown_from)
    unknown_from = int(min(unknown_from, _last_day_on_a_ward(export, period) + 1))
    if export.dated and not (export.rows.anchor < unknown_from - 6).any():
        raise InputError(f"{export.source}: it has under a week of cases before the start, {start}.")

    log = admissions_of(export.known_before(unknown_from), choices)
    notes = [*period.notes] if unknown_from > period.last else [*log.period.notes]
    if hospital is None:
        fitted = complete(fit_hospital(log, choices, waiting_list=waiting_list))
        hospital, notes = fitted.hospital, notes + fitted.notes
    else:
        hospital = with_present_levels(hospital, log)
    census = Census(
        as_date(unknown_from),
        inpatients=_in_beds(log, hospital),
        the_night_before=True,
        usual_list=True,
        usual_beds=log.stays is None,
    )
    return StartingPoint(hospital, census.carried_on_to(start), notes)


def _from_lists(
    hospital: Hospital, waiting_list: Source | None, inpatients: Source | None, start: date, choices: Choices
) -> StartingPoint:
    """A fitted hospital has usual patients to stand in for a missing list. One written by hand starts empty."""
    reading = choices.for_lists(beside_log=False)
    refuse_idle_filters(reading, waiting_list, inpatients)
    census = read_census(hospital, start, waiting_list, inpatients, reading, choices.priorities)
    notes = []
    if inpatients is None:
        census = replace(census, usual_beds=hospital.has_current_plan)
        beds = "the usual patients in the beds" if census.usual_beds else "empty beds"
        notes.append(f"Without --inpatients, the forecast starts with {beds}.")
    if waiting_list is None and not (hospital.has_current_plan or hospital.has_backlog):
        census = replace(census, usual_list=False)
        notes.append("Without --waiting-list, the forecast starts with nobody waiting.")
    return StartingPoint(census.applied_to(hospital), census, notes)


def _last_day_on_a_ward(export: Export, period: Period) -> float:
    """A period can reach over a weekend without operations, of whose discharges the export knows nothing."""
    if export.spells is None or export.spells.end.notna().all():
        return period.last
    latest = [export.spells.start.max(), export.spells.end.max(), export.rows.anchor.max()]
    return math.floor(max(day for day in latest if not math.isnan(day)))


def _about_the_gap(logged: Census) -> list[str]:
    if not logged.gap_days or logged.usual_beds:
        return []
    last = as_date(as_day(logged.date) - logged.gap_days - 1)
    days = "day" if logged.gap_days == 1 else f"{logged.gap_days} days"
    return [f"The log shows the beds up to {last}. The {days} from then until the start had to be simulated."]


def _in_beds(log: Log, hospital: Hospital) -> tuple[Inpatient, ...]:
    """Return who is in a bed on the log's last night. It must have been cut with `known_before`."""
    if log.stays is None:
        return ()
    wards = {fold(ward.name): ward.name for ward in hospital.wards}
    categories = _by_team_and_procedure(hospital)
    lying = log.stays.spells[log.stays.spells.open].groupby("admission").ward.last()
    cases = log.cases[log.cases["first"] & log.cases.admission.isin(lying.index)].fillna({"team": ""})
    found = []
    for case in cases.itertuples():
        ward = wards.get(fold(lying[case.admission]))
        if ward is None:
            continue
        patient = Inpatient(f"row {case.row}", (), ward, since=as_date(case.anchor))
        if log.has_operations and not case.operation:
            found.append(patient._replace(awaits_operation=True))
            continue
        procedure = fold(case.procedure)
        category = categories.get((fold(case.team), procedure)) or categories.get(("", procedure))
        if category and case.emergency:
            category = category.for_emergencies
        if category and category.pathway:
            patient = patient._replace(categories=(category.name,), emergency=bool(case.emergency))
        found.append(patient)
    return tuple(found)


def _by_team_and_procedure(hospital: Hospital) -> dict[tuple[str, str], Category]:
    """A procedure is also found without its team."""
    known = {}
    for category in hospital.categories:
        for procedure in (category.name, *category.procedures):
            known[fold(category.team or ""), fold(procedure)] = category
    return {("", procedure): category for (_, procedure), category in known.items()} | known
