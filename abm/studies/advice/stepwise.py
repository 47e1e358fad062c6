"""At most three changes to the current plan. Each is the best on top of those before it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from abm.measuring.intervals import estimate
from abm.studies.advice.changes import Change, changes_to
from abm.studies.advice.effort import runs_within
from abm.studies.advice.goals import Goal, shortfall
from abm.studies.advice.outcome import Advice, Step
from abm.studies.advice.what_is_short import with_what_is_short
from abm.studies.comparison import ALL_WARDS, PEAK, compared, measures
from abm.studies.grid import PAPER_GRID, strategies
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.study import Candidate
from abm.studies.sweeping import prepare
from planning import Hospital, InputError
from planning.basics.arrays import Floats
from planning.basics.progress import Progress
from planning.what_ifs.capacity import with_capacity

MOST_CHANGES = 3
_WORTH_THE_TROUBLE = 0.3  # in days of waiting
_LATE_SESSIONS = 0.1  # days of waiting that are as bad as one point more of late sessions


def burden(strategy: Candidate, usual_peak: float) -> Floats:
    """For each run, in days of waiting: the hospital's weights, and a day per 1% more peak beds or overdue patients."""
    hospital, runs = strategy.results.hospital, [strategy.runs[r] for r in sorted(strategy.runs)]
    weights, peaks = hospital.weights, np.array(measures(hospital, runs).get((PEAK, ALL_WARDS), 0))
    per_hundred = 100 / max(sum(hospital.patients_per_cycle), 1)
    points = [
        run.indicators["patient_dissatisfaction"]
        + weights.capacity_excess * run.indicators["capacity_excess"] * per_hundred
        for run in runs
    ]
    # A mean wait of those operated would reward leaving the others on the list.
    left = [run.indicators["still_waiting"] * hospital.cycle_days * per_hundred / 100 for run in runs]
    late = [_LATE_SESSIONS * run.indicators.get("sessions_overrun", 0) for run in runs]
    overdue = np.nan_to_num([100 - run.indicators.get("operated_in_time", 100) for run in runs])
    days = np.nan_to_num(points, nan=1e9) / (weights.waiting_time or 100)
    return np.asarray(days + np.array(left) / 2 + late + overdue + 100 * peaks / (usual_peak or 1))


class _Trials:
    def __init__(self, hospital: Hospital, settings: Mapping[str, Any], workers: Workers, progress: Progress) -> None:
        self._hospital, self._settings, self._workers, self._progress = hospital, settings, workers, progress
        self.order: list[Change] = []

    def of(self, changes: Sequence[Change], seed: int) -> Candidate:
        settings: dict[str, Any] = {**self._settings, "seed": seed}
        for change in sorted(changes, key=self.order.index):
            settings = dict(change.apply(settings))
        capacity = settings.pop("capacity", None)
        name = "; ".join(change.text.replace("\n", "; ") for change in changes) or "The current plan"
        return Candidate(name, {"capacity": capacity}, settings | {"hospital": with_capacity(self._hospital, capacity)})

    def run(self, chosen: Sequence[Candidate], count: int, text: str, start: float, end: float) -> None:
        runner = Runner(self._workers, lambda share, _: self._progress(start + share * (end - start), text))
        runner.simulate(chosen, range(count))


def change_by_change(
    hospital: Hospital,
    settings: Mapping[str, Any],
    goals: Sequence[Goal],
    minutes: float,
    seed: int,
    with_paper: bool,
    cache: bool,
    workers: Workers,
    progress: Progress,
    keep: Callable[[Advice], None],
) -> Advice:
    """`settings` are the model's, with the current plan."""
    length, few, many = runs_within(hospital, minutes)
    trials = _Trials(hospital, {**settings, **length}, workers, progress)
    trials.run([current := trials.of([], seed)], few, "Simulating the current plan", 0, 0.05)
    if math.isnan(current.mean("waiting_time")):
        raise InputError("Under the current plan no elective is ever operated. Run theatreflow check.")
    peak = float(np.mean(measures(hospital, list(current.runs.values())).get((PEAK, ALL_WARDS), 0)))
    trials.order = hopeful = changes_to(current, cache, lambda share, text: progress(0.05 + 0.2 * share, text))

    def helps(before: Candidate, after: Candidate) -> bool:
        if goals and (missed := shortfall(goals, before.results)) > 0:
            return shortfall(goals, after.results) < missed - 0.02
        gain = estimate(burden(before, peak) - burden(after, peak))
        return gain.mean > _WORTH_THE_TROUBLE and not gain.low <= 0 and shortfall(goals, after.results) <= 0

    def advice_of(chain: list[Candidate], confirmed: bool) -> Advice:
        steps = [Step(change.text, compared(*pair)) for change, *pair in zip(chosen, chain, chain[1:], strict=False)]
        ours = [strategy for strategy in chain[1:] or chain if strategy.settles]
        return Advice(hospital, ours, [], goals, confirmed, tried, current=chain[0], steps=steps)

    chosen: list[Change] = []
    chain, tried = [current], 0
    keep(advice_of(chain, False))
    while hopeful and len(chosen) < MOST_CHANGES:
        options = {change: trials.of([*chosen, change], seed) for change in hopeful}
        start = (0.25, 0.5, 0.62)[len(chosen)]
        trials.run(list(options.values()), few, "Trying changes", start, (0.5, 0.62, 0.7)[len(chosen)])
        tried += len(options)
        if not (hopeful := [change for change, found in options.items() if helps(chain[-1], found)]):
            break
        last = len(chosen) == MOST_CHANGES - 1  # what is free comes first, but the last place is open to all

        def rank(change: Change, options: dict[Change, Candidate] = options, last: bool = last) -> tuple[Any, ...]:
            missed = max(shortfall(goals, options[change].results), 0)
            return change.costs and not last, round(missed, 2), burden(options[change], peak).mean()

        chosen.append(best := min(hopeful, key=rank))
        chain.append(options[best])
        hopeful = [change for change in hopeful if change.kind != best.kind]
        keep(advice_of(chain, False))

    chain = [trials.of(chosen[:count], seed + 1) for count in range(len(chosen) + 1)]
    trials.run(chain, many, "Checking on fresh seeds", 0.7, 0.9)
    while len(chain) > 1 and not helps(*chain[-2:]):
        chain.pop()
    keep(advice := advice_of(chain, True))
    if with_paper:
        fixed = {name: value for name, value in settings.items() if name not in ("plan", *PAPER_GRID)}
        choices = strategies(hospital, None, fixed)
        rivals = prepare(
            hospital,
            choices,
            length["cycles"],
            length["warmup"],
            seed + 1,
            progress=lambda _, text: progress(0.9, text),
        )
        trials.run(rivals, few, "Running the paper's strategies", 0.9, 0.95)
        advice = replace(advice, rivals=rivals)

    def simulated(count: int) -> Callable[[Sequence[Candidate]], None]:
        return lambda some: trials.run(some, count, "Finding what is short", 0.95, 0.99)

    return with_what_is_short(advice, chain[-1], chain[-1], simulated(many), simulated(2), progress)
