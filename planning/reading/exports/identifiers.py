"""Which rows are of the same patient or admission, within a file and between two."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Ints
from planning.basics.errors import Question
from planning.basics.names import header_key
from planning.reading.exports.columns import Columns
from planning.reading.exports.profiles import Profile
from planning.tables.cells import BLANKS
from planning.tables.columns import OPEN, shortened
from planning.vocabulary.fields import IDENTIFIERS, STAGES

_NOBODY = {*BLANKS, "unknown", "anonymous"}
_LEAST_JOINED = 0.1  # of the main file's rows


class Keys(NamedTuple):
    """A number for each row's identifier, or -1 without one."""

    main: Ints
    transfers: Ints
    are_admissions: bool  # rather than patients, who may come again

    @property
    def joined(self) -> float:
        return round(float(np.isin(self.main, self.transfers[self.transfers >= 0]).mean()), 1)


def read_keys(main: Columns, transfers: Columns | None) -> Keys:
    """Number the identifiers. Of two files, those count that join the most rows."""
    if transfers is None:
        if not (fields := _identifiers(main)):
            return Keys(np.full(main.rows, -1), np.zeros(0, dtype=np.int64), False)
        are_admissions = fields[0] == "admission_id"
        numbers = _numbered(main.texts(fields[0]), 50 if are_admissions else 10)
        if not are_admissions and main.has_own_origins and {"admission", "discharge"} <= main.parsed.keys():
            numbers, are_admissions = _by_length_of_stay(main, numbers), True
        return Keys(numbers, np.zeros(0, dtype=np.int64), are_admissions)
    options = {
        (ours, theirs): _keys(main, transfers, main.found[ours], transfers.found[theirs], ours == "admission_id")
        for ours, theirs in product(_identifiers(main), _identifiers(transfers))
    }
    best = max(options, key=lambda fields: options[fields].joined, default=None)
    if best is None or options[best].joined < _LEAST_JOINED:
        return _by_shared_values(main, transfers)
    main.use(best[0])
    transfers.use(best[1])
    return options[best]


def _by_length_of_stay(main: Columns, patients: Ints) -> Ints:
    """Number the admissions of a log whose times count from each operation: one patient's stays of one length."""
    minutes = np.round(1440 * (main.parsed["discharge"].days - main.parsed["admission"].days))
    stays = pd.DataFrame({"patient": patients, "minutes": minutes}).groupby(["patient", "minutes"]).ngroup()
    return np.where(patients < 0, -1, stays.where(minutes >= 1440).fillna(-1)).astype(np.int64)


def persons(main: Columns, keys: Keys) -> Ints:
    """Number the patients, in a log that has its own numbers for admissions. Otherwise the keys are the patients."""
    if not keys.are_admissions or "patient" not in main or not main.profile("patient").words.has("patient"):
        return np.full(main.rows, -1)
    return _numbered(main.texts("patient"), 50)


def _identifiers(columns: Columns) -> list[str]:
    named = [field for field in IDENTIFIERS if field in columns.matching.named]
    return named or list(filter(columns.__contains__, IDENTIFIERS))


def _keys(main: Columns, transfers: Columns, ours: int, theirs: int, are_admissions: bool) -> Keys:
    numbers = _numbered(main.table.columns[ours] + transfers.table.columns[theirs], 50)
    return Keys(numbers[: main.rows], numbers[main.rows :], are_admissions)


def _by_shared_values(main: Columns, transfers: Columns) -> Keys:
    """Join by the two columns that share the most values. Unless their headers are the same too, ask first."""
    pairs = product(_possible_identifiers(main), _possible_identifiers(transfers))
    options = {pair: _keys(main, transfers, pair[0].column, pair[1].column, False) for pair in pairs}
    best = max(options, key=lambda pair: options[pair].joined, default=None)
    if best and options[best].joined < 0.5:
        best = None
    headers = [profile.header for profile in best] if best else [OPEN, OPEN]
    is_named = any(field in file.matching.settled for field, file in product(IDENTIFIERS, (main, transfers)))
    if best and len(set(map(header_key, headers))) == 1 and not is_named:
        for file, profile in zip((main, transfers), best, strict=True):
            file.matching.infer("patient", profile)
            file.use("patient")
        return options[best]
    raise Question(
        f"{main.table.source} and {transfers.table.source} share no identifier of admissions, so they cannot be "
        "joined. Name it in both with --column admission_id=... and --column transfers.admission_id=....",
        answers=[main.answer("admission_id", headers[0]), transfers.answer("admission_id", headers[1])],
    )


def _possible_identifiers(columns: Columns) -> list[Profile]:
    return [profile for profile in columns.unused() if profile.may_identify][:5]


def _numbered(texts: list[str], most: int) -> Ints:
    """Number the identifiers. One that comes more than `most` times, and in one row of a hundred, is nobody's."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    same, plain = pd.factorize(np.array(list(map(_plain, distinct)), dtype=object))
    codes = same[codes]
    placeholder = np.bincount(codes) > max(most, len(texts) / 100)
    placeholder |= np.array([text in _NOBODY for text in plain])
    return np.where(placeholder[codes], -1, codes)


def _plain(text: str) -> str:
    """Spreadsheets drop leading zeros and add ".0", and not in both files alike."""
    return text.lower().removesuffix(".0").lstrip("0") or text[:1]


def identical_rows(columns: Columns, rows: pd.DataFrame, drop: bool | None) -> Ints:
    """Return the number of the row that each row is to be dropped as a repeat of, or 0.

    Without an identifier, identical rows can be different people, so unless they are to be dropped they get a note.
    """
    alike = (rows.key < 0) & ~rows.cancelled
    alike[alike] = rows.loc[alike, ["anchor", "time", "hours", "procedure"]].duplicated(keep=False)
    numbers, repeats = np.array(columns.table.rows), np.zeros(columns.rows, dtype=np.int64)
    first: dict[tuple[str, ...], int] = {}
    for index in np.flatnonzero(alike).tolist():
        if (earlier := first.setdefault(tuple(cells[index] for cells in columns.table.columns), index)) != index:
            repeats[index] = numbers[earlier]
    if repeats.any() and drop is None:
        columns.identical = repeats > 0
        columns.notes.append(
            f"Rows that repeat an earlier one: {(repeats > 0).sum():,} (rows {shortened(numbers[repeats > 0], 10)}). "
            "No column identifies patients, so they may be different people and were kept. --identical drop leaves "
            "them out."
        )
    return repeats if drop else np.zeros_like(repeats)


def further_procedures(columns: Columns, rows: pd.DataFrame) -> Ints:
    """Return, for a row that adds a procedure to an operation, the number of that operation's first row; or else 0.

    Without an identifier, only the room shows this: no two patients enter it and leave it at the same minute.
    """
    found = np.zeros(columns.rows, dtype=np.int64)
    if not any(f"{stage}_end" in columns.used for stage in STAGES):
        return found
    operation = ["room", "anchor", "time", "hours"]
    timed = rows.loc[(rows.key < 0) & ~rows.cancelled, [*operation, "procedure", "row"]].dropna()
    timed = timed[timed.duplicated(operation, keep=False)]
    first = timed.groupby(operation, observed=True)[["procedure", "row"]].transform("first")
    further = first[first.procedure != timed.procedure]
    found[further.index] = further.row
    return found
