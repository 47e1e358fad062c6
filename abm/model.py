"""The Mesa model: a hospital stepping through night and day shifts."""

import datetime
import inspect
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import mesa
import pandas as pd

from abm.agents.courses import Courses
from abm.agents.handover import census_of
from abm.agents.intake import Intake
from abm.agents.overrun import ELECTIVE, EMERGENCY, read_overrun
from abm.agents.patient import Patient
from abm.agents.patient_records import row_of
from abm.agents.projection import Projection, TonightsTest
from abm.agents.rooms import Rooms
from abm.agents.scheduler import ORScheduler
from abm.agents.theatre import Pool, Theatre
from abm.agents.ward import Ward, out_of_place
from abm.batching.collecting import MODES, Collecting
from abm.measuring.events import DayEnded, Listed, PatientRow
from abm.measuring.log import Log, Tally
from abm.measuring.results import Results
from abm.measuring.summary import Summary, summarise
from abm.measuring.tables import LEVELS, Records
from abm.rules.admission import AdmissionRule
from abm.rules.booking import BookingRule
from abm.rules.by_name import ADMISSION, FLEXIBILITY, read_rule
from abm.strategy import OPTIONS, Strategy, WhatIf
from abm.world.arrivals import Arrivals
from abm.world.calendar import Calendar
from abm.world.chance import Chance, as_seed
from abm.world.demand import Demand
from abm.world.demand_path import DemandPath
from abm.world.opening import days_before_new_schedule, position_in_cycle
from abm.world.timetable import PoolTimetable, SessionTimetable, Timetable
from abm.world.turnout import PoolTurnout, SessionTurnout, Turnout
from planning.basics.errors import InputError, whole_number
from planning.basics.names import choose, hint
from planning.basics.notebook import shown_as
from planning.files.public import as_hospital, as_plan
from planning.hospital.description import Hospital
from planning.hospital.discharges import discharges
from planning.hospital.variation import YEAR, Variation
from planning.hospital.weights import Weights
from planning.planner.plan import Plan
from planning.records.census import Census

Agent = TypeVar("Agent")
# Mesa 3.5's batch_run would overwrite a named `seed` with None, and its SolaraViz passes a `scenario` on Reset.
_UNNAMED = ("seed", "scenario")


class _KindOfTheatre(NamedTuple):
    timetable: type[Timetable]
    turnout: type[Turnout]
    theatre: type[Theatre]


_POOL = _KindOfTheatre(PoolTimetable, PoolTurnout, Pool)
_SESSIONS = _KindOfTheatre(SessionTimetable, SessionTurnout, Rooms)


class HospitalModel(mesa.Model):
    """One `step()` is one shift, night then day. `day` and `shift` name the shift that ran last.

    Args:
        hospital: a Hospital or its file; the paper's Thorax Centre if left out.
        plan: a Plan or its file; solved for `overplanning` if left out.
        cycles: cycles to measure; None runs without end.
        warmup: cycles that come first and are not measured. Their days are numbered 0 and below.
        warm_up_with: the keywords of another model, such as `hospital` and `plan`, that runs the warm-up. This one
            takes its patients over on day 1, so that whatever differs begins on the first measured day.
        record: "indicators"; "days" adds a table of days, "tables" one of patients, "decisions" every decision.
        collect: when the DataCollector collects: at the "end", after all "shifts", or "agents" too.
        patient_class, ward_class, scheduler_class: Patient, Ward and ORScheduler, or subclasses.
        census: who waits and who is in a bed at the start, from `load_census`.
        replicate: which of a seed's independent runs this is.
        rng: the seed; `seed=` means the same. Left out, it is 0 if `replicate` is given, else random.
    """

    def __init__(
        self,
        hospital: Hospital | str | Path | None = None,
        *,
        plan: Plan | str | Path | None = None,
        cycles: int | None = 13,
        warmup: int = 0,
        warm_up_with: Mapping[str, Any] | None = None,
        record: str = "indicators",
        collect: str = "end",
        patient_class: type[Patient] = Patient,
        ward_class: type[Ward] = Ward,
        scheduler_class: type[ORScheduler] = ORScheduler,
        census: Census | None = None,
        replicate: int | None = None,
        rng: Any = None,
        **kwargs: Any,
    ) -> None:
        for name in kwargs.keys() - {*OPTIONS, *_UNNAMED}:
            known = {*inspect.signature(HospitalModel).parameters, "seed"} - {"kwargs"}
            raise TypeError(f'HospitalModel has no setting "{name}". {hint(name, known)}')
        self.seed = as_seed(kwargs.get("seed"), rng, replicate)
        self.replicate = whole_number("replicate", replicate or 0)
        chance = Chance(self.seed, self.replicate)
        super().__init__(rng=int(chance["mesa"].integers(2**31)))
        self.cycles = None if cycles is None else whole_number("cycles", cycles, 1)
        self.warmup = whole_number("warmup", warmup)
        self.patient_class = _subclass("patient_class", patient_class, Patient)
        self._collecting = Collecting(self, choose("collect", collect, MODES), self._row, _recorded(patient_class))
        record = choose("record", record, LEVELS)

        self.hospital = WhatIf.of(kwargs).applied_to(as_hospital(hospital))
        if census:
            self.hospital = census.applied_to(self.hospital)
        self.strategy = strategy = Strategy.of(self.hospital, kwargs)
        self.weights = self.hospital.weights if strategy.weights is None else Weights.read(strategy.weights)
        booking = read_rule("flexibility", strategy.flexibility, BookingRule, FLEXIBILITY)
        admission = read_rule("admission", strategy.admission, AdmissionRule, ADMISSION)
        overruns = (
            read_overrun("elective_overrun", strategy.elective_overrun, ELECTIVE),
            read_overrun("emergency_overrun", strategy.emergency_overrun, EMERGENCY),
        )
        self.plan = as_plan(plan, self.hospital, strategy.overplanning)
        kind = _SESSIONS if self.hospital.day_shift.has_clock else _POOL

        # The model stands at the end of the day before its first.
        taken_over = self._warmed_up(warm_up_with) if warm_up_with is not None and self.warmup else None
        first_monday, self._eve = self._beginning(census, is_warm=bool(taken_over))
        self.day, self.shift, self.next_night = self._eve, "day", self._eve + 1
        path = self._demand_path(chance, first_monday, census)
        self.calendar = self._new_calendar(kind, chance, path, first_monday, census)
        starts_empty = self._eve < 0 and not self.hospital.has_backlog  # its first lists then belong to the warm-up
        past = self.hospital if starts_empty else self.hospital.before
        self._demand = Demand(self.hospital, past, self._eve + 1, first_monday, path)
        self.today = self.calendar[self.day]
        self.log = Log(Tally(self.hospital, self.weights), Records(self.hospital, record, first_monday))
        self.alarms: dict[int, list[Patient]] = defaultdict(list)
        self._period_ends = _period_ends(self.cycles, self.warmup, self.hospital.cycle_days)

        ward_class = _subclass("ward_class", ward_class, Ward)
        self.wards = {ward.name: ward_class(self, ward.name) for ward in self.hospital.wards}
        self._last_ward_first = list(self.wards.values())[::-1]  # so that a move onwards frees a bed in time
        self.discharges = discharges(self.hospital)
        self.courses = Courses(self.hospital, self.wards, strategy.foresight == "known", strategy.counts_whole_beds)
        self.projection = (TonightsTest if strategy.bed_check == "tonight" else Projection)(self, overruns)
        self.intake = Intake(self, Arrivals(self._demand, chance, self.day - 6), patient_class)
        theatre = kind.theatre(self, emergency_may_start=strategy.theatre_overrun == "start")
        self.scheduler = _subclass("scheduler_class", scheduler_class, ORScheduler)(self, theatre, booking, admission)

        self.census_patients: list[Patient] = []
        if census:
            self.census_patients = self.intake.open_with(census)
        elif taken_over:
            self.intake.open_with(taken_over)
        else:
            self.intake.open_lists()
        self.log.report(Listed([patient.category.name for patient in self.scheduler.everyone()]))
        self.scheduler.book_opening_days()

    def step(self) -> None:
        """Run one shift: the wards step, then the patients, and then the scheduler."""
        if self.shift == "day":
            self._begin_night()
        else:
            self._begin_day_shift()
        for ward in self._last_ward_first:
            ward.step()
        if self.patient_class.step is not Patient.step:  # plain patients sleep until their alarm
            for patient in self.patients:
                if not patient.has_gone:
                    patient.step()
        self.scheduler.step()
        if self.shift == "day":
            self._end_day()
        if self._collecting.every_shift:
            self._collecting.after_shift()

    # Stepping in

    def add_emergency(self, category: str, stay: Sequence[int] | None = None) -> None:
        """Send in an emergency, who arrives in the next shift. `stay` gives days per ward, or is drawn."""
        self.intake.add_emergency(category, stay)

    def add_elective(self, category: str, stay: Sequence[int] | None = None) -> Patient:
        """Put a patient on a waiting list, now."""
        return self.intake.add_elective(category, stay)

    def close_beds(self, ward: str, beds: int = 1, days: int | None = None) -> None:
        """Close beds from now, for `days` days or for good. Nobody is put out of a bed."""
        ward, beds = choose("ward", ward, self.wards), whole_number("beds", beds, 1)
        if beds > (most := max(self.wards[ward].beds.capacity)):
            raise InputError(f"{ward} has only {most:.0f} beds open this week, so {beds} cannot be closed.")
        self._change_beds(ward, -beds, days)

    def open_beds(self, ward: str, beds: int = 1, days: int | None = None) -> None:
        """Open closed or extra beds from now, for `days` days or for good."""
        self._change_beds(choose("ward", ward, self.wards), whole_number("beds", beds, 1), days)
        self.scheduler.put_in_front(self.scheduler.set_aside.release())

    # Looking

    @property
    def date(self) -> datetime.date | None:
        """Today's date, if the hospital has a start_date."""
        return self.calendar.date(self.day)

    @property
    def total_steps(self) -> int | None:
        """The shifts of a whole run, warm-up included."""
        return self.cycles and 2 * (self.cycles * self.hospital.cycle_days - self._eve)

    @property
    def patients(self) -> list[Patient]:
        return [agent for agent in self.agents if isinstance(agent, Patient)]

    @property
    def records(self) -> Records:
        return self.log.records

    @property
    def datacollector(self) -> Any:
        return self._collecting.collector

    @datacollector.setter
    def datacollector(self, collector: Any) -> None:
        self._collecting.replace(collector)

    def summary(self) -> Summary:
        tally = self.log.tally
        expected = self._demand.expected_electives(self.day - tally.days + 1, tally.days)
        return summarise(tally, self.scheduler.still_waiting(), expected, self.hospital, self.weights)

    def indicators(self) -> dict[str, float]:
        """Return every indicator, over the measured days so far."""
        return self.summary().indicators

    def results(self) -> Results:
        """Return the indicators with intervals, tables by category and resource, and warnings."""
        return Results(self.hospital, [self.summary()])

    def patient_table(self) -> pd.DataFrame:
        """Return a row per patient. Needs `record="tables"`."""
        return self.records.patient_table(list(map(row_of, self.patients)))

    def day_table(self) -> pd.DataFrame:
        """Return a row per day. Needs `record="tables"`."""
        return self.records.day_table()

    def decision_table(self) -> pd.DataFrame:
        """Return a row per decision, with its reason. Needs `record="decisions"`."""
        return self.records.decision_table()

    def event_table(self, first_monday: datetime.date | None = None) -> pd.DataFrame:
        """Return every event with a case, an activity and a timestamp, for process mining. Needs `record="decisions"`.

        Day 1 is `first_monday`, the hospital's start_date or 1 January 2024. Times show only the shift and the order.
        """
        return self.records.event_table(first_monday)

    def recorded_tables(self) -> dict[str, pd.DataFrame]:
        """Return whichever tables were recorded, by name."""
        tables: dict[str, pd.DataFrame] = {}
        if self.log.tables:
            tables |= {"patients": self.patient_table(), "days": self.day_table()}
        if self.log.decisions:
            tables |= {"decisions": self.decision_table(), "events": self.event_table()}
        return tables

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.hospital.name}: day {self.day}, {self.shift} shift>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.results().indicator_table())

    def _change_beds(self, ward: str, amount: int, days: int | None) -> None:
        last = math.inf if days is None else self.next_night + whole_number("days", days, 1) - 1
        self.calendar.intervene(ward, amount, self.day, last)
        self.today = self.calendar[self.day]

    def _warmed_up(self, keywords: Mapping[str, Any]) -> Census:
        """Run the warm-up in another model, with other patients than those who come later."""
        seed = int(Chance(self.seed, 0)["warm-up"].integers(2**31))
        earlier = HospitalModel(**keywords, cycles=self.cycles, warmup=self.warmup, seed=seed, replicate=self.replicate)
        while earlier.next_night < 1:
            earlier.step()
        return census_of(earlier)

    def _beginning(self, census: Census | None, is_warm: bool) -> tuple[datetime.date | None, int]:
        """Return the date of day 1, if there is one, and the day before the first that is simulated."""
        if census is None:
            return self.hospital.start_date, 0 if is_warm else -self.warmup * self.hospital.cycle_days
        if self.warmup:
            raise InputError("A census is the starting state, so there can be no warm-up.")
        return position_in_cycle(self.hospital, census.date)

    def _demand_path(self, chance: Chance, monday: datetime.date | None, census: Census | None) -> DemandPath | None:
        hospital = self.hospital
        if hospital.variation == Variation() and not hospital.drops_sessions:
            return None
        first_date = monday and monday + datetime.timedelta(self._eve)
        years = (self.cycles or 0) * hospital.cycle_days / YEAR
        turned = census is None and abs(years - round(years)) > 0.1 * years  # or some seasons would count more
        return DemandPath(hospital, chance, self._eve + 1, first_date, present=bool(census), turned=turned)

    def _new_calendar(
        self,
        kind: _KindOfTheatre,
        chance: Chance,
        path: DemandPath | None,
        first_monday: datetime.date | None,
        census: Census | None,
    ) -> Calendar:
        hospital, turnout = self.hospital, None
        if path and (hospital.variation.of_slots or hospital.drops_sessions):
            turnout = kind.turnout(hospital, chance, path)
        calendar = Calendar(
            hospital,
            first_monday,
            kind.timetable(hospital, self.plan),
            turnout,
            guesses_bind=self.strategy.guessed_capacity == "binding",
            whole_beds=self.strategy.counts_whole_beds,
        )
        if census and (days := days_before_new_schedule(hospital, self.plan, census)):
            calendar.follow_until(self._eve + days, kind.timetable(hospital, Plan.current(hospital)))
        return calendar

    def _begin_night(self) -> None:
        """Turn to a new day, and wake the patients who are due to move on or to leave."""
        self.day, self.shift = self.day + 1, "night"
        self.today = self.calendar[self.day]
        self.projection.begin_shift(new_day=True)
        self.intake.begin_day()
        for patient in self.alarms.pop(self.day, ()):
            patient.keep_to_course()

    def _begin_day_shift(self) -> None:
        self.shift = "day"
        self.projection.begin_shift(new_day=False)

    def _end_day(self) -> None:
        """Count the beds for the night, and report the day."""
        theatre, log = self.scheduler.theatre, self.log
        use = [theatre.day_hours]
        for ward in self.wards.values():
            use.append(ward.occupied)
            if ward.nursing:
                use.append(ward.nursing_hours)
        blocked, displaced = out_of_place(self._last_ward_first)
        waiting = self.scheduler.list_lengths() if log.daily else None
        hours = theatre.night_hours, theatre.operating_hours, theatre.overtime
        log.report(DayEnded(self.day, use, self.today.capacity, *hours, blocked, displaced, waiting))
        log.keep_short()
        self.next_night = self.day + 1
        if self.day in self._period_ends:
            log.tally.close_period(keep=self.day > 0)
            self.running = self.cycles is None or self.day < self.cycles * self.hospital.cycle_days

    def _row(self) -> dict[str, Any]:
        """Return the row that the DataCollector collects."""
        results = self.results()
        row = {"seed": self.seed, "finished": not self.running, "day": self.day, "shift": self.shift}
        row |= results.runs[0].indicators
        row["unsettled"] = "; ".join(results.unsettled)
        row["waiting"] = sum(self.scheduler.list_lengths().values())
        row |= {f"used: {name}": ward.occupied for name, ward in self.wards.items()}
        return row


def _subclass(what: str, given: type[Agent], base: type[Agent]) -> type[Agent]:
    if not (isinstance(given, type) and issubclass(given, base)):
        raise InputError(f"{what} must be abm.{base.__name__} or a subclass of it; got {given!r}.")
    return given


def _recorded(patient_class: type[Patient]) -> Sequence[str]:
    names = patient_class.recorded
    if isinstance(names, str):
        raise InputError(f'{patient_class.__name__}.recorded must be a tuple of names, such as ("{names}",).')
    for name in set(names) & set(PatientRow._fields[:-1]):
        raise InputError(f'{patient_class.__name__}.recorded: patient_table() already has a column "{name}".')
    return names


def _period_ends(cycles: int | None, warmup: int, cycle_days: int) -> set[int]:
    """Return the last days of the warm-up and of each batch. Few long batches keep their means nearly independent."""
    ends = {0} if warmup else set()
    if cycles:
        batches = min(cycles, 4) if cycles < 100 else 10
        ends |= {cycles * (batch + 1) // batches * cycle_days for batch in range(batches)}
    return ends


def _show_options() -> None:
    """Put the options among the model's keywords, for help() and for editors."""
    signature = inspect.signature(HospitalModel.__init__)
    *named, rest = signature.parameters.values()
    options = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in OPTIONS]
    HospitalModel.__init__.__signature__ = signature.replace(parameters=[*named, *options, rest])  # type: ignore[attr-defined]
    lines = [f"{name}: {option.explained}" for name, option in OPTIONS.items()]
    HospitalModel.__doc__ = inspect.cleandoc(HospitalModel.__doc__ or "") + "".join(f"\n    {line}" for line in lines)


_show_options()
