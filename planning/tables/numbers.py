"""Numbers as people write them: decimal commas, grouped thousands, blanks."""

import math
import re
from collections.abc import Iterable
from unicodedata import normalize

import numpy as np

from planning.basics.arrays import Floats
from planning.basics.errors import InputError, Question
from planning.tables.cells import is_blank as is_blank
from planning.tables.table import Table

_LONGEST = 100  # the patterns below are slow on a page of digits
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    "point": re.compile(r"[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)([eE][+-]?\d+)?"),
    "comma": re.compile(r"[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)([eE][+-]?\d+)?"),
}


def _bare(text: str) -> str:
    if len(text) > _LONGEST:
        return ""
    text = normalize("NFKC", text).replace("−", "-").lstrip("'")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def parse_number(text: str, decimal: str = "point") -> float:
    """Return the number, or NaN. A spelling that can only be meant one way is read that way."""
    text = _bare(text)
    for mark in (decimal, *_FORMS):
        if _FORMS[mark].fullmatch(text):
            value = float(text.replace(",", "") if mark == "point" else text.replace(".", "").replace(",", "."))
            return value if math.isfinite(value) else math.nan
    return math.nan


def _marks_shown(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks of the texts that can have only one."""
    shown = set()
    for text in map(_bare, texts):
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            shown.add(marks[0])
    return shown


def _decimal_mark(table: Table, column: int, texts: set[str]) -> str:
    unclear = sorted(text for text in texts if _EITHER.fullmatch(_bare(text)))
    if table.reading.decimal or not unclear:
        return table.reading.decimal or "point"
    shown = _marks_shown(texts)
    if not shown:
        shown = _marks_shown({text for cells in table.columns for text in cells[:5000]})
    if len(shown) == 1:
        return shown.pop()
    if table.delimiter in ("", ",") and not any("," in text for text in unclear):
        return "point"
    raise Question(
        f'{table.location(table.columns[column].index(unclear[0]), column)}: "{unclear[0]}" may be a decimal '
        "or over a thousand. Say which with --decimal point or --decimal comma.",
        answers=[("--decimal", "comma" if "," in unclear[0] and table.delimiter != "," else "point")],
    )


def number_column(table: Table, column: int) -> Floats:
    """Return a column's numbers, with NaN where a cell is blank or no number."""
    texts = set(table.columns[column])
    decimal = _decimal_mark(table, column, texts)
    values = {text: parse_number(text, decimal) for text in texts}
    return np.fromiter(map(values.__getitem__, table.columns[column]), float, len(table.rows))


def read_numbers(option: str, text: str, whole: bool) -> list[float]:
    """Read an option's one or seven numbers."""
    numbers = [parse_number(part.strip()) for part in text.split(",")]
    if len(numbers) not in (1, 7) or not all(number >= 0 for number in numbers):
        raise InputError(f'{option} takes one number, or seven with commas between, none negative; got "{text}".')
    if whole and not all(number.is_integer() for number in numbers):
        raise InputError(f'{option} takes whole numbers; got "{text}".')
    return numbers
