"""What the theatre offers on a day: the plan's slots, in a pool of hours or in sessions, after any changes."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from planning.hospital.changes import Change
from planning.hospital.description import Hospital
from planning.hospital.fields import THEATRE
from planning.planner.layout import next_list, usual_times
from planning.planner.plan import Plan

_EXTRA_ROOM = "Extra room"


class OpenSession(NamedTuple):
    room: str
    start: float
    hours: float
    team: str | None
    slots: Mapping[str, int]
    emergency: bool = False
    surgeon: str | None = None
    place: int | None = None  # in the plan; one that a change has added has none

    @property
    def added(self) -> bool:
        return self.place is None

    @property
    def end(self) -> float:
        return self.start + self.hours


class Closures(NamedTuple):
    """What changes have taken from a day."""

    sessions: tuple[OpenSession, ...] = ()
    rooms: frozenset[str] = frozenset()
    teams: frozenset[str] = frozenset()  # that are left without any time


class Offer(NamedTuple):
    """One day shift."""

    hours: float
    slots: Mapping[str, int]  # only the categories that have any
    sessions: tuple[OpenSession, ...] = ()
    closed: Closures = Closures()
    dropped: tuple[OpenSession, ...] = ()

    @classmethod
    def of(cls, sessions: Sequence[OpenSession], categories: Sequence[str]) -> "Offer":
        """Add up some sessions. The slots keep the order of the categories."""
        totals = dict.fromkeys(categories, 0)
        for session in sessions:
            for name, count in session.slots.items():
                totals[name] += count
        slots = {name: count for name, count in totals.items() if count}
        return cls(float(sum(session.hours for session in sessions)), slots, tuple(sessions))


class Timetable(ABC):
    def __init__(self, hospital: Hospital, plan: Plan) -> None:
        self._hospital, self._plan = hospital, plan
        self._categories = [category.name for category in hospital.categories]
        self._teams = frozenset(category.team_name for category in hospital.categories)

    @abstractmethod
    def offer(self, position: int, changes: Sequence[Change], hours: float) -> Offer:
        """Return a day of the cycle, counted from 0, under these changes. `hours` is its capacity under them."""


class PoolTimetable(Timetable):
    def __init__(self, hospital: Hospital, plan: Plan) -> None:
        super().__init__(hospital, plan)
        self._planned = plan.counts(hospital).T.tolist()

    def offer(self, position: int, changes: Sequence[Change], hours: float) -> Offer:
        is_open = hours > 0 and not any(change.no_electives for change in changes)
        slots = dict.fromkeys(self._categories, 0)
        if is_open:
            slots.update(zip(self._categories, self._planned[position], strict=True))
        for change in changes:
            if is_open or change.start:  # what is added every week is part of the usual pattern
                for name, count in change.extra_slots.items():
                    slots[name] += count
        slots = {name: count for name, count in slots.items() if count}
        is_changed = any(change.no_electives or change.capacity.get(THEATRE) for change in changes)
        was_closed = is_changed and not is_open and not slots
        return Offer(hours, slots, closed=Closures(teams=self._teams if was_closed else frozenset()))


class SessionTimetable(Timetable):
    def __init__(self, hospital: Hospital, plan: Plan) -> None:
        super().__init__(hospital, plan)
        self._usual: dict[int, list[OpenSession]] = defaultdict(list)
        for place, held in enumerate(plan.sessions):
            session = OpenSession(held.room, held.start, held.hours, held.team, held.slots)
            self._usual[held.day - 1].append(session._replace(surgeon=held.surgeon, place=place))
        for block in hospital.blocks:
            if block.emergency:
                self._usual[block.day - 1].append(OpenSession(block.room, block.start, block.hours, None, {}, True))
        self._dealt: dict[tuple[str, float], list[Counter[str]]] = defaultdict(list)  # by team and length

    def offer(self, position: int, changes: Sequence[Change], hours: float) -> Offer:
        sessions = [session for session in self._usual[position] if not _is_closed(session, changes)]
        for team in sorted({team for change in changes for team in change.extra_sessions}):
            sessions = self._with_extra_sessions(sessions, team, position, changes)
        closed = self._closures(position, sessions, changes)
        for name in self._categories:
            for _ in range(sum(change.extra_slots.get(name, 0) for change in changes)):
                self._add_slot(sessions, name)
        return Offer.of(sessions, self._categories)._replace(closed=closed)

    def _with_extra_sessions(
        self, sessions: list[OpenSession], team: str, position: int, changes: Sequence[Change]
    ) -> list[OpenSession]:
        """Add a team's sessions, and then take away its last ones. Those of every week close with the usual ones."""
        added, taken = Counter[float](), 0
        for change in changes:
            count = change.extra_sessions.get(team, 0)
            if count < 0:
                taken -= count
            elif count and (change.start or not _is_closed(self._extra(sessions, team), changes)):
                added[self._extra(sessions, team, change.session_hours).hours] += count
        for hours, count in sorted(added.items()):
            first = (position // 7 + position % 7) * count
            for turn in range(first, first + count):
                extra = self._extra(sessions, team, hours)
                sessions = [*sessions, extra._replace(slots=self._full_list(team, hours, turn))]
        gone = [session for session in sessions if session.team == team][-taken:] if taken else []
        return [session for session in sessions if session not in gone]

    def _closures(self, position: int, left: Sequence[OpenSession], changes: Sequence[Change]) -> Closures:
        closed = tuple(session for session in self._usual[position] if session.team and session not in left)
        rooms = frozenset(room for change in changes for room in change.close_rooms)
        at_work = {session.team for session in left if session.team}
        teams = {team for change in changes for team in change.close_teams}
        teams |= {team for change in changes for team, count in change.extra_sessions.items() if count < 0}
        all_rooms_are_closed = rooms >= {session.room for session in self._plan.sessions}
        if (closed and not at_work) or all_rooms_are_closed or any(change.no_electives for change in changes):
            teams |= self._teams
        return Closures(closed, rooms, frozenset(teams - at_work))

    def _extra(self, sessions: Sequence[OpenSession], team: str, hours: float | None = None) -> OpenSession:
        """Return an empty session that the user asked for. Where it takes place is theirs to say."""
        number = 1 + sum(session.room.startswith(_EXTRA_ROOM) for session in sessions)
        start, usual_hours = usual_times(self._plan.sessions, team)
        return OpenSession(f"{_EXTRA_ROOM} {number}", start, hours or usual_hours, team, {})

    def _full_list(self, team: str, hours: float, turn: int) -> dict[str, int]:
        """Return the slots of one of a team's extra sessions. Those that follow each other have its mix of demand."""
        lists = self._dealt[team, hours]
        while len(lists) <= turn:
            lists.append(next_list(self._hospital, team, hours, dealt_before=sum(lists, Counter())))
        return dict(lists[turn])

    def _add_slot(self, sessions: list[OpenSession], name: str) -> None:
        team = self._hospital.category(name).team_name
        for position, session in enumerate(sessions):
            slots = {**session.slots, name: session.slots.get(name, 0) + 1}
            if session.team == team and self._hospital.before.day_shift.fits(slots, session.hours):
                sessions[position] = session._replace(slots=slots)
                return
        sessions.append(self._extra(sessions, team)._replace(slots={name: 1}))


def _is_closed(session: OpenSession, changes: Sequence[Change]) -> bool:
    for change in changes:
        if session.room in change.close_rooms or session.team in change.close_teams:
            return True
        if change.no_electives and not session.emergency:
            return True
    return False
