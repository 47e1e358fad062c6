"""theatreflow backtest"""

from pathlib import Path
from typing import Annotated

from abm.strategy import FORECAST_RUNS
from theatreflow.shell import options as o
from theatreflow.shell.flags import LogFlags
from theatreflow.shell.log_flags import Cases, Transfers


def backtest(
    cases: Cases,
    transfers: Transfers = None,
    weeks: Annotated[int, o.option("Weeks that each forecast looks ahead.", "N", min=1, max=52)] = 4,
    forecasts: Annotated[
        int | None, o.option("How many past dates to start from. Default: up to 26, without overlap.", "N", min=1)
    ] = None,
    replications: o.Replications = FORECAST_RUNS,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: Annotated[Path, o.option("The folder for the tables and the report.", "DIR")] = Path("backtest"),
    *,
    reading: LogFlags,
    as_json: o.Json = False,
) -> None:
    """Show how forecasts from past dates would have fared on your own log."""
    from abm.studies.forecast import backtesting
    from theatreflow.shell import folder, terminal
    from visualisation.reports.backtest import backtest_files, backtest_finding, score_rows

    names = ["resources.csv", "weeks.csv", "days.csv", "electives.csv", "report.html"]
    folder.claim(out, "backtest", names, [cases, transfers])
    with terminal.progress_bar() as progress:
        found = backtesting.backtest(
            cases,
            transfers,
            weeks=weeks,
            forecasts=forecasts,
            replications=replications,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            **reading,
        )
    starts = sorted(set(found.days.start))
    settings = {"weeks": weeks, "starts": starts, "replications": replications, "seed": seed}
    folder.save(out, "backtest", backtest_files(found), {"settings": settings})
    if as_json:
        plain = {
            "resources": found.resources.set_index("resource").to_dict("index"),
            "electives": found.elective_scores.set_index("resource").to_dict("index"),
            "weeks": found.weeks.to_dict("records"),
            "starts": starts,
            "finding": backtest_finding(found),
            "warnings": found.warnings,
        }
        terminal.show_json(plain)
    else:
        terminal.show_table("By weeks ahead", *score_rows(found, by_week=True))
        terminal.show_table(f"Over all {len(starts)} forecasts", *score_rows(found, by_week=False))
        terminal.say("\n" + "\n".join(backtest_finding(found)))
        terminal.say(f"Wrote {out / 'report.html'} and the tables.")
    terminal.warn(found.warnings)
