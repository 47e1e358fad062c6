"""What a hospital's description amounts to: demand, load against capacity, and what looks wrong."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from planning.basics.arrays import TOLERANCE, Floats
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
from planning.hospital.description import Hospital, Resource
from planning.hospital.fields import OVERPLANNING
from planning.hospital.holidays import region_warning
from planning.hospital.priorities import P_CODE_DAYS, usual_due_days

Volumes = dict[str, dict[str, int]]  # by level of overplanning, the slots of each category
Figures = dict[str, dict[str, float]]  # by resource or by team

_HIGH_LOAD = 0.9
_TARGET_TOLERANCE = 0.05  # as a share of the demand


def review(hospital: Hospital) -> dict[str, Any]:
    """Return plain data: `categories` and `resources` by name, `teams` if there are sessions, and `warnings`."""
    volumes = {level: planned_volumes(hospital, level) for level in OVERPLANNING}
    resources = _resources(hospital)
    found: dict[str, Any] = {
        "name": hospital.name,
        "categories": {category.name: _category(hospital, category, volumes) for category in hospital.categories},
        "resources": resources,
    }
    if hospital.day_shift.has_clock:
        found["teams"] = {team: _week_of(hospital, team) for team in hospital.day_shift.teams}
    found["warnings"] = [
        *guesses(hospital),
        *_about_resources(hospital, volumes, resources),
        *_about_categories(hospital, volumes),
        *_about_changes(hospital),
        *(_about_sessions(hospital, found["teams"]) if "teams" in found else _unused_without_sessions(hospital)),
    ]
    return found


# Figures


def _category(hospital: Hospital, category: Category, volumes: Volumes) -> dict[str, Any]:
    return {
        "team": category.team,
        "electives_per_cycle": category.electives_per_cycle,
        "emergencies_per_cycle": sum(hospital.daily(category.emergencies_per_day)),
        **_care(category),
        "emergency": _care(category.for_emergencies),
        "slots": {level: volumes[level][category.name] for level in OVERPLANNING},
    }


def _care(category: Category) -> dict[str, Any]:
    return {
        "operation_hours": category.operation_hours,
        "preop_days": category.preop_days or sum(map(sum, category.before.values())),
        "mean_stay_days": dict(zip(category.pathway, category.stays.means.tolist(), strict=True)),
    }


def _resources(hospital: Hospital) -> Figures:
    per_patient = total_use(hospital, patient_footprints(hospital))
    electives = np.array([category.electives_per_cycle for category in hospital.categories]) @ per_patient
    emergencies = emergency_use(hospital).sum(axis=1)
    found = {}
    for r, resource in enumerate(hospital.resources):
        capacity = sum(resource.capacity)
        found[resource.name] = {
            "electives_per_day": electives[r] / hospital.cycle_days,
            "emergencies_per_day": emergencies[r] / hospital.cycle_days,
            "capacity_per_day": capacity / hospital.cycle_days,
            "load": _load(float(electives[r] + emergencies[r]), capacity),
        }
    return found


def _load(needed: float, capacity: float) -> float:
    if capacity:
        return needed / capacity
    return np.inf if needed else 0.0


def _week_of(hospital: Hospital, team: str) -> dict[str, float]:
    """Return the sessions and hours that a team holds in an average week, and the hours that it needs."""
    weeks = hospital.cycle_days / 7
    timetabled = [block.hours for block in hospital.blocks if block.team == team]
    held = _share_held(hospital, team)
    return {
        "sessions": held * len(timetabled) / weeks,
        "hours": held * sum(timetabled) / weeks,
        "hours_needed": held * hours_needed(hospital, team, len(timetabled)) / weeks,
    }


def hours_needed(hospital: Hospital, team: str, sessions: int) -> float:
    """Return the hours that a team needs in the timetable of one cycle, if it has so many sessions there.

    They include the turnovers between cases. In a hospital that drops sessions, they also allow for those that are not
    held and for bookings that fall through.
    """
    bookings = {}
    for category in hospital.categories:
        if category.team_name == team:
            going_ahead = category.going_ahead if hospital.drops_sessions else 1.0
            bookings[category.name] = category.electives_per_cycle / going_ahead
    held = _share_held(hospital, team)
    return hospital.day_shift.hours_for(bookings, held * sessions) / held


def _share_held(hospital: Hospital, team: str) -> float:
    return 1 - hospital.team(team).dropped_share


# Warnings


def guesses(hospital: Hospital) -> list[str]:
    """Return the warnings about what the description itself is not sure of."""
    found = []
    if names := [f"{resource.name} {resource.unit}s" for resource in hospital.resources if resource.guessed]:
        fix = "Put the real figures in the hospital file and set guessed to false."
        found.append(f"These capacities are guesses: {', '.join(names)}. {fix}")
    for priority in hospital.priorities:
        if priority.due_days == usual_due_days(priority.name) == P_CODE_DAYS[-1]:
            found.append(
                f"{priority.name} counts as due in {priority.due_days} days. That is an assumption and no standard, "
                "and who is in time rests on it. Set your own due_days in the hospital file."
            )
    if hospital.caution:
        found.append(hospital.caution)
    if hospital.country and hospital.start_date:
        about_region = region_warning(hospital.country, hospital.start_date.year)
        if about_region:
            found.append(about_region)
    return found


def _about_resources(hospital: Hospital, volumes: Volumes, resources: Figures) -> Iterator[str]:
    derived = {level: derived_targets(hospital, volumes[level]).sum(axis=1) for level in OVERPLANNING}
    for r, resource in enumerate(hospital.resources):
        load = resources[resource.name]["load"]
        if load > _HIGH_LOAD and not resource.guessed:
            cause = (
                f"demand is {load:.0%} of capacity" if np.isfinite(load) else "there are none, and patients need them"
            )
            yield f"{resource.label}: {cause}. Expect many cancellations."
        if any(_misses_demand(hospital, resource, level, derived[level][r]) for level in resource.targets):
            yield f"{resource.label}: the given targets do not match the demand. Delete them to have them derived."


def _misses_demand(hospital: Hospital, resource: Resource, level: str, demand: float) -> bool:
    """Return whether a resource's given targets add up to much more or less than the demand of a cycle."""
    targeted = sum(hospital.daily(resource.targets[level]))
    if targeted < (1 - _TARGET_TOLERANCE) * demand:
        return True
    # With sessions, a ward's target above its mean is how the planner is told to lower the peak.
    may_be_higher = hospital.day_shift.has_clock and resource.ward
    return targeted > (1 + _TARGET_TOLERANCE) * demand and not may_be_higher


def _about_categories(hospital: Hospital, volumes: Volumes) -> Iterator[str]:
    reserved = emergency_hours(hospital) @ emergency_operations(hospital)[1]
    free_hours = np.array(hospital.theatre_hours) - reserved
    for category in hospital.categories:
        name, stay = category.name, category.stay
        if fixed := [ward for ward, mean in stay.mean.items() if mean > 1 and ward not in stay.spread]:
            yield f'"{name}": with no stay.spread, all stay alike in {fixed[0]}. That understates the risk.'
        if hospital.has_current_plan and category.electives_per_cycle >= 1 and not category.current_slots:
            yield f'"{name}" has electives but no current_slots, so the current plan never operates them.'
        if category.electives_per_cycle:
            yield from _about_slots(hospital, category, volumes)
            yield from _about_length(hospital, category, free_hours)


def _about_slots(hospital: Hospital, category: Category, volumes: Volumes) -> Iterator[str]:
    if category.leaving_per_week or hospital.strategy.get("flexibility") == "due":
        return  # its list does not depend on its own slots alone
    for level in OVERPLANNING:
        slots = volumes[level][category.name]
        if slots <= category.electives_per_cycle:
            yield (
                f'"{category.name}": {slots} slots for {in_digits(category.electives_per_cycle, 4)} patients a cycle, '
                f"with overplanning {level}. Its list will grow."
            )
            return


def _about_length(hospital: Hospital, category: Category, free_hours: Floats) -> Iterator[str]:
    if hospital.day_shift.has_clock:
        return  # a case may overrun its session
    is_allowed = np.array(hospital.most_slots(category)) > 0
    if category.operation_hours > free_hours[is_allowed].max() + TOLERANCE:
        hours = in_digits(category.operation_hours, 4)
        yield f'"{category.name}": its {hours} hours fit on no operating day, beside the emergencies.'


def _about_changes(hospital: Hospital) -> Iterator[str]:
    most = {resource.name: max(resource.capacity) for resource in hospital.resources}
    for change in hospital.changes:
        for name, amount in change.capacity.items():
            if -amount > most[name]:
                yield f'The change "{change.name}" takes more of {name} than there is, which leaves 0.'
    for change in hospital.changes:
        if hospital.start_date and not change.yearly and change.last < hospital.start_date:
            yield f'The change "{change.name}" ends before start_date, so `run` will not measure it.'


def _about_sessions(hospital: Hospital, teams: Figures) -> Iterator[str]:
    if hospital.theatre.hours is not None:
        yield "The sessions are the theatre's day shift, so theatre.hours is not used."
    if not all(block.team or block.emergency for block in hospital.blocks):
        return  # the planner has sessions to give to a team that is short
    for team, week in teams.items():
        if week["hours_needed"] > week["hours"]:
            needed, held = week["hours_needed"], in_digits(week["hours"], 1)
            yield f'"{team}" needs {needed:.1f} hours a week, turnovers included, and holds {held}.'


def _unused_without_sessions(hospital: Hospital) -> Iterator[str]:
    theatre = hospital.theatre
    if theatre.turnover_minutes or theatre.late_start_minutes or theatre.late_chance:
        yield "Turnovers, late starts and late_chance count only where there are sessions."
    if theatre.turnover_spread_minutes or theatre.late_start_spread_minutes:
        yield "The spreads of turnovers and late starts count only where there are sessions."
    if any(team.extra_minutes or team.dropped_share for team in hospital.teams):
        yield "A team's extra_minutes and dropped_share count only where there are sessions."
