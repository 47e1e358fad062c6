"""What the theatre offers on a day: the plan's slots, in a pool of hours or in sessions, after any changes."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from planning.hospital.changes import Change
from planning.hospital.description import Hospital
from planning.hospital.sessions import USUAL_START
from planning.planner.plan import Plan

USUAL_HOURS = 8.0  # of a session
_EXTRA_ROOM = "Extra room"


class OpenSession(NamedTuple):
    room: str
    start: float
    hours: float
    team: str | None
    slots: Mapping[str, int]
    emergency: bool = False
    surgeon: str | None = None

    @property
    def end(self) -> float:
        return self.start + self.hours


class Offer(NamedTuple):
    """One day shift."""

    hours: float
    slots: Mapping[str, int]  # only the categories that have any
    sessions: tuple[OpenSession, ...] = ()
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
        return Offer(hours, {name: count for name, count in slots.items() if count})


class SessionTimetable(Timetable):
    def __init__(self, hospital: Hospital, plan: Plan) -> None:
        super().__init__(hospital, plan)
        self._usual: dict[int, list[OpenSession]] = defaultdict(list)
        for held in plan.sessions:
            session = OpenSession(held.room, held.start, held.hours, held.team, held.slots, surgeon=held.surgeon)
            self._usual[held.day - 1].append(session)
        for block in hospital.blocks:
            if block.emergency:
                self._usual[block.day - 1].append(OpenSession(block.room, block.start, block.hours, None, {}, True))
        self._dealt: dict[str, list[Counter[str]]] = defaultdict(list)

    def offer(self, position: int, changes: Sequence[Change], hours: float) -> Offer:
        sessions = [session for session in self._usual[position] if not _is_closed(session, changes)]
        for change in changes:
            for team, count in change.extra_sessions.items():
                if count < 0:
                    taken = [session for session in sessions if session.team == team][count:]
                    sessions = [session for session in sessions if session not in taken]
                elif change.start or not _is_closed(self._extra(sessions, team, {}), changes):
                    first = (position // 7 + position % 7) * count
                    for turn in range(first, first + count):
                        sessions.append(self._extra(sessions, team, self._full_list(team, turn)))
            for name in Counter(change.extra_slots).elements():
                self._add_slot(sessions, name)
        return Offer.of(sessions, self._categories)

    def _extra(self, sessions: Sequence[OpenSession], team: str, slots: Mapping[str, int]) -> OpenSession:
        """Return a session that the user asked for. Where it takes place is theirs to say."""
        number = 1 + sum(session.room.startswith(_EXTRA_ROOM) for session in sessions)
        return OpenSession(f"{_EXTRA_ROOM} {number}", *self._usual_times(team), team, slots)

    def _usual_times(self, team: str) -> tuple[float, float]:
        """Return the commonest start and length of the team's sessions, or else of all."""
        held = [session for session in self._plan.sessions if session.team == team] or self._plan.sessions
        times = Counter((session.start, session.hours) for session in held)
        return times.most_common(1)[0][0] if times else (USUAL_START, USUAL_HOURS)

    def _full_list(self, team: str, turn: int) -> dict[str, int]:
        """Return the slots of one of a team's extra sessions. Those that follow each other have its mix of demand."""
        lists = self._dealt[team]
        while len(lists) <= turn:
            lists.append(self._next_list(team, dealt_before=sum(lists, Counter())))
        return dict(lists[turn])

    def _next_list(self, team: str, dealt_before: Counter[str]) -> Counter[str]:
        """Fill a session, always with the category that lies furthest behind its demand."""
        operated = [c for c in self._hospital.categories if c.team_name == team and c.operation_hours]
        demand = {category.name: category.electives_per_cycle for category in operated if category.electives_per_cycle}
        _, hours = self._usual_times(team)
        slots: Counter[str] = Counter()
        while fitting := [name for name in demand if self._hospital.day_shift.fits(slots + Counter([name]), hours)]:
            slots[min(fitting, key=lambda name: (dealt_before[name] + slots[name] + 0.5) / demand[name])] += 1
        return slots

    def _add_slot(self, sessions: list[OpenSession], name: str) -> None:
        team = self._hospital.category(name).team_name
        for position, session in enumerate(sessions):
            slots = {**session.slots, name: session.slots.get(name, 0) + 1}
            if session.team == team and self._hospital.day_shift.fits(slots, session.hours):
                sessions[position] = session._replace(slots=slots)
                return
        sessions.append(self._extra(sessions, team, {name: 1}))


def _is_closed(session: OpenSession, changes: Sequence[Change]) -> bool:
    for change in changes:
        if session.room in change.close_rooms or session.team in change.close_teams:
            return True
        if change.no_electives and not session.emergency:
            return True
    return False
