"""Building HTML and SVG in which a user's text can only ever be text."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

from markupsafe import Markup, escape

from planning.basics.figures import in_digits
from planning.hospital.fields import WEEKDAYS

# The first eight stay apart for colour-blind eyes, on light and on dark.
_COLOURS = (
    *("#56b4e9", "#cc79a7", "#2f7fc1", "#e69f00", "#009e73", "#8e6bd0", "#d55e00", "#9aa334"),
    *("#a9714b", "#1fb5b5", "#e8657f", "#6b7a99", "#7bc45a", "#b448b8", "#c9ae5d", "#4b62e0"),
    *("#f09a76", "#4d8a62", "#b8a2e6", "#ad4a5c"),
)


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def tag(name: str, /, *children: Any, **attributes: Any) -> Markup:
    """Return an element. Children are escaped unless they are Markup.

    The keywords `class_` and `data_x` give `class` and `data-x`. Children and attributes that are None are left out.
    """
    written = ""
    for key, value in attributes.items():
        if value is not None:
            text = f"{value:.1f}" if isinstance(value, float) else escape(value)
            written += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")


def joined(children: Iterable[Any]) -> Markup:
    """Return the children one after another, with nested lists flattened and all but Markup escaped."""
    parts = []
    for child in children:
        if isinstance(child, list | tuple):
            parts.append(joined(child))
        elif child is not None:
            parts.append(escape(child))
    return Markup("".join(parts))


def classes(**holds: object) -> str:
    """Return a class attribute with those of the names that hold."""
    return " ".join(name for name, does in holds.items() if does)


def html_table(header: Iterable[Any], rows: Iterable[Iterable[Any]], class_: str = "") -> Markup:
    head = tag("thead", tag("tr", [tag("th", cell) for cell in header]))
    body = []
    for row in rows:
        body.append(tag("tr", [tag("td", cell) for cell in row]))
    return tag("table", head, tag("tbody", body), class_=f"tf-table {class_}".strip())


def figure(value: float | None, digits: int | None = None) -> str:
    """Write a number for people, with about three significant digits, or a dash if there is none."""
    if value is None or math.isnan(value):
        return "–"
    return f"{value:z,.{_digits(value) if digits is None else digits}f}"


def _digits(value: float) -> int:
    if abs(value) >= 200 or value == 0:
        return 0
    return 1 if abs(value) >= 2 else 2


def interval(low: float, high: float) -> str:
    digits = _digits((low + high) / 2)
    return "–" if math.isnan(low) else f"{figure(low, digits)} to {figure(high, digits)}"


def plural(count: float, noun: str, nouns: str = "") -> str:
    """Write a count with its noun. `nouns` is the plural, if that does not just add an s."""
    several = nouns or f"{noun}s"
    return f"{in_digits(count)} {noun if count == 1 else several}"


@cache
def stylesheet(name: str) -> Markup:
    return Markup(files("visualisation").joinpath(f"styles/{name}.css").read_text(encoding="utf-8"))


def short_date(when: date) -> str:
    return f"{when:%a} {when.day} {when:%b}"


def in_words(items: Sequence[str]) -> str:
    """Join items as a sentence would: "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def weekday_of(day: int) -> str:
    """Return the name of a day's weekday. Day 1 is a Monday."""
    return WEEKDAYS[(day - 1) % 7]


def week_of(day: int) -> int:
    """Return the number of a day's week. Days 1 to 7 are week 1."""
    return (day - 1) // 7 + 1
