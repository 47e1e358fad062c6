"""Gives a hospital the beds and the demand that suit its theatres, by running it with a list that never runs dry."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random

from .figures import Figures, last_year
from .ways import ICU, YEAR, Procedure, Team, Theatres, Ways
from .world import World

AMPLE = 200  # beds, until they are counted
SPARE_BEDS = {"tight": (0.4, 1.1), "roomy": (1.4, 2.1), ICU: (1.5, 2.5)}  # in square roots of the beds in use
LOAD = {"short": (0.88, 0.96), "long": (0.99, 1.02), "growing": (1.06, 1.16)}  # demand over what a team can do


def first_guess(team: Team, rota_weeks: int, theatres: Theatres) -> Team:
    minutes = 0.8 * sum(team.surgeons.values()) / rota_weeks
    each = _mean(team.procedures, lambda procedure: procedure.minutes) + theatres.turnover
    return replace(team, referrals=minutes / each)


def bed_days(team: Team) -> float:
    """Roughly, in a week."""
    elective = _mean(team.procedures, lambda procedure: (1 - procedure.day_cases) * procedure.nights)
    emergency = _mean(team.emergency_procedures, lambda procedure: procedure.nights)
    return team.stay_factor * (team.referrals * elective + team.emergencies * emergency)


def size(ways: Ways, random: Random) -> Ways:
    unhindered = _trial(ways, "beds")
    wards = []
    for ward in ways.wards:
        used = unhindered["beds_by_ward"][ward.name]
        spare = random.uniform(*SPARE_BEDS[ICU if ward.name == ICU else ways.care.pressure])
        wards.append(replace(ward, beds=max(2, round(used + spare * math.sqrt(used)))))
    ways = replace(_with_demand(ways, unhindered, lambda: 1.0), wards=tuple(wards))
    return _with_demand(ways, _trial(ways, "demand"), lambda: random.uniform(*LOAD[ways.lists]))


def _trial(ways: Ways, name: str) -> Figures:
    teams = tuple(replace(team, first_wait=max(25, team.first_wait)) for team in ways.teams)
    return last_year(World(replace(ways, teams=teams, growth=0), name, ways.opened_on + 70 + YEAR).run())


def _with_demand(ways: Ways, trial: Figures, load: Callable[[], float]) -> Ways:
    """Referrals make up for the operations, and for those who leave while they wait."""
    teams = []
    for team in ways.teams:
        leavers = ways.booking.leaving * team.first_wait * ways.booking.priorities[-1].share
        referrals = trial["operations_by_team"][team.name] / 52 * (load() + leavers)
        teams.append(replace(team, referrals=round(referrals, 2)))
    return replace(ways, teams=tuple(teams))


def _mean(procedures: Sequence[Procedure], value: Callable[[Procedure], float]) -> float:
    total = sum(procedure.share for procedure in procedures)
    return sum(procedure.share / total * value(procedure) for procedure in procedures)
