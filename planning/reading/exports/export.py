"""One export or two, as tables of rows and spells that identify nobody."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planning.basics.errors import InputError, Questions
from planning.reading.exports.columns import Columns
from planning.reading.exports.ends import open_stays_at_the_export
from planning.reading.exports.identifiers import Keys, further_procedures, identical_rows, persons, read_keys
from planning.reading.exports.impossible import refuse_duplicates_that_differ, refuse_impossible_dates
from planning.reading.exports.moments import read_moments
from planning.reading.exports.offsets import UNDATED
from planning.reading.exports.opening import match_file
from planning.reading.exports.required import ask_for_what_is_missing, require_spells
from planning.reading.exports.rivals import Rival, rivals_of
from planning.reading.exports.rows import read_rows
from planning.reading.exports.shifted import gather_shifted_dates
from planning.reading.exports.spells import BESIDE_TRANSFERS, stay_spells, ward_spells
from planning.reading.exports.unused import Unused, listed, refuse_unused_names
from planning.records.choices import TRANSFERS, Choices
from planning.tables.sources import Source
from planning.vocabulary import is_intensive
from planning.vocabulary.fields import STAY_ENDS

_ONLY_PARTS = (
    "The log shows only the days in intensive care or in some other wards. The rest of each stay is not known, so "
    "the hospital has no ward for it and no day cases."
)


@dataclass(frozen=True)
class Export:
    """`rows` has a row for each of the main file's. A spell's `row` is its position there, or -1.

    `key` numbers the identifiers and `person` the patients, or is -1. `day` is that of the operation, and
    `anchor` is that or what stands in for it. A row that is `cancelled` keeps all that was booked.
    """

    source: str
    rows: pd.DataFrame
    spells: pd.DataFrame | None  # None if the log has no stays
    keys_are_admissions: bool  # rather than patients, who may come again
    has_transfers: bool
    has_operations: bool
    has_whole_stays: bool  # rather than only their part in intensive care, or none
    dated: bool
    is_plain: bool  # whether the files are the plain tables, in which nothing needs to be guessed
    rivals: list[Rival]
    faults: pd.DataFrame  # file, row, reason
    columns: dict[str, str]  # field -> header
    layouts: list[str]  # the standard ones that the files follow
    unused_dates: list[str]  # the headers of dates that might give a stay, if the log has none
    words: list[str]  # how each was understood
    notes: list[str]
    last_known: float = math.nan  # the day of the cut, if it was cut

    def known_before(self, day: int) -> "Export":
        """Return the export as it stood at the midnight before `day`."""
        if not self.dated:
            raise InputError(f"{self.source}: it has no dates, so it cannot say what was known on a day.")
        rows, spells = self.rows.copy(), self.spells
        later = ~(rows.anchor < day)
        if spells is not None:
            spells = spells[spells.start < day].copy()
            spells["bad"] &= ~(spells.end >= day)
            spells.loc[spells.end >= day, "end"] = math.nan
            if self.has_transfers:
                spells = spells[(spells.row < 0) | ~later.to_numpy()[spells.row]]
        in_bed = np.isin(np.arange(len(rows)), spells.row) if spells is not None else False
        rows.loc[later, ["day", "time", "hours", "procedure", "room", "surgeon"]] = math.nan
        rows["operation"] &= ~later
        rows["kept"] &= ~later | in_bed
        faults = self.faults[self.faults.row.isin(rows.row[rows.kept]) & (self.faults.file == self.source)]
        return replace(self, rows=rows, spells=spells, faults=faults, last_known=day - 1)


def read_export(cases: Source, transfers: Source | None, choices: Choices, elsewhere: Collection[str] = ()) -> Export:
    """Read a log, and its transfers if it has any. A filter may be meant for one of the headers `elsewhere`.

    1. Match each file's columns with fields, and read its dates and times.
    2. Read the rows and their spells, and ask everything that the files leave open at once.
    3. Join the rows by their identifiers.
    4. Account for the columns that are left.
    """
    questions = Questions()
    files = _open(cases, transfers, choices, elsewhere, questions)
    main, wards = files[0], files[1] if transfers is not None else None
    gather_shifted_dates(main, wards, choices)
    rows, words = read_rows(main, choices)
    spells = _spells(main, wards, rows)
    if not main.dates_in_doubt:
        ask_for_what_is_missing(main, rows, spells, choices)
    questions.ask()
    keys = read_keys(main, wards)
    rows["key"], rows["person"] = keys.main, persons(main, keys)
    rows["repeats"] = np.maximum(identical_rows(main, rows, choices.drop_identical), further_procedures(main, rows))
    if spells is not None:
        spells = _with_keys(spells, keys, main, choices)
    for file in files:
        refuse_unused_names(file)
    if wards is None:
        refuse_duplicates_that_differ(main, rows)
    unused = Unused(main, rows, spells, choices.days or _days_spanned(rows))
    has_whole_stays = _has_whole_stays(main, spells)
    notes = [note for file in files for note in (*_about_inferred(file), *file.notes)]
    if spells is not None and not has_whole_stays:
        notes.append(_ONLY_PARTS)
    notes += [main.standard.caveat] if main.standard.caveat else []
    notes += unused.notes()
    notes += listed(wards) if wards else []
    return Export(
        source=main.table.source,
        rows=rows,
        spells=spells,
        keys_are_admissions=keys.are_admissions,
        has_transfers=wards is not None,
        has_operations=bool(rows.operation.any()),
        has_whole_stays=has_whole_stays,
        dated=bool(rows.anchor.notna().any()),
        is_plain=all(file.standard.is_plain for file in files),
        rivals=rivals_of(files, rows),
        faults=_faults(files),
        columns={file.prefix + field: header for file in files for field, header in file.used.items()},
        layouts=[file.standard.name for file in files if file.standard.name],
        unused_dates=_dates_of_no_stay(main, rows, unused),
        words=words,
        notes=notes,
    )


def _open(
    cases: Source, transfers: Source | None, choices: Choices, elsewhere: Collection[str], questions: Questions
) -> list[Columns]:
    """Return the files' columns with their moments read, or ask at once if a file cannot even be opened."""
    sources = {"": cases} if transfers is None else {"": cases, TRANSFERS: transfers}
    files: list[Columns] = []
    for prefix, source in sources.items():
        with questions.gathering():
            matching, notes = match_file(source, prefix, choices, elsewhere)
            files.append(Columns(matching, prefix, questions, notes))
    if len(files) < len(sources):
        questions.ask()
    for file in files:
        read_moments(file, choices.time_zone, None if file is files[0] else files[0])
        refuse_impossible_dates(file)
        if not file.standard.is_plain:
            open_stays_at_the_export(file)
    return files


def _spells(main: Columns, wards: Columns | None, rows: pd.DataFrame) -> pd.DataFrame | None:
    """Return all spells, with those of the transfers first."""
    operated, time = rows.anchor.fillna(UNDATED).to_numpy(), rows.time.to_numpy()
    if wards is None:
        own = ward_spells(main)
        return stay_spells(main, operated, time, with_parts=True) if own is None else own
    theirs = ward_spells(wards)
    require_spells(wards, theirs)
    found = [] if theirs is None else [theirs.assign(row=-1)]
    if (own := stay_spells(main, operated, time, with_parts=False)) is not None:
        found.append(own.assign(ward=None, layer=BESIDE_TRANSFERS))
    return pd.concat(found, ignore_index=True) if found else None


def _with_keys(spells: pd.DataFrame, keys: Keys, main: Columns, choices: Choices) -> pd.DataFrame:
    from_main = (spells.row >= 0).to_numpy()
    spells = spells.assign(key=np.concatenate([keys.transfers, keys.main[spells.row[from_main]]]))
    if main.has_own_origins:  # the transfers count from the same moment as their admission's row
        moved = pd.Series(main.origins - UNDATED).groupby(keys.main).first()
        days = np.where(from_main, 0, spells.key.map(moved).fillna(0))
        spells = spells.assign(start=spells.start + days, end=spells.end + days)
    if choices.only or choices.exclude:  # the others' spells are no admissions without an operation
        spells = spells[from_main | np.isin(spells.key, keys.main)]
    return spells


def _days_spanned(rows: pd.DataFrame) -> float:
    """Return about how many days the log covers, whatever its stray dates."""
    early, late = rows.anchor.quantile([0.02, 0.98]) if rows.anchor.notna().any() else (0, 0)
    return float(max((late - early) / 0.96 + 1, 7))


def _has_whole_stays(main: Columns, spells: pd.DataFrame | None) -> bool:
    if spells is None:
        return False
    if STAY_ENDS & main.used.keys():
        return True
    wards = spells.ward.unique() if (spells.row < 0).any() or "ward_start" in main.used else []
    return any(pd.isna(ward) or not is_intensive(ward) for ward in wards)


def _dates_of_no_stay(main: Columns, rows: pd.DataFrame, unused: Unused) -> list[str]:
    """Return the headers of the dates that gave no beds, though they might have."""
    has_both = "admission" in main and rows.day.notna().any()
    return [main.header("admission"), *unused.dates] if has_both else unused.dates


def _about_inferred(columns: Columns) -> list[str]:
    fields = [field for field in dict.fromkeys(columns.matching.inferred) if field in columns.used]
    read = ", ".join(f'"{columns.header(field)}" as {field}' for field in fields)
    return [f"{columns.table.source}: by what they hold, and not by their headers, it read {read}."] if read else []


def _faults(files: list[Columns]) -> pd.DataFrame:
    found = []
    for file in files:
        for reason, rows in file.faults.items():
            found += [(file.table.source, file.table.rows[index], reason) for index in np.flatnonzero(rows).tolist()]
    return pd.DataFrame(found, columns=["file", "row", "reason"])
