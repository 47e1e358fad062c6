"""What one plan gains over another, from runs on the same patients."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from abm.measuring.histograms import mean_of, quantile
from abm.measuring.intervals import Estimate, estimate
from abm.measuring.summary import Summary
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.study import Candidate
from planning.basics.progress import Progress, silent
from planning.hospital.description import Hospital
from planning.planner.plan import Plan

_SHOWN = (
    *("operated_electives", "late_cancellations", "diversions", "waiting_time"),
    *("operated_in_time", "sessions_overrun", "overtime_hours"),
)
ALL_WARDS = "All wards"  # the sum over those with nights
PEAK, ABOVE_MEAN, BUSY_DAY = "weekday_peak", "peak_above_mean", "busy_day"


@dataclass(frozen=True)
class Comparison:
    """`table` has a row per measure: its `resource` if it is of beds, `before`, `after`, and the paired `change`."""

    before: Candidate
    after: Candidate
    table: pd.DataFrame

    def has(self, measure: str, resource: str = "") -> bool:
        return bool(((self.table.measure == measure) & (self.table.resource == resource)).any())

    def change(self, measure: str, resource: str = "") -> Estimate:
        row = self.table.set_index(["measure", "resource"]).loc[measure, resource]
        return Estimate(row.change, row.low, row.high)

    def level(self, measure: str, resource: str = "") -> tuple[float, float]:
        row = self.table.set_index(["measure", "resource"]).loc[measure, resource]
        return row.before, row.after


def candidate(name: str, hospital: Hospital, settings: Mapping[str, Any]) -> Candidate:
    return Candidate(name, {}, {**settings, "hospital": hospital})


def compared(before: Candidate, after: Candidate) -> Comparison:
    """Both have run the same replicates."""
    sides = [
        measures(side.settings["hospital"], [side.runs[r] for r in sorted(before.runs)]) for side in (before, after)
    ]
    rows = []
    for key in sides[0]:
        old, new = (side[key] for side in sides)
        change = estimate(b - a for a, b in zip(old, new, strict=True))
        rows.append((*key, estimate(old).mean, estimate(new).mean, *change))
    columns = ["measure", "resource", "before", "after", "change", "low", "high"]
    return Comparison(before, after, pd.DataFrame(rows, columns=columns))


def measures(hospital: Hospital, runs: Sequence[Summary]) -> dict[tuple[str, str], list[float]]:
    """Each in every run. The fullest weekday is chosen on all runs together, so that chance does not flatter it."""
    found = {(name, ""): [run.indicators[name] for run in runs] for name in _SHOWN if name in runs[0].indicators}
    wards = [(r, resource) for r, resource in enumerate(hospital.resources) if resource.kind == "beds"]
    for r, resource in wards:
        levels = [run.total.resources[r].levels for run in runs]
        weeks = [[mean_of(_tenths(own, [day])) / 10 for day in range(7)] for own in levels]
        fullest = max(range(7), key=lambda day: sum(week[day] for week in weeks))
        found[PEAK, resource.name] = [week[fullest] for week in weeks]
        found[ABOVE_MEAN, resource.name] = [week[fullest] - sum(week) / 7 for week in weeks]
        found[BUSY_DAY, resource.name] = [quantile(_tenths(own, range(7)), 0.95) / 10 for own in levels]
    overnight = [resource.name for _, resource in wards if not resource.day_unit]
    for measure in (PEAK, ABOVE_MEAN, BUSY_DAY) if overnight else ():
        found[measure, ALL_WARDS] = [
            sum(values) for values in zip(*(found[measure, w] for w in overnight), strict=True)
        ]
    return found


def _tenths(levels: Mapping[int, int], weekdays: Sequence[int]) -> dict[int, int]:
    days: dict[int, int] = {}
    for key, count in levels.items():
        if key % 7 in weekdays:
            days[key // 7] = days.get(key // 7, 0) + count
    return days


def compare_plans(
    hospital: Hospital, old: Plan, new: Plan, workers: Workers, progress: Progress = silent, seed: int = 0
) -> Comparison:
    """A year under the hospital's own strategy, ten times."""
    length = {"cycles": max(364 // hospital.cycle_days, 1), "warmup": -(-84 // hospital.cycle_days), "seed": seed}
    both = [candidate(name, hospital, {**length, "plan": plan}) for name, plan in (("before", old), ("after", new))]
    Runner(workers, progress).simulate(both, range(10), "Comparing the plans")
    return compared(*both)
