"""Model settings as the arguments of `theatreflow run`."""

from collections.abc import Iterable, Mapping
from typing import Any


def run_arguments(hospital: str | None, settings: Mapping[str, Any]) -> str:
    """Return the arguments that repeat a run. A list repeats its flag, and None leaves it out."""
    words = [hospital] if hospital else []
    for name, value in settings.items():
        if value is None:
            continue
        for item in value if isinstance(value, list) else [value]:
            words += [f"--{name.replace('_', '-')}", str(item)]
    return command_line(words)


def command_line(words: Iterable[str]) -> str:
    """Join words, in double quotes where needed, since those mean the same to Windows and Unix shells."""
    plain = str.maketrans("", "", "-_./:+")
    return " ".join(word if word.translate(plain).isalnum() else f'"{word}"' for word in words)
