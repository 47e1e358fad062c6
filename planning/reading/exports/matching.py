"""Which column gives which field, as far as the headers tell and the contents bear them out."""

import numpy as np

from planning.basics.arrays import Floats
from planning.reading.exports.layouts import StandardLayout
from planning.reading.exports.profiles import COMMON, EARLIEST_START_HOUR, Profile, days_between, median, profiles_of
from planning.tables.columns import Claims, with_own_names
from planning.tables.dates import Moments
from planning.tables.table import Table
from planning.vocabulary.fields import (
    CLOCK,
    IDENTIFIERS,
    NO_UNIT,
    OPERATION_ENDS,
    RIVALS,
    STAGES,
    Fields,
    lengths,
    synonyms,
)

# The fields that give a start and an end.
SPANS = {
    **{name: (f"{name}_start", f"{name}_end") for name in (*STAGES, "session", "icu", "ward")},
    "stay": ("admission", "discharge"),
}
_IN_ORDER = 0.8  # of the rows in which two moments differ


class ColumnMatching(Claims):
    """The columns of a table, with what each holds."""

    def __init__(self, table: Table, fields: Fields, standard: StandardLayout | None = None) -> None:
        super().__init__(table, fields, RIVALS)
        self.fields = fields
        self.standard = standard or StandardLayout()
        self.profiles = profiles_of(table)
        self.inferred: list[str] = []  # the fields that contents alone gave a column
        self.rivals: list[dict[str, Profile]] = []  # other columns that would have served some fields as well
        self.by_usual_headers: set[str] = set()
        self._clocks: dict[int, Profile] = {}  # by a column of dates: the one that has their times

    def has(self, *fields: str) -> bool:
        """Return whether one of these fields has a column."""
        return any(field in self.found for field in fields)

    def profile(self, field: str) -> Profile:
        return self.profiles[self.found[field]]

    def free(self, *unless: str) -> list[Profile]:
        """Return the columns that hold something and have no field yet, `unless` a word has one of these meanings."""
        taken = {*self.found.values(), *(clock.column for clock in self._clocks.values())}
        filled = [profile for profile in self.profiles if profile.counts]
        untaken = [profile for profile in filled if profile.column not in taken]
        return [profile for profile in untaken if not profile.words.has(*unless)]

    def fields_for(self, profile: Profile) -> list[str]:
        """Return the fields that a column has, or else those that its header's words would give it."""
        found = [field for field, column in self.found.items() if column == profile.column]
        if found:
            return found
        has_time_word = profile.words.has("date", "time")
        return [field for field in self.fields if self._fit(field, profile) == 1] if has_time_word else []

    def moments(self, profile: Profile) -> Moments:
        """Return a column's moments, with the times from the column beside it if they stand apart."""
        clock = self._clocks.get(profile.column)
        return Moments(profile.moments.days, clock.moments.times) if clock else profile.moments

    def gaps(self, first: Profile, second: Profile) -> Floats:
        """Return the days from one column to another, or the plain difference where both are mere numbers."""
        if first.is_timed and second.is_timed:
            return days_between(self.moments(first), self.moments(second))
        return second.numbers - first.numbers

    def examples(self, profile: Profile) -> list[str]:
        """Return a few of a column's commonest values, or none if they might identify a patient."""
        fields = {field for field, column in self.found.items() if column == profile.column}
        if fields.intersection(IDENTIFIERS) or profile.words.has("personal"):
            return []
        is_understood = bool(fields) or profile.is_written_as_moments
        if not is_understood and profile.may_identify and not profile.has_few_words:
            return []
        least = 1 if is_understood else COMMON
        return [text[:30] for text, count in profile.counts.most_common(3) if count >= least]

    def give(self, field: str, profile: Profile) -> None:
        self.found[field] = profile.column

    def infer(self, field: str, profile: Profile) -> None:
        self.give(field, profile)
        self.inferred.append(field)

    def infer_unless_found(self, field: str, profile: Profile) -> None:
        if field not in self.found:
            self.infer(field, profile)

    def move_span(self, span: str, other: str) -> None:
        """Give the columns of a start and an end to those of another span."""
        for field, new in zip(SPANS[span], SPANS[other], strict=True):
            self.found[new] = self.found.pop(field)

    def match_headers(self) -> None:
        """Give fields the columns that their headers show. What the user named has come first.

        1. A standard layout's own headers.
        2. The usual English headers.
        3. Any other header, by its words, if the column holds what the field needs.
        """
        own = {field: headers for field, headers in self.standard.columns.items() if field in self.fields}
        self.claim_headers(
            own, lambda field, column: bool(self.profiles[column].counts) and self._could_be(field, column)
        )
        if self.standard.is_plain:
            return
        self.claim_headers(with_own_names(synonyms(self.fields)), self._may_be)
        self.by_usual_headers = set(self.found)
        self._spot_start_times()
        self._pair_dates_with_times()
        for span in SPANS.values():
            self._match_span(*span)
        for field in sorted(self.fields, key=self._turn):
            self._match_single(field)

    def add_clocks(self) -> None:
        """Give the columns of times that belong to columns of dates their fields."""
        for field, column in list(self.found.items()):
            if field + CLOCK not in self.fields or not self.is_open(field + CLOCK):
                continue
            if clock := self._clocks.get(column) or self._clock_by_words(field):
                self.give(field + CLOCK, clock)

    def _could_be(self, field: str, column: int) -> bool:
        """Return whether a column holds what a field has in every hospital, whatever its header says."""
        profile = self.profiles[column]
        if field in ("ward", "room"):
            return not profile.is_new_in_each_row
        return not (field in IDENTIFIERS and profile.counts_from_one)

    def _may_be(self, field: str, column: int) -> bool:
        """Return whether a usual header can be believed: "Discharge" may stand over "Home" or "Died"."""
        profile = self.profiles[column]
        if not self._could_be(field, column):
            return False
        if self.fields[field].holds == "clock":
            return field.removesuffix(CLOCK) in self.found and profile.holds("clock")
        if self.fields[field].holds == "labels":
            is_admission = profile.has_dates and profile.words.has("admission")  # the Dutch "Opname" is no "op name"
            return not (profile.has_dates_of_care or is_admission)
        if not self.fields[field].is_timed or not profile.counts:
            return True
        is_tick = profile.counts.keys() == {"0", "1"}
        return not is_tick and any(map(str.isdigit, "".join(profile.counts)))

    def _spot_start_times(self) -> None:
        """Take a header such as "Operation time" for the start, if it stands over times of day and not durations."""
        field = f"operation_{NO_UNIT}"
        if field not in self.found or field in self.named:
            return
        profile = self.profile(field)
        if profile.words.has("time") and profile.is_timed and profile.usual_hour >= EARLIEST_START_HOUR:
            del self.found[field]
            self.found.setdefault("operation_start", profile.column)
            self.claim_headers({field: [usual for usual in self.fields[field].usual if not usual.endswith("time")]})

    def _pair_dates_with_times(self) -> None:
        """Find columns such as "Opnametijd" beside "Opnamedatum", whose headers differ only in those words."""
        dates_by_subject: dict[tuple[str, ...], int] = {}
        for profile in self.profiles:
            if profile.has_dates and not profile.moments.has_times:
                dates_by_subject.setdefault(_subject(profile), profile.column)
        for clock in self.free():
            if clock.has_times_of_day and clock.words.has("time") and _subject(clock) in dates_by_subject:
                self._clocks.setdefault(dates_by_subject[_subject(clock)], clock)

    def _clock_by_words(self, field: str) -> Profile | None:
        dates = self.profile(field)
        if not dates.has_dates or dates.moments.has_times:
            return None
        clocks = [p for p in self.free() if p.has_times_of_day]
        return next((clock for clock in clocks if self._fit(field, clock) == 1), None)

    def _fit(self, field: str, profile: Profile) -> float:
        return profile.words.fit(self.fields[field].rules, self.fields[field].beside)

    def _match_span(self, start: str, end: str) -> None:
        """Give a start and an end the best pair of columns that come in that order.

        A pair vouches for words that are not known, and for numbers that count from some origin.
        """
        if start not in self.fields or not (self.is_open(start) or self.is_open(end)):
            return
        has_rival = any(self.has(*group - {end}) for group in RIVALS if end in group)
        least = 1 if has_rival else 0.5
        options = []
        for first, first_fit in self._candidates(start, least):
            for second, second_fit in self._candidates(end, least):
                if self._come_in_order(first, second):
                    timed = self.moments(first).has_times
                    options.append(((first_fit + second_fit, timed), first, second))
        if options:
            best, first, second = max(options, key=lambda option: option[0])
            if self.fields[start].holds == "dates":
                self.rivals += [{start: one, end: other} for rank, one, other in options if rank[0] == best[0]]
            self.give(start, first)
            self.give(end, second)

    def _candidates(self, field: str, least: float) -> list[tuple[Profile, float]]:
        if not self.is_open(field):
            return [(self.profile(field), 1)] if field in self.found else []
        found = []
        for profile in self.free():
            is_suitable = profile.holds(self.fields[field].holds) or profile.has_numbers
            if is_suitable and (fit := self._fit(field, profile)) >= least:
                found.append((profile, fit))
        return found

    def _come_in_order(self, first: Profile, second: Profile) -> bool:
        gaps = self.gaps(first, second)
        if first is second or np.isnan(gaps).all():
            return False
        if first.has_only_times or second.has_only_times:
            return median(gaps) < 0.5
        if not (first.is_timed or median(gaps) > 1):  # as with two flags
            return False
        return bool((gaps > 0).sum() >= _IN_ORDER * (np.abs(gaps) > 0).sum())

    def _turn(self, field: str) -> int:
        """Return when a field picks among the other headers. The vaguer its words, the later."""
        if field in ("operation_date", "booked_date", "patient") or field.endswith(NO_UNIT):
            return 2
        return 1 if self.fields[field].holds != "identifiers" else 0

    def _match_single(self, field: str) -> None:
        """Give a field the first column whose words are all explained by it."""
        has_rival = any(self.has(*group) for group in RIVALS if field in group)
        if not self.is_open(field) or (has_rival and field not in SPANS["stay"]):
            return
        explained = [profile for profile in self.free() if self._fit(field, profile) == 1]
        fitting = [profile for profile in explained if self._suits(field, profile)]
        if fitting and field.endswith(NO_UNIT):
            field = field.replace(NO_UNIT, fitting[0].words.unit or NO_UNIT)
        if fitting and self.is_open(field):
            self.give(field, max(fitting, key=lambda profile: profile.moments.has_times and profile.has_dates))

    def _suits(self, field: str, profile: Profile) -> bool:
        if not profile.holds(self.fields[field].holds) or not self._could_be(field, profile.column):
            return False
        if field in OPERATION_ENDS & lengths("room", "operation"):
            return not profile.has_times_of_day and profile.words.unit not in ("days", "weeks")
        if field.endswith(NO_UNIT):  # a bare "Séjour" may be the number of the stay
            return bool(profile.words.unit) or profile.words.has("length") or not median(profile.numbers) > 1000
        return True


def _subject(profile: Profile) -> tuple[str, ...]:
    """Return what a column of dates or of times is about."""
    return tuple(profile.words.without("date", "time"))
