"""The words that exports use, in several languages. They are data, in the TOML files beside this one."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from planning.basics.names import fold, unaccented


@cache
def vocabulary(name: str) -> dict[str, Any]:
    """Return the contents of one of the files."""
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def meaning_of(table: str, text: str) -> str | None:
    """Return what a cell means by a table of cell_words.toml, such as "cancelled" by the table "status"."""
    plain = fold(unaccented(text[:200]))
    return next((meaning for meaning, pattern in _patterns(table) if pattern.search(plain)), None)


def is_intensive(ward: str) -> bool:
    return meaning_of("ward", ward) == "intensive"


@cache
def _patterns(table: str) -> list[tuple[str, re.Pattern[str]]]:
    found = []
    for entry in vocabulary("cell_words")[table]:
        by_language = [patterns for key, patterns in entry.items() if key != "means"]
        found.append((entry["means"], re.compile("|".join(map("|".join, by_language)))))
    return found
