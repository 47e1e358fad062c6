"""A hospital with more or fewer patients, or with other stays."""

import math
from collections.abc import Mapping

import numpy as np

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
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
    named_shares,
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
    """Return the hospital with the nights after the operation scaled: all, or a ward's or team's as in "IC=-10%"."""
    wards = [ward.name for ward in hospital.wards if not ward.day_unit]
    of_wards: dict[str, float] = {}
    of_teams: dict[str, float] = {}
    for name, value in named_values("stays", typed, '"-10%" or "IC=-10%"'):
        factor = read_factor("stays", value)
        if name == EVERYWHERE:
            of_wards = dict.fromkeys(wards, factor)
            continue
        meant = choose("ward or team for stays", name, wards + hospital.team_names)
        if meant in wards:
            of_wards[meant] = factor
        else:
            of_teams[meant] = factor
    if {*of_wards.values(), *of_teams.values()} <= {1}:
        return hospital
    data = editable(hospital)
    forget_targets(data)
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        factors = {ward: of_wards.get(ward, 1) * of_teams.get(category.team_name, 1) for ward in wards}
        _scale_stay(keys, category, factors)
        if _emergencies_have_own_stay(category):
            _scale_stay(keys["emergency"], category.for_emergencies, factors)
    return checked(data)


def _emergencies_have_own_stay(category: Category) -> bool:
    return category.emergency.pathway is not None or category.emergency.stay != Stay()


def _scale_stay(keys: Editable, category: Category, of_wards: Mapping[str, float]) -> None:
    factors = [of_wards.get(ward, 1) for ward in category.pathway]
    if any(factor != 1 for factor in factors):
        keys["stay"] = _observed(category.stays.days * factors, category.stays.weights)


def _observed(days: np.ndarray, weights: Floats) -> Editable:
    from planning.hospital.whole_days import observed_rows  # pandas is slow to import

    return {"observed": observed_rows(days.clip(max=MAX_STAY_DAYS).astype(float), 100_000 * weights)}


def with_day_cases(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital in which a procedure's or category's electives go home on the day, or a share of them."""
    names = [name for category in hospital.categories for name in (category.name, *category.procedures)]
    shares = named_shares("day_case", typed, list(dict.fromkeys(names)), "procedure or category")
    if not shares:
        return hospital
    data = editable(hospital)
    forget_targets(data)
    day_units = [ward.name for ward in hospital.wards if ward.day_unit]
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        if category.pathway and (share := _share_of_category(category, shares)):
            _send_home(keys, category, share, day_units)
            _admit_on_the_day(keys, category, share)
    return checked(data)


def _share_of_category(category: Category, shares: Mapping[str, float]) -> float:
    if category.name in shares:
        return shares[category.name]
    procedures = [name for name in category.procedures if name in shares]
    if len(category.procedures) == 1 and not category.procedure_shares:
        return sum(shares[name] for name in procedures)
    if procedures and not category.procedure_shares:
        raise InputError(
            f'day_case: it is not known what share of "{category.name}" is "{procedures[0]}". Give the category with '
            f'a share, as in "{category.name}=20%", or fit the hospital again.'
        )
    return min(sum(shares[name] * category.procedure_shares.get(name, 0) for name in procedures), 1)


def _send_home(keys: Editable, category: Category, share: float, day_units: list[str]) -> None:
    """Make a share of the electives' stays a day in the day unit, or no stay at all if there is none."""
    if not _emergencies_have_own_stay(category):
        keys["emergency"] |= {"pathway": keys["pathway"], "stay": keys["stay"]}
    keys["emergency"].setdefault("pathway", keys["pathway"])
    pathway, days = list(category.pathway), category.stays.days
    unit = next((ward for ward in (*pathway, *day_units) if ward in day_units), None)
    if unit and unit not in pathway:
        pathway, days = [*pathway, unit], np.pad(days, ((0, 0), (0, 1)))
    day_case = [ward == unit for ward in pathway]
    keys["pathway"] = pathway
    keys["stay"] = _observed(np.vstack([days, day_case]), np.append((1 - share) * category.stays.weights, share))


def with_same_day_admission(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital whose electives come in on the day: all, a team's or a category's, or a share of those."""
    names = dict.fromkeys([*hospital.team_names, *(category.name for category in hospital.categories)])
    shares = named_shares("same_day_admission", typed, list(names), "team or category")
    if not shares:
        return hospital
    data = editable(hospital)
    forget_targets(data)
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        if share := shares.get(category.name) or shares.get(category.team_name):
            _admit_on_the_day(keys, category, share)
    return checked(data)


def _admit_on_the_day(keys: Editable, category: Category, share: float) -> None:
    before = {ward: [chance * (1 - share) for chance in nights] for ward, nights in category.before.items()}
    keys |= {"preop_days": 0, "preop_presence": before if share < 1 else {}}
