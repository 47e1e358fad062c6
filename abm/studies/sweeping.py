"""Running a grid of strategies on the same patients."""

import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from abm.model import HospitalModel
from abm.strategy import WHAT_IFS, WhatIf
from abm.studies.checking import check_settings
from abm.studies.grid import SETTINGS, Chosen, spelled, strategies
from abm.studies.running.store import load_run, save_run
from abm.studies.running.tasks import Task, make_tasks, run_task
from abm.studies.running.workers import Workers
from abm.studies.study import INDICES, Candidate, Study, factors
from planning import Hospital, InputError, Plan, make_plan
from planning.basics.errors import whole_number
from planning.basics.progress import Progress, silent
from planning.files.public import as_hospital, as_plan
from planning.hospital.amending import with_priorities
from planning.records.census import Census
from planning.what_ifs.capacity import with_capacity


def sweep(
    grid: Mapping[str, Any] | None = None,
    *,
    hospital: Hospital | str | Path | None = None,
    cycles: int = 26,
    warmup: int | None = None,
    census: Census | None = None,
    replications: int = 10,
    precision: float | None = None,
    max_replications: int = 50,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    model: type[HospitalModel] = HospitalModel,
    progress: Progress = silent,
    **settings: Any,
) -> pd.DataFrame:
    """A row per run, for every combination in `grid`; without one, for the paper's 45 strategies.

    `grid` maps settings of HospitalModel, or resources, to their values: {"IC": [10, 11], "demand": [1, 1.1]}.
    Runs begin from `census`, or else after a `warmup` of 3 cycles. Other keywords are settings for all runs.
    With `precision`, replications are added until both indices'
    intervals are within that share of their means. Runs are saved in `out`, and not repeated if found there.
    """
    place = with_priorities(as_hospital(hospital), census.priorities if census else ())
    warmup = 3 * (census is None) if warmup is None else warmup
    chosen = prepare(place, strategies(place, grid, settings), cycles, warmup, seed, model, progress, census)
    with Workers(jobs, scheduler) as workers:
        runner = Runner(workers, Path(out) if out else None, model, progress)
        notes = runner.to_precision(chosen, replications, precision, max_replications)
    study = Study(place, chosen)
    for note in [*notes, *study.warnings, *study.failures[:10]]:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return study.run_table()


def prepare(
    hospital: Hospital,
    choices: Sequence[Chosen],
    cycles: int,
    warmup: int,
    seed: int,
    model: type[HospitalModel] = HospitalModel,
    progress: Progress = silent,
    census: Census | None = None,
) -> list[Candidate]:
    """Check every strategy, and only then solve each distinct plan, once."""
    varied = factors(choices)
    run: dict[str, Any] = {
        "cycles": whole_number("cycles", cycles, 1),
        "warmup": warmup,
        "seed": whole_number("seed", seed),
    }
    run |= {"census": census} if census else {}
    prepared = []
    for chosen in choices:
        settings: dict[str, Any] = {name: value for name, value in chosen.items() if name in SETTINGS} | run
        place = WhatIf.of({name: settings.pop(name, None) for name in WHAT_IFS}).applied_to(hospital)
        place = with_capacity(place, {name: value for name, value in chosen.items() if name not in SETTINGS})
        if "plan" in settings:
            settings |= {"overplanning": "none", "plan": as_plan(settings["plan"], place)}
        check_settings(place, settings, model)
        prepared.append(Candidate(_name(chosen, varied), chosen, settings | {"hospital": place}))
    wanted = dict.fromkeys(
        (s.settings["hospital"], s.settings["overplanning"]) for s in prepared if "plan" not in s.settings
    )
    plans: dict[tuple[Hospital, str], Plan] = {}
    for key in wanted:
        plans[key] = make_plan(*key, progress=lambda share, _: progress((len(plans) + share) / len(wanted), "Planning"))
    for strategy in prepared:
        key = strategy.settings["hospital"], strategy.settings["overplanning"]
        strategy.settings = {"plan": plans.get(key), **strategy.settings}
    return prepared


def _name(choices: Chosen, varied: Mapping[str, list[str]]) -> str:
    parts = [(name, spelled(choices[name])) for name in varied]
    words = [
        f"{name.replace('_', ' ') if name in SETTINGS else name} {value}" for name, value in parts if value != "none"
    ]
    return ", ".join(words) or "baseline"


class Runner:
    """Gives strategies their replications, from `folder` where they are saved already."""

    def __init__(
        self,
        workers: Workers,
        folder: Path | None,
        model: type[HospitalModel] = HospitalModel,
        progress: Progress = silent,
    ) -> None:
        self.reused = 0
        self._workers, self._model, self._progress = workers, model, progress
        self._folder = folder and folder / "runs"

    def run(self, chosen: Sequence[Candidate], replicates: range, text: str = "Simulating") -> None:
        todo: list[tuple[Candidate, Task]] = []
        for strategy in chosen:
            for task in make_tasks(self._model, strategy.settings, replicates):
                if self._folder and (saved := load_run(self._folder, task.key)):
                    strategy.add(task.replicate, saved)
                    self.reused += 1
                else:
                    todo.append((strategy, task))
        total = len(chosen) * len(replicates) or 1
        self._progress(1 - len(todo) / total, text)
        outcomes = self._workers.run(run_task, [task for _, task in todo])
        for done, (index, outcome) in enumerate(outcomes, total - len(todo) + 1):
            strategy, task = todo[index]
            strategy.add(task.replicate, outcome)
            if self._folder and not isinstance(outcome, str):
                save_run(self._folder, task.key, outcome)
            self._progress(done / total, text)

    def run_or_fail(self, chosen: Sequence[Candidate], replicates: range, text: str = "Simulating") -> None:
        """For the model's own rules, where a failed run is a fault and not a result."""
        self.run(chosen, replicates, text)
        for strategy in chosen:
            for failure in strategy.failures.values():
                raise RuntimeError(f"A run of {strategy.name} failed: {failure}")

    def to_precision(self, chosen: Sequence[Candidate], first: int, precision: float | None, most: int) -> list[str]:
        """Run `first` replications, then more for all until `precision` is met. Returns any warning."""
        done = whole_number("replications", first, 1)
        if precision is None:
            self.run(chosen, range(done))
            return []
        if not 0 < precision < 1:
            raise InputError(f"precision is a share between 0 and 1, such as 0.05; got {precision}.")
        most = whole_number("max_replications", most, 2)
        done = min(max(done, 5), most)  # fewer give too rough an idea of the spread to stop on
        self.run(chosen, range(done))
        while (worst := _relative_margin(chosen)) > precision and done < most:
            wanted = min(math.ceil(done * (worst / precision) ** 2), 2 * done, most)
            self.run(chosen, range(done, wanted), f"Going on to {wanted} replications")
            done = wanted
        missed = f"At the cap of {most} replications the widest interval is ±{worst:.1%}, not ±{precision:.1%}."
        return [missed] if worst > precision else []


def _relative_margin(chosen: Sequence[Candidate]) -> float:
    """Lists that do not settle are left out, unless all are such: more runs would not make their means true."""
    ran = [strategy for strategy in chosen if len(strategy.runs) > 1]
    estimates = [s.results.indicators[name] for s in [s for s in ran if s.settles] or ran for name in INDICES]
    return max((value.margin / value.mean for value in estimates if value.mean > 0), default=0.0)
