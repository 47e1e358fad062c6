"""The model as its agents see it. They need no more, so none of them imports it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from abm.agents.courses import Courses
    from abm.agents.intake import Intake
    from abm.agents.patient import Patient
    from abm.agents.projection import Projection
    from abm.agents.scheduler import ORScheduler
    from abm.agents.ward import Ward
    from abm.measuring.log import Log
    from abm.world.calendar import Calendar, Day
    from planning.hospital.description import Hospital
    from planning.hospital.discharges import Discharges
    from planning.planner.plan import Plan


class Surroundings(Protocol):
    hospital: Hospital
    plan: Plan
    calendar: Calendar
    day: int
    shift: str
    today: Day
    next_night: int  # the day of the next count of beds: today, or tomorrow once the day shift has ended
    alarms: dict[int, list[Patient]]  # day -> the sleeping patients to wake as it begins
    wards: dict[str, Ward]
    scheduler: ORScheduler
    intake: Intake
    courses: Courses
    discharges: Discharges
    projection: Projection
    log: Log
