"""From a hospital file's raw content to a Hospital, or to all of its errors at once."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from planning.basics.errors import InputError
from planning.basics.figures import as_given
from planning.basics.names import fold, header_key, hint
from planning.hospital.capacities import Nursing, TheatreDescription, WardDescription
from planning.hospital.categories import Category
from planning.hospital.conflicts import Conflicts, KeyPath, conflicts
from planning.hospital.description import FORMAT_VERSION, Hospital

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
    """The class of the section, or list of sections, under a key."""
    annotation = model.model_fields[key].annotation
    options = (annotation, *get_args(annotation))
    return next((kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def validated(data: dict[str, Any], describe: Callable[[KeyPath], str]) -> Hospital:
    """The hospital. `describe` turns a path of keys into words that locate it in the user's file."""
    data = dict(data)
    version = _popped_version(data, describe)
    found: list[tuple[KeyPath, str]] = []
    data = _with_names_respelled(_with_keys_respelled(data, Hospital, (), found))
    try:
        hospital = Hospital.from_file(data, version)
    except ValidationError as failure:
        found += _causes(failure, data)
    if found:
        raise InputError(
            *dict.fromkeys(f"{describe(keys)}: {cause.rstrip('.')}.".replace("?.", "?") for keys, cause in found)
        )
    return hospital


def _popped_version(data: dict[str, Any], describe: Callable[[KeyPath], str]) -> int:
    """Take the format version out of the data. A file that states none may be as old as any."""
    stated = [data.pop(key) for key in list(data) if header_key(key) == "formatversion"] or [1]
    for version in range(1, FORMAT_VERSION + 1):
        if str(stated[0]) in (f"{version}", f"{version}.0"):
            return version
    raise InputError(
        f"{describe(('format_version',))}: is {stated[0]}, and this release reads up to {FORMAT_VERSION}. "
        "If a later release wrote the file, upgrade theatreflow."
    )


def _with_keys_respelled(data: Any, model: type[BaseModel], keys: KeyPath, found: list[tuple[KeyPath, str]]) -> Any:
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
    return [item for item in data[key] if isinstance(item, dict)] if isinstance(data.get(key), list) else []


def _with_names_respelled(data: dict[str, Any]) -> dict[str, Any]:
    """Forgive case and spacing where a ward or category is referred to."""

    def respeller(names: list[str]) -> Callable[[Any], Any]:
        known = {fold(name): name for name in names}

        def respell(value: Any) -> Any:
            if isinstance(value, dict):
                renamed = {respell(key): item for key, item in value.items()}
                return renamed if len(renamed) == len(value) else value
            if isinstance(value, list):
                return [respell(item) for item in value]
            return known.get(fold(value), value) if isinstance(value, str) else value

        return respell

    wards, categories = ([str(item.get("name")) for item in _items(data, key)] for key in ("wards", "categories"))
    resource = respeller(["theatre", *(f"{ward} nursing" for ward in wards), *wards])
    for ward in _items(data, "wards"):
        if "when_full" in ward:
            ward["when_full"] = respeller([*wards, "admit", "wait"])(ward["when_full"])
    for category in _items(data, "categories"):
        holders = [category]
        for holder in holders:
            holders += [holder[key] for key in ("stay", "emergency") if isinstance(holder.get(key), dict)]
            for key in _NAMING_WARDS & set(holder):
                holder[key] = resource(holder[key])
    team = respeller([str(item["team"]) for item in _items(data, "categories")[::-1] if "team" in item])
    room = respeller([str(item.get("room")) for item in _items(data, "sessions")[::-1]])
    surgeon = respeller([str(item["surgeon"]) for item in _items(data, "sessions")[::-1] if "surgeon" in item])
    naming = {
        "changes": {
            "capacity": resource,
            "extra_slots": respeller(categories),
            "close_rooms": room,
            "close_teams": team,
            "extra_sessions": team,
        },
        "categories": {"team": team},
        "sessions": {"team": team, "room": room, "surgeon": surgeon, "usual_cases": respeller(categories)},
        "surgeons": {"name": surgeon},
        "teams": {"name": team, "rooms": room},
    }
    for section, keys in naming.items():
        for item in _items(data, section):
            item |= {key: respell(item[key]) for key, respell in keys.items() if key in item}
    return data


def _causes(failure: ValidationError, data: dict[str, Any]) -> list[tuple[KeyPath, str]]:
    errors = failure.errors()
    found: list[tuple[KeyPath, str]] = []
    for error in errors:
        context, keys = error.get("ctx", {}), tuple(part for part in error["loc"] if part != "[key]")
        if isinstance(context.get("error"), Conflicts):
            return context["error"].found
        if error["type"] == "too_short" and any(
            other["loc"][: len(keys)] == keys for other in errors if other is not error
        ):
            continue  # short only because its entries were refused
        template = _CAUSES.get(error["type"])
        parts = {**context, "input": error["input"]}
        words = {key: as_given(part) if isinstance(part, float) else part for key, part in parts.items()}
        found.append((keys, template.format(**words) if template else error["msg"]))
    return found + _conflicts_despite(data, {keys[:2] for keys, _ in found})


def _conflicts_despite(data: dict[str, Any], broken: set[KeyPath]) -> list[tuple[KeyPath, str]]:
    """The conflicts among the parts that are valid, with harmless stand-ins for those that are not."""

    def part(model: type[BaseModel], raw: Any, **stand_in: Any) -> Any:
        with suppress(ValidationError):
            return model.model_validate(raw)
        return model.model_construct(**stand_in)

    sections = {keys[0] for keys in broken}
    if sections & _JUDGED_BY or broken & {("wards",), ("categories",)}:
        return []
    parts: dict[str, Any] = {}
    for key, field in Hospital.model_fields.items():
        if key in data and not any(keys[:1] == (key,) for keys in broken):
            parts[key] = TypeAdapter(field.rebuild_annotation()).validate_python(data[key])
    nursing = {"nursing": Nursing(hours=(1,))}
    parts["theatre"] = part(TheatreDescription, data.get("theatre", {}), hours=(1,))
    parts["wards"] = [
        part(WardDescription, raw, name=str(raw.get("name")), beds=(1,), **nursing) for raw in _items(data, "wards")
    ]
    parts["categories"] = [
        part(Category, raw, name=str(raw.get("name")), operation_hours=1, team=str(raw.get("team")))
        for raw in _items(data, "categories")
    ]
    return [
        (keys, cause)
        for keys, cause in conflicts(Hospital.model_construct(**parts))
        if keys[:2] not in broken and keys[:1] not in broken
        if not ("priorities" in sections and "priority_shares" in keys)
    ]
