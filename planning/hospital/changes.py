"""Dated changes to a hospital: holidays, closed beds, extra sessions, seasons."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from planning.basics.figures import in_digits
from planning.hospital.fields import (
    Count,
    Difference,
    Frozen,
    FrozenDict,
    Name,
    Names,
    Numeric,
    Sealed,
    Weekdays,
    weekday_index,
)

Factor = Annotated[float, Field(ge=0, le=100), Numeric]


class Change(Frozen):
    """What differs from the usual pattern between two dates. Changes that overlap add up."""

    name: Name = "Change"
    start: date | None = Field(None, description="the first day; without one, the change always holds")
    end: date | None = Field(None, description="the last day; the first day if left out")
    yearly: bool = Field(False, description="whether it comes back on the same dates every year")
    weekdays: Weekdays | None = Field(None, description="only on these weekdays")
    no_electives: bool = Field(False, description="whether the plan's slots are dropped")
    capacity: Annotated[dict[Name, Difference], Sealed] = Field(
        FrozenDict(), description='per resource ("theatre", "IC", "IC nursing"), beds or hours added or taken'
    )
    extra_slots: Annotated[dict[Name, Count], Sealed] = Field(
        FrozenDict(), description="per category, slots added on each day"
    )
    emergency_factor: Factor = Field(1, description="multiplies emergency arrivals")
    elective_factor: Factor = Field(1, description="multiplies arrivals on the waiting list")
    close_rooms: Names = Field((), description="rooms whose sessions are dropped")
    close_teams: Names = Field((), description="teams whose sessions are dropped")
    extra_sessions: Annotated[dict[Name, Annotated[int, Field(ge=-100, le=100), Numeric]], Sealed] = Field(
        FrozenDict(), description="per team, sessions like its usual ones that are added or taken on each day"
    )
    session_hours: Annotated[float, Field(gt=0, le=24), Numeric] | None = Field(
        None, description="the length of the sessions that are added; each team's usual one if left out"
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start is None:
            if self.end or self.yearly:
                raise ValueError("it needs a start")
        elif self.last < self.start:
            raise ValueError(f"it ends on {self.end}, before it starts on {self.start}")
        elif self.yearly and (self.last - self.start).days > 364:
            raise ValueError("a yearly change must be shorter than a year")
        return self

    @property
    def last(self) -> date:
        return self.end or self.start or date.max

    def applies(self, day: date) -> bool:
        if self.weekdays is not None and day.weekday() not in map(weekday_index, self.weekdays):
            return False
        if self.start is None:
            return True
        if not self.yearly:
            return self.start <= day <= self.last
        first, today, last = ((when.month, when.day) for when in (self.start, day, self.last))
        if first <= last:
            return first <= today <= last
        return today >= first or today <= last  # it runs over the new year

    def in_words(self) -> str:
        days = f", on {', '.join(self.weekdays)}" if self.weekdays else ""
        effects = ", ".join(self._effects_in_words()) or "no effect"
        return f"{self.name} ({self._dates_in_words()}{days}): {effects}."

    def _dates_in_words(self) -> str:
        if self.start is None:
            return "always"
        ends = sorted({self.start, self.last})
        if self.yearly:
            return " to ".join(f"{day.day} {day:%b}" for day in ends) + " every year"
        return " to ".join(map(str, ends))

    def _effects_in_words(self) -> list[str]:
        effects = ["no electives"] if self.no_electives else []
        effects += [f"{name} {in_digits(amount, signed=True)}" for name, amount in self.capacity.items()]
        effects += [f"slots for {name} {count:+}" for name, count in self.extra_slots.items()]
        effects += [f"no sessions for {name}" for name in (*self.close_rooms, *self.close_teams)]
        length = f"of {in_digits(self.session_hours)} hours" if self.session_hours else "of the usual length"
        effects += [f"sessions {length} for {name} {count:+}" for name, count in self.extra_sessions.items()]
        factors = {"emergencies": self.emergency_factor, "electives": self.elective_factor}
        effects += [f"{name} × {in_digits(factor)}" for name, factor in factors.items() if factor != 1]
        return effects
