"""Where a forecast starts: the hospital and today's patients, from lists, from a case log, or from both."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from planning.basics.errors import InputError
from planning.hospital.description import Hospital
from planning.records.admissions import admissions_of
from planning.records.census import Census
from planning.records.choices import Choices
from planning.records.exports.export import Export
from planning.records.fitting.hospital import fit_hospital
from planning.records.fitting.variation import with_present_levels
from planning.records.in_beds import in_beds
from planning.tables.dates import as_date, as_day
from planning.tables.sources import Source

_STALE_DAYS = 3  # a log that ends longer before the start cannot say who is in a bed


class Start(NamedTuple):
    hospital: Hospital
    census: Census
    notes: list[str]


def from_log(
    export: Export, choices: Choices, start: date | None, hospital: Hospital | None, waiting_list: Source | None = None
) -> Start:
    """Only what was known at the midnight before `start`, which by default is the day after the log."""
    if start is None:
        start = as_date(admissions_of(export, choices).period.last + 1)
    if export.dated and not (export.rows.anchor < as_day(start) - 6).any():
        raise InputError(f"{export.source}: it has under a week of cases before the start, {start}.")
    log, notes = admissions_of(export.known_before(as_day(start)), choices), []
    if hospital is None:
        fitted = fit_hospital(log, choices, waiting_list=waiting_list)
        hospital, notes = fitted.hospital, fitted.notes
    else:
        hospital = with_present_levels(hospital, log)
    last = log.cases.day.max()
    stale = as_day(start) - last > _STALE_DAYS + 2 * len(log.period) / len(log.cases)
    if stale and log.stays:
        notes.append(f"The log ends on {as_date(last)}, so the forecast starts with the usual patients in the beds.")
    census = Census(start, the_night_before=True, usual_list=True, usual_beds=stale or log.stays is None)
    census = census if stale else replace(census, inpatients=in_beds(log, hospital))
    return Start(hospital, census, [*log.period.notes, *notes])
