"""theatreflow reproduce"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from abm.strategy import USUAL_WARMUP
from theatreflow.shell import options as o

if TYPE_CHECKING:
    from abm.studies.study import Study


def reproduce(
    cycles: o.Cycles = 1000,
    warmup: o.Warmup = USUAL_WARMUP,
    replications: o.Replications = 1,
    counting: Annotated[str, o.option("Count as the paper did (paper), or as `run` does (run).", "BASIS")] = "paper",
    theatre_overrun: Annotated[
        str | None, o.option("fit or start. Default: start as the paper counted, else fit.", "VALUE")
    ] = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: Annotated[Path, o.option("The folder for the runs, tables and report.", "DIR")] = Path("reproduction"),
    as_json: o.Json = False,
) -> None:
    """Run the paper's study and set the result beside its Tables 5 and 6."""
    from statistics import fmean

    from abm.studies import reproduction
    from abm.studies.running.runner import Runner, replicates
    from abm.studies.running.workers import Workers
    from abm.studies.study import Study
    from abm.studies.sweeping import prepare
    from planning.writing.output import csv_files
    from theatreflow.shell import folder, studies, terminal
    from visualisation.reports import reproduction as shown

    hospital, choices = reproduction.papers_study(counting, theatre_overrun)
    folder.claim(out, "reproduce", [*studies.FILES, "table5.csv", "table6.csv"], [])
    with studies.resumable(out), Workers(jobs, scheduler) as workers, terminal.progress_bar() as progress:
        chosen = prepare(hospital, choices, cycles, warmup or 0, seed, progress=progress)
        Runner(workers, progress, folder=out, tolerant=True).simulate(chosen, replicates(replications))
    if as_paper := counting.lower() == "paper":
        reproduction.recount(chosen, hospital)
    study = Study(hospital, chosen)
    studies.exit_if_failed(study.failures)
    files = studies.study_files(study, extra=shown.beside_the_paper(study, as_paper))
    cells = reproduction.table_5(study)
    files |= csv_files({"table5": cells, "table6": reproduction.table_6(study)})
    size = {"cycles": cycles, "warmup": warmup, "replications": replications, "seed": seed}
    settings = {"counting": counting, "theatre_overrun": choices[0]["theatre_overrun"], **size}
    folder.save(out, "reproduce", files, {"settings": settings})
    distances = reproduction.distances(cells)
    if as_json:
        conclusions = [conclusion._asdict() for conclusion in reproduction.conclusions(study)]
        terminal.show_json({"distances": distances, "conclusions": conclusions, "table5": cells.to_dict("records")})
        return
    _show_tables(study)
    distance = fmean(distances[name] for name in reproduction.AGREEING)
    report = out / "report.html"
    terminal.say(f"\n{shown.basis(as_paper)}")
    terminal.say(f"WT, WLCO, AO, UP, ECO and ECC are {distance:.1%} from the paper on average. See {report}")


def _show_tables(study: "Study") -> None:
    from theatreflow.shell import terminal
    from visualisation.reports import reproduction as shown

    header, rows = shown.table_5_rows(study)
    for half in (slice(1, 9), slice(9, None)):  # the whole table is too wide for a terminal
        half_rows = [[row[0], *row[half]] for row in rows]
        terminal.show_table("Table 5: ours / the paper's", [header[0], *header[half]], half_rows)
    terminal.show_table("Table 6: ours / the paper's", *shown.table_6_rows(study))
    terminal.show_table("", *shown.conclusion_rows(study), words=(0, 1, 2))
