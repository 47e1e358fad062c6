"""Finding the header among a file's first rows.

Known words alone do not show it, since a patient can be "Discharged" too. What sets a header apart is that it has
words where the rows below have numbers and dates, which are called values here.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from planning.basics.names import header_key
from planning.tables.bands import band_columns
from planning.tables.cells import ERRORS, TOO_LARGE, UNCALCULATED, cell_text, is_blank
from planning.tables.grid import Row

SEARCH_ROWS = 50
_TELLING_CHARACTERS = 200
_AMOUNT = re.compile(r"\W*\d+ ?[a-z]{0,7}\W*", re.IGNORECASE)  # 90, or 90 min
_STARTS_WITH_WORD = re.compile(
    r"(?!jan|feb|march|april|june|july|aug|sep|oct|nov|dec|[a-z]+day\b)[^\W\d_]{4}", re.IGNORECASE
)  # other than a month or a weekday
_NUMBERED = re.compile(r"\D{0,7}(\d{1,3})(?:[.,]0+)?")  # 12, or Day 12
_LAYOUT = re.compile(r"\W*(units?|[dmyh]{2,4}(\W+[dmyhs]{2,4})+)\W*", re.IGNORECASE)  # such as dd/mm/yyyy
_UNIT = re.compile(r"(in)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days|nights)")


@dataclass(frozen=True)
class Header:
    index: int  # of its row
    texts: list[str]

    def among(self, known: set[str]) -> set[str]:
        return known.intersection(header_key(text) for text in self.texts if text)


@dataclass(frozen=True)
class _RowEvidence:
    """What one row holds. The sets are of columns."""

    index: int
    words: set[int]
    values: set[int]
    known: set[int]  # words that the caller knows, and that no other row has in that column
    values_below: set[int]
    numbers_columns: bool  # as a plan's header numbers its days

    @property
    def filled(self) -> int:
        return len(self.words) + len(self.values)

    @property
    def captions(self) -> set[int]:
        return self.words & self.values_below

    @property
    def is_record(self) -> bool:
        """A header may have the odd value, such as a year, but only among many words."""
        values, captions = len(self.values), len(self.captions)
        return captions < values or captions + len(self.known) < 3 * values

    @property
    def is_surely_header(self) -> bool:
        named = len(self.known) > 1 and bool(self.known & self.captions)
        return not self.is_record and (named or self.numbers_columns)

    @property
    def rank(self) -> tuple[int, int, int]:
        return len(self.captions), 1 + len(self.known) if self.is_surely_header else 0, self.filled


def find_header(rows: Sequence[Row], known: set[str]) -> Header | None:
    """Return the header among `rows`, or None. `known` has the keys of the headers that the caller can use."""
    evidence = _weigh(rows, known)
    widest = max((row.filled for row in evidence), default=0)
    # A title may hold a date too, but it is shorter than a record.
    wide = [row for row in evidence if 3 * row.filled > 2 * widest]
    first_record = next((row.index for row in wide if row.is_record), len(rows))
    above = [row for row in evidence if row.index < first_record]
    above = [row for row in above if _may_be_header(row, widest)]
    best = max(above, key=lambda row: row.rank, default=None)
    for before, row, after in zip(evidence, evidence[1:], evidence[2:], strict=False):
        # A summary can stand above the table. Between two like records, though, a row is one more.
        amid = before.index == row.index - 1 and before.is_record and before.values == after.values
        below_summary = row.index > first_record and (not amid or len(row.known) == widest)
        if below_summary and row.is_surely_header and len(row.known) > (len(best.known) if best else 0):
            best = row
    return Header(best.index, list(map(cell_text, rows[best.index]))) if best else None


def with_units(header: Header, rows: Sequence[Row], known: set[str]) -> Header:
    """Return the header with any row of units below it taken in: "Stay" over "hours" must not be read as days."""
    below = list(map(cell_text, rows[header.index + 1])) if header.index + 1 < len(rows) else []
    units = {column: text for column, text in enumerate(below) if _UNIT.fullmatch(header_key(text))}
    others = [text for column, text in enumerate(below) if column not in units]
    if not units or not all(is_blank(text) or _LAYOUT.fullmatch(text) for text in others):
        return header
    texts = list(header.texts)
    for column, text in enumerate(header.texts):
        if column in units and header_key(text + units[column]) in known:
            texts[column] = f"{text} {units[column]}"
    return Header(header.index + 1, texts)


def holds_only_words(row: Row) -> bool:
    return not any(weighed.values for weighed in _weigh([row], set()))


def _may_be_header(row: _RowEvidence, widest: int) -> bool:
    if row.is_record:
        return False
    if row.captions:
        return 2 * row.filled > widest or len(row.known) > 1
    if row.values_below:
        return len(row.known) == row.filled > 1
    # Without a value anywhere, as in an empty list, there are only the known words to go by.
    fewest_known = 1 if row.numbers_columns or widest == 1 else 2
    return len(row.known) >= fewest_known


def _weigh(rows: Sequence[Row], known: set[str]) -> list[_RowEvidence]:
    """Return the evidence of each row that holds something."""
    texts = [tuple(map(_telling_text, row)) for row in rows]
    keys = {text: header_key(text) for text in {""}.union(*texts)}
    # A word such as "Emergency" comes back in its column. A header that is repeated on each page counts once.
    seen = [Counter(map(keys.__getitem__, column)) for column in zip_longest(*set(texts), fillvalue="")]
    known_texts = {text for text, key in keys.items() if key in known}
    known_words = {text for text in known_texts if not keys[text].isdigit()}
    value_texts = set(filter(_is_value, keys.keys() - known_words))
    evidence = []
    below: set[int] = set()
    for index, row in reversed(list(enumerate(texts))):
        filled = {column for column, text in enumerate(row) if text}
        values, numbered = _values_in(row, value_texts)
        words = filled - values
        once = {column for column in words if seen[column][keys[row[column]]] == 1}
        own = {column for column in once if keys[row[column]] in known}
        if filled:
            evidence.append(_RowEvidence(index, words, values, own, below, numbered))
        below = below | values
    return evidence[::-1]


def _values_in(row: Row, value_texts: set[str]) -> tuple[set[int], bool]:
    """Return the columns in which a row has values, and whether it numbers its columns as a header may."""
    values = {column for column, text in enumerate(row) if text in value_texts}
    if bands := band_columns(row):
        return {column for column in values if column < min(bands)}, True  # totals follow, as in "Total 52 plus"
    if _count_up([text for text in row if text[-1:].isdigit()]):
        return {column for column in values if not _NUMBERED.fullmatch(row[column])}, True
    if len(values) > 2 and all(row[column].isidentifier() for column in values):
        return set(), False  # columns called Q101, Q102 and so on; a record would have a number or a date too
    return values, False


def _telling_text(cell: str) -> str:
    text = cell and cell_text(cell[:_TELLING_CHARACTERS])
    return "" if is_blank(text) or text in ERRORS or text in (UNCALCULATED, TOO_LARGE) else text


def _is_value(text: str) -> bool:
    """Return whether a text is a number, a date, a time or an identifier such as C26001."""
    if _STARTS_WITH_WORD.match(text):
        return False
    groups = re.findall(r"\d+", text)
    digits = sum(map(len, groups))
    return len(groups) > 1 or bool(_AMOUNT.fullmatch(text)) or digits >= max(3, sum(map(str.isalpha, text)))


def _count_up(values: list[str]) -> bool:
    """Return whether these are 1, 2, 3 and so on, in any order and give or take a slip."""
    matches = filter(None, map(_NUMBERED.fullmatch, values))
    numbers = {int(match[1]) for match in matches if int(match[1]) <= len(values) + 1}
    return len(numbers) >= max(5, 0.8 * len(values))
