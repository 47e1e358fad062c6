"""Where a log's theatre hours and bed days went. All amounts are per cycle, and nothing here is simulated."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.fitting.hospital import FittedHospital, next_cycle
from planning.fitting.operating_lists import LIST
from planning.fitting.sessions import FittedSessions
from planning.fitting.timetable import IDLE_WEEKS

LOSSES = ["dropped", "late_starts", "gaps", "cancellations", "early_finishes"]
THEATRE_COLUMNS = ["team", "timetabled", *LOSSES, "in_the_room", "overtime"]
NIGHTS = ["before_operation", "after_operation", "weekend_delay", "without_operation"]
BED_COLUMNS = ["ward", "bed_days", *NIGHTS]

Visit = tuple[float, float]  # the hours at which a patient entered a room and left it


class HoursOfAList(NamedTuple):
    """The parts of one session that was held, which add up to its length."""

    late_starts: float
    gaps: float
    cancellations: float
    early_finishes: float
    in_the_room: float


def theatre_losses(fitted: FittedHospital) -> pd.DataFrame:
    """Return a row for each team, whose `timetabled` hours less the `LOSSES` are those with a patient `in_the_room`.

    The `overtime` lies outside the sessions, so it is no part of that sum. A log without sessions gives no rows.
    """
    sessions = fitted.sessions
    if sessions is None:
        return pd.DataFrame(columns=THEATRE_COLUMNS)
    lists = sessions.lists.assign(cancelled=_cancelled_hours(fitted, sessions))
    visits = _visits(fitted.log.cases)
    parts = [
        hours_of_a_list(row.start, row.end, visits[row.room, row.day], row.cancelled, sessions.turnover.mean)
        for row in lists.itertuples()
    ]
    hours = pd.DataFrame(parts, index=lists.index)
    hours["overtime"] = (lists.ends - lists.end).clip(lower=0)
    table = hours.groupby(lists.team).sum()
    held = lists.groupby("team").length.sum()
    table["timetabled"] = np.fmax(_timetabled_hours(fitted, sessions).reindex(held.index), held)
    table["dropped"] = table.timetabled - held
    return _per_cycle(table, fitted).reset_index()[THEATRE_COLUMNS]


def hours_of_a_list(
    start: float, end: float, visits: Sequence[Visit], cancelled: float, turnover: float
) -> HoursOfAList:
    """Split a session's hours. `cancelled` is the time that its cancelled bookings would have taken.

    They are charged with the idle time that they can explain: first at the end, and then in gaps beyond a turnover.
    """
    waits, in_the_room, free_from = [], 0.0, start
    for enters, leaves in sorted(visits):
        enters, leaves = max(enters, free_from), min(leaves, end)
        if leaves > enters:
            waits.append(enters - free_from)
            in_the_room += leaves - enters
            free_from = leaves
    late_start, *gaps = waits or [0.0]
    idle_at_the_end = end - free_from
    if not waits and cancelled:
        return HoursOfAList(0.0, 0.0, idle_at_the_end, 0.0, 0.0)
    at_the_end = min(cancelled, idle_at_the_end)
    in_gaps = min(cancelled - at_the_end, sum(max(gap - turnover, 0) for gap in gaps))
    return HoursOfAList(
        late_starts=late_start,
        gaps=sum(gaps) - in_gaps,
        cancellations=at_the_end + in_gaps,
        early_finishes=idle_at_the_end - at_the_end,
        in_the_room=in_the_room,
    )


def _visits(cases: pd.DataFrame) -> dict[tuple[str, float], list[Visit]]:
    """Return the operations in each room on each day. An emergency who uses a session is a patient in the room too."""
    timed = cases[cases.operation].dropna(subset=["room", "day", "time"])
    visits = defaultdict(list)
    for room, day, enters, hours in zip(timed.room, timed.day, 24 * timed.time, timed.hours, strict=True):
        visits[room, day].append((enters, enters + hours))
    return visits


def _cancelled_hours(fitted: FittedHospital, sessions: FittedSessions) -> pd.Series:
    """Return for each list the usual hours of its cancelled bookings, each with a turnover."""
    usual = np.array([category.operation_hours for category in fitted.hospital.categories])
    cancelled = sessions.cancelled.assign(hours=usual[sessions.cancelled.category] + sessions.turnover.mean)
    return sessions.lists.join(cancelled.groupby(LIST).hours.sum(), on=LIST).hours.fillna(0)


def _timetabled_hours(fitted: FittedHospital, sessions: FittedSessions) -> pd.Series:
    """Return each team's timetabled hours in the log's period, less holidays and the weeks before a session began."""
    period, cycle = fitted.log.period, fitted.hospital.cycle_days
    days = period.days[~fitted.closed_days]
    day_of_the_cycle = (days - next_cycle(fitted.log, cycle)) % cycle + 1
    first_lists = sessions.lists.groupby(["team", "room", "weekday"]).day.min()
    hours: dict[str, float] = defaultdict(float)
    for block in sessions.blocks:
        if block.team:
            first_list = first_lists.get((block.team, block.room, block.weekday), period.first)
            began = first_list if first_list >= period.first + 7 * IDLE_WEEKS else period.first
            hours[block.team] += block.hours * np.sum((day_of_the_cycle == block.day) & (days >= began))
    given_up = sessions.lists[sessions.lists.weight == 0].groupby("team").length.sum()
    return pd.Series(hours, dtype=float).add(given_up, fill_value=0)


def bed_days(fitted: FittedHospital) -> pd.DataFrame:
    """Return a row for each ward, whose `NIGHTS` add up to its `bed_days`. A stay that is not known is left out.

    In a log that shows no operations, a stay counts as if it followed one. A log without stays gives no rows.
    """
    log = fitted.log
    if log.stays is None or log.stays.spells.empty:
        return pd.DataFrame(columns=BED_COLUMNS)
    firsts = log.cases[log.cases["first"]].set_index("admission")
    spells = log.stays.spells.join(firsts[["anchor", "operation"]], on="admission", how="inner")
    nights = spells.end - spells.start
    surgical = nights.where(spells.operation | (not log.has_operations), 0)
    before = (spells.anchor - spells.start).clip(0, surgical)
    delay = fitted.delays.nights.reindex(spells.index, fill_value=0).clip(0, surgical - before)
    parts = {
        "bed_days": nights,
        "before_operation": before,
        "after_operation": surgical - before - delay,
        "weekend_delay": delay,
        "without_operation": nights - surgical,
    }
    table = pd.DataFrame(parts).groupby(spells.ward).sum()
    return _per_cycle(table, fitted).reset_index()[BED_COLUMNS]


def _per_cycle(totals: pd.DataFrame, fitted: FittedHospital) -> pd.DataFrame:
    return totals * fitted.hospital.cycle_days / len(fitted.log.period)
