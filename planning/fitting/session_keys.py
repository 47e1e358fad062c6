"""Fitted sessions as the hospital file has them, each with its usual cases."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.fitting.operating_lists import LIST
from planning.fitting.sessions import FittedSessions
from planning.hospital.conflicts import most_at_once
from planning.hospital.fields import WEEKDAYS
from planning.hospital.sessions import Block, clock

_PRIOR_HOURS = 40  # of sessions, before their own mix counts as much as the team's
_REGULAR_SHARE, _REGULAR_LISTS = 0.02, 3  # of a team's lists, for a room to be one of its own


def usual_cases(sessions: FittedSessions, booked: Floats, teams: Sequence[str]) -> Floats:
    """Return the mean bookings of each session that is held, as [block, category].

    A session has the mix and the load that its surgeon's lists had, or without one its weekday's in that room. They are
    scaled so that the sessions which are held have the `booked` of each category in a cycle.
    """
    blocks, lists = sessions.blocks, sessions.lists
    bookings = pd.concat([rows[[*LIST, "category"]] for rows in (sessions.cases, sessions.cancelled) if len(rows)])
    bookings = bookings.merge(lists, on=LIST)
    hours = np.array([block.hours for block in blocks])
    held = np.array([1 - sessions.dropped.get(str(block.team), 0) for block in blocks])
    per_hour = np.zeros((len(blocks), len(teams)))
    for team in dict.fromkeys(teams):
        rows = [row for row, block in enumerate(blocks) if block.team == team]
        is_own = np.array(teams) == team
        usual = np.where(is_own, booked, 0) / (hours[rows] @ held[rows] or 1)
        own_lists, own_bookings = lists[lists.team == team], bookings[bookings.team == team]
        for row in rows:
            seen = np.bincount(_like(blocks[row], own_bookings).category, minlength=len(teams))
            hours_seen = _like(blocks[row], own_lists).length.sum()
            per_hour[row] = (np.where(is_own, seen, 0) + _PRIOR_HOURS * usual) / (hours_seen + _PRIOR_HOURS)
    cases = per_hour * hours[:, None]
    return np.asarray(cases * booked / np.maximum(held @ cases, 1e-9))


def _like(block: Block, rows: pd.DataFrame) -> pd.DataFrame:
    if block.surgeon:
        return rows[rows.surgeon == block.surgeon]
    return rows[(rows.room == block.room) & (rows.weekday == block.weekday)]


def session_keys(sessions: FittedSessions, cases: Floats, names: Sequence[str], cycle: int) -> list[dict[str, Any]]:
    """Return the sessions, each with its weekdays where it comes back every week, and else with its days."""
    days: dict[tuple[Block, tuple[float, ...]], list[int]] = defaultdict(list)
    for block, usual in sorted(zip(sessions.blocks, cases.round(2).tolist(), strict=True), key=_in_natural_order):
        days[block._replace(day=0), tuple(usual)].append(block.day)
    found = []
    for (block, means), own in days.items():
        keys = {
            "room": block.room,
            "start": clock(block.start),
            "hours": round(block.hours, 3),
            "team": block.team,
            "emergency": block.emergency,
            "surgeon": block.surgeon,
            "usual_cases": {name: mean for name, mean in zip(names, means, strict=True) if mean},
        }
        weekly = sorted(day for day, times in Counter((day - 1) % 7 for day in own).items() if times == cycle // 7)
        if weekly:
            found.append(keys | {"weekdays": [WEEKDAYS[day] for day in weekly]})
        if other_days := [day for day in own if (day - 1) % 7 not in weekly]:
            found.append(keys | {"days": other_days})
    return found


def _in_natural_order(entry: tuple[Block, Any]) -> tuple[bool, str, int, int, float]:
    """Room 2 comes before room 10."""
    block = entry[0]
    stem = block.room.rstrip("0123456789")
    return block.emergency, stem, int(block.room[len(stem) :][:9] or 0), block.day, block.start


def team_keys(sessions: FittedSessions) -> list[dict[str, Any]]:
    """Return each team with its share of dropped sessions, and the rooms in which it has regularly worked."""
    all_rooms = {block.room for block in sessions.blocks if not block.emergency}
    teams = []
    for team in dict.fromkeys(block.team for block in sessions.blocks if block.team):
        used = sessions.lists.room[sessions.lists.team == team].value_counts()
        regular = set(used.index[used >= max(_REGULAR_SHARE * used.sum(), _REGULAR_LISTS)])
        regular |= {block.room for block in sessions.blocks if block.team == team}
        keys: dict[str, Any] = {}
        if not regular.issuperset(all_rooms):
            keys["rooms"] = sorted(regular & all_rooms)
        if team in sessions.dropped:
            keys |= {"dropped_share": sessions.dropped[team], "dropped_in_weeks": sessions.dropped_in_weeks}
        if keys:
            teams.append({"name": team, **keys})
    return teams


def surgeon_keys(sessions: FittedSessions) -> list[dict[str, Any]]:
    """Return every surgeon, so that their limits are easy to add. Some already run two rooms at once."""
    own: dict[str, dict[int, list[Block]]] = defaultdict(lambda: defaultdict(list))
    for block in sessions.blocks:
        if block.surgeon:
            own[block.surgeon][block.day].append(block)
    return [{"name": name, "max_at_once": max(map(most_at_once, own[name].values()))} for name in sorted(own)]


def theatre_keys(sessions: FittedSessions) -> dict[str, Any]:
    return {
        "turnover_minutes": round(60 * sessions.turnover.mean, 1),
        "turnover_spread_minutes": round(60 * sessions.turnover.spread, 1),
        "late_start_minutes": round(60 * sessions.late_start.mean, 1),
        "late_start_spread_minutes": round(60 * sessions.late_start.spread, 1),
    }
