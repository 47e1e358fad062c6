"""Advice for a hospital, by whichever search suits it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from abm.strategy import Strategy
from abm.studies.advice.effort import Effort
from abm.studies.advice.goals import read_goals
from abm.studies.advice.outcome import Advice
from abm.studies.advice.paper import beat_the_paper
from abm.studies.advice.search import Search
from abm.studies.advice.stepwise import change_by_change
from abm.studies.checking import check_settings
from abm.studies.grid import PAPER_GRID
from abm.studies.running.workers import Workers
from planning import Hospital, InputError, Plan, load_hospital, make_plan
from planning.basics.progress import Progress, silent
from planning.files.public import as_hospital, as_plan

SEARCHED = (*PAPER_GRID, "admission")


def advise(
    hospital: Hospital | str | Path | None = None,
    *,
    plan: Plan | str | Path | None = None,
    goals: str | Sequence[str] = (),
    paper: bool | None = None,
    minutes: float = 10,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Progress = silent,
    keep: Callable[[Advice], None] = lambda advice: None,
    **options: Any,
) -> Advice:
    """At most three changes to the current plan, each with its gain in `.changes`.

    The current plan is `plan`, or else what `run` would use, under the hospital's rules or the model's `options`.
    `paper` compares with the paper's strategies, which is the default for the Thorax Centre. `minutes` is the most
    effort, on two ordinary cores. `keep` is given the best advice so far. `jobs=None` uses all cores.
    """
    place, wanted = as_hospital(hospital), read_goals([goals] if isinstance(goals, str) else goals)
    if not 0 < minutes <= 10_000:
        raise InputError(f"--minutes must be above 0 and at most 10000; got {minutes}.")
    check_settings(place, options)
    strategy = Strategy.of(place, options)
    paper = plan is None and place == load_hospital() if paper is None else paper
    like_the_papers = not (place.sessions or place.has_current_plan or strategy.emergency_overrun == "unlimited")
    with Workers(jobs, scheduler) as workers:
        if paper and like_the_papers and plan is None:
            fixed = {name: value for name, value in strategy.keywords().items() if name not in SEARCHED}
            return beat_the_paper(
                Search(place, fixed, wanted, Effort.of(place, minutes), seed, workers), progress, keep
            )
        now = (
            make_plan(place, strategy.overplanning, cache=cache, progress=progress)
            if plan is None
            else as_plan(plan, place)
        )
        settings = {**strategy.keywords(), "plan": now}
        return change_by_change(place, settings, wanted, minutes, seed, paper, cache, workers, progress, keep)
