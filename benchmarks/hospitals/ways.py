"""What a hospital is and how it behaves, as plain records. Days are ordinals, and times are minutes."""

from dataclasses import dataclass
from typing import Literal

DAY = 24 * 60
YEAR = 52 * 7
ICU = "ICU"
MEDICINE = "General Medicine"


def weekday(day: int) -> int:
    """Monday is 0."""
    return (day - 1) % 7


@dataclass(frozen=True)
class Procedure:
    name: str
    share: float  # a weight among the team's referrals
    minutes: float  # the mean time in the room
    day_cases: float  # the share listed as day cases
    nights: float  # an inpatient's mean stay on a ward
    intensive_care: float = 0.0  # the share of inpatients who go there first
    urgency: float = 1.0  # multiplies the odds of every priority above routine


@dataclass(frozen=True)
class Session:
    week: int  # of the rota, from 0; the week of the export is week 0
    weekday: int
    room: str
    start: int
    end: int
    team: str
    surgeon: str


@dataclass(frozen=True)
class Team:
    name: str
    ward: str
    surgeons: dict[str, int]  # each one's minutes in the rota, which referrals follow
    own_lists: bool
    names_consultant: bool  # on the waiting list, which a pooled team may do too
    procedures: tuple[Procedure, ...]
    referrals: float  # a week, in the middle of the exports
    first_wait: float  # the weeks that routine patients wait when the burn-in starts
    late_start: float  # mean minutes
    stay_factor: float  # multiplies its patients' stays, whatever the procedure
    emergencies: float  # admitted a week
    emergency_procedures: tuple[Procedure, ...]


@dataclass(frozen=True)
class Priority:
    """Whoever has most points comes next: the head start, and `rate` for each day waited."""

    label: str
    share: float
    target: int  # days
    notice: int  # the days ahead at which it is last offered a list, in whole weeks
    head_start: float
    rate: float


@dataclass(frozen=True)
class Booking:
    order: str  # the name of the rule that the priorities' points spell out
    priorities: tuple[Priority, ...]  # the most urgent first
    noise: float  # the spread of a patient's place in the queue, as a share of the target
    fill: float  # the most booked minutes for each minute of a session
    bias: float  # booked minutes over true minutes with their turnover
    held_back: float  # the share of each list kept until the shortest notice, and then given out by urgency
    last_call: bool  # at the first priority's notice, whatever room is left is offered to anybody
    reach: int  # how far down each priority the office looks for a case that fits; 0 fills no gaps
    leaving: float  # the share of the list that leaves in a week without an operation


@dataclass(frozen=True)
class Theatres:
    turnover: float  # mean minutes
    spread: float  # of the logarithm of an operation's length
    overrun: int  # a case is cancelled if it is expected to end more than this after the session
    patient_cancels: float  # the chance on the day
    leave_weeks: int  # for each surgeon in a year
    backfill: float  # the chance that a free colleague takes the session
    christmas: float  # the share of sessions dropped from 21 December to 3 January
    summer: float  # and in August
    public_holidays: bool


@dataclass(frozen=True)
class Ward:
    name: str
    beds: int
    overflow: str | None = None  # where its patients go when it is full
    medical: float = 0.0  # medical patients a week, who come only if a bed is free


@dataclass(frozen=True)
class Care:
    pressure: str  # "tight" or "roomy"
    day_unit: str | None  # its name in the ward spells; it never fills
    admits_before_theatre: bool  # or else an elective spell starts after recovery
    spread: float  # of the logarithm of a stay
    weekend_delay: float  # the chance that a discharge due at the weekend waits for Monday
    medical_season: float  # midwinter's arrivals are this share above the mean, and midsummer's below
    emergency_season: float


@dataclass(frozen=True)
class Ways:
    seed: int
    exported_on: int
    weeks_exported: int
    columns: tuple[str, ...]  # the optional ones that the exports have
    lists: str  # "short", "long" or "growing"
    growth: float  # of referrals, in a year
    rota_weeks: int
    booking: Booking
    theatres: Theatres
    care: Care
    wards: tuple[Ward, ...]  # intensive care is the last
    teams: tuple[Team, ...]
    rota: tuple[Session, ...]

    @property
    def first_exported(self) -> int:
        return self.exported_on - 7 * self.weeks_exported

    @property
    def opened_on(self) -> int:
        """The first day of the burn-in."""
        return self.first_exported - YEAR

    def booked_minutes(self, procedure: Procedure) -> int:
        return 5 * round(self.booking.bias * (procedure.minutes + self.theatres.turnover) / 5)

    def effects(self) -> dict[str, bool]:
        """Which effects the hospital has. One that is False is wholly absent, so a claim of it is false."""
        return {
            "season": bool(self.care.medical_season or self.care.emergency_season),
            "growth": bool(self.growth),
            "overflow": any(ward.overflow for ward in self.wards),
            "own_lists": any(team.own_lists for team in self.teams),
            "slow_weeks": bool(self.theatres.christmas or self.theatres.summer),
            "public_holidays": self.theatres.public_holidays,
            "surgeons_leave": bool(self.theatres.leave_weeks),
            "leaving": bool(self.booking.leaving),
            "weekend_discharge": bool(self.care.weekend_delay),
            "late_starts_differ": len({team.late_start for team in self.teams}) > 1,
            "stays_differ": len({team.stay_factor for team in self.teams}) > 1,
            "medical_patients": any(ward.medical for ward in self.wards),
            "emergencies": any(team.emergencies for team in self.teams),
            "late_starts": any(team.late_start for team in self.teams),
            "patients_cancel": bool(self.theatres.patient_cancels),
            "day_unit": bool(self.care.day_unit),
            "gaps_filled": bool(self.booking.reach),
            "room_held_back": bool(self.booking.held_back),
        }


@dataclass(frozen=True)
class Decision:
    """A change that holds from the day of the export.

    beds: `amount` more in the ward.
    sessions: `amount` more a week for the team, of `minutes` each, lost to leave and holidays like its others.
    stays: the team's ward stays, elective and emergency, change by the share `amount` (-0.2 is a fifth shorter).
    elective stays: the same, but its emergencies stay as long as before.
    demand: the team's referrals change by the share `amount`.
    """

    kind: Literal["beds", "sessions", "stays", "elective stays", "demand"]
    target: str
    amount: float
    minutes: int = 0
