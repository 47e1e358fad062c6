"""Accounting for the columns that were not used. One that looks as if it mattered is told with what it would change."""

from collections.abc import Container

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
from planning.records.exports.columns import Columns, as_names
from planning.records.exports.inference import agrees_with
from planning.records.exports.operations import likeliest_unit
from planning.records.exports.profiles import COMMON, Profile, median, sampled_rows
from planning.records.exports.spells import PART_OF_STAY
from planning.records.exports.words import urgencies_by_weekends
from planning.records.vocabulary.fields import CLOCK, DAYS_PER_UNIT, IDENTIFIERS, OPERATION_ENDS
from planning.tables.columns import quoted

_MOST_TOLD = 12
_ADVICE = {
    "a status": "Its rows count as done: {parts}. Leave out those that were not with --exclude.",
    "an urgency": "Its values have: {parts}. If some are the emergencies, name it as the urgency with --column.",
    "a site": "All count as one hospital: {parts}. Keep one with --only.",
    "a ward": "It would not change the total, but divide it: {parts}. If it is the ward, name it with --column.",
}


def refuse_unused_names(columns: Columns) -> None:
    """Stop if the user named a column and it was not used."""
    unused = [field for field in columns.matching.named if field not in columns.used]
    if unused:
        raise InputError(*(f"{columns.place(f)}: it was named as {f}, but {_why_not(columns, f)}." for f in unused))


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


def may_be_operation_length(profile: Profile) -> str | None:
    """Return the unit in which a column may be the operations' length, if its header and its values both allow."""
    words, typical = profile.words, median(profile.numbers[profile.numbers > 0])
    if not words.has("length", "time", "seconds", "minutes", "hours") or not profile.has_numbers:
        return None
    if words.has("other", "personal", "wait", "stay", "icu", "start", "end", "admission", "discharge"):
        return None
    unit = words.unit or likeliest_unit(typical)
    return unit if 8 / 1440 < typical * DAYS_PER_UNIT[unit] < 0.5 else None


class Unused:
    """The unused columns of a main file, beside what its rows came to."""

    def __init__(self, columns: Columns, rows: pd.DataFrame, spells: pd.DataFrame | None, days: float) -> None:
        self._columns = columns
        self._days = days
        done = rows.kept & ~rows.cancelled
        self._rows = rows[["anchor", "time"]].where(done)
        self._rows["hours"] = rows.hours.where(done)
        self._rows["nights"] = _nights(rows, spells).where(done)
        self._sample = self._rows.iloc[sampled_rows(columns.table)]

    @property
    def dates(self) -> list[str]:
        """The headers of those that hold dates, and so might have given a stay."""
        dated = [profile for profile in self._columns.unused() if profile.has_dates and not profile.has_numbers]
        return [profile.header for profile in dated if self._may_bound_a_stay(profile)]

    def _may_bound_a_stay(self, profile: Profile) -> bool:
        """Return whether a column's dates lie near the operations, and on other days than those."""
        apart = np.abs(profile.moments.days - self._sample.anchor.to_numpy())
        if np.isnan(apart).all():
            return not profile.words.has("personal")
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
        if kind := self._looks_like(profile):
            parts = self._parts(profile, list(profile.counts))
            return f"It looks like {kind}. {_ADVICE[kind].format(parts=parts)}" if parts else None
        return self._as_length(profile)

    def _looks_like(self, profile: Profile) -> str | None:
        words = profile.words
        if len(profile.counts) < 2 or not profile.holds("labels") or words.has("other", "length") or words.unit:
            return None
        signs = {
            "a status": words.has("status", "cancel", "done") or "cancelled" in profile.shares_by_meaning("status"),
            "an urgency": words.has("urgency") or self._parts_the_week(profile),
            "a site": words.has("site"),
            "a ward": words.has("ward", "icu") or profile.shares_by_meaning("ward").get(None, 0) < 0.5,
        }
        return next((kind for kind, holds in signs.items() if holds), None)

    def _parts_the_week(self, profile: Profile) -> bool:
        has_urgency = "urgency" in self._columns or "elective" in self._columns
        if has_urgency or len(profile.counts) > 6:
            return False
        return bool(urgencies_by_weekends(profile.cells, self._sample.anchor.to_numpy()))

    def _parts(self, profile: Profile, values: list[str]) -> str:
        """Return what the rows of the commonest of these values come to."""
        names = as_names(self._columns.table.columns[profile.column])
        totals = self._rows.groupby(names, observed=True).agg(
            size=("hours", "size"), hours=("hours", "sum"), nights=("nights", "sum")
        )
        shown = totals[totals.index.isin(values) & (totals["size"] >= COMMON)].nlargest(4, "size")
        return "; ".join(
            f'"{own.Index}" {self._amounts(own.size, own.hours, own.nights)}' for own in shown.itertuples()
        )

    def _amounts(self, rows: int, hours: float, nights: float) -> str:
        amounts = {"theatre hours a day": hours / self._days, "beds": nights / self._days}
        return " and ".join(f"{amount:,.1f} {unit}" for unit, amount in amounts.items() if amount) or f"{rows:,} rows"

    def _daily(self, values: Floats | pd.Series) -> float:
        """Return what values of the sample come to on a day of the whole log."""
        return float(np.nansum(values)) * len(self._rows) / len(self._sample) / self._days

    def _as_moment(self, profile: Profile) -> str:
        sample, (days, times) = self._sample, profile.moments
        nights = days - sample.anchor.to_numpy()
        hours = 24 * (np.nan_to_num(nights) + times - sample.time.to_numpy())
        if profile.moments.has_times and abs(median(hours)) < 12 and not (np.abs(nights) >= 1).mean() > 0.1:
            return self._as_time_of_operation(hours)
        if not profile.has_dates:
            return "It holds times without dates, and beds count by the night, so it changes no beds."
        if np.isnan(nights).all():
            return "It holds dates, in rows that have no other."
        beds = self._daily(sample.nights)
        if 0 <= median(nights) < 60:
            as_discharge = self._daily(nights.clip(min=0))
            return f"As the discharge, it would give {as_discharge:,.1f} beds from then on, beside {beds:,.1f} now."
        if -14 < median(nights) < 0:
            return (
                f"As the admission, it would add up to {self._daily(-nights.clip(max=0)):,.1f} beds to the {beds:,.1f}."
            )
        return f"Its dates lie about {abs(median(nights)):,.0f} days from the stay, so it changes no beds or hours."

    def _as_time_of_operation(self, since_start: Floats) -> str:
        hours = self._sample.hours.to_numpy()
        if 0 <= median(since_start) <= median(hours):
            return "Its times lie within the operations, so it changes no beds or hours."
        side, longer = ("start", hours - since_start) if median(since_start) < 0 else ("end", since_start)
        daily = self._daily(np.where(np.isnan(longer), hours, longer))
        now = self._daily(hours)
        return f"As the operations' {side}, it would give {daily:,.1f} theatre hours a day, and not {now:,.1f}."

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
