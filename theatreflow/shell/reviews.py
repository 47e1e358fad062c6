"""Printing what was understood of a hospital."""

from typing import Any

from planning import Hospital
from planning.basics.figures import in_digits
from theatreflow.shell import terminal
from visualisation.text.assumptions import assumptions_of
from visualisation.text.markup import figure, plural


def show_review(hospital: Hospital, found: dict[str, Any]) -> None:
    """Print what `review` found: the categories, the resources, any teams, and the assumptions."""
    sizes = f"{plural(len(hospital.categories), 'category', 'categories')}, {plural(len(hospital.wards), 'ward')}"
    terminal.say(f"{hospital.name}: {sizes}", bold=True)
    terminal.say(f"A cycle of {hospital.cycle_days} days, with electives on {', '.join(hospital.operating_days)}.")
    rows = [row for name, category in found["categories"].items() for row in _category_rows(name, category)]
    header = ["Category", "Electives", "Emergencies", "Hours", "Days before", "Mean stay", "Slots", "Load"]
    terminal.show_table("Per cycle (slots with no, intermediate and large overplanning; load with none)", header, rows)
    rows = [_resource_row(resource.label, found["resources"][resource.name]) for resource in hospital.resources]
    terminal.show_table("On an average day", ["Resource", "Electives", "Emergencies", "Capacity", "Load"], rows)
    if "teams" in found:
        rows = [[team, *(in_digits(value, 1) for value in own.values())] for team, own in found["teams"].items()]
        title = "Each week, less the dropped sessions" if hospital.drops_sessions else "Each week"
        terminal.show_table(title, ["Team", "Sessions", "Hours", "Hours needed, with turnovers"], rows)
    if hospital.strategy:
        words = (f"{name.replace('_', ' ')} {value}" for name, value in hospital.strategy.items())
        terminal.say(f"\nUnless a flag says otherwise: {', '.join(words)}.")
    terminal.say("\n" + "\n".join(assumptions_of(hospital)))


def _category_rows(name: str, found: dict[str, Any]) -> list[list[str]]:
    """Return one row for a category, or two if its emergencies need other care than its electives."""
    electives, emergencies = found["electives_per_cycle"], found["emergencies_per_cycle"]
    slots = list(found["slots"].values())
    load = f"{electives / slots[0]:.0%}" if slots[0] else "-"
    care_and_slots = [*_care(found), "/".join(map(str, slots)), load]
    care_differs = any(found[key] != value for key, value in found["emergency"].items())
    if not (emergencies and care_differs):
        return [[name, figure(electives, 1), figure(emergencies, 1), *care_and_slots]]
    as_emergencies = ["", figure(emergencies, 1), *_care(found["emergency"]), "", ""]
    if not electives:
        return [[name, *as_emergencies]]
    return [[name, figure(electives, 1), "", *care_and_slots], ["  as emergencies", *as_emergencies]]


def _resource_row(label: str, found: dict[str, float]) -> list[str]:
    amounts = [figure(found[f"{key}_per_day"], 1) for key in ("electives", "emergencies", "capacity")]
    return [label, *amounts, f"{found['load']:.0%}" if found["capacity_per_day"] else "-"]


def _care(found: dict[str, Any]) -> list[str]:
    stay = ", ".join(f"{ward} {days:.1f}" for ward, days in found["mean_stay_days"].items() if days >= 0.05)
    return [in_digits(found["operation_hours"], 2), in_digits(found["preop_days"], 1), stay or "no bed"]
