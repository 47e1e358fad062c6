"""Running a grid of strategies on the same patients."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from abm.model import HospitalModel
from abm.settings import own_keywords
from abm.strategy import USUAL_WARMUP, WHAT_IFS, WhatIf
from abm.studies.checking import check_settings
from abm.studies.grid import SETTINGS, Chosen, spelled, strategies
from abm.studies.keywords import SweepKeywords, showing
from abm.studies.running.runner import Runner, replicates
from abm.studies.running.tasks import Settings
from abm.studies.running.workers import Workers
from abm.studies.study import INDICES, Candidate, Study, factors
from planning import Hospital, InputError, make_plan
from planning.basics.errors import whole_number
from planning.basics.progress import Progress, part_of, silent
from planning.basics.versions import versions
from planning.files.public import as_hospital, as_plan
from planning.records.census import Census
from planning.what_ifs.capacity import with_capacity


@showing(SweepKeywords, and_others=True)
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
    **settings: Unpack[SweepKeywords],
) -> pd.DataFrame:
    """Return a row per run, for every combination in `grid`; without one, for the paper's 45 strategies.

    `grid` maps settings of the `model`, or resources, to their values: {"IC": [10, 11], "demand": [1, 1.1]}.
    Runs begin from `census`, or else after a `warmup` of 3 cycles. Other keywords hold for all runs, and may name
    resources too. With `precision`, replications are added until both indices' intervals are within that share of
    their means. Runs are saved in `out`, and not repeated if found there.
    """
    described = as_hospital(hospital)
    if census:
        described = census.applied_to(described)
    if warmup is None:
        warmup = 0 if census else USUAL_WARMUP
    choices = strategies(described, grid, settings, own_keywords(model))
    chosen = prepare(described, choices, cycles, warmup, seed, model, progress, census)
    with Workers(jobs, scheduler) as workers:
        runner = Runner(workers, progress, model=model, folder=Path(out) if out else None, tolerant=True)
        notes = run_to_precision(runner, chosen, replications, precision, max_replications)
    study = Study(described, chosen)
    for note in [*notes, *study.warnings, *study.failures[:10]]:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    table = study.run_table()
    table.attrs["versions"] = versions()
    return table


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
    """Return a candidate for each strategy. All are checked first, and only then is each distinct plan solved."""
    common: dict[str, Any] = {"cycles": whole_number("cycles", cycles, 1), "warmup": warmup}
    common["seed"] = whole_number("seed", seed)
    if census:
        common["census"] = census
    varied = factors(choices)
    candidates = [
        Candidate(_name(chosen, varied), chosen, _settings(hospital, chosen, common, model)) for chosen in choices
    ]
    _give_plans([candidate for candidate in candidates if "plan" not in candidate.settings], progress)
    return candidates


def _settings(hospital: Hospital, chosen: Chosen, common: Settings, model: type[HospitalModel]) -> Settings:
    """Return the model's checked settings for one strategy, with its what-ifs worked into the hospital."""
    keywords = (*SETTINGS, *own_keywords(model))
    capacities = {name: value for name, value in chosen.items() if name not in keywords}
    hospital = with_capacity(WhatIf.of(chosen).applied_to(hospital), capacities)
    for_the_model = [name for name in keywords if name not in WHAT_IFS]
    settings = {name: chosen[name] for name in for_the_model if name in chosen}
    settings.update(common)
    if "plan" in settings:
        settings |= {"overplanning": "none", "plan": as_plan(settings["plan"], hospital)}
    check_settings(hospital, settings, model)
    return settings | {"hospital": hospital}


def _give_plans(candidates: Sequence[Candidate], progress: Progress) -> None:
    sharing: dict[tuple[Hospital, str], list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        sharing[candidate.settings["hospital"], candidate.settings["overplanning"]].append(candidate)
    for done, ((hospital, overplanning), group) in enumerate(sharing.items()):
        planning = part_of(progress, done / len(sharing), (done + 1) / len(sharing), "Planning")
        plan = make_plan(hospital, overplanning, progress=planning)
        for candidate in group:
            candidate.settings = {"plan": plan, **candidate.settings}


def _name(choices: Chosen, varied: Mapping[str, list[str]]) -> str:
    words = []
    for name in varied:
        label = name.replace("_", " ") if name in SETTINGS else name
        if (value := spelled(choices[name])) != "none":
            words.append(f"{label} {value}")
    return ", ".join(words) or "baseline"


def run_to_precision(
    runner: Runner, chosen: Sequence[Candidate], first: int, precision: float | None, most: int
) -> list[str]:
    """Run `first` replications, and then more for all strategies until `precision` is met. Return any warning."""
    done = len(replicates(first))
    if precision is None:
        runner.simulate(chosen, range(done))
        return []
    if not 0 < precision < 1:
        raise InputError(f"precision is a share between 0 and 1, such as 0.05; got {precision}.")
    most = whole_number("max_replications", most, 2)
    done = min(max(done, 5), most)  # fewer give too rough an idea of the spread to stop on
    runner.simulate(chosen, range(done))
    while (worst := _widest_margin(chosen)) > precision:
        if done == most:
            return [f"At the cap of {most} replications the widest interval is ±{worst:.1%}, not ±{precision:.1%}."]
        wanted = min(math.ceil(done * (worst / precision) ** 2), 2 * done, most)
        runner.simulate(chosen, range(done, wanted), f"Going on to {wanted} replications")
        done = wanted
    return []


def _widest_margin(chosen: Sequence[Candidate]) -> float:
    """Return the widest interval of an index, as a share of its mean.

    Strategies whose lists do not settle are left out, unless all are such: more runs would not make their means true.
    """
    ran = [strategy for strategy in chosen if len(strategy.runs) > 1]
    settled = [strategy for strategy in ran if strategy.settles]
    judged = settled or ran
    estimates = [strategy.results.indicators[name] for strategy in judged for name in INDICES]
    return max((value.margin / value.mean for value in estimates if value.mean > 0), default=0.0)
