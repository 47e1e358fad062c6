"""Bands of waiting time as people write them, in cells and as headers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from planning.basics.names import fold

_UNIT = r"(?:days?|d|weeks?|wks?|w|months?|mths?|m)"
# Such as "18", "0-4 weeks", ">4 to 8", "52+", "<1", "Wk 00 to 01" or "Gt 104 Weeks SUM 1".
_BAND = re.compile(
    rf"(?:(?P<before>{_UNIT}) ?)?(?P<sign>[<>]|gt|over|under|up to)?=? ?(?P<low>\d{{1,5}}) ?"
    rf"(?:(?:-|–|to) ?<?=? ?(?P<high>\d{{1,5}}))? ?\+? ?(?:plus ?)?(?P<after>{_UNIT})? ?(?:\+|plus|or more|and over)?"
    r"(?: sum \d)?"
)
_UNITS = {"d": "days", "w": "weeks", "m": "months"}
_FEWEST_COLUMNS = 3


class WaitBand(NamedTuple):
    low: int
    high: int  # the same as `low` where the band has no end
    unit: str | None

    @property
    def has_end(self) -> bool:
        return self.high > self.low


def parse_band(text: str) -> WaitBand | None:
    match = _BAND.fullmatch(fold(text[:60].replace("_", " ")))
    if not match:
        return None
    written = match["after"] or match["before"]
    unit = _UNITS[written[0]] if written else None
    if match["sign"] in ("<", "under", "up to"):
        return WaitBand(0, int(match["low"]), unit)
    return WaitBand(int(match["low"]), int(match["high"] or match["low"]), unit)


def band_columns(headers: Sequence[str]) -> dict[int, WaitBand]:
    """Return the columns whose headers are bands that follow one another, or none if there are no such.

    The columns may stand in any order. One that sums others up, such as "Over 18 weeks", is passed over.
    """
    parsed = {column: parse_band(header) for column, header in enumerate(headers) if not header.isdigit()}
    bands = {column: band for column, band in parsed.items() if band}
    run: dict[int, WaitBand] = {}
    last = None
    for column in sorted(bands, key=lambda column: _narrowest_first(bands[column])):
        band = bands[column]
        follows = band.has_end if last is None else last.has_end and 0 <= band.low - last.high <= 1
        if follows:
            run[column] = last = band
    return run if len(run) >= _FEWEST_COLUMNS else {}


def _narrowest_first(band: WaitBand) -> tuple[int, bool, int]:
    return band.low, not band.has_end, band.high
