"""From the file of a list to a table with a row for each group of patients who wait today."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.names import header_key
from planning.reading.exports.layouts import recognised
from planning.reading.exports.matching import ColumnMatching
from planning.reading.exports.opening import open_table
from planning.reading.exports.profiles import Profile
from planning.reading.lists.published import as_list_of_bands, is_national
from planning.tables.bands import band_columns, parse_band
from planning.tables.cells import is_blank
from planning.tables.dates import moment_columns
from planning.tables.filters import filter_headers, filtered
from planning.tables.sources import Source
from planning.tables.table import Reading, Table
from planning.vocabulary import meaning_of
from planning.vocabulary.fields import fields_of

WAITS = ("days_waited", "weeks_waited", "months_waited")
_MONTHS = ("%B %Y", "%b %Y", "%b %y", "%B %y", "%Y %m", "%Y%m", "%Y %b")


class ListMatching(NamedTuple):
    matching: ColumnMatching
    notes: list[str]
    is_published: bool  # whether the file has a column for each band of waits
    is_national: bool  # whether those are England's
    headers: list[str]  # as the file has them


def match_list(source: Source, kind: str, reading: Reading) -> ListMatching:
    """Return which column gives which field in a list of the kind "waiting", "inpatients" or "removals"."""
    fields = fields_of(kind)
    named = {field: header for field, header in reading.columns.items() if field in fields}
    table = open_table(source, fields, replace(reading, columns=named))
    table.refuse_overlong()
    headers, keys = table.header, {"", *map(header_key, table.header)}

    def matched(table: Table) -> ColumnMatching:
        own = {"", *map(header_key, table.header)}  # a column may have been named for the other list
        here = {field: header for field, header in named.items() if header_key(header) in own}
        matching = ColumnMatching(table.naming(here), fields, recognised(table, is_list=True))
        matching.match_headers()
        return matching

    absent = [header for header in filter_headers(table) if header_key(header) not in keys]
    notes = [f'{table.source} has no column "{header}", so all its rows count.' for header in absent]
    matching = matched(filtered(table, optional=filter_headers(table)))
    if kind != "waiting":
        return ListMatching(matching, notes, False, False, headers)
    for narrow in (_latest_snapshot, _still_waiting):
        if narrowed := narrow(matching):
            matching = matched(narrowed[0])
            notes.append(narrowed[1])
    if published := as_list_of_bands(matching.table):
        matching = matched(published[0])
        notes += published[1]
    _infer_bands(matching)
    return ListMatching(matching, notes, published is not None, is_national(table), headers)


def _latest_snapshot(matching: ColumnMatching) -> tuple[Table, str] | None:
    """Return only the last of the lists that a file has for several days, and a note; or None if it has one."""
    table = matching.table
    for profile in matching.profiles:
        if profile.column in matching.named.values() or len(profile.counts) < 2:
            continue
        days = _days_of(profile, table)
        if days is not None and (profile.words.has("snapshot") or _repeats_the_list(matching, profile)):
            latest = np.flatnonzero(days == np.nanmax(days)).tolist()
            note = (
                f'{table.source} has a list for each "{profile.header}". Only the last counts, which is that of '
                f"{table.columns[profile.column][latest[0]]}."
            )
            return table.taking(latest), note
    return None


def _days_of(profile: Profile, table: Table) -> Floats | None:
    """Return a column of dates or of months, such as "RTT-March-2027", as days."""
    if profile.has_dates_of_care:
        return moment_columns(table, {"": profile.column}, ask=False)[""].days
    if not profile.has_few_words or profile.column in band_columns(table.header):
        return None
    texts = pd.Series(table.columns[profile.column]).map(lambda text: re.sub(r"\W+", " ", text).removeprefix("RTT "))
    for form in _MONTHS:
        if (months := pd.to_datetime(texts, format=form, errors="coerce")).notna().mean() > 0.9:
            return np.asarray((months - pd.Timestamp(0)).dt.days, dtype=float)
    return None


def _repeats_the_list(matching: ColumnMatching, when: Profile) -> bool:
    """Return whether the same patients, or the same groups of them, come once under each of a column's values."""
    table, bands = matching.table, band_columns(matching.table.header)
    if matching.has("patient"):
        same = [matching.found[field] for field in ("patient", "category") if matching.has(field)]
    elif bands or (matching.has("count") and (matching.has(*WAITS) or _column_of_bands(matching))):
        same = [p.column for p in matching.profiles if p is not when and p.column not in bands and not p.has_numbers]
        same += [matching.found[field] for field in WAITS if matching.has(field)]
    else:
        return False
    rows = pd.DataFrame({column: table.columns[column] for column in (*same, when.column)})
    again = rows.duplicated(same) if same else pd.Series(True)
    return bool(again.mean() > 0.25 and rows.duplicated().mean() < 0.05)


def _still_waiting(matching: ColumnMatching) -> tuple[Table, str] | None:
    """Return the table without those who have left and without outpatients, and a note; or None if it has none."""
    table, marks = matching.table, {}
    if matching.has("removed_date"):
        cells = table.columns[matching.found["removed_date"]]
        marks[f'have a "{matching.profile("removed_date").header}"'] = ~np.array(list(map(is_blank, cells)))
    statuses = [matching.profile("status")] if matching.has("status") else []
    if "status" not in matching.settled:
        statuses += [p for p in matching.free("other", "referral") if p.words.has("status", "type") and p.has_few_words]
    for profile in statuses:
        for word in sorted(text for text in set(table.columns[profile.column]) if meaning_of("listing", text)):
            marks[f'are "{word}" in "{profile.header}"'] = np.array(table.columns[profile.column]) == word
    gone = np.any(list(marks.values()), axis=0)
    if not gone.any() or gone.all():
        return None
    which = " or ".join(mark for mark, rows in marks.items() if rows.any())
    note = f"{table.source}: {gone.sum():,} rows {which}, so they do not wait for an operation, and were left out."
    return table.taking(np.flatnonzero(~gone).tolist()), note


def _column_of_bands(matching: ColumnMatching) -> Profile | None:
    """Return a column whose cells are bands of waits with a unit, such as "3-6 months", under any header."""
    for profile in matching.free("personal"):
        bands = [parse_band(text) for text in profile.counts] if profile.has_few_words else []
        if len([band for band in bands if band and band.unit]) >= max(len(bands) - 1, 2):
            return profile
    return None


def _infer_bands(matching: ColumnMatching) -> None:
    profile = _column_of_bands(matching)
    if profile and matching.is_open("weeks_waited") and not matching.has("listed_date", *WAITS):
        matching.infer("weeks_waited", profile)
