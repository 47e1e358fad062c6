"""A hospital with other beds, hours or sessions."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from planning.basics.errors import InputError
from planning.basics.figures import in_digits
from planning.basics.names import choose, fold
from planning.hospital.changes import Change
from planning.hospital.day_shift import WHAT_IF
from planning.hospital.description import Hospital, Resource
from planning.hospital.fields import THEATRE, WEEKDAYS, weekday_index
from planning.what_ifs.editing import (
    EVERYWHERE,
    Editable,
    Typed,
    checked,
    editable,
    grouped,
    named_values,
    only_amount,
    values_of,
)

_EXAMPLE = '"IC=11" or "IC=+1, theatre=+4"'
_HOURS = r" ?(?:h|hours?)"
_ANY_DAY = (None, *range(7))
Settings = list[tuple[int | None, str]]  # of one resource or team: each value, with its weekday if it has one


def with_capacity(hospital: Hospital, typed: Typed | None) -> Hospital:
    """Return the hospital with other capacities, given like "IC=11, theatre=+4, IC nursing@Sat=+12".

    A signed number is added on every day that has any capacity, or on the one weekday after the @. A plain number is
    the new value on that weekday, or else on the fullest day, and the other days move by as much. With sessions,
    theatre hours lengthen a day's sessions alike, "Spine=+1" gives that team one more of its usual sessions a week,
    and "Spine=+4h" one of four hours.
    """
    if not typed:
        return hospital
    teams, given = _teams_by_name(hospital), []
    for named, value in _settings(typed):
        name, weekday = _name_and_weekday(named, hospital, teams)
        given.append((teams.get(name, name), name in teams, weekday, value))
    of_teams = grouped((name, (weekday, value)) for name, is_team, weekday, value in given if is_team)
    of_resources = grouped((name, (weekday, value)) for name, is_team, weekday, value in given if not is_team)
    data = editable(hospital)
    for resource in hospital.resources:
        if resource.name in of_resources:
            _set_capacity(hospital, data, resource, of_resources[resource.name])
    for team in hospital.day_shift.teams:
        data["changes"] += map(Change.model_dump, _other_sessions(hospital, team, of_teams.get(team, [])))
    return checked(data)


def _teams_by_name(hospital: Hospital) -> dict[str, str]:
    """Return the teams under the names that a what-if may use. "NAME sessions" serves where a ward has that name."""
    taken = {resource.name for resource in hospital.resources}
    teams = hospital.day_shift.teams
    return {f"{team} sessions": team for team in teams} | {team: team for team in teams if team not in taken}


def _settings(typed: Typed) -> list[tuple[str, str]]:
    mappings = [given for given in values_of(typed) if isinstance(given, Mapping)]
    if any(not isinstance(value, str) and value < 0 for given in mappings for value in given.values()):
        raise InputError('In capacity a number is the new value. Give a change as text, such as "-1" or "+1".')
    settings = named_values("capacity", typed, _EXAMPLE)
    for name, value in settings:
        if name == EVERYWHERE:
            raise InputError(f'capacity must look like {_EXAMPLE}; got "{value}".')
    return settings


def _name_and_weekday(named: str, hospital: Hospital, teams: Mapping[str, str]) -> tuple[str, int | None]:
    known = [*(resource.name for resource in hospital.resources), *teams]
    if fold(named) not in map(fold, known) and fold(named) in map(fold, hospital.team_names):
        raise InputError(f'capacity of {named} needs a hospital with sessions. For a pool of hours, try "theatre=+2".')
    if "@" not in named or named in known:
        return choose("resource", named, known), None
    name, _, weekday = named.rpartition("@")
    try:
        day = weekday_index(weekday)
    except ValueError as error:
        raise InputError(f"capacity of {named}: {error}.") from None
    return choose("resource", name, known), day


# Sessions


def _other_sessions(hospital: Hospital, team: str, settings: Settings) -> list[Change]:
    """Return the changes that add or take a team's sessions. A length of 0 stands for its usual one."""
    counts = Counter[tuple[int | None, float]]()
    for weekday, value in settings:
        if re.fullmatch(r"[+-]\d\d?", value):
            counts[weekday, 0] += int(value)
        else:
            counts[weekday, _session_hours(hospital, team, value)] += 1
    changes = []
    for weekday, hours in sorted(counts, key=lambda kind: (_ANY_DAY.index(kind[0]), kind[1])):
        for change in hospital.day_shift.more_work({team: counts[weekday, hours]}, weekday):
            changes.append(change.model_copy(update={"session_hours": hours or None}))
    return changes


def _session_hours(hospital: Hospital, team: str, value: str) -> float:
    match = re.fullmatch(rf"\+(\d+(?:\.\d*)?){_HOURS}", fold(value))
    if not match or not 0 < float(match[1]) <= 24:
        raise InputError(
            f"capacity of {team} is a change in sessions a week, such as +1 or -2, or one more session of so many "
            f'hours, such as +4h; got "{value}".'
        )
    cases = [c.name for c in hospital.categories if c.team_name == team and c.operation_hours]
    if not any(hospital.day_shift.fits({name: 1}, float(match[1])) for name in cases):
        raise InputError(f"capacity of {team}: none of its operations fits in a session of {match[1]} hours.")
    return float(match[1])


# Beds and hours


def _set_capacity(hospital: Hospital, data: Editable, resource: Resource, settings: Settings) -> None:
    """Take the new amounts and then the changes, each first for all days and then for single weekdays."""
    numbers = [(weekday, value[0] in "+-", _number(resource, value)) for weekday, value in settings]
    new_amounts = grouped((weekday, number) for weekday, is_change, number in numbers if not is_change)
    changes = grouped((weekday, number) for weekday, is_change, number in numbers if is_change)
    amounts = list(resource.capacity)
    for weekday in _ANY_DAY:
        if (new := only_amount(f"capacity of {resource.name}", new_amounts.get(weekday, ()))) is not None:
            fullest = max(amounts[day] for day in _days(amounts, weekday))
            amounts = _moved(resource, amounts, weekday, new - fullest)
    for weekday in _ANY_DAY:
        amounts = _moved(resource, amounts, weekday, math.fsum(changes.get(weekday, ())))
    if resource.guessed and not all(value.startswith("+") for _, value in settings):  # more of a guess is still one
        _section_of(data, resource)["guessed"] = False
    if amounts != list(resource.capacity):
        _write_amounts(hospital, data, resource, _shortest(amounts))


def _number(resource: Resource, value: str) -> float:
    unit = "" if resource.kind == "beds" else f"(?:{_HOURS})?"
    match = re.fullmatch(rf"([+-]?\d+(?:\.\d*)?){unit}", fold(value))
    if not match:
        raise InputError(f'capacity of {resource.name} must be a number such as 11, +1 or -2; got "{value}".')
    if resource.kind == "beds" and float(match[1]) % 1:
        raise InputError(f"capacity of {resource.name} must be a whole number of beds; got {value}.")
    return float(match[1])


def _days(amounts: Sequence[float], weekday: int | None) -> Sequence[int]:
    """Return the days of that weekday, or else those that have any capacity."""
    if weekday is not None:
        return range(weekday, len(amounts), 7)
    return [day for day, amount in enumerate(amounts) if amount] or range(len(amounts))


def _moved(resource: Resource, amounts: list[float], weekday: int | None, step: float) -> list[float]:
    days = _days(amounts, weekday)
    fullest = max(amounts[day] for day in days)
    if fullest + step < 0:
        change = in_digits(step, signed=True)
        raise InputError(f"capacity of {resource.name} is {in_digits(fullest)}, so it cannot change by {change}.")
    return [max(amount + step, 0) if day in days else amount for day, amount in enumerate(amounts)]


def _shortest(amounts: list[float]) -> list[float]:
    """Return one week's amounts if all weeks are alike."""
    return amounts[:7] if amounts == amounts[:7] * (len(amounts) // 7) else amounts


def _section_of(data: Editable, resource: Resource) -> Editable:
    if resource.kind == "theatre":
        return data["theatre"]
    ward = next(ward for ward in data["wards"] if ward["name"] == resource.ward)
    return ward if resource.kind == "beds" else ward["nursing"]


def _write_amounts(hospital: Hospital, data: Editable, resource: Resource, amounts: list[float]) -> None:
    section = _section_of(data, resource)
    section["targets"] = {}
    if resource.name != THEATRE:
        section["beds" if resource.kind == "beds" else "hours"] = amounts
        return
    hospital.day_shift.write_hours(data, amounts)
    emptied = [name for day, name in enumerate(WEEKDAYS) if any(resource.capacity[day::7]) and not any(amounts[day::7])]
    if emptied:  # so that the dates which were given for those days fall too
        data["changes"].append({"name": WHAT_IF, "weekdays": emptied, "no_electives": True})
