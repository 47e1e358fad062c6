"""A hospital that gets more out of the sessions that it has."""

import math
import re

from planning.basics.errors import InputError
from planning.hospital.description import Hospital
from planning.what_ifs.editing import (
    EVERYWHERE,
    Typed,
    checked,
    editable,
    grouped,
    meant_by,
    named_shares,
    named_values,
    only_amount,
    product,
    remember,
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
    for team in hospital.teams:
        if team.dropped_share and team.name in shares:
            remember(data, "dropped_share", team.dropped_share, team.name)
            team_in(data, team.name)["dropped_share"] = team.dropped_share * (1 - shares[team.name])
    return checked(data)


def with_late_start(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital whose lists begin so many minutes late on average, like 0, "-5" or "-50%"."""
    return _with_minutes(hospital, "late_start", typed)


def with_turnover(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital with so many minutes between two cases on average, like 10, "-5" or "-20%"."""
    return _with_minutes(hospital, "turnover", typed)


def with_fuller_lists(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital that books so many more minutes into each session, like 30 or "Urology=30"."""
    teams, given = _teams(hospital, "fuller_lists"), []
    for name, value in named_values("fuller_lists", typed, '30 or "Urology=30"'):
        match = _MINUTES.fullmatch(value)
        if not match or match["sign"] == "-" or match["unit"] == "%":
            raise InputError(f'fuller_lists must be the minutes to add to each session, such as 30; got "{value}".')
        given += [(team, float(match["amount"])) for team in meant_by(name, teams, "team for fuller_lists")]
    data, minutes = editable(hospital), grouped(given)
    for name in teams:
        if added := math.fsum(minutes.get(name, ())):
            team_in(data, name)["extra_minutes"] = hospital.team(name).extra_minutes + added
    return checked(data)


def _teams(hospital: Hospital, what: str) -> list[str]:
    if not hospital.day_shift.teams:
        raise InputError(f'{what} needs a hospital with sessions. For a pool of hours, try capacity "theatre=+2".')
    return hospital.day_shift.teams


def _with_minutes(hospital: Hospital, what: str, typed: Typed) -> Hospital:
    """Change a mean in minutes. Its spread changes in proportion, and the booking office allows for the old one."""
    _teams(hospital, what)
    key = f"{what}_minutes"
    old = getattr(hospital.theatre, key)
    new = _changed_minutes(what, old, typed)
    if new == old:
        return hospital
    data = editable(hospital)
    remember(data, key, old)
    data["theatre"][key] = new
    data["theatre"][f"{what}_spread_minutes"] *= new / old if old else 1
    return checked(data)


def _changed_minutes(what: str, old: float, typed: Typed) -> float:
    """Take any new amount, then the changes in per cent, and then those in minutes."""
    amounts, factors, added = [], [], []
    for name, value in named_values(what, typed, "10, -5 or -50%"):
        if name != EVERYWHERE:
            raise InputError(f'{what} is the same for all teams, so give it without a name; got "{name}={value}".')
        match = _MINUTES.fullmatch(value)
        if not match or (match["unit"] == "%" and not match["sign"]):
            raise InputError(f'{what} must be minutes such as 10, or a change such as "-5" or "-50%"; got "{value}".')
        number = float(match["sign"] + match["amount"])
        if not match["sign"]:
            amounts.append(number)
        elif match["unit"] == "%":
            factors.append(1 + number / 100)
        else:
            added.append(number)
    given = only_amount(what, amounts)
    start = old if given is None else given
    new = start * product(factors) + math.fsum(added)
    if new < 0 or min(factors, default=1) < 0:
        raise InputError(f"{what} is {start:g} minutes, so it cannot fall by more than that.")
    return new
