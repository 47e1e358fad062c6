"""The what-ifs as the boxes of a form. Each value stands in one box, and a box that is left alone changes nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from abm.strategy import WHAT_IFS, WhatIf
from planning import Hospital, InputError
from planning.basics.figures import in_digits
from planning.basics.names import fold
from planning.what_ifs.editing import named_values, read_factor

Form = Mapping[str, Any]  # an action from the page, with the fields of its form
_AS_PER_CENT = ("demand", "stays")
_BESIDE_A_NUMBER = {
    "capacity": "Other hours, sessions or beds",
    "demand": "Demand of a team",
    "stays": "Stays of a ward or team",
}


@dataclass(frozen=True)
class Box:
    """Holds some `values` of one what-if as text, with semicolons between them."""

    name: str  # in the form
    label: str
    what_if: str
    values: list[str]
    text: str

    def read(self, text: str) -> list[str]:
        return [value.strip() for value in text.split(";") if value.strip()]


class PerCentBox(Box):
    """Holds the values that are for the whole hospital, multiplied into one number."""

    def read(self, text: str) -> list[str]:
        per_cent = whole({self.name: text}, self.name, WHAT_IFS[self.what_if].label, 0, 500)
        return [] if per_cent == 100 else [str(per_cent / 100)]


@dataclass(frozen=True)
class BedsBox(Box):
    """Holds the values that change a ward's beds on all days, as the beds that it then has on its fullest."""

    ward: str
    usual: int

    def read(self, text: str) -> list[str]:
        beds = whole({self.name: text}, self.name, f"{self.ward} beds", 0, 5000)
        return [] if beds == self.usual else [f"{self.ward}={beds}"]


def boxes_for(hospital: Hospital, what_ifs: Mapping[str, Any]) -> list[Box]:
    """Return the boxes that show these what-ifs on the unedited hospital."""
    left = {name: _pairs(name, what_ifs.get(name)) for name in WHAT_IFS}

    def take(what_if: str, named: str) -> list[str]:
        own = [pair for pair in left[what_if] if fold(pair[0]) == fold(named)]
        left[what_if] = [pair for pair in left[what_if] if pair not in own]
        return _texts(own)

    boxes: list[Box] = []
    for at, ward in enumerate(hospital.wards):
        values = take("capacity", ward.name)
        edited = WhatIf.of({"capacity": values or None}).applied_to(hospital).wards[at]
        label = f"{ward.name} beds on the fullest day"
        boxes.append(BedsBox(f"beds{at}", label, "capacity", values, str(max(edited.beds)), ward.name, max(ward.beds)))
    for name in _AS_PER_CENT:
        values, per_cent = take(name, ""), 100.0
        for value in values:
            per_cent *= read_factor(name, value)
        boxes.append(PerCentBox(name, f"{WHAT_IFS[name].label}, % of usual", name, values, in_digits(per_cent, 4)))
    for name, option in WHAT_IFS.items():
        values = _texts(left[name])
        boxes.append(Box(f"lever_{name}", _BESIDE_A_NUMBER.get(name, option.label), name, values, "; ".join(values)))
    return boxes


def what_ifs_of(form: Form, hospital: Hospital, before: Mapping[str, Any]) -> dict[str, Any]:
    """Return the what-ifs that a form asks for, in which those from `before` were shown."""
    values: dict[str, list[str]] = {name: [] for name in WHAT_IFS}
    changed = set()
    for box in boxes_for(hospital, before):
        text = str(form.get(box.name, box.text)).strip()
        if text == box.text:
            values[box.what_if] += box.values
        else:
            values[box.what_if] += box.read(text)
            changed.add(box.what_if)
    kept = {name: typed for name, typed in before.items() if name not in changed}
    return kept | {name: values[name] for name in WHAT_IFS if name in changed and values[name]}


def whole(form: Form, name: str, label: str, least: int, most: int) -> int:
    """Read a whole number from a form's field. `label` names the field if it holds anything else."""
    text = str(form.get(name, "")).strip()
    if not (text.isdecimal() and len(text) < 20 and least <= int(text) <= most):
        raise InputError(f'{label} must be a whole number from {least} to {most}; got "{text}".')
    return int(text)


def _pairs(what_if: str, typed: Any) -> list[tuple[str, Any]]:
    return [] if typed is None else list(named_values(what_if, typed, WHAT_IFS[what_if].also))


def _texts(pairs: list[tuple[str, Any]]) -> list[str]:
    return [f"{name}={value}" if name else str(value) for name, value in pairs]
