"""The frame that every chart shares: scales, grid, title and legend."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup, escape

from planning.basics.figures import in_digits
from visualisation.text.markup import tag

ACCENT, LIMIT, MUTED = "var(--accent, #0b7285)", "var(--bad, #c92a2a)", "var(--soft, #566873)"
INK = "var(--ink, #17262e)"
_LETTER = 6.4  # the mean width of a letter in a legend
_TITLE_LETTER = 7.6


def ticks(low: float, high: float, count: int = 4, whole: bool = False) -> list[float]:
    """Return about `count` steps of round values that span `low` to `high`. `whole` keeps them to whole numbers."""
    rough = max(high - low, 1 if whole else 1e-9) / count
    power = 10 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough)
    if whole:
        step = max(step, 1)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return [multiple * step for multiple in range(first, last + 1)]


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: max(length - 1, 1)].rstrip() + "…"


@dataclass
class Axes:
    """Maps data to the picture. `legend` holds names and colours, and wraps under the title."""

    title: str
    x_range: tuple[float, float]
    y_ticks: Sequence[float]
    width: float
    height: float
    legend: Sequence[tuple[str, str]] = ()
    left: float = 40
    bottom: float = 22
    y_range: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        self._keys: list[Markup] = []
        x, y = len(self.title) * _TITLE_LETTER + 18, 15.0
        for name, colour in self.legend:
            label = shortened(name, 34)
            if x + len(label) * _LETTER + 14 > self.width:
                x, y = 0.0, y + 16
            swatch = tag("rect", x=x, y=y - 8, width=10, height=8, rx=2, style=f"fill:{colour}")
            self._keys.append(swatch + tag("text", label, x=x + 14, y=y))
            x += len(label) * _LETTER + 26
        self.top = y + 14

    def x(self, value: float) -> float:
        low, high = self.x_range
        share = (value - low) / ((high - low) or 1)
        return self.left + share * (self.width - self.left - 12)

    def y(self, value: float) -> float:
        low, high = self.y_range or (self.y_ticks[0], self.y_ticks[-1])
        share = (value - low) / (high - low)
        base = self.height - self.bottom
        return float(base - share * (base - self.top))

    def points(self, xs: Iterable[float], ys: Iterable[float]) -> str:
        return " ".join(f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in zip(xs, ys, strict=True))

    def tip(self, left: float, right: float, text: str) -> str:
        """Return a strip of the plot that shows `text` under the pointer.

        It is written without `tag`, which would slow a page that has hundreds.
        """
        x, width = self.x(left), self.x(right) - self.x(left)
        start = max(min(x - len(text) * _LETTER / 2, self.width - len(text) * _LETTER), 0)
        return (
            f'<g class="tip"><rect x="{x:.1f}" y="{self.top:.0f}" width="{width:.1f}" '
            f'height="{self.height - self.bottom - self.top:.0f}"/>'
            f'<text x="{start:.0f}" y="{self.top + 9:.0f}">{escape(text)}</text></g>'
        )

    def draw(self, x_labels: Iterable[tuple[float, str]], *marks: Any) -> Markup:
        """Return the whole chart, with `marks` over its grid."""
        grid = []
        for tick in self.y_ticks:
            y = self.y(tick)
            grid.append(tag("path", d=f"M{self.left},{y:.1f}H{self.width - 12}", class_="grid"))
            grid.append(tag("text", in_digits(round(tick, 6)), x=self.left - 6, y=y + 4, text_anchor="end"))
        labels = []
        for value, label in x_labels:
            x = min(self.x(value), self.width - 3.4 * len(label))  # so that the last one is not cut off
            labels.append(tag("text", label, x=x, y=self.height - self.bottom + 16, text_anchor="middle"))
        title = tag("text", shortened(self.title, int(self.width / _TITLE_LETTER)), x=0, y=15, class_="heading")
        box = {"viewBox": f"0 0 {self.width:g} {self.height:g}", "role": "img", "aria_label": self.title}
        return tag("svg", title, self._keys, grid, labels, marks, class_="tf-chart", **box)
