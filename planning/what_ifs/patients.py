"""A hospital with more or fewer patients, or with other stays."""

import math
from collections.abc import Mapping

from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.names import choose
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.hospital.stays import Stay
from planning.what_ifs.editing import (
    EVERYWHERE,
    Editable,
    Typed,
    checked,
    editable,
    forget_targets,
    named_values,
    read_factor,
)


def with_demand(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital with its electives and emergencies scaled, like 1.1 or "+10%". Its spare slots are kept."""
    factor = read_factor("demand", typed)
    if factor == 1:
        return hospital
    data = editable(hospital)
    forget_targets(data)
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        electives = round(category.electives_per_cycle * factor, 9)
        most = sum(hospital.most_slots(category))
        keys["electives_per_cycle"] = electives
        keys["emergencies_per_day"] = [round(rate * factor, 9) for rate in category.emergencies_per_day]
        for level, slots in category.planned.items():
            keys["planned"][level] = min(_slots_for(electives, category, slots), most)
    return checked(data)


def _slots_for(electives: float, category: Category, slots: int) -> int:
    """Return the slots for so many electives that leave as many spare as `slots` did, and some if there were any."""
    spare = slots - category.electives_per_cycle
    least = math.floor(electives) + 1 if spare > 0 and electives else 0
    return max(round(electives + spare), least, len(category.fixed_slots))


def with_stays(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital with the nights after the operation scaled, in all wards or as in "IC=-10%"."""
    wards = [ward.name for ward in hospital.wards if not ward.day_unit]
    factors: dict[str, float] = {}
    for name, value in named_values("stays", typed, '"-10%" or "IC=-10%"'):
        meant = wards if name == EVERYWHERE else [choose("ward for stays", name, wards)]
        factors |= dict.fromkeys(meant, read_factor("stays", value))
    factors = {ward: factor for ward, factor in factors.items() if factor != 1}
    if not factors:
        return hospital
    data = editable(hospital)
    forget_targets(data)
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        _scale_stay(keys, category, factors)
        if category.emergency.pathway is not None or category.emergency.stay != Stay():
            _scale_stay(keys["emergency"], category.for_emergencies, factors)
    return checked(data)


def _scale_stay(keys: Editable, category: Category, factors: Mapping[str, float]) -> None:
    from planning.hospital.whole_days import observed_rows  # pandas is slow to import

    if factors.keys() & set(category.pathway):
        days = category.stays.days * [factors.get(ward, 1) for ward in category.pathway]
        keys["stay"] = {"observed": observed_rows(days.clip(max=MAX_STAY_DAYS), 100_000 * category.stays.weights)}
