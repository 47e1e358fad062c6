"""A simulation of a fitted hospital's current plan, set beside a count of its log."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.measuring.results import Results
from abm.model import HospitalModel
from abm.studies.fit_decisions import Measured, decisive_figures
from planning.basics.names import fold
from planning.basics.progress import Progress, silent
from planning.fitting.hospital import FittedHospital
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS
from planning.records import counts
from planning.records.period import weekday

TOLERANCE = 0.05
BUSY = 95  # the percentile of a busy day
BUSY_DAY, PER_CYCLE = "busy day", "per cycle"  # measures
ALL_BEDS, THEATRE_HOURS = "All beds", "Theatre hours"
_PATIENTS, _RUNS, _WARMUP_DAYS = 80_000, 4, 84
_FEWEST_DAYS, _A_YEAR, _MOST_DAYS = 91, 364, 1820  # of one run
_A_MONDAY = 4  # in days since 1970


@dataclass(frozen=True)
class FitCheck:
    table: pd.DataFrame  # what, measure, log, model, difference, agrees
    logged: pd.DataFrame  # a row per day since 1970, and a column for each `what`
    simulated: pd.DataFrame  # likewise, with day 4 a Monday

    @property
    def volumes(self) -> pd.DataFrame:
        """The rows of beds, hours and patients over all days, on which the rest of a fit stands."""
        return self.table[self.table.what.isin(list(self.logged)) & ~self.table.measure.isin(WEEKDAYS)]

    @property
    def weekdays(self) -> pd.DataFrame:
        """The rows of each ward on each weekday."""
        return self.table[self.table.measure.isin(WEEKDAYS)]

    @property
    def decisions(self) -> pd.DataFrame:
        """The rows of cancellations, sessions and waits."""
        return self.table[~self.table.what.isin(list(self.logged))]

    @property
    def warnings(self) -> list[str]:
        found = []
        weekdays = self.weekdays[~self.weekdays.agrees]
        worst_weekdays = weekdays.loc[weekdays.difference.abs().groupby(weekdays.what).idxmax()]
        for row in pd.concat([self.volumes, worst_weekdays, self.decisions]).query("not agrees").itertuples():
            direction = "more" if row.model > row.log else "less"
            found.append(
                f"{row.what}, {row.measure}: the log shows {row.log:,.1f} and a simulation of the current plan gives "
                f"{row.model:,.1f}, which is {abs(row.difference):.0%} {direction}."
            )
        return found

    def by_weekday(self, what: str) -> dict[str, list[float]]:
        sides = {"log": self.logged, "model": self.simulated}
        return {name: days[what].groupby(weekday(days.index)).mean().tolist() for name, days in sides.items()}


class Counterpart(NamedTuple):
    counted_as: str  # its column in the count
    simulated_as: list[str]  # the columns of the model's day table that add up to it


def check_fit(fitted: FittedHospital, progress: Progress = silent) -> FitCheck:
    """Simulate the current plan, and compare it with the days of the log."""
    hospital, counted = fitted.hospital, counts.daily_counts(fitted.log)
    pairs = counterparts(hospital, counted)
    if not any(what.endswith("beds") for what in pairs) and _is_counted(counts.ALL_WARDS, counted):
        # Beds that the hospital lacks, or has under another name, must show as a difference.
        pairs = {ALL_BEDS: Counterpart(counts.ALL_WARDS, _use_of(overnight_wards(hospital))), **pairs}
    simulated, results = _simulate(hospital, len(fitted.log.period), progress)
    model = pd.DataFrame({what: simulated[pair.simulated_as].sum(axis=1) for what, pair in pairs.items()})
    log = pd.DataFrame({what: _trusted_days(counted, pair.counted_as) for what, pair in pairs.items()})
    rows = []
    for what, pair in pairs.items():
        rows += _measured(what, pair.counted_as, log[what].dropna(), model[what], hospital.cycle_days)
    for ward in overnight_wards(hospital):
        if (what := f"{ward} beds") in pairs:
            rows += _by_weekday(what, log[what].dropna(), model[what])
    rows += decisive_figures(fitted, results)
    table = pd.DataFrame(rows, columns=Measured._fields)
    gap = table.model - table.log
    table["difference"] = (gap / table.log.where(table.log > 0)).fillna(0)
    table["agrees"] = gap.abs() <= np.maximum(TOLERANCE * table.log, table.pop("slack"))
    return FitCheck(table, log, model)


def _trusted_days(counted: pd.DataFrame, column: str) -> pd.Series:
    """Return a column of the count, without the beds of the first weeks, which lack the patients from before."""
    if column in (counts.ELECTIVES, counts.EMERGENCIES, counts.HOURS):
        return counted[column]
    return counted[column].where(np.arange(len(counted)) >= counts.days_of_filling(len(counted)))


def _measured(what: str, column: str, log: pd.Series, model: pd.Series, cycle_days: int) -> list[Measured]:
    """Return the mean of both sides' days and, for beds and hours, their busy day."""
    mean = log.groupby(weekday(log.index)).mean().mean()
    batches = [part.mean() for part in np.array_split(model.to_numpy(), 2 * _RUNS)]
    noise = 2 * float(np.std(batches, ddof=1)) / math.sqrt(len(batches))
    slack = max(noise, 0.05)
    if column in (counts.ELECTIVES, counts.EMERGENCIES):
        return [Measured(what, PER_CYCLE, cycle_days * mean, cycle_days * model.mean(), cycle_days * slack)]
    return [
        Measured(what, "mean a day" if column == counts.HOURS else "mean", mean, model.mean(), slack),
        Measured(what, BUSY_DAY, float(np.percentile(log, BUSY)), float(np.percentile(model, BUSY)), 1 + noise),
    ]


def _by_weekday(what: str, log: pd.Series, model: pd.Series) -> list[Measured]:
    """Return a ward's mean on each weekday. Neighbouring weeks are alike, so the allowance for chance is wide."""
    logged, simulated = log.groupby(weekday(log.index)), model.groupby(weekday(model.index))
    noise = 4 * np.hypot(logged.sem().fillna(math.inf), simulated.sem()).clip(lower=0.05)
    return [
        Measured(what, WEEKDAYS[day], mean, simulated.mean()[day], noise[day]) for day, mean in logged.mean().items()
    ]


def overnight_wards(hospital: Hospital) -> list[str]:
    return [ward.name for ward in hospital.wards if not ward.day_unit]


def counterparts(hospital: Hospital, counted: pd.DataFrame) -> dict[str, Counterpart]:
    """Return each thing that both the hospital and the count have, under the name by which it is shown."""
    wards = overnight_wards(hospital)
    units = [ward.name for ward in hospital.wards if ward.day_unit]
    pairs = {f"{name} beds": Counterpart(fold(name), _use_of([name])) for name in wards}
    if len(wards) > 1:
        pairs[ALL_BEDS] = Counterpart(counts.ALL_WARDS, _use_of(wards))
    if units:
        what = f"{units[0]} places" if len(units) == 1 else "Day places"
        pairs[what] = Counterpart(counts.DAY_CASES, _use_of(units))
    operates = any(category.for_emergencies.operation_hours for category in hospital.categories)
    pairs[THEATRE_HOURS] = Counterpart(counts.HOURS, ["operating_hours"])
    pairs["Electives"] = Counterpart(counts.ELECTIVES, ["operated"])
    pairs["Emergencies"] = Counterpart(counts.EMERGENCIES, ["emergencies" if operates else "admitted"])
    return {what: pair for what, pair in pairs.items() if _is_counted(pair.counted_as, counted)}


def _is_counted(column: str, counted: pd.DataFrame) -> bool:
    return column in counted and bool(counted[column].any())


def _use_of(wards: list[str]) -> list[str]:
    return [f"used: {name}" for name in wards]


def _simulate(hospital: Hospital, days_logged: int, progress: Progress) -> tuple[pd.DataFrame, Results]:
    """Return the days of a few runs, one after another, and their results. A larger hospital needs fewer days.

    A run is no longer than the log, or a year, so that a list which grows does not leave the log's waits far behind.
    """
    patients_a_day = max(sum(hospital.patients_per_cycle), 1) / hospital.cycle_days
    days_in_all = _PATIENTS / patients_a_day
    runs = next((count for count in (_RUNS, _RUNS // 2) if count * (_FEWEST_DAYS + _WARMUP_DAYS) <= days_in_all), 1)
    days = np.clip(days_in_all / _RUNS, _FEWEST_DAYS, min(max(days_logged, _A_YEAR), _MOST_DAYS))
    cycles, warmup = (math.ceil(length / hospital.cycle_days) for length in (days, _WARMUP_DAYS))
    tables, summaries = [], []
    for replicate in range(runs):
        progress(replicate / runs, "Checking the fit")
        model = HospitalModel(hospital, cycles=cycles, warmup=warmup, replicate=replicate, record="days")
        model.run_model()
        tables.append(model.day_table().query("day > 0"))
        summaries.append(model.summary())
    table = pd.concat(tables, ignore_index=True)
    return table.set_index(table.index + _A_MONDAY), Results(hospital, summaries)
