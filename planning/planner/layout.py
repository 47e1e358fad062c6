"""A plan's slots, laid out over the hospital's sessions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Ints
from planning.hospital.categories import Category
from planning.hospital.conflicts import clashes
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS, FrozenDict
from planning.hospital.sessions import USUAL_HOURS, USUAL_START, Block, Surgeon
from planning.planner.planned_session import Holder
from planning.planner.planned_session import PlannedSession as PlannedSession
from planning.planner.usual_mix import Dealer


class Matching(NamedTuple):
    """A plan's sessions, set beside the hospital's."""

    matched: list[PlannedSession]  # one for each of the hospital's elective sessions, with its times
    strays: list[PlannedSession]  # those that the hospital does not have


def week_of(day: int) -> int:
    """Return the week of a day of the cycle. Days count from 1, and weeks from 0."""
    return (day - 1) // 7


def weekday_of(day: int) -> int:
    """Return the weekday of a day of the cycle, with 0 for Monday."""
    return (day - 1) % 7


def elective_blocks(hospital: Hospital) -> list[Block]:
    """Return each session on each of its days, apart from those that are kept for emergencies."""
    return [block for block in hospital.blocks if not block.emergency]


def usual_times(sessions: Sequence[PlannedSession], team: str) -> tuple[float, float]:
    """Return the commonest start and length of a team's sessions, or else of all. An extra session has these."""
    held = [session for session in sessions if session.team == team] or sessions
    times = Counter((session.start, session.hours) for session in held)
    return times.most_common(1)[0][0] if times else (USUAL_START, USUAL_HOURS)


def next_list(hospital: Hospital, team: str, hours: float, dealt_before: Counter[str]) -> Counter[str]:
    """Fill a session with the team's mix of demand, which the lists that were dealt before count towards."""
    operated = [c for c in hospital.categories if c.team_name == team and c.operation_hours and c.electives_per_cycle]
    return _filled(hospital, {c.name: c.electives_per_cycle for c in operated}, hours, dealt_before)


def refitted(hospital: Hospital, session: PlannedSession, former_hours: float) -> PlannedSession:
    """Return a session whose list came from one of another length, with that mix of cases and about as full."""
    if abs(session.hours - former_hours) < 0.01 or not session.slots:
        return session
    mix = {name: count for name, count in session.slots.items() if hospital.category(name).operation_hours}
    was_booked = hospital.before.day_shift.expected_hours(mix)
    hours = min(max(was_booked * session.hours / former_hours, was_booked), session.hours)
    slots = _filled(hospital, mix, hours, Counter()) or next_list(hospital, str(session.team), hours, Counter())
    return session._replace(slots=FrozenDict(slots))


def _filled(hospital: Hospital, mix: Mapping[str, float], hours: float, dealt_before: Counter[str]) -> Counter[str]:
    """Fill a session as the booking office would, always with the category that lies furthest behind the mix."""
    slots: Counter[str] = Counter()
    while fitting := [name for name in mix if hospital.before.day_shift.fits(slots + Counter([name]), hours)]:
        slots[min(fitting, key=lambda name: (dealt_before[name] + slots[name] + 0.5) / mix[name])] += 1
    return slots


def lists_of(hospital: Hospital, sessions: Sequence[PlannedSession]) -> Ints:
    """Return the sessions' slots as [session, category]."""
    names = [category.name for category in hospital.categories]
    counts = [[session.slots.get(name, 0) for name in names] for session in sessions]
    return np.array(counts, dtype=np.int64).reshape(len(sessions), len(names))


def packed(hospital: Hospital, slots: Mapping[str, Sequence[int]]) -> list[PlannedSession]:
    """Spread each day's slots over that day's sessions. Slots whose team has no session are left out.

    A team's sessions are filled evenly, or by their `usual_cases` where they have any.
    """
    sessions, blocks = packed_evenly(hospital, slots), elective_blocks(hospital)
    with_usual_cases = {str(session.team) for session in hospital.sessions if session.usual_cases}
    dealers = {team: Dealer(hospital, team) for team in with_usual_cases}
    same_team_and_day = defaultdict(list)
    for index, session in enumerate(sessions):
        same_team_and_day[session.team, session.day].append(index)
    for (team, _), own in same_team_and_day.items():
        if team in dealers and len(own) > 1:
            lists = dealers[team].dealt([blocks[index] for index in own], [sessions[index].slots for index in own])
            for index, cases in zip(own, lists, strict=True):
                sessions[index] = PlannedSession.of(blocks[index], team, cases)
    return sessions


def packed_evenly(hospital: Hospital, slots: Mapping[str, Sequence[int]]) -> list[PlannedSession]:
    """Return what `packed` does for a hospital without `usual_cases`."""
    planned = [category for category in hospital.categories if category.name in slots]
    longest_first = sorted(planned, key=lambda category: -category.operation_hours)
    by_day: dict[int, list[Block]] = defaultdict(list)
    for block in elective_blocks(hospital):
        by_day[block.day].append(block)
    sessions: list[PlannedSession] = []
    for day, blocks in by_day.items():
        cases = [category for category in longest_first for _ in range(slots[category.name][day - 1])]
        teams = _teams_for(hospital, blocks, cases)
        sessions += map(PlannedSession.of, blocks, teams, _lists_for(hospital, blocks, teams, cases))
    return sessions


def _teams_for(hospital: Hospital, blocks: list[Block], cases: list[Category]) -> list[str | None]:
    """Return who holds each of a day's blocks. A free one goes to a team without any, or that which lacks most time."""
    day_shift = hospital.day_shift
    lacking: dict[str, float] = defaultdict(float)
    for category in cases:
        lacking[category.team_name] += day_shift.taken_by(category.operation_hours)
    for block in blocks:
        if block.team:
            lacking[block.team] -= day_shift.room_in(block.hours)
    teams = [block.team for block in blocks]
    for index, block in enumerate(blocks):
        if block.team:
            continue
        short_of_time = [name for name, hours in lacking.items() if hours > 1e-9]
        if wanting := [name for name in short_of_time if hospital.team(name).can_use(block)]:
            team = max(wanting, key=lambda name: (name not in teams, lacking[name]))
            teams[index] = team
            lacking[team] -= day_shift.room_in(block.hours)
    return teams


def _lists_for(
    hospital: Hospital, blocks: list[Block], teams: list[str | None], cases: list[Category]
) -> list[Counter[str]]:
    """Put each case in turn on its team's list with the most time left."""
    hours_left = [block.hours for block in blocks]
    lists: list[Counter[str]] = [Counter() for _ in blocks]
    for category in cases:
        if own := [index for index, team in enumerate(teams) if team == category.team_name]:
            emptiest = max(own, key=hours_left.__getitem__)
            hours_left[emptiest] -= hospital.day_shift.taken_by(category.operation_hours)
            lists[emptiest][category.name] += 1
    return lists


def on_blocks(hospital: Hospital, sessions: Sequence[PlannedSession]) -> Matching:
    """Match a plan's sessions with the hospital's, by day and room.

    Several sessions that take all of a room's blocks take them in order. Otherwise each takes the nearest in time.
    A plan that names no surgeon at all takes the hospital's, wherever it has the hospital's team.
    """
    names_surgeons = any(session.surgeon for session in sessions)
    by_room: dict[tuple[int, str], list[PlannedSession]] = defaultdict(list)
    for session in sorted(sessions, key=lambda session: session.start):
        by_room[session.day, session.room].append(session)
    unmatched: dict[tuple[int, str], list[Block]] = defaultdict(list)
    matched = {}
    for block in elective_blocks(hospital):
        unmatched[block.day, block.room].append(block)
        matched[block] = PlannedSession.of(block, block.team, {})
    strays = []
    for day_and_room, own in by_room.items():
        blocks = unmatched[day_and_room]
        for session in own:
            if not blocks:
                strays.append(session)
                continue
            in_order = len(own) > 1 and len(blocks) <= len(own)
            block = blocks[0] if in_order else _nearest_in_time(blocks, session.start)
            blocks.remove(block)
            matched[block] = PlannedSession.of(block, session.team, session.slots)
            if names_surgeons:
                matched[block] = matched[block]._replace(surgeon=session.surgeon)
    return Matching(list(matched.values()), strays)


def _nearest_in_time(blocks: list[Block], start: float) -> Block:
    return min(blocks, key=lambda block: abs(block.start - start))


def held_by(
    sessions: Sequence[PlannedSession], teams: Sequence[str | Holder | None], hospital: Hospital | None = None
) -> list[PlannedSession]:
    """Return the sessions with these teams, or with these teams and surgeons.

    A list and its surgeon move along with their team, and a further session repeats one. Surgeons who are free at that
    time come first, and if none is, the plan's `problems` say so. With the `hospital`, their own limits count too, and
    a list is refitted to a session of another length.
    """
    holders = [team if isinstance(team, Holder) else Holder(team) for team in teams]
    changed = [index for index, session in enumerate(sessions) if not _is_held_by(session, holders[index])]
    given_up = [sessions[index] for index in changed]
    held = list(sessions)
    for index in changed:
        held[index] = sessions[index]._replace(team=None, surgeon=None, slots=FrozenDict())
    for index in changed:
        session, holder = held[index], holders[index]
        if source := _best_source(given_up, holder, session, held, hospital):
            given_up.remove(source)
        else:
            source = _best_source(sessions, holder, session, held, hospital)
        held[index] = session.taken_over_by(source) if source else session._replace(**holder._asdict())
        if source and hospital:
            held[index] = refitted(hospital, held[index], source.hours)
    return held


def _is_held_by(session: PlannedSession, holder: Holder) -> bool:
    """Return whether a session has this team, and this surgeon if one is named."""
    return session.team == holder.team and holder.surgeon in (None, session.surgeon)


def _best_source(
    sources: Sequence[PlannedSession],
    holder: Holder,
    vacant: PlannedSession,
    held: Sequence[PlannedSession],
    hospital: Hospital | None,
) -> PlannedSession | None:
    """Return the holder's session whose surgeon can take the vacant one, and that is nearest in length and week."""
    own = [session for session in sources if _is_held_by(session, holder)]
    surgeons = {session.surgeon for session in own if session.surgeon}
    limits = [hospital.surgeon(name) if hospital else Surgeon(name=name) for name in surgeons]
    busy = {surgeon.name for surgeon in limits if not _is_free(surgeon, vacant, held)}

    def distance(session: PlannedSession) -> tuple[bool, float, int, int]:
        weeks_apart = abs(week_of(session.day) - week_of(vacant.day))
        return session.surgeon in busy, abs(session.hours - vacant.hours), weeks_apart, session.day

    return min(own, key=distance, default=None)


def _is_free(surgeon: Surgeon, vacant: PlannedSession, held: Sequence[PlannedSession]) -> bool:
    block = vacant.as_block()
    elsewhere = sum(session.as_block().overlaps(block) for session in held if session.surgeon == surgeon.name)
    return surgeon.can_use(block) and elsewhere < surgeon.max_at_once


def session_problems(hospital: Hospital, sessions: Sequence[PlannedSession]) -> Iterator[tuple[PlannedSession, str]]:
    """Yield each way in which a plan's own sessions do not suit the hospital, with the session that it concerns."""
    matched, strays = on_blocks(hospital, sessions)
    for session in strays:
        yield session, f"the hospital has no session for electives in {_room_in_words(session)}."
    teams = {category.name: category.team_name for category in hospital.categories}
    held = []
    for block, session in zip(elective_blocks(hospital), matched, strict=True):
        where = _room_in_words(session)
        if session.team not in (None, *hospital.team_names):
            yield session, f'{where} has the unknown team "{session.team}".'
        elif block.pinned and session.team != block.team:
            yield session, f'{where} is pinned to "{block.team}".'
        elif block.pinned and block.surgeon not in (None, session.surgeon):
            yield session, f'{where} is pinned to the surgeon "{block.surgeon}".'
        elif session.surgeon and not session.team:
            yield session, f'{where} has the surgeon "{session.surgeon}", but no team.'
        elif others := [name for name in session.slots if teams.get(name, session.team) != session.team]:
            other = others[0]
            yield session, f'{where} is a session of "{session.team}", and "{other}" belongs to "{teams[other]}".'
        held.append(block._replace(team=session.team, surgeon=session.surgeon))
    for index, cause in clashes(hospital, held):
        yield matched[index], f"{cause}."


def _room_in_words(session: PlannedSession) -> str:
    return f'room "{session.room}" on {day_in_words(session.day)}'


def day_in_words(day: int) -> str:
    """Name a day of the cycle, counted from 1, with its weekday."""
    return f"day {day}, a {WEEKDAYS[weekday_of(day)]}"


def exchange_in_words(first: PlannedSession, second: PlannedSession) -> str:
    """Say that the teams of two weekly sessions change places."""

    def weekly(session: PlannedSession) -> str:
        return f"{session.holder} in {session.room} on {WEEKDAYS[weekday_of(session.day)]}s"

    return f"{weekly(first)} changes places with {weekly(second)}"
