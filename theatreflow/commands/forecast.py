"""theatreflow forecast"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from abm.strategy import FORECAST_RUNS
from theatreflow.shell import options as o
from theatreflow.shell.flags import AllFlags, LogFlags
from theatreflow.shell.log_flags import Transfers

if TYPE_CHECKING:
    from abm.studies.forecast.forecasting import Forecast


def forecast(
    hospital_file: o.HospitalFile = None,
    cases: Annotated[
        Path | None, o.option("A case log, for the inpatients and, if none is given, the hospital.", "LOG")
    ] = None,
    transfers: Transfers = None,
    waiting_list: o.WaitingList = None,
    inpatients: o.Inpatients = None,
    start: Annotated[str | None, o.option("The first day. Default: today, or the day after the log.", "DATE")] = None,
    weeks: Annotated[int, o.option("Weeks to forecast.", "N", min=1, max=260)] = 8,
    goal: Annotated[
        str | None, o.option('Find the extra sessions for "92% within 18 weeks by 2027-12-31".', "TEXT")
    ] = None,
    plan: o.PlanFile = None,
    *,
    options: AllFlags,
    replications: o.Replications = FORECAST_RUNS,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: Annotated[Path, o.option("The folder for the tables and the report.", "DIR")] = Path("forecast"),
    reading: LogFlags,
    as_json: o.Json = False,
) -> None:
    """Forecast beds, theatre hours, lists and operation dates from today's patients."""
    from abm.studies.forecast import forecasting
    from theatreflow.shell import folder, terminal
    from visualisation.reports.forecast import forecast_files

    names = [f"{within}{name}.csv" for name in forecasting.TABLES for within in ("", "unchanged/")]
    names += ["goal.csv", "goal_beds.csv", "plan.csv", "report.html", "operating_lists.xlsx"]
    folder.claim(out, "forecast", names, [hospital_file, cases, transfers, waiting_list, inpatients, plan])
    with terminal.progress_bar() as progress:
        found = forecasting.forecast(
            hospital_file,
            cases=cases,
            transfers=transfers,
            waiting_list=waiting_list,
            inpatients=inpatients,
            start=start,
            weeks=weeks,
            plan=plan,
            goal=goal,
            replications=replications,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            **options,
            **reading,
        )
    settings = {**found.settings, "start": found.census.date, "weeks": weeks, "goal": goal}
    folder.save(out, "forecast", dict.fromkeys(names) | forecast_files(found), {"settings": settings})
    if as_json:
        terminal.show_json(_plain(found))
    else:
        _show(found)
        terminal.say(f"\nWrote {out / 'report.html'}, the proposal {out / 'operating_lists.xlsx'} and the tables.")
    terminal.warn(found.warnings)


def _plain(found: "Forecast") -> dict[str, Any]:
    from visualisation.text.forecast import goal_finding

    plain = {name: table.to_dict("records") for name, table in found.all_tables().items()}
    if goal := found.goal:
        about = {"text": str(goal.standard), "outcome": goal.outcome, "unit": goal.unit, "finding": goal_finding(goal)}
        plain["goal"] = about | {"teams": plain["goal"], "beds": plain.pop("goal_beds")}
    unchanged = {"unchanged": _plain(found.unchanged)} if found.unchanged else {}
    return {"start": found.census.date, "totals": found.totals, **plain, **unchanged, "warnings": found.warnings}


def _show(found: "Forecast") -> None:
    from theatreflow.shell import terminal
    from visualisation.text import forecast as words
    from visualisation.text.tables import standard_rows

    terminal.say("\n".join(words.forecast_finding(found)))
    terminal.show_table("", *words.week_rows(found))
    if found.hospital.priorities and not found.census.usual_list:
        terminal.show_table(
            "Operated in the forecast, and waiting at its end", *standard_rows(found.priorities, found.hospital)
        )
    if found.unchanged:
        terminal.show_table("The what-if beside the unchanged forecast", *words.what_if_rows(found))
    if found.goal:
        terminal.show_table(f"The goal: {found.goal.standard}", *words.goal_rows(found.goal))
        if len(found.goal.beds):
            terminal.show_table("", *words.goal_bed_rows(found.goal))
        terminal.say("\n" + "\n".join(words.goal_finding(found.goal)))
