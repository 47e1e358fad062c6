"""The fields that each kind of file may have, as fields.toml describes them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

from planning.tables.columns import Synonyms
from planning.vocabulary import vocabulary
from planning.vocabulary.headers import UNIT_NAMES, Meanings, Rule

DAYS_PER_UNIT = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "weeks": 7.0}
NO_UNIT = "duration"  # ends the field of a length whose header gives no unit
CLOCK = "_time"  # ends the field of a column that has the times of another's dates
STAGES = ("room", "anaesthesia", "operation")  # of an operation, from the longest to the shortest
OPERATION_DAYS = (*(f"{stage}_start" for stage in STAGES), "operation_date")  # the best first
IDENTIFIERS = ("admission_id", "patient")
# What a header may always say about the kind of its values.
_OF_VALUES = {
    "dates": {"date", "time", *UNIT_NAMES},
    "moments": {"date", "time", *UNIT_NAMES},
    "lengths": {"length", "time", *UNIT_NAMES},
}


@dataclass(frozen=True)
class Field:
    holds: str
    usual: tuple[str, ...] = ()  # whole headers, the likeliest first
    rules: tuple[Rule, ...] = ()
    beside: Meanings = frozenset()

    @property
    def is_timed(self) -> bool:
        return self.holds in ("dates", "moments", "clock")


Fields = Mapping[str, Field]


def lengths(*spans: str) -> set[str]:
    """Return the fields of these lengths, in every unit and in none."""
    return {f"{span}_{unit}" for span in spans for unit in (*UNIT_NAMES, NO_UNIT)}


OPERATION_ENDS = {f"{stage}_end" for stage in STAGES} | lengths("room", "operation")
STAY_ENDS = {"discharge"} | lengths("ward", "postop", "total")
# Fields that give the same thing. If the user names one, the others are not looked for.
RIVALS = (
    {"urgency", "elective"},
    OPERATION_ENDS,
    lengths("preop"),
    {"icu_end"} | lengths("icu"),
    STAY_ENDS,
    {"listed_date", "days_waited", "weeks_waited", "months_waited"},
    {"operation_date", "days_since_operation"},
)


@cache
def fields_of(kind: str) -> Fields:
    """Return the fields of "cases", "transfers", "waiting", "inpatients" or "removals", in their order."""
    data = vocabulary("fields")
    if kind in ("waiting", "inpatients", "removals"):
        return {name: _field(entry) for name, entry in (data["patients"] | data[kind]).items()}
    fields = {name: _field(entry) for name, entry in data[kind].items()}
    if kind == "cases":
        fields |= _length_fields(data["lengths"])
    return fields | {name + CLOCK: Field("clock") for name, field in fields.items() if field.is_timed}


def synonyms(fields: Fields) -> Synonyms:
    return {name: field.usual for name, field in fields.items()}


def unit_spellings(unit: str) -> list[str]:
    return list(vocabulary("fields")["units"][unit])


def _field(entry: Mapping[str, Any]) -> Field:
    base = fields_of("cases")[entry["like"]] if "like" in entry else Field(entry["holds"])
    usual = (*base.usual, *_stamped(_spelled(entry.get("stamped", ()))), *_spelled(entry.get("usual", ())))
    beside = base.beside.union(entry.get("beside", "").split(), _OF_VALUES.get(base.holds, ()))
    return Field(base.holds, usual, (*base.rules, *map(_rule, entry.get("words", ()))), beside)


def _rule(text: str) -> Rule:
    return tuple(frozenset(needed.split("|")) for needed in text.split())


def _length_fields(spans: Mapping[str, Mapping[str, Any]]) -> dict[str, Field]:
    """Return a field for each length in each unit, and then those without a unit, which have the rules for words."""
    with_unit, without_unit = {}, {}
    for span, entry in spans.items():
        field = _field({"holds": "lengths", **entry})
        for unit in UNIT_NAMES:
            with_unit[f"{span}_{unit}"] = Field("lengths", _with_unit(field.usual, unit))
        is_plain = re.compile("|".join(entry["plain"])).search
        without_unit[f"{span}_{NO_UNIT}"] = replace(field, usual=tuple(filter(is_plain, field.usual)))
    return with_unit | without_unit


def _with_unit(names: Iterable[str], unit: str) -> tuple[str, ...]:
    forms = ("{name} {unit}", "{name} in {unit}", "{unit} in {name}", "{unit} {name}")
    spellings = [word for word in unit_spellings(unit) if word != "s"]  # "ORs" is no duration
    return tuple(form.format(name=name, unit=word) for form, name, word in product(forms, names, spellings))


def _stamped(nouns: list[str]) -> list[str]:
    after = [f"{noun} {word}" for word, noun in product(_alternatives("after_stamped"), nouns)]
    return after + [f"{word} {noun}" for word, noun in product(_alternatives("before_stamped"), nouns)]


def _spelled(patterns: Iterable[str]) -> list[str]:
    """Return the headers that patterns such as "{room, theatre} in" stand for."""
    headers = []
    for pattern in patterns:
        pieces = re.split(r"[{}]", pattern)  # every second one stood in braces
        options = [_alternatives(piece) if position % 2 else [piece] for position, piece in enumerate(pieces)]
        headers += ["".join(chosen).strip() for chosen in product(*options)]
    return headers


def _alternatives(text: str) -> list[str]:
    return [word.strip() for word in vocabulary("fields")["lists"].get(text, text).split(",")]
