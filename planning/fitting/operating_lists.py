"""The operating lists that a log shows: who had which room on each day, and between which planned times."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.hospital.sessions import clock
from planning.records.period import weekday

LIST = ["room", "day", "part"]  # what tells one list from another
WEEKLY = ["room", "weekday", "part"]  # what the lists of one weekly session share
WHOLE_DAY, MORNING, AFTERNOON = range(3)
ENOUGH_TOLD = 0.8  # of the rows, for a field to be used
_NOON = 12.5
_RECENT_DAYS = 84


def parts_of_day(cases: pd.DataFrame) -> Floats:
    """Return each case's part of the day. A room has two on a weekday on which it usually changes teams at noon."""
    later = (cases.begins >= _NOON).rename("later")
    hours = cases.groupby(["room", "weekday", "day", later, "team"]).hours.sum().sort_values(kind="stable")
    main_team = hours.reset_index().groupby(["room", "weekday", "day", "later"]).team.last()
    halves = main_team.unstack().reindex(columns=[False, True]).set_axis(["morning", "afternoon"], axis=1)
    recent = halves[halves.index.get_level_values("day") > cases.day.max() - _RECENT_DAYS]
    handed_over = recent.notna().all(axis=1) & (recent.morning != recent.afternoon)
    is_split = _for_each(cases, handed_over.groupby(["room", "weekday"]).mean()) >= 0.5

    of_the_morning = cases.team.to_numpy() == _for_each(cases, halves.morning)
    of_the_afternoon = cases.team.to_numpy() == _for_each(cases, halves.afternoon)
    in_the_afternoon = np.where(of_the_morning != of_the_afternoon, of_the_afternoon, later)
    return np.where(is_split, np.where(in_the_afternoon, AFTERNOON, MORNING), WHOLE_DAY)


def _for_each(rows: pd.DataFrame, values: pd.Series) -> np.ndarray:
    """Look a value up for each row, by the columns that the values' index names."""
    return np.asarray(values.reindex(pd.MultiIndex.from_frame(rows[list(values.index.names)])))


def seated(cancelled: pd.DataFrame, cases: pd.DataFrame) -> pd.DataFrame:
    """Return the cancelled bookings that belong to a session in which their team has worked, each with its `part`."""
    cancelled = cancelled.dropna(subset=["room", "day"])
    cancelled = cancelled.assign(weekday=weekday(cancelled.day))
    usual_part = cases.groupby(["room", "weekday", "team"]).part.median().round()
    cancelled = cancelled.assign(part=_for_each(cancelled, usual_part)).dropna(subset="part")
    return cancelled.astype({"part": int})


def lists_of(cases: pd.DataFrame, cancelled: pd.DataFrame, turnover: float) -> pd.DataFrame:
    """Return a row for each list. One whose bookings were all cancelled was held too, and has no times."""
    by_list = cases.groupby(LIST)
    lists = by_list.agg(begins=("begins", "min"), ends=("ends", "max"), cases=("hours", "size"))
    lists["expected_end"] = lists.begins + by_list.expected.sum() + turnover * (lists.cases - 1)
    for planned in sorted({"session_start", "session_end"} & set(cases)):
        lists[planned] = 24 * by_list[planned].median()
    bookings = pd.concat([cases, cancelled.assign(hours=1e-3)]) if len(cancelled) else cases
    holders = pd.DataFrame({"team": _with_most_hours(bookings, "team")})
    of_the_team = bookings[bookings.team == _for_each(bookings, holders.team)]
    holders["surgeon"] = _with_most_hours(of_the_team.fillna({"surgeon": ""}), "surgeon")
    lists = holders.join(lists).fillna({"cases": 0}).reset_index()
    return lists.assign(weekday=weekday(lists.day))


def _with_most_hours(bookings: pd.DataFrame, column: str) -> pd.Series:
    hours = bookings.groupby([*LIST, column]).hours.sum().sort_values(kind="stable").reset_index()
    return hours.groupby(LIST)[column].last().astype(object)


def with_planned_times(lists: pd.DataFrame, session_hours: float | None, notes: list[str]) -> pd.DataFrame:
    """Return the lists with their planned `start` and `length`, which all of a weekly session share."""
    timed = lists[lists.cases > 0]
    if "session_start" in timed and "session_end" in timed and timed.session_end.notna().mean() > ENOUGH_TOLD:
        start, end = _as_stated(timed, "session_start"), _as_stated(timed, "session_end")
    else:
        start, end = _as_used(timed)
        if session_hours:
            is_long = (timed.part == WHOLE_DAY) & (end - start > 0.7 * session_hours)
            end = np.where(is_long, start + session_hours, end)
        else:
            usual_start, usual_end = Counter(zip(start, end, strict=True)).most_common(1)[0][0]
            notes.append(
                f"The log has no planned times, so the usual session is taken to be {clock(usual_start)} to "
                f"{clock(usual_end)}. If its length is another, give --session-hours."
            )
    times = timed.assign(start=start, end=np.maximum(end, start + 0.5)).groupby(WEEKLY)[["start", "end"]].first()
    lists = lists.join(times, on=WEEKLY, how="inner").reset_index(drop=True)
    handover = _for_each(lists, lists[lists.part == AFTERNOON].groupby(["room", "weekday"]).start.first())
    lists["end"] = np.where(lists.part == MORNING, np.fmin(lists.end, handover), lists.end)
    lists["start"] = np.minimum(lists.start, lists.end - 0.5)
    return lists.assign(length=lists.end - lists.start)


def _as_stated(lists: pd.DataFrame, column: str) -> Floats:
    """Return the usual one of the planned times that the log gives, to five minutes."""
    usual = lists.groupby(WEEKLY)[column].transform("median")
    return np.asarray(np.round(12 * usual.fillna(usual.median())) / 12)


def _as_used(lists: pd.DataFrame) -> tuple[Floats, Floats]:
    """Estimate the planned times. Lists begin soon after a half hour, are booked to fit, and most end in time."""
    begins = _pooled(lists, 0.5, lambda own: own.begins.median())
    is_near_a_half_hour = (begins + 0.1) % 0.5 < 0.45
    start = np.where(is_near_a_half_hour, np.floor(2 * (begins + 0.1)) / 2, np.floor(4 * begins) / 4)
    ends = _pooled(lists, 1, lambda own: min(own.expected_end.quantile(0.95), own.ends.quantile(0.85)))
    return start, np.ceil(2 * ends - 0.2) / 2


def _pooled(lists: pd.DataFrame, reach: float, figure: Callable[[pd.DataFrame], float]) -> Floats:
    """Return a figure for each list's weekly session.

    The sessions whose own figures are within `reach` of the commonest are judged together, and so on with the rest.
    """
    own = np.zeros(len(lists))
    for rows in lists.groupby(WEEKLY).indices.values():
        own[rows] = figure(lists.iloc[rows])
    found = np.full(len(lists), math.nan)
    while (left := np.isnan(found)).any():
        values, counts = np.unique(own[left], return_counts=True)
        neighbours = (np.abs(values[:, None] - values) <= reach / 2) @ counts
        alike = left & (np.abs(own - values[neighbours.argmax()]) <= reach)
        found[alike] = figure(lists[alike])
    return found
