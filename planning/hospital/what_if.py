"""A hospital with more or less capacity, demand or length of stay."""

import math
import re
from collections.abc import Mapping
from typing import Any

from planning.basics.errors import InputError
from planning.basics.figures import as_given, in_digits
from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.names import choose
from planning.hospital.categories import Category
from planning.hospital.day_shift import SessionsInRooms
from planning.hospital.description import Hospital
from planning.hospital.fields import weekday_index
from planning.hospital.sessions import clock
from planning.hospital.validation import validated

Capacity = str | list[str] | Mapping[str, float | str]


def adjusted(
    hospital: Hospital, capacity: Capacity | None = None, demand: float | str = 1.0, stays: Capacity | float = 1.0
) -> Hospital:
    """The hospital after a what-if. Targets that the change outdates are derived anew.

    `capacity` is like "IC=11, theatre=+4, IC nursing@Sat=+12". A signed number is added on every day
    that has any capacity, or on the one weekday after @. A plain number is the new value on that weekday,
    or else on the fullest day, and the other days move by as much.
    With sessions, theatre hours lengthen a day's sessions alike, and "Spine=+1" gives a team a session a week.
    `demand` is a factor or like "+10%"; it scales electives and emergencies and keeps the spare slots.
    `stays` is the same for the nights after the operation, in all wards or as in "IC=-10%".
    """
    factor, longer = _factor("demand", demand), _stay_factors(hospital, stays)
    if not capacity and factor == 1 and not longer:
        return hospital
    data = hospital.model_dump(mode="json", exclude_none=True)
    theatre = {**data["theatre"], "hours": list(hospital.theatre_hours)} if hospital.sessions else data["theatre"]
    sections = [(theatre, "hours")]
    for ward in data["wards"]:
        sections += [(ward, "beds"), *([(ward["nursing"], "hours")] if "nursing" in ward else [])]
    names = [resource.name for resource in hospital.resources]
    teams = {f"{team} sessions": team for team in hospital.team_names if hospital.sessions}
    teams |= {team: team for team in teams.values() if team not in names}
    for name, setting in _settings(capacity or {}):
        resource, weekday = _resource_and_day(name, [*names, *teams])
        if resource in teams:
            more = SessionsInRooms(hospital).more_sessions(teams[resource], _sessions_a_week(name, setting), weekday)
            data["changes"] += [change.model_dump(mode="json") for change in more]
            continue
        section, key = sections[names.index(resource)]
        old = list(section[key]) * (7 if len(section[key]) == 1 else 1)
        if section.get("guessed") and setting[0] != "+":  # a stated limit is no guess; more of a guess still is
            section["guessed"] = False
        if (new := _changed(old, weekday, name, setting)) != old:
            if key == "beds" and any(beds % 1 for beds in new):
                raise InputError(f"capacity of {name} must be a whole number of beds; got {setting}.")
            section[key], section["targets"] = new, {}
    if hospital.sessions and tuple(theatre["hours"]) != hospital.theatre_hours:
        data["sessions"], data["theatre"]["targets"] = _stretched(hospital, theatre["hours"]), {}
    if factor != 1 or longer:
        for section in (data["theatre"], *(section for section, _ in sections)):
            section["targets"] = {}
    for category, original in zip(data["categories"], hospital.categories, strict=True):
        if factor != 1:
            _scale_demand(category, factor, sum(hospital.most_slots(original)))
        for keys, kind in ((category, original), (category["emergency"], original.for_emergencies)):
            if longer.keys() & set(kind.pathway) and (kind is original or kind.stay != original.stay):
                keys["stay"] = _scaled_stay(kind, longer)
    return validated(data, lambda place: "After the what-if, " + ".".join(map(str, place)))


def _factor(what: str, given: object) -> float:
    text = str(given).strip()
    try:
        factor = float(text.removesuffix("%"))
    except ValueError:
        factor = math.nan
    signed, per_cent = text.startswith(("+", "-")), text.endswith("%")
    # "10%" and "+10" could each be meant in two ways.
    clear = signed == per_cent or (per_cent and factor == 0)
    factor = 1 + factor / 100 if per_cent else factor
    if not (clear and 0 <= factor <= 100):
        raise InputError(
            f'{what} must be a factor such as 1.1, or a signed change such as "+10%"; got {as_given(given)}.'
        )
    return factor


def _stay_factors(hospital: Hospital, stays: Capacity | float) -> dict[str, float]:
    """By ward, where they are not 1."""
    wards = [ward.name for ward in hospital.wards if not ward.day_unit]
    factors: dict[str, float] = {}
    texts = [f"{name}={value}" for name, value in stays.items()] if isinstance(stays, Mapping) else stays
    for text in texts if isinstance(texts, list) else [texts]:
        for name, value in re.findall(r"([^=]+)=([^=,]+),?", str(text)) or [("", text)]:
            factors |= dict.fromkeys(
                [choose("ward for stays", name, wards)] if name else wards, _factor("stays", value)
            )
    return {ward: factor for ward, factor in factors.items() if factor != 1}


def _scaled_stay(category: Category, factors: Mapping[str, float]) -> dict[str, Any]:
    from planning.hospital.whole_days import observed_rows  # pandas is slow to import

    days = category.stays.days * [factors.get(ward, 1) for ward in category.pathway]
    return {"observed": observed_rows(days.clip(max=MAX_STAY_DAYS), 100_000 * category.stays.weights)}


def _settings(capacity: Capacity) -> list[tuple[str, str]]:
    if isinstance(capacity, Mapping):
        if any(not isinstance(setting, str) and setting < 0 for setting in capacity.values()):
            raise InputError('In capacity a number is the new value. Give a change as text, such as "-1" or "+1".')
        return [(name, str(setting)) for name, setting in capacity.items()]
    capacity = ", ".join(capacity) if isinstance(capacity, list) else str(capacity)
    if not re.fullmatch(r"([^=]+=[^=,]+(,\s*|$))+", capacity):
        raise InputError(f'capacity must look like "IC=11" or "IC=+1, theatre=+4"; got "{capacity}".')
    return [(name.strip(), setting.strip()) for name, setting in re.findall(r"([^=]+)=([^=,]+),?", capacity)]


def _resource_and_day(name: str, resources: list[str]) -> tuple[str, int | None]:
    if "@" not in name or name in resources:
        return choose("resource", name, resources), None
    resource, _, weekday = name.rpartition("@")
    try:
        day = weekday_index(weekday)
    except ValueError as error:
        raise InputError(f"capacity of {name}: {error}.") from None
    return choose("resource", resource, resources), day


def _changed(old: list[float], weekday: int | None, name: str, setting: str) -> list[float]:
    if not re.fullmatch(r"[+-]?\d+(\.\d*)?", setting):
        raise InputError(f'capacity of {name} must be a number such as 11, +1 or -2; got "{setting}".')
    days = [t for t, value in enumerate(old) if (t % 7 == weekday if weekday is not None else value or not any(old))]
    fullest = max(old[t] for t in days)
    step = float(setting) - (0 if setting[0] in "+-" else fullest)
    if fullest + step < 0:
        raise InputError(f"capacity of {name} is {in_digits(fullest)}, so it cannot change by {setting}.")
    return [max(value + step, 0) if t in days else value for t, value in enumerate(old)]


def _scale_demand(category: dict[str, Any], factor: float, most: int) -> None:
    before = category["electives_per_cycle"]
    after = category["electives_per_cycle"] = round(before * factor, 9)
    category["emergencies_per_day"] = [round(rate * factor, 9) for rate in category["emergencies_per_day"]]
    for level, slots in category["planned"].items():
        least = max(math.floor(after) + 1 if slots > before and after else 0, len(category["fixed_slots"]))
        category["planned"][level] = min(max(round(slots + after - before), least), most)


def _sessions_a_week(name: str, setting: str) -> int:
    if not re.fullmatch(r"[+-]\d\d?", setting):
        raise InputError(f'capacity of {name} is a change in sessions a week, such as +1 or -2; got "{setting}".')
    return int(setting)


def _stretched(hospital: Hospital, hours: list[float]) -> list[dict[str, Any]]:
    sessions = []
    for day, (old, new) in enumerate(zip(hospital.theatre_hours, hours, strict=True), 1):
        today = [block for block in hospital.blocks if block.day == day]
        if new and not today:
            raise InputError(
                f"capacity of theatre: day {day} has no session to lengthen. Add one in the hospital file."
            )
        for block in today if new else ():
            first = min(other.start for other in today if other.room == block.room)
            sessions.append({
                **hospital.sessions[block.source].model_dump(exclude={"weekdays"}), "days": [day],
                "hours": math.floor(block.hours * new / old * 60 + 1e-6) / 60,
                "start": clock(first + math.ceil((block.start - first) * new / old * 60 - 1e-6) / 60),
            })  # fmt: skip
    return sessions
