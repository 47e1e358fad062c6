"""A hospital's description and its files, the tactical planner, and exact analysis of a plan."""

from planning.basics.errors import InputError, InputWarning
from planning.files.public import (
    load_hospital,
    load_plan,
    make_plan,
    planning_problem,
    save_hospital,
    save_plan,
    score_plan,
)
from planning.hospital.description import Hospital
from planning.planner.plan import Plan, PlanningInterrupted

__all__ = [
    "Hospital",
    "InputError",
    "InputWarning",
    "Plan",
    "PlanningInterrupted",
    "load_hospital",
    "load_plan",
    "make_plan",
    "planning_problem",
    "save_hospital",
    "save_plan",
    "score_plan",
]
