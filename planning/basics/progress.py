"""How long work tells its share done."""

from collections.abc import Callable

Progress = Callable[[float, str], None]


def silent(share: float, text: str) -> None:
    """Ignore progress that nobody watches."""


def part_of(progress: Progress, start: float, end: float, text: str | None = None) -> Progress:
    """Return the progress of a stage that fills this part of the whole. `text` replaces the stage's own words."""
    return lambda share, own_text: progress(start + share * (end - start), text or own_text)
