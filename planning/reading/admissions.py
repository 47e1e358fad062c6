"""From rows to admissions. Each has one stay, and any number of operations."""

import math

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Ints
from planning.basics.errors import InputError
from planning.reading.exports.export import Export
from planning.reading.exports.offsets import UNDATED, on_the_calendar
from planning.reading.exports.rows import OVERLONG
from planning.reading.exports.spells import PART_OF_STAY, WARD_SPELL
from planning.reading.period import period_of
from planning.reading.stays import stays_of
from planning.records.choices import Choices
from planning.records.log import NO_OPERATION, Log

_SAME_ADMISSION_DAYS = 30  # the longest gap within one admission's identifier; after that it was used again
_OPEN_SPELL_DAYS = 90  # how far a spell without an end is taken to reach


def admissions_of(export: Export, choices: Choices) -> Log:
    """Join an export's rows into admissions.

    1. Set aside the rows that cannot be read, and those that were cancelled.
    2. Number the admissions, and keep one case for each operation.
    3. Find the period and each admission's stay, and leave out what lies outside.
    4. Fill in the fields that are missing.
    """
    reasons = _reasons_to_leave_out(export)
    usable = export.rows[export.rows.kept & reasons.isna()]
    cancelled = usable[usable.cancelled]
    cases, spells, repeated = _cases_and_spells(usable[~usable.cancelled], export)
    reasons[repeated.index] = [f"duplicate of row {row}" for row in repeated]
    if cases.empty:
        raise _nothing_left(export, reasons, cancelled)
    cases["first"] = ~cases.admission.duplicated()
    cases["anchor"] = cases.anchor.fillna(UNDATED)
    period = period_of(cases.day[(cases.row > 0) & cases["first"]], spells, choices, export)
    stays = None if spells is None else stays_of(spells, cases[cases["first"]], period, export)
    outside = (cases.day < period.first) | (cases.day > period.last)
    outside = cases.admission.isin(cases.admission[outside & cases["first"]])  # later operations go with the first
    reasons[cases.index[outside & (cases.row > 0)]] = f"operation date outside {period}"
    if outside.all():
        raise _nothing_left(export, reasons, cancelled)
    left_out, days_outside = _left_out(export, reasons), cases.day[outside & (cases.row > 0)]
    cases = _completed(cases[~outside].reset_index(drop=True), export.has_operations)
    cancelled = cancelled[cancelled.anchor.between(period.first, period.last)]
    faults = export.faults[~(export.faults.row.isin(left_out.row) & (export.faults.file == export.source))]
    return Log(cases, stays, cancelled, period, export.has_operations, left_out, days_outside, faults, export.columns)


def _reasons_to_leave_out(export: Export) -> pd.Series:
    rows, faults = export.rows, export.faults
    reasons = pd.Series(None, index=rows.index, dtype=object)
    reasons[rows.row.isin(faults.row[(faults.reason == OVERLONG) & (faults.file == export.source)])] = OVERLONG
    reasons[rows.repeats > 0] = [f"duplicate of row {row}" for row in rows.repeats[rows.repeats > 0]]
    return reasons


def _nothing_left(export: Export, reasons: pd.Series, cancelled: pd.DataFrame) -> InputError:
    counts = reasons.value_counts()
    why = f"For {counts.iloc[0]:,} of them: {counts.index[0]}" if len(counts) else f"{len(cancelled):,} are cancelled"
    return InputError(f"{export.source}: no row can be used. {why}.")


def _cases_and_spells(rows: pd.DataFrame, export: Export) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.Series]:
    """Return the cases and their spells, each with its `admission`, and the row that each duplicate repeats."""
    spells = export.spells
    if spells is not None:
        spells = spells[((spells.row < 0) | spells.row.isin(rows.index)) & spells.start.notna()]
    of_rows, of_spells = _numbered(rows, spells, export)
    cases, repeated = _distinct(rows.assign(admission=of_rows))
    if spells is None:
        return cases, None, repeated
    spells = spells.assign(admission=of_spells)
    repeated = repeated[~repeated.index.isin(_rows_with_further_spells(spells, repeated.index))]
    spells = _without_repeats(spells, repeated.index, cases.index[cases.admission.duplicated()])
    return _with_unoperated(cases, spells, export), spells, repeated


def _numbered(rows: pd.DataFrame, spells: pd.DataFrame | None, export: Export) -> tuple[Ints, Ints]:
    """Return the admission of each row and spell: what shares an identifier and touches in time belongs together."""
    # Without dates, a patient's visits cannot be told from one admission, unless the spells come from a second file.
    by_key = export.dated or export.keys_are_admissions or export.has_transfers or "ward_start" in export.columns
    days = rows.anchor.fillna(UNDATED).to_numpy()
    keys, starts, ends = [np.where((rows.key >= 0) & by_key, rows.key, -1 - rows.index.to_numpy())], [days], [days]
    if spells is not None:
        alone = np.where(spells.row < 0, -1 - len(export.rows) - np.arange(len(spells)), -1 - spells.row)
        keys.append(np.where((spells.key >= 0) & by_key, spells.key, alone))
        starts.append(spells.start.to_numpy())
        ends.append(_reach(spells, export))
    key, start, end = (np.concatenate(parts) for parts in (keys, starts, ends))
    order = np.lexsort((start, key))
    key, start = key[order], start[order]
    reach = pd.Series(end[order]).groupby(key).cummax().to_numpy()
    gap = _SAME_ADMISSION_DAYS if export.keys_are_admissions else 0
    is_new = (key[1:] != key[:-1]) | ((start[1:] > reach[:-1] + gap) & (key[1:] >= 0))
    admission = np.empty(len(key), dtype=np.int64)
    admission[order] = np.cumsum(np.append(0, is_new))[: len(key)]
    if spells is not None and export.dated and (rows.person >= 0).any():
        admission = _in_one_bed_at_a_time(admission, rows, spells)
    return admission[: len(rows)], admission[len(rows) :]


def _in_one_bed_at_a_time(admission: Ints, rows: pd.DataFrame, spells: pd.DataFrame) -> Ints:
    """Give one number to the admissions of a person that share a night. `admission` is of the rows, then the spells."""
    stays = (
        spells[["start", "end"]].where(~spells.bad).groupby(admission[len(rows) :]).agg({"start": "min", "end": "max"})
    )
    stays["person"] = rows.person.groupby(admission[: len(rows)]).max()
    stays = stays[(stays.person >= 0) & (stays.end > stays.start)].sort_values(["person", "start"])
    in_until = stays.groupby("person").end.cummax().groupby(stays.person).shift()
    earlier = stays.index.to_series().mask(stays.start < in_until).ffill()
    if (earlier.value_counts() > 2).sum() > 0.2 * (earlier.value_counts() > 1).sum():
        return admission  # who is in three beds at once is no person, but a number that several share
    renumbered = np.arange(admission.max() + 1)
    renumbered[earlier.index] = earlier
    return renumbered[admission]


def _reach(spells: pd.DataFrame, export: Export) -> Floats:
    """Return the last day on which each spell's admission is surely going on.

    A patient's own row without an end reaches to its operation and no further, since its end may just be missing.
    """
    operated = np.where(spells.row < 0, math.nan, export.rows.anchor.to_numpy()[spells.row])
    end = np.where(spells.bad, math.nan, spells.end)
    still_in = np.isnan(end) & ~spells.bad & (export.keys_are_admissions | (spells.row < 0))
    end = np.where(still_in, spells.start + _OPEN_SPELL_DAYS, end)
    return np.asarray(np.fmax(np.fmax(end, spells.start), operated))


def _distinct(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Return a case for each operation, in order, and for each row that repeats one the number of its first row."""
    rows = rows[rows.operation | ~rows.groupby("admission").operation.transform("any")].copy()
    borrowed = rows.day.isna()
    rows.loc[borrowed, "anchor"] = rows.groupby("admission").anchor.transform("min")[borrowed]
    rows["day"] = rows.anchor
    several = rows[rows.admission.duplicated(keep=False)]
    day_has_hours = several.groupby(["admission", "day"], dropna=False).hours.transform("count") > 0
    several = several.assign(
        time=several.time.where(~borrowed & several.operation).round(4),
        hours=several.hours.where(several.operation).round(2),
        day=several.day.where(several.operation),
    )
    first = several.groupby(["admission", "day", "time", "hours"], dropna=False).row.transform("first")
    repeated = first[first != several.row]
    adds_nothing = several.index[day_has_hours & several.hours.isna() & several.time.isna()]
    return rows.drop(repeated.index.union(adds_nothing)).sort_values(["day", "time", "row"], kind="stable"), repeated


def _rows_with_further_spells(spells: pd.DataFrame, repeated: pd.Index) -> pd.Series:
    """Return the rows that repeat an operation but have a spell of their own, as in a log with a row for each."""
    own = spells[spells.admission.isin(spells.admission[spells.row.isin(repeated)]) & (spells.layer < PART_OF_STAY)]
    own = own[own.row >= 0]
    return own.row[~own.duplicated(["admission", "ward", "start", "end"])]


def _without_repeats(spells: pd.DataFrame, repeated: pd.Index, later: pd.Index) -> pd.DataFrame:
    """Drop the spells of duplicates, and those of a later operation that only repeat a length of the admission."""
    spells = spells[~spells.row.isin(repeated)]
    is_later = spells.row.isin(later) & (spells.layer != WARD_SPELL)
    suspects = spells.assign(later=is_later)[spells.admission.isin(spells.admission[is_later])]
    suspects = suspects.assign(days=suspects.end - suspects.start).sort_values("later", kind="stable")
    return spells.drop(suspects.index[suspects.duplicated(["admission", "ward", "days"]) & suspects.later])


def _with_unoperated(cases: pd.DataFrame, spells: pd.DataFrame, export: Export) -> pd.DataFrame:
    """Add a case for each admission that only the transfers have. One without an operation begins with its spells."""
    begins = spells.groupby("admission").start.min()
    others = begins.index[~begins.index.isin(cases.admission)]
    if len(others):
        index = len(export.rows) + np.arange(len(others))
        added = pd.DataFrame({"row": 0, "operation": False, "admission": others}, index=index)
        categorical = cases.select_dtypes("category").dtypes.to_dict()
        cases = pd.concat([cases, added.reindex(columns=cases.columns).astype(categorical)])
    begun = np.floor(on_the_calendar(cases.admission.map(begins).to_numpy(float)))
    day = cases.day.where(cases.operation | np.isnan(begun), begun)
    return cases.assign(day=day, anchor=day)


def _completed(cases: pd.DataFrame, has_operations: bool) -> pd.DataFrame:
    """Give a field that is missing what is usual for the procedure. `estimated` marks the durations that got it."""
    nameless = "Not given" if cases.procedure.notna().any() else "All patients"
    cases["procedure"] = cases.procedure.astype(object).fillna(nameless)
    cases["team"] = cases.team.astype(object)
    if cases.team.notna().any():
        by_size = cases.groupby(["procedure", "team"]).size().sort_values(kind="stable").reset_index()
        usual_team = by_size.groupby("procedure").team.last()
        cases["team"] = cases.team.fillna(cases.procedure.map(usual_team)).fillna(cases.team.mode()[0])
    if has_operations:
        cases.loc[~cases.operation, ["procedure", "team", "emergency"]] = NO_OPERATION, None, 1.0
    usual = cases.groupby("procedure").emergency.transform("mean").fillna(cases.emergency.mean())
    cases["emergency"] = cases.emergency.fillna(usual) > 0.5
    cases["estimated"] = cases.operation & cases.hours.isna()
    for alike in (["procedure", "emergency"], ["procedure"], ["operation"]):
        if cases.hours[cases.operation].isna().any():
            cases["hours"] = cases.hours.fillna(cases.groupby(alike).hours.transform("mean"))
    cases["hours"] = cases.hours.where(cases.operation, 0.0).fillna(0.0)
    return cases


def _left_out(export: Export, reasons: pd.Series) -> pd.DataFrame:
    rows, spells = export.rows[reasons.notna()], export.spells
    table = pd.DataFrame({"row": rows.row, "reason": reasons.dropna(), "hours": rows.hours.fillna(0), "bed_days": 0.0})
    if spells is not None:
        spells = spells[spells.row.isin(rows.index) & (spells.layer < PART_OF_STAY) & ~spells.bad]
        table["bed_days"] = (spells.end - spells.start).groupby(spells.row).sum().reindex(rows.index, fill_value=0)
    return table
