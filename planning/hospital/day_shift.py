"""The two kinds of theatre by day: one pool of hours, as in the paper, or sessions in rooms.

`Hospital.day_shift` chooses between them. Both answer the same questions, so other code asks and need not know which
it has. A space is what one operating list fills: a whole day of the pool, or one session.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from planning.basics.errors import InputError
from planning.hospital.changes import Change
from planning.hospital.fields import THEATRE, WEEKDAYS, on_day, weekday_index
from planning.hospital.sessions import clock

if TYPE_CHECKING:
    from planning.hospital.description import Hospital

WHAT_IF = "What if"  # the name of the changes that add or take work


class DayShift(ABC):
    """The theatre's hours by day. It keeps no reference to its hospital, so that the hospital can remember it."""

    unit: ClassVar[str]  # what a group can have one more of each week
    has_clock: ClassVar[bool]  # whether cases have times of day
    usual_strategy: ClassVar[Mapping[str, str]]  # the options in which such a theatre differs from the paper's

    hours: tuple[float, ...]  # on each day of the cycle
    open_days: tuple[bool, ...]  # for each day of the cycle, whether electives are operated
    turnover: float  # the hours between two cases
    late_start: float  # the hours before the first case
    turnover_spread = late_start_spread = 0.0  # their standard deviations
    teams: list[str]  # those that can hold a session
    groups: dict[str, str]  # for each category, the team or category that would get one more `unit` for it

    def __init__(self, hospital: Hospital) -> None:
        self._categories = {category.name: category for category in hospital.categories}
        self.dropped: dict[str, float] = {}  # by team, the share of its sessions

    @property
    def changeovers_vary(self) -> bool:
        return bool(self.turnover_spread or self.late_start_spread)

    def slip(self, normal: float, is_first: bool) -> float:
        """Return how much later than expected a case begins. A standard normal number selects it from a lognormal."""
        mean, spread = (self.late_start, self.late_start_spread) if is_first else (self.turnover, self.turnover_spread)
        if not (mean and spread):
            return 0.0
        variance = math.log1p((spread / mean) ** 2)
        return mean * math.expm1(math.sqrt(variance) * normal - variance / 2)

    def taken_by(self, operation_hours: float) -> float:
        """Return how much of a space a case takes, which includes the turnover after it."""
        return operation_hours + self.turnover

    def room_in(self, hours: float) -> float:
        """Return how much the cases of a space of this length may take. The last of them needs no turnover."""
        return hours + self.turnover - self.late_start

    def idle_hours(self, cases: int) -> float:
        """Return the hours before and between so many cases, of which there is at least one."""
        return self.turnover * (cases - 1) + self.late_start

    def hours_for(self, cases: Mapping[str, float], spaces: float) -> float:
        """Return the hours that these cases take in so many spaces, with the turnovers between them."""
        taken = sum(count * self.taken_by(self._categories[name].operation_hours) for name, count in cases.items())
        return max(taken - self.turnover * spaces, 0)

    def expected_hours(self, slots: Mapping[str, int]) -> float:
        """Return the hours from the start of a space to the expected end of this list's last case."""
        cases = sum(slots.values())
        if not cases:
            return 0.0
        in_room = sum(self._categories[name].operation_hours * count for name, count in slots.items())
        return in_room + self.idle_hours(cases)

    def fits(self, slots: Mapping[str, int], hours: float) -> bool:
        """Return whether this list is expected to end within a space of this length."""
        return self.expected_hours(slots) <= hours + 1e-9

    @abstractmethod
    def more_work(self, extra: Mapping[str, int], weekday: int | None = None) -> list[Change]:
        """Return the changes that give each of these groups so many more `unit`s in every week."""

    @abstractmethod
    def write_hours(self, data: dict[str, Any], hours: Sequence[float]) -> None:
        """Change this hospital's plain `data` so that it has these hours, given for a week or for the cycle."""


class PoolOfHours(DayShift):
    """All rooms as one amount of hours a day. Those hours are net of turnovers and late starts."""

    unit = "slot"
    has_clock = False
    usual_strategy: ClassVar[Mapping[str, str]] = {}

    def __init__(self, hospital: Hospital) -> None:
        super().__init__(hospital)
        weekdays = {weekday_index(day) for day in hospital.operating_days}
        self.hours = hospital.daily(hospital.theatre.hours or (0,))
        self.open_days = tuple(day % 7 in weekdays and hours > 0 for day, hours in enumerate(self.hours))
        self.turnover = self.late_start = 0.0
        self.teams = []
        self.groups = {name: name for name in self._categories}

    def write_hours(self, data: dict[str, Any], hours: Sequence[float]) -> None:
        data["theatre"]["hours"] = list(hours)

    def more_work(self, extra: Mapping[str, int], weekday: int | None = None) -> list[Change]:
        """Add slots with the hours for them. Each category starts on another weekday, so that they spread out."""
        open_weekdays = sorted({day % 7 for day, is_open in enumerate(self.open_days) if is_open})
        if weekday is not None:
            open_weekdays = [weekday]
        changes = []
        for first, (name, count) in enumerate(extra.items()):
            category = self._categories[name]
            weekdays = [day for day in open_weekdays if category.weekly_limits[day]]
            if not weekdays:
                continue
            added = Counter(weekdays[(first + turn) % len(weekdays)] for turn in range(count))
            for day, slots in added.items():
                hours = {THEATRE: slots * category.operation_hours}
                changes.append(
                    Change(name=WHAT_IF, weekdays=(WEEKDAYS[day],), extra_slots={name: slots}, capacity=hours)
                )
        return changes


class SessionsInRooms(DayShift):
    """Rooms whose sessions are held by teams, or kept for emergencies."""

    unit = "session"
    has_clock = True
    usual_strategy: ClassVar[Mapping[str, str]] = {"emergency_overrun": "unlimited"}

    def __init__(self, hospital: Hospital) -> None:
        super().__init__(hospital)
        self._blocks = hospital.blocks
        self._sessions = hospital.sessions
        self.teams = hospital.team_names
        self._limits = {name: hospital.team(name) for name in hospital.team_names}
        self.dropped = {team.name: team.dropped_share for team in hospital.teams}
        self._weeks = hospital.cycle_days // 7

        hours = [0.0] * hospital.cycle_days
        is_open = [False] * hospital.cycle_days
        for block in self._blocks:
            if 1 <= block.day <= hospital.cycle_days:  # any other is reported as a conflict
                hours[block.day - 1] += block.hours
                is_open[block.day - 1] |= not block.emergency
        self.hours, self.open_days = tuple(hours), tuple(is_open)
        self.turnover = hospital.theatre.turnover_minutes / 60
        self.late_start = hospital.theatre.late_start_minutes / 60
        self.turnover_spread = hospital.theatre.turnover_spread_minutes / 60
        self.late_start_spread = hospital.theatre.late_start_spread_minutes / 60
        self.groups = {
            name: category.team_name for name, category in self._categories.items() if category.operation_hours
        }

    def write_hours(self, data: dict[str, Any], hours: Sequence[float]) -> None:
        """Stretch all of a day's sessions alike. Each becomes a session of its one day."""
        data["sessions"] = []
        for day, old in enumerate(self.hours, 1):
            new = on_day(tuple(hours), day - 1)
            if new and not old:
                raise InputError(
                    f"capacity of theatre: day {day} has no session to lengthen. Add one in the hospital file."
                )
            if new:
                data["sessions"] += self._stretched(day, new / old)

    def _stretched(self, day: int, factor: float) -> Iterator[dict[str, Any]]:
        today = [block for block in self._blocks if block.day == day]
        for block in today:
            # In whole minutes, rounded so that a room's sessions cannot overlap.
            opens = min(other.start for other in today if other.room == block.room)
            start = opens + math.ceil((block.start - opens) * factor * 60 - 1e-6) / 60
            hours = math.floor(block.hours * factor * 60 + 1e-6) / 60
            if hours > 24:
                raise InputError(
                    f'capacity of theatre: the session in room "{block.room}" on day {day} would last {hours:.0f} '
                    'hours. Add sessions instead, as in "TEAM=+1".'
                )
            keys = self._sessions[block.source].model_dump(exclude={"weekdays"})
            yield keys | {"days": [day], "start": clock(start), "hours": hours}

    def more_work(self, extra: Mapping[str, int], weekday: int | None = None) -> list[Change]:
        return [change for team, count in extra.items() for change in self._more_sessions(team, count, weekday)]

    def _more_sessions(self, team: str, count: int, weekday: int | None) -> list[Change]:
        """Return the changes that give a team so many more sessions a week, or fewer if `count` is negative.

        Without a `weekday`, a session joins the team's weekday that has the fewest, or leaves that with the most.
        """
        step = int(math.copysign(1, count))
        held = Counter((block.day - 1) % 7 for block in self._blocks if block.team == team)
        added: Counter[int] = Counter()
        for _ in range(abs(count)):
            fewest_first = sorted(self._weekdays_of(team), key=held.__getitem__)
            day = fewest_first[0] if count > 0 else fewest_first[-1]
            if weekday is not None:
                day = weekday
            added[day] += step
            held[day] += step * self._weeks
        return [Change(name=WHAT_IF, weekdays=(WEEKDAYS[day],), extra_sessions={team: n}) for day, n in added.items()]

    def _weekdays_of(self, team: str) -> list[int]:
        if limited_to := self._limits[team].weekdays:
            return [weekday_index(day) for day in limited_to]
        return sorted({day % 7 for day, is_open in enumerate(self.open_days) if is_open})
