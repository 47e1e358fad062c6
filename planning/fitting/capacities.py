"""Beds and hours: those that the user gave, and generous guesses for the rest."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
from planning.basics.names import choose
from planning.hospital.demand import around_cycle, emergency_hours, emergency_operations, emergency_use, slot_footprints
from planning.hospital.description import Hospital
from planning.records.choices import Choices
from planning.vocabulary import is_intensive

_INTENSIVE_BED, _PLACE, _HOUR = 2, 0.25, 0.25  # what each is worth to the planner, in ward beds


def ward_keys(name: str, day_unit: bool) -> dict[str, Any]:
    """The weights are the Thorax Centre's, for want of the user's own."""
    importance, excess_weight = (1, 1) if day_unit else (10, 25) if is_intensive(name) else (3, 2)
    return {"name": name, "beds": 1, "day_unit": day_unit, "importance": importance, "excess_weight": excess_weight}


def set_capacities(data: dict[str, Any], draft: Hospital, choices: Choices, notes: list[str]) -> None:
    """`draft` is the hospital of `data`, with any capacities."""
    slots = np.array([draft.daily(category.current_slots or (0,)) for category in draft.categories])
    use = around_cycle(slot_footprints(draft), slots) + emergency_use(draft)
    busiest = use.reshape(len(use), -1, 7).mean(axis=1)
    given = _given_beds(draft, choices, notes)
    for ward, means in zip(data["wards"], busiest[1:], strict=True):
        guess = [
            math.ceil(mean + 2 * math.sqrt(mean) - 1e-9) for mean in (means if ward["day_unit"] else [means.max()])
        ]
        ward["beds"], ward["guessed"] = list(given.get(ward["name"], guess)), ward["name"] not in given
    hours, (night, day) = emergency_hours(draft), (rates.mean(axis=1) for rates in emergency_operations(draft))

    def busy_shift(rates: np.ndarray) -> float:
        return float(max(hours @ rates + 2 * math.sqrt(hours**2 @ rates), hours[rates > 0].max(initial=0)))

    data["theatre"]["night_hours"] = max(math.ceil(busy_shift(night)), 15)
    if draft.sessions:
        _aim_at_the_peaks(data, draft, busiest[1:])
        return
    planned = np.array([category.operation_hours for category in draft.categories]) @ slots
    planned = 1.1 * planned.reshape(-1, 7).max(axis=0)
    guess = [
        math.ceil(max(need + busy_shift(day), is_open)) for need, is_open in zip(planned, draft.open_days, strict=False)
    ]
    data["theatre"] |= {"hours": list(choices.theatre_hours or guess), "guessed": not choices.theatre_hours}


def _aim_at_the_peaks(data: dict[str, Any], draft: Hospital, by_weekday: Floats) -> None:
    """Set the planner's weights and targets for a hospital that wants its fullest weekdays lower.

    The paper's objective charges the same for a bed just above the target as for one at the peak, and no schedule
    can fill a weekend. With the target halfway up to the peak, only the fullest days are worth changing. It also
    weighs a resource by its share of capacity, so these weights undo that: a bed counts as a bed on any ward.
    """
    data["theatre"]["importance"] = round(_HOUR * sum(draft.theatre_hours) / draft.cycle_days, 2)
    for ward, means in zip(data["wards"], by_weekday, strict=True):
        worth = _PLACE if ward["day_unit"] else _INTENSIVE_BED if is_intensive(ward["name"]) else 1
        ward["importance"] = round(worth * max(float(np.mean(ward["beds"])), 1), 2)
        if not ward["day_unit"]:
            ward["targets"] = {"none": round(float(means.mean() + means.max()) / 2, 2)}


def _given_beds(draft: Hospital, choices: Choices, notes: list[str]) -> dict[str, Sequence[int]]:
    names = [ward.name for ward in draft.wards]
    given: dict[str, Sequence[int]] = {}
    for option, beds, intensive in (("--ic-beds", choices.ic_beds, True), ("--ward-beds", choices.ward_beds, False)):
        meant = [ward.name for ward in draft.wards if not ward.day_unit and is_intensive(ward.name) == intensive]
        if beds and len(meant) > 1:
            raise InputError(
                f'{option} could be for {", ".join(meant)}. Name each, as in --beds "{meant[0]}={beds[0]}".'
            )
        if beds and not meant:
            notes.append(f"{option} was given, but the log has no such stays, so the hospital has no such ward.")
        given |= {name: beds for name in meant if beds}
    return given | {choose("ward for --beds", name, names): beds for name, beds in choices.beds.items()}
