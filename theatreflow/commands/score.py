"""theatreflow score"""

from typing import Any

from abm.strategy import Strategy
from theatreflow.shell import options as o
from theatreflow.shell.flags import PlanFlags


def score(
    hospital_file: o.HospitalFile = None,
    plan: o.PlanFile = None,
    *,
    options: PlanFlags,
    encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Work out a plan's risk of running out of beds, and its waits, without simulating."""
    from planning import load_plan, make_plan, score_plan
    from theatreflow.shell import terminal, what_ifs
    from visualisation.text.scores import ASSUMPTIONS, score_finding, wait_rows

    hospital = what_ifs.hospital_to_plan(hospital_file, options, encoding)
    with terminal.progress_bar() as progress:
        if plan:
            chosen = load_plan(plan, hospital, encoding=encoding)
        else:
            chosen = make_plan(hospital, Strategy.of(hospital, options).overplanning, progress=progress)
    found = score_plan(hospital, chosen)
    if as_json:
        terminal.show_json(found)
        return
    terminal.say("\n".join(score_finding(found)))
    for name, ward in found["wards"].items():
        _show_ward(name, ward)
    if found["categories"]:
        terminal.show_table("Waits in days", *wait_rows(found))
    terminal.say(f"\n{ASSUMPTIONS}")


def _show_ward(name: str, ward: dict[str, Any]) -> None:
    """Show a ward's figures as a calendar."""
    from planning.hospital.fields import WEEKDAYS
    from theatreflow.shell import terminal

    days = zip(ward["mean"], ward["p95"], ward["over_capacity"], strict=True)
    cells = [f"{mean:.1f} {busy:3} {over_capacity:4.0%}" for mean, busy, over_capacity in days]
    rows = [[f"Week {monday // 7 + 1}", *cells[monday : monday + 7]] for monday in range(0, len(cells), 7)]
    title = f"{name} beds: mean, 95th percentile, chance of passing capacity"
    terminal.show_table(title, ["", *(day[:3] for day in WEEKDAYS)], rows)
