"""The text of a cell: cleaning it, and the kinds that hold no value."""

import re
from collections.abc import Sequence

from planning.writing.output import FORMULA_STARTS

BLANKS = frozenset({"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"})
ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"})
# What the readers of workbooks put in place of a value that is not to be had.
UNCALCULATED = "#NOT CALCULATED"
TOO_LARGE = "#TOO LARGE"

# A terminal's colours, and characters that show nothing.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff\ufffe\uffff]")


def is_blank(text: str) -> bool:
    return text.lower() in BLANKS


def cell_text(cell: str) -> str:
    text = " ".join(_INVISIBLE.sub("", cell).split())
    if text.startswith('="') and text.endswith('"'):  # how some exports protect leading zeros
        return text[2:-1]
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text


def cell_texts(cells: Sequence[str]) -> Sequence[str]:
    """Return the `cell_text` of each. One look at all of them nearly always shows that none needs cleaning."""
    joined = f" {' '.join(filter(None, cells)) or '-'} "
    shielded = "=" in joined or ("'" in joined and " '" in joined)
    clean = joined.isprintable() and "  " not in joined and not shielded
    return cells if clean else list(map(cell_text, cells))
