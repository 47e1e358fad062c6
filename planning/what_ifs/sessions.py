"""A hospital that gets more out of the sessions that it has."""

import re

from planning.basics.errors import InputError
from planning.hospital.description import Hospital
from planning.what_ifs.editing import (
    EVERYWHERE,
    Typed,
    checked,
    editable,
    meant_by,
    named_shares,
    named_values,
    team_in,
)

_MINUTES = re.compile(r"(?P<sign>[+-]?)(?P<amount>\d+(\.\d*)?) ?(?P<unit>%|min(utes?)?)?")


def with_backfill(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital in which a share of the dropped sessions is held after all, like "Urology=50%"."""
    shares = named_shares("backfill", typed, _teams(hospital, "backfill"), "team")
    if not shares:
        return hospital
    if not any(hospital.team(name).dropped_share for name in shares):
        raise InputError("backfill: no sessions are dropped there. A team's dropped_share says how many are.")
    data = editable(hospital)
    for name, share in shares.items():
        team_in(data, name)["dropped_share"] = hospital.team(name).dropped_share * (1 - share)
    return checked(data)


def with_late_start(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital whose lists begin so many minutes late on average, like 0, "-5" or "-50%"."""
    return _with_minutes(hospital, "late_start", typed)


def with_turnover(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital with so many minutes between two cases on average, like 10, "-5" or "-20%"."""
    return _with_minutes(hospital, "turnover", typed)


def with_fuller_lists(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital that books so many more minutes into each session, like 30 or "Urology=30"."""
    teams, data = _teams(hospital, "fuller_lists"), editable(hospital)
    for name, value in named_values("fuller_lists", typed, '30 or "Urology=30"'):
        match = _MINUTES.fullmatch(value)
        if not match or match["sign"] == "-" or match["unit"] == "%":
            raise InputError(f'fuller_lists must be the minutes to add to each session, such as 30; got "{value}".')
        for meant in meant_by(name, teams, "team for fuller_lists"):
            team = team_in(data, meant)
            team["extra_minutes"] = team.get("extra_minutes", 0) + float(match["amount"])
    return checked(data)


def _teams(hospital: Hospital, what: str) -> list[str]:
    if not hospital.day_shift.teams:
        raise InputError(f'{what} needs a hospital with sessions. For a pool of hours, try capacity "theatre=+2".')
    return hospital.day_shift.teams


def _with_minutes(hospital: Hospital, what: str, typed: Typed) -> Hospital:
    """Change a mean in minutes. Its spread changes in proportion."""
    _teams(hospital, what)
    data = editable(hospital)
    theatre = data["theatre"]
    for name, value in named_values(what, typed, "10, -5 or -50%"):
        if name != EVERYWHERE:
            raise InputError(f'{what} is the same for all teams, so give it without a name; got "{name}={value}".')
        old = theatre[f"{what}_minutes"]
        theatre[f"{what}_minutes"] = new = _changed_minutes(what, old, value)
        theatre[f"{what}_spread_minutes"] *= new / old if old else 1
    return checked(data)


def _changed_minutes(what: str, old: float, value: str) -> float:
    match = _MINUTES.fullmatch(value)
    if not match or (match["unit"] == "%" and not match["sign"]):
        raise InputError(f'{what} must be minutes such as 10, or a change such as "-5" or "-50%"; got "{value}".')
    if not match["sign"]:
        return float(match["amount"])
    change = float(match["sign"] + match["amount"])
    new = old + (old * change / 100 if match["unit"] == "%" else change)
    if new < 0:
        raise InputError(f"{what} is {old:g} minutes, so it cannot change by {value}.")
    return new
