"""Giving fields the columns whose headers do not tell, by how their contents make sense together."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.basics.names import fold
from planning.records.exports.matching import SPANS, ColumnMatching
from planning.records.exports.overlaps import most_at_once, overlapping_share
from planning.records.exports.profiles import Profile, days_between, median, share_where
from planning.tables.dates import Moments
from planning.vocabulary import meaning_of
from planning.vocabulary.fields import (
    DAYS_PER_UNIT,
    IDENTIFIERS,
    NO_UNIT,
    OPERATION_DAYS,
    OPERATION_ENDS,
    STAGES,
    STAY_ENDS,
)

# A header with one of these meanings is about something else than an operation or a stay.
_ELSEWHERE = (
    *("other", "personal", "planned", "listed", "wait", "due", "referral", "cancel", "session", "icu", "anaesthesia"),
    *("before_operation", "after_operation", "number"),
)
_SHORTEST_OPERATION, _LONGEST_OPERATION = 10 / 1440, 8 / 24  # days, typically
_LONGEST_STAY_DAYS, _MOST_DAYS_BEFORE = 30, 2  # typically
_NEARLY_ALL = 0.9
_MOST_COLUMNS = 20  # that are tried in pairs


class Pair(NamedTuple):
    start: Profile
    end: Profile
    gaps: Floats  # days
    overnight: float  # the share of rows in which the end is on a later date

    @property
    def rows(self) -> int:
        """The number of rows that have both."""
        return int((~np.isnan(self.gaps)).sum())


def infer_cases(matching: ColumnMatching, explained: set[str]) -> None:
    """Complete the reading of a log. `explained` are the folded words whose urgency the user gave.

    Times come first, since the other columns are judged by them.
    """
    _sort_out_plain_pair(matching)
    if not matching.standard.name:
        _infer_operation(matching)
        _infer_stay(matching)
        _infer_date(matching)
    _infer_stay_length(matching)
    _infer_days_of_stay(matching)
    _infer_status(matching)
    _infer_reason(matching)
    _infer_urgency(matching, explained)
    _infer_spells(matching)
    _infer_room(matching)


def infer_transfers(matching: ColumnMatching) -> None:
    """Complete the reading of a file that has a row for each spell."""
    if pairs := [pair for pair in _pairs(matching, "ward") if _may_be_stay(pair)]:
        _take(matching, "ward", min(pairs, key=lambda pair: np.nanmean(pair.gaps)))
    _infer_spells(matching)
    labels = [profile for profile in _labels(matching) if not profile.has_numbers]
    unexplained = [profile for profile in labels if not any(profile.words.meanings)]
    if matching.is_open("ward") and len(unexplained) == 1:
        matching.infer("ward", unexplained[0])


def _labels(matching: ColumnMatching, *unless: str) -> list[Profile]:
    return [profile for profile in matching.free("other", "personal", *unless) if profile.holds("labels")]


# Times


def _pair(matching: ColumnMatching, start: Profile, end: Profile) -> Pair:
    nights = end.moments.days - start.moments.days
    return Pair(start, end, matching.gaps(start, end), share_where(nights >= 1, ~np.isnan(nights)))


def _pairs(matching: ColumnMatching, span: str) -> list[Pair]:
    """Return the pairs of columns that come in order, and that would complete a span."""
    start, end = SPANS[span]
    if not matching.is_open(end) or not (matching.is_open(start) or matching.has(start)):
        return []
    unexplained = _unexplained_moments(matching)
    if matching.has(start):
        columns = [(matching.profile(start), profile) for profile in unexplained]
    else:
        columns = list(permutations(unexplained, 2))
    pairs = [_pair(matching, *both) for both in columns if both[0].is_timed]
    return [pair for pair in pairs if (pair.gaps > 0).sum() > 0.8 * (np.abs(pair.gaps) > 0).sum()]


def _unexplained_moments(matching: ColumnMatching, *unless: str) -> list[Profile]:
    """Return the free columns of dates or times whose headers do not set them aside."""
    timed = [profile for profile in matching.free(*_ELSEWHERE, *unless) if profile.is_timed]
    return [profile for profile in timed if not _may_be_serial_numbers(profile)][:_MOST_COLUMNS]


def _may_be_serial_numbers(profile: Profile) -> bool:
    return profile.has_numbers and not profile.moments.has_times and profile.variety > _NEARLY_ALL


def _take(matching: ColumnMatching, span: str, pair: Pair) -> None:
    for field, profile in zip(SPANS[span], (pair.start, pair.end), strict=True):
        matching.infer_unless_found(field, profile)


def _sort_out_plain_pair(matching: ColumnMatching) -> None:
    """Tell by their distance whether a plain "In" and "Out", or "Start" and "End", are a spell or an operation."""
    for found, meant in (("operation", "ward"), ("ward", "room")):
        start, end = SPANS[found]
        if start in matching.named or matching.has(*SPANS[meant]) or not (matching.has(start) and matching.has(end)):
            continue
        pair = _pair(matching, matching.profile(start), matching.profile(end))
        if _is_rather(meant, pair, matching):
            for field, other in zip(SPANS[found], SPANS[meant], strict=True):
                matching.move(field, other)


def _is_rather(span: str, pair: Pair, matching: ColumnMatching) -> bool:
    overnight = pair.overnight > 0.25
    if span == "ward":
        return overnight
    is_plain = not pair.start.words.has("ward", "transfer", "visit") and not matching.standard.name
    has_times = matching.moments(pair.start).has_times or not pair.start.is_timed
    return is_plain and has_times and not overnight and not matching.has("ward")


def _infer_operation(matching: ColumnMatching) -> None:
    """Take the widest pair of times that lie a few hours apart, by day, and within the stay if that is known."""
    if matching.has(*OPERATION_ENDS):
        return
    span = next((stage for stage in STAGES if matching.has(f"{stage}_start")), "room")
    pairs = [pair for pair in _pairs(matching, span) if _may_be_operation(matching, pair)]
    alike = [pair for pair in pairs if pair.start.has_dates == pair.end.has_dates]  # a clock time fits any date
    pairs = sorted(alike or pairs, key=lambda pair: -median(pair.gaps))
    if not pairs:
        return
    widest = median(pairs[0].gaps)
    # Where all go home the same day, the widest pair is the stay.
    far_shorter = [pair for pair in pairs if 2.5 * median(pair.gaps) < widest]
    inner = [pair for pair in far_shorter if _within(pair, pairs[0])]
    _take(matching, span, inner[0] if inner and widest > 4 / 24 else pairs[0])


def _within(inner: Pair, outer: Pair) -> bool:
    before = median(days_between(outer.start.moments, inner.start.moments))
    after = median(days_between(inner.end.moments, outer.end.moments))
    return 0 < before < 0.5 and 0 < after < 0.5


def _may_be_operation(matching: ColumnMatching, pair: Pair) -> bool:
    start, known = matching.moments(pair.start), ~np.isnan(pair.gaps)
    if not (start.has_times and matching.moments(pair.end).has_times):
        return False
    is_short = share_where((pair.gaps >= 0) & (pair.gaps < 16 / 24), known) > 0.95
    by_day = share_where((start.times > 6 / 24) & (start.times < 18 / 24), known) > 0.6
    if matching.has("admission") and median(matching.gaps(matching.profile("admission"), pair.start)) < 0:
        return False
    return is_short and by_day and _SHORTEST_OPERATION < median(pair.gaps) < _LONGEST_OPERATION


def _may_be_stay(pair: Pair) -> bool:
    return pair.start.has_dates and pair.end.has_dates and 0 < float(np.nanmean(pair.gaps)) < _LONGEST_STAY_DAYS


def _infer_stay(matching: ColumnMatching) -> None:
    """Take a pair of dates around the operation: the one that a length agrees with, or else the tightest."""
    if matching.has("ward_start", "ward_end") or "ward_start" in matching.settled:
        return
    pairs = list(filter(_may_be_stay, _pairs(matching, "stay")))
    measured = [pair for pair in pairs if _has_its_length(matching, pair)]
    if measured or matching.has(*STAY_ENDS):
        pairs = measured
    operated = operation_moments(matching)
    if np.isnan(operated.days).all():
        pairs = [pair for pair in pairs if pair.overnight > 0.1]
        pairs.sort(key=lambda pair: -np.nanmean(pair.gaps))  # any date in between is the operation's
    else:
        pairs = _around_the_operation(matching, pairs, operated)
    if not pairs:
        return
    fullest = max(pair.rows for pair in pairs)
    best = next(pair for pair in pairs if pair.rows > 0.8 * fullest)
    if np.isnan(operated.days).all() and _may_end_at_the_operation(matching, best):
        matching.infer_unless_found("admission", best.start)
        matching.infer("operation_date", best.end)
    else:
        _take(matching, "stay", best)


def _has_its_length(matching: ColumnMatching, pair: Pair) -> bool:
    return any(agrees_with(profile.numbers, pair.gaps) for profile in matching.profiles)


def _around_the_operation(matching: ColumnMatching, pairs: list[Pair], operated: Moments) -> list[Pair]:
    """Return the pairs that may be the stay, the likeliest first. The operation's own date is no discharge."""

    def unlikeliness(pair: Pair) -> tuple[bool, bool, float]:
        return pair.overnight < 0.1, _is_day_of(pair.start, operated), float(np.nanmean(pair.gaps))

    around = [pair for pair in pairs if _lies_around(matching, pair, operated)]
    return sorted((pair for pair in around if not _is_day_of(pair.end, operated)), key=unlikeliness)


def _is_day_of(profile: Profile, operated: Moments) -> bool:
    """Return whether a column has the date of each operation, and no time of its own."""
    days = profile.moments.days
    return not profile.moments.has_times and share_where(days == operated.days, ~np.isnan(days + operated.days)) > 0.97


def _may_end_at_the_operation(matching: ColumnMatching, pair: Pair) -> bool:
    """Return whether two dates lie as close as an admission and its operation. Stays have a longer tail."""
    is_close = share_where(pair.gaps <= _MOST_DAYS_BEFORE, ~np.isnan(pair.gaps)) > 0.97 and median(pair.gaps) < 1
    return is_close and matching.is_open("operation_date") and not matching.has(*STAY_ENDS)


def _lies_around(matching: ColumnMatching, pair: Pair, operated: Moments) -> bool:
    before = days_between(matching.moments(pair.start), operated)
    after = days_between(operated, matching.moments(pair.end))
    inside = share_where((before >= 0) & (after >= 0), ~np.isnan(before + after))
    return inside > 0.8 and median(before) <= _MOST_DAYS_BEFORE


def _infer_date(matching: ColumnMatching) -> None:
    """Take the one date that is left for the operation's, if the log has operations and they have no date."""
    if not matching.is_open("operation_date") or not matching.has(*OPERATION_ENDS):
        return
    dates = [profile for profile in _unexplained_moments(matching, "admission", "discharge") if profile.has_dates]
    operated = operation_moments(matching)
    if not np.isnan(operated.days).all():
        # A date beside the times is worth having, since cancelled rows have nothing else.
        same = [profile for profile in dates if _is_day_of(profile, operated)]
        if same:
            matching.infer("operation_date", max(same, key=lambda profile: profile.filled.sum()))
        return
    if matching.has("admission"):
        dates = [p for p in dates if 0 <= median(matching.gaps(matching.profile("admission"), p)) <= _MOST_DAYS_BEFORE]
    if len(dates) == 1:
        matching.infer("operation_date", dates[0])


def operation_moments(matching: ColumnMatching) -> Moments:
    """Return when the operations of the sample began, as far as the columns that have a field say."""
    days = times = np.full(len(matching.profiles[0].cells), np.nan)
    for field in filter(matching.has, OPERATION_DAYS):
        moments = matching.moments(matching.profile(field))
        days = np.where(np.isnan(days), moments.days, days)
        if moments.has_times:
            times = np.where(np.isnan(times), moments.times, times)
    return Moments(days, times)


def agrees_with(numbers: Floats, days: Floats) -> str | None:
    """Return the unit in which numbers are these lengths, row by row, give or take a day or a tenth."""
    both = ~np.isnan(numbers + days)
    if both.sum() < 5 or not np.ptp(days[both]) > 0:
        return None
    slack = np.maximum(0.1 * days, min(1.01, np.ptp(days[both]) / 3))
    for unit, size in DAYS_PER_UNIT.items():
        is_close = share_where(np.abs(numbers * size - days) <= slack, both) > _NEARLY_ALL
        if is_close and np.ptp(numbers[both]) * size > np.ptp(days[both]) / 2:
            return unit
    return None


def _infer_stay_length(matching: ColumnMatching) -> None:
    """Leave out a plain "Duration" that agrees with admission and discharge, since it shows no operation."""
    field = f"operation_{NO_UNIT}"
    if not matching.has(field) or field in matching.named or matching.profile(field).words.without("length"):
        return
    for start, end in (SPANS["ward"], SPANS["stay"]):
        if matching.has(field) and matching.has(start) and matching.has(end):
            pair = _pair(matching, matching.profile(start), matching.profile(end))
            if pair.overnight > 0.1 and agrees_with(matching.profile(field).numbers, pair.gaps):
                del matching.found[field]


def _infer_days_of_stay(matching: ColumnMatching) -> None:
    """Take a plain "Days" for the length of a stay that has a start and no end."""
    if not matching.has("admission", "ward_start") or matching.has("ward_end", *STAY_ENDS):
        return
    for profile in matching.free():
        is_plain = profile.words.unit == "days" and not profile.words.without("days", "length", "number")
        if is_plain and profile.has_numbers and matching.is_open("total_days"):
            matching.infer("total_days", profile)


# Words


def _untimed(matching: ColumnMatching) -> Mask | None:
    """Return the rows of the sample that were to have an operation and show no length of one."""
    if not matching.has(*OPERATION_ENDS):
        return None
    timed = np.any([_says_something(matching.profile(f)) for f in OPERATION_ENDS if matching.has(f)], axis=0)
    admitted = [matching.profile(field).filled for field in ("admission", "ward_start") if matching.has(field)]
    has_date = ~np.isnan(operation_moments(matching).days)
    return np.asarray(~timed & (has_date | ~np.any(admitted, axis=0)))


def _says_something(profile: Profile) -> Mask:
    return np.asarray(profile.filled & (profile.numbers != 0))


def words_of_untimed_rows(cells: pd.Series, untimed: Mask) -> list[str]:
    """Return the words whose rows have no times, if they are most such rows and the other words' rows have times."""
    rows = pd.Series(untimed).groupby(cells.to_numpy()).agg(["mean", "sum", "size"])
    marked = rows[(rows["mean"] >= _NEARLY_ALL) & (rows.index != "")]
    others = rows.drop(marked.index)
    if marked["sum"].sum() < 3 or others["sum"].sum() > 0.2 * others["size"].sum() or others.empty:
        return []
    return list(marked.index)


def _infer_status(matching: ColumnMatching) -> None:
    """Take the column that has words for a cancellation, or else the one whose words mark the rows without times."""
    if matching.has("cancelled") or {"status", "cancelled"} & matching.settled:
        return
    candidates = [profile for profile in matching.free("personal", "other", "reason") if profile.has_few_words]
    if matching.has("status"):
        candidates.insert(0, matching.profile("status"))
    found = list(filter(_names_cancellations, candidates))
    if not found and (untimed := _untimed(matching)) is not None:
        found = [profile for profile in candidates if _marks(profile, untimed)]
    if found and matching.found.get("status") != found[0].column:
        matching.infer("status", found[0])


def _names_cancellations(profile: Profile) -> bool:
    shares = profile.shares_by_meaning("status")
    is_plain = any("cancel" in fold(text) for text in profile.counts)
    return "cancelled" in shares and (is_plain or shares.get(None, 0) < 0.2)


def _marks(profile: Profile, untimed: Mask) -> bool:
    cells = pd.Series(profile.cells)
    marked = cells.isin(words_of_untimed_rows(cells, untimed)).to_numpy()
    return share_where(marked, untimed) > 0.7


def _infer_reason(matching: ColumnMatching) -> None:
    """Take a column of reasons that is filled only in the rows without times."""
    untimed = _untimed(matching)
    if untimed is None or not matching.is_open("cancellation_reason"):
        return
    for profile in matching.free():
        may_be = profile.words.has("reason") or (matching.has("status", "cancelled") and profile.has_few_words)
        if may_be and not profile.is_timed and share_where(untimed, profile.filled) > _NEARLY_ALL:
            matching.infer("cancellation_reason", profile)
            return


def _infer_urgency(matching: ColumnMatching, explained: set[str]) -> None:
    """Take a column of urgencies under any header, unless the one that its header shows can be understood."""
    if {"urgency", "elective"} & matching.settled or matching.standard.columns.get("urgency"):
        return
    field = next(filter(matching.has, ("urgency", "elective")), None)
    if field and _understood_share(matching.profile(field)) > 0.5:
        return
    candidates = [matching.profile("priority")] if matching.has("priority") else []
    if field and explained.intersection(map(fold, matching.profile(field).counts)):
        return
    candidates += [profile for profile in matching.free() if profile.has_few_words]
    found = [profile for profile in candidates if explained.intersection(map(fold, profile.counts))]
    found += [profile for profile in candidates if _holds_urgencies(matching, profile)]
    is_vague = field is not None and not matching.profile(field).words.has("urgency", "planned", "admission")
    if field and (found or (is_vague and _is_about_something_else(matching.profile(field)))):
        del matching.found[field]
    if found:
        matching.infer("urgency", found[0])


def _understood_share(profile: Profile) -> float:
    return 1 - min(profile.shares_by_meaning(table).get(None, 0) for table in ("urgency", "tick"))


def _is_about_something_else(profile: Profile) -> bool:
    """Return whether a column such as "Type" has real words, of which none is an urgency."""
    return _understood_share(profile) == 0 and all(len(text) > 3 for text in profile.counts)


def _holds_urgencies(matching: ColumnMatching, profile: Profile) -> bool:
    if not profile.has_few_words or profile.words.has("other", "personal"):
        return False
    names_it = profile.words.has("urgency") or (profile.words.has("admission") and profile.words.has("type"))
    if profile.has_numbers and not names_it:
        return False
    urgent = [fold(text) for text in profile.counts if meaning_of("urgency", text) == "emergency"]
    if matching.has("listed_date"):  # "Urgent" is then a priority on the waiting list
        urgent = [word for word in urgent if not word.startswith(("urgent", "dringlich"))]
    is_known = profile.shares_by_meaning("urgency").get(None, 0) <= 1 - _NEARLY_ALL
    is_other_field = not matching.is_free(profile.column) or matching.has("urgency", "elective")
    if is_known and urgent:
        return True
    return names_it and not is_other_field and 1 < len(profile.counts) < 5


# Spells and rooms


def _infer_spells(matching: ColumnMatching) -> None:
    """Find the identifier by which spells join end to end, and the ward, which changes from one to the next."""
    span = next((span for span in ("ward", "stay") if all(map(matching.has, SPANS[span]))), None)
    if span == "ward":
        _drop_numbers_of_spells(matching)
    if span is None or matching.standard.name:
        return
    if not matching.has(*IDENTIFIERS) and not matching.settled.intersection(IDENTIFIERS):
        identifying = [profile for profile in matching.free() if profile.may_identify]
        joining = [profile for profile in identifying if len(_joins(matching, span, profile))]
        if joining:
            matching.infer("admission_id", max(joining, key=lambda profile: profile.variety))
    identifier = next(filter(matching.has, IDENTIFIERS), None)
    joins = _joins(matching, span, matching.profile(identifier)) if identifier else np.zeros((0, 2), dtype=int)
    if len(joins) and span == "stay" and set(SPANS["stay"]) <= set(matching.inferred):
        for field, other in zip(SPANS["stay"], SPANS["ward"], strict=True):
            matching.move(field, other)
            matching.inferred.append(other)
    if matching.is_open("ward"):
        _infer_ward(matching, joins)


def _drop_numbers_of_spells(matching: ColumnMatching) -> None:
    """Leave out a number such as "Episode ID" that is new in each row, if the patient's spells join end to end."""
    if not all(map(matching.has, IDENTIFIERS)) or "admission_id" in matching.named:
        return
    numbers = matching.profile("admission_id")
    is_no_admission = numbers.variety > 0.99 or not numbers.may_identify
    if is_no_admission and len(_joins(matching, "ward", matching.profile("patient"), least_share=0.3)):
        del matching.found["admission_id"]


def _joins(matching: ColumnMatching, span: str, identifier: Profile, least_share: float = 0.6) -> np.ndarray:
    """Return the pairs of rows in which a spell follows another, if enough of those that share an identifier do."""
    start, end = (_instants(matching, matching.profile(field)) for field in SPANS[span])
    rows = pd.DataFrame({"who": identifier.cells, "start": start, "end": end})
    rows = rows[(rows.who != "") & rows.start.notna()].sort_values(["who", "start", "end"])
    same = (rows.who == rows.who.shift(-1)).to_numpy()
    touch = same & (np.abs(rows.start.shift(-1) - rows.end) < 1 / 24).to_numpy()
    if touch.sum() < max(3, least_share * same.sum()):
        return np.zeros((0, 2), dtype=int)
    return np.column_stack([rows.index[touch], rows.index[np.flatnonzero(touch) + 1]])


def _instants(matching: ColumnMatching, profile: Profile) -> Floats:
    days, times = matching.moments(profile)
    return days + np.nan_to_num(times) if profile.has_dates else profile.numbers


def _infer_ward(matching: ColumnMatching, joins: np.ndarray) -> None:
    labels = [profile for profile in _labels(matching, "discharge") if len(profile.counts) <= 200]
    named = [profile for profile in labels if profile.shares_by_meaning("ward").get(None, 0) < 0.3]
    changing = [profile for profile in labels if _changes(profile, joins)]
    has_a_ward = [profile for profile in changing if profile.shares_by_meaning("ward").keys() - {None}]
    only_one = changing if len(changing) == 1 else []
    if found := has_a_ward or named or only_one:
        matching.infer("ward", found[0])


def _changes(profile: Profile, joins: np.ndarray) -> bool:
    """Return whether a column changes from one spell to the next, other than by counting them."""
    if not len(joins):
        return False
    cells, numbers = np.array(profile.cells, dtype=object)[joins], profile.numbers[joins]
    counts_up = (numbers[:, 1] - numbers[:, 0] == 1).mean() > _NEARLY_ALL
    is_event = profile.words.has("type", "status") or profile.words.unit or profile.words.has("length", "stay")
    return bool((cells[:, 0] != cells[:, 1]).mean() > 0.7 and not counts_up and not is_event)


def _infer_room(matching: ColumnMatching) -> None:
    """Take the column that calls itself rooms, or the smallest within whose values no two cases overlap."""
    span = next((stage for stage in STAGES if all(map(matching.has, SPANS[stage]))), None)
    if span is None or not matching.is_open("room"):
        return
    operated = operation_moments(matching)
    begins = operated.days + operated.times
    ends = begins + matching.gaps(*map(matching.profile, SPANS[span]))
    pooled = overlapping_share(np.zeros(len(begins), dtype=np.int64), begins, ends)
    ranks = {}
    for profile in _labels(matching, "anaesthesia", "surgeon"):
        rooms = pd.factorize(np.array(profile.cells, dtype=object))[0]
        is_called_so = profile.shares_by_meaning("room").get("room", 0) > 0.5
        is_small = len(profile.counts) <= 2 + 1.5 * most_at_once(begins, ends)
        overlap = overlapping_share(rooms, begins, ends)
        if overlap < 0.05 and (is_called_so or (is_small and pooled > 0.3)):
            ranks[profile] = (not is_called_so, round(overlap, 2), len(profile.counts))
    if ranks:
        matching.infer("room", min(ranks, key=ranks.__getitem__))
