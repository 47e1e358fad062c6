"""theatreflow sweep"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from abm.strategy import OPTIONS
from theatreflow.shell import options as o
from theatreflow.shell.flags import AllFlags, ListFlags

if TYPE_CHECKING:
    from abm.studies.study import Study

_MOST_SHOWN = 12  # of more strategies than this, only the efficient are printed


def sweep(
    hospital_file: o.HospitalFile = None,
    vary: Annotated[
        list[str] | None,
        o.option(
            'Run this grid instead of the 45 strategies: "IC=10,11,12", "demand=+0%,+10%". Repeatable.', "NAME=A,B"
        ),
    ] = None,
    plan: o.PlanFile = None,
    *,
    options: AllFlags,
    lists: ListFlags,
    cycles: o.Cycles = 26,
    warmup: o.Warmup = None,
    replications: o.Replications = 10,
    precision: Annotated[
        float | None, o.option("Add runs until both indices are within this share, e.g. 0.05.", "X")
    ] = None,
    max_replications: Annotated[int, o.option("The cap for --precision.", "N", min=2)] = 50,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: Annotated[Path, o.option("The folder for the runs, tables and report.", "DIR")] = Path("study"),
    encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Compare the paper's 45 strategies, or any grid of settings."""
    from abm.studies.grid import read_grid, strategies
    from abm.studies.running.runner import Runner
    from abm.studies.running.workers import Workers
    from abm.studies.study import Study
    from abm.studies.sweeping import prepare, run_to_precision
    from planning import load_hospital, load_plan
    from theatreflow.shell import folder, starting, studies, terminal

    hospital, opened = starting.opening(load_hospital(hospital_file, encoding=encoding), lists, warmup, encoding)
    fixed = {name: options.get(name) for name in OPTIONS}
    grid = read_grid(vary or [])
    choices = strategies(hospital, grid, {**fixed, "plan": plan and load_plan(plan, hospital, encoding=encoding)})
    folder.claim(out, "sweep", studies.FILES, [hospital_file, plan, lists.get("waiting_list"), lists.get("inpatients")])
    with studies.resumable(out), Workers(jobs, scheduler) as workers, terminal.progress_bar() as progress:
        chosen = prepare(hospital, choices, cycles, seed=seed, progress=progress, **opened)
        runner = Runner(workers, progress, folder=out, tolerant=True)
        warnings = run_to_precision(runner, chosen, replications, precision, max_replications)
    if runner.reused:
        terminal.tell(f"{runner.reused} runs were already saved in {out}.")
    study = Study(hospital, chosen)
    warnings += study.warnings
    files = studies.study_files(study, warnings)
    size = {
        "cycles": cycles,
        "warmup": opened["warmup"],
        "replications": replications,
        "precision": precision,
        "seed": seed,
    }
    settings = {**fixed, "plan": plan, **size, **starting.as_flags(lists, opened)}
    folder.save(out, "sweep", files, {"vary": grid, "settings": settings})
    if as_json:
        terminal.show_json(_plain(study, warnings))
    elif study.strategies:
        _show(study)
        terminal.say(f"\nWrote the tables and {out / 'report.html'}")
    terminal.warn(warnings)
    studies.exit_if_failed(study.failures)


def _plain(study: "Study", warnings: list[str]) -> dict[str, Any]:
    unsettled = [f'Under "{s.name}" a waiting list does not settle.' for s in study.strategies if not s.settles]
    rows = study.strategy_table().to_dict("records")
    return {"strategies": rows, "warnings": warnings + unsettled, "failures": study.failures}


def _show(study: "Study") -> None:
    from theatreflow.shell import terminal
    from visualisation.reports.study import study_finding
    from visualisation.text.tables import strategy_rows

    terminal.say("\n".join(study_finding(study)))
    if len(study.strategies) <= _MOST_SHOWN:
        terminal.show_table("All strategies, with 95% intervals", *strategy_rows(study.strategies))
    else:
        terminal.show_table("The efficient strategies, with 95% intervals", *strategy_rows(study.front))
