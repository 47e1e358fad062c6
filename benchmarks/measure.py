"""What the benchmarks share: timing, and rows of a Markdown table."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    ours: str
    beside: str
    ratio: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {' | '.join([*self[:5], verdict])} |"


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def fastest(works: Sequence[Callable[[], object]], rounds: int = 3) -> list[float]:
    """Return each one's least time. They take turns, so that a busy spell on the machine hits them alike."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
