"""A chart that takes a whole apart, with a bar on a line of its own for each part."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from visualisation.charts.axes import shortened
from visualisation.text.markup import figure, tag

_WIDTH, _LINE, _TOP = 440, 21, 26
_BARS_FROM, _BARS_TO = 140, 338
_TITLE_LETTERS = 56


class WaterfallBar(NamedTuple):
    label: str
    begins: float
    amount: float
    colour: str


def waterfall_chart(title: str, bars: Sequence[WaterfallBar]) -> Markup:
    """Draw each bar with its amount, and with its share of the first bar, which is the whole."""
    whole = bars[0].amount or 1
    scale = (_BARS_TO - _BARS_FROM) / max(whole, *(bar.begins + bar.amount for bar in bars))
    marks = [tag("text", shortened(title, _TITLE_LETTERS), x=0, y=15, class_="heading")]
    for line, bar in enumerate(bars):
        top = _TOP + line * _LINE
        left, width = _BARS_FROM + scale * bar.begins, scale * bar.amount
        marks += [
            tag("path", d=f"M0,{top + _LINE}H{_WIDTH}", class_="grid"),
            tag("text", bar.label, x=0, y=top + 15),
            tag("rect", x=left, y=top + 4, width=width, height=_LINE - 7, rx=1, style=f"fill:{bar.colour}"),
            tag("text", figure(bar.amount, 1), x=_WIDTH - 40, y=top + 15, text_anchor="end", class_="strong"),
            tag("text", f"{bar.amount / whole:.0%}", x=_WIDTH, y=top + 15, text_anchor="end"),
        ]
    box = f"0 0 {_WIDTH} {_TOP + len(bars) * _LINE + 8}"
    return tag("svg", marks, class_="tf-chart", viewBox=box, role="img", aria_label=title)
