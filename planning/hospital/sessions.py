"""Sessions in rooms, and the teams and surgeons that hold them."""

import datetime
import math
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from planning.hospital.fields import (
    Amount,
    Count,
    Frozen,
    FrozenDict,
    Listed,
    Name,
    Names,
    Numeric,
    Sealed,
    Weekdays,
    weekday_index,
)
from planning.tables.clock import parse_time

NO_TEAM = "No team"  # that of categories which name none
USUAL_START = 8.0
USUAL_HOURS = 8.0


def clock(hours: float) -> str:
    """Return a time of day such as "08:30"."""
    minutes = round(hours * 60)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def hour_of(value: Any) -> float:
    """Return the hour of a time of day such as "08:30", 830 or 8."""
    text = value.isoformat() if isinstance(value, datetime.time) else str(value)
    if not text.isdecimal():
        days = parse_time(text)
    elif len(text) < 3:
        days = parse_time(f"{text}:00")
    else:
        days = parse_time(f"{text[:-2]}:{text[-2:]}")
    if math.isnan(days) or days >= 1:
        raise ValueError(f'must be a time of day such as "08:30", and is "{text}"')
    return round(1440 * days) / 60


class Session(Frozen):
    room: Name
    weekdays: Weekdays | None = Field(None, description="every week on these days; the operating days if left out")
    days: Annotated[tuple[Count, ...], Listed] = Field((), description="in place of weekdays: days of the cycle")
    start: Annotated[str, BeforeValidator(lambda value: clock(hour_of(value)))] | None = Field(
        None, description="08:00 if left out, or when the room's earlier session ends"
    )
    hours: Annotated[float, Field(gt=0, le=24), Numeric] = Field(description="its length")
    team: Name | None = Field(None, description="who holds it; the planner chooses if left out")
    emergency: bool = Field(False, description="whether it is kept for emergencies")
    pinned: bool = Field(False, description="whether the planner must leave it with its team")
    surgeon: Name | None = Field(None, description="who operates in it")
    usual_cases: Annotated[dict[Name, Amount], Sealed] = Field(
        FrozenDict(), description="per category, the mean number of patients who are booked into it"
    )


class Team(Frozen):
    """A team needs to be described only if one of these is known of it."""

    name: Name
    weekdays: Weekdays | None = Field(None, description="the only weekdays on which it can operate")
    rooms: Names | None = Field(None, description="the only rooms that it can use")
    max_at_once: Count | None = Field(None, description="the most sessions that it can hold at the same time")
    referral_days: Annotated[tuple[Count, ...], Listed] = Field(
        (), description="typical days from referral to listing; each new patient has one of them"
    )
    dropped_share: Annotated[float, Field(ge=0, le=0.95), Numeric] = Field(
        0, description="the share of its sessions that are not held, which is known before patients are booked"
    )
    dropped_in_weeks: bool = Field(False, description="whether a surgeon drops all of a week's sessions together")
    extra_minutes: Annotated[float, Field(ge=0, le=600), Numeric] = Field(
        0, description="so much more than the plan's slots is booked into each session, as far as it fits"
    )

    def can_use(self, block: "Block") -> bool:
        on_the_day = self.weekdays is None or block.weekday in map(weekday_index, self.weekdays)
        return on_the_day and (self.rooms is None or block.room in self.rooms)


class Surgeon(Frozen):
    """A surgeon needs to be described only if they have limits or a list of their own."""

    name: Name
    unavailable: Weekdays = Field((), description="weekdays on which they cannot operate")
    max_at_once: Annotated[int, Field(ge=1, le=100), Numeric] = Field(
        1, description="the most sessions that they can hold at the same time"
    )
    new_patients: Amount = Field(0, description="with a list of their own: how many join it in a cycle")
    backlog: Count = Field(0, description="and how many of the team's backlog are on it")

    def can_use(self, block: "Block") -> bool:
        return block.weekday not in map(weekday_index, self.unavailable)


class Block(NamedTuple):
    """One session on one day of the cycle, counted from 1. Times are in hours."""

    day: int
    room: str
    start: float
    hours: float
    team: str | None
    emergency: bool
    pinned: bool
    source: int  # which of the hospital's sessions it comes from
    surgeon: str | None = None

    @property
    def weekday(self) -> int:
        return (self.day - 1) % 7

    @property
    def end(self) -> float:
        return self.start + self.hours

    def overlaps(self, other: "Block") -> bool:
        return self.day == other.day and self.start < other.end - 1e-6 and other.start < self.end - 1e-6


def blocks_of(sessions: Sequence[Session], cycle_days: int, operating_days: Sequence[str]) -> tuple[Block, ...]:
    """Return each session on each of its days: by day, and then by room in the order of the file."""
    blocks: list[Block] = []
    free_from: dict[tuple[int, str], float] = {}
    for source, session in enumerate(sessions):
        for day in _days_of(session, cycle_days, operating_days):
            start = hour_of(session.start) if session.start else free_from.get((day, session.room), USUAL_START)
            free_from[day, session.room] = start + session.hours
            holder = session.team, session.emergency, session.pinned
            blocks.append(Block(day, session.room, start, session.hours, *holder, source, session.surgeon))
    rooms = {room: rank for rank, room in enumerate(dict.fromkeys(session.room for session in sessions))}
    return tuple(sorted(blocks, key=lambda block: (block.day, rooms[block.room], block.start)))


def _days_of(session: Session, cycle_days: int, operating_days: Sequence[str]) -> Sequence[int]:
    if session.days:
        return session.days
    named = operating_days if session.weekdays is None else session.weekdays
    weekdays = [weekday_index(day) for day in named]
    return [day for day in range(1, cycle_days + 1) if (day - 1) % 7 in weekdays]
