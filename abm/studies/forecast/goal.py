"""A standard for waiting, and the extra sessions and beds that it takes to reach it by a date."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.studies.forecast.goal_search import GoalSearch, Trial
from abm.studies.running.workers import Workers
from planning import Hospital, InputError
from planning.basics.arrays import Floats
from planning.basics.figures import in_digits
from planning.basics.progress import Progress
from planning.planner.layout import usual_times
from planning.tables.dates import read_date

_FORM = re.compile(
    r"(?:at least )?(?P<share>\d{1,3}(?:[.,]\d+)?) ?(?:%|per ?cent)"
    r"(?: of(?: the| all| those)?(?: list| patients| waiting))?(?: waiting)?"
    r" (?:within|under) (?P<count>\d{1,4}) ?(?P<unit>day|week)s? (?:by|on) (?P<date>.+)"
)
_MOST_DAYS = 5 * 366


class Standard(NamedTuple):
    """Of those who still wait on `by`, `share` per cent have waited at most `days`."""

    share: float
    days: int
    by: date

    def __str__(self) -> str:
        count, unit = (self.days, "day") if self.days % 7 else (self.days // 7, "week")
        span = f"1 {unit}" if count == 1 else f"{count} {unit}s"
        return f"{in_digits(self.share)}% within {span} by {self.by}"


def read_standard(text: str, start: date, order: str | None) -> Standard:
    match = _FORM.fullmatch(" ".join(text.lower().split()).rstrip("."))
    share = float(match["share"].replace(",", ".")) if match else 0
    if not match or not 0 < share <= 100:
        raise InputError(
            f'The goal "{text}" was not understood. It must look like "92% within 18 weeks by 2027-12-31".'
        )
    by = read_date("The goal", match["date"], order)
    if not 7 <= (by - start).days <= _MOST_DAYS:
        raise InputError(f"The goal's date must lie between a week and five years after the start, {start}; got {by}.")
    days_per_unit = 7 if match["unit"] == "week" else 1
    return Standard(share, int(match["count"]) * days_per_unit, by)


@dataclass(frozen=True)
class Recovery:
    """Without sessions, a row of `teams` is a category and the `unit` is a slot. Amounts are per week."""

    standard: Standard
    unit: str
    outcome: str  # "reached"; "beds" if only their lack stands in the way; or "out of reach"
    teams: pd.DataFrame
    beds: pd.DataFrame  # for each ward, the beds that would do on 19 days of 20, without and with the extra work


def recovery(standard: Standard, settings: Mapping[str, Any], workers: Workers, progress: Progress) -> Recovery:
    """Search with the beds that there are. Only if no number of sessions gets there, try again with enough beds."""
    hospital: Hospital = settings["hospital"]
    days = (standard.by - settings["census"].date).days + 1
    search = GoalSearch(settings, days, standard.share, standard.days, workers, progress)
    outcome, open_beds = "reached", False
    extra, met = search.fewest(open_beds=False)
    if not met.all():
        outcome = "out of reach"
        extra_with_beds, met_with_beds = search.fewest(open_beds=True)
        if met_with_beds.all():
            outcome, open_beds, extra, met = "beds", True, extra_with_beds, met_with_beds

    nothing, sessions = np.zeros_like(extra), settings["plan"].sessions
    before, after = search.trial(nothing, open_beds=False), search.trial(extra, open_beds)
    teams = pd.DataFrame({
        "team": search.groups,
        "waiting_now": before.waiting_at_start.round().astype(int),
        "waiting_without": before.waiting,
        "within_without": before.share,
        "extra": np.where(met, extra, np.nan),
        "waiting_with": after.waiting,
        "within_with": after.share,
        "extra_afterwards": _to_stay_level(hospital, search, before, after),
        "cancelled_without": before.cancelled,
        "cancelled_with": after.cancelled,
        "session_hours": [usual_times(sessions, team)[1] if sessions else 0 for team in search.groups],
    })  # fmt: skip
    beds = pd.DataFrame({
        "ward": [ward.name for ward in hospital.wards],
        "capacity": [max(ward.beds) for ward in hospital.wards],
        "guessed": [ward.guessed for ward in hospital.wards],
        "needed_without": np.ceil(search.trial(nothing, open_beds=True).busy_beds),
        "needed_with": np.ceil(search.trial(extra, open_beds=True).busy_beds),
    })  # fmt: skip
    has_patients = before.waiting_at_start + before.arrived > 0
    return Recovery(standard, hospital.day_shift.unit, outcome, teams[has_patients], beds)


def _to_stay_level(hospital: Hospital, search: GoalSearch, before: Trial, after: Trial) -> Floats:
    """Return the extra work at which as many leave each shorter list, one way or the other, as join it."""
    one_more = search.trial(np.ones(len(search.groups), dtype=int), open_beds=True)
    slots_per_unit = np.maximum(one_more.slots - before.slots, 1e-9)
    to_operate = []
    for group, waiting in zip(search.groups, after.waiting, strict=True):
        own = [c for c in hospital.categories if hospital.day_shift.groups.get(c.name) == group]
        joining = np.array([c.electives_per_cycle * 7 / hospital.cycle_days for c in own])
        leaving = np.average([c.leaving_per_week for c in own], weights=joining + 1e-9) * waiting
        to_operate.append(joining.sum() - leaving)
    # Not every booking goes ahead.
    slots_needed = np.array(to_operate) * (after.booked + 1e-9) / (after.operated + 1e-9)
    return np.asarray(np.maximum((slots_needed - before.slots) / slots_per_unit, 0).round(1))
