"""theatreflow run"""

from pathlib import Path
from typing import Annotated, Any

import typer

from abm.strategy import Strategy, WhatIf
from theatreflow.shell import options as o
from theatreflow.shell.flags import AllFlags, ListFlags

_FILES = (
    *("indicators.csv", "categories.csv", "resources.csv", "weekdays.csv", "patients.csv", "days.csv"),
    *("decisions.csv", "occupancy.svg", "report.html", "hospital.toml", "plan.csv"),
    *("teams.csv", "rooms.csv", "priorities.csv", "standards.csv", "events.csv"),
)
_MOST_CATEGORIES = 25  # with more, the tables by team say enough


def run(
    hospital_file: o.HospitalFile = None,
    plan: o.PlanFile = None,
    *,
    options: AllFlags,
    lists: ListFlags,
    cycles: o.Cycles = 13,
    warmup: o.Warmup = None,
    replications: o.Replications = 10,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: Annotated[Path | None, o.option("Write tables, a picture and a report to this folder.", "DIR")] = None,
    decisions: Annotated[
        bool, typer.Option("--decisions", help="With --out, also write every decision, and every event with its date.")
    ] = False,
    encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Plan, simulate, and print what happens to patients and beds."""
    from abm.measuring.results import Results
    from abm.studies.checking import check_settings
    from abm.studies.running.runner import Runner, summary_and_tables
    from abm.studies.running.workers import Workers
    from planning import InputError, load_hospital, load_plan, make_plan
    from theatreflow.shell import folder, starting, terminal
    from visualisation.text import tables
    from visualisation.text.markup import plural

    hospital = WhatIf.of(options).applied_to(load_hospital(hospital_file, encoding=encoding))
    strategy = Strategy.of(hospital, options)
    given = load_plan(plan, hospital, encoding=encoding) if plan else None
    hospital, opened = starting.opening(hospital, lists, warmup, encoding)
    warmup, settings = opened["warmup"], {**strategy.keywords(), "cycles": cycles, **opened, "seed": seed}
    check_settings(hospital, settings)
    if out:
        folder.claim(out, "run", _FILES, [hospital_file, plan, lists.get("waiting_list"), lists.get("inpatients")])
    elif decisions:
        raise InputError("--decisions writes a file, so it needs --out DIR.")
    record = "decisions" if decisions else "tables" if out else "indicators"
    with Workers(jobs, scheduler) as workers, terminal.progress_bar() as progress:
        chosen = given or make_plan(hospital, strategy.overplanning, progress=progress)
        whole = {**settings, "hospital": hospital, "plan": chosen, "record": record}
        summaries, recorded = zip(
            *Runner(workers, progress).read_each(summary_and_tables, whole, replications), strict=True
        )
    results = Results(hospital, summaries)
    settings.pop("census", None)
    settings |= {**starting.as_flags(lists, opened), "replications": replications}
    outcome = {
        "indicators": {k: v._asdict() for k, v in results.indicators.items()},
        "warnings": results.warnings,
    }
    if out:
        _write(out, results, chosen, list(recorded), {**settings, "overplanning": None} if plan else settings, outcome)
    if as_json:
        details = {
            "categories": results.category_table(),
            "resources": results.resource_table(),
            **results.breakdowns(),
        }
        terminal.show_json({**outcome, **{k: v.to_dict("records") for k, v in details.items()}, "settings": settings})
    else:
        length = f"{plural(cycles, 'cycle')} of {hospital.cycle_days} days"
        length += f" from {settings['start']}" if lists else f" after {warmup} of warm-up"
        terminal.say(f"{hospital.name}: {plural(replications, 'run')} of {length}", bold=True)
        terminal.say(tables.settings_in_words(strategy, options, plan) + f", seed {seed}")
        terminal.show_table("", *tables.indicator_rows(results, tables.headlines(hospital)), words=(0, 3))
        for title, rows in tables.breakdown_rows(results, detailed=False).items():
            terminal.show_table(f"{title} (per cycle)", *rows)
        if len(hospital.categories) <= _MOST_CATEGORIES or not results.breakdowns():
            terminal.show_table("By category (patients per cycle; waits in days)", *tables.category_rows(results))
        terminal.show_table("By resource (days and patients per cycle)", *tables.resource_rows(results))
        terminal.say(f"\n{tables.UNSETTLED} rests on a waiting list that does not settle." if results.unsettled else "")
        if (needed := results.cycles_to_settle) > 2 * (opened["warmup"] + cycles):
            terminal.say(
                f"The tightest list takes about {needed} cycles to fill. For long-run waits use --warmup {needed}."
            )
        if out:
            terminal.say(f"Wrote the tables, a picture and a report to {out}")
    terminal.warn(results.warnings)


def _write(out: Path, results: Any, plan: Any, recorded: list[Any], settings: dict[str, Any], outcome: Any) -> None:
    import pandas as pd

    from abm.studies.run_arguments import run_arguments
    from planning.files.hospital_toml import toml_text
    from planning.files.plan_file import plan_bytes
    from planning.tables.output import csv_files
    from theatreflow.shell import folder
    from visualisation.charts.over_time import picture, run_charts
    from visualisation.reports.run import run_report

    frames = results.all_tables()
    for name in recorded[0]:
        frames[name] = pd.concat(
            [run[name] for run in recorded], keys=range(len(recorded)), names=["replicate"]
        ).reset_index(0)
    files = {
        **dict.fromkeys(_FILES),  # any that this run lacks would be an earlier run's
        **csv_files(frames),
        "hospital.toml": toml_text(results.hospital),
        "plan.csv": plan_bytes(plan),
        "occupancy.svg": picture(run_charts(results.hospital, recorded[0]["days"])),
        "report.html": run_report(results, plan, recorded[0]["days"], settings),
    }
    repeat = "theatreflow run " + run_arguments("hospital.toml", {"plan": "plan.csv", **settings})
    folder.save(out, "run", files, {"repeat": repeat, "settings": settings, **outcome})
