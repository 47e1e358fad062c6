"""Sessions that come back through the cycle, which people name and move as one."""

from collections import defaultdict
from collections.abc import Sequence

from planning.hospital.fields import WEEKDAYS
from planning.hospital.sessions import clock
from planning.planner.layout import week_of, weekday_of
from planning.planner.planned_session import PlannedSession

Dates = tuple[int, ...]  # positions among a plan's sessions, in the order of their days


def weekly_times(sessions: Sequence[PlannedSession]) -> list[Dates]:
    """Group the sessions that have the same weekday, room and hours, whoever holds them."""
    groups = defaultdict(list)
    for position, session in enumerate(sessions):
        groups[weekday_of(session.day), session.room, session.start, session.hours].append(position)
    return [tuple(dates) for dates in groups.values()]


def regular_sessions(sessions: Sequence[PlannedSession]) -> list[Dates]:
    """Group the sessions that also have the same team and surgeon. Two who hold a room by turns have a group each."""
    groups = defaultdict(list)
    for number, dates in enumerate(weekly_times(sessions)):
        for position in dates:
            groups[number, sessions[position].holder].append(position)
    return [tuple(dates) for dates in groups.values()]


def exchanged(sessions: Sequence[PlannedSession], first: Dates, second: Dates) -> list[PlannedSession]:
    """Return the sessions after two groups have changed places date by date, with their surgeons and lists."""
    after = list(sessions)
    for one, other in zip(first, second, strict=True):
        after[one] = sessions[one].taken_over_by(sessions[other])
        after[other] = sessions[other].taken_over_by(sessions[one])
    return after


def regular_in_words(sessions: Sequence[PlannedSession], dates: Dates) -> str:
    """Name a group by who holds it, where and when, as in "Urology (Ms Rao) in Theatre 2 on Mondays"."""
    own = [sessions[position] for position in dates]
    first = own[0]
    holders = list(dict.fromkeys(str(session.holder) if session.team else "nobody" for session in own))
    who = holders[0] if len(holders) == 1 else f"{_listed(holders)}, by turns,"
    words = f"{who} in {first.room} on {WEEKDAYS[weekday_of(first.day)]}s"
    if sum((session.day, session.room) == (first.day, first.room) for session in sessions) > 1:
        words += f" at {clock(first.start)}"
    weeks = [week_of(session.day) + 1 for session in own]
    if len(weeks) < len({week_of(session.day) for session in sessions}):
        words += f" of {weeks_in_words(weeks)}"
    return words


def swap_in_words(sessions: Sequence[PlannedSession], first: Dates, second: Dates) -> str:
    """Say that two groups change places."""
    return f"{regular_in_words(sessions, first)} changes places with {regular_in_words(sessions, second)}"


def weeks_in_words(weeks: Sequence[int]) -> str:
    """Name weeks of the cycle, counted from 1, as in "weeks 1 and 3"."""
    return f"week {weeks[0]}" if len(weeks) == 1 else f"weeks {_listed(list(map(str, weeks)))}"


def _listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}"
