"""Finding identifiers, wards and rooms, by spells that join end to end and cases that do not overlap."""

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.reading.exports.inference.times import operation_moments
from planning.reading.exports.matching import SPANS, ColumnMatching
from planning.reading.exports.overlaps import most_at_once, overlapping_share
from planning.reading.exports.profiles import NEARLY_ALL, Profile
from planning.vocabulary import meaning_of
from planning.vocabulary.fields import IDENTIFIERS, OPERATION_ENDS, STAGES, STAY_ENDS, lengths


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
    is_settled = matching.settled & {*SPANS["stay"], *SPANS["ward"]} or matching.has("icu_end", *lengths("icu"))
    if span == "stay" and len(joins) > 0.05 * len(matching.profiles[0].cells) and not is_settled:
        matching.move_span("stay", "ward")
        matching.inferred += SPANS["ward"]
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
    free = matching.free("other", "personal", *unless)
    return [profile for profile in free if profile.holds("labels") and not profile.is_new_in_each_row]


def infer_unit_as_team(matching: ColumnMatching) -> None:
    """In some countries a "Unit" is a surgical team. It is one if it has no beds, or each has its own days."""
    if not matching.has("ward") or "ward" in matching.named or not matching.is_open("team"):
        return
    unit = matching.profile("ward")
    if unit.words.without("name", "number") != ["unit"] or matching.has("ward_start"):
        return
    meanings = unit.shares_by_meaning("ward")
    has_no_beds = matching.has(*OPERATION_ENDS) and not matching.has(*STAY_ENDS)
    are_specialties = (
        sum(n for text, n in unit.counts.items() if meaning_of("specialty", text)) > 0.7 * unit.filled.sum()
    )
    if "intensive" not in meanings and (has_no_beds or are_specialties or _has_own_days(matching, unit)):
        del matching.found["ward"]
        matching.infer("team", unit)


def _has_own_days(matching: ColumnMatching, unit: Profile) -> bool:
    by_weekday = pd.crosstab(np.array(unit.cells), operation_moments(matching).days % 7).to_numpy()
    busy_days = (by_weekday.sum(axis=0) > 0.05 * by_weekday.sum()).sum()
    return bool(busy_days >= 4 and np.sort(by_weekday)[:, -2:].sum() > 0.8 * by_weekday.sum())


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
