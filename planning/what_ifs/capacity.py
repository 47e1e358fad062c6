"""A hospital with other beds, hours or sessions."""

import re
from collections.abc import Mapping, Sequence

from planning.basics.errors import InputError
from planning.basics.figures import in_digits
from planning.basics.names import choose
from planning.hospital.description import Hospital, Resource
from planning.hospital.fields import weekday_index
from planning.what_ifs.editing import EVERYWHERE, Editable, Typed, checked, editable, named_values

_EXAMPLE = '"IC=11" or "IC=+1, theatre=+4"'


def with_capacity(hospital: Hospital, typed: Typed | None) -> Hospital:
    """Return the hospital with other capacities, given like "IC=11, theatre=+4, IC nursing@Sat=+12".

    A signed number is added on every day that has any capacity, or on the one weekday after the @. A plain number is
    the new value on that weekday, or else on the fullest day, and the other days move by as much. With sessions,
    theatre hours lengthen a day's sessions alike, and "Spine=+1" gives that team one more session a week.
    """
    if not typed:
        return hospital
    resources = {resource.name: resource for resource in hospital.resources}
    teams = _teams_by_name(hospital)
    amounts = {name: list(resource.capacity) for name, resource in resources.items()}
    data = editable(hospital)
    for named, value in _settings(typed):
        name, weekday = _name_and_weekday(named, [*resources, *teams])
        if name in teams:
            changes = hospital.day_shift.more_work({teams[name]: _sessions_a_week(named, value)}, weekday)
            data["changes"] += [change.model_dump(mode="json") for change in changes]
            continue
        amounts[name] = _changed(amounts[name], weekday, named, value)
        if resources[name].kind == "beds" and any(beds % 1 for beds in amounts[name]):
            raise InputError(f"capacity of {named} must be a whole number of beds; got {value}.")
        if resources[name].guessed and not value.startswith("+"):  # more of a guess is still a guess
            _section_of(data, resources[name])["guessed"] = False
    for name, resource in resources.items():
        if amounts[name] != list(resource.capacity):
            _set_amounts(hospital, data, resource, _shortest(amounts[name]))
    return checked(data)


def _teams_by_name(hospital: Hospital) -> dict[str, str]:
    """Return the teams under the names that a what-if may use. "NAME sessions" serves where a ward has that name."""
    taken = {resource.name for resource in hospital.resources}
    teams = hospital.day_shift.teams
    return {f"{team} sessions": team for team in teams} | {team: team for team in teams if team not in taken}


def _settings(typed: Typed) -> list[tuple[str, str]]:
    if isinstance(typed, Mapping):
        numbers = [value for value in typed.values() if not isinstance(value, str)]
        if min(numbers, default=0) < 0:
            raise InputError('In capacity a number is the new value. Give a change as text, such as "-1" or "+1".')
    settings = named_values("capacity", typed, _EXAMPLE)
    for name, value in settings:
        if name == EVERYWHERE:
            raise InputError(f'capacity must look like {_EXAMPLE}; got "{value}".')
    return settings


def _name_and_weekday(named: str, known: list[str]) -> tuple[str, int | None]:
    if "@" not in named or named in known:
        return choose("resource", named, known), None
    name, _, weekday = named.rpartition("@")
    try:
        day = weekday_index(weekday)
    except ValueError as error:
        raise InputError(f"capacity of {named}: {error}.") from None
    return choose("resource", name, known), day


def _sessions_a_week(named: str, value: str) -> int:
    if not re.fullmatch(r"[+-]\d\d?", value):
        raise InputError(f'capacity of {named} is a change in sessions a week, such as +1 or -2; got "{value}".')
    return int(value)


def _changed(old: Sequence[float], weekday: int | None, named: str, value: str) -> list[float]:
    """Return each day's amount after one setting."""
    if not re.fullmatch(r"[+-]?\d+(\.\d*)?", value):
        raise InputError(f'capacity of {named} must be a number such as 11, +1 or -2; got "{value}".')
    if weekday is not None:
        days = list(range(weekday, len(old), 7))
    else:
        days = [day for day, amount in enumerate(old) if amount] or list(range(len(old)))
    fullest = max(old[day] for day in days)
    step = float(value) if value.startswith(("+", "-")) else float(value) - fullest
    if fullest + step < 0:
        raise InputError(f"capacity of {named} is {in_digits(fullest)}, so it cannot change by {value}.")
    new = list(old)
    for day in days:
        new[day] = max(old[day] + step, 0)
    return new


def _shortest(amounts: list[float]) -> list[float]:
    """Return one week's amounts if all weeks are alike."""
    return amounts[:7] if amounts == amounts[:7] * (len(amounts) // 7) else amounts


def _section_of(data: Editable, resource: Resource) -> Editable:
    if resource.kind == "theatre":
        return data["theatre"]
    ward = next(ward for ward in data["wards"] if ward["name"] == resource.ward)
    return ward if resource.kind == "beds" else ward["nursing"]


def _set_amounts(hospital: Hospital, data: Editable, resource: Resource, amounts: list[float]) -> None:
    section = _section_of(data, resource)
    section["targets"] = {}
    if resource.kind == "theatre":
        hospital.day_shift.write_hours(data, amounts)
    else:
        section["beds" if resource.kind == "beds" else "hours"] = amounts
