"""The parts that every page is built of. `data-act` and `data-form` name the action that the DashboardState gets."""

from collections.abc import Mapping
from string import ascii_uppercase
from typing import Any

from markupsafe import Markup

from visualisation.text.markup import colour, tag


def card(title: str, note: object, *content: object, class_: str = "", style: str | None = None) -> Markup:
    head = tag("header", tag("h2", title, title=title), tag("span", note, class_="soft"))
    return tag("section", head, content, class_=f"card {class_}", style=style)


def tile(title: str, value: object, note: str | None, verdict: str | None = None) -> Markup:
    """Return a small card with one figure. A `verdict` of "good" or "bad" colours it."""
    below = None if note is None else tag("small", note)
    return tag("div", tag("h2", title), tag("b", value, class_=verdict), below, class_="card")


def letter(group: int) -> str:
    return ascii_uppercase[group % 26]


def badge(group: int) -> Markup:
    """Return the letter, in its colour, that marks the patients of one waiting list."""
    return tag("span", letter(group), class_="mark", style=f"--c:{colour(group)}")


def button(text: str, act: str, value: object = None, class_: str | None = None, **more: Any) -> Markup:
    return tag("button", text, type="button", data_act=act, data_value=value, class_=class_, **more)


def submit(text: str, value: str | None = None, class_: str | None = None) -> Markup:
    return tag("button", text, type="submit", data_value=value, class_=class_)


def form(act: str, *content: Any, class_: str | None = None) -> Markup:
    return tag("form", content, data_form=act, class_=class_)


def select(name: str, label: str, options: Mapping[str, str], chosen: str | None = None, **more: Any) -> Markup:
    """Return a menu. `options` gives the text of each value."""
    choices = [
        tag("option", text, value=value, selected="" if value == chosen else None) for value, text in options.items()
    ]
    return tag("select", choices, name=name, aria_label=label, **more)


def number(name: str, label: str, value: object = None, **more: Any) -> Markup:
    return tag("input", name=name, value=value, inputmode="numeric", autocomplete="off", aria_label=label, **more)


def field(label: str, control: Markup) -> Markup:
    return tag("label", tag("span", label), control)
