"""The plain tables: what was read, in the one form in which nothing needs to be guessed."""

import pandas as pd

from planning.basics.errors import InputError
from planning.hospital.description import Hospital
from planning.records.census import PresentList
from planning.records.log import COMPLETE, IC, NO_OPERATION, Log
from planning.vocabulary import vocabulary

Tables = dict[str, pd.DataFrame]  # by name


def templates() -> Tables:
    return {name: pd.DataFrame(columns=list(columns)) for name, columns in vocabulary("plain_tables").items()}


def plain_tables(log: Log, present: PresentList | None, removals: pd.DataFrame | None, hospital: Hospital) -> Tables:
    """Return the tables that there is something for. Numbers of our own stand for the identifiers."""
    if not log.period.dated:
        raise InputError("The plain tables have dates, and this log has none, so they cannot be made of it.")
    tables = {"operations": _operations(log)}
    if log.stays:
        tables["spells"] = _spells(log)
    if present:
        tables["waiting"] = _waiting(present, hospital)
    if removals is not None:
        tables["removals"] = removals.assign(listed_date=_dates(removals.listed), removed_date=_dates(removals.removed))
    return {name: table.reindex(columns=templates()[name].columns) for name, table in tables.items()}


def _operations(log: Log) -> pd.DataFrame:
    done = log.cases[log.cases.procedure != NO_OPERATION]
    done = done.assign(status="done", admission_id=done.admission + 1, hours=done.hours.where(~done.estimated))
    cancelled = log.cancelled.assign(status="cancelled", day=log.cancelled.anchor, hours=0.0)
    rows = pd.concat([done, cancelled.dropna(axis=1, how="all")], ignore_index=True).sort_values(["day", "row"])
    return rows.assign(
        admission_id=rows.admission_id.astype("Int64"),
        urgency=(rows.emergency == 1).map({True: "emergency", False: "elective"}),
        listed_date=_dates(rows.listed),
        operation_date=_dates(rows.day),
        start_time=_times(rows.time),
        minutes=(60 * rows.hours.where(rows.hours > 0)).round(2),
        **{name: _times(rows[name]) for name in ("session_start", "session_end") if name in rows},
    )


def _spells(log: Log) -> pd.DataFrame:
    """A stay without a night begins and ends on its day. One that is not known has no spell."""
    assert log.stays
    nights = log.stays.in_whole_nights()
    days = log.cases[log.cases["first"]].set_index("admission").day
    others = days[(log.stays.known[days.index] == COMPLETE) & ~days.index.isin(nights.admission)]
    wards = log.stays.day_place.reindex(others.index).fillna(next(iter(nights.ward), IC))
    by_day = pd.DataFrame({"ward": wards, "start": others, "end": others}).reset_index()
    spells = pd.concat([nights.assign(end=nights.end.mask(nights.open)), by_day]).sort_values(["admission", "start"])
    spells = spells[spells.admission.isin(days.index)]
    return spells.assign(
        admission_id=spells.admission + 1, ward_start=_dates(spells.start), ward_end=_dates(spells.end)
    )


def _waiting(present: PresentList, hospital: Hospital) -> pd.DataFrame:
    patients = present.patients
    categories = [hospital.categories[c] for c in patients.category]
    return patients.assign(
        patient=patients.index + 1,
        procedure=patients.procedure.fillna(pd.Series([category.name for category in categories], dtype=object)),
        team=[category.team for category in categories],
        referral_date=_dates(patients.referred),
        **{f"{name}_date": _dates(patients[name]) for name in ("listed", "due", "booked")},
    )


def _dates(days: pd.Series) -> pd.Series:
    return pd.to_datetime(days.astype(float), unit="D").dt.strftime("%Y-%m-%d")


def _times(shares_of_a_day: pd.Series) -> pd.Series:
    return pd.to_datetime((1440 * shares_of_a_day.astype(float)).round(), unit="m").dt.strftime("%H:%M")
