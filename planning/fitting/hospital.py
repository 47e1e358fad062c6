"""Putting the fitted parts together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.basics.errors import InputError
from planning.basics.limits import MAX_CYCLE_DAYS
from planning.fitting import rates, session_keys
from planning.fitting.cancellations import OTHER, PATIENT, Cancellations
from planning.fitting.capacities import set_capacities, ward_keys
from planning.fitting.care import Care
from planning.fitting.closed_days import closed_days
from planning.fitting.current_plan import relieved, whole_slots
from planning.fitting.discharges import WeekdayDelays, weekday_delays, without_delays
from planning.fitting.grouping import THIN, grouped
from planning.fitting.levers import levers_within_reach
from planning.fitting.own_lists import own_list_keys
from planning.fitting.rare_text import about_rare_text, rare_texts, without_rare
from planning.fitting.sessions import FittedSessions, fit_sessions
from planning.fitting.variation import fit_variation, per_day
from planning.fitting.waiting_list import (
    Waits,
    fit_priorities,
    not_seen,
    notice_of_the_list,
    numbered_priorities,
    referral_delays,
)
from planning.hospital.amending import with_referral_delays
from planning.hospital.description import Hospital
from planning.hospital.fields import CURRENT, WEEKDAYS
from planning.hospital.sessions import NO_TEAM
from planning.hospital.validation import validated
from planning.records.census import PresentList
from planning.records.choices import Choices
from planning.records.log import NO_OPERATION, Log
from planning.records.period import weekday
from planning.tables.dates import as_date
from planning.tables.sources import Source

# A real hospital does not know stays beforehand, and its log shows the emergencies that it did not send away.
_AS_IT_IS = {
    "overplanning": CURRENT,
    "foresight": "expected",
    "emergency_overrun": "unlimited",
    "guessed_capacity": "open",
    "bed_check": "tonight",
    "flexibility": "due",
}
_MOST_NIGHTS_BEFORE = 6  # of an elective

ListFor = Callable[[Hospital], PresentList | None]  # today's list, in the categories of a hospital


@dataclass(frozen=True)
class FittedHospital:
    """All that can be fitted without simulating. The margins at which it cancels are still to be found."""

    hospital: Hospital
    log: Log  # its cases now have a `category`, as an index
    groups: pd.DataFrame
    sessions: FittedSessions | None
    cancellations: Cancellations
    delays: WeekdayDelays
    closed_days: Mask  # which of the log's days were holidays
    notes: list[str]
    unseen: list[str]  # what the files could not show
    present: PresentList | None


def fit_hospital(
    log: Log,
    choices: Choices,
    groups: Source | None = None,
    waiting_list: ListFor | None = None,
    removals: pd.DataFrame | None = None,
) -> FittedHospital:
    cycle = choices.cycle_days
    if cycle % 7 or not 7 <= cycle <= MAX_CYCLE_DAYS:
        raise InputError(f"--cycle-days must be whole weeks, up to {MAX_CYCLE_DAYS} days; got {cycle}.")
    rare = rare_texts(log.cases, "procedure") - {NO_OPERATION, *log.cases.team.dropna().unique()}
    table = grouped(log, choices.groups if groups is None else groups, rare)
    return _Fitting(log, choices, table, rare).finished(waiting_list, removals)


class _Fitting:
    """Builds up the `data` of a hospital file, part by part."""

    def __init__(self, log: Log, choices: Choices, groups: pd.DataFrame, rare: set[str]) -> None:
        by_size = groups.groupby(["category", "team"]).cases.sum().sort_values(kind="stable").reset_index()
        team_of = by_size.groupby("category").team.last().sort_values(kind="stable")
        self._names, self._teams = list(team_of.index), list(team_of)
        self._team_names = [team or NO_TEAM for team in self._teams]
        cases, cancelled = (_with_category(rows, groups, self._names) for rows in (log.cases, log.cancelled))
        self._log = log = replace(log, cases=cases, cancelled=cancelled)
        self._rare = rare
        self._choices, self._groups, self._cycle = choices, groups, choices.cycle_days

        planned = cases[~cases.emergency]
        self._electives = rates.by_weekday(planned.category, planned.day, len(self._names), log.period, 5)
        self._closed = closed_days(per_day(planned.day, log.period), log.period, choices.country)
        self._notes = list(self._closed.notes)
        first_monday = next_cycle(log, self._cycle)
        self._sessions = fit_sessions(log, self._teams, self._closed.days, first_monday, choices, self._notes)
        self._waits = Waits(log, self._teams)
        self._cancellations = Cancellations(log, self._teams, choices)
        self._delays = weekday_delays(log)
        self._data = self._outline()

    def finished(self, waiting_list: ListFor | None, removals: pd.DataFrame | None) -> FittedHospital:
        """Fit the patients, the plan that treats them, the capacity that it needs, and the list that it leaves."""
        log, data = self._log, self._data
        self._add_categories_and_wards()
        self._add_priorities()
        self._add_cancellations()
        self._add_current_plan()
        draft = _validated(data)
        set_capacities(data, draft, self._choices, self._notes)
        present = waiting_list(draft) if waiting_list else None
        if present:
            data["booking_notice_days"] = notice_of_the_list(present, draft) or data["booking_notice_days"]
        leaving = self._add_waiting_list(present)
        if self._sessions:
            own_lists = own_list_keys(log, self._sessions, present, self._cycle)
            data["surgeons"] = [keys | own_lists.get(keys["name"], {}) for keys in data["surgeons"]]
        hospital = _validated(data)
        if present:
            hospital = with_referral_delays(hospital, referral_delays(present, self._team_names))
        hospital = hospital.model_copy(update={"levers": levers_within_reach(hospital, log, self._sessions)})
        unseen = []
        if self._electives.any():
            has_cancelled = not self._cancellations.rows.empty
            unseen = not_seen(bool(hospital.priorities), self._waits, has_cancelled, leaving, present is not None)
        notes = [*self._notes, *self._cancellations.notes, *self._about_thin_categories()]
        rare_reasons = int(self._cancellations.sorting.rare.sum())
        notes += about_rare_text({"procedures' names": len(self._rare), "reasons for cancelling": rare_reasons})
        found = self._sessions, self._cancellations, self._delays, self._closed.days
        return FittedHospital(hospital, log, self._groups, *found, notes, unseen, present)

    def _outline(self) -> dict[str, Any]:
        log, period = self._log, self._log.period
        dates = f", {period}" if period.dated else ""
        return {
            "name": self._choices.name,
            "note": f"Fitted to {len(log.cases):,} cases in {len(period):,} days{dates}.",
            "cycle_days": self._cycle,
            "start_date": as_date(next_cycle(log, self._cycle)) if period.dated else None,
            "operating_days": [WEEKDAYS[day][:3] for day in np.flatnonzero(rates.operating_days(self._electives))],
            "booking_notice_days": self._waits.notice_days,
            "strategy": dict(_AS_IT_IS),
            "theatre": {"hours": 1},
            "country": self._closed.country,
            "changes": self._closed.changes,
            "variation": fit_variation(log, self._closed.days, self._sessions),
        }

    def _add_categories_and_wards(self) -> None:
        shift = self._sessions.shift if self._sessions else rates.USUAL_DAY_SHIFT
        if self._choices.day_shift:
            shift = rates.read_shift(self._choices.day_shift)
        emergencies, day_share = rates.emergency_arrivals(self._log, len(self._names), shift)
        care = Care(without_delays(self._log, self._delays))
        nights_before = min(self._waits.notice_days or _MOST_NIGHTS_BEFORE, _MOST_NIGHTS_BEFORE)
        self._data["categories"] = []
        for c, cases in self._log.cases.groupby("category"):
            keys = {
                "name": self._names[c],
                "team": self._teams[c] or None,
                "electives_per_cycle": round(self._electives[c].sum() * self._cycle / 7, 4),
                "emergencies_per_day": emergencies[c].round(4).tolist() if emergencies[c].any() else 0,
                "day_share": day_share,
            }
            keys |= self._procedure_keys(self._names[c], cases) | care.category_keys(cases, nights_before)
            self._data["categories"].append(keys)
        self._data["wards"] = [
            ward_keys(name, name in care.day_units) | {"discharge_chance": self._delays.chances.get(name, ())}
            for name in care.wards
        ]

    def _procedure_keys(self, name: str, cases: pd.DataFrame) -> dict[str, Any]:
        own = without_rare(self._groups.procedure[self._groups.category == name], self._rare)
        procedures = [procedure for procedure in own.unique() if procedure != name]
        shares = without_rare(cases.procedure[~cases.emergency], self._rare).value_counts(normalize=True).round(4)
        return {"procedures": procedures, "procedure_shares": shares[shares.index.isin(procedures)].to_dict()}

    def _with_electives(self) -> list[tuple[int, dict[str, Any]]]:
        return [(c, keys) for c, keys in enumerate(self._data["categories"]) if keys["electives_per_cycle"]]

    def _add_priorities(self) -> None:
        numbered = numbered_priorities(self._log, self._choices)
        priorities, shares = fit_priorities(self._log, len(self._names), self._choices, numbered.due_days, self._notes)
        self._data["priorities"] = priorities
        for c, keys in self._with_electives():
            keys["priority_shares"] = shares[c]
        if priorities and numbered.assumed:
            self._data["caution"] = numbered.note
        elif priorities and numbered.note:
            self._notes.append(numbered.note)

    def _add_cancellations(self) -> None:
        """Draw at random only what the model cannot produce itself. Without reasons, that is all of them for now."""
        cancellations = self._cancellations
        own = cancellations.count(PATIENT) if cancellations.has_reasons else cancellations.count()
        other = cancellations.count(OTHER) if cancellations.has_reasons else np.zeros_like(own)
        lost, called_off = cancellations.share(own), cancellations.share(other)
        for c, keys in self._with_electives():
            keys |= {"lost_on_the_day": lost[c], "called_off": called_off[c]}

    def _add_current_plan(self) -> None:
        """The plan is that of a week without holidays, in which every session is held."""
        is_open = pd.Series(~self._closed.days).groupby(weekday(self._log.period.days)).mean().clip(lower=0.5)
        booked = self._electives / is_open.to_numpy() * self._cancellations.bookings_per_operation()[:, None]
        hours = np.array([keys["operation_hours"] for keys in self._data["categories"]])
        if self._sessions:
            slots = self._slots_in_sessions(self._sessions, booked.sum(axis=1) * self._cycle / 7, hours)
        else:
            expected = np.tile(_on_operating_days(booked), self._cycle // 7)
            slots = whole_slots(expected, self._teams, hours)
        for keys, row in zip(self._data["categories"], slots.tolist(), strict=True):
            keys["current_slots"] = row if any(row) else 0
            if self._sessions and any(row):  # a new plan then does the same work, which is known to fit
                keys["planned"] = {"none": sum(row)}

    def _slots_in_sessions(self, sessions: FittedSessions, booked: Floats, hours: Floats) -> np.ndarray:
        booked = booked * sessions.growth.reindex(self._team_names, fill_value=1).to_numpy()
        cases = session_keys.usual_cases(sessions, booked, self._team_names)
        self._data["sessions"] = session_keys.session_keys(sessions, cases, self._names, self._cycle)
        self._data["teams"] = session_keys.team_keys(sessions)
        self._data["surgeons"] = session_keys.surgeon_keys(sessions)
        self._data["theatre"] = session_keys.theatre_keys(sessions)
        self._data["strategy"] |= {"elective_overrun": f"{sessions.overrun}/1", "theatre_overrun": "start"}
        expected = np.zeros((len(self._names), self._cycle))
        for block, usual in zip(sessions.blocks, cases, strict=True):
            expected[:, block.day - 1] += usual
        return relieved(_validated(self._data), whole_slots(expected, self._teams, hours + sessions.turnover.mean))

    def _add_waiting_list(self, present: PresentList | None) -> float | None:
        """Add the backlog and the demand behind it. Return the daily rate of leaving, if that can be seen."""
        with_waits = None if present is None or present.patients.listed.isna().any() else present
        leaving = self._waits.leaving(with_waits)
        more = self._waits.demand_over_operated(leaving or 0, with_waits)
        backlog = self._waits.backlog(self._electives.mean(axis=1), present)
        for c, keys in self._with_electives():
            keys["electives_per_cycle"] = round(keys["electives_per_cycle"] * more[c], 4)
            keys |= {"backlog": backlog[c], "leaving_per_week": round(7 * (leaving or 0), 5)}
        return leaving

    def _about_thin_categories(self) -> list[str]:
        notes = []
        for name, count in zip(self._names, np.bincount(self._log.cases.category).tolist(), strict=True):
            if count < THIN and name != NO_OPERATION:
                cases = "1 case" if count == 1 else f"{count} cases"
                notes.append(f'"{name}" is thin: its figures rest on {cases}. Merge it with a similar category.')
        return notes


def next_cycle(log: Log, cycle: int) -> int:
    """Return the first Monday after the log that begins a cycle, counting cycles from the log's first week."""
    monday = log.period.first - int(weekday(log.period.first))
    return monday + cycle * ((log.period.last - monday) // cycle + 1)


def _with_category(cases: pd.DataFrame, groups: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Add each case's category as an index, which is -1 where the procedure is not among the groups."""
    known = pd.MultiIndex.from_frame(groups[["team", "procedure"]])
    rows = known.get_indexer(pd.MultiIndex.from_frame(cases[["team", "procedure"]].astype(object).fillna("")))
    return cases.assign(category=np.where(rows < 0, -1, pd.Index(names).get_indexer(groups.category)[rows]))


def _on_operating_days(electives: Floats) -> Floats:
    """Spread the few electives of other days over the operating days."""
    usual = electives * rates.operating_days(electives)
    pattern = usual.sum(axis=0) / (usual.sum() or 1)
    return np.asarray(usual + np.outer((electives - usual).sum(axis=1), pattern))


def _validated(data: dict[str, Any]) -> Hospital:
    return validated(data, lambda keys: "The fitted hospital's " + ".".join(map(str, keys)))
