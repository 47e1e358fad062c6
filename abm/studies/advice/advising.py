"""Advice for a hospital, by whichever search suits it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from abm.strategy import OPTIONS, Strategy, WhatIf
from abm.studies.advice.change_search import ChangeSearch
from abm.studies.advice.goals import read_goals
from abm.studies.advice.outcome import Advice, Brief, Keep
from abm.studies.advice.strategy_search import StrategySearch
from abm.studies.checking import check_settings
from abm.studies.keywords import ModelKeywords, showing
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from planning import Hospital, InputError, Plan, load_hospital, make_plan
from planning.basics.names import hint
from planning.basics.progress import Progress, silent
from planning.files.public import as_hospital, as_plan

_MOST_MINUTES = 10_000


def _keep_nothing(advice: Advice) -> None:
    pass


@showing(ModelKeywords)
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
    keep: Keep = _keep_nothing,
    **options: Unpack[ModelKeywords],
) -> Advice:
    """Find at most three changes to the current plan, and give each with its gain in `.changes`.

    The current plan is `plan`, or else what `run` would use, under the hospital's rules or the model's options.
    After a what-if, the advice is for the changed hospital. `paper` compares with the paper's strategies, which is the
    default for the Thorax Centre. `minutes` is the most effort, on two ordinary cores. `keep` is given the best advice
    so far. `jobs=None` uses all cores.
    """
    if not 0 < minutes <= _MOST_MINUTES:
        raise InputError(f"--minutes must be above 0 and at most {_MOST_MINUTES}; got {minutes}.")
    for name in options.keys() - OPTIONS:
        raise TypeError(f'advise has no setting "{name}". {hint(name, OPTIONS)}')
    wanted = read_goals([goals] if isinstance(goals, str) else goals)
    described = as_hospital(hospital)
    what_if = WhatIf.of(options)
    changed = what_if.applied_to(described)
    strategy = Strategy.of(changed, options)
    check_settings(changed, strategy.keywords())
    brief = Brief(changed, what_if, strategy, wanted, minutes, seed, keep)

    comparable = changed.plans_like_the_paper and strategy.emergency_overrun != "unlimited"
    if paper is None and described == load_hospital():
        paper = plan is None
    with Workers(jobs, scheduler) as workers:
        runner = Runner(workers, progress)
        if paper and comparable and plan is None:
            return StrategySearch(brief, runner).advice()
        if paper is None:  # the release of version 1 always gave the paper's tables
            paper = comparable and described.format_version == 1
        if plan is None:
            plan = make_plan(changed, strategy.overplanning, cache=cache, progress=progress)
        return ChangeSearch(brief, as_plan(plan, changed), runner, cache).advice(beside_the_paper=paper)
