"""A hospital that gets more out of the beds that it has."""

import re

from planning.basics.errors import InputError
from planning.basics.names import choose, fold
from planning.hospital.description import Hospital
from planning.what_ifs.editing import (
    EVERYWHERE,
    Typed,
    checked,
    editable,
    grouped,
    named_shares,
    named_values,
    only_amount,
)

_EXAMPLE = '"Elm=28" or "Elm=all but 4"'


def with_weekend_discharge(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital in which those who are ready go home on any day, in all wards or as in "Elm=50%"."""
    shares = named_shares("weekend_discharge", typed, [ward.name for ward in hospital.wards], "ward")
    if not shares:
        return hospital
    if not any(ward.discharge_chance for ward in hospital.wards if ward.name in shares):
        raise InputError("weekend_discharge: nobody is kept there. A ward's discharge_chance says how many are.")
    data = editable(hospital)
    for ward in data["wards"]:
        share = shares.get(ward["name"], 0)
        ward["discharge_chance"] = [chance + share * (1 - chance) for chance in ward["discharge_chance"]]
    return checked(data)


def with_ring_fence(hospital: Hospital, typed: Typed) -> Hospital:
    """Return the hospital in which so many of a ward's beds are kept for patients who are operated."""
    data = editable(hospital)
    wards, given = {ward["name"]: ward for ward in data["wards"]}, []
    for name, value in named_values("ring_fence", typed, _EXAMPLE):
        if name == EVERYWHERE and fold(value) == "none":
            continue
        match = re.fullmatch(r"(?P<all>all)(?: but (?P<but>\d+))?|(?P<beds>\d+)", fold(value))
        if name == EVERYWHERE or not match:
            raise InputError(f'ring_fence must look like {_EXAMPLE}; got "{value}".')
        ward = wards[choose("ward for ring_fence", name, wards)]
        beds = max(ward["beds"])
        kept = beds - int(match["but"] or 0) if match["all"] else int(match["beds"])
        if not 0 <= kept <= beds:
            raise InputError(f'ring_fence: {ward["name"]} has {beds} beds, so "{value}" cannot be kept for surgery.')
        given.append((ward["name"], kept))
    for name, amounts in grouped(given).items():
        wards[name]["kept_for_surgery"] = only_amount(f"ring_fence of {name}", amounts)
    return checked(data)
