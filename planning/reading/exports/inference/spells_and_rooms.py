"""Finding identifiers, wards and rooms, by spells that join end to end and cases that do not overlap."""

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.reading.exports.inference.times import operation_moments
from planning.reading.exports.matching import SPANS, ColumnMatching
from planning.reading.exports.overlaps import most_at_once, overlapping_share
from planning.reading.exports.profiles import NEARLY_ALL, Profile
from planning.vocabulary.fields import (
    IDENTIFIERS,
    STAGES,
)


def infer_spells(matching: ColumnMatching) -> None:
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


def infer_only_ward(matching: ColumnMatching) -> None:
    """Take the one column of names that is left in a file of spells for its ward."""
    labels = [profile for profile in _labels(matching) if not profile.has_numbers]
    unexplained = [profile for profile in labels if not any(profile.words.meanings)]
    if matching.is_open("ward") and len(unexplained) == 1:
        matching.infer("ward", unexplained[0])


def _labels(matching: ColumnMatching, *unless: str) -> list[Profile]:
    return [profile for profile in matching.free("other", "personal", *unless) if profile.holds("labels")]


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
    counts_up = (numbers[:, 1] - numbers[:, 0] == 1).mean() > NEARLY_ALL
    is_event = profile.words.has("type", "status") or profile.words.unit or profile.words.has("length", "stay")
    return bool((cells[:, 0] != cells[:, 1]).mean() > 0.7 and not counts_up and not is_event)


def infer_room(matching: ColumnMatching) -> None:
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
