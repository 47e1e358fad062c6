"""Accounting for the columns that were not used. One that looks as if it mattered is told with what it would change."""

from collections.abc import Container

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
from planning.reading.exports.columns import Columns, as_names
from planning.reading.exports.inference.times import agrees_with
from planning.reading.exports.operations import likeliest_unit
from planning.reading.exports.profiles import COMMON, FEW_WORDS, Profile, median, sampled_rows, share_where
from planning.reading.exports.spells import PART_OF_STAY
from planning.tables.columns import quoted
from planning.vocabulary.fields import CLOCK, DAYS_PER_UNIT, IDENTIFIERS, OPERATION_ENDS

_MOST_TOLD = 12
_ADVICE = {
    "a status": "Its rows count as done: {parts}. Leave out those that were not with --exclude.",
    "an urgency": "Its values have: {parts}. If some are the emergencies, name it as the urgency with --column.",
    "a site": "All count as one hospital: {parts}. Keep one with --only.",
    "a ward": "It would not change the total, but divide it: {parts}. If it is the ward, name it with --column.",
}
_UNREADABLE = (
    "It looks like a date or a time, but its values could not be read as such, so beds or hours may be missing. Write "
    "them like 2027-01-31 08:30. Numbers count as times only beside a start or an end in the same unit."
)


def refuse_unused_names(columns: Columns) -> None:
    """Stop if the user named a column and it was not used."""
    unused = [field for field in columns.matching.named if field not in columns.used]
    if unused:
        raise InputError(*(f"{columns.location(f)}: it was named as {f}, but {_why_not(columns, f)}." for f in unused))


def _why_not(columns: Columns, field: str) -> str:
    described, profile = columns.matching.fields[field], columns.profile(field)
    if not profile.counts:
        return "it is empty"
    if described.is_timed and not (profile.is_timed or profile.has_numbers):
        return "it holds no dates or times. Name another column"
    if described.is_timed and not profile.is_timed:
        return "its numbers count as times only beside a start or an end in the same unit. Name that too"
    if described.holds == "lengths" and not profile.holds("lengths"):
        return "it holds no lengths. Name another column"
    if field in (*IDENTIFIERS, "urgency", "elective") or field.endswith(CLOCK):
        return "another column gives the same. Name only one"
    return "the other columns leave no use for it. An end needs its start, and a ward needs a stay. Name those too"


def unreadable_moments(columns: Columns) -> list[str]:
    """Return the headers that name a date or a time of care, over values that could not be read as such."""
    found = []
    for profile in columns.unused():
        fields = [columns.matching.fields[field] for field in columns.matching.fields_for(profile)]
        is_meant = any(field.is_timed for field in fields)
        if is_meant and not profile.is_timed and len(profile.counts) > FEW_WORDS:
            found.append(profile.header)
    return found


def may_be_operation_length(profile: Profile) -> str | None:
    """Return the unit in which a column may be the operations' length, if its header and its values both allow."""
    words, typical = profile.words, median(profile.numbers[profile.numbers > 0])
    if not words.has("length", "time", "seconds", "minutes", "hours") or not profile.has_numbers:
        return None
    if words.has("other", "personal", "wait", "stay", "visit", "icu", "start", "end", "admission", "discharge"):
        return None
    unit = words.unit or likeliest_unit(typical)
    return unit if 8 / 1440 < typical * DAYS_PER_UNIT[unit] < 0.5 else None


class Unused:
    """The unused columns of a main file, beside what its rows came to."""

    def __init__(self, columns: Columns, rows: pd.DataFrame, spells: pd.DataFrame | None, days: float) -> None:
        self._columns = columns
        self._days = days
        self._unreadable = unreadable_moments(columns)
        done = rows.kept & ~rows.cancelled
        self._rows = rows[["anchor"]].where(done)
        self._rows["anchor"] += columns.days_moved_back  # as in the cells that it is set beside
        self._rows["hours"] = rows.hours.where(done)
        self._rows["nights"] = _nights(rows, spells).where(done)
        self._sample = self._rows.iloc[sampled_rows(columns.table)]

    @property
    def dates(self) -> list[str]:
        """The headers of those that hold dates, and so might have given a stay."""
        dated = [profile for profile in self._columns.unused() if profile.has_dates]
        near = [profile.header for profile in dated if self._may_bound_a_stay(profile)]
        return near + unreadable_moments(self._columns)

    def _may_bound_a_stay(self, profile: Profile) -> bool:
        """Return whether a column's dates lie near the operations, and on other days than those."""
        apart = np.abs(profile.moments.days - self._sample.anchor.to_numpy())
        if np.isnan(apart).all():
            return profile.has_dates_of_care
        return median(apart) < 60 and (apart > 0).sum() > 0.05 * profile.filled.sum()

    def notes(self) -> list[str]:
        """Return a note for each column that looks as if it mattered, and one that lists the rest."""
        told = {p.header: effect for p in self._columns.unused() if (effect := self._effect(p))}
        told = dict(list(told.items())[:_MOST_TOLD])
        notes = [f'"{header}" was not used. {effect}' for header, effect in told.items()]
        return [*self._about_unknown_statuses(), *notes, *listed(self._columns, but=told.keys())]

    def _about_unknown_statuses(self) -> list[str]:
        columns = self._columns
        if not columns.unknown_statuses or len(columns.profile("status").counts) < 2:
            return []
        parts = self._parts(columns.profile("status"), columns.unknown_statuses)
        advice = _ADVICE["a status"].format(parts=parts)
        return [f'"{columns.header("status")}" has words that are not known. {advice}'] if parts else []

    def _effect(self, profile: Profile) -> str | None:
        matching = self._columns.matching
        identifies = any(matching.found.get(field) == profile.column for field in IDENTIFIERS)
        if not profile.counts or identifies or profile.words.has("personal"):
            return None
        if profile.is_written_as_moments:
            return self._as_moment(profile)
        if profile.header in self._unreadable:
            return _UNREADABLE
        if kind := self._looks_like(profile):
            parts = self._parts(profile, list(profile.counts))
            return f"It looks like {kind}. {_ADVICE[kind].format(parts=parts)}" if parts else None
        return self._as_length(profile)

    def _looks_like(self, profile: Profile) -> str | None:
        words = profile.words
        if len(profile.counts) < 2 or not profile.holds("labels") or words.has("other", "length") or words.unit:
            return None
        if words.has("status", "cancel", "done") or "cancelled" in profile.shares_by_meaning("status"):
            return "a status"
        if words.has("urgency"):
            return "an urgency"
        if words.has("site") and not words.has("admission", "discharge"):
            return "a site"
        has_ward_names = profile.shares_by_meaning("ward").get(None, 0) < 0.5
        return "a ward" if words.has("ward", "icu") or has_ward_names else None

    def _parts(self, profile: Profile, values: list[str]) -> str:
        """Return what the rows of the commonest of these values come to."""
        names = as_names(self._columns.table.columns[profile.column])
        values = list(as_names(values).categories)
        totals = self._rows.groupby(names, observed=True).agg(
            size=("hours", "size"), hours=("hours", "sum"), nights=("nights", "sum")
        )
        shown = totals[totals.index.isin(values) & (totals["size"] >= COMMON)].nlargest(4, "size")
        return "; ".join(
            f'"{own.Index}" {self._amounts(own.size, own.hours, own.nights)}' for own in shown.itertuples()
        )

    def _amounts(self, rows: int, hours: float, nights: float) -> str:
        amounts = {"theatre hours a day": hours / self._days, "beds": nights / self._days}
        told = [f"{amount:,.1f} {unit}" for unit, amount in amounts.items() if amount]
        return " and ".join(told) or f"{rows:,} rows"

    def _daily(self, values: Floats | pd.Series) -> float:
        """Return what values of the sample come to on a day of the whole log."""
        return float(np.nansum(values)) * len(self._rows) / len(self._sample) / self._days

    def _as_moment(self, profile: Profile) -> str | None:
        """Return what a column of dates would give as the end or the start of a stay, if it lies near enough."""
        columns, days = self._columns, profile.moments.days
        if any(
            share_where(days == columns.profile(field).moments.days, profile.filled) > 0.98 for field in columns.used
        ):
            return None
        nights, beds = days - self._sample.anchor.to_numpy(), self._daily(self._sample.nights)
        if 0 <= median(nights) < 60 and (after := self._daily(nights.clip(min=0))):
            return f"As the discharge, it would give {after:,.1f} beds from then on, beside {beds:,.1f} now."
        if -14 < median(nights) <= 0 and (before := self._daily(-nights.clip(max=0))):
            return f"As the admission, it would add up to {before:,.1f} beds to the {beds:,.1f}."
        return None

    def _as_length(self, profile: Profile) -> str | None:
        """Return what a length would give, if the log has no other of its kind or the header calls it a stay."""
        sample, words = self._sample, profile.words
        if not profile.has_numbers or words.has("other", "wait"):
            return None
        if (unit := may_be_operation_length(profile)) and not self._columns.used.keys() & OPERATION_ENDS:
            daily = self._daily(24 * profile.numbers * DAYS_PER_UNIT[unit])
            return f"As the operations' {unit}, it would give {daily:,.1f} theatre hours a day."
        is_stay = words.has("stay", "icu") or (words.unit == "days" and not sample.nights.any())
        if not is_stay or agrees_with(profile.numbers, sample.nights.to_numpy()) or words.has("number"):
            return None
        unit = words.unit or "days"
        beds = self._daily(profile.numbers * DAYS_PER_UNIT[unit])
        return (
            f"As {unit} in a bed, it would give {beds:,.1f} beds, against {self._daily(sample.nights):,.1f} in all now."
        )


def _nights(rows: pd.DataFrame, spells: pd.DataFrame | None) -> pd.Series:
    """Return about how many nights each row stands for. A patient's rows share their nights in the transfers."""
    if spells is None:
        return pd.Series(0.0, index=rows.index)
    spells = spells[(spells.layer < PART_OF_STAY) & ~spells.bad]
    nights = spells.end - spells.start
    if not (spells.row < 0).any():
        return nights.groupby(spells.row).sum().reindex(rows.index, fill_value=0.0)
    by_key = nights[(spells.row < 0) & (spells.key >= 0)].groupby(spells.key).sum()
    return (rows.key.map(by_key) / rows.key.map(rows.key.value_counts())).fillna(0.0)


def listed(columns: Columns, but: Container[str] = ()) -> list[str]:
    """Return the note that lists a file's unused columns, if it has any."""
    headers = [profile.header for profile in columns.unused() if profile.header not in but]
    return [f"Columns of {columns.table.source} that were not used: {quoted(headers)}."] if headers else []
