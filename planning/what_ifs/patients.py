"""A hospital with more or fewer patients, or with other stays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.names import choose, fold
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
    product,
    read_factor,
    remember,
    together,
)

_URGENCIES = {"electives": False, "emergencies": True}


class _Factor(NamedTuple):
    """One value of a what-if, and whom it is about. None stands for all."""

    value: float
    ward: str | None = None
    categories: Sequence[str] | None = None
    emergency: bool | None = None

    def acts_on(self, category: Category, emergency: bool, ward: str | None) -> bool:
        is_named = self.categories is None or category.name in self.categories
        return is_named and self.emergency in (None, emergency) and self.ward in (None, ward)


def _read_factors(what: str, typed: Typed, hospital: Hospital, wards: Sequence[str] = ()) -> list[_Factor]:
    """Read values for a ward, a team or a category. "electives" or "emergencies" may follow, or stand alone."""
    members = {category.name: [category.name] for category in hospital.categories}
    members |= {team: [c.name for c in hospital.categories if c.team_name == team] for team in hospital.team_names}
    known = {name: _Factor(1, categories=categories) for name, categories in members.items()}
    known |= {ward: _Factor(1, ward=ward) for ward in wards}
    kind = f"ward, team or category for {what}" if wards else f"team or category for {what}"
    factors = []
    for named, value in named_values(what, typed, '"-10%" or "Urology=-10%"'):
        name, emergency = (named, None) if fold(named) in map(fold, known) else _name_and_urgency(named)
        about = _Factor(1) if name == EVERYWHERE else known[choose(kind, name, known)]
        factors.append(about._replace(value=read_factor(what, value), emergency=emergency))
    return [factor for factor in factors if factor.value != 1]


def _name_and_urgency(named: str) -> tuple[str, bool | None]:
    name, _, last_word = named.rpartition(" ")
    return (name, _URGENCIES[fold(last_word)]) if fold(last_word) in _URGENCIES else (named, None)


def _factor_for(factors: Sequence[_Factor], category: Category, emergency: bool, ward: str | None = None) -> float:
    return product(factor.value for factor in factors if factor.acts_on(category, emergency, ward))


def with_demand(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital with its arrivals scaled, like "+10%" or "Urology=+20%". Its spare slots are kept."""
    factors = _read_factors("demand", typed, hospital)
    if not factors:
        return hospital
    data = editable(hospital)
    forget_targets(data)
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        if (factor := _factor_for(factors, category, emergency=False)) != 1:
            remember(data, "electives_per_cycle", category.electives_per_cycle, category.name)
            keys["electives_per_cycle"] = electives = round(category.electives_per_cycle * factor, 9)
            for level, slots in category.planned.items():
                keys["planned"][level] = min(_slots_for(electives, category, slots), sum(hospital.most_slots(category)))
        if (factor := _factor_for(factors, category, emergency=True)) != 1:
            remember(data, "emergencies_per_day", category.emergencies_per_day, category.name)
            keys["emergencies_per_day"] = [round(rate * factor, 9) for rate in category.emergencies_per_day]
    _scale_own_lists(hospital, data)
    return checked(data)


def _scale_own_lists(hospital: Hospital, data: Editable) -> None:
    """Let each surgeon's own list grow as their team's does."""
    old, new = defaultdict[str | None, float](float), defaultdict[str | None, float](float)
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        old[category.team_name] += category.electives_per_cycle
        new[category.team_name] += keys["electives_per_cycle"]
    team_of = {session.surgeon: session.team for session in hospital.sessions}
    for surgeon in data["surgeons"]:
        team = team_of.get(surgeon["name"])
        if old[team] != new[team]:
            surgeon["new_patients"] = round(surgeon["new_patients"] * new[team] / old[team], 9)


def _slots_for(electives: float, category: Category, slots: int) -> int:
    """Return the slots for so many electives that leave as many spare as `slots` did, and some if there were any."""
    spare = slots - category.electives_per_cycle
    least = math.floor(electives) + 1 if spare > 0 and electives else 0
    return max(round(electives + spare), least, len(category.fixed_slots))


def with_stays(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital with the nights after the operation scaled, like "-10%" or "Urology electives=-10%"."""
    wards = [ward.name for ward in hospital.wards if not ward.day_unit]
    factors = _read_factors("stays", typed, hospital, wards)
    if not factors:
        return hospital
    data = editable(hospital)
    forget_targets(data)
    for keys, category in zip(data["categories"], hospital.categories, strict=True):
        of_electives = {ward: _factor_for(factors, category, False, ward) for ward in wards}
        of_emergencies = {ward: _factor_for(factors, category, True, ward) for ward in wards}
        if of_emergencies != of_electives or _emergencies_have_own_stay(category):
            _give_emergencies_own_stay(keys, category)
            _scale_stay(keys["emergency"], category.for_emergencies, of_emergencies)
        _scale_stay(keys, category, of_electives)
    return checked(data)


def _emergencies_have_own_stay(category: Category) -> bool:
    return category.emergency.pathway is not None or category.emergency.stay != Stay()


def _give_emergencies_own_stay(keys: Editable, category: Category) -> None:
    """Copy the electives' stay, so that an edit of it leaves the emergencies alone."""
    if not _emergencies_have_own_stay(category):
        keys["emergency"] |= {"pathway": keys["pathway"], "stay": keys["stay"]}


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
    return _with_the_same_notice(hospital, data)


def _share_of_category(category: Category, shares: Mapping[str, float]) -> float:
    return together([shares.get(category.name, 0), _share_by_procedures(category, shares)])


def _share_by_procedures(category: Category, shares: Mapping[str, float]) -> float:
    procedures = [name for name in category.procedures if name in shares and name != category.name]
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
    _give_emergencies_own_stay(keys, category)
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
        if share := together(shares.get(name, 0) for name in {category.name, category.team_name}):
            _admit_on_the_day(keys, category, share)
    return _with_the_same_notice(hospital, data)


def _with_the_same_notice(hospital: Hospital, data: Editable) -> Hospital:
    """Long stays before the operation lengthen the notice, which must not shrink as they go."""
    edited = checked(data)
    if edited.notice_days == hospital.notice_days:
        return edited
    return edited.model_copy(update={"booking_notice_days": hospital.notice_days})


def _admit_on_the_day(keys: Editable, category: Category, share: float) -> None:
    before = {ward: [chance * (1 - share) for chance in nights] for ward, nights in category.before.items()}
    keys |= {"preop_days": 0, "preop_presence": before if share < 1 else {}}
