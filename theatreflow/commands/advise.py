"""theatreflow advise"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from theatreflow.shell import options as o
from theatreflow.shell.flags import AllFlags

if TYPE_CHECKING:
    from abm.studies.advice.outcome import Advice


def advise(
    hospital_file: o.HospitalFile = None,
    plan: Annotated[Path | None, o.option("The current plan. Default: the one that run uses.", "FILE")] = None,
    goal: Annotated[
        list[str] | None,
        o.option('Such as "90% operated within six weeks" or "at most 2% cancelled". Repeatable.', "TEXT"),
    ] = None,
    paper: Annotated[
        bool | None,
        typer.Option(help="Compare with the paper's strategies. Default: for the Thorax Centre and version 1 files."),
    ] = None,
    minutes: Annotated[float, o.option("The most effort, as minutes on two ordinary cores.", "M")] = 10,
    *,
    options: AllFlags,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: Annotated[Path, o.option("The folder for the plans, tables and report.", "DIR")] = Path("advice"),
    encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Find the few changes that would help most, and say what each gains."""
    from abm.studies.advice import advising, files
    from planning import InputError, load_hospital, load_plan
    from theatreflow.shell import folder, terminal
    from visualisation.reports.advice import advice_report

    hospital = load_hospital(hospital_file, encoding=encoding)
    given = load_plan(plan, hospital, encoding=encoding) if plan else None
    plans = [path.relative_to(out) for path in files.plan_files(out)]
    folder.claim(out, "advise", [*files.FILES, "report.html", *plans], [hospital_file, plan])
    kept: list[Advice] = []

    def write(advice: "Advice") -> None:
        contents = files.advice_files(advice, out) | {"report.html": advice_report(advice)}
        folder.save(out, "advise", contents, {"settings": {**options, "goals": goal, "minutes": minutes, "seed": seed}})

    def keep(advice: "Advice") -> None:
        kept[:] = [advice]
        try:
            write(advice)
        except (InputError, OSError) as error:  # a file open in a spreadsheet must not end the search
            terminal.warn([str(error)])

    try:
        with terminal.progress_bar() as progress:
            advice = advising.advise(
                hospital,
                plan=given,
                goals=goal or (),
                paper=paper,
                minutes=minutes,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                keep=keep,
                **options,
            )
    except KeyboardInterrupt:
        if not kept:
            raise
        terminal.tell("Stopped early. This is the best so far.")
        advice = kept[0]
    write(advice)
    (_show_json if as_json else _show)(advice, out)
    terminal.warn(advice.warnings)


def _show_json(advice: "Advice", out: Path) -> None:
    from abm.studies.advice.files import advice_tables
    from theatreflow.shell import terminal
    from visualisation.text.advice import advice_finding

    bottlenecks = []
    for found in advice.bottlenecks:
        buys = {name: change._asdict() for name, change in found.buys.items()}
        bottlenecks.append({**vars(found), "buys": buys})
    tables = {name: table.to_dict("records") for name, table in advice_tables(advice, out).items()}
    verdict = {
        "confirmed": advice.confirmed,
        "recommended": advice.label(advice.recommended) if advice.recommended else None,
        "goals_met": bool(advice.meeting_goals) if advice.goals else None,
        "addition": advice.addition,
        "bottlenecks": bottlenecks,
        "finding": advice_finding(advice),
        "warnings": advice.warnings,
    }
    terminal.show_json(tables | verdict)


def _show(advice: "Advice", out: Path) -> None:
    from theatreflow.shell import terminal
    from visualisation.text.advice import advice_finding, advice_rows

    terminal.say("\n".join(advice_finding(advice)))
    for title, rows in advice_rows(advice).items():
        terminal.show_table(title, *rows)
    plan = f", {out / 'advised-plan.xlsx'}" if advice.plan else ""
    terminal.say(f"\nWrote {out / 'report.html'}{plan} and the tables.")
