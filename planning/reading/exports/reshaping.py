"""Bringing a table into the shape that is read: a row for each operation or spell."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planning.basics.arrays import Mask
from planning.reading.exports.columns import as_names
from planning.reading.exports.matching import SPANS, ColumnMatching
from planning.reading.exports.profiles import COMMON, Profile, median
from planning.tables.cells import is_blank
from planning.tables.columns import quoted
from planning.tables.dates import moment_columns
from planning.tables.table import Table
from planning.vocabulary.fields import IDENTIFIERS, OPERATION_ENDS, STAY_ENDS
from planning.vocabulary.headers import HeaderWords

_DATE_PARTS = {"year": (1950, 2250), "month": (1, 12), "date": (1, 31)}


def without_blank_rows(table: Table) -> Table:
    """Return the table without the rows that hold only signs such as "-" or "NULL"."""
    blank = list(range(len(table.rows)))
    for cells in table.columns:
        blank = [index for index in blank if is_blank(cells[index])]
    return table.taking(np.delete(np.arange(len(table.rows)), blank).tolist()) if blank else table


def without_empty_columns(table: Table, but: str) -> Table:
    kept = [column for column, cells in enumerate(table.columns) if any(cells) or table.header[column] == but]
    return replace(table, header=[table.header[c] for c in kept], columns=[table.columns[c] for c in kept])


def without_discharge_rows(matching: ColumnMatching) -> tuple[Table, str] | None:
    """Return a table of spells without the rows that only mark a discharge, and a note; or None if it has none.

    Such rows have a ward of their own, perhaps a blank one, in which no spell ever ends.
    """
    if not (matching.has("ward") and matching.has("ward_end")) or matching.profile("ward_end").filled.mean() > 0.95:
        return None
    table = matching.table
    wards = as_names(table.columns[matching.found["ward"]]).codes
    endless = pd.Series(list(map(is_blank, table.columns[matching.found["ward_end"]]))).groupby(wards)
    marks = ((endless.transform("mean") > 0.95) & (endless.transform("size") > 0.05 * len(wards))).to_numpy()
    if marks.sum() < COMMON or marks.mean() > 0.7:
        return None
    note = f"{table.source}: {marks.sum():,} rows are in a ward where no spell ever ends, so they count as discharges."
    return table.taking(np.flatnonzero(~marks).tolist()), note


def with_one_column_of_dates(matching: ColumnMatching) -> tuple[Table, str] | None:
    """Return a log whose only dates are in three columns with those joined, and a note; or None if it is not one."""
    if any(profile.has_dates for profile in matching.profiles):
        return None
    parts = _year_month_and_day(matching)
    if parts is None:
        return None
    table, joined = matching.table, [profile.column for profile in parts]
    dates = ["-".join(cells).replace(".0", "") for cells in zip(*(table.columns[c] for c in joined), strict=True)]
    kept = [column for column in range(len(table.header)) if column not in joined]
    header = ["Date", *(table.header[column] for column in kept)]
    columns = [dates, *(table.columns[column] for column in kept)]
    note = f'{table.source}: {quoted(profile.header for profile in parts)} are read as one "Date".'
    return replace(table, header=header, columns=columns), note


def _year_month_and_day(matching: ColumnMatching) -> list[Profile] | None:
    """Return three columns whose headers and sizes suit the parts of a date."""
    numbers = [profile for profile in matching.profiles if profile.has_numbers]
    parts = []
    for meaning, (least, most) in _DATE_PARTS.items():
        named = [profile for profile in numbers if profile.words.has(meaning)]
        parts += [profile for profile in named if least <= median(profile.numbers) <= most][:1]
    if len(set(parts)) < len(_DATE_PARTS):
        return None
    is_a_weekday = np.nanmax(parts[-1].numbers) <= 7
    return None if is_a_weekday else parts


def with_moves_as_spells(matching: ColumnMatching) -> tuple[Table, str] | None:
    """Return a table with a row for each move as one of spells, and a note; or None if it is not one.

    Such a table has an identifier, a ward and one column of moments, and most admissions end in a row of discharge.
    """
    stamps = [profile for profile in matching.profiles if profile.has_dates_of_care]
    identifier = next(filter(matching.has, IDENTIFIERS), None)
    if len(stamps) != 1 or identifier is None or not matching.has("ward") or matching.has(*OPERATION_ENDS, *STAY_ENDS):
        return None
    table, column = matching.table, stamps[0].column
    days, times = moment_columns(table, {"": column}, ask=False)[""]
    moves = pd.DataFrame({"who": table.columns[matching.found[identifier]], "when": days + np.nan_to_num(times)})
    moves["leaves"] = _marks_discharges(matching)
    moves["written"] = table.columns[column]
    by_patient = moves.sort_values(["when", "leaves"], kind="stable").groupby("who")
    if by_patient.leaves.last().mean() < 0.7 or by_patient.leaves.first().mean() > 0.2:
        return None
    ends = by_patient.written.shift(-1).sort_index().fillna("").tolist()
    header = [*table.header, "Ward out"]
    header[column] = "Ward in"
    stays = np.flatnonzero(~moves.leaves).tolist()
    spells = replace(table, header=header, columns=[*table.columns, ends]).taking(stays)
    note = (
        f'{table.source} has a row for each move, so "{stamps[0].header}" is read as "Ward in", and that of the '
        'patient\'s next row as "Ward out".'
    )
    return spells, note


def _marks_discharges(matching: ColumnMatching) -> Mask:
    """Return the rows in which some column of a few words says "discharge", or else those without a ward."""
    for profile in matching.profiles:
        words = profile.counts if profile.has_few_words else ()
        if marks := [text for text in words if HeaderWords.of(text).has("discharge")]:
            return np.isin(matching.table.columns[profile.column], marks)
    return np.array(list(map(is_blank, matching.table.columns[matching.found["ward"]])))


def with_events_as_columns(matching: ColumnMatching) -> tuple[Table, str] | None:
    """Return a log that has a row for each event as one with a column for each, and a note; or None if it is not one.

    Such a log has an identifier, one column of moments, and a column that says what happened then.
    """
    stamps = [profile for profile in matching.profiles if profile.has_dates_of_care]
    identifier = next(filter(matching.has, IDENTIFIERS), None)
    events = next((profile for profile in matching.profiles if _names_events(matching, profile)), None)
    if len(stamps) != 1 or identifier is None or events is None:
        return None
    table, who = matching.table, matching.found[identifier]
    cells = pd.DataFrame(dict(enumerate(table.columns)), dtype=object).replace("", None)
    cells["event"], cells["row"] = _kinds_of_events(matching, events), table.rows
    days, times = moment_columns(table, {"": stamps[0].column}, ask=False)[""]
    cells = cells.iloc[np.argsort(days + np.nan_to_num(times), kind="stable")].dropna(subset=[who, "event"])
    cells = cells[cells.event != cells.groupby(who).event.shift()]  # a second admission in a row is a move
    cells["turn"] = cells.groupby([who, "event"]).cumcount()  # an event that comes again begins another row
    others = [column for column in range(len(table.header)) if column not in (who, stamps[0].column, events.column)]
    steady = [column for column in others if (cells.groupby([who, "turn"])[column].nunique() > 1).mean() < 0.1]
    wide = cells.sort_values("row").groupby([who, "turn"], sort=False)[["row", *steady]].first()
    wide = wide.join(cells.pivot(index=[who, "turn"], columns="event", values=stamps[0].column)).reset_index(who)
    rows = wide.pop("row").tolist()
    header = [name if isinstance(name, str) else table.header[name] for name in wide]
    note = f'{table.source} has a row for each event, so each value of "{events.header}" is read as a column.'
    if changing := [table.header[column] for column in others if column not in steady]:
        note += f" These change from event to event, and were not used: {quoted(changing)}."
    return replace(table, header=header, columns=[wide[name].fillna("").tolist() for name in wide], rows=rows), note


def _kinds_of_events(matching: ColumnMatching, events: Profile) -> pd.Series:
    """Return each row's event, under one name for all that give one field. One that recurs, as tests do, is none."""
    names = pd.Series(as_names(matching.table.columns[events.column]).astype(object))
    counts, headers = names.value_counts(), {}
    fields = {name: _field_of_event(matching, name) for name in counts.index}
    most = max(counts.groupby(fields).sum(), default=0)
    for name, field in fields.items():
        alike = [other for other in fields if field and fields[other] == field]
        if len(alike) > 1 and field in SPANS["stay"]:
            headers[name] = field.capitalize()
        elif field or counts[name] <= 1.1 * most:
            headers[name] = name
    return names.map(headers)


def _field_of_event(matching: ColumnMatching, event: str) -> str | None:
    """Return the field whose times an event would give as a header, if at least half of its words say so."""
    words = HeaderWords.of(event)
    timed = {name: field for name, field in matching.fields.items() if field.is_timed and name != "operation_date"}
    fits = {name: words.fit(field.rules, field.beside) for name, field in timed.items()}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] >= 0.5 else None


def _names_events(matching: ColumnMatching, profile: Profile) -> bool:
    """Return whether a column's values would, as headers, give the times of at least two fields."""
    common = [text for text, count in profile.counts.items() if count >= COMMON] if profile.has_few_words else []
    return len({_field_of_event(matching, text) for text in common} - {None}) >= 2
