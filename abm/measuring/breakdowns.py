"""Tables by team, room and priority."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from abm.measuring.counts import EMERGENCIES, SessionCounts, StandardCounts, added, ratio, standard_key
from planning.hospital.description import Hospital


class _SessionRow(NamedTuple):
    sessions: float
    cases: float
    sessions_overrun: float
    session_utilisation: float
    overtime_hours: float
    cancelled_for_time: float
    sessions_dropped: float


class _StandardRow(NamedTuple):
    operated: float
    mean_wait: float
    in_time: float
    still_waiting: float
    overdue: float
    within_standard: float
    past_52_weeks: float
    not_rebooked_in_28_days: float


def session_table(by: str, counts: Mapping[str, SessionCounts], order: Sequence[str], per_cycle: float) -> pd.DataFrame:
    """Return a row for each team or room, in a column called `by`. Counts and hours are per cycle, shares in per cent.

    Those in `order` come first, then any others by name, and the emergencies last.
    """
    others = sorted(counts.keys() - {EMERGENCIES})
    rows = []
    for name in dict.fromkeys([*order, *others, EMERGENCIES]):
        if own := counts.get(name):
            row = _SessionRow(
                sessions=own.sessions * per_cycle,
                cases=own.cases * per_cycle,
                sessions_overrun=100 * ratio(own.late, own.sessions),
                session_utilisation=100 * ratio(own.used, own.hours),
                overtime_hours=own.overtime * per_cycle,
                cancelled_for_time=own.cancelled * per_cycle,
                sessions_dropped=own.dropped * per_cycle,
            )
            rows.append((name, *row))
    return pd.DataFrame(rows, columns=[by, *_SessionRow._fields])


def standard_table(
    hospital: Hospital,
    operated: Mapping[str, StandardCounts],
    waiting: Mapping[str, StandardCounts],
    by: Sequence[str],
    per_cycle: float,
    runs: int,
) -> pd.DataFrame:
    """Return the waiting against the standards, `by` "team", "priority" or both.

    Those operated are counted per cycle, and those waiting at the end of a run.
    """
    rows = []
    for group, keys in _groups(hospital, by, {*operated, *waiting}).items():
        done = added([operated.get(key, StandardCounts()) for key in keys])
        listed = added([waiting.get(key, StandardCounts()) for key in keys])
        row = _StandardRow(
            operated=done.patients * per_cycle,
            mean_wait=ratio(done.days, done.patients),
            in_time=100 - 100 * ratio(done.overdue, done.patients),
            still_waiting=listed.patients / runs,
            overdue=listed.overdue / runs,
            within_standard=100 * ratio(listed.within_standard, listed.patients),
            past_52_weeks=listed.past_a_year / runs,
            not_rebooked_in_28_days=(done.not_rebooked + listed.not_rebooked) * per_cycle,
        )
        rows.append((*group, *row))
    return pd.DataFrame(rows, columns=[*by, *_StandardRow._fields])


def _groups(hospital: Hospital, by: Sequence[str], seen: set[str]) -> dict[tuple[str, ...], list[str]]:
    """Return the standard keys that make up each row. A team has rows only where it had patients."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for team in dict.fromkeys(category.team_name for category in hospital.categories):
        for priority in hospital.priorities:
            key = standard_key(team, priority.name)
            if key in seen or "team" not in by:
                names = {"team": team, "priority": priority.name}
                group = tuple(names[part] for part in by)
                groups.setdefault(group, []).append(key)
    return groups
