"""The fewest extra sessions that bring each team's list within a standard by a date."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.agents.overrun import ELECTIVE, read_overrun
from abm.model import HospitalModel
from abm.strategy import Strategy
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from planning import Hospital, InputError
from planning.basics.arrays import Floats
from planning.basics.figures import in_digits
from planning.basics.progress import Progress
from planning.hospital.amending import with_extra_work
from planning.tables.dates import read_date

_FORM = re.compile(
    r"(?:at least )?(\d{1,3}(?:[.,]\d+)?) ?(?:%|per ?cent)(?: of(?: the| all| those)?(?: list| patients| waiting))?"
    r"(?: waiting)? (?:within|under) (\d{1,4}) ?(day|week)s? (?:by|on) (.+)"
)
_MOST_DAYS = 5 * 366
_PATIENTS = 80_000  # simulated for each trial, within limits on the runs


class Standard(NamedTuple):
    """Of those who still wait on `by`, `share` per cent have waited at most `days`."""

    share: float
    days: int
    by: date

    def __str__(self) -> str:
        span = f"{self.days} days" if self.days % 7 else f"{self.days // 7} weeks"
        return f"{in_digits(self.share)}% within {span} by {self.by}"


def read_standard(text: str, start: date, order: str | None) -> Standard:
    match = _FORM.fullmatch(" ".join(text.lower().split()).rstrip("."))
    if not match or not 0 < float(match[1].replace(",", ".")) <= 100:
        raise InputError(
            f'The goal "{text}" was not understood. It must look like "92% within 18 weeks by 2027-12-31".'
        )
    by = read_date("The goal", match[4], order)
    if not 7 <= (by - start).days <= _MOST_DAYS:
        raise InputError(f"The goal's date must lie between a week and five years after the start, {start}; got {by}.")
    return Standard(float(match[1].replace(",", ".")), int(match[2]) * (7 if match[3] == "week" else 1), by)


@dataclass(frozen=True)
class Recovery:
    """Without sessions, a row of `teams` is a category and the `unit` is a slot. Amounts are per week."""

    standard: Standard
    unit: str
    outcome: str  # "reached"; "beds" if only their lack stands in the way; or "out of reach"
    teams: pd.DataFrame
    beds: pd.DataFrame  # for each ward, the beds that would do on 19 days of 20, without and with the extra work


class _Trial(NamedTuple):
    """The first five are by team, and means once the runs are joined."""

    waiting: Floats
    within: Floats
    operated: Floats  # per week, as are the next two
    arrived: Floats
    slots: Floats
    busy_beds: Floats

    @property
    def share(self) -> Floats:
        return np.asarray(100 * (self.within + 1e-9) / (self.waiting + 1e-9))


def _groups(hospital: Hospital) -> dict[str, str]:
    return {
        c.name: c.team_name if hospital.sessions else c.name
        for c in hospital.categories
        if c.operation_hours or not hospital.sessions
    }


def _run(days: int, limit: int, model: HospitalModel) -> _Trial:
    for _ in range(2 * days):
        model.step()
    hospital, groups = model.hospital, _groups(model.hospital)
    totals: list[Counter[str | None]] = [Counter() for _ in range(5)]
    for patient in model.scheduler.still_waiting():
        totals[0][groups.get(patient.category)] += 1
        totals[1][groups.get(patient.category)] += patient.days_on_clock <= limit
    for category, counts in zip(hospital.categories, model.log.tally.current().categories, strict=True):
        for total, count in zip(totals[2:], (counts.operated, counts.arrived, counts.slots), strict=True):
            total[groups.get(category.name)] += count
    by_team = np.array([[total[team] for team in dict.fromkeys(groups.values())] for total in totals], dtype=float)
    by_team[2:] *= 7 / days
    busy = [np.percentile([row[f"used: {ward.name}"] for row in model.records.days], 95) for ward in hospital.wards]
    return _Trial(*by_team, np.array(busy))  # type: ignore[call-arg]


class _Search:
    def __init__(self, standard: Standard, settings: Mapping[str, Any], workers: Workers, progress: Progress) -> None:
        self._standard, self._settings, self._workers, self._progress = standard, settings, workers, progress
        self._hospital: Hospital = settings["hospital"]
        self._days = (standard.by - settings["census"].date).days + 1
        self.teams = list(dict.fromkeys(_groups(self._hospital).values()))
        patients = sum(self._hospital.patients_per_cycle) / self._hospital.cycle_days * self._days
        self._runs = 2 * int(np.clip(_PATIENTS / 2 / (patients + len(settings["census"].waiting) + 1), 2, 6))
        self._known: dict[str, _Trial] = {}

    def trial(self, extra: np.ndarray, open_beds: bool) -> _Trial:
        if (key := repr((extra.tolist(), open_beds))) not in self._known:
            self._progress(1 - 0.85 ** len(self._known), "Searching for the fewest extra sessions")
            more = dict(zip(self.teams, extra.tolist(), strict=True))
            settings = {**self._settings, "hospital": with_extra_work(self._hospital, more)}
            if open_beds:
                usual = Strategy.of(self._hospital, settings).elective_overrun
                settings["elective_overrun"] = f"{read_overrun('elective_overrun', usual, ELECTIVE).theatre}/inf"
            runs = Runner(self._workers).read_each(partial(_run, self._days, self._standard.days), settings, self._runs)
            self._known[key] = _Trial(*(np.mean(values, axis=0) for values in zip(*runs, strict=True)))
        return self._known[key]

    def fewest(self, open_beds: bool) -> tuple[np.ndarray, np.ndarray]:
        """For all teams at once: double until the goal is met, and then halve the gap. Also gives who meets it."""
        failed, enough = np.full(len(self.teams), -1), np.full(len(self.teams), -1)
        extra, first = np.zeros(len(self.teams), dtype=int), self.trial(0 * failed, open_beds)
        # More than would operate everyone in the first half of the time cannot help.
        most = 2 * (first.arrived + first.waiting * 7 / self._days + 1) + 2
        given_up = np.zeros(len(self.teams), dtype=bool)
        while True:
            found = self.trial(extra, open_beds)
            met = found.share >= self._standard.share - 1e-6
            enough, failed = np.where(met, extra, enough), np.where(met | (enough == extra), failed, extra)
            given_up |= (enough < 0) & (
                (found.slots - first.slots > most) | (extra >= 64 * (1 + 15 * (not self._hospital.sessions)))
            )
            if (settled := given_up | (enough == failed + 1)).all():
                break
            following = np.where(enough < 0, np.maximum(2 * extra, 1), (failed + enough) // 2)
            extra = np.where(settled, np.maximum(enough, 0), following)
        extra = np.maximum(enough, 0)
        for _ in range(3):  # together they may take each other's beds
            if (met := given_up | (self.trial(extra, open_beds).share >= self._standard.share - 1e-6)).all():
                break
            extra = extra + ~met
        return extra, self.trial(extra, open_beds).share >= self._standard.share - 1e-6


def recovery(standard: Standard, settings: Mapping[str, Any], workers: Workers, progress: Progress) -> Recovery:
    hospital: Hospital = settings["hospital"]
    if hospital.sessions and settings["flexibility"] == "none":  # an extra session is for whoever needs it
        settings = {**settings, "flexibility": "due"}
    search = _Search(standard, settings, workers, progress)
    extra, met = search.fewest(open_beds=False)
    outcome, open_beds = "reached", not met.all()
    if open_beds:
        extra, met = search.fewest(open_beds=True)
        outcome = "beds" if met.all() else "out of reach"
    before, after = search.trial(0 * extra, False), search.trial(extra, open_beds)
    groups, census = _groups(hospital), settings["census"]
    now = Counter(groups.get(patient.category) for patient in census.waiting)
    teams = pd.DataFrame({
        "team": search.teams, "waiting_now": [now[team] for team in search.teams], "waiting_without": before.waiting,
        "within_without": before.share, "extra": np.where(met, extra, np.nan), "waiting_with": after.waiting,
        "within_with": after.share,
        "extra_afterwards": _to_stay_level(hospital, search.teams, before, after, search.trial(0 * extra + 1, True)),
    })  # fmt: skip
    beds = pd.DataFrame({
        "ward": [ward.name for ward in hospital.wards], "capacity": [max(ward.beds) for ward in hospital.wards],
        "guessed": [ward.guessed for ward in hospital.wards],
        "needed_without": np.ceil(search.trial(0 * extra, True).busy_beds),
        "needed_with": np.ceil(search.trial(extra, True).busy_beds),
    })  # fmt: skip
    return Recovery(
        standard, "session" if hospital.sessions else "slot", outcome, teams[before.waiting + before.arrived > 0], beds
    )


def _to_stay_level(hospital: Hospital, teams: list[str], before: _Trial, after: _Trial, one_more: _Trial) -> Floats:
    """The extra work at which as many leave the shorter list, one way or the other, as join it."""
    groups, rates = _groups(hospital), []
    for team in teams:
        own = [category for category in hospital.categories if groups.get(category.name) == team]
        figures = [
            (c.leaving_per_week, 1 - c.lost_on_the_day, c.electives_per_cycle * 7 / hospital.cycle_days) for c in own
        ]
        leaving, kept, weights = np.array(figures).T
        rates.append((*(np.average(x, weights=weights + 1e-9) for x in (leaving, kept)), weights.sum()))
    leaving, kept, demand = np.array(rates).T
    lacking = (demand - leaving * after.waiting) / kept - before.slots
    return np.asarray(np.maximum(lacking / np.maximum(one_more.slots - before.slots, 1e-9), 0).round(1))
