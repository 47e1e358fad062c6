"""The theatre and the wards."""

from typing import Annotated

from pydantic import Field, field_validator

from planning.hospital.fields import (
    Amount,
    Amounts,
    Chance,
    Count,
    Counts,
    Difference,
    Frozen,
    FrozenDict,
    Listed,
    Name,
    Numeric,
    Targets,
)

_IMPORTANCE = "how much the planner cares that use is level (the paper's g)"
_EXCESS = "points of capacity_excess for each unit over capacity on a day (the paper's gamma)"
Minutes = Annotated[float, Field(ge=0, le=600), Numeric]
_GUESSED = "whether the capacity is only a guess; results then carry a warning"
_TARGETS = "target use for each overplanning level; derived from the demand if left out"


class TheatreDescription(Frozen):
    hours: Amounts | None = Field(None, description="day-shift hours of all rooms together, if there are no sessions")
    night_hours: Amounts = Field((15,), description="night-shift hours; more than this runs into the day")
    guessed: bool = Field(False, description=_GUESSED)
    importance: Amount = Field(8, description=_IMPORTANCE)
    excess_weight: Amount = Field(10, description=_EXCESS)
    targets: Targets = Field(FrozenDict(), description=_TARGETS)
    turnover_minutes: Minutes = Field(0, description="with sessions: the time between two cases in a room")
    late_start_minutes: Minutes = Field(0, description="with sessions: the time before the first case comes in")
    turnover_spread_minutes: Minutes = Field(0, description="the standard deviation of a turnover")
    late_start_spread_minutes: Minutes = Field(0, description="the standard deviation of a late start")
    late_chance: Annotated[float, Field(gt=0, lt=1), Numeric] | None = Field(
        None, description="with sessions: the highest chance of ending late that the planner may give one"
    )


class Nursing(Frozen):
    hours: Amounts = Field(description="nursing hours a day in this ward")
    importance: Amount = Field(5, description=_IMPORTANCE)
    excess_weight: Amount = Field(10, description=_EXCESS)
    targets: Targets = Field(FrozenDict(), description=_TARGETS)


class WardDescription(Frozen):
    name: Name
    beds: Counts = Field(description="staffed beds")
    guessed: bool = Field(False, description=_GUESSED)
    importance: Amount = Field(5, description=_IMPORTANCE)
    excess_weight: Amount = Field(10, description=_EXCESS)
    targets: Targets = Field(FrozenDict(), description=_TARGETS)
    nursing: Nursing | None = None
    day_unit: bool = Field(False, description="whether its beds are places for day cases, who each count as one day")
    when_full: Name = Field(
        "admit", description='"admit" anyway, let patients "wait" in the bed they have, or the ward that takes them'
    )
    kept_free: Difference | None = Field(
        None, description="an elective is cancelled rather than leave fewer beds free; below 0, extra beds are found"
    )
    kept_for_surgery: Count = Field(0, description="beds that patients without an operation may not take")
    discharge_chance: Annotated[tuple[Chance, ...], Listed] = Field(
        (), description="for each weekday from Monday, the chance that a patient who is ready goes home"
    )

    @field_validator("discharge_chance")
    @classmethod
    def _for_a_week(cls, chances: tuple[float, ...]) -> tuple[float, ...]:
        if len(chances) not in (0, 7):
            raise ValueError(f"has {len(chances)} values; give one for each weekday from Monday")
        return chances
