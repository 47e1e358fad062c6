"""The search for the fewest extra sessions that bring each team's list within a standard."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from abm.care.overrun import ELECTIVE, read_overrun
from abm.model import HospitalModel
from abm.strategy import Strategy
from abm.studies.forecast.runs import days_ahead
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from planning import Hospital
from planning.basics.arrays import Floats, Ints, Mask
from planning.basics.progress import Progress
from planning.hospital.amending import with_extra_work

_PATIENTS = 80_000  # simulated for each trial, within limits on the runs
_FEWEST_RUNS, _MOST_RUNS = 8, 12
_MARGIN = 0.675  # standard deviations; three runs of four lie above the mean less so many
_MOST_UNITS = {"session": 64, "slot": 1024}  # a week, for one group
_ROUNDS_OF_TOPPING_UP = 6
_NOT_FOUND = -1


class Trial(NamedTuple):
    """What some extra work leads to. All but the last field are by group; the flows are per week."""

    waiting_at_start: Floats
    waiting: Floats
    share: Floats  # of those who wait at the end, the per cent within the standard
    arrived: Floats
    slots: Floats
    booked: Floats
    operated: Floats
    cancelled: Floats  # on the day, by the hospital
    busy_beds: Floats  # by ward


class GoalSearch:
    """Tries out extra work a week for the `groups` of the day shift, always on the same seeds."""

    def __init__(
        self, settings: Mapping[str, Any], days: int, share: float, limit: int, workers: Workers, progress: Progress
    ) -> None:
        """The goal is that after `days`, `share` per cent of each list have waited at most `limit` days."""
        self._settings, self._days, self._share, self._limit = settings, days, share, limit
        self._runner, self._progress = Runner(workers), progress
        self._hospital: Hospital = settings["hospital"]
        self.groups = _groups(self._hospital)
        arriving = sum(self._hospital.patients_per_cycle) / self._hospital.cycle_days * days
        patients = arriving + len(settings["census"].waiting) + 1
        self._runs = 2 * int(np.clip(_PATIENTS / patients, _FEWEST_RUNS, _MOST_RUNS) / 2)  # they come in pairs
        self._known: dict[tuple[tuple[int, ...], bool], list[Trial]] = {}

    def trial(self, extra: Ints, open_beds: bool) -> Trial:
        """Return the mean of the runs. With `open_beds`, no elective is cancelled for want of a bed."""
        return Trial(*(np.mean(values, axis=0) for values in zip(*self._runs_of(extra, open_beds), strict=True)))

    def fewest(self, open_beds: bool) -> tuple[Ints, Mask]:
        """Return the extra work of each group, and which groups meet the goal with it.

        1. For all groups at once, double the work until the goal is met, and then halve the gap.
        2. Together they may take each other's beds, so give more to any that now fall short.
        3. Take back whatever the goal can do without.
        """
        extra, within_reach = self._by_halving(open_beds)
        for _ in range(_ROUNDS_OF_TOPPING_UP):
            short = within_reach & ~self._meets(extra, open_beds)
            if not short.any():
                break
            extra = np.where(short, extra + 1, extra)
        met = self._meets(extra, open_beds)
        return self._trimmed(np.where(met, extra, 0), met, open_beds), met

    def _by_halving(self, open_beds: bool) -> tuple[Ints, Mask]:
        extra = np.zeros(len(self.groups), dtype=int)
        too_little, enough = np.full_like(extra, _NOT_FOUND), np.full_like(extra, _NOT_FOUND)
        given_up = np.zeros(len(extra), dtype=bool)
        settled = given_up
        while not settled.all():
            met = self._meets(extra, open_beds)
            enough = np.where(met & ~settled, extra, enough)
            too_little = np.where(~met & ~settled, extra, too_little)
            still_doubling = enough == _NOT_FOUND
            given_up = given_up | (still_doubling & self._is_hopeless(extra, open_beds))
            settled = given_up | (enough == too_little + 1)
            following = np.where(still_doubling, np.maximum(2 * extra, 1), (too_little + enough) // 2)
            extra = np.where(settled, np.maximum(enough, 0), following)
        return extra, ~given_up

    def _is_hopeless(self, extra: Ints, open_beds: bool) -> Mask:
        """More slots than would operate everyone in half of the time cannot help."""
        without, tried = self.trial(np.zeros_like(extra), open_beds), self.trial(extra, open_beds)
        everyone_a_week = without.arrived + without.waiting * 7 / self._days + 1
        too_many = extra >= _MOST_UNITS[self._hospital.day_shift.unit]
        return np.asarray((tried.slots - without.slots > 2 * everyone_a_week + 2) | too_many)

    def _trimmed(self, extra: Ints, met: Mask, open_beds: bool) -> Ints:
        """A group may have fallen short only because another was being tried with far too much."""
        while extra.any():
            less = np.maximum(extra - 1, 0)
            can_spare = self._meets(less, open_beds) & (extra > 0)
            less = np.where(can_spare, less, extra)
            if not (can_spare.any() and self._meets(less, open_beds)[met].all()):
                break
            extra = less
        return extra

    def _meets(self, extra: Ints, open_beds: bool) -> Mask:
        shares = np.array([run.share for run in self._runs_of(extra, open_beds)])
        usually = shares.mean(axis=0) - _MARGIN * shares.std(axis=0, ddof=1)
        return np.asarray(usually >= self._share - 1e-6)

    def _runs_of(self, extra: Ints, open_beds: bool) -> list[Trial]:
        key = tuple(extra.tolist()), open_beds
        if key not in self._known:
            self._progress(1 - 0.85 ** len(self._known), "Searching for the fewest extra sessions")
            more = dict(zip(self.groups, extra.tolist(), strict=True))
            settings = {**self._settings, "hospital": with_extra_work(self._hospital, more)}
            if open_beds:
                usual = read_overrun(
                    "elective_overrun", Strategy.of(self._hospital, settings).elective_overrun, ELECTIVE
                )
                settings["elective_overrun"] = f"{usual.theatre}/inf"
            self._known[key] = self._runner.read_each(partial(_run, self._days, self._limit), settings, self._runs)
        return self._known[key]


def _groups(hospital: Hospital) -> list[str]:
    return list(dict.fromkeys(hospital.day_shift.groups.values()))


def _run(days: int, limit: int, model: HospitalModel) -> Trial:
    hospital = model.hospital

    def by_group(amounts: Iterable[tuple[str, float]]) -> Floats:
        """Add up amounts that are given with their category."""
        totals = dict.fromkeys(_groups(hospital), 0.0)
        for category, amount in amounts:
            if category in hospital.day_shift.groups:
                totals[hospital.day_shift.groups[category]] += amount
        return np.array(list(totals.values()))

    at_start = by_group((patient.category.name, 1) for patient in model.scheduler.everyone())
    table = days_ahead(days, model)
    listed = model.scheduler.still_waiting()
    waiting = by_group((patient.category, 1) for patient in listed)
    late = by_group((patient.category, 1) for patient in listed if patient.days_on_clock > limit)
    counts = list(zip(hospital.categories, model.log.tally.current().categories, strict=True))

    def per_week(count: str) -> Floats:
        return by_group((category.name, getattr(own, count)) for category, own in counts) * 7 / days

    return Trial(
        waiting_at_start=at_start,
        waiting=waiting,
        share=100 * (1 - late / np.maximum(waiting, 1)),
        arrived=per_week("arrived") - at_start * 7 / days,
        slots=per_week("slots"),
        booked=per_week("booked"),
        operated=per_week("operated"),
        cancelled=per_week("cancelled"),
        busy_beds=np.array([np.percentile(table[f"used: {ward.name}"], 95) for ward in hospital.wards]),
    )
