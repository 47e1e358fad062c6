"""What one plan or hospital gains over another, from runs on the same patients."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.measuring.counts import DailyUse
from abm.measuring.intervals import Estimate, estimate
from abm.measuring.summary import Summary
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.study import Candidate
from planning.basics.arrays import Floats
from planning.basics.progress import Progress, silent
from planning.hospital.description import Hospital
from planning.planner.plan import Plan

ALL_WARDS = "All wards"  # the patients of all wards that have nights, counted together on each day
MEAN_BEDS, PEAK, ABOVE_MEAN, BUSY_DAY = "mean_beds", "weekday_peak", "peak_above_mean", "busy_day"
OWN_PEAKS = "sum_of_ward_peaks"  # each ward on its own fullest weekday, which is what has to be staffed

_INDICATORS = (
    *("operated_electives", "late_cancellations", "diversions", "waiting_time", "still_waiting"),
    *("operated_in_time", "sessions_overrun", "overtime_hours", "bed_days_elsewhere"),
)
_NONE_IF_ABSENT = ("bed_days_elsewhere", "sessions_dropped")
_DAYS_PER_LATE_POINT = 0.1  # of waiting, which are as bad as one point more of late sessions
_FEWER_PATIENTS = 0.01  # as a share
_YEAR, _WARMUP_DAYS, _REPLICATIONS = 364, 84, 10


class Measure(NamedTuple):
    name: str  # an indicator, or a measure of beds
    resource: str = ""  # for beds: a ward, or ALL_WARDS


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two candidates that have run the same replicates."""

    before: Candidate
    after: Candidate
    indicators: Sequence[str] = _INDICATORS  # those that are compared, beside the beds

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per measure, with its `resource` if it is of beds, `before`, `after`, and the paired `change`."""
        rows = [(*measure, *self.level(*measure), *self.change(*measure)) for measure in self._pairs]
        return pd.DataFrame(rows, columns=["measure", "resource", "before", "after", "change", "low", "high"])

    def has(self, measure: str, resource: str = "") -> bool:
        return Measure(measure, resource) in self._pairs

    def change(self, measure: str, resource: str = "") -> Estimate:
        """Return the mean of after minus before, with the interval of the paired differences."""
        old, new = self._pairs[Measure(measure, resource)]
        return estimate(new - old)

    def level(self, measure: str, resource: str = "") -> tuple[float, float]:
        """Return the means before and after."""
        old, new = self._pairs[Measure(measure, resource)]
        return estimate(old).mean, estimate(new).mean

    @cached_property
    def net_gain(self) -> Estimate:
        """All changes weighed together, in days of waiting saved."""
        gain = _burden(self.before, self._runs_of(self.before)) - _burden(self.after, self._runs_of(self.after))
        if self.has(OWN_PEAKS, ALL_WARDS):  # 1% of the beds at the peak is worth a day
            old, new = self._pairs[Measure(OWN_PEAKS, ALL_WARDS)]
            beds_freed = 100 * (old - new - self._beds_elsewhere) / (old.mean() or 1)
            gain += np.minimum(beds_freed, 0) if self._operates_fewer else beds_freed
        return estimate(gain)

    @property
    def _beds_elsewhere(self) -> Floats | float:
        """Beds that must be found elsewhere are not freed."""
        old, new = self._pairs.get(Measure("bed_days_elsewhere"), (0.0, 0.0))
        return (new - old) / self.after.hospital.cycle_days

    @property
    def _operates_fewer(self) -> bool:
        """Beds that are freed by leaving patients on the list are no gain."""
        change = self.change("operated_electives")
        return change.high < 0 and -change.mean > _FEWER_PATIENTS * self.level("operated_electives")[0]

    def _runs_of(self, side: Candidate) -> list[Summary]:
        return [side.runs[replicate] for replicate in sorted(self.before.runs)]

    @cached_property
    def _pairs(self) -> dict[Measure, tuple[Floats, Floats]]:
        """For each measure that both sides have, its value in each run before and after."""
        old, new = (
            _measures(side.hospital, self._runs_of(side), self.indicators) for side in (self.before, self.after)
        )
        for name in _NONE_IF_ABSENT:
            if Measure(name) in old | new:
                old.setdefault(Measure(name), np.zeros(len(self.before.runs)))
                new.setdefault(Measure(name), np.zeros(len(self.before.runs)))
        return {measure: (old[measure], new[measure]) for measure in old if measure in new}


def _measures(hospital: Hospital, runs: Sequence[Summary], indicators: Sequence[str]) -> dict[Measure, Floats]:
    """Return the value of each measure in every run."""
    found = {}
    for name in indicators:
        if name in runs[0].indicators:
            found[Measure(name)] = np.array([run.indicators[name] for run in runs])
    for r, resource in enumerate(hospital.resources):
        if resource.kind == "beds":
            found |= _bed_measures(resource.name, [run.total.resources[r].daily for run in runs])
    if overnight := [resource.name for resource in hospital.resources if resource.has_nights]:
        own_peaks = np.sum([found[Measure(PEAK, ward)] for ward in overnight], axis=0)
        found |= _bed_measures(ALL_WARDS, [run.total.all_wards for run in runs])
        found[Measure(OWN_PEAKS, ALL_WARDS)] = own_peaks
    return found


def _bed_measures(resource: str, runs: Sequence[DailyUse]) -> dict[Measure, Floats]:
    """Measure one ward in each run. Its fullest weekday is chosen on all runs together, so chance does not pick it."""
    weeks = np.array([[use.mean(weekday) for weekday in range(7)] for use in runs])
    peak = weeks[:, weeks.sum(axis=0).argmax()]
    return {
        Measure(MEAN_BEDS, resource): weeks.mean(axis=1),
        Measure(PEAK, resource): peak,
        Measure(ABOVE_MEAN, resource): peak - weeks.mean(axis=1),
        Measure(BUSY_DAY, resource): np.array([use.percentile(95) for use in runs]),
    }


def _burden(side: Candidate, runs: Sequence[Summary]) -> Floats:
    return np.array([burden_of(run.indicators, side.hospital) for run in runs])


def burden_of(indicators: Mapping[str, float], hospital: Hospital) -> float:
    """Return all that is bad in one run, apart from the peak in beds, as days of waiting."""
    weights = hospital.weights
    patients = max(sum(hospital.patients_per_cycle), 1)
    excess_points = weights.capacity_excess * indicators["capacity_excess"] * 100 / patients
    points = indicators["patient_dissatisfaction"] + excess_points
    if math.isnan(points):  # nobody was operated
        points = 1e9
    # The mean wait of those operated would alone reward leaving the others on the list.
    days_of_list = indicators["still_waiting"] * hospital.cycle_days / patients
    overdue = np.nan_to_num(100 - indicators.get("operated_in_time", 100))
    late = _DAYS_PER_LATE_POINT * indicators.get("sessions_overrun", 0)
    return float(points / (weights.waiting_time or 100) + days_of_list / 2 + overdue + late)


def candidate(name: str, hospital: Hospital, settings: Mapping[str, Any]) -> Candidate:
    return Candidate(name, {}, {**settings, "hospital": hospital})


def compare_plans(
    hospital: Hospital, old: Plan, new: Plan, workers: Workers, progress: Progress = silent, seed: int = 0
) -> Comparison:
    """Simulate a year under each plan and the hospital's own strategy, ten times. Both follow on from the old."""
    days = hospital.cycle_days
    settings: dict[str, Any] = {"cycles": max(_YEAR // days, 1), "warmup": math.ceil(_WARMUP_DAYS / days), "seed": seed}
    settings |= {"warm_up_with": {"hospital": hospital, "plan": old}}
    before = candidate("before", hospital, {**settings, "plan": old})
    after = candidate("after", hospital, {**settings, "plan": new})
    Runner(workers, progress).simulate([before, after], range(_REPLICATIONS), "Comparing the plans")
    return Comparison(before, after)
