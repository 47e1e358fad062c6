"""The other ways in which a file might well be read. Each is tried, and asked about if it changes a main figure."""

from itertools import starmap
from typing import NamedTuple

import pandas as pd

from planning.reading.exports.columns import Columns
from planning.reading.exports.matching import SPANS
from planning.reading.exports.profiles import sampled_rows
from planning.reading.exports.words import urgencies_by_weekends
from planning.records.choices import Answers
from planning.tables.columns import quoted
from planning.vocabulary.fields import STAGES

_AT_NIGHT = 0.2  # of the electives; no theatre begins as many between 20:00 and 06:00


class Rival(NamedTuple):
    doubt: str  # it names the place, and what else may be meant
    ours: Answers  # the options that settle on the reading that was taken
    theirs: Answers
    is_likelier: bool = True


def rivals_of(files: list[Columns], rows: pd.DataFrame) -> list[Rival]:
    main = files[0]
    if main.standard.is_plain:
        return []
    of_columns = [rival for file in files for rival in _other_columns(file)]
    return [*of_columns, *_unused_urgencies(main, rows), *_stays_for_operations(main, rows), *_repeats(main, rows)]


def _other_columns(columns: Columns) -> list[Rival]:
    """Return the columns that would have served a field as well as those that it got."""
    found = []
    for rival in columns.matching.rivals:
        theirs = {field: profile.header for field, profile in rival.items()}
        ours = {field: columns.used[field] for field in theirs if field in columns.used}
        differing = [field for field in ours if theirs[field] not in columns.used.values()]
        if differing and ours.keys() == theirs.keys():
            options = (
                f'the {field.replace("_", " ")} may be "{ours[field]}" or "{theirs[field]}"' for field in differing
            )
            taken, other = (list(starmap(columns.answer, side.items())) for side in (ours, theirs))
            found.append(Rival(f"{columns.table.source}: {', and '.join(options)}.", taken, other, is_likelier=False))
    return found


def _unused_urgencies(main: Columns, rows: pd.DataFrame) -> list[Rival]:
    """Return an unused column of which some values come at weekends, as emergencies do, and others hardly ever."""
    if main.matching.has("urgency", "elective", "ward_start") or {"urgency", "elective"} & main.matching.settled:
        return []
    days = rows.anchor.to_numpy()[sampled_rows(main.table)]
    for profile in main.unused():
        if not 1 < len(profile.counts) <= 6 or profile.words.has("other", "personal", "date"):
            continue
        if likely := urgencies_by_weekends(profile.cells, days):
            words = [("--urgency", f"{word}={likely.get(word, 'elective')}") for word in profile.counts]
            doubt = f'{main.table.source}: no header gives the urgency, but "{profile.header}" may.'
            return [Rival(doubt, [main.answer("urgency", "")], [main.answer("urgency", profile.header), *words])]
    return []


def _stays_for_operations(main: Columns, rows: pd.DataFrame) -> list[Rival]:
    """Times that go on round the clock are more like those of a unit's patients than those of elective operations."""
    stage = next((stage for stage in STAGES if set(SPANS[stage]) <= main.used.keys()), None)
    if stage is None or main.scale or "room" in main or main.matching.named.keys() & SPANS[stage]:
        return []
    hours = 24 * rows.time[rows.emergency != 1].dropna()
    at_night = (~hours.between(6, 20)).mean()
    if len(hours) < 50 or at_night < _AT_NIGHT or main.matching.has("admission", "ward_start"):
        return []
    headers = [main.header(field) for field in SPANS[stage]]
    doubt = (
        f"{main.table.source}: {at_night:.0%} of the electives begin at night, so {quoted(headers)} may be the times "
        "of a stay, and not of an operation."
    )
    ours, theirs = (list(map(main.answer, fields, headers)) for fields in (SPANS[stage], SPANS["stay"]))
    return [Rival(doubt, ours, theirs)]


def _repeats(main: Columns, rows: pd.DataFrame) -> list[Rival]:
    """Rows that agree to the minute are hardly different people, unless all times are round."""
    if not main.identical.any() or rows.time[main.identical].nunique() < 20:
        return []
    doubt = f"{main.table.source}: {main.identical.sum():,} rows repeat an earlier one, and no column says who it is."
    return [Rival(doubt, [("--identical", "keep")], [("--identical", "drop")])]
