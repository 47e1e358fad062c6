"""What agents report: flat records of plain data. All counts and tables are worked out from these."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Particulars(NamedTuple):
    """Who a patient is, and where they are to be operated or were."""

    key: str
    team: str | None
    surgeon: str | None
    room: str | None
    priority: str | None


class Event(NamedTuple):
    """Something that happened to a patient. `for_day` is the day booked, or the day that was short."""

    day: int
    shift: str
    patient: Any  # their number; None for what an agent has said
    category: str  # or else the agent's class
    urgency: str
    action: str
    resource: str | None
    for_day: int | None
    projected: float | None
    limit: float | None
    note: str | None
    waited: float  # days from arrival to the operation, or so far
    who: Particulars | None = None  # if decisions are recorded


class ListDecided(NamedTuple):
    """One day's electives by category."""

    day: int
    planned: Mapping[str, int]
    booked: Mapping[str, int]
    cancelled: Sequence[str]  # a category for each patient
    missed: Sequence[str]  # likewise, of those who fell out for any other reason


class BookingCancelled(NamedTuple):
    """A booking that was cancelled without being on the day's list: ahead of its day, or in a closed session."""

    day: int
    category: str


class Listed(NamedTuple):
    """Electives who joined the lists together. Each has an event too, if days are recorded."""

    categories: Sequence[str]


class DayEnded(NamedTuple):
    """What a day used, counted once its day shift is over."""

    day: int
    use: Sequence[float]  # per resource
    capacity: Sequence[float]  # likewise; what follows the last resource is of later days
    night_hours: float
    operating_hours: float  # with a patient in the room, by night and by day
    overtime: float  # of the day shift; with sessions, one that ends early does not make up for one that ends late
    blocked: Sequence[str]  # for each patient who waits for a bed in a full ward, that ward
    displaced: Sequence[str]  # likewise for each who was sent to another ward
    waiting: Mapping[str, int] | None  # patients without a date by category, if tables are kept


class PatientRow(NamedTuple):
    """A patient who has gone, or one who is still there when a table is asked for."""

    patient: int
    category: str
    urgency: str
    state: str
    arrival_day: int
    booked_day: int | None
    operation_day: int | None
    departure_day: int | None
    days_waited: int | None
    cancellations: int
    operation_hours: float
    more: Mapping[str, Any]  # the days in each ward, and a subclass's own attributes


class StillWaiting(NamedTuple):
    """An elective who is not yet operated when results are asked for."""

    category: str
    days: int
    cancellations: int
    refused_by: str | None  # the resource that could never take them, if they were set aside
    priority: str | None
    overdue: bool
    days_on_clock: int  # since the referral, or else since listing
    days_since_cancelled: int  # since the first time; 0 if never


class OperatedElective(StillWaiting):
    """How an elective with a priority stood on the day of the operation."""


class SessionEnded(NamedTuple):
    """How a session went. Time outside any session is reported as a session of no length."""

    room: str
    team: str | None
    emergency: bool
    hours: float
    used: float  # with a patient in the room, within the planned times
    overtime: float
    cases: int
    cancelled: int  # for lack of time


class SessionDropped(NamedTuple):
    """A session of the timetable that was not held."""

    room: str
    team: str


class EmergencyWaited(NamedTuple):
    """How long an emergency waited from arrival to the room."""

    category: str
    hours: float


OfPatients = Event | Listed | BookingCancelled | PatientRow | OperatedElective | EmergencyWaited
Report = OfPatients | ListDecided | DayEnded | SessionEnded | SessionDropped
