"""Putting the fitted parts together."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
from planning.basics.limits import MAX_CYCLE_DAYS, MAX_PREOP_DAYS
from planning.hospital.description import Hospital
from planning.hospital.fields import CURRENT, WEEKDAYS
from planning.hospital.sessions import NO_TEAM
from planning.hospital.validation import validated
from planning.records.admissions import NO_OPERATION, Admissions
from planning.records.choices import Choices
from planning.records.fitting import rates
from planning.records.fitting.capacities import set_capacities, ward_keys
from planning.records.fitting.care import Care
from planning.records.fitting.closed_days import closed_days
from planning.records.fitting.current_plan import in_sessions, relieved, whole_slots
from planning.records.fitting.grouping import THIN, grouped
from planning.records.fitting.sessions import Sessions, fit_sessions
from planning.records.fitting.variation import fit_variation, per_day
from planning.records.fitting.waiting_list import Waits, fit_priorities, lost_shares, not_seen, numbered_priorities
from planning.records.lists.reading import present_list
from planning.records.period import weekday
from planning.tables.dates import as_date
from planning.tables.sources import Source

# A real hospital does not know stays beforehand, and its log shows the emergencies that it did not send away.
_AS_IT_IS = {
    "foresight": "expected",
    "emergency_overrun": "unlimited",
    "guessed_capacity": "open",
    "bed_check": "whole",
    "flexibility": "due",
}


@dataclass(frozen=True)
class FittedHospital:
    hospital: Hospital
    log: Admissions  # its cases now have a `category`, as an index
    groups: pd.DataFrame
    notes: list[str]
    unseen: list[str]  # what the files could not show


def fit_hospital(
    log: Admissions, choices: Choices, groups: Source | None = None, waiting_list: Source | None = None
) -> FittedHospital:
    cycle = choices.cycle_days
    if cycle % 7 or not 7 <= cycle <= MAX_CYCLE_DAYS:
        raise InputError(f"--cycle-days must be whole weeks, up to {MAX_CYCLE_DAYS} days; got {cycle}.")
    table = grouped(log, choices.groups if groups is None else groups)
    by_size = table.groupby(["category", "team"]).cases.sum().sort_values(kind="stable").reset_index()
    team_of = by_size.groupby("category").team.last().sort_values(kind="stable")
    names, teams = list(team_of.index), list(team_of)
    log = replace(
        log, cases=_with_category(log.cases, table, names), cancelled=_with_category(log.cancelled, table, names)
    )
    notes: list[str] = []
    planned = log.cases[~log.cases.emergency]
    electives = rates.by_weekday(planned.category, planned.day, len(names), log.period, 5)
    closed = closed_days(per_day(planned.day, log.period), log.period, choices.country)
    notes += closed.notes
    sessions = fit_sessions(log, teams, next_cycle(log, cycle), choices, notes)
    usual_shift = sessions.shift if sessions else rates.USUAL_DAY_SHIFT
    shift = rates.read_shift(choices.day_shift) if choices.day_shift else usual_shift
    emergencies, day_share = rates.emergency_arrivals(log, len(names), shift)
    numbered = numbered_priorities(log, choices)
    priorities, shares = fit_priorities(log, len(names), choices, numbered.due_days, notes)
    if priorities and numbered.note and not numbered.assumed:
        notes.append(numbered.note)
    waits, lost, care = Waits(log, teams), lost_shares(log, teams), Care(log)

    categories = []
    for c, cases in log.cases.groupby("category"):
        procedures = table.procedure[table.category == names[c]].unique()
        categories.append({
            "name": names[c], "team": teams[c] or None,
            "electives_per_cycle": round(electives[c].sum() * cycle / 7, 4),
            "emergencies_per_day": emergencies[c].round(4).tolist() if emergencies[c].any() else 0,
            "day_share": day_share, "procedures": [name for name in procedures if name != names[c]],
            **({"priority_shares": shares[c], "lost_on_the_day": lost[c]} if electives[c].any() else {}),
            **_care_keys(care, cases, min(waits.notice_days or 6, 6)),
        })  # fmt: skip
    data: dict[str, Any] = {
        "name": choices.name,
        "note": f"Fitted to {len(log.cases):,} cases in {len(log.period):,} days"
        + f", {log.period}" * log.period.dated
        + ".",
        "caution": numbered.note if numbered.assumed and priorities else "",
        "cycle_days": cycle,
        "operating_days": [WEEKDAYS[day][:3] for day in np.flatnonzero(rates.operating_days(electives))],
        "booking_notice_days": waits.notice_days,
        "strategy": {"overplanning": CURRENT, **_AS_IT_IS},
        "theatre": {"hours": 1},
        "wards": [ward_keys(name, name in care.day_units) for name in care.wards],
        "categories": categories,
        "priorities": priorities,
        "country": closed.country,
        "changes": closed.changes,
        "variation": fit_variation(log, closed.days, sessions is not None),
    }
    if log.period.dated:
        data["start_date"] = as_date(next_cycle(log, cycle))
    # The plan is that of a week without holidays.
    open_share = pd.Series(~closed.days).groupby(weekday(log.period.days)).mean().clip(lower=0.5).to_numpy()
    _set_plan(data, electives / open_share / (1 - lost[:, None]), teams, sessions, len(log.period) / 7)
    draft = _hospital(data)
    set_capacities(data, draft, choices, notes)

    present = None if waiting_list is None else present_list(draft, waiting_list, log.period.last + 1, choices)
    with_waits = None if present is None or present.patients.listed.isna().any() else present
    leaving = waits.leaving(with_waits)
    more, backlog = waits.demand_over_operated(leaving or 0, with_waits), waits.backlog(electives.mean(axis=1), present)
    for c, category in enumerate(categories):
        if category["electives_per_cycle"]:
            category["electives_per_cycle"] = round(category["electives_per_cycle"] * more[c], 4)
            category |= {"backlog": backlog[c], "leaving_per_week": round(7 * (leaving or 0), 5)}
    notes += [
        f'"{name}" is thin: its figures rest on {count} case{"s" * (count != 1)}. Merge it with a similar category.'
        for name, count in zip(names, np.bincount(log.cases.category).tolist(), strict=True)
        if count < THIN and name != NO_OPERATION
    ]
    unseen = not_seen(bool(priorities), waits, lost, leaving, present is not None) if len(planned) else []
    return FittedHospital(_hospital(data), log, table, notes, unseen)


def _set_plan(data: dict[str, Any], booked: Floats, teams: list[str], sessions: Sessions | None, weeks: float) -> None:
    """`booked` has the mean bookings as [category, weekday]."""
    cycle, categories = data["cycle_days"], data["categories"]
    hours = np.array([category["operation_hours"] for category in categories])
    if sessions:
        minutes = {"turnover_minutes": sessions.turnover, "late_start_minutes": sessions.late_start}
        data |= {"sessions": sessions.as_data(cycle), "theatre": {k: round(60 * v) for k, v in minutes.items()}}
        data["strategy"] |= {"elective_overrun": f"{sessions.overrun}/1", "theatre_overrun": "start"}
        expected = in_sessions(booked, [team or NO_TEAM for team in teams], sessions, weeks, cycle)
        slots = relieved(_hospital(data), whole_slots(expected, teams, hours + sessions.turnover))
    else:
        expected = np.tile(_on_operating_days(booked, rates.operating_days(booked)), cycle // 7)
        slots = whole_slots(expected, teams, hours)
    for category, row in zip(categories, slots.tolist(), strict=True):
        category["current_slots"] = row if any(row) else 0
        if sessions and any(row):  # a new plan then does the same work, which is known to fit
            category["planned"] = {"none": sum(row)}


def next_cycle(log: Admissions, cycle: int) -> int:
    """The first Monday after the log that begins a cycle, counting cycles from the log's first week."""
    monday = log.period.first - int(weekday(log.period.first))
    return monday + cycle * ((log.period.last - monday) // cycle + 1)


def _with_category(cases: pd.DataFrame, groups: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """-1 where the procedure is not among the groups."""
    known = pd.MultiIndex.from_frame(groups[["team", "procedure"]])
    at = known.get_indexer(
        pd.MultiIndex.from_arrays([cases[key].astype(object).fillna("") for key in ("team", "procedure")])
    )
    return cases.assign(category=np.where(at < 0, -1, pd.Index(names).get_indexer(groups.category)[at]))


def _care_keys(care: Care, cases: pd.DataFrame, most_nights_before: int) -> dict[str, Any]:
    planned, urgent = cases[~cases.emergency], cases[cases.emergency]
    theirs = care.of(urgent, MAX_PREOP_DAYS) if len(urgent) else {}
    if planned.empty:
        before = theirs.pop("preop_presence", {})
        return theirs | {"emergency": {"preop_presence": before}}
    keys = care.of(planned, most_nights_before)
    before = keys.get("preop_presence", {})
    if len(before) == 1 and set(nights := next(iter(before.values()))) == {
        1
    }:  # everyone alike, which is simpler to edit
        ward = next(iter(before))
        keys |= {
            "preop_presence": {},
            "preop_days": len(nights),
            "preop_ward": None if [ward] == keys["pathway"][-1:] else ward,
        }
    return keys | {"emergency": theirs}


def _on_operating_days(electives: np.ndarray, operating: np.ndarray) -> np.ndarray:
    """The few electives of other days are spread over the operating days."""
    usual = electives * operating
    pattern = usual.sum(axis=0) / (usual.sum() or 1)
    return np.asarray(usual + np.outer((electives - usual).sum(axis=1), pattern))


def _hospital(data: dict[str, Any]) -> Hospital:
    return validated(data, lambda place: "The fitted hospital's " + ".".join(map(str, place)))
