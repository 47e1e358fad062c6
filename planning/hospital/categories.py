"""Categories of patient."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from planning.basics.limits import MAX_CAPACITY, MAX_PREOP_DAYS
from planning.basics.memory import remembered
from planning.hospital.fields import (
    Amount,
    Amounts,
    Chance,
    Chances,
    Count,
    Frozen,
    FrozenDict,
    Level,
    Listed,
    Name,
    Names,
    Numeric,
    Sealed,
    Weekdays,
    weekday_index,
)
from planning.hospital.sessions import NO_TEAM
from planning.hospital.stays import Stay, StayTable

Hours = Annotated[float, Field(ge=0, le=48), Numeric]
Pathway = Names
Presence = Annotated[dict[Name, Chances], Sealed]
_BEFORE = "per ward, the chance of lying there 1, 2, 3... nights before the operation"

RARE_PROCEDURES = "Rare procedures"  # among a category's procedures, for those whose names were left out


class Emergencies(Frozen):
    """How a category's emergencies differ from its electives. What is left out is the same."""

    operation_hours: Hours | None = Field(None, description="mean hours in the room")
    operation_spread: Hours | None = Field(None, description="their standard deviation")
    pathway: Pathway | None = Field(None, description="wards after the operation, in order")
    preop_presence: Presence = Field(FrozenDict(), description=f"{_BEFORE}; none if left out")
    stay: Stay = Stay()


class Category(Frozen):
    """Patients who need about the same theatre time and care."""

    name: Name
    operation_hours: Hours = Field(description="mean hours in the room; 0 for admissions without an operation")
    electives_per_cycle: Amount = Field(0, description="mean number who join the waiting list in a cycle")
    emergencies_per_day: Amounts = Field((0,), description="mean number of emergencies, night and day together")
    day_share: Chances = Field((0.8,), description="the share of emergencies who arrive in the day shift")
    pathway: Pathway = Field((), description="wards after the operation, in order")
    preop_days: Annotated[int, Field(ge=0, le=MAX_PREOP_DAYS), Numeric] = Field(
        0, description="days in a bed before an elective operation"
    )
    preop_ward: Name | None = Field(None, description="where; the last ward of the pathway if left out")
    planned: Annotated[dict[Level, Count], Sealed] = Field(
        FrozenDict(), description="slots per cycle for each overplanning level; derived if left out"
    )
    weekdays: Weekdays | None = Field(None, description="the only weekdays on which it may be operated")
    max_per_day: Count | None = Field(None, description="the most electives on one day")
    fixed_slots: Annotated[tuple[Count, ...], Listed] = Field(
        (), description="days of the cycle that must have a slot; name a day twice for two"
    )
    nursing_hours: Annotated[dict[Name, Amounts], Sealed] = Field(
        FrozenDict(), description="per ward, hours on the 1st, 2nd... day there; the last value repeats"
    )
    stay: Stay = Stay()
    team: Name | None = Field(None, description="the specialty or team that operates")
    preop_presence: Presence = Field(FrozenDict(), description=f"in place of preop_days: {_BEFORE}")
    current_slots: Annotated[tuple[Count, ...], Listed] = Field(
        (), description="slots on each day as things are now, which overplanning current uses"
    )
    procedures: Names = Field((), description="other names for it in lists of patients")
    procedure_shares: Annotated[dict[Name, Chance], Sealed] = Field(
        FrozenDict(), description="per procedure, its share of the category's electives"
    )
    operation_spread: Hours = Field(
        0, description="the standard deviation of operation_hours, which are then lognormal"
    )
    priority_shares: Annotated[dict[Name, Chance], Sealed] = Field(
        FrozenDict(), description="per priority, its share of the category's new electives, in place of the usual"
    )
    leaving_per_week: Chance = Field(0, description="the share of those not yet operated who leave the list")
    lost_on_the_day: Annotated[float, Field(ge=0, le=0.9), Numeric] = Field(
        0, description="the share of bookings that fall through on the day for the patient's own reasons"
    )
    called_off: Annotated[float, Field(ge=0, le=0.9), Numeric] = Field(
        0, description="the share of bookings that the hospital cancels on the day, for neither beds nor time"
    )
    backlog: Count = Field(0, description="patients who wait when a run begins, unless a waiting list is given")
    emergency: Emergencies = Emergencies()

    @model_validator(mode="after")
    def _stay_fits_pathway(self) -> Self:
        if any(len(set(wards)) < len(wards) for wards in (self.pathway, self.emergency.pathway or ())):
            raise ValueError("the pathway names a ward twice")
        if self.preop_days and not self.ward_before:
            raise ValueError("preop_days needs a preop_ward or a pathway")
        if self.preop_days and self.preop_presence:
            raise ValueError("give preop_days or preop_presence, not both")
        for kind in (self, self.for_emergencies):
            _stay_table(kind.stay, kind.pathway)
            _check_before(kind.preop_presence)
        return self

    @property
    @remembered
    def stays(self) -> StayTable:
        return _stay_table(self.stay, self.pathway)

    @property
    @remembered
    def for_emergencies(self) -> "Category":
        """This category as its emergencies are."""
        own = {key: value for key, value in vars(self.emergency).items() if value is not None}
        if self.emergency.pathway is None and self.emergency.stay == Stay():
            del own["stay"]
        never_listed = {"preop_days": 0, "leaving_per_week": 0, "lost_on_the_day": 0, "called_off": 0}
        return self.model_copy(update={**own, **never_listed, "emergency": Emergencies()})

    @property
    def going_ahead(self) -> float:
        """The share of bookings that chance leaves standing, before beds and time have their say."""
        return (1 - self.lost_on_the_day) * (1 - self.called_off)

    @property
    def team_name(self) -> str:
        return self.team or NO_TEAM

    @property
    def before(self) -> Mapping[str, tuple[float, ...]]:
        """Per ward, the chance of lying there 1, 2, 3... nights before the operation."""
        return {self.ward_before or "": (1.0,) * self.preop_days} if self.preop_days else self.preop_presence

    @property
    def ways_in(self) -> dict[tuple[str | None, int], float]:
        """The chance of each ward and number of nights before the operation."""
        ways: dict[tuple[str | None, int], float] = {(None, 0): 1 - sum(curve[0] for curve in self.before.values())}
        for ward, curve in self.before.items():
            ways |= {(ward, nights): a - b for nights, (a, b) in enumerate(pairwise((*curve, 0)), 1)}
        return {way: chance for way, chance in ways.items() if chance > 1e-9}

    def __repr__(self) -> str:
        return f"<Category {self.name}>"

    @property
    def weekly_limits(self) -> tuple[int, ...]:
        """The most electives on each weekday."""
        weekdays = range(7) if self.weekdays is None else [weekday_index(day) for day in self.weekdays]
        most = MAX_CAPACITY if self.max_per_day is None else self.max_per_day
        return tuple(most * (day in weekdays) for day in range(7))

    @property
    def ward_before(self) -> str | None:
        """The ward of the pre-operative bed."""
        return self.preop_ward or (self.pathway[-1] if self.pathway else None)


@lru_cache(maxsize=1024)
def _stay_table(stay: Stay, pathway: tuple[str, ...]) -> StayTable:
    return stay.table(pathway)


def _check_before(presence: Mapping[str, tuple[float, ...]]) -> None:
    if sum(curve[0] for curve in presence.values()) > 1.001:
        raise ValueError("in preop_presence, the chances for the last night add up to more than 1")
    for ward, curve in presence.items():
        if len(curve) > MAX_PREOP_DAYS or any(later > earlier for earlier, later in pairwise(curve)):
            raise ValueError(f"preop_presence of {ward} must not rise, and has at most {MAX_PREOP_DAYS} values")
