"""Finding the columns of status, reason and urgency, by their words and by the rows that they mark."""

import numpy as np
import pandas as pd

from planning.basics.arrays import Mask
from planning.basics.names import fold
from planning.reading.exports.inference.times import operation_moments
from planning.reading.exports.matching import ColumnMatching
from planning.reading.exports.profiles import NEARLY_ALL, Profile, share_where
from planning.vocabulary import meaning_of
from planning.vocabulary.fields import OPERATION_ENDS


def infer_words(matching: ColumnMatching, explained: set[str]) -> None:
    _infer_status(matching)
    _infer_reason(matching)
    _infer_urgency(matching, explained)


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
    marked = rows[(rows["mean"] >= NEARLY_ALL) & (rows.index != "")]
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
        if may_be and not profile.is_timed and share_where(untimed, profile.filled) > NEARLY_ALL:
            matching.infer("cancellation_reason", profile)
            return


def _infer_urgency(matching: ColumnMatching, explained: set[str]) -> None:
    """Take a column of urgencies under any header, unless the one that its header shows can be understood."""
    if {"urgency", "elective"} & matching.settled or matching.standard.columns.get("urgency"):
        return
    field = next(filter(matching.has, ("urgency", "elective")), None)
    found = _columns_of_urgencies(matching, explained)
    if field:
        by_header = matching.profile(field)
        if _understood_share(by_header) > 0.5 or _has_any_of(explained, by_header):
            return
        is_vague = not by_header.words.has("urgency", "planned", "admission")
        if found or (is_vague and _is_about_something_else(by_header)):
            del matching.found[field]
    if found:
        matching.infer("urgency", found[0])


def _columns_of_urgencies(matching: ColumnMatching, explained: set[str]) -> list[Profile]:
    """Return the columns that may hold the urgency, first those with a word that the user explained."""
    candidates = [matching.profile("priority")] if matching.has("priority") else []
    candidates += [profile for profile in matching.free() if profile.has_few_words]
    by_the_user = [profile for profile in candidates if _has_any_of(explained, profile)]
    return by_the_user + [profile for profile in candidates if _holds_urgencies(matching, profile)]


def _has_any_of(folded_words: set[str], profile: Profile) -> bool:
    return not folded_words.isdisjoint(map(fold, profile.counts))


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
    is_known = profile.shares_by_meaning("urgency").get(None, 0) <= 1 - NEARLY_ALL
    is_other_field = not matching.is_free(profile.column) or matching.has("urgency", "elective")
    if is_known and urgent:
        return True
    return names_it and not is_other_field and 1 < len(profile.counts) < 5
