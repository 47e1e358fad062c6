"""Who is waiting and who is in a bed, on the morning of a day."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Waiting(NamedTuple):
    label: str
    category: str
    listed: date
    booked: date | None = None
    priority: str | None = None
    due: date | None = None  # in place of the priority's own
    referred: date | None = None


class Inpatient(NamedTuple):
    """What is not known is drawn in each run, from the patients who could be in that ward by now."""

    label: str
    categories: tuple[str, ...]  # those that the patient may belong to; none means any
    ward: str | None
    since: date  # the day of the operation, or of the admission if there has been none
    awaits_operation: bool = False
    emergency: bool | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    """A list of inpatients shows who is in a bed on `date`. A log shows who was in one `the_night_before`."""

    date: date
    waiting: tuple[Waiting, ...] = ()
    inpatients: tuple[Inpatient, ...] = ()
    priorities: tuple[tuple[str, int], ...] = ()  # with their due days, where the list or the user says
    the_night_before: bool = False
    usual_list: bool = False  # in place of `waiting`: a list that keeps the electives going
    usual_beds: bool = False  # in place of `inpatients`: those whom the plan and the emergencies would have left

    def __repr__(self) -> str:
        return f"<Census of {self.date}: {len(self.waiting):,} waiting, {len(self.inpatients):,} in a bed>"


@dataclass(frozen=True)
class PresentList:
    """The waiting list as a fit needs it."""

    day: int
    patients: "pd.DataFrame"  # category as an index, priority, and listed, booked and referred as days
