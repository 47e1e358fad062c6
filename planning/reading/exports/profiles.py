"""What each column of a file holds, judged on a sample of its rows and without regard to its header."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planning.basics.arrays import Floats, Ints, Mask
from planning.tables.broken import is_broken
from planning.tables.cells import is_blank
from planning.tables.dates import Moments, moment_columns
from planning.tables.numbers import parse_number
from planning.tables.table import Table
from planning.vocabulary import meaning_of
from planning.vocabulary.headers import HeaderWords

NEARLY_ALL = 0.9
FEW_WORDS = 30
COMMON = 5  # rows; a value that fewer share may identify a patient
EARLIEST_START_HOUR = 7.5  # typical times of day lie above it, and typical durations such as 2:30 below
_SAMPLE_ROWS, _SAMPLE_CELLS, _BLOCKS = 4000, 300_000, 8
_MOSTLY = 0.7  # of the cells that are filled
_MAY_BE_MOMENT = re.compile(r"^\W?\d|\d[ ,./-]+\d\d")
_AMOUNT = re.compile(r"\d[\d.,]* ?[a-z]{1,7}\.?", re.IGNORECASE)  # such as "90 min"
_DATE_IN_DIGITS = re.compile(r"(19|2[012])\d\d[01]\d[0-3]\d(\d{4}|\d{6})?(\.0)?")  # such as 20270131
_UNIX_SECONDS = 3e8, 4.2e9  # 1979 to 2103


@dataclass(frozen=True, eq=False)
class Profile:
    """One column. The arrays have a value for each row of the sample, which is NaN where the cell gives none."""

    column: int
    header: str
    words: HeaderWords
    cells: list[str]  # a blank one is empty
    numbers: Floats
    moments: Moments

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def filled(self) -> Mask:
        return np.array(list(map(bool, self.cells)))

    @cached_property
    def has_numbers(self) -> bool:
        return self._mostly(self.numbers)

    @cached_property
    def has_dates(self) -> bool:
        return self._mostly(self.moments.days)

    @cached_property
    def has_only_times(self) -> bool:
        """Whether it holds times of day, or durations such as 4:30, without a date."""
        return not self.has_dates and self._mostly(self.moments.times)

    @property
    def is_timed(self) -> bool:
        return self.has_dates or self.has_only_times

    @cached_property
    def is_written_as_moments(self) -> bool:
        """Whether its dates or times are beyond doubt. Mere numbers may be identifiers or lengths too."""
        if not self.has_numbers:
            return self.is_timed
        return self.has_dates and self.share_of(_DATE_IN_DIGITS) > _MOSTLY

    @property
    def has_dates_of_care(self) -> bool:
        """Whether it has dates beyond doubt, and not those of birth."""
        return self.has_dates and self.is_written_as_moments and not self.words.has("personal")

    @property
    def has_times_of_day(self) -> bool:
        """Whether it has times without dates that are too late in the day to be durations."""
        return self.has_only_times and self.usual_hour >= EARLIEST_START_HOUR

    @property
    def has_few_words(self) -> bool:
        return 0 < len(self.counts) <= FEW_WORDS and not self.is_written_as_moments

    @property
    def variety(self) -> float:
        """The different values for each cell that is filled."""
        return len(self.counts) / max(self.counts.total(), 1)

    @property
    def is_new_in_each_row(self) -> bool:
        return self.variety > 0.8 and self.counts.total() >= 10

    @property
    def counts_from_one(self) -> bool:
        """Whether it numbers the parts of something, such as the episodes of a stay."""
        return self.counts.total() >= 10 and share_where(self.numbers == 1, self.filled) > 0.3

    @property
    def may_identify(self) -> bool:
        """Whether it may hold identifiers, each in up to ten rows."""
        has_fractions = (self.numbers % 1 > 0).any()
        return self.variety > 0.1 and not self.is_written_as_moments and not has_fractions

    @property
    def may_be_lengths(self) -> bool:
        """Whether it holds amounts, rather than a few codes, identifiers or dates."""
        typical = median(self.numbers[self.numbers > 0])
        return self.has_numbers and len(self.counts) > 4 and 0 < typical < 20_000  # as an operation's seconds are

    @property
    def usual_hour(self) -> float:
        return 24 * median(self.moments.times)

    def holds(self, kind: str) -> bool:
        """Return whether the cells are of a kind that fields.toml names."""
        if kind == "identifiers":
            return self.may_identify
        if kind == "labels":
            return not self.is_written_as_moments and (self.has_few_words or 0 < self.variety < 0.9)
        if kind == "lengths":
            return self.has_numbers or self.has_only_times or self.share_of(_AMOUNT) > _MOSTLY
        return {"dates": self.has_dates, "moments": self.is_timed, "clock": self.moments.has_times}.get(kind, True)

    def share_of(self, pattern: re.Pattern[str]) -> float:
        matching = sum(count for text, count in self.counts.items() if pattern.fullmatch(text))
        return matching / max(self.counts.total(), 1)

    def shares_by_meaning(self, table: str) -> dict[str | None, float]:
        """Return the share of the filled cells with each meaning in a table of cell_words.toml."""
        shares: dict[str | None, float] = {}
        filled = self.counts.total()
        for rank, (text, count) in enumerate(self.counts.most_common()):
            meaning = meaning_of(table, text) if rank < 2 * FEW_WORDS else None
            shares[meaning] = shares.get(meaning, 0) + count / filled
        return shares

    def _mostly(self, values: Floats) -> bool:
        return bool((~np.isnan(values)).sum() > _MOSTLY * self.counts.total())


def sampled_rows(table: Table) -> Ints:
    """Return the indices of the sample: blocks from all over the file, so that one patient's rows stay together."""
    size = max(min(_SAMPLE_ROWS, _SAMPLE_CELLS // max(len(table.columns), 1)) // _BLOCKS, 10)
    if len(table.rows) <= size * _BLOCKS:
        return np.arange(len(table.rows))
    firsts = np.linspace(0, len(table.rows) - size, _BLOCKS).astype(np.int64)
    return (firsts[:, None] + np.arange(size)).ravel()


def profiles_of(table: Table) -> list[Profile]:
    sample = table.taking(sampled_rows(table).tolist())
    cells = [list(map(_unless_blank, column)) for column in sample.columns]
    numbers = list(map(_numbers, cells))
    moments = _moments(sample, cells, numbers)
    return [
        Profile(column, header, HeaderWords.of(header), cells[column], numbers[column], moments[column])
        for column, header in enumerate(sample.header)
    ]


def _unless_blank(text: str) -> str:
    return "" if is_blank(text) or is_broken(text) else text


def _numbers(cells: list[str]) -> Floats:
    values = {text: parse_number(text) for text in set(cells)}
    return np.array([values[text] for text in cells], dtype=float)


def _moments(sample: Table, cells: list[list[str]], numbers: list[Floats]) -> list[Moments]:
    """Read the columns that may be dates or times. Those of mere numbers go alone, since they sway the others."""
    nothing = np.full(len(sample.rows), math.nan)
    found = [Moments(nothing, nothing)] * len(cells)
    written = {}
    for column, texts in enumerate(cells):
        first = list(filter(None, texts))[:50]
        if (unix := unix_moments(numbers[column])) is not None:
            found[column] = unix
        elif (~np.isnan(numbers[column])).sum() > _MOSTLY * sum(map(bool, texts)):
            found[column] = moment_columns(sample, {"": column}, ask=False)[""]
        elif 2 * len(list(filter(_MAY_BE_MOMENT.search, first))) > len(first):
            written[str(column)] = column
    for name, moments in moment_columns(sample, written, ask=False).items():
        found[int(name)] = moments
    return found


def unix_moments(numbers: Floats) -> Moments | None:
    """Return the moments of numbers that count seconds or milliseconds since 1970, if these do."""
    known = numbers[~np.isnan(numbers)]
    if not len(known):
        return None
    early, late = np.quantile(known, (0.05, 0.95))
    for per_second in (1, 1000):
        within = _UNIX_SECONDS[0] < early / per_second and late / per_second < _UNIX_SECONDS[1]
        if within and 3 < (late - early) / per_second / 86_400 < 30 * 365:  # identifiers lie closer, or further apart
            days, seconds = np.divmod(numbers / per_second, 86_400)
            return Moments(days, seconds / 86_400)
    return None


def days_between(first: Moments, second: Moments) -> Floats:
    """Return the days from one column's moments to another's, as exactly as both allow."""
    days = second.days - first.days
    if not (first.has_times and second.has_times):
        return days
    by_clock = second.times - first.times
    return np.where(np.isnan(days), by_clock % 1, days + np.nan_to_num(by_clock))


def median(values: Floats) -> float:
    """Return the median of the values that are known, or NaN if none is."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def share_where(holds: Mask, among: Mask) -> float:
    """Return the share of the rows `among` for which something `holds`, or 0 if there are none."""
    return int((holds & among).sum()) / max(int(among.sum()), 1)
