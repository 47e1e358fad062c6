"""A forecast, from its inputs to its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from abm.strategy import OPTIONS, Strategy, WhatIf
from abm.studies.checking import check_settings
from abm.studies.forecast.goal import Recovery, read_standard, recovery
from abm.studies.forecast.proposal import operating_list, propose
from abm.studies.forecast.runs import run_ahead
from abm.studies.forecast.tables import Tables
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from planning import Hospital, InputError, Plan, load_hospital, load_plan, make_plan
from planning.basics.errors import whole_number
from planning.basics.notebook import shown_as
from planning.basics.progress import Progress, silent
from planning.files.public import as_hospital, as_plan
from planning.hospital.amending import with_priorities
from planning.hospital.review import guesses
from planning.records.census import Census
from planning.records.choices import Choices
from planning.records.exports.export import read_export
from planning.records.lists.reading import day_of_list, read_census, read_day
from planning.records.starting import Start, from_log
from planning.tables.sources import Source

TABLES = ("beds", "theatre", "lists", "weeks", "patients", "operating_list", "sessions", "priorities", "standards")
_OF_LISTS = {"columns", "priorities", "dates", "decimal", "sheet", "encoding"}


@dataclass(frozen=True, repr=False)
class Forecast:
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
        """Those that this hospital has."""
        absent = ["sessions"] * (not self.hospital.sessions) + ["priorities", "standards"] * (
            not self.hospital.priorities
        )
        tables = {name: getattr(self, name) for name in TABLES if name not in absent}
        return tables | ({"goal": self.goal.teams, "goal_beds": self.goal.beds} if self.goal else {})

    def __repr__(self) -> str:
        return f"<Forecast for {self.hospital.name}: {len(self.weeks)} weeks from {self.census.date}>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.weeks)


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
    replications: int = 200,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Forecast:
    """Beds, theatre hours, lists and each patient's date. Tables can be paths or DataFrames.

    With `cases`, the inpatients come from that log, and so does the hospital if none is given. `options` are those
    of the model, among them the what-ifs `capacity`, `demand` and `stays`, and those of `fit`. `goal` is like
    "92% within 18 weeks by 2027-12-31". `jobs=None` uses all cores; a script then needs a `__main__` guard.
    """
    given = {name: options.pop(name) for name in OPTIONS if name in options}
    choices = Choices.of(options.pop("choices", None), **options)
    progress(0, "Reading")
    if cases is None and (unused := sorted(choices.model_fields_set - _OF_LISTS)):
        raise InputError(f"These options describe a case log, so they need --cases too: {', '.join(unused)}.")
    if hospital is not None and not isinstance(hospital, Hospital):
        hospital = load_hospital(hospital, encoding=choices.encoding)
    begin = starting_point(
        hospital, cases, transfers, waiting_list, inpatients, read_day(start, choices.dates), choices
    )
    if plan is not None and not isinstance(plan, Plan):
        plan = load_plan(plan, begin.hospital, encoding=choices.encoding)
    with Workers(jobs, scheduler) as workers:
        return forecast_from(begin, plan, given, weeks, replications, seed, goal, workers, progress, choices.dates)


def starting_point(
    hospital: Hospital | str | Path | None,
    cases: Source | None,
    transfers: Source | None,
    waiting_list: Source | None,
    inpatients: Source | None,
    start: date | None,
    choices: Choices,
) -> Start:
    notes: list[str] = []
    if cases is None:
        if transfers is not None:
            raise InputError("The transfers belong to a case log, so they need --cases too.")
        place, logged = as_hospital(hospital), None
    else:
        export, _ = read_export(cases, transfers, choices)
        place, logged, notes = from_log(
            export, choices, start, None if hospital is None else as_hospital(hospital), waiting_list
        )
        if start is None and waiting_list is not None:
            start = day_of_list(place, waiting_list, logged.date, choices.for_lists(beside_log=True))
            if start > logged.date:
                _, logged, later = from_log(export, choices, start, place)
                notes += later
        notes, start = [*export.notes, *notes], logged.date
    reading = choices.for_lists(beside_log=cases is not None)
    census = read_census(place, start or date.today(), waiting_list, inpatients, reading, choices.priorities)
    if logged and inpatients is None:
        census = replace(census, inpatients=logged.inpatients, the_night_before=True, usual_beds=logged.usual_beds)
    elif inpatients is None:
        census = replace(census, usual_beds=place.has_current_plan)
        notes.append(
            "Without --inpatients, the forecast starts with "
            f"{'the usual patients in the' if census.usual_beds else 'empty'} beds."
        )
    if waiting_list is None and not (logged or place.has_current_plan or any(c.backlog for c in place.categories)):
        census = replace(census, usual_list=False)
        notes.append("Without --waiting-list, the forecast starts with nobody waiting.")
    return Start(with_priorities(place, census.priorities), census, notes)


def forecast_from(
    begin: Start,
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
    """`given` has the model's options. A what-if keeps the plan."""
    usual, census, notes = begin
    days, changed = 7 * whole_number("weeks", weeks, 1), WhatIf.of(given).applied_to(usual)
    strategy = Strategy.of(usual, given)
    standard = read_standard(goal, census.date, date_order) if goal else None
    if standard and census.usual_list and not any(category.backlog for category in usual.categories):
        raise InputError("A goal needs to know who waits now. Give --waiting-list.")
    check_settings(changed, {**strategy.keywords(), "seed": seed})
    chosen = make_plan(usual, strategy.overplanning, progress=progress) if plan is None else as_plan(plan, usual)
    shown = {**strategy.keywords(), "seed": seed, "replications": replications}
    shown |= {"overplanning": None} if plan is not None else {}
    common = {**strategy.keywords(), "seed": seed, "plan": chosen, "census": census, "cycles": None, "record": "days"}

    def of(hospital: Hospital, text: str) -> Forecast:
        settings = {**common, "hospital": hospital}
        runs = Runner(workers, progress).during(0, 1, text).read_each(partial(run_ahead, days), settings, replications)
        tables, proposal = Tables(hospital, census, runs), propose(settings)
        patients, never_fit = tables.patients(proposal.booked), set().union(*(run.never_fit for run in runs))
        return Forecast(
            hospital, chosen, census, shown, tables.beds(), tables.theatre(), tables.lists(), tables.weeks(), patients,
            operating_list(hospital, patients, proposal, census.date), proposal.sessions,
            tables.standards("priority"), tables.standards("team", "priority"), tables.totals(),
            [*notes, *guesses(hospital)]
            + [f'Some patients of "{name}" can never fit, even in an empty hospital.' for name in sorted(never_fit)],
        )  # fmt: skip

    found = of(usual, "Simulating")
    if changed is not usual:
        what_ifs = {name: value for name, value in vars(WhatIf.of(given)).items() if value not in (None, 1)}
        found = replace(of(changed, "Simulating the what-if"), unchanged=found, settings=shown | what_ifs)
    if standard:
        found = replace(found, goal=recovery(standard, {**common, "hospital": changed}, workers, progress))
    return found
