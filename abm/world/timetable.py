"""The sessions that are open on a day, after any changes."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from planning.hospital.changes import Change
from planning.hospital.description import Hospital
from planning.hospital.sessions import USUAL_START
from planning.planner.plan import Plan


class OpenSession(NamedTuple):
    room: str
    start: float
    hours: float
    team: str | None
    slots: Mapping[str, int]
    emergency: bool = False

    @property
    def end(self) -> float:
        return self.start + self.hours


class Timetable:
    def __init__(self, hospital: Hospital, plan: Plan) -> None:
        self._hospital, self._plan = hospital, plan
        self._usual: dict[int, list[OpenSession]] = defaultdict(list)
        for planned in plan.sessions if hospital.sessions else ():
            self._usual[planned.day - 1].append(OpenSession(*planned[1:]))
        for block in hospital.blocks:
            if block.emergency:
                self._usual[block.day - 1].append(OpenSession(block.room, block.start, block.hours, None, {}, True))
        self._dealt: dict[str, list[dict[str, int]]] = defaultdict(list)

    def on(self, position: int, changes: Sequence[Change]) -> tuple[OpenSession, ...]:
        """`position` counts the days of the cycle from 0."""
        sessions = list(self._usual[position])
        for change in changes:
            sessions = [
                session
                for session in sessions
                if session.room not in change.close_rooms
                and session.team not in change.close_teams
                and (session.emergency or not change.no_electives)
            ]
        closed = any(change.no_electives for change in changes)
        for change in changes:
            # What a hospital adds every week is part of its usual pattern, so a holiday closes it too.
            usual = change.start is None
            for team, count in change.extra_sessions.items():
                own = [session for session in sessions if session.team == team]
                sessions = [session for session in sessions if session not in own[::-1][: max(-count, 0)]]
                if not (usual and (closed or any(team in other.close_teams for other in changes))):
                    first = (position // 7 + position % 7) * count
                    for turn in range(first, first + count):
                        sessions.append(self._extra(sessions, team, self._full_list(team, turn)))
            for name, count in change.extra_slots.items() if self._hospital.sessions else ():
                for _ in range(count):
                    self._add_slot(sessions, name)
        return tuple(sessions)

    def _extra(self, sessions: Sequence[OpenSession], team: str, slots: Mapping[str, int]) -> OpenSession:
        number = 1 + sum(session.room.startswith("Extra room") for session in sessions)
        return OpenSession(f"Extra room {number}", *self._usual_times(team), team, slots)

    def _usual_times(self, team: str) -> tuple[float, float]:
        held = [s for s in self._plan.sessions if s.team == team] or self._plan.sessions
        return Counter((s.start, s.hours) for s in held).most_common(1)[0][0] if held else (USUAL_START, 8.0)

    def _full_list(self, team: str, turn: int) -> dict[str, int]:
        """Lists that follow each other have the team's mix of demand between them."""
        hospital, lists = self._hospital, self._dealt[team]
        own = [c for c in hospital.categories if c.team_name == team and c.electives_per_cycle and c.operation_hours]
        while len(lists) <= turn:
            slots: Counter[str] = Counter()
            before, hours = sum(map(Counter, lists), Counter[str]()), self._usual_times(team)[1]
            while fitting := [c for c in own if hospital.day_shift.expected_hours(slots + Counter([c.name])) <= hours]:
                slots[
                    min(fitting, key=lambda c: (before[c.name] + slots[c.name] + 0.5) / c.electives_per_cycle).name
                ] += 1
            lists.append(dict(slots))
        return lists[turn]

    def _add_slot(self, sessions: list[OpenSession], name: str) -> None:
        team = self._hospital.category(name).team_name
        for at, session in enumerate(sessions):
            slots = {**session.slots, name: session.slots.get(name, 0) + 1}
            if session.team == team and self._hospital.day_shift.expected_hours(slots) <= session.hours:
                sessions[at] = session._replace(slots=slots)
                return
        sessions.append(self._extra(sessions, team, {name: 1}))
