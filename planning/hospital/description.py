"""A hospital: its theatre, wards, categories of patient and dated changes."""

from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from planning.basics.limits import MAX_CATEGORIES, MAX_CYCLE_DAYS, MAX_LEVERS, MAX_PRIORITIES, MAX_SESSIONS, MAX_WARDS
from planning.basics.memory import remembered
from planning.basics.names import choose
from planning.basics.notebook import shown_as
from planning.hospital.before import BeforeWhatIf
from planning.hospital.capacities import Nursing, TheatreDescription, WardDescription
from planning.hospital.categories import Category
from planning.hospital.changes import Change
from planning.hospital.conflicts import Conflicts, conflicts
from planning.hospital.day_shift import DayShift, PoolOfHours, SessionsInRooms
from planning.hospital.fields import (
    THEATRE,
    Amount,
    Frozen,
    FrozenDict,
    Name,
    Numeric,
    Sealed,
    Setting,
    Text,
    Weekdays,
    on_day,
)
from planning.hospital.holidays import country_code, holidays_in
from planning.hospital.levers import Lever
from planning.hospital.priorities import Priority
from planning.hospital.sessions import Block, Session, Surgeon, Team, blocks_of
from planning.hospital.variation import Variation
from planning.hospital.weights import Weights

FORMAT_VERSION = 4  # each version only adds keys, so one reader serves all
_MOST_LISTS_SHOWN = 12

ResourceKind = Literal["theatre", "beds", "nursing"]


class Resource(NamedTuple):
    """Theatre hours, a ward's beds or a ward's nursing hours, in one shape."""

    name: str
    kind: ResourceKind
    ward: str | None
    capacity: tuple[float, ...]
    importance: float
    excess_weight: float
    targets: dict[Any, tuple[float, ...]]
    guessed: bool
    day_unit: bool

    @property
    def has_nights(self) -> bool:
        """Whether these are the beds of a ward in which patients sleep."""
        return self.kind == "beds" and not self.day_unit

    @property
    def label(self) -> str:
        name = self.name.capitalize() if self.kind == "theatre" else self.name
        return f"{name} {self.unit}s"

    @property
    def unit(self) -> str:
        if self.kind != "beds":
            return "hour"
        return "place" if self.day_unit else "bed"


class Hospital(Frozen):
    """Everything that the planner and the model know. Get one from `load_hospital`."""

    name: Name = "Hospital"
    note: Text = Field("", description="free text, such as where the figures come from")
    cycle_days: Annotated[int, Field(ge=7, le=MAX_CYCLE_DAYS, multiple_of=7), Numeric] = Field(
        28, description="length of the repeating plan, in whole weeks from a Monday"
    )
    operating_days: Weekdays = Field(
        ("Mon", "Tue", "Wed", "Thu", "Fri"), description="weekdays with elective operations"
    )
    start_date: date | None = Field(None, description="a Monday that is day 1 of the cycle")
    country: Annotated[Name, AfterValidator(country_code)] | None = Field(
        None, description='whose public holidays have no electives, such as "NO" or "GB-ENG"'
    )
    over_capacity_penalty: Amount = Field(
        1, description="extra cost to the planner of expected use above capacity (the paper's b)"
    )
    booking_notice_days: Annotated[int, Field(ge=1, le=90), Numeric] | None = Field(
        None, description="how far ahead patients are booked; a week if left out"
    )
    standard_weeks: Annotated[int, Field(ge=1, le=520), Numeric] = Field(
        18, description="with priorities: the wait that those still on the list should not have passed"
    )
    strategy: Annotated[dict[Name, Setting], Sealed] = Field(
        FrozenDict(), description="the hospital's own defaults for the options of run, such as foresight"
    )
    caution: Text = Field("", description="a doubt from the fit, which commands repeat until it is deleted")
    theatre: TheatreDescription = TheatreDescription()
    wards: tuple[WardDescription, ...] = Field((), max_length=MAX_WARDS)
    categories: tuple[Category, ...] = Field(min_length=1, max_length=MAX_CATEGORIES)
    weights: Weights = Weights()
    variation: Variation = Variation()
    changes: tuple[Change, ...] = Field((), max_length=1000)
    sessions: tuple[Session, ...] = Field((), max_length=MAX_SESSIONS)
    teams: tuple[Team, ...] = Field((), max_length=MAX_CATEGORIES)
    surgeons: tuple[Surgeon, ...] = Field((), max_length=MAX_SESSIONS)
    priorities: tuple[Priority, ...] = Field((), max_length=MAX_PRIORITIES)
    levers: tuple[Lever, ...] = Field((), max_length=MAX_LEVERS)
    before_what_if: BeforeWhatIf = BeforeWhatIf()

    _format_version: int = PrivateAttr(FORMAT_VERSION)

    @field_validator("operating_days")
    @classmethod
    def _some_operating_day(cls, days: tuple[str, ...]) -> tuple[str, ...]:
        if not days:
            raise ValueError("there is no operating day; name at least one weekday")
        return days

    @field_validator("start_date")
    @classmethod
    def _starts_on_monday(cls, start: date | None) -> date | None:
        if start and start.weekday():
            raise ValueError(f"{start} is a {start:%A}, and a cycle starts on a Monday")
        return start

    @field_validator("priorities")
    @classmethod
    def _with_the_others(cls, given: tuple[Priority, ...], known: ValidationInfo) -> tuple[Priority, ...]:
        """One priority for part of the patients leaves the others with the usual standard."""
        if len(given) != 1 or not 0 < given[0].share < 0.989:
            return given
        days = max(7 * known.data.get("standard_weeks", 0), given[0].due_days)
        return *given, Priority(name="Others", due_days=days, share=round(1 - given[0].share, 9))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if found := list(conflicts(self)):
            raise Conflicts(found)
        return self

    @classmethod
    def from_file(cls, data: dict[str, Any], format_version: int) -> Self:
        hospital = cls.model_validate(data)
        if format_version < 4 and hospital.levers:
            levers = tuple(lever.acting_on_its_evidence() for lever in hospital.levers)
            hospital = hospital.model_copy(update={"levers": levers})
        hospital._format_version = format_version
        return hospital

    @property
    def format_version(self) -> int:
        """The format version of the file from which it was read."""
        return self._format_version

    def __eq__(self, other: object) -> bool:
        """Compare what is described, whatever the version of the file."""
        return isinstance(other, Hospital) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    @property
    @remembered
    def resources(self) -> tuple[Resource, ...]:
        """The theatre, then each ward's beds and nursing hours."""
        found = [self._resource(THEATRE, "theatre", None, self.theatre_hours, self.theatre)]
        for ward in self.wards:
            found.append(self._resource(ward.name, "beds", ward.name, ward.beds, ward))
            if nursing := ward.nursing:
                found.append(self._resource(f"{ward.name} nursing", "nursing", ward.name, nursing.hours, nursing))
        return tuple(found)

    def _resource(
        self,
        name: str,
        kind: ResourceKind,
        ward: str | None,
        capacity: tuple[float, ...],
        part: TheatreDescription | WardDescription | Nursing,
    ) -> Resource:
        return Resource(
            name=name,
            kind=kind,
            ward=ward,
            capacity=self.daily(capacity),
            importance=part.importance,
            excess_weight=part.excess_weight,
            targets=part.targets,
            guessed=getattr(part, "guessed", False),
            day_unit=getattr(part, "day_unit", False),
        )

    @property
    @remembered
    def day_shift(self) -> DayShift:
        """The theatre by day, as whichever kind this hospital has."""
        return SessionsInRooms(self) if self.sessions else PoolOfHours(self)

    @property
    def before(self) -> "Hospital":
        """The hospital whose past this one has, and whose booking office. Without a what-if it is this one."""
        return self._before or self

    @property
    @remembered
    def _before(self) -> "Hospital | None":
        was = self.before_what_if
        if was == BeforeWhatIf():
            return None
        demand = "electives_per_cycle", "emergencies_per_day"
        earlier = {
            "categories": tuple(c.model_copy(update=was.of_part(c.name, *demand)) for c in self.categories),
            "teams": tuple(team.model_copy(update=was.of_part(team.name, "dropped_share")) for team in self.teams),
            "theatre": self.theatre.model_copy(update=was.of_theatre()),
            "before_what_if": BeforeWhatIf(),
        }
        return self.model_copy(update=earlier)

    @property
    def open_days(self) -> tuple[bool, ...]:
        """For each day of the cycle, whether electives are operated."""
        return self.day_shift.open_days

    @property
    @remembered
    def blocks(self) -> tuple[Block, ...]:
        """Each session on each of its days of the cycle."""
        return blocks_of(self.sessions, self.cycle_days, self.operating_days)

    @property
    def theatre_hours(self) -> tuple[float, ...]:
        """The day shift's hours on each day of the cycle."""
        return self.day_shift.hours

    @property
    def rooms(self) -> list[str]:
        return list(dict.fromkeys(session.room for session in self.sessions))

    @property
    def team_names(self) -> list[str]:
        """The teams of the categories that are operated."""
        names = []
        for category in self.categories:
            if category.team or category.operation_hours:
                names.append(category.team_name)
        return list(dict.fromkeys(names))

    def team(self, name: str) -> Team:
        """Return the team of this name. One that is not described has no limits."""
        described = next((team for team in self.teams if team.name == name), None)
        return described or Team(name=name)

    def surgeon(self, name: str) -> Surgeon:
        """Return the surgeon of this name. One who is not described has the defaults."""
        described = next((surgeon for surgeon in self.surgeons if surgeon.name == name), None)
        return described or Surgeon(name=name)

    @property
    def patients_per_cycle(self) -> list[float]:
        """Each category's electives and emergencies together."""
        return [c.electives_per_cycle + sum(self.daily(c.emergencies_per_day)) for c in self.categories]

    @property
    def notice_days(self) -> int:
        """How far ahead patients are booked. It is further than usual if somebody must be in a bed before that."""
        before = max([0, *(len(nights) for category in self.categories for nights in category.before.values())])
        return max(self.booking_notice_days, before) if self.booking_notice_days else max(7, before + 1)

    @property
    def least_urgent(self) -> Priority:
        return max(self.priorities, key=lambda priority: priority.due_days)

    def priority(self, name: str | None) -> Priority:
        """Return the priority of this name. Whoever has none is the least urgent."""
        named = next((priority for priority in self.priorities if priority.name == name), None)
        return named or self.least_urgent

    def priority_shares(self, category: Category) -> list[float]:
        """Return each priority's share of this category's new electives."""
        own = category.priority_shares
        shares = [own.get(priority.name, 0) if own else priority.share for priority in self.priorities]
        return [share / (sum(shares) or 1) for share in shares]

    @property
    def has_current_plan(self) -> bool:
        return any(category.current_slots for category in self.categories)

    @property
    def plans_like_the_paper(self) -> bool:
        """Whether its slots are planned anew, in a pool of hours."""
        return not (self.sessions or self.has_current_plan)

    @property
    def drops_sessions(self) -> bool:
        """Whether teams have shares of dropped sessions, or had them before a what-if."""
        return any(self.day_shift.dropped.values()) or any(self.before_what_if.dropped_share.values())

    @property
    def has_own_lists(self) -> bool:
        """Whether any surgeon operates only their own patients."""
        return any(surgeon.new_patients for surgeon in self.surgeons)

    @property
    def has_backlog(self) -> bool:
        return any(category.backlog for category in self.categories)

    def __repr__(self) -> str:
        return f"<Hospital {self.name}: {len(self.categories)} categories, {len(self.wards)} wards>"

    def _repr_html_(self) -> str:
        rows = [
            {
                "category": category.name,
                "team": category.team or "",
                "electives per cycle": category.electives_per_cycle,
                "emergencies per cycle": patients - category.electives_per_cycle,
                "hours": category.operation_hours,
                "nights": category.stays.means.sum(),
            }
            for category, patients in zip(self.categories, self.patients_per_cycle, strict=True)
        ]
        return shown_as(self, rows)

    def without_variation(self) -> Self:
        """Return the hospital in which demand is steady and every session is held."""
        # Not quite 0, so that a day which a waiting list has filled still shows which sessions are dropped.
        teams = tuple(team.model_copy(update={"dropped_share": 1e-9 * team.dropped_share}) for team in self.teams)
        earlier = FrozenDict({name: 1e-9 * share for name, share in self.before_what_if.dropped_share.items()})
        before = self.before_what_if.model_copy(update={"dropped_share": earlier})
        return self.model_copy(update={"variation": Variation(), "teams": teams, "before_what_if": before})

    def changes_on(self, day: date) -> list[Change]:
        """Return the changes that apply on this day, of which a public holiday is one."""
        changes = [change for change in self.changes if change.applies(day)]
        if self.country and (name := holidays_in(self.country, day.year).get(day)):
            changes.append(Change(name=name[:200], start=day, no_electives=True))
        return changes

    def has_electives_on(self, day: date) -> bool:
        """Return whether no holiday or other change drops the day's slots."""
        return not any(change.no_electives for change in self.changes_on(day))

    @property
    def has_dates(self) -> bool:
        """Whether a run depends on the date on which it starts."""
        return bool(self.country or self.variation.has_seasons or any(change.start for change in self.changes))

    def daily(self, pattern: tuple[float, ...]) -> tuple[float, ...]:
        """Return a pattern of 1 or 7 values, written out over the cycle."""
        return tuple(on_day(pattern, t) for t in range(self.cycle_days))

    def category(self, name: str) -> Category:
        by_name = {category.name: category for category in self.categories}
        return by_name.get(name) or by_name[choose("category", name, by_name)]

    def resource(self, name: str) -> Resource:
        return next(resource for resource in self.resources if resource.name == name)

    def most_slots(self, category: Category) -> tuple[int, ...]:
        """Return for each day of the cycle the most electives of a category that its limits allow."""
        limits = category.weekly_limits
        return tuple(limits[t % 7] if is_open else 0 for t, is_open in enumerate(self.open_days))


def shown_lists(hospital: Hospital) -> dict[str, list[str]]:
    """Return the lists as people are shown them, with their categories: by team if there are too many to take in."""
    if len(hospital.categories) <= _MOST_LISTS_SHOWN or len(hospital.team_names) <= 1:
        return {category.name: [category.name] for category in hospital.categories}
    lists: dict[str, list[str]] = {team: [] for team in hospital.team_names}
    for category in hospital.categories:
        shown = category.team_name if category.team_name in lists else category.name
        lists.setdefault(shown, []).append(category.name)
    return lists
