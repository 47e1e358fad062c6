"""Checking a model's settings before any time goes into a plan."""

from collections.abc import Mapping
from typing import Any

from abm.model import HospitalModel
from planning import Hospital, Plan
from planning.basics.errors import InputError


def check_settings(hospital: Hospital, settings: Mapping[str, Any], model: type[HospitalModel] = HospitalModel) -> None:
    """Raise what the model would raise, by building it around a plan with only the fixed slots and nobody waiting."""
    days = range(1, hospital.cycle_days + 1)
    fixed = Plan({c.name: [c.fixed_slots.count(day) for day in days] for c in hospital.categories})
    categories = tuple(category.model_copy(update={"backlog": 0}) for category in hospital.categories)
    without_backlog = hospital.model_copy(update={"categories": categories})
    model(hospital=without_backlog, **{**settings, "plan": settings.get("plan") or fixed})


def check_own_strategy(hospital: Hospital, source: object) -> None:
    """Raise what is wrong with the `strategy` section of a hospital, naming the file that it came from."""
    try:
        check_settings(hospital, {})
    except InputError as error:
        raise InputError(*(f"{source}, strategy: {problem}" for problem in error.problems)) from None
