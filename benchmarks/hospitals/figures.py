"""The figures of a year, and their means and standard errors over futures."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from statistics import fmean, stdev
from typing import Any

from .ways import DAY, YEAR
from .world import World

Figures = dict[str, Any]  # each is a number, None where nobody was counted, or such numbers by name
WINTER, SUMMER = (12, 1, 2), (6, 7, 8)


def last_year(world: World) -> Figures:
    """The 52 weeks that the world has just played, and its list at their end."""
    since = world.today - YEAR
    return _activity(world, since) | _list(world) | _beds(world, since)


def means(futures: Sequence[Figures]) -> Figures:
    return _across(futures, lambda values: round(fmean(values), 4))


def errors(futures: Sequence[Figures]) -> Figures:
    return _across(futures, lambda values: round(stdev(values) / len(values) ** 0.5, 4) if values[1:] else None)


def difference(after: Figures, before: Figures) -> Figures:
    return _across([after, before], lambda pair: pair[0] - pair[1] if pair[1:] else None)


def _across(figures: Sequence[Any], combine: Callable[[list[float]], float | None]) -> Any:
    if isinstance(figures[0], dict):
        return {key: _across([one[key] for one in figures], combine) for key in figures[0]}
    known = [value for value in figures if value is not None]
    return combine(known) if known else None


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None


def _by_team(world: World, counts: Counter[str]) -> dict[str, int]:
    return {team.name: counts[team.name] for team in world.ways.teams}


def _activity(world: World, since: int) -> Figures:
    log = world.log
    cases = [case for case in log.cases if case.session and case.day >= since]
    done = [case for case in cases if not case.cancelled]
    cancelled = Counter(case.cancelled for case in cases)
    sessions = [one.session for one in log.lists if one.day >= since]
    waits = defaultdict(list)
    for case in done:
        waits[case.patient.priority].append(case.day - case.patient.arrived)
    priorities = world.ways.booking.priorities
    return {
        "operations": len(done),
        "operations_by_team": _by_team(world, Counter(case.patient.team for case in done)),
        "wait_days_by_priority": {priority.label: _mean(waits[rank]) for rank, priority in enumerate(priorities)},
        "cancelled": {cause: cancelled[cause] for cause in ("beds", "time", "patient")},
        "referrals": sum(patient.arrived >= since for patient in log.referrals),
        "removals": sum(day >= since for day, _ in log.removals),
        "sessions_by_team": _by_team(world, Counter(session.team for session in sessions)),
        "utilisation": sum(case.end - case.start for case in done) / sum(one.end - one.start for one in sessions),
    }


def _list(world: World) -> Figures:
    within: dict[str, list[bool]] = {team.name: [] for team in world.ways.teams}
    for patient in world.office.waiting:
        within[patient.team].append(world.today - patient.arrived <= 18 * 7)
    return {
        "list": len(world.office.waiting),
        "list_by_team": {team: len(patients) for team, patients in within.items()},
        "within_18_weeks": _mean([patient for patients in within.values() for patient in patients]),
        "within_18_weeks_by_team": {team: _mean(patients) for team, patients in within.items()},
    }


def _beds(world: World, since: int) -> Figures:
    nights = [(date.fromordinal(day).month, world.log.midnights[day]) for day in range(since, world.today)]
    wards = [ward.name for ward in world.ways.wards]

    def beds(ward: str, months: Sequence[int]) -> float:
        return fmean([occupied[ward] for month, occupied in nights if month in months])

    stays = [stay for stay in world.wards.stays if since <= stay.start // DAY < world.today]
    general = wards[:-1]
    return {
        "beds_by_ward": {ward: beds(ward, range(1, 13)) for ward in wards},
        "winter_less_summer_by_ward": {ward: beds(ward, WINTER) - beds(ward, SUMMER) for ward in wards},
        "overflowed": sum(stay.ward != stay.patient.ward and stay.ward in general for stay in stays),
    }
