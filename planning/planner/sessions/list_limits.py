"""A plan's mix of cases as a rule for each list that a booking clerk can follow."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.planner.layout import lists_of
from planning.planner.plan import Plan
from planning.planner.planned_session import PlannedSession
from planning.planner.sessions.regular import Dates, regular_in_words, regular_sessions
from planning.vocabulary import is_intensive

_USUALLY = 0.5  # a category whose patients need a bed this often is booked as needing one
_HARDLY_EVER = 0.02  # patients on a list
_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


class ListLimit(NamedTuple):
    """The most inpatients on one list, and the most among them for intensive care."""

    inpatients: int
    intensive: int | None  # None if the team does not use intensive care

    def __str__(self) -> str:
        if not self.inpatients:
            return "day cases only"
        words = f"at most {_number(self.inpatients)} inpatient{'s' if self.inpatients > 1 else ''}"
        return words if self.intensive is None else f"{words} and {_number(self.intensive)} for intensive care"


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


class BedNeeds(NamedTuple):
    """By category, what one slot counts for against each limit."""

    inpatient: Floats  # 1 or 0
    intensive: Floats  # 1 if it usually needs intensive care, and otherwise the chance that it does

    @classmethod
    def of(cls, hospital: Hospital) -> "BedNeeds":
        wards = [ward.name for ward in hospital.wards if not ward.day_unit]
        intensive_wards = list(filter(is_intensive, wards))
        stays = np.array([_chance_of_a_night(category, wards) for category in hospital.categories])
        intensive = np.array([_chance_of_a_night(category, intensive_wards) for category in hospital.categories])
        inpatient = (stays >= _USUALLY).astype(float)
        return cls(inpatient, inpatient * np.where(intensive >= _USUALLY, 1.0, intensive))


def _chance_of_a_night(category: Category, wards: Sequence[str]) -> float:
    legs = [leg for leg, ward in enumerate(category.pathway) if ward in wards]
    return float(category.stays.weights[category.stays.days[:, legs].any(axis=1)].sum())


def list_limits(hospital: Hospital, sessions: Sequence[PlannedSession]) -> dict[Dates, ListLimit]:
    """Return the tightest limit that each regular session keeps to in all its weeks. Without wards there are none."""
    if all(ward.day_unit for ward in hospital.wards):
        return {}
    needs, lists = BedNeeds.of(hospital), lists_of(hospital, sessions)
    inpatients, intensive = lists @ needs.inpatient, lists @ needs.intensive
    uses_intensive: dict[str | None, bool] = defaultdict(bool)
    for session, patients in zip(sessions, intensive, strict=True):
        uses_intensive[session.team] |= patients > _HARDLY_EVER
    limits = {}
    for dates in regular_sessions(sessions):
        own = list(dates)
        if lists[own].any():
            most_intensive = math.ceil(intensive[own].max() - _HARDLY_EVER)
            has_limit = uses_intensive[sessions[dates[0]].team]
            limits[dates] = ListLimit(int(inpatients[own].max()), most_intensive if has_limit else None)
    return limits


def clerk_rules(hospital: Hospital, plan: Plan, unlike: Plan | None = None) -> list[str]:
    """Return each list's rule as a sentence. With `unlike`, only those that differ from that plan's are returned."""
    sessions = plan.laid_out(hospital).sessions
    earlier = list_limits(hospital, unlike.laid_out(hospital).sessions) if unlike else {}
    return [
        f"{regular_in_words(sessions, dates)}: {limit}"
        for dates, limit in list_limits(hospital, sessions).items()
        if limit != earlier.get(dates)
    ]
