"""A plan's slots, laid out over the hospital's sessions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from planning.hospital.conflicts import clashes
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS, FrozenDict
from planning.hospital.sessions import Block


class PlannedSession(NamedTuple):
    """One session on one day of the cycle, counted from 1. `start` is the time of day in hours."""

    day: int
    room: str
    start: float
    hours: float
    team: str | None
    slots: Mapping[str, int]  # only the categories that have any

    @classmethod
    def of(cls, block: Block, team: str | None, slots: Mapping[str, int]) -> "PlannedSession":
        return cls(*block[:4], team, FrozenDict({name: count for name, count in slots.items() if count}))


def week_of(day: int) -> int:
    """Return the week of a day of the cycle. Days count from 1, and weeks from 0."""
    return (day - 1) // 7


def weekday_of(day: int) -> int:
    """Return the weekday of a day of the cycle, with 0 for Monday."""
    return (day - 1) % 7


def elective_blocks(hospital: Hospital) -> list[Block]:
    return [block for block in hospital.blocks if not block.emergency]


def packed(hospital: Hospital, slots: Mapping[str, Sequence[int]]) -> list[PlannedSession]:
    """Each day's slots go, longest first, to the team's session with the most time left.

    A session without a team goes to the team that lacks the most time. Slots without any session are left out.
    """
    turnover = hospital.theatre.turnover_minutes / 60
    longest_first = sorted(hospital.categories, key=lambda category: -category.operation_hours)
    by_day: dict[int, list[Block]] = defaultdict(list)
    for block in elective_blocks(hospital):
        by_day[block.day].append(block)
    sessions: list[PlannedSession] = []
    for day, blocks in by_day.items():
        cases = [c for c in longest_first if c.name in slots for _ in range(slots[c.name][day - 1])]
        lacking: dict[str, float] = defaultdict(float)
        for category in cases:
            lacking[category.team_name] += category.operation_hours + turnover
        teams = [block.team for block in blocks]
        for at in sorted(range(len(blocks)), key=lambda at: teams[at] is None):
            wanting = [
                name for name, hours in lacking.items() if hours > 1e-9 and hospital.team(name).can_use(blocks[at])
            ]
            teams[at] = teams[at] or max(wanting, key=lambda name: (name not in teams, lacking[name]), default=None)
            if team := teams[at]:
                lacking[team] -= blocks[at].hours + turnover
        left, lists = [block.hours for block in blocks], [defaultdict[str, int](int) for _ in blocks]
        for category in cases:
            if own := [at for at, team in enumerate(teams) if team == category.team_name]:
                at = max(own, key=left.__getitem__)
                left[at] -= category.operation_hours + turnover
                lists[at][category.name] += 1
        sessions += map(PlannedSession.of, blocks, teams, lists)
    return sessions


def on_blocks(
    hospital: Hospital, sessions: Sequence[PlannedSession]
) -> tuple[list[PlannedSession], list[PlannedSession]]:
    """One for each of the hospital's elective sessions, with its times; and those that the hospital does not have."""
    wanted: dict[tuple[int, str], list[PlannedSession]] = defaultdict(list)
    for session in sorted(sessions, key=lambda session: session.start):
        wanted[session.day, session.room].append(session)
    blocks: dict[tuple[int, str], list[Block]] = defaultdict(list)
    for block in elective_blocks(hospital):
        blocks[block.day, block.room].append(block)
    found = {block: PlannedSession.of(block, block.team, {}) for block in elective_blocks(hospital)}
    strays = []
    for place, own in wanted.items():
        free = blocks[place]
        for session in own:
            if not free:
                strays.append(session)
                continue
            block = (
                free[0]
                if len(own) > 1 and len(free) <= len(own)
                else min(free, key=lambda b: abs(b.start - session.start))
            )
            free.remove(block)
            found[block] = PlannedSession.of(block, session.team, session.slots)
    return list(found.values()), strays


def held_by(sessions: Sequence[PlannedSession], teams: Sequence[str | None]) -> list[PlannedSession]:
    """The sessions with these teams. A list moves along with its team, and a further session repeats one of them."""
    changed = [at for at, session in enumerate(sessions) if session.team != teams[at]]
    given_up, found = [sessions[at] for at in changed], list(sessions)
    for at in changed:
        here, team = sessions[at], teams[at]
        own = [s for s in given_up if s.team == team] or [s for s in sessions if s.team == team]
        nearest = min(
            own,
            key=lambda s: (abs(s.hours - here.hours), abs((s.day - 1) // 7 - (here.day - 1) // 7), s.day),
            default=None,
        )
        if nearest in given_up:
            given_up.remove(nearest)
        found[at] = here._replace(team=team, slots=nearest.slots if nearest else FrozenDict())
    return found


def session_problems(hospital: Hospital, sessions: Sequence[PlannedSession]) -> Iterator[tuple[PlannedSession, str]]:
    """Each way in which a plan's own sessions do not suit the hospital."""
    matched, strays = on_blocks(hospital, sessions)
    for session in strays:
        yield (
            session,
            f'the hospital has no session for electives in room "{session.room}" on {day_in_words(session.day)}.',
        )
    blocks = elective_blocks(hospital)
    teams = {category.name: category.team_name for category in hospital.categories}
    for block, session in zip(blocks, matched, strict=True):
        where = f'room "{block.room}" on {day_in_words(block.day)}'
        if session.team not in (None, *hospital.team_names):
            yield session, f'{where} has the unknown team "{session.team}".'
        elif block.pinned and session.team != block.team:
            yield session, f'{where} is pinned to "{block.team}".'
        elif others := [name for name in session.slots if teams.get(name, session.team) != session.team]:
            yield (
                session,
                f'{where} is a session of "{session.team}", and "{others[0]}" belongs to "{teams[others[0]]}".',
            )
    held = [block._replace(team=session.team) for block, session in zip(blocks, matched, strict=True)]
    yield from ((matched[at], f"{cause}.") for at, cause in clashes(hospital, held))


def day_in_words(day: int) -> str:
    return f"day {day}, a {WEEKDAYS[(day - 1) % 7]}"


def exchange_in_words(first: PlannedSession, second: PlannedSession) -> str:
    one, other = (f"{s.team} in {s.room} on {WEEKDAYS[(s.day - 1) % 7]}s" for s in (first, second))
    return f"{one} changes places with {other}"
