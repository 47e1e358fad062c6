"""Forecasts from past dates, each from what was known then, set against what happened."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.model import HospitalModel
from abm.studies.comparison import ALL_WARDS
from abm.studies.fit_check import counterparts
from abm.studies.forecast.runs import days_ahead
from abm.studies.forecast.tables import spread
from abm.studies.running.workers import Workers
from planning import InputError, Plan
from planning.basics.errors import whole_number
from planning.basics.limits import MAX_PAST_FORECASTS, MAX_REPLICATIONS, MAX_WEEKS_AHEAD
from planning.basics.notebook import shown_as
from planning.basics.progress import Progress, silent
from planning.hospital.fields import THEATRE
from planning.records import recount
from planning.records.admissions import admissions_of
from planning.records.choices import Choices
from planning.records.exports.export import Export, read_export
from planning.records.fitting.hospital import fit_hospital
from planning.records.period import Period
from planning.records.starting import from_log
from planning.tables.dates import as_date
from planning.tables.sources import Source

_LEAST_HISTORY, _GOOD_HISTORY = 56, 182  # days before the first start
_MOST_FORECASTS = 26
_HARDLY_USED = 0.25  # beds or hours on an average day
_VOLUMES = (recount.ELECTIVES, recount.EMERGENCIES)


@dataclass(frozen=True, repr=False)
class Backtest:
    """A coverage is the share of days within the range. An error is the mean distance from what happened."""

    name: str
    days: pd.DataFrame  # a row per resource, start and date
    history: pd.DataFrame  # a row per date of the log, and a column per resource
    labels: dict[str, str]  # by resource
    warnings: list[str]

    @property
    def resources(self) -> pd.DataFrame:
        return self._scored(["resource"])

    @property
    def weeks(self) -> pd.DataFrame:
        """The scores by resource and weeks ahead."""
        return self._scored(["resource", "week"])

    def all_tables(self) -> dict[str, pd.DataFrame]:
        return {"resources": self.resources, "weeks": self.weeks, "days": self.days}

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

    def _scored(self, by: list[str]) -> pd.DataFrame:
        days = self.days
        scores = days[by].assign(
            coverage=days.actual.between(days.p5, days.p95),
            coverage_50=days.actual.between(days.p25, days.p75),
            error=(days["mean"] - days.actual).abs(),
            naive_error=(days.naive - days.actual).abs(),
            bias=days["mean"] - days.actual,
            actual_mean=days.actual,
        )
        return scores.groupby(by, sort=False).mean().reset_index()


def backtest(
    cases: Source,
    transfers: Source | None = None,
    *,
    weeks: int = 4,
    forecasts: int | None = None,
    replications: int = 100,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    choices: str | Path | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Backtest:
    """Show how forecasts of `weeks` would have fared on this log, beside the mean of the last four same weekdays.

    `options` are those of `fit`. `jobs=None` uses all cores; a script then needs a `__main__` guard.
    """
    chosen, days = Choices.of(choices, **options), 7 * whole_number("weeks", weeks, 1, MAX_WEEKS_AHEAD)
    whole_number("replications", replications, 2, MAX_REPLICATIONS)
    if forecasts is not None:
        whole_number("forecasts", forecasts, 1, MAX_PAST_FORECASTS)
    progress(0, "Reading")
    export, files = read_export(cases, transfers, chosen)
    log = admissions_of(export, chosen)
    starts = _starts(log.period, days, forecasts, export.source)
    counted = recount.recount(files, export.rows, log.period)
    del files
    pairs = counterparts(fit_hospital(log, chosen).hospital, counted)
    judged = [name for name in counted if counted[name].mean() >= _HARDLY_USED and name not in _VOLUMES]
    pairs = {what: pair for what, pair in pairs.items() if pair[0] in judged}
    if not pairs:
        raise InputError(f"{export.source}: it shows too few beds or theatre hours in use to test a forecast on.")
    names = {what: _name(*pair) for what, pair in pairs.items()}
    history = pd.DataFrame(
        {names[what]: counted[pair[0]].round(2 * (pair[0] == recount.HOURS)) for what, pair in pairs.items()}
    )
    columns = {names[what]: pair[1] for what, pair in pairs.items()}
    one = partial(_forecast, export, log.period, chosen, columns, days, replications, seed)
    with Workers(jobs, scheduler) as workers:
        made = workers.map(one, starts, lambda share: progress(share, "Forecasting from past dates"))
    failed = [
        f"No forecast from {as_date(start)}: {x}"
        for start, x in zip(starts, made, strict=True)
        if isinstance(x, InputError)
    ]
    tables = [_beside(history, start, x) for start, x in zip(starts, made, strict=True) if isinstance(x, pd.DataFrame)]
    if not tables:
        raise InputError(*failed[:1])
    labels = {name: what for what, name in names.items()}
    history.index = pd.Index([as_date(day) for day in history.index], name="date")
    return Backtest(
        chosen.name, pd.concat(tables, ignore_index=True), history, labels, [*export.notes, *log.period.notes, *failed]
    )


def _name(counted_as: str, columns: list[str]) -> str:
    if len(columns) > 1:
        return ALL_WARDS if counted_as == recount.ALL_WARDS else "Day units"
    return THEATRE if counted_as == recount.HOURS else columns[0].removeprefix("used: ")


def _starts(period: Period, days: int, wanted: int | None, source: str) -> list[int]:
    """Evenly spaced, so they fall on all weekdays. By default the forecasts do not overlap."""
    history = int(np.clip((len(period) - days) // 2, _LEAST_HISTORY, _GOOD_HISTORY))
    first, last = period.first + history, period.last + 1 - days
    if not period.dated or last < first:
        raise InputError(
            f"{source}: a back-test of {days // 7} weeks needs dates for at least {_LEAST_HISTORY + days} days."
        )
    usual = np.clip((last - first) // days + 1, min(4, (last - first) // 7 + 1), _MOST_FORECASTS)
    count = usual if wanted is None else int(wanted)
    return sorted(set(np.linspace(last, first, count).round().astype(int).tolist()))


def _forecast(
    export: Export,
    period: Period,
    choices: Choices,
    columns: dict[str, list[str]],
    days: int,
    replications: int,
    seed: int,
    start: int,
) -> pd.DataFrame | InputError:
    try:
        hospital, census, _ = from_log(export, period, choices, as_date(start))
    except InputError as error:
        return error
    settings: dict[str, Any] = {
        "plan": Plan.current(hospital),
        "census": census,
        "cycles": None,
        "record": "days",
        "seed": seed,
    }
    runs = [days_ahead(days, HospitalModel(hospital, replicate=r, **settings)) for r in range(replications)]
    nothing = np.zeros(days)  # for a ward that had not opened yet
    return pd.concat(
        pd.DataFrame({"resource": name, **spread(np.array([sum(run.get(c, nothing) for c in own) for run in runs]))})
        for name, own in columns.items()
    )


def _beside(history: pd.DataFrame, start: int, forecast: pd.DataFrame) -> pd.DataFrame:
    ahead, values = forecast.index.to_numpy(), history.to_numpy()
    rows, columns = start - history.index[0] + ahead, history.columns.get_indexer(forecast.resource)
    same_weekday = start - history.index[0] + ahead % 7
    dates: list[date] = [as_date(start + day) for day in ahead.tolist()]
    forecast = forecast.assign(
        start=as_date(start), date=dates, week=ahead // 7 + 1, actual=values[rows, columns],
        naive=np.mean([values[same_weekday - 7 * back, columns] for back in range(1, 5)], axis=0),
    )  # fmt: skip
    first = ["resource", "start", "date", "week", "actual", "naive"]
    return forecast[first + [name for name in forecast if name not in first]]
