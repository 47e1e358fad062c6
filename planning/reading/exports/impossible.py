"""Data that cannot be true. It stops the fit, with its likely cause."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Ints, Mask
from planning.basics.errors import InputError, Question
from planning.reading.exports.columns import Columns, as_names
from planning.reading.exports.moments import operation_days
from planning.reading.exports.overlaps import overlapping_share
from planning.reading.exports.profiles import FEW_WORDS, Profile, share_where
from planning.tables.columns import quoted
from planning.tables.dates import moment_columns, with_day_and_month_exchanged
from planning.vocabulary.fields import OPERATION_DAYS, STAGES, STAY_ENDS

_FEW_ROWS = 5  # fewer faults are slips
_MANY_BACKWARDS = 0.1
_MANY_OVERLAPS, _FEW_OVERLAPS = 0.15, 0.03
_MANY_DIFFER = 0.05
_EXCHANGED = (
    "A spreadsheet has exchanged the day and the month wherever both are 12 or less, as it does with dates of another "
    "country. Export the file again, and do not open and save it in between."
)


class _Dates(NamedTuple):
    field: str
    days: Floats


# Dates


def refuse_impossible_dates(columns: Columns) -> None:
    """Stop if many stays end before they begin, or if day and month were exchanged."""
    operated = _operated(columns)
    dates = {field: _Dates(field, moments.days) for field, moments in columns.parsed.items()}
    pairs = [
        (dates.get("admission"), dates.get("discharge")),
        (dates.get("ward_start"), dates.get("ward_end")),
        (dates.get("admission"), operated),
        (operated, dates.get("discharge")),
    ]
    for first, second in pairs:
        if first and second:
            _refuse_backwards(columns, first, second)
    for stage in STAGES:
        _refuse_exchanged_times(columns, f"{stage}_start", f"{stage}_end")
    main = operated or dates.get("admission") or dates.get("ward_start")
    if main and columns.scale is None and _lie_scattered(main.days):
        raise InputError(
            f"{columns.location(main.field)}: the dates up to the 12th of a month lie in other months, or on other "
            f"weekdays, than the later ones. {_EXCHANGED}"
        )


def _operated(columns: Columns) -> _Dates | None:
    days = operation_days(columns)
    fields = [field for field in reversed(OPERATION_DAYS) if field in columns.parsed]
    return None if np.isnan(days).all() else _Dates(fields[0], days)


def _refuse_backwards(columns: Columns, first: _Dates, second: _Dates) -> None:
    slack = 1 if columns.has_own_origins else 0  # such a discharge may count to the midnight before it
    backwards, known = second.days < first.days - slack, ~np.isnan(first.days + second.days)
    share = share_where(backwards, known)
    if backwards.sum() < _FEW_ROWS or share < 0.01:
        return
    problem = (
        f'{columns.table.source}: in {backwards.sum():,} rows ({share:.0%}), "{columns.header(second.field)}" is '
        f'before "{columns.header(first.field)}". The first is row {columns.table.rows[backwards.argmax()]}.'
    )
    if columns.scale is None and _are_mended_by_exchange(first.days[backwards], second.days[backwards]):
        raise InputError(f"{problem} {_EXCHANGED}")
    if not (second.days > first.days).sum() > 0.1 * backwards.sum():
        raise _exchanged_columns(columns, problem, first.field, second.field)
    if share > _MANY_BACKWARDS:
        raise InputError(
            f"{problem} Either one of these columns is not what it was taken for, or the rows' cells have been "
            "sorted apart. Name the right column with --column, or export the file again."
        )


def _are_mended_by_exchange(first: Floats, second: Floats) -> bool:
    days = with_day_and_month_exchanged(second) - with_day_and_month_exchanged(first)
    return bool(((days >= 0) & (days < 60)).mean() > 0.7)


def _refuse_exchanged_times(columns: Columns, start: str, end: str) -> None:
    if start in columns.parsed and end in columns.parsed:
        hours = 24 * ((columns.parsed[end].times - columns.parsed[start].times) % 1)
        if (hours > 16).sum() >= _FEW_ROWS and share_where(hours > 16, hours > 0) > 0.8:
            problem = f'{columns.location(end)}: in most rows it is before "{columns.header(start)}".'
            raise _exchanged_columns(columns, problem, start, end)


def _exchanged_columns(columns: Columns, problem: str, first: str, second: str) -> Question:
    answers = [columns.answer(first, columns.header(second)), columns.answer(second, columns.header(first))]
    return Question(f"{problem} The two columns seem to have changed places.", answers=answers)


def _lie_scattered(days: Floats) -> bool:
    """Return whether the dates that could be exchanged fit the others far better when they are."""
    days = days[~np.isnan(days)]
    exchanged = with_day_and_month_exchanged(days)
    sure, doubtful = days[days == exchanged], days != exchanged
    if len(np.unique(sure)) < 10 or len(np.unique(days[doubtful])) < _FEW_ROWS:
        return False
    early, late = np.quantile(sure, (0.01, 0.99))
    usual_weekdays = np.bincount(sure.astype(np.int64) % 7, minlength=7) > 0.06 * len(sure)

    def share_out_of_place(own: Floats) -> float:
        return float(((own < early - 31) | (own > late + 31) | ~usual_weekdays[own.astype(np.int64) % 7]).mean())

    as_written = share_out_of_place(days[doubtful])
    return as_written > 0.2 and share_out_of_place(exchanged[doubtful]) < as_written / 3


# Rooms


def rooms_apart(columns: Columns, rows: pd.DataFrame) -> pd.Categorical:
    """Return the rooms, each under its site's name if two sites share names. Stop if cases overlap all the same."""
    rooms = rows.room.array
    judged = (~rows.cancelled & (rows.emergency != 1)).to_numpy()
    begins = np.where(judged, rows.anchor + rows.time, np.nan)
    ends = begins + rows.hours.to_numpy() / 24
    codes = rooms.codes.astype(np.int64)
    share = overlapping_share(codes, begins, ends)
    if "site" in columns.matching.named:
        return _under_site(columns, rooms)
    if (site := _site_of_twins(columns, codes, begins)) is not None:
        return _taken_for_sites(columns, site, rooms)
    if share < _MANY_OVERLAPS or share * (ends > begins).sum() < _FEW_ROWS:
        return rooms
    for profile in _possible_sites(columns):
        if overlapping_share(_within_sites(columns, profile, codes), begins, ends) < _FEW_OVERLAPS:
            return _taken_for_sites(columns, profile, rooms)
    columns.questions.add(
        f"{columns.location('room')}: {share:.0%} of the electives share their room with another at the same time. Two "
        "sites may have rooms of the same name, or this is a suite of rooms. Add a column for the site, or take the "
        "theatre as one pool of hours.",
        columns.answer("room", ""),
    )
    return rooms


def _within_sites(columns: Columns, site: Profile, rooms: Ints) -> Ints:
    """Return a number for each room of each site."""
    sites = as_names(columns.table.columns[site.column]).codes.astype(np.int64)
    return np.where(rooms < 0, -1, rooms * (sites.max() + 2) + sites + 1)


def _site_of_twins(columns: Columns, rooms: Ints, begins: Floats) -> Profile | None:
    """Return the column that is called a site, if it tells apart many cases that begin together in one room."""

    def share_of_twins(codes: Ints) -> float:
        return share_where(pd.DataFrame({"room": codes, "begins": begins}).duplicated().to_numpy(), known)

    known = (rooms >= 0) & ~np.isnan(begins)
    for profile in _possible_sites(columns):
        if profile.words.has("site") and share_of_twins(rooms) > _MANY_OVERLAPS:
            return profile if share_of_twins(_within_sites(columns, profile, rooms)) < _FEW_OVERLAPS else None
    return None


def _taken_for_sites(columns: Columns, site: Profile, rooms: pd.Categorical) -> pd.Categorical:
    columns.found["site"] = site.column
    columns.notes.append(
        f'Cases overlap in "{columns.header("room")}", but not within each "{site.header}", so those are taken for '
        "sites with rooms of their own."
    )
    return _under_site(columns, rooms)


def _possible_sites(columns: Columns) -> list[Profile]:
    """Return the columns that may be the site, the likeliest first."""
    if "site" in columns.matching.settled:
        return []
    varied = [profile for profile in columns.unused() if 1 < len(profile.counts) <= FEW_WORDS]
    named = [profile for profile in varied if profile.words.has("site")]
    few = [profile for profile in varied if len(profile.counts) <= 6]
    return named + sorted(few, key=lambda profile: len(profile.counts))


def _under_site(columns: Columns, rooms: pd.Categorical) -> pd.Categorical:
    sites, names = (pd.Series(own).astype(object) for own in (columns.names("site"), rooms))
    return pd.Categorical((sites + " " + names).fillna(names).str[:200])


# Duplicates


def refuse_duplicates_that_differ(columns: Columns, rows: pd.DataFrame) -> None:
    """Stop if many rows would count as repeats of an earlier one, though they tell of other stays."""
    if "ward_start" in columns.used:
        return
    shared = rows[(rows.key >= 0) & ~rows.cancelled & rows.anchor.notna()]
    shared = shared[shared.key.duplicated(keep=False)].assign(index=lambda own: own.index)
    first = shared.groupby(["key", "anchor", "time", "hours"], dropna=False)["index"].transform("first")
    repeats = first[first != first.index]
    if len(repeats) < max(_FEW_ROWS, _MANY_DIFFER * len(rows)):
        return
    some = repeats.iloc[:: len(repeats) // 2000 + 1]
    differing = {p.header: _differ(columns, p, some.index.to_numpy(), some.to_numpy()) for p in _about_stays(columns)}
    differ = np.any([np.zeros(len(some), dtype=bool), *differing.values()], axis=0)
    if differ.mean() * len(repeats) >= max(_FEW_ROWS, _MANY_DIFFER * len(rows)):
        headers = quoted(header for header, own in differing.items() if own.any())
        row, earlier = (columns.table.rows[side[differ.argmax()]] for side in (some.index, some.to_numpy()))
        raise InputError(
            f"{columns.table.source}: {len(repeats):,} rows have the identifier and the date of an earlier one, as "
            f"row {row} has of row {earlier}, but many differ from it in {headers}. If each is a spell in a ward, name "
            "its start and end with --column ward_start=... and ward_end=.... If they are different patients, leave "
            "the identifier out with --column admission_id= and --column patient=."
        )


def _about_stays(columns: Columns) -> list[Profile]:
    used = [columns.profile(field) for field in columns.used if field in {*STAY_ENDS, "ward"}]
    if "discharge" in columns.used:  # other dates are then of parts of the stay, such as episodes
        return used
    dates = [profile for profile in columns.unused() if profile.has_dates_of_care]
    return used + [profile for profile in dates if not profile.words.has("other")]


def _differ(columns: Columns, profile: Profile, rows: Ints, earlier: Ints) -> Mask:
    """Return where both rows have a value in a column, and not the same one. Dates are compared by the day."""
    both = columns.table.taking([*rows.tolist(), *earlier.tolist()])
    if profile.has_dates:
        values = moment_columns(both, {"": profile.column}, ask=False)[""].days
    else:
        codes = as_names(both.columns[profile.column]).codes
        values = np.where(codes < 0, np.nan, codes)
    return np.asarray(np.abs(values[: len(rows)] - values[len(rows) :]) > 0)
