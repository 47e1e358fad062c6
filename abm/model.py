"""The Mesa model: a hospital stepping through night and day shifts."""

import datetime
import inspect
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from abm.agents.patient import Patient
from abm.agents.scheduler import ORScheduler
from abm.agents.ward import Ward, out_of_place
from abm.batching.collecting import MODES, Collecting
from abm.batching.copying import copy_of
from abm.batching.mesa_versions import schedule_next_step
from abm.batching.registry import LazyModel
from abm.care.alarms import Alarms
from abm.care.courses import Courses
from abm.care.overrun import ELECTIVE, EMERGENCY, read_overrun
from abm.care.projection import Projection, TonightsTest
from abm.intake.handover import census_of
from abm.intake.intake import Intake
from abm.measuring.events import DayEnded, Listed
from abm.measuring.log import Log, Tally
from abm.measuring.results import Results
from abm.measuring.summary import Summary, summarise
from abm.measuring.tables import LEVELS, Records
from abm.rules.by_name import read_rules
from abm.settings import checked_class, checked_figures, recorded_by, refuse_assignment, refuse_unknown, show_options
from abm.strategy import OPTIONS, Strategy, WhatIf
from abm.theatre.kinds import kind_of
from abm.world.chance import Chance, as_seed
from abm.world.world import World
from planning.basics.errors import InputError, whole_number
from planning.basics.names import choose
from planning.basics.notebook import shown_as
from planning.basics.versions import versions
from planning.files.public import as_hospital, as_plan
from planning.hospital.description import Hospital
from planning.hospital.weights import Weights
from planning.planner.plan import Plan
from planning.records.census import Census

_FIXED = {
    *("hospital", "plan", "cycles", "warmup", "seed", "replicate", "strategy", "weights", "record", "census"),
    *("patient_class", "ward_class", "scheduler_class", "day", "shift", "wards", "scheduler", *OPTIONS),
}


class HospitalModel(LazyModel):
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

    given: dict[str, Any]  # the arguments that it was made with, by name
    day: int
    shift: str

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        model: Self = super().__new__(cls)
        names = list(inspect.signature(cls.__init__).parameters)[1:] if args else []
        model.given = dict(zip(names, args, strict=False)) | kwargs
        return model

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
        refuse_unknown(type(self), kwargs)
        self.seed = as_seed(kwargs.get("seed"), rng, replicate)
        self.replicate = whole_number("replicate", replicate or 0)
        chance = Chance(self.seed, self.replicate)
        super().__init__(rng=int(chance["mesa"].integers(2**31)))
        self.cycles = None if cycles is None else whole_number("cycles", cycles, 1)
        self.warmup = whole_number("warmup", warmup)
        self.patient_class = checked_class("patient_class", patient_class, Patient)
        self._collecting = Collecting(self, choose("collect", collect, MODES), recorded_by(patient_class))
        record = choose("record", record, LEVELS)
        if census and self.warmup:
            raise InputError("A census is the starting state, so there can be no warm-up.")

        hospital = WhatIf.of(kwargs).applied_to(as_hospital(hospital))
        self.hospital = hospital = census.applied_to(hospital) if census else hospital
        self.strategy = strategy = Strategy.of(hospital, kwargs)
        self.weights = hospital.weights if strategy.weights is None else Weights.read(strategy.weights)
        rules = read_rules(hospital, strategy.flexibility, strategy.admission)
        overruns = (
            read_overrun("elective_overrun", strategy.elective_overrun, ELECTIVE),
            read_overrun("emergency_overrun", strategy.emergency_overrun, EMERGENCY),
        )
        self.plan = as_plan(plan, hospital, strategy.overplanning)
        self._coming_plans: dict[int, Plan] = {}  # by their first day

        # The model stands at the end of the day before its first.
        taken_over = self._warmed_up(warm_up_with) if warm_up_with is not None and self.warmup else None
        kind, binding = kind_of(hospital), strategy.guessed_capacity == "binding"
        self._world = world = World(hospital, chance, census, self.cycles, 0 if taken_over else self.warmup)
        self.calendar = world.calendar_for(self.plan, kind.timetable, kind.turnout, binding, strategy.counts_whole_beds)
        self.day, self.shift, self.next_night = world.eve, "day", world.eve + 1
        self.today = self.calendar[self.day]
        self.log = Log(Tally(hospital, self.weights), Records(hospital, record, world.first_monday))
        self._period_ends = _period_ends(self.cycles, self.warmup, hospital.cycle_days)

        self.alarms = Alarms()
        self.courses = Courses(hospital, strategy.foresight == "known", strategy.counts_whole_beds)
        self.projection = (TonightsTest if strategy.bed_check == "tonight" else Projection)(self, overruns)
        self.own_agents = AgentSet([], random=self.random)
        ward_class = checked_class("ward_class", ward_class, Ward)
        self.wards = {ward.name: ward_class(self, ward.name) for ward in hospital.wards}
        self._last_ward_first = AgentSet(reversed(self.wards.values()), random=self.random)  # a move on frees a bed
        self.intake = Intake(self, world.arrivals, patient_class)
        theatre = kind.theatre(self, emergency_may_start=strategy.theatre_overrun == "start")
        self.scheduler = checked_class("scheduler_class", scheduler_class, ORScheduler)(self, theatre, *rules)
        self.census_patients = self.intake.open(census or taken_over)
        self.log.report(Listed([patient.category.name for patient in self.scheduler.everyone()]))
        self.scheduler.office.book_opening_days()
        self._is_built = True

    def step(self) -> None:
        """Run one shift."""
        self._begin_shift()
        if self.shift == "night":
            self.alarms.ring(self.day, Patient.step)
        self._last_ward_first.do("step")
        self.alarms.step_the_awake()
        if self.own_agents:
            self.own_agents.do("step")
        self.scheduler.step()
        self._end_shift()

    def own_indicators(self) -> Mapping[str, float]:
        """Override this to return figures of your own by name. They then stand wherever the others do."""
        return {}

    # Stepping in

    def add_emergency(self, category: str, stay: Sequence[int] | None = None) -> str:
        """Send in an emergency for the next shift, and return their key. `stay` gives days per ward, or is drawn."""
        return self.intake.add_emergency(category, stay)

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
        office = self.scheduler.office
        office.put_in_front(office.set_aside.release())

    def set_plan(self, plan: Plan | str | Path) -> None:
        """Follow another plan from the next cycle. Booked patients for whom it has no slot lose their date."""
        self._refuse_while_booking("change its plan")
        plan, cycle_days = as_plan(plan, self.hospital), self.hospital.cycle_days
        first = math.ceil(self.day / cycle_days) * cycle_days + 1
        self._coming_plans[first] = plan
        self.calendar.follow_from(first, kind_of(self.hospital).timetable(self.hospital, plan))
        self.today = self.calendar[self.day]
        office = self.scheduler.office
        office.put_in_front(office.set_aside.release())
        office.book_again_from(first)

    def fork(self, seed: int | None = None) -> Self:
        """Return a copy that goes on by itself, exactly as this model would.

        With a `seed` it keeps the past, today's patients and the sessions that are booked, and draws another future.
        """
        self._refuse_while_booking("be forked")
        twin = copy_of(self)
        if seed is not None:
            twin._draw_another_future(whole_number("seed", seed))
        return twin

    # Looking

    @property
    def date(self) -> datetime.date | None:
        """Today's date, if the hospital has a start_date."""
        return self.calendar.date(self.day)

    @property
    def total_steps(self) -> int | None:
        """The shifts of a whole run, warm-up included."""
        return self.cycles and 2 * (self.cycles * self.hospital.cycle_days - self._world.eve)

    @property
    def patients(self) -> list[Patient]:
        return [agent for agent in self.present if isinstance(agent, Patient)]

    def patient(self, key: str) -> Patient:
        """Return the patient who has this key, and who has not gone."""
        for patient in self.patients:
            if patient.key == key:
                return patient
        raise InputError(f'No patient with the key "{key}" is waiting or in hospital.')

    @property
    def records(self) -> Records:
        return self.log.records

    @property
    def datacollector(self) -> Any:
        return vars(self).get("_own_collector") or self._collecting.collector

    @datacollector.setter
    def datacollector(self, collector: Any) -> None:
        self._own_collector = collector

    def summary(self) -> Summary:
        tally = self.log.tally
        expected = self._world.demand.expected_electives(self.day - tally.days + 1, tally.days)
        found = summarise(tally, self.scheduler.still_waiting(), expected, self.hospital, self.weights)
        found.indicators.update(self.own_figures())
        return found

    def indicators(self) -> dict[str, float]:
        """Return every indicator, over the measured days so far."""
        return self.summary().indicators

    def results(self) -> Results:
        """Return the indicators with intervals, tables by category and resource, and warnings."""
        return Results(self.hospital, [self.summary()])

    def patient_table(self) -> pd.DataFrame:
        """Return a row per patient. Needs `record="tables"`."""
        return self.records.patient_table([patient.row() for patient in self.patients])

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

    def collected_row(self) -> dict[str, Any]:
        """Return the row that the DataCollector collects."""
        results = self.results()
        row = {"seed": self.seed, "finished": not self.running, "day": self.day, "shift": self.shift}
        row |= results.runs[0].indicators
        row["unsettled"] = "; ".join(results.unsettled)
        row["waiting"] = sum(self.scheduler.list_lengths().values())
        row |= {f"used: {name}": ward.occupied for name, ward in self.wards.items()}
        return row | {"versions": ", ".join(f"{name} {number}" for name, number in versions().items())}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.hospital.name}: day {self.day}, {self.shift} shift>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.results().indicator_table())

    # Mesa's ordinary moves

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FIXED and "_is_built" in vars(self):
            refuse_assignment(self, name, value)
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        schedule_next_step(self)

    def __copy__(self) -> Self:
        """A copy that shared its agents would step them for both models."""
        return self.fork()

    # The clock

    def _begin_shift(self) -> None:
        if not self.scheduler.has_stepped:  # this is a fork that was made in mid-shift
            ORScheduler.step(self.scheduler)
        if self.shift == "night":
            self.__dict__["shift"] = "day"
        else:
            if self.next_night == self.day:
                self._end_shift()
            day = self.day + 1
            self.__dict__.update(day=day, shift="night", today=self.calendar[day])
            if day in self._coming_plans:
                self.__dict__["plan"] = self._coming_plans.pop(day)
        self.projection.begin_shift(new_day=self.shift == "night")

    def _end_shift(self) -> None:
        if self.shift == "day":
            self._end_day()
        if self._collecting.every_shift:
            self._collecting.after_shift()

    def _end_day(self) -> None:
        """Count the beds for the night, and report the day."""
        theatre, log, wards = self.scheduler.theatre, self.log, self.wards.values()
        use = [theatre.day_hours]
        for ward in wards:
            use.append(ward.occupied)
            if ward.nursing:
                use.append(ward.nursing_hours)
        blocked, displaced = out_of_place(wards)
        waiting = self.scheduler.list_lengths() if log.daily else None
        hours = theatre.night_hours, theatre.operating_hours, theatre.overtime
        log.report(DayEnded(self.day, use, self.today.capacity, *hours, blocked, displaced, waiting))
        log.keep_short()
        self.__dict__["next_night"] = self.day + 1
        if self.day in self._period_ends:
            log.tally.close_period(keep=self.day > 0)
            self.running = self.cycles is None or self.day < self.cycles * self.hospital.cycle_days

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

    def _draw_another_future(self, seed: int) -> None:
        chance = self._world.branch(seed, booked_until=self.day + self.scheduler.notice)
        self.intake.draw_another_future(seed)
        mesas_seed = int(chance["mesa"].integers(2**31))
        self.random.seed(mesas_seed)
        self.rng.bit_generator.state = np.random.default_rng(mesas_seed).bit_generator.state

    def own_figures(self) -> dict[str, float]:
        """Return the checked `own_indicators`. They may be worked out from `indicators()`, which then has only ours."""
        if "_in_own_figures" in vars(self):
            return {}
        self._in_own_figures = True
        try:
            return checked_figures(self.own_indicators())
        finally:
            del self._in_own_figures

    def _refuse_while_booking(self, action: str) -> None:
        if self.scheduler.filling:
            raise InputError(f"A model cannot {action} while its booking rule is choosing patients.")


def _period_ends(cycles: int | None, warmup: int, cycle_days: int) -> set[int]:
    """Return the last days of the warm-up and of each batch. Few long batches keep their means nearly independent."""
    ends = {0} if warmup else set()
    if cycles:
        batches = min(cycles, 4) if cycles < 100 else 10
        ends |= {cycles * (batch + 1) // batches * cycle_days for batch in range(batches)}
    return ends


show_options(HospitalModel)
