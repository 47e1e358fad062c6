"""theatreflow run"""

from pathlib import Path
from typing import Annotated

import typer

from theatreflow.shell import options as o
from theatreflow.shell.flags import AllFlags, ListFlags


def run(
    hospital_file: o.HospitalFile = None,
    plan: o.PlanFile = None,
    against: Annotated[
        Path | None,
        o.option("Also run this hospital, without any what-if, and give the paired difference.", "HOSPITAL"),
    ] = None,
    *,
    options: AllFlags,
    lists: ListFlags,
    cycles: o.Cycles = 13,
    warmup: o.Warmup = None,
    warm_up_with: Annotated[
        Path | None,
        o.option("Warm up under this plan and the file's own strategy, so that all changes begin on day 1.", "PLAN"),
    ] = None,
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
    from abm.studies.running.runner import Runner
    from abm.studies.running.workers import Workers
    from planning import InputError
    from theatreflow.shell import folder, terminal
    from theatreflow.shell.runs import FILES, RunOrder

    order = RunOrder(hospital_file, plan, against, options, lists, cycles, warmup, seed, encoding, warm_up_with)
    if out:
        inputs = [hospital_file, plan, against, warm_up_with, lists.get("waiting_list"), lists.get("inpatients")]
        folder.claim(out, "run", FILES, inputs)
    elif decisions:
        raise InputError("--decisions writes a file, so it needs --out DIR.")
    record = "tables" if out else "indicators"
    with Workers(jobs, scheduler) as workers, terminal.progress_bar() as progress:
        done = order.carry_out(Runner(workers, progress), replications, "decisions" if decisions else record)
    if out:
        done.write(out)
    if as_json:
        terminal.show_json(done.as_json())
    else:
        done.show(out)
    terminal.warn(done.results.warnings)
