"""theatreflow plan"""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from abm.strategy import Strategy
from theatreflow.shell import options as o
from theatreflow.shell.flags import PlanFlags

if TYPE_CHECKING:  # the commands import late, so that --help is quick
    from abm.studies.comparison import Comparison
    from planning import Hospital, Plan
    from planning.planner.layout import PlannedSession
    from planning.planner.problem import Problem


def plan(
    hospital_file: o.HospitalFile = None,
    *,
    options: PlanFlags,
    swaps: Annotated[str, o.option("With sessions: exchange at most so many pairs of them, or all.", "N|all")] = "0",
    mix: Annotated[
        str | None,
        o.option("With sessions: keep today's lists, change them by rules, or plan them anew.", "keep|rules|plan"),
    ] = None,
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
    from planning import PlanningInterrupted, load_plan, make_plan
    from planning.hospital.amending import with_late_chance
    from planning.hospital.fields import CURRENT
    from planning.planner.problem import build_problem, problem_of_plan
    from planning.planner.solving import chosen_mix, usable_current_plan
    from planning.planner.stopping import still_running
    from planning.writing.output import refuse_overwriting, write_files
    from theatreflow.shell import terminal, what_ifs

    hospital = what_ifs.hospital_to_plan(hospital_file, options, encoding)
    if late_chance is not None:
        hospital = with_late_chance(hospital, late_chance)
    overplanning = Strategy.of(hospital, options).overplanning
    if overplanning == CURRENT and "overplanning" not in options:  # the hospital's default, but a new plan is wanted
        overplanning = "none"
    paths = out or []
    refuse_overwriting(paths, [hospital_file, against])
    old = load_plan(against, hospital, encoding=encoding) if against else None
    _check_endings(hospital, paths)
    keeping = old or usable_current_plan(hospital)
    stopped = False
    try:
        with terminal.progress_bar() as progress:
            solved = make_plan(
                hospital,
                overplanning,
                swaps=swaps,
                mix=mix,
                keeping=keeping,
                risk_weight=risk_weight,
                spread_weight=spread_weight,
                time_limit=time_limit,
                cache=not no_cache,
                progress=progress,
            )
    except PlanningInterrupted as interruption:
        solved, stopped = interruption.plan, True
        terminal.tell("Stopped early. This is the best plan so far.")
    from_today = overplanning != CURRENT and chosen_mix(hospital, overplanning, mix) != "plan"
    if from_today:
        problem = problem_of_plan(hospital, solved)
    else:
        problem = build_problem(hospital, overplanning, keeping=keeping)
    write_files({path: _content(hospital, solved, path) for path in paths}, keep_earlier=paths)
    gain = _compared(hospital, old, solved, jobs) if old and not stopped else None
    if as_json:
        terminal.show_json(_as_json(hospital, problem, solved, stopped, gain))
    else:
        _show_plan(hospital, problem, solved)
        if not from_today:
            _show_quality(solved)
        if gain:
            _show_gain(gain, f"Against {against}, on the same patients")
        _show_files(paths)
    if stopped and still_running():  # Python would wait for HiGHS, which can be slow to notice
        sys.stdout.flush()
        os._exit(0)


def _is_page(path: Path) -> bool:
    return path.suffix.lower() == ".html"


def _check_endings(hospital: "Hospital", paths: list[Path]) -> None:
    """Refuse a hospital file's ending, and a page where there is no schedule of teams to put on it."""
    from planning import InputError

    refused = (".toml",) if hospital.day_shift.teams else (".toml", ".html")
    for path in paths:
        if path.suffix.lower() in refused:
            raise InputError(f"{path}: this plan is a table. Give --out a name that ends in .csv or .xlsx.")


def _content(hospital: "Hospital", solved: "Plan", path: Path) -> bytes | str:
    """Return the plan in the form that the ending of `path` asks for."""
    from planning.files.plan_file import plan_bytes

    if not _is_page(path):
        return plan_bytes(solved, workbook=path.suffix.lower() == ".xlsx")
    from visualisation.reports.schedule import schedule_page

    return schedule_page(hospital, solved)


def _compared(hospital: "Hospital", old: "Plan", new: "Plan", jobs: int | None) -> "Comparison":
    from abm.studies.comparison import compare_plans
    from abm.studies.running.workers import Workers
    from theatreflow.shell import terminal

    with Workers(jobs) as workers, terminal.progress_bar() as progress:
        return compare_plans(hospital, old, new, workers, progress)


def _as_json(
    hospital: "Hospital", problem: "Problem", solved: "Plan", stopped: bool, gain: "Comparison | None"
) -> dict[str, Any]:
    """Return all that the command found, as plain data."""
    use = problem.use(solved.counts(hospital))
    found = {name: getattr(solved, name) for name in ("objective", "bound", "gap", "status")}
    found["stopped_early"] = stopped
    found["slots"] = solved.slots
    found["resources"] = {
        resource.name: {"expected": use[row], "target": problem.target[row], "capacity": problem.capacity[row]}
        for row, resource in enumerate(hospital.resources)
    }
    if gain:
        from visualisation.text.comparison import comparison_finding, is_worth_changing

        found["against"] = gain.table.to_dict("records")
        found["finding"] = comparison_finding(gain)
        found["keep_current_plan"] = not is_worth_changing(gain)
    if solved.sessions:
        found["sessions"] = [_plain(session) for session in solved.sessions]
        found["swaps"] = [
            swap._asdict() | {"first": _plain(swap.first), "second": _plain(swap.second)} for swap in solved.swaps
        ]
        found["missing"] = [short._asdict() for short in solved.missing]
        found |= _effect_as_json(hospital, solved)
    return found


def _effect_as_json(hospital: "Hospital", solved: "Plan") -> dict[str, Any]:
    """Return the gains of the swaps and of the mix, the lists' rules, and the new mix that is offered."""
    from planning.planner.sessions.list_limits import clerk_rules
    from visualisation.text.schedule import offered_mix

    effect, offer = solved.effect, offered_mix(hospital, solved)
    found: dict[str, Any] = {"effect": effect and effect._asdict(), "rules": clerk_rules(hospital, solved)}
    if offer and offer.effect:
        found["offered_mix"] = {"beds": offer.effect.beds_by_mix, "new_rules": offer.effect.new_rules}
    return found


def _plain(session: "PlannedSession") -> dict[str, Any]:
    from planning.hospital.sessions import clock

    return {**session._asdict(), "start": clock(session.start)}


def _show_plan(hospital: "Hospital", problem: "Problem", solved: "Plan") -> None:
    from theatreflow.shell import terminal

    slots = sum(map(sum, solved.slots.values()))
    terminal.say(f"{hospital.name}: {slots} slots in {hospital.cycle_days} days", bold=True)
    if solved.sessions:
        _show_schedule(hospital, problem, solved)
    else:
        _show_calendar(hospital, problem, solved)


def _show_schedule(hospital: "Hospital", problem: "Problem", solved: "Plan") -> None:
    """Show the gain and the swaps, the teams by room and day, the use by weekday, the mix, and what does not fit."""
    from planning.hospital.fields import WEEKDAYS
    from theatreflow.shell import terminal
    from visualisation.text.schedule import (
        grid_rows,
        kinds_of_week,
        missing_rows,
        schedule_finding,
        swap_rows,
        weeks_of,
    )

    for sentence in schedule_finding(solved):
        terminal.say(sentence)
    if solved.swaps:
        terminal.show_table("The swaps in order, and what each changes", *swap_rows(solved))
    for title, own in kinds_of_week(weeks_of(hospital, solved)).items():
        terminal.show_table(f"{title}, with the slots in brackets", *grid_rows(own), words=range(8))
    by_weekday = problem.use(solved.counts(hospital)).reshape(len(hospital.resources), -1, 7).mean(axis=1)
    rows = []
    for resource, means in zip(hospital.resources, by_weekday, strict=True):
        rows.append([resource.label, *(f"{mean:.1f}" for mean in means)])
    terminal.show_table("Expected use, with emergencies", ["", *(day[:3] for day in WEEKDAYS)], rows)
    _show_mix(hospital, solved)
    if solved.missing:
        terminal.show_table("Demand that does not fit", *missing_rows(solved))
    terminal.say()


def _show_mix(hospital: "Hospital", solved: "Plan") -> None:
    """Show the rules that the plan's new mix changes, or offer a new mix if it keeps today's."""
    from theatreflow.shell import terminal
    from visualisation.text.schedule import mix_finding, new_rule_rows, offered_mix

    offer = offered_mix(hospital, solved)
    if offer:
        terminal.say(f"\n{mix_finding(offer)}")
    rules = new_rule_rows(offer or solved)
    if rules.rows:
        terminal.show_table("The lists whose rule changes with the mix", *rules, words=range(2))
        if offer:
            terminal.say("\nThis plan keeps today's mix. To have these rules in it, add --mix rules.")


def _show_calendar(hospital: "Hospital", problem: "Problem", solved: "Plan") -> None:
    """Show each week's slots, above each resource's use, target and capacity."""
    from planning.basics.figures import in_digits
    from planning.hospital.fields import WEEKDAYS
    from theatreflow.shell import terminal

    use = problem.use(solved.counts(hospital))
    for monday in range(0, hospital.cycle_days, 7):
        week = slice(monday, monday + 7)
        rows: list[list[str] | None] = []
        for name, slots in solved.slots.items():
            rows.append([name, *(str(count or ".") for count in slots[week])])
        rows.append(None)
        for row, resource in enumerate(hospital.resources):
            capacities = problem.capacity[row, week]
            rows.append([f"{resource.label}, expected", *map(_use_in_words, use[row, week], capacities)])
            rows.append(["  target", *(f"{target:.1f}" for target in problem.target[row, week])])
            rows.append(["  capacity", *(in_digits(capacity, 4) for capacity in capacities)])
        days = [f"{weekday[:3]} {day}" for day, weekday in enumerate(WEEKDAYS, monday + 1)]
        terminal.show_table("", [f"Week {monday // 7 + 1}", *days], rows)
    terminal.say("\nExpected use includes emergencies; ! marks use above capacity.")


def _use_in_words(use: float, capacity: float) -> str:
    return f"!{use:.1f}" if use > capacity + 1e-9 else f"{use:.1f}"


def _show_quality(solved: "Plan") -> None:
    """Say how far from the best a plan can be, if it came from the planner."""
    from theatreflow.shell import terminal

    if solved.objective is None:
        return
    if solved.status == "optimal":
        verdict = "proven best"
    elif solved.gap == 1:
        verdict = "nothing is proven about how good it is"
    else:
        verdict = f"no plan is more than {solved.gap:.1%} better"
    terminal.say(f"Objective {solved.objective:.3f}, bound {solved.bound:.3f}, status {solved.status}: {verdict}.")


def _show_gain(gain: "Comparison", title: str) -> None:
    from theatreflow.shell import terminal
    from visualisation.text.comparison import comparison_finding, comparison_rows

    terminal.show_table(title, *comparison_rows(gain))
    terminal.say(f"\n{comparison_finding(gain)}")


def _show_files(paths: list[Path]) -> None:
    from theatreflow.shell import terminal

    for path in paths:
        if _is_page(path):
            terminal.say(f"Wrote {path}. Print it from a browser.")
        else:
            terminal.say(f"Wrote {path}. Edit it if you like, then give it to: theatreflow run --plan")
