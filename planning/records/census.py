"""Who is waiting and who is in a bed, on the morning of a day."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

from planning.hospital.amending import with_priorities, with_referral_delays
from planning.hospital.description import Hospital

if TYPE_CHECKING:
    import pandas as pd


class Waiting(NamedTuple):
    label: str
    category: str
    listed: dt.date
    booked: dt.date | None = None
    priority: str | None = None
    due: dt.date | None = None  # in place of the priority's own
    referred: dt.date | None = None
    surgeon: str | None = None
    procedure: str | None = None  # as the list has it


class Inpatient(NamedTuple):
    """What is not known is drawn in each run, from the patients who could be in that ward by now."""

    label: str
    categories: tuple[str, ...]  # those that the patient may belong to; none means any
    ward: str | None
    since: dt.date  # the day of the operation, or of the admission if there has been none
    awaits_operation: bool = False
    emergency: bool | None = None
    stay: tuple[int, ...] | None = None  # the whole of it, for one who has been operated in another model


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    """A list of inpatients shows who is in a bed on `date`. A log shows who was in one `the_night_before`."""

    date: dt.date
    waiting: tuple[Waiting, ...] = ()
    inpatients: tuple[Inpatient, ...] = ()
    priorities: tuple[tuple[str, int], ...] = ()  # with their due days, where the list or the user says
    the_night_before: bool = False
    usual_list: bool = False  # in place of `waiting`: a list that keeps the electives going
    usual_beds: bool = False  # in place of `inpatients`: those whom the plan and the emergencies would have left
    gap_days: int = 0  # the days just before `date` that the log does not cover; `inpatients` are from before them
    counts_from_referral: bool = False  # whether the list shows only that, and not when anyone was listed

    def shows_standard(self, hospital: Hospital) -> bool:
        """Return whether new patients' clocks run as those on the list do, so that they can be held to one standard."""
        return not self.counts_from_referral or any(team.referral_days for team in hospital.teams)

    def carried_on_to(self, later: dt.date) -> Self:
        """Return the census as the start of a later day. What happened meanwhile is drawn in each run."""
        return replace(self, date=later, gap_days=self.gap_days + (later - self.date).days)

    def with_beds_of(self, other: Self) -> Self:
        """Return this waiting list together with the inpatients of another census of the same day."""
        of_the_list = ("waiting", "priorities", "usual_list", "counts_from_referral")
        return replace(other, **{name: getattr(self, name) for name in of_the_list})

    def applied_to(self, hospital: Hospital) -> Hospital:
        """Return the hospital whose new patients have this list's priorities, and its delays from referral."""
        team_of = {category.name: category.team_name for category in hospital.categories}
        delays = defaultdict(list)
        if any(patient.referred for patient in self.waiting):
            for patient in self.waiting:
                clock_start = patient.referred or patient.listed
                delays[team_of[patient.category]].append((patient.listed - clock_start).days)
        return with_referral_delays(with_priorities(hospital, self.priorities), delays)

    def __repr__(self) -> str:
        return f"<Census of {self.date}: {len(self.waiting):,} waiting, {len(self.inpatients):,} in a bed>"


@dataclass(frozen=True)
class PresentList:
    """The waiting list as a fit needs it."""

    day: int
    patients: "pd.DataFrame"  # category as an index, procedure, priority and surgeon, and the dates as days
