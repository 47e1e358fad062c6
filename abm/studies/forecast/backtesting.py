"""Forecasts from past dates, each from what was known then, set against what happened."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from abm.model import HospitalModel
from abm.strategy import FORECAST_RUNS
from abm.studies.comparison import ALL_WARDS
from abm.studies.fit_check import Counterpart, counterparts
from abm.studies.forecast.runs import days_ahead
from abm.studies.forecast.starting import from_log
from abm.studies.forecast.tables import spread
from abm.studies.keywords import LogKeywords, showing
from abm.studies.margins import ROUGH, with_margins
from abm.studies.running.workers import Workers
from planning import InputError, Plan
from planning.basics.arrays import Floats
from planning.basics.errors import whole_number
from planning.basics.limits import MAX_PAST_FORECASTS, MAX_REPLICATIONS, MAX_WEEKS_AHEAD
from planning.basics.notebook import shown_as
from planning.basics.progress import Progress, silent
from planning.basics.versions import Versioned
from planning.fitting.hospital import fit_hospital
from planning.hospital.fields import THEATRE
from planning.reading.exports.export import Export
from planning.reading.log import read_log
from planning.records import counts
from planning.records.choices import Choices
from planning.records.log import Log
from planning.records.period import Period
from planning.tables.dates import as_date
from planning.tables.sources import Source

_LEAST_HISTORY, _GOOD_HISTORY = 56, 182  # days before the first start
_MOST_FORECASTS = 26
_HARDLY_USED = 0.25  # beds or hours on an average day
OPERATED, CANCELLED = "electives operated", "electives cancelled"
_VOLUMES = (counts.ELECTIVES, counts.EMERGENCIES)


@dataclass(frozen=True, repr=False)
class Backtest(Versioned):
    """A coverage is the share of days within the range. An error is the mean distance from what happened."""

    name: str
    days: pd.DataFrame  # a row per resource, start and date
    history: pd.DataFrame  # a row per date of the log, and a column per resource
    labels: dict[str, str]  # by resource
    warnings: list[str]
    electives: pd.DataFrame = field(default_factory=pd.DataFrame)  # like `days`, by week: OPERATED and CANCELLED

    @property
    def resources(self) -> pd.DataFrame:
        return _scored(self.days, ["resource"])

    @property
    def weeks(self) -> pd.DataFrame:
        """The scores by resource and weeks ahead."""
        return _scored(self.days, ["resource", "week"])

    @property
    def elective_scores(self) -> pd.DataFrame:
        """The scores of the weekly numbers of electives who were operated and cancelled."""
        return _scored(self.electives, ["resource"]) if len(self.electives) else self.resources[:0]

    def all_tables(self) -> dict[str, pd.DataFrame]:
        return {"resources": self.resources, "weeks": self.weeks, "days": self.days, "electives": self.electives}

    def __repr__(self) -> str:
        return f"<Backtest of {self.name}: {self.days.start.nunique()} forecasts of {self.days.week.max()} weeks>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.resources)

    @property
    def separate_forecasts(self) -> int:
        """How many of the forecasts fit side by side without sharing a day."""
        count, free_from = 0, date.min
        for start, last in self.days.groupby("start").date.max().items():
            if start >= free_from:
                count, free_from = count + 1, last + timedelta(1)
        return count


def _scored(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    scores = rows[by].assign(
        coverage=rows.actual.between(rows.p5, rows.p95),
        coverage_50=rows.actual.between(rows.p25, rows.p75),
        error=(rows["mean"] - rows.actual).abs(),
        naive_error=(rows.naive - rows.actual).abs(),
        bias=rows["mean"] - rows.actual,
        actual_mean=rows.actual,
    )
    return scores.groupby(by, sort=False).mean().reset_index()


class _PastForecasts(NamedTuple):
    """What is asked from each past date."""

    export: Export
    period: Period
    choices: Choices
    columns: dict[str, list[str]]  # for each resource, those of the model's day table that add up to it
    days: int
    replications: int
    seed: int


@showing(LogKeywords)
def backtest(
    cases: Source,
    transfers: Source | None = None,
    *,
    weeks: int = 4,
    forecasts: int | None = None,
    replications: int = FORECAST_RUNS,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    choices: str | Path | None = None,
    progress: Progress = silent,
    **options: Unpack[LogKeywords],
) -> Backtest:
    """Show how forecasts of `weeks` would have fared on this log, beside the mean of the last four same weekdays.

    The further keywords are those of `fit`. `jobs=None` uses all cores; a script then needs a `__main__` guard.
    """
    chosen, days = Choices.of(choices, **options), 7 * whole_number("weeks", weeks, 1, MAX_WEEKS_AHEAD)
    whole_number("replications", replications, 2, MAX_REPLICATIONS)
    if forecasts is not None:
        whole_number("forecasts", forecasts, 1, MAX_PAST_FORECASTS)
    progress(0, "Reading")
    read = read_log(cases, transfers, chosen)
    export, log = read.export, read.log
    starts = _starts(log.period, days, forecasts, export.source)
    counted = counts.daily_counts(log)
    pairs = _worth_testing(counterparts(fit_hospital(log, chosen).hospital, counted), counted)
    if not pairs:
        raise InputError(f"{export.source}: it shows too few beds or theatre hours in use to test a forecast on.")
    labels = {_name(*pair): what for what, pair in pairs.items()}
    history = pd.DataFrame({_name(*pair): _as_reported(counted, pair.counted_as) for pair in pairs.values()})
    columns = {_name(*pair): pair.simulated_as for pair in pairs.values()}
    question = _PastForecasts(export, log.period, chosen, columns, days, replications, seed)
    with Workers(jobs, scheduler) as workers:
        report = partial(_report, progress)
        answers = dict(zip(starts, workers.map(partial(_forecast, question), starts, report), strict=True))

    electives = _electives_by_day(log, counted)
    failed, daily, weekly = [], [], []
    for start, runs in answers.items():
        if isinstance(runs, InputError):
            failed.append(f"No forecast from {as_date(start)}: {runs}")
            continue
        daily += [_beside(name, history[name], runs[name], start, step=1) for name in history]
        weekly += [_beside(name, electives[name], runs[name], start, step=7) for name in electives]
    if not daily:
        raise InputError(failed[0])
    history.index = pd.Index([as_date(day) for day in history.index], name="date")
    warnings = [*read.impossible, *read.notes, *failed]
    by_week = pd.concat(weekly, ignore_index=True) if weekly else daily[0][:0]
    return Backtest(chosen.name, pd.concat(daily, ignore_index=True), history, labels, warnings, by_week)


def _report(progress: Progress, share: float) -> None:
    progress(share, "Forecasting from past dates")


def _worth_testing(pairs: dict[str, Counterpart], counted: pd.DataFrame) -> dict[str, Counterpart]:
    in_use = [name for name in counted if counted[name].mean() >= _HARDLY_USED and name not in _VOLUMES]
    return {what: pair for what, pair in pairs.items() if pair.counted_as in in_use}


def _as_reported(counted: pd.DataFrame, column: str) -> pd.Series:
    return counted[column].round(2 if column == counts.HOURS else 0)


def _electives_by_day(log: Log, counted: pd.DataFrame) -> pd.DataFrame:
    """Return those who were operated and those who were cancelled for any cause, as far as the log has either."""
    cancelled = log.cancelled.anchor[log.cancelled.emergency != 1].value_counts().reindex(counted.index, fill_value=0)
    table = pd.DataFrame({OPERATED: counted.get(counts.ELECTIVES, 0), CANCELLED: cancelled})
    return table.loc[:, table.any()]


def _name(counted_as: str, columns: list[str]) -> str:
    if len(columns) > 1:
        return ALL_WARDS if counted_as == counts.ALL_WARDS else "Day units"
    return THEATRE if counted_as == counts.HOURS else columns[0].removeprefix("used: ")


def _starts(period: Period, days: int, wanted: int | None, source: str) -> list[int]:
    """Return evenly spaced days, which so fall on all weekdays. By default the forecasts do not overlap."""
    history = int(np.clip((len(period) - days) // 2, _LEAST_HISTORY, _GOOD_HISTORY))
    first, last = period.first + history, period.last + 1 - days
    if not period.dated or last < first:
        raise InputError(
            f"{source}: a back-test of {days // 7} weeks needs dates for at least {_LEAST_HISTORY + days} days."
        )
    usual = np.clip((last - first) // days + 1, min(4, (last - first) // 7 + 1), _MOST_FORECASTS)
    count = usual if wanted is None else int(wanted)
    return sorted(set(np.linspace(last, first, count).round().astype(int).tolist()))


def _forecast(question: _PastForecasts, start: int) -> dict[str, Floats] | InputError:
    """Return each resource and count as [run, day], or why the log cannot be fitted as it stood then."""
    roughly_completed = partial(with_margins, patients=ROUGH)
    try:
        hospital, census, _ = from_log(
            question.export, question.period, question.choices, roughly_completed, as_date(start)
        )
    except InputError as error:
        return error
    plan, runs = Plan.current(hospital), []
    for replicate in range(question.replications):
        model = HospitalModel(
            hospital, plan=plan, census=census, cycles=None, record="days", seed=question.seed, replicate=replicate
        )
        runs.append(days_ahead(question.days, model))

    def total(columns: list[str]) -> Floats:
        nothing = np.zeros(question.days)  # for a ward that had not opened yet
        return np.array([sum(run.get(column, nothing) for column in columns) for run in runs])

    found = {name: total(columns) for name, columns in question.columns.items()}
    return found | {OPERATED: total(["operated"]), CANCELLED: total(["booked"]) - total(["operated"])}


def _beside(name: str, history: pd.Series, runs: Floats, start: int, step: int) -> pd.DataFrame:
    """Set a forecast beside what happened, and beside the mean of the four weeks before it, by day or by week."""

    def in_steps(days: Floats) -> Floats:
        return np.asarray(days.reshape(*days.shape[:-1], -1, step).sum(axis=-1))

    days = runs.shape[1]
    usual_week = history.loc[start - 28 : start - 1].to_numpy().reshape(4, 7).mean(axis=0)
    ahead = np.arange(0, days, step)
    return pd.DataFrame({
        "resource": name,
        "start": as_date(start),
        "date": [as_date(start + day) for day in ahead.tolist()],
        "week": ahead // 7 + 1,
        "actual": in_steps(history.loc[start : start + days - 1].to_numpy()),
        "naive": in_steps(np.tile(usual_week, days // 7)),
        **spread(in_steps(runs)),
    })  # fmt: skip
