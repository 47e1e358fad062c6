"""theatreflow plan"""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from abm.strategy import Strategy, WhatIf
from theatreflow.shell import options as o
from theatreflow.shell.flags import PlanFlags


def plan(
    hospital_file: o.HospitalFile = None,
    *,
    options: PlanFlags,
    swaps: Annotated[str, o.option("With sessions: exchange at most so many pairs of them, or all.", "N|all")] = "0",
    late_chance: Annotated[
        float | None, o.option("With sessions: the highest chance of ending late, such as 0.2.", "P", min=0, max=1)
    ] = None,
    against: Annotated[
        Path | None, o.option("Keep all slots of this plan, and simulate what the new one gains.", "PLAN")
    ] = None,
    time_limit: Annotated[float | None, o.option("Search this many seconds instead of the usual effort.", "S")] = None,
    risk_weight: Annotated[float, o.option("Points per patient expected beyond the beds or hours. Try 5.", "X")] = 0,
    spread_weight: Annotated[float, o.option("Points for unevenly spread slots. Try 0.5.", "X")] = 0,
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Solve anew, and keep nothing.")] = False,
    out: Annotated[
        list[Path] | None,
        o.option("Write the plan to a .csv or .xlsx file, or a schedule to .html. Repeatable.", "FILE"),
    ] = None,
    jobs: o.Jobs = None,
    encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Make the tactical plan and print it as a calendar."""
    from planning import InputError, PlanningInterrupted, load_hospital, load_plan, make_plan
    from planning.hospital.amending import with_late_chance
    from planning.hospital.fields import CURRENT
    from planning.planner.problem import build_problem
    from planning.planner.stopping import still_running
    from planning.tables.output import refuse_overwriting, write_files
    from theatreflow.shell import terminal

    hospital = WhatIf.of(options).applied_to(load_hospital(hospital_file, encoding=encoding))
    hospital = hospital if late_chance is None else with_late_chance(hospital, late_chance)
    overplanning = Strategy.of(hospital, options).overplanning
    if overplanning == CURRENT and "overplanning" not in options:  # the hospital's default, but a new plan is wanted
        overplanning = "none"
    paths = out or []
    refuse_overwriting(paths, [hospital_file, against])
    old = load_plan(against, hospital, encoding=encoding) if against else None
    for path in paths:
        if path.suffix.lower() == ".toml" or (path.suffix.lower() == ".html" and not hospital.sessions):
            raise InputError(f"{path}: this plan is a table. Give --out a name that ends in .csv or .xlsx.")
    problem = build_problem(hospital, overplanning, keeping=old)
    stopped = False
    try:
        with terminal.progress_bar() as progress:
            solved = make_plan(
                hospital,
                overplanning,
                swaps=swaps,
                keeping=old,
                risk_weight=risk_weight,
                spread_weight=spread_weight,
                time_limit=time_limit,
                cache=not no_cache,
                progress=progress,
            )
    except PlanningInterrupted as interruption:
        solved, stopped = interruption.plan, True
        terminal.tell("Stopped early. This is the best plan so far.")
    write_files({path: _content(hospital, solved, path.suffix.lower()) for path in paths}, keep_earlier=paths)
    gain = _compared(hospital, old, solved, jobs) if old and not stopped else None
    if as_json:
        _show_json(hospital, problem, solved, stopped, gain)
    else:
        terminal.say(
            f"{hospital.name}: {sum(map(sum, solved.slots.values()))} slots in {hospital.cycle_days} days", bold=True
        )
        (_show_schedule if hospital.sessions else _show_calendar)(hospital, problem, solved)
        _show_quality(solved)
        if gain:
            from visualisation.text.comparison import comparison_finding, comparison_rows

            terminal.show_table(f"Against {against}, on the same patients", *comparison_rows(gain))
            terminal.say(f"\n{comparison_finding(gain)}")
        for path in paths:
            use = (
                "Print it from a browser."
                if path.suffix.lower() == ".html"
                else "Edit it if you like, then give it to: theatreflow run --plan"
            )
            terminal.say(f"Wrote {path}. {use}")
    if stopped and still_running():  # Python would wait for HiGHS, which can be slow to notice
        sys.stdout.flush()
        os._exit(0)


def _content(hospital: Any, solved: Any, suffix: str) -> bytes | str:
    from planning.files.plan_file import plan_bytes

    if suffix != ".html":
        return plan_bytes(solved, suffix == ".xlsx")
    from visualisation.reports.schedule import schedule_page

    return schedule_page(hospital, solved)


def _compared(hospital: Any, old: Any, new: Any, jobs: int | None) -> Any:
    from abm.studies.comparison import compare_plans
    from abm.studies.running.workers import Workers
    from theatreflow.shell import terminal

    with Workers(jobs) as workers, terminal.progress_bar() as progress:
        return compare_plans(hospital, old, new, workers, progress)


def _show_json(hospital: Any, problem: Any, solved: Any, stopped: bool, gain: Any) -> None:
    from theatreflow.shell import terminal
    from visualisation.text.comparison import comparison_finding, is_worth_changing

    use = problem.use(solved.counts(hospital))
    resources = {
        resource.name: {"expected": use[r], "target": problem.target[r], "capacity": problem.capacity[r]}
        for r, resource in enumerate(hospital.resources)
    }
    quality = {name: getattr(solved, name) for name in ("objective", "bound", "gap", "status")}
    against = {}
    if gain:
        against = {"against": gain.table.to_dict("records"), "finding": comparison_finding(gain)}
        against["keep_current_plan"] = not is_worth_changing(gain)
    schedule = {
        "sessions": [_plain(session) for session in solved.sessions],
        "swaps": [s._asdict() | {"first": _plain(s.first), "second": _plain(s.second)} for s in solved.swaps],
        "missing": [short._asdict() for short in solved.missing],
    }
    found = {**quality, "stopped_early": stopped, "slots": solved.slots, "resources": resources, **against}
    terminal.show_json(found | schedule if hospital.sessions else found)


def _plain(session: Any) -> dict[str, Any]:
    from planning.hospital.sessions import clock

    return {**session._asdict(), "start": clock(session.start)}


def _show_schedule(hospital: Any, problem: Any, solved: Any) -> None:
    from planning.hospital.fields import WEEKDAYS
    from theatreflow.shell import terminal
    from visualisation.text.schedule import alike, grid_rows, missing_rows, swap_rows, weeks_of

    weeks = weeks_of(hospital, solved)
    for title, own in [("Every week", weeks)] if alike(weeks) else [(f"Week {w.number}", [w]) for w in weeks]:
        terminal.show_table(f"{title}, with the slots in brackets", *grid_rows(own), words=range(8))
    use = problem.use(solved.counts(hospital)).reshape(len(hospital.resources), -1, 7).mean(axis=1)
    rows = [[r.label, *(f"{mean:.1f}" for mean in week)] for r, week in zip(hospital.resources, use, strict=True)]
    terminal.show_table("Expected use, with emergencies", ["", *(day[:3] for day in WEEKDAYS)], rows)
    if solved.swaps:
        terminal.show_table("The swaps in order, and what each changes", *swap_rows(solved))
    if solved.missing:
        terminal.show_table("Demand that does not fit", *missing_rows(solved))
    terminal.say()


def _show_calendar(hospital: Any, problem: Any, solved: Any) -> None:
    from planning.basics.figures import in_digits
    from planning.hospital.fields import WEEKDAYS
    from theatreflow.shell import terminal

    use = problem.use(solved.counts(hospital))
    for first in range(0, hospital.cycle_days, 7):
        week = range(first, first + 7)
        rows: list[list[str] | None] = [
            [name, *(str(row[t] or ".") for t in week)] for name, row in solved.slots.items()
        ]
        rows.append(None)
        for r, resource in enumerate(hospital.resources):
            over = use[r] > problem.capacity[r] + 1e-9
            rows.append([f"{resource.label}, expected", *(f"{'!' * bool(over[t])}{use[r, t]:.1f}" for t in week)])
            rows.append(["  target", *(f"{problem.target[r, t]:.1f}" for t in week)])
            rows.append(["  capacity", *(in_digits(problem.capacity[r, t], 4) for t in week)])
        terminal.show_table("", [f"Week {first // 7 + 1}", *(f"{WEEKDAYS[t % 7][:3]} {t + 1}" for t in week)], rows)
    terminal.say("\nExpected use includes emergencies; ! marks use above capacity.")


def _show_quality(solved: Any) -> None:
    from theatreflow.shell import terminal

    if solved.objective is None:
        return
    verdict = "proven best" if solved.status == "optimal" else f"no plan is more than {solved.gap:.1%} better"
    if solved.gap == 1:
        verdict = "nothing is proven about how good it is"
    terminal.say(f"Objective {solved.objective:.3f}, bound {solved.bound:.3f}, status {solved.status}: {verdict}.")
