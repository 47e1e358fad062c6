"""The model as its parts see it, so that none of them need import it."""

from typing import Protocol

from abm.care.alarms import Alarms
from abm.care.courses import Courses
from abm.measuring.log import Log
from abm.world.calendar import Calendar, Day
from planning.hospital.description import Hospital
from planning.planner.plan import Plan


class Site(Protocol):
    hospital: Hospital
    plan: Plan
    calendar: Calendar
    day: int
    shift: str
    today: Day
    next_night: int  # the day of the next count of beds: today, or tomorrow once the day shift has ended
    alarms: Alarms
    courses: Courses
    log: Log
