"""Sessions, their holders and their times, from the rooms and times of the operations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Mask
from planning.basics.limits import MAX_SESSIONS
from planning.fitting.operating_lists import (
    ENOUGH_TOLD,
    LIST,
    lists_of,
    parts_of_day,
    seated,
    with_planned_times,
)
from planning.fitting.timetable import drops_come_in_weeks, regular_sessions, topped_up, weights_today
from planning.hospital.sessions import NO_TEAM, Block
from planning.records.choices import Choices
from planning.records.log import Log
from planning.records.period import weekday

_MOSTLY = 0.7  # of a room's cases are emergencies, if it is kept for them
_BREAK_HOURS, _BREAK_IN_TURNOVERS = 1.5, 5  # a gap that is longer than both is a break, and no turnover
_HARDLY_DROPPED = 0.01


class Delay(NamedTuple):
    """A turnover or a late start, in hours that are whole tenths of a minute."""

    mean: float
    spread: float

    @classmethod
    def of(cls, hours: pd.Series) -> "Delay":
        if len(hours) < 2:
            return cls(0.0, 0.0)
        mean = round(60 * max(hours.mean(), 0), 1) / 60
        # An early start cannot be simulated, and a lognormal with a much wider spread is nearly all tail.
        return cls(mean, round(60 * min(hours.std(), 2 * mean), 1) / 60)


@dataclass(frozen=True)
class FittedSessions:
    blocks: list[Block]
    turnover: Delay
    late_start: Delay
    overrun: float  # the most by which a list was expected to outlast its session when a case went ahead
    dropped: dict[str, float]  # each team's share of its sessions
    dropped_in_weeks: bool
    lists: pd.DataFrame  # a row for each list in the log: its holders, its planned and real times, and its weight
    cases: pd.DataFrame  # the electives who were operated in those lists
    cancelled: pd.DataFrame  # and those who were cancelled from them

    @property
    def growth(self) -> pd.Series:
        """Each team's hours in today's timetable, over its mean in the log. A team with none left keeps its work."""
        lists = self.lists
        ratios = (lists.length * lists.weight).groupby(lists.team).sum() / lists.groupby("team").length.sum()
        return ratios.where(ratios > 0, 1)

    @property
    def shift(self) -> tuple[float, float]:
        """The usual day's start and end, as shares of the day."""
        held = [(block.day, block.start, block.end) for block in self.blocks if not block.emergency]
        days = pd.DataFrame(held, columns=["day", "start", "end"]).groupby("day")
        return float(days.start.min().median() / 24), float(min(days.end.max().median() / 24, 1))


def fit_sessions(
    log: Log, teams: Sequence[str], closed: Mask, first_monday: int, choices: Choices, notes: list[str]
) -> FittedSessions | None:
    """Return the sessions, or None if the theatre is one pool of hours.

    `teams` has each category's, `closed` marks the period's holidays, and a cycle begins on `first_monday`.
    """
    cases = log.cases[log.cases.operation & (log.cases.hours > 0)]
    if choices.session_hours == 0 or choices.theatre_hours or cases.room.isna().all() or cases.emergency.all():
        return None
    told = cases[["room", "time", "day"]].notna().all(axis=1)
    if told.mean() < ENOUGH_TOLD or len(log.period) < 14:
        notes.append("Sessions need two weeks of operations with rooms and times, so the theatre is one pool of hours.")
        return None
    team_of = np.array([team or NO_TEAM for team in teams], object)
    cases = _on_the_clock(cases, team_of)[told].sort_values(["room", "day", "begins"])
    kept_for_emergencies = cases.groupby("room").emergency.transform("mean") >= _MOSTLY
    in_lists = cases[~kept_for_emergencies & ~cases.emergency & cases.begins.between(5, 21)]
    if len(in_lists) < 0.5 * (~cases.emergency).sum():
        notes.append("Most electives share their rooms with emergencies, so the theatre is one pool of hours.")
        return None

    found = _of_the_lists(in_lists, log, team_of, choices, notes)
    found = _with_timetable(found, log, team_of, closed, first_monday, choices.cycle_days)
    if len(found.blocks) > 0.8 * MAX_SESSIONS:
        notes.append(f"The log has over {0.8 * MAX_SESSIONS:,.0f} sessions a cycle, so it is one pool of hours.")
        return None
    notes += _about_changes(found.growth)
    kept = _for_emergencies(cases[kept_for_emergencies], found.shift, len(log.period) / 7, choices.cycle_days)
    return replace(found, blocks=found.blocks + kept)


def _about_changes(growth: pd.Series) -> list[str]:
    changed = [f"{team} {ratio - 1:+.0%}" for team, ratio in growth.items() if abs(ratio - 1) >= _HARDLY_DROPPED]
    if not changed:
        return []
    return [
        "Sessions were opened, closed or handed over during the log. The plan has today's, so its hours differ from "
        f"the log's mean: {', '.join(changed)}. To check it against today's timetable alone, give --from."
    ]


def _with_holders(rows: pd.DataFrame, team_of: np.ndarray) -> pd.DataFrame:
    return rows.assign(room=rows.room.astype(object), surgeon=rows.surgeon.astype(object), team=team_of[rows.category])


def _on_the_clock(cases: pd.DataFrame, team_of: np.ndarray) -> pd.DataFrame:
    return _with_holders(cases, team_of).assign(
        weekday=weekday(cases.day.fillna(0)),
        begins=24 * cases.time,
        ends=24 * cases.time + cases.hours,
        expected=cases.groupby(["procedure", "emergency"]).hours.transform("mean"),
    )


def _of_the_lists(
    cases: pd.DataFrame, log: Log, team_of: np.ndarray, choices: Choices, notes: list[str]
) -> FittedSessions:
    """Return what the lists show, as yet without a timetable."""
    cases = cases.assign(part=parts_of_day(cases))
    gaps = (cases.begins - cases.groupby(LIST).ends.shift()).dropna()
    longest = np.fmax(_BREAK_HOURS, _BREAK_IN_TURNOVERS * gaps[gaps <= _BREAK_HOURS].median())
    turnover = Delay.of(gaps[gaps.between(-0.5, longest)])
    cancelled = log.cancelled[(log.cancelled.emergency != 1) & (log.cancelled.category >= 0)]
    cancelled = seated(_with_holders(cancelled, team_of), cases)
    lists = with_planned_times(lists_of(cases, cancelled, turnover.mean), choices.session_hours, notes)
    late_start = Delay.of((lists.begins - lists.start).dropna().clip(-0.5, 1))
    cases = cases.join(lists.set_index(LIST)[["start", "length"]], on=LIST)
    overrun = ((cases.begins + cases.expected - cases.start) / cases.length).quantile(0.999)
    overrun = float(np.clip(math.ceil(20 * overrun) / 20, 1.1, 3))
    return FittedSessions([], turnover, late_start, overrun, {}, False, lists, cases, cancelled)


def _with_timetable(
    found: FittedSessions, log: Log, team_of: np.ndarray, closed: Mask, first_monday: int, cycle: int
) -> FittedSessions:
    """Add the timetable, and the share of it that each team must drop to use its sessions as much as it did."""
    open_days = pd.Series(weekday(log.period.days), index=log.period.days)[~closed]
    lists = found.lists[found.lists.day.isin(open_days.index)]
    if lists.empty:  # the holidays that were given leave none
        open_days, lists = pd.Series(weekday(log.period.days), index=log.period.days), found.lists
    weights = weights_today(lists, open_days).reindex(found.lists.index, fill_value=1)
    found = replace(found, lists=found.lists.assign(weight=weights))
    needed = _hours_used(found, lists, log, team_of) * cycle / _days_open(lists, open_days)
    needed *= found.growth.reindex(needed.index, fill_value=1)
    blocks = regular_sessions(lists, open_days, first_monday, cycle)
    blocks = topped_up(blocks, lists, ((1 - _HARDLY_DROPPED) * needed).to_dict(), cycle)
    timetabled = pd.DataFrame(blocks).groupby("team").hours.sum()
    dropped = (1 - needed / timetabled).dropna().clip(upper=0.95).round(3)
    dropped = dropped[dropped >= _HARDLY_DROPPED]
    in_weeks = not dropped.empty and drops_come_in_weeks(blocks, lists, open_days, cycle)
    return replace(found, blocks=blocks, dropped=dropped.to_dict(), dropped_in_weeks=in_weeks)


def _hours_used(found: FittedSessions, lists: pd.DataFrame, log: Log, team_of: np.ndarray) -> pd.Series:
    """Return each team's hours of sessions. One that also works in others' lists needs more than its own had."""
    electives = log.cases[log.cases.operation & ~log.cases.emergency]
    work = (electives.hours + found.turnover.mean).groupby(team_of[electives.category]).sum()
    held = lists.groupby("team").length.agg(["sum", "size"]).reindex(work.index, fill_value=0)
    gained_by_each = found.turnover.mean - found.late_start.mean
    # Lists that often ran over are no sign of sessions that are missing.
    only_own = found.cases.merge(found.lists[[*LIST, "team"]], on=[*LIST, "team"]).groupby("team").size()
    elsewhere = 1 - (only_own / electives.groupby(team_of[electives.category]).size()).reindex(work.index).fillna(0)
    return np.clip(work - held["size"] * gained_by_each, held["sum"], held["sum"] + work * elsewhere)


def _days_open(lists: pd.DataFrame, open_days: pd.Series) -> float:
    """Return the days of the period less its holidays, each weekday counting by its share of the lists."""
    lists_a_week = np.bincount(lists.weekday, minlength=7) / np.maximum(np.bincount(open_days, minlength=7), 1)
    return float(7 * len(lists) / lists_a_week.sum())


def _for_emergencies(cases: pd.DataFrame, shift: tuple[float, float], weeks: float, cycle: int) -> list[Block]:
    """A room has a session on the weekdays on which it is in use by day in one week of four or more."""
    start, end = (24 * share for share in shift)
    days = cases[cases.begins.between(start, end)].groupby(["room", "weekday"]).day.nunique()
    return [
        Block(day + 1, room, start, end - start, None, True, False, 0)
        for room, first in days.index[days >= weeks / 4]
        for day in range(first, cycle, 7)
    ]
