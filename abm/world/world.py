"""Where a run begins in time, and the sources of its days and its patients."""

from datetime import timedelta

from abm.world.arrivals import Arrivals
from abm.world.calendar import Calendar
from abm.world.chance import Chance
from abm.world.demand import Demand
from abm.world.demand_path import DemandPath
from abm.world.opening import days_before_new_schedule, position_in_cycle
from abm.world.timetable import Timetable
from abm.world.turnout import Turnout
from planning.hospital.description import Hospital
from planning.hospital.variation import YEAR, Variation
from planning.planner.plan import Plan
from planning.records.census import Census


class World:
    """`eve` is the day before the first that is simulated. `first_monday` is the date of day 1, if there is one."""

    def __init__(
        self, hospital: Hospital, chance: Chance, census: Census | None, cycles: int | None, warmup: int
    ) -> None:
        self._hospital, self._chance, self._census = hospital, chance, census
        self.first_monday, self.eve = hospital.start_date, -warmup * hospital.cycle_days
        if census:
            self.first_monday, self.eve = position_in_cycle(hospital, census.date)
        self._path = self._demand_path(cycles)
        starts_empty = warmup and not hospital.has_backlog  # its first lists then belong to the warm-up
        past = hospital if starts_empty else hospital.before
        self.demand = Demand(hospital, past, self.eve + 1, self.first_monday, self._path)
        self.arrivals = Arrivals(self.demand, chance, self.eve - 6)

    def calendar_for(
        self, plan: Plan, timetable: type[Timetable], turnout: type[Turnout], guesses_bind: bool, whole_beds: bool
    ) -> Calendar:
        hospital, census = self._hospital, self._census
        varies = hospital.variation.of_slots or hospital.drops_sessions
        days_to_wait = days_before_new_schedule(hospital, plan, census) if census else 0
        calendar = Calendar(
            hospital,
            self.first_monday,
            timetable(hospital, Plan.current(hospital) if days_to_wait else plan),
            turnout(hospital, self._chance, self._path) if self._path and varies else None,
            guesses_bind=guesses_bind,
            whole_beds=whole_beds,
        )
        if days_to_wait:
            calendar.follow_from(self.eve + days_to_wait + 1, timetable(hospital, plan))
        return calendar

    def branch(self, seed: int, booked_until: int) -> Chance:
        """Draw another future. Leave is known by the week, so every week with a booked day stays as it is."""
        sunday = booked_until + -booked_until % 7
        self._chance.branch(seed, sunday)
        if self._path:
            self._path.branch(self._chance.seed, sunday)
        self.arrivals.forget_the_future()
        return self._chance

    def _demand_path(self, cycles: int | None) -> DemandPath | None:
        hospital, census = self._hospital, self._census
        if hospital.variation == Variation() and not hospital.drops_sessions:
            return None
        first_date = self.first_monday and self.first_monday + timedelta(self.eve)
        years = (cycles or 0) * hospital.cycle_days / YEAR
        turned = census is None and abs(years - round(years)) > 0.1 * years  # or some seasons would count more
        return DemandPath(hospital, self._chance, self.eve + 1, first_date, present=bool(census), turned=turned)
