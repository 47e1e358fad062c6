"""One export or two, as tables of rows and spells that identify nobody."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Ints
from planning.basics.errors import InputError, Question, Questions
from planning.basics.names import fold, header_key
from planning.hospital.priorities import usual_due_days
from planning.records.choices import Choices
from planning.records.exports.columns import Columns
from planning.records.exports.filters import filtered
from planning.records.exports.headers import ADMISSION_ID, CASE_FIELDS, MOMENTS, PATIENT, RIVALS, TRANSFER_FIELDS
from planning.records.exports.operations import read_operations
from planning.records.exports.spells import stay_spells, ward_spells
from planning.records.exports.words import read_status, read_urgency
from planning.tables.cells import BLANKS
from planning.tables.columns import OPEN, Synonyms, all_headers, missing
from planning.tables.sources import Source
from planning.tables.table import read_table

TRANSFERS = "transfers."  # before a field of that file, in --column
UNDATED = -100_000.0  # the day from which the stay of a row without a date is counted
_PLANNED = ("session_start", "session_end")
_IDS = ("admission_id", "patient")
_NO_ID = {*BLANKS, "unknown", "anonymous"}


@dataclass(frozen=True)
class Export:
    """`rows` has a row for each of the main file's. A spell's `row` is its position there, or -1.

    `key` numbers the identifiers, and is -1 without one. `day` is that of the operation, and `anchor` is that or
    what stands in for it.
    """

    source: str
    rows: pd.DataFrame
    spells: pd.DataFrame | None  # None if the log has no stays
    keys_are_admissions: bool  # rather than patients, who may come again
    has_transfers: bool
    has_operations: bool
    dated: bool
    faults: pd.DataFrame  # file, row, reason
    columns: dict[str, str]  # field -> header
    words: list[str]  # how each was understood
    notes: list[str]
    last_known: float = math.nan  # the day of the cut, if it was cut

    def known_before(self, day: int) -> "Export":
        """As it stood at the midnight before `day`."""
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
        rows.loc[later, ["day", "time", "hours", "procedure", "room"]] = math.nan
        rows["operation"] &= ~later
        rows["kept"] &= ~later | in_bed
        faults = self.faults[self.faults.row.isin(rows.row[rows.kept]) & (self.faults.file == self.source)]
        return replace(self, rows=rows, spells=spells, faults=faults, last_known=day - 1)


def read_export(cases: Source, transfers: Source | None, choices: Choices) -> tuple[Export, list[Columns]]:
    """Also gives the files' columns, which hold the cells themselves."""
    questions = Questions()
    files = []
    for source, fields, prefix in ((cases, CASE_FIELDS, ""), (transfers, TRANSFER_FIELDS, TRANSFERS)):
        if source is not None:
            with questions.gathering():
                files.append(_columns(source, fields, prefix, choices, questions))
    if len(files) < 1 + (transfers is not None):
        questions.ask()
    main, wards = files[0], files[1] if len(files) > 1 else None
    rows, words = _rows(main, choices)
    spells = _spells(main, wards, rows)
    has_operations = bool(rows.operation.any())
    if not main.dates_in_doubt:
        _require_enough(main, rows, spells, choices)
    questions.ask()
    key, other_key, by_admission = _keys(main, wards)
    rows["key"] = key
    if spells is not None:
        from_main = (spells.row >= 0).to_numpy()
        spells["key"] = np.concatenate([other_key, key[spells.row[from_main]]])
        if wards and (choices.only or choices.exclude):  # the others' spells are no admissions without an operation
            spells = spells[from_main | np.isin(spells.key, key)]
    _mark_identical(main, rows, choices.drop_identical)
    for file in files:
        if unused := [f'"{file.table.header[at]}"' for at in file.unused()]:
            listed = ", ".join(unused[:40]) + ", ..." * (len(unused) > 40)
            file.notes.append(f"Columns{f' of {file.table.source}' * (len(files) > 1)} that were not used: {listed}.")
    faults = pd.DataFrame(
        [
            (f.table.source, f.table.rows[i], why)
            for f in files
            for why, at in f.faults.items()
            for i in np.flatnonzero(at)
        ],
        columns=["file", "row", "reason"],
    )
    used = main.used | {TRANSFERS + field: header for field, header in (wards.used if wards else {}).items()}
    export = Export(
        main.table.source, rows, spells, by_admission, wards is not None, has_operations,
        bool(rows.anchor.notna().any()),
        faults, used, words, [note for file in files for note in file.notes],
    )  # fmt: skip
    return export, files


def _columns(source: Source, fields: Synonyms, prefix: str, choices: Choices, questions: Questions) -> Columns:
    table = read_table(source, all_headers(fields), choices.reading(prefix))
    if not table.rows:
        raise InputError(f"{table.source}: it has no rows under the headers.")
    table = filtered(table, choices, needed=not prefix)
    if not table.rows:
        raise InputError(f"{table.source}: --only and --exclude leave no row.")
    columns = Columns(table, fields, RIVALS, MOMENTS, questions)
    if not prefix:
        _sort_out_plain_pair(columns)
    return columns


def _sort_out_plain_pair(columns: Columns) -> None:
    """A plain "In" and "Out", or "Start" and "End", may be of a spell or of an operation. Their distance tells."""
    for found, meant in (("operation", "ward"), ("ward", "room")):
        start, end = (columns.parsed.get(f"{found}_{side}") for side in ("start", "end"))
        mapped = f"{found}_start" in columns.table.reading.columns
        if start and end and not mapped and f"{meant}_start" not in columns:
            overnight = float(np.mean(end.days - start.days >= 1)) > 0.25
            if overnight if meant == "ward" else not overnight and "ward" not in columns:
                for side in ("start", "end"):
                    columns.found[f"{meant}_{side}"] = columns.found.pop(f"{found}_{side}")
                    columns.parsed[f"{meant}_{side}"] = columns.parsed.pop(f"{found}_{side}")


def _rows(columns: Columns, choices: Choices) -> tuple[pd.DataFrame, list[str]]:
    cancelled, to_come, statuses = read_status(columns)
    emergency, urgencies = read_urgency(columns, choices.urgency)
    day, time, hours = read_operations(columns)
    admission = columns.moments("admission") or columns.moments("ward_start")
    anchor = columns.blank() if day is None else day
    if admission:
        anchor = np.where(np.isnan(anchor), admission.days, anchor)
        if day is None:
            time = np.where(np.isnan(time) & (np.nanmax(admission.times, initial=0) > 0), admission.times, time)
            if hours is not None or choices.operation_hours:
                columns.notes.append("No column gives the operation's date, so the day of admission stands in for it.")
    if hours is None and choices.operation_hours:
        hours = np.full(columns.rows, choices.operation_hours)
        operation = np.ones(columns.rows, dtype=bool) if day is None else ~np.isnan(day)
    else:
        operation = _shows_operation(columns, day, hours)
    procedure, team = _procedures(columns)
    overlong = np.isin(columns.table.rows, list(columns.table.overlong))
    columns.fault(overlong, "more cells than headers")
    listed = columns.moments("listed_date")
    rows = pd.DataFrame({
        "row": columns.table.rows, "kept": ~overlong & ~to_come, "cancelled": cancelled, "operation": operation,
        "day": columns.blank() if day is None else day, "anchor": anchor, "time": time,
        "hours": columns.blank() if hours is None else hours, "emergency": emergency, "procedure": procedure,
        "team": team, "room": columns.names("room"), "priority": _priorities(columns, choices),
        **{name: found.times for name in _PLANNED if (found := columns.moments(name, dated=False))},
        "listed": listed.days if listed else columns.blank(), "repeats": 0,
    })  # fmt: skip
    return rows, urgencies + statuses


def _priorities(columns: Columns, choices: Choices) -> pd.Categorical:
    """Some exports have them among the urgencies."""
    if "priority" not in columns and "urgency" in columns:
        words = columns.names("urgency")
        if any(usual_due_days(word) or fold(word) in map(fold, choices.priorities) for word in words.categories):
            return words
    return columns.names("priority")


def _shows_operation(columns: Columns, day: Floats | None, hours: Floats | None) -> np.ndarray:
    """A row with neither a date nor a duration of an operation is an admission without one, unless it is a slip."""
    if hours is None:
        return np.zeros(columns.rows, dtype=bool)
    shown = hours > 0
    if day is not None and header_key(columns.used.get("operation_date", "")) != "date":
        shown |= ~np.isnan(day)
    elif shown.mean() > 0.8:
        shown[:] = True
    has_stay = any(field in columns for field in ("admission", "ward_start"))
    return shown | columns.is_bad(*columns.found.keys() - {"admission", "discharge"}) | (not has_stay)


def _procedures(columns: Columns) -> tuple[pd.Categorical, pd.Categorical]:
    if "category" not in columns and "team" in columns:
        columns.found["category"] = columns.found["team"]
    if "category" not in columns:
        columns.notes.append(
            "No column gives a category, so all patients are one. Name it with --column category=HEADER."
        )
    elif header_key(columns.header("category")) in map(header_key, (*PATIENT, *ADMISSION_ID)):
        raise InputError(f"{columns.place('category')}: it identifies patients. Choose another category with --column.")
    elif "team" not in columns and header_key(columns.header("category")) in map(header_key, CASE_FIELDS["team"]):
        columns.found["team"] = columns.found["category"]
    procedure = columns.names("category")
    if (count := len(procedure.categories)) > max(0.9 * columns.rows, 10):
        columns.questions.add(
            f"{columns.place('category')}: it has {count:,} different values, too many for categories. Name a coarser "
            "column with --column category=HEADER, or none.",
            ("--column", "category="),
        )
    return procedure, columns.names("team")


def _spells(main: Columns, wards: Columns | None, rows: pd.DataFrame) -> pd.DataFrame | None:
    """Those of the transfers file come first."""
    own = None if wards else ward_spells(main)
    anchor = rows.anchor.fillna(UNDATED).to_numpy()
    found = [own if own is not None else stay_spells(main, anchor, with_parts=wards is None)]
    if wards:
        theirs = ward_spells(wards)
        for field, what in (("ward", "the ward"), ("ward_start", "a spell's start"), ("ward_end", "a spell's end")):
            if field not in wards or (theirs is None and field == "ward_start" and not wards.dates_in_doubt):
                with main.questions.gathering():
                    raise missing(wards.table, what, TRANSFERS + field)
        if found[0] is not None:  # they only tell of stays that the transfers lack
            found[0] = found[0].assign(ward=None, layer=-1)
        found.insert(0, None if theirs is None else theirs.assign(row=-1))
    return pd.concat(found, ignore_index=True) if any(part is not None for part in found) else None


def _require_enough(columns: Columns, rows: pd.DataFrame, spells: pd.DataFrame | None, choices: Choices) -> None:
    questions, table = columns.questions, columns.table
    if rows.anchor.isna().all() and not (choices.days or (choices.first and choices.last)):
        guess = next((table.header[at] for at in columns.unused() if _looks_dated(table.columns[at])), None)
        question = missing(
            table, "the operation's date", "operation_date", guess or OPEN,
            "Without dates, give the period: --days N, or --from DATE --to DATE.",
        )  # fmt: skip
        questions.add(question.problems[0], *(question.answers if guess else [("--days", "365")]))
    if rows.hours.isna().all() and choices.operation_hours is None:
        if spells is None or header_key(columns.used.get("operation_date", "date")) != "date":
            otherwise = "Or give one length for all, with --operation-hours H; 0 leaves the theatre out."
            question = missing(table, "the operation's length", "operation_minutes", otherwise=otherwise)
            questions.add(question.problems[0], ("--operation-hours", "2"))
        else:
            columns.notes.append(
                "No column shows an operation, so this hospital has beds and no theatre time. If all were operated, "
                "give --operation-hours H."
            )


def _looks_dated(cells: list[str]) -> bool:
    return sum(sum(map(text.count, "-/.")) >= 2 and text[:1].isdigit() for text in cells[:50]) > len(cells[:50]) / 2


def _keys(main: Columns, wards: Columns | None) -> tuple[Ints, Ints, bool]:
    """A number for each identifier in either file, and whether they are of admissions."""
    options: list[tuple[float, str, str, Ints, Ints]] = []
    for ours, theirs in product(*([field for field in _IDS if field in file] for file in (main, wards or main))):
        if wards or not options:
            texts = main.table.columns[main.found[ours]] + (wards.table.columns[wards.found[theirs]] if wards else [])
            codes = _numbered(texts, 50 if wards or ours == "admission_id" else 10)
            key, other = codes[: main.rows], codes[main.rows :]
            options.append((round(float(np.isin(key, other[other >= 0]).mean()), 1), ours, theirs, key, other))
    share, ours, theirs, key, other = max(
        options, key=lambda o: o[0], default=(0, "", "", np.full(main.rows, -1), np.zeros(0, int))
    )
    if wards and share < 0.1:
        raise Question(
            f"{main.table.source} and {wards.table.source} share no identifier of admissions, so they cannot be "
            "joined.",
            answers=[("--column", f"admission_id={OPEN}"), ("--column", f"{TRANSFERS}admission_id={OPEN}")],
        )
    for file, field in ((main, ours), (wards, theirs)):
        if file and field:
            file.used[field] = file.header(field)
    return key, other, ours == "admission_id"


def _numbered(texts: list[str], most: int) -> Ints:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    # Spreadsheets drop leading zeros and add ".0", and not in both files alike.
    same, plain = pd.factorize(
        np.array([text.lower().removesuffix(".0").lstrip("0") or text[:1] for text in distinct], dtype=object)
    )
    codes = same[codes]
    placeholder = np.bincount(codes) > max(most, len(texts) / 100)  # whatever the header says
    placeholder |= np.array([text in _NO_ID for text in plain])
    return np.where(placeholder[codes], -1, codes)


def _mark_identical(columns: Columns, rows: pd.DataFrame, drop: bool) -> None:
    """Without an identifier, identical rows can be different people."""
    alike = (rows.key < 0) & ~rows.cancelled
    alike[alike] = rows.loc[alike, ["anchor", "time", "hours", "procedure"]].duplicated(keep=False)
    first: dict[tuple[str, ...], int] = {}
    repeats = {}
    for at in np.flatnonzero(alike).tolist():
        if (earlier := first.setdefault(tuple(cells[at] for cells in columns.table.columns), at)) != at:
            repeats[at] = columns.table.rows[earlier]
    if drop and repeats:
        rows.loc[list(repeats), "repeats"] = list(repeats.values())
    elif repeats:
        listed = ", ".join(str(columns.table.rows[at]) for at in list(repeats)[:10]) + ", ..." * (len(repeats) > 10)
        columns.notes.append(
            f"Rows that repeat an earlier one: {len(repeats):,} (rows {listed}). No column identifies patients, so "
            "they may "
            "be different people and were kept. --drop-identical leaves them out."
        )
