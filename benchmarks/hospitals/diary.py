"""Which sessions really run on a day, after public holidays, slow weeks and leave."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

from .chance import Chance
from .ways import Decision, Session, Ways, weekday

ADDED_ON = (2, 1, 3, 0, 4)  # the weekdays of a team's first, second and later added sessions


def rostered(ways: Ways, day: int) -> list[Session]:
    week, today = (day - ways.exported_on) // 7 % ways.rota_weeks, weekday(day)
    return [session for session in ways.rota if session.weekday == today and session.week == week]


def added(ways: Ways, decisions: Sequence[Decision], day: int) -> Iterator[Session]:
    """Each added session has a room of its own, and the team's surgeons take it in turn."""
    for decision in decisions:
        if decision.kind != "sessions":
            continue
        turns = [session for session in ways.rota if session.team == decision.target]
        for number in range(int(decision.amount)):
            if ADDED_ON[number % 5] == weekday(day):
                turn = turns[(day // 7 + number) % len(turns)]
                room = f"{turn.team} {decision.minutes} {number}"
                yield replace(turn, weekday=weekday(day), room=room, start=8 * 60, end=8 * 60 + decision.minutes)


def held(ways: Ways, chance: Chance, day: int, sessions: Sequence[Session]) -> Iterator[Session]:
    closed = _share_closed(ways, date.fromordinal(day))
    busy = [session.surgeon for session in sessions]
    for session in sessions:
        key = (day, session.room, session.start)
        if closed and chance.uniform("closed", *key) < closed:
            continue
        if not chance.on_leave(session.surgeon, day):
            yield session
        elif chance.uniform("backfill", *key) < ways.theatres.backfill:
            colleagues = [other.surgeon for other in ways.rota if other.team == session.team]
            free = [surgeon for surgeon in colleagues if surgeon not in busy and not chance.on_leave(surgeon, day)]
            if free:
                busy.append(free[int(len(free) * chance.uniform("cover", *key))])
                yield replace(session, surgeon=busy[-1])


def _share_closed(ways: Ways, day: date) -> float:
    if ways.theatres.public_holidays and day in public_holidays(day.year):
        return 1.0
    if not (1, 3) < (day.month, day.day) < (12, 21):
        return ways.theatres.christmas
    return ways.theatres.summer if day.month == 8 else 0.0


@cache
def public_holidays(year: int) -> frozenset[date]:
    """England's eight."""

    def first(weekdays: Sequence[int], start: date) -> date:
        while start.weekday() not in weekdays:
            start += timedelta(1)
        return start

    full_moon = date(year, 3, 21) + timedelta((19 * (year % 19) + 24) % 30)  # Gauss's rule, good from 1982 to 2048
    easter = first([6], full_moon + timedelta(1))
    christmas = first(range(5), date(year, 12, 25))
    fixed = [first(range(5), date(year, 1, 1)), christmas, first(range(5), christmas + timedelta(1))]
    mondays = [first([0], date(year, month, day)) for month, day in ((5, 1), (5, 25), (8, 25))]
    return frozenset([*fixed, *mondays, easter - timedelta(2), easter + timedelta(1)])
