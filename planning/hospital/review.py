"""What a hospital's description amounts to: demand, load against capacity, and what looks wrong."""

from typing import Any

import numpy as np

from planning.basics.figures import in_digits
from planning.hospital.categories import Category
from planning.hospital.demand import (
    derived_targets,
    emergency_hours,
    emergency_operations,
    emergency_use,
    patient_footprints,
    planned_volumes,
    total_use,
)
from planning.hospital.description import Hospital
from planning.hospital.fields import OVERPLANNING
from planning.hospital.holidays import region_warning


def review(hospital: Hospital) -> dict[str, Any]:
    """Plain data: `categories` and `resources` by name, and `warnings`."""
    volumes = {level: planned_volumes(hospital, level) for level in OVERPLANNING}
    categories = {
        c.name: {
            "team": c.team,
            "electives_per_cycle": c.electives_per_cycle,
            "emergencies_per_cycle": sum(hospital.daily(c.emergencies_per_day)),
            **_care(c),
            "emergency": _care(c.for_emergencies),
            "slots": {level: volumes[level][c.name] for level in OVERPLANNING},
        }
        for c in hospital.categories
    }
    per_patient = total_use(hospital, patient_footprints(hospital))
    electives = np.array([c.electives_per_cycle for c in hospital.categories]) @ per_patient
    emergencies = emergency_use(hospital).sum(axis=1)
    resources = {}
    for r, resource in enumerate(hospital.resources):
        needed, capacity = float(electives[r] + emergencies[r]), sum(resource.capacity)
        resources[resource.name] = {
            "electives_per_day": electives[r] / hospital.cycle_days,
            "emergencies_per_day": emergencies[r] / hospital.cycle_days,
            "capacity_per_day": capacity / hospital.cycle_days,
            "load": needed / capacity if capacity else np.inf if needed else 0.0,
        }
    warnings = [*guesses(hospital), *_doubts(hospital, volumes, resources), *_about_sessions(hospital)]
    teams = {"teams": _teams(hospital)} if hospital.sessions else {}
    return {"name": hospital.name, "categories": categories, "resources": resources, **teams, "warnings": warnings}


def hours_needed(hospital: Hospital, team: str, sessions: int) -> float:
    """For the team's electives of one cycle in so many sessions, with the turnovers between cases."""
    turnover, own = hospital.theatre.turnover_minutes / 60, [c for c in hospital.categories if c.team_name == team]
    return max(sum(c.electives_per_cycle * (c.operation_hours + turnover) for c in own) - turnover * sessions, 0)


def _teams(hospital: Hospital) -> dict[str, dict[str, float]]:
    """Per week."""
    weeks, found = hospital.cycle_days / 7, {}
    for team in hospital.team_names:
        held = [block.hours for block in hospital.blocks if block.team == team]
        found[team] = {
            "sessions": len(held) / weeks,
            "hours": sum(held) / weeks,
            "hours_needed": hours_needed(hospital, team, len(held)) / weeks,
        }
    return found


def _about_sessions(hospital: Hospital) -> list[str]:
    theatre = hospital.theatre
    if not hospital.sessions:
        unused = theatre.turnover_minutes or theatre.late_start_minutes or theatre.late_chance
        return ["Turnovers, late starts and late_chance count only where there are sessions."] * bool(unused)
    found = ["The sessions are the theatre's day shift, so theatre.hours is not used."] * (theatre.hours is not None)
    if all(block.team or block.emergency for block in hospital.blocks):
        found += [
            f'"{team}" needs {own["hours_needed"]:.1f} hours a week, turnovers included, and holds '
            f"{in_digits(own['hours'], 1)}."
            for team, own in _teams(hospital).items()
            if own["hours_needed"] > own["hours"]
        ]
    return found


def _care(category: Category) -> dict[str, Any]:
    return {
        "operation_hours": category.operation_hours,
        "preop_days": category.preop_days or sum(map(sum, category.before.values())),
        "mean_stay_days": dict(zip(category.pathway, category.stays.means.tolist(), strict=True)),
    }


def guesses(hospital: Hospital) -> list[str]:
    names = [f"{resource.name} {resource.unit}s" for resource in hospital.resources if resource.guessed]
    fix = "Put the real figures in the hospital file and set guessed to false."
    found = [f"These capacities are guesses: {', '.join(names)}. {fix}"] if names else []
    if hospital.caution:
        found.append(hospital.caution)
    if (
        hospital.country
        and hospital.start_date
        and (warning := region_warning(hospital.country, hospital.start_date.year))
    ):
        found.append(warning)
    return found


def _doubts(hospital: Hospital, volumes: dict[str, dict[str, int]], resources: dict[str, dict[str, Any]]) -> list[str]:
    found = []
    derived = {level: derived_targets(hospital, volumes[level]).sum(axis=1) for level in OVERPLANNING}
    for r, resource in enumerate(hospital.resources):
        if (load := resources[resource.name]["load"]) > 0.9 and not resource.guessed:
            cause = (
                f"demand is {load:.0%} of capacity" if np.isfinite(load) else "there are none, and patients need them"
            )
            found.append(f"{resource.label}: {cause}. Expect many cancellations.")
        excess = [
            sum(hospital.daily(t)) / (derived[v][r] or 1e-9) - 1
            for v, t in resource.targets.items()
            if any(t) or derived[v][r]
        ]
        # With sessions, a ward's target above its mean is how the planner is told to lower the peak.
        if any(share < -0.05 or (share > 0.05 and not (hospital.sessions and resource.ward)) for share in excess):
            found.append(
                f"{resource.label}: the given targets do not match the demand. Delete them to have them derived."
            )
    hours = np.array(hospital.resources[0].capacity)
    reserved = emergency_hours(hospital) @ emergency_operations(hospital)[1]
    for c in hospital.categories:
        if fixed := [ward for ward, mean in c.stay.mean.items() if mean > 1 and ward not in c.stay.spread]:
            found.append(f'"{c.name}": with no stay.spread, all stay alike in {fixed[0]}. That understates the risk.')
        if hospital.has_current_plan and c.electives_per_cycle >= 1 and not c.current_slots:
            found.append(f'"{c.name}" has electives but no current_slots, so the current plan never operates them.')
        if not c.electives_per_cycle:
            continue
        short = [level for level in OVERPLANNING if volumes[level][c.name] <= c.electives_per_cycle]
        if short and not c.leaving_per_week and hospital.strategy.get("flexibility") != "due":
            slots = volumes[short[0]][c.name]
            found.append(
                f'"{c.name}": {slots} slots for {in_digits(c.electives_per_cycle, 4)} patients a cycle, '
                f"with overplanning {short[0]}. Its list will grow."
            )
        if (
            c.operation_hours > (hours - reserved)[np.array(hospital.most_slots(c)) > 0].max() + 1e-9
            and not hospital.sessions
        ):
            found.append(
                f'"{c.name}": its {in_digits(c.operation_hours, 4)} hours fit on no operating day, '
                "beside the emergencies."
            )
    most = {resource.name: max(resource.capacity) for resource in hospital.resources}
    for change in hospital.changes:
        too_many = [name for name, amount in change.capacity.items() if -amount > most[name]]
        found += [
            f'The change "{change.name}" takes more of {name} than there is, which leaves 0.' for name in too_many
        ]
    if hospital.start_date:
        early = [change.name for change in hospital.changes if not change.yearly and change.last < hospital.start_date]
        found += [f'The change "{name}" ends before start_date, so `run` will not measure it.' for name in early]
    return found
