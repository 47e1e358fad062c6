"""A forecast, from its inputs to its tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from abm.strategy import FORECAST_RUNS, OPTIONS, Strategy, WhatIf
from abm.studies.checking import check_settings
from abm.studies.forecast.goal import Recovery, read_standard, recovery
from abm.studies.forecast.patient_dates import patient_table
from abm.studies.forecast.proposal import Proposal
from abm.studies.forecast.runs import run_ahead
from abm.studies.forecast.starting import StartingPoint, starting_point
from abm.studies.forecast.tables import Tables
from abm.studies.keywords import ForecastKeywords, showing
from abm.studies.margins import with_margins
from abm.studies.running.runner import Runner, replicates
from abm.studies.running.workers import Workers
from abm.world.opening import days_before_new_schedule
from planning import Hospital, InputError, Plan, load_hospital, load_plan, make_plan
from planning.basics.errors import whole_number
from planning.basics.limits import MAX_WEEKS_AHEAD
from planning.basics.notebook import shown_as
from planning.basics.progress import Progress, silent
from planning.basics.versions import Versioned
from planning.files.public import as_plan
from planning.hospital.review import guesses
from planning.reading.lists.reading import read_day
from planning.records.census import Census
from planning.records.choices import Choices
from planning.tables.sources import Source

TABLES = ("beds", "theatre", "lists", "weeks", "patients", "operating_list", "sessions", "priorities", "standards")
_OF_LISTS = {"columns", "priorities", "dates", "decimal", "sheet", "encoding", "only", "exclude"}
_NO_TIME_BEFORE_LISTING = (
    "The list's waits count from referral, and nothing says how long new patients wait before they are listed, so "
    "the share within the standard is not known. Give a list with both dates, or each team's referral_days in the "
    "hospital file."
)


@dataclass(frozen=True, repr=False)
class Forecast(Versioned):
    hospital: Hospital
    plan: Plan
    census: Census
    settings: dict[str, Any]
    beds: pd.DataFrame  # a row per ward and date
    theatre: pd.DataFrame  # a row per date, of the hours with a patient in the room
    lists: pd.DataFrame  # a row per category and date; the category is empty for all lists together
    weeks: pd.DataFrame
    patients: pd.DataFrame  # a row per waiting patient
    operating_list: pd.DataFrame  # a proposal for the first seven days
    sessions: pd.DataFrame  # those of that proposal
    priorities: pd.DataFrame
    standards: pd.DataFrame  # by team and priority
    totals: dict[str, dict[str, float]]
    warnings: list[str] = field(default_factory=list)
    unchanged: "Forecast | None" = None  # if this one is of a what-if
    goal: Recovery | None = None

    def all_tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables that this hospital has, by name."""
        tables = {name: getattr(self, name) for name in TABLES}
        if not self.hospital.rooms:
            del tables["sessions"]
        if not self.hospital.priorities:
            del tables["priorities"], tables["standards"]
        if self.goal:
            tables |= {"goal": self.goal.teams, "goal_beds": self.goal.beds}
        return tables

    def __repr__(self) -> str:
        return f"<Forecast for {self.hospital.name}: {len(self.weeks)} weeks from {self.census.date}>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.weeks)


@showing(ForecastKeywords)
def forecast(
    hospital: Hospital | str | Path | None = None,
    *,
    cases: Source | None = None,
    transfers: Source | None = None,
    waiting_list: Source | None = None,
    inpatients: Source | None = None,
    start: date | str | None = None,
    weeks: int = 8,
    plan: Plan | str | Path | None = None,
    goal: str | None = None,
    replications: int = FORECAST_RUNS,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    choices: str | Path | None = None,
    progress: Progress = silent,
    **options: Unpack[ForecastKeywords],
) -> Forecast:
    """Forecast beds, theatre hours, lists and each patient's date. Tables can be paths or DataFrames.

    With `cases`, the inpatients come from that log, and so does the hospital if none is given. The further keywords
    are the model's options and what-ifs, and those of `fit`. `goal` is like "92% within 18 weeks by 2027-12-31".
    `jobs=None` uses all cores; a script then needs a `__main__` guard.
    """
    given = {name: value for name, value in options.items() if name in OPTIONS}
    about_log = {name: value for name, value in options.items() if name not in OPTIONS}
    chosen = Choices.of(choices, **about_log)
    whole_number("weeks", weeks, 1, MAX_WEEKS_AHEAD)
    replicates(replications)
    progress(0, "Reading")
    if cases is None and (unused := sorted(chosen.model_fields_set - _OF_LISTS)):
        raise InputError(f"These options describe a case log, so they need --cases too: {', '.join(unused)}.")
    if hospital is not None and not isinstance(hospital, Hospital):
        hospital = load_hospital(hospital, encoding=chosen.encoding)
    first_day = read_day(start, chosen.dates)
    begin = starting_point(hospital, cases, transfers, waiting_list, inpatients, first_day, chosen, with_margins)
    if plan is not None and not isinstance(plan, Plan):
        plan = load_plan(plan, begin.hospital, encoding=chosen.encoding)
    with Workers(jobs, scheduler) as workers:
        return forecast_from(begin, plan, given, weeks, replications, seed, goal, workers, progress, chosen.dates)


def forecast_from(
    begin: StartingPoint,
    plan: Plan | str | Path | None,
    given: Mapping[str, Any],
    weeks: int,
    replications: int,
    seed: int,
    goal: str | None,
    workers: Workers,
    progress: Progress,
    date_order: str | None = None,
) -> Forecast:
    """Forecast from a starting point that has been read. `given` has the model's options.

    1. Check everything that was asked, before any time goes into it.
    2. Forecast the hospital as it is.
    3. Forecast any what-if, under the same plan.
    4. Search for what any goal takes, in the hospital of the what-if.
    """
    usual, census = begin.hospital, begin.census
    days = 7 * whole_number("weeks", weeks, 1, MAX_WEEKS_AHEAD)
    what_if, strategy = WhatIf.of(given), Strategy.of(usual, given)
    changed = what_if.applied_to(usual)
    standard = read_standard(goal, census.date, date_order) if goal else None
    if standard and census.usual_list and not usual.has_backlog:
        raise InputError("A goal needs to know who waits now. Give --waiting-list.")
    if standard and not census.shows_standard(usual):
        raise InputError(f"A goal cannot be sought. {_NO_TIME_BEFORE_LISTING}")
    options = {**strategy.keywords(), "seed": seed}
    check_settings(changed, options)

    shown = {**options, "replications": replications}
    if plan is None:
        plan = make_plan(usual, strategy.overplanning, progress=progress)
    else:
        shown["overplanning"] = None
    settings = {**options, "plan": as_plan(plan, usual), "census": census, "cycles": None, "record": "days"}
    runner = Runner(workers, progress)
    found = _simulated({**settings, "hospital": usual}, days, shown, begin.notes, runner)
    if changed is not usual:
        settings["hospital"], shown = changed, shown | what_if.changed()
        beside = _simulated(settings, days, shown, begin.notes, runner.during(0, 1, "Simulating the what-if"))
        found = replace(beside, unchanged=found)
    if standard:
        found = replace(found, goal=recovery(standard, {**settings, "hospital": changed}, workers, progress))
    return found


def _simulated(
    settings: Mapping[str, Any], days: int, shown: dict[str, Any], notes: list[str], runner: Runner
) -> Forecast:
    hospital, census = settings["hospital"], settings["census"]
    runs = runner.read_each(partial(run_ahead, days), settings, shown["replications"])
    tables, proposal = Tables(hospital, census.date, runs), Proposal(settings)
    patients = patient_table(hospital, census, runs, days, proposal.booked_dates())
    never_fit = sorted(set().union(*(run.never_fit for run in runs)))
    stuck = [f'Some patients of "{name}" can never fit, even in an empty hospital.' for name in never_fit]
    if days_to_wait := days_before_new_schedule(hospital, settings["plan"], census):
        begins = census.date + timedelta(days_to_wait)
        notes = [*notes, f"The list is booked for the present schedule, so the new one is taken to begin on {begins}."]
    if count := len(proposal.stranded):
        whose = "One patient's date falls" if count == 1 else f"The dates of {count} patients fall"
        notes = [*notes, f"{whose} in sessions that are closed. They count as cancelled, and keep their place."]
    priorities, standards = tables.standards("priority"), tables.standards("team", "priority")
    if not census.shows_standard(hospital):
        priorities["within_standard"] = standards["within_standard"] = math.nan
        notes = [*notes, _NO_TIME_BEFORE_LISTING]
    return Forecast(
        hospital=hospital,
        plan=settings["plan"],
        census=census,
        settings=shown,
        beds=tables.beds(),
        theatre=tables.theatre(),
        lists=tables.lists(),
        weeks=tables.weeks(),
        patients=patients,
        operating_list=proposal.operating_list(patients),
        sessions=proposal.sessions(),
        priorities=priorities,
        standards=standards,
        totals=tables.totals(),
        warnings=list(dict.fromkeys([*notes, *guesses(hospital), *stuck])),
    )
