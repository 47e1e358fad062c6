"""Finding the columns of the operation and the stay, by the order and the distance of their times."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats
from planning.reading.exports.matching import SPANS, ColumnMatching
from planning.reading.exports.profiles import NEARLY_ALL, Profile, days_between, median, share_where
from planning.tables.dates import Moments
from planning.vocabulary.fields import (
    DAYS_PER_UNIT,
    NO_UNIT,
    OPERATION_DAYS,
    OPERATION_ENDS,
    STAGES,
    STAY_ENDS,
    lengths,
)

# A header with one of these meanings is about something else than an operation or a stay.
_ELSEWHERE = (
    *("other", "personal", "planned", "listed", "wait", "due", "referral", "cancel", "session", "icu", "anaesthesia"),
    *("before_operation", "after_operation", "number"),
)
_SHORTEST_OPERATION, _LONGEST_OPERATION = 10 / 1440, 8 / 24  # days, typically
_LONGEST_STAY_DAYS, _MOST_DAYS_BEFORE = 30, 2  # typically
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


def infer_times(matching: ColumnMatching) -> None:
    """Complete the times and lengths of a log."""
    _sort_out_plain_pair(matching)
    _sort_out_whole_stays(matching)
    if not matching.standard.name:
        _infer_operation(matching)
        _infer_stay(matching)
        _infer_date(matching)
        _infer_start_of_intensive_care(matching)
    _infer_stay_length(matching)
    _infer_days_of_stay(matching)


def infer_times_of_spells(matching: ColumnMatching) -> None:
    """Take the tightest pair of dates for the start and the end of a spell."""
    if pairs := [pair for pair in _pairs(matching, "ward") if _may_be_stay(pair)]:
        _take(matching, "ward", min(pairs, key=lambda pair: np.nanmean(pair.gaps)))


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
    return profile.has_numbers and not profile.moments.has_times and profile.variety > NEARLY_ALL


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
            matching.move_span(found, meant)


def _sort_out_whole_stays(matching: ColumnMatching) -> None:
    """Take times in a room for the stay, if they last as long as it does. Nobody goes home from the theatre's door."""
    stays = [matching.profile(field).numbers for field in lengths("total") if matching.has(field)]
    for stage in STAGES:
        start, end = SPANS[stage]
        if start in matching.named or matching.has(*SPANS["stay"]) or not (matching.has(start) and matching.has(end)):
            continue
        pair = _pair(matching, matching.profile(start), matching.profile(end))
        if pair.start.has_dates and any(agrees_with(numbers, pair.gaps, slack=0.01) for numbers in stays):
            matching.move_span(stage, "stay")
            matching.inferred += SPANS["stay"]


def _infer_start_of_intensive_care(matching: ColumnMatching) -> None:
    """An end needs its start. Take a date that is filled with it, and lies between it and the admission."""
    if not matching.has("icu_end") or not matching.is_open("icu_start"):
        return
    end, found = matching.profile("icu_end"), []
    for profile in matching.free("other", "personal", "listed", "operation", "end"):
        is_filled_alike = share_where(profile.filled == end.filled, profile.filled | end.filled) > NEARLY_ALL
        before, within = matching.gaps(profile, end), np.zeros(len(end.cells))
        if matching.has("admission"):
            within = matching.gaps(matching.profile("admission"), profile)
        if (
            profile.has_dates_of_care
            and is_filled_alike
            and share_where((before >= 0) & (within >= 0), end.filled) > 0.8
        ):
            found.append(profile)
    if found:
        matching.infer("icu_start", found[0])
        matching.rivals += [{"icu_start": profile} for profile in found]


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
    best, *others = (pair for pair in pairs if pair.rows > 0.8 * fullest)
    if not measured and not np.isnan(operated.days).all():
        alike = [pair for pair in others if _is_day_of(pair.start, operated) <= _is_day_of(best.start, operated)]
        matching.rivals += [{"admission": pair.start, "discharge": pair.end} for pair in alike if pair.overnight >= 0.1]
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


def agrees_with(numbers: Floats, days: Floats, slack: float = 1.01) -> str | None:
    """Return the unit in which numbers are these lengths, row by row, give or take `slack` days or a tenth."""
    both = ~np.isnan(numbers + days)
    if both.sum() < 5 or not np.ptp(days[both]) > 0:
        return None
    allowed = np.maximum(0.1 * days, min(slack, np.ptp(days[both]) / 3))
    for unit, size in DAYS_PER_UNIT.items():
        is_close = share_where(np.abs(numbers * size - days) <= allowed, both) > NEARLY_ALL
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
