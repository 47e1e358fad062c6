"""Attributes that can be read, and that say what to do instead when somebody assigns to them."""

from operator import attrgetter
from typing import Any


def read_only(name: str, instead: str) -> Any:
    """Return a property whose value is kept under the same name with an underscore."""

    def refuse(owner: object, value: object) -> None:
        raise AttributeError(f"{type(owner).__name__}.{name} cannot be set. {instead}")

    return property(attrgetter(f"_{name}"), refuse)
