"""From a hospital file's raw content to a Hospital, or to all of its errors at once."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from planning.basics.errors import InputError
from planning.basics.figures import as_given
from planning.basics.names import fold, header_key, hint
from planning.hospital.capacities import Nursing, TheatreDescription, WardDescription
from planning.hospital.categories import Category
from planning.hospital.conflicts import Conflicts, KeyPath, conflicts
from planning.hospital.description import FORMAT_VERSION, Hospital

Problems = list[tuple[KeyPath, str]]  # each with its cause
Respeller = Callable[[Any], Any]

_NAMING_WARDS = {"pathway", "preop_ward", "preop_presence", "nursing_hours", "presence", "mean", "spread"}
_JUDGED_BY = {"cycle_days", "operating_days", "sessions"}  # without these, the other parts cannot be judged
_CAUSES = {
    "missing": "is missing; add it",
    "greater_than_equal": "must be {ge} or more, and is {input}",
    "greater_than": "must be more than {gt}, and is {input}",
    "less_than_equal": "must be at most {le}, and is {input}",
    "multiple_of": "must be whole weeks (7, 14, 21, 28...), and is {input}",
    "less_than": "must be less than {lt}, and is {input}",
    "too_long": "has {actual_length} entries, and the limit is {max_length}",
    "too_short": "needs at least {min_length} entries",
    "int_from_float": "must be a whole number, and is {input}",
    "int_parsing": 'must be a whole number, and is "{input}"',
    "float_parsing": 'must be a number, and is "{input}"',
    "model_type": "must be a section with its own keys",
    "tuple_type": "must be a list; wards and categories start with [[double brackets]], and observed holds rows",
    "dict_type": "needs a name after it, as in stay.mean.IC = 2 or planned.large = 9",
    "date_from_datetime_parsing": 'must be a date such as 2027-01-04, and is "{input}"',
    "string_too_short": "is empty",
    "value_error": "{error}",
}


def section_of(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """Return the class of the section, or list of sections, under a key."""
    annotation = model.model_fields[key].annotation
    options = (annotation, *get_args(annotation))
    for kind in options:
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
    return None


def validated(data: dict[str, Any], describe: Callable[[KeyPath], str]) -> Hospital:
    """Return the hospital, or raise all its problems. `describe` locates a path of keys in the user's file."""
    data = dict(data)
    version = _popped_version(data, describe)
    found: Problems = []
    data = _with_names_respelled(_with_keys_respelled(data, Hospital, (), found))
    try:
        hospital = Hospital.from_file(data, version)
    except ValidationError as failure:
        found += _causes(failure, data)
    if found:
        sentences = [f"{describe(keys)}: {cause.rstrip('.')}.".replace("?.", "?") for keys, cause in found]
        raise InputError(*dict.fromkeys(sentences))
    return hospital


def _popped_version(data: dict[str, Any], describe: Callable[[KeyPath], str]) -> int:
    """Take the format version out of the data. A file that states none may be as old as any."""
    stated = [data.pop(key) for key in list(data) if header_key(key) == "formatversion"]
    if not stated:
        return 1
    for version in range(1, FORMAT_VERSION + 1):
        if str(stated[0]) in (f"{version}", f"{version}.0"):
            return version
    raise InputError(
        f"{describe(('format_version',))}: is {stated[0]}, and this release reads up to {FORMAT_VERSION}. "
        "If a later release wrote the file, upgrade theatreflow."
    )


def _with_keys_respelled(data: Any, model: type[BaseModel], keys: KeyPath, found: Problems) -> Any:
    """Forgive case and spacing in keys. Unknown keys go to `found`."""
    if isinstance(data, list):
        return [_with_keys_respelled(item, model, (*keys, i), found) for i, item in enumerate(data)]
    if not isinstance(data, dict):
        return data
    fields = {header_key(name): name for name in model.model_fields}
    respelled = {}
    for key, value in data.items():
        name = fields.get(header_key(key))
        if name is None:
            found.append(((*keys, key), f"unknown key. {hint(key, model.model_fields)}"))
        elif name in respelled:
            found.append(((*keys, key), "is given twice"))
        else:
            section = section_of(model, name)
            respelled[name] = _with_keys_respelled(value, section, (*keys, name), found) if section else value
    return respelled


def _items(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """Return the sections that are listed under a key, whatever else the file has there."""
    if not isinstance(data.get(key), list):
        return []
    return [item for item in data[key] if isinstance(item, dict)]


def _names(data: dict[str, Any], section: str, key: str) -> list[str]:
    return [str(item[key]) for item in _items(data, section) if key in item]


def _respeller(names: list[str]) -> Respeller:
    """Return a function that spells names as they are here. Of two spellings of one name, the last counts."""
    return partial(_respelled, {fold(name): name for name in names})


def _respelled(known: Mapping[str, str], value: Any) -> Any:
    """Respell a name, a list of names or the keys of a section."""
    if isinstance(value, dict):
        renamed = {_respelled(known, key): item for key, item in value.items()}
        return renamed if len(renamed) == len(value) else value
    if isinstance(value, list):
        return [_respelled(known, item) for item in value]
    return known.get(fold(value), value) if isinstance(value, str) else value


def _respell_wards(section: dict[str, Any], respell: Respeller) -> None:
    """Respell the wards that a category names, also in its stay and in its emergencies."""
    for key in _NAMING_WARDS & set(section):
        section[key] = respell(section[key])
    for key in ("stay", "emergency"):
        if isinstance(section.get(key), dict):
            _respell_wards(section[key], respell)


def _with_names_respelled(data: dict[str, Any]) -> dict[str, Any]:
    """Forgive case and spacing where a ward, category, team, room or surgeon is referred to."""
    wards = _names(data, "wards", "name")
    resource = _respeller(["theatre", *(f"{ward} nursing" for ward in wards), *wards])
    category = _respeller(_names(data, "categories", "name"))
    # These have no section that defines them, so their first spelling counts.
    team = _respeller(_names(data, "categories", "team")[::-1])
    room = _respeller(_names(data, "sessions", "room")[::-1])
    surgeon = _respeller(_names(data, "sessions", "surgeon")[::-1])
    for item in _items(data, "categories"):
        _respell_wards(item, resource)
    naming = {
        "wards": {"when_full": _respeller([*wards, "admit", "wait"])},
        "changes": {
            "capacity": resource,
            "extra_slots": category,
            "close_rooms": room,
            "close_teams": team,
            "extra_sessions": team,
        },
        "categories": {"team": team},
        "sessions": {"team": team, "room": room, "surgeon": surgeon, "usual_cases": category},
        "surgeons": {"name": surgeon},
        "teams": {"name": team, "rooms": room},
    }
    for section, keys in naming.items():
        for item in _items(data, section):
            item |= {key: respell(item[key]) for key, respell in keys.items() if key in item}
    return data


def _causes(failure: ValidationError, data: dict[str, Any]) -> Problems:
    """Return pydantic's errors in plain words, and then the conflicts that they kept from being looked for."""
    errors = failure.errors()
    found: Problems = []
    for error in errors:
        raised = error.get("ctx", {}).get("error")
        if isinstance(raised, Conflicts):
            return raised.found
        keys = tuple(part for part in error["loc"] if part != "[key]")
        others = (other["loc"] for other in errors if other is not error)
        if error["type"] == "too_short" and any(other[: len(keys)] == keys for other in others):
            continue  # short only because its entries were refused
        found.append((keys, _in_words(error)))
    return found + _conflicts_despite(data, {keys[:2] for keys, _ in found})


def _in_words(error: Mapping[str, Any]) -> str:
    if error["type"] not in _CAUSES:
        return str(error["msg"])
    parts = {**error.get("ctx", {}), "input": error["input"]}
    words = {key: as_given(part) if isinstance(part, float) else part for key, part in parts.items()}
    return _CAUSES[error["type"]].format(**words)


def _conflicts_despite(data: dict[str, Any], broken: set[KeyPath]) -> Problems:
    """Return the conflicts among the parts that are valid."""
    broken_sections = {keys[0] for keys in broken}
    if broken_sections & _JUDGED_BY or broken & {("wards",), ("categories",)}:
        return []
    found = []
    for keys, cause in conflicts(_with_stand_ins(data, broken_sections)):
        is_reported = keys[:1] in broken or keys[:2] in broken
        lacks_priorities = "priorities" in broken_sections and "priority_shares" in keys
        if not (is_reported or lacks_priorities):
            found.append((keys, cause))
    return found


def _with_stand_ins(data: dict[str, Any], broken_sections: set[str | int]) -> Hospital:
    """Return an unchecked hospital, in which each part that is not valid is left out or has a harmless stand-in."""

    def part(model: type[BaseModel], raw: Any, **stand_in: Any) -> Any:
        with suppress(ValidationError):
            return model.model_validate(raw)
        return model.model_construct(**stand_in)

    parts: dict[str, Any] = {}
    for key, field in Hospital.model_fields.items():
        if key in data and key not in broken_sections:
            parts[key] = TypeAdapter(field.rebuild_annotation()).validate_python(data[key])
    nursing = Nursing(hours=(1,))
    parts["theatre"] = part(TheatreDescription, data.get("theatre", {}), hours=(1,))
    parts["wards"] = [
        part(WardDescription, raw, name=str(raw.get("name")), beds=(1,), nursing=nursing)
        for raw in _items(data, "wards")
    ]
    parts["categories"] = [
        part(Category, raw, name=str(raw.get("name")), operation_hours=1, team=str(raw.get("team")))
        for raw in _items(data, "categories")
    ]
    return Hospital.model_construct(**parts)
