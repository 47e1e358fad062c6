"""A hospital as commented TOML."""

import re
import tomllib
from collections.abc import Iterator
from types import UnionType
from typing import Any

import tomli_w
from pydantic import BaseModel

from planning.basics.errors import InputError
from planning.basics.names import header_key
from planning.hospital.conflicts import KeyPath
from planning.hospital.description import Hospital
from planning.hospital.validation import FORMAT_VERSION, validated

_SINGULARS = {
    "wards": "ward",
    "categories": "category",
    "changes": "change",
    "sessions": "session",
    "teams": "team",
    "priorities": "priority",
}
_PREAMBLE = f"""\
# A hospital for theatreflow. After editing, run: theatreflow check THIS_FILE
# A list of 7 values runs from Monday to Sunday. One value holds for every day.

format_version = {FORMAT_VERSION}"""


def read_toml(text: str, source: str) -> Hospital:
    """Read a hospital. `source` names the file in messages, which also give the line."""
    try:
        data = tomllib.loads(text.replace("\u00a0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{source}: not valid TOML: {error}. Text needs straight quotes, decimals a point, "
            "and lists square brackets."
        ) from None
    except RecursionError:
        raise InputError(f"{source}: not valid TOML: it is nested too deeply.") from None
    return validated(data, lambda keys: _describe(keys, text, data, source))


def _describe(keys: KeyPath, text: str, data: dict[str, Any], source: str) -> str:
    """Say where these keys lead: the file, the line, the item of a list, and the keys within it."""
    line = _line_of(keys, text)
    words = [source if line is None else f"{source}, line {line}"]
    match keys:
        case (str(name), int(index), *_) if name in _SINGULARS:
            words.append(_item_in_words(_SINGULARS[name], data.get(name, []), index))
            keys = keys[2:]
    if dotted := ".".join(key for key in keys if isinstance(key, str)):
        words.append(dotted)
    return ", ".join(words)


def _item_in_words(kind: str, items: list[Any], index: int) -> str:
    """Call an item of a list by its name, or by its number if it has none."""
    item = items[index] if index < len(items) else None
    if isinstance(item, dict) and item.get("name"):
        return f'{kind} "{item["name"]}"'
    return f"{kind} {index + 1}"


def _line_of(keys: KeyPath, text: str) -> int | None:
    """Return the first line that shares the most of these keys. tomllib keeps no positions."""
    wanted = [header_key(key) if isinstance(key, str) else key for key in keys]
    most_shared, best_line = 0, None
    for number, own in _keys_by_line(text):
        shared = min(len(own), len(wanted))
        if own[:shared] == wanted[:shared] and shared > most_shared:
            most_shared, best_line = shared, number
    return best_line


def _keys_by_line(text: str) -> Iterator[tuple[int, list[str | int]]]:
    """Yield the number of each line that opens a section or sets a value, with all the keys that lead to it."""
    last_item: dict[str | int, int] = {}  # of each list
    section: list[str | int] = []
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)([A-Za-z][^\]]*)\]", line):
            section = [header_key(key) for key in header[2].split(".")]
            if header[1] == "[[":
                last_item[section[0]] = last_item.get(section[0], -1) + 1
            if section[0] in last_item:
                section.insert(1, last_item[section[0]])
            yield number, section
        elif key := re.match(r"\s*([^#=\[]+)=", line):
            yield number, [*section, *map(header_key, key[1].split("."))]


def toml_text(hospital: Hospital) -> str:
    """Return a hospital as TOML, with a comment on each key."""
    return "\n".join([_PREAMBLE, *_section(hospital, "", set())]) + "\n"


def _section(part: BaseModel, path: str, explained: set[str]) -> Iterator[str]:
    """Yield the lines of a section's keys, then of its subsections. Each key is explained where it first occurs."""
    below: list[str] = []
    for key, field in type(part).model_fields.items():
        value = getattr(part, key)
        if isinstance(value, BaseModel):
            if lines := list(_section(value, f"{path}{key}.", explained)):
                below += ["", f"[{path}{key}]", *lines]
        elif _is_list_of(BaseModel, value):
            for item in value:
                below += ["", f"[[{path}{key}]]", *_section(item, f"{path}{key}.", explained)]
        elif _is_worth_writing(value, field.default):
            if field.description and key not in explained:
                explained.add(key)
                yield f"# {field.description[0].upper()}{field.description[1:]}"
            yield from _assignments(key, value)
    yield from below


def _is_list_of(kind: type | UnionType, value: Any) -> bool:
    return isinstance(value, tuple) and len(value) > 0 and isinstance(value[0], kind)


def _is_worth_writing(value: Any, default: Any) -> bool:
    """Return false for None, and for an empty default. A number is always written, so that it can be edited."""
    if value is None:
        return False
    return type(value) in (int, float) or bool(value) or value != default


def _assignments(key: str, value: Any) -> Iterator[str]:
    """Yield the lines that set a key. A list of one number is written as that number."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield f"{key}.{_key(name)} = {_value(item)}"
    elif _is_list_of(int | float, value) and len(value) == 1:
        yield f"{key} = {_value(value[0])}"
    else:
        yield f"{key} = {_value(value)}"


def _key(name: str) -> str:
    """Write a name as a key, in quotes if it needs them."""
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _value(value: Any) -> str:
    """Write a value as TOML. A list of lists has seven to a line."""
    if isinstance(value, tuple):
        items = [_value(item) for item in value]
        if _is_list_of(tuple, value):
            lines = [", ".join(items[i : i + 7]) for i in range(0, len(items), 7)]
            return "[\n" + "".join(f"    {line},\n" for line in lines) + "]"
        return f"[{', '.join(items)}]"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tomli_w.dumps({"_": value}).removeprefix("_ = ").rstrip("\n")
