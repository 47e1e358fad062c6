"""What the words in an export mean: emergency or elective, done or cancelled."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.basics.names import choose, fold
from planning.reading.exports.columns import Columns
from planning.reading.exports.inference.words import words_of_untimed_rows
from planning.reading.exports.profiles import COMMON, FEW_WORDS
from planning.tables.cells import is_blank
from planning.tables.columns import OPEN
from planning.vocabulary import meaning_of

ELECTIVE, EMERGENCY, UNKNOWN = "elective", "emergency", "unknown"
DONE, CANCELLED, TO_COME = "done", "cancelled", "not yet done"
_MOST_WORDS = 5000  # that are looked up; a column with more holds something else
_OFTEN_AT_WEEKENDS, _RARELY_ON_SATURDAYS = 0.17, 0.03  # emergencies have one in seven on each day
_SATURDAY = 2  # 3 January 1970


class Urgency(NamedTuple):
    emergency: Floats  # 1 or 0, and NaN where the row does not say
    words: list[str]  # how each was read


class Status(NamedTuple):
    cancelled: Mask
    to_come: Mask  # only booked so far
    words: list[str]


def read_urgency(columns: Columns, given: Mapping[str, str], days: Floats) -> Urgency:
    """Read which rows are emergencies. `given` has the user's meanings of words, and `days` each row's day."""
    meant = {fold(word): choose("urgency", kind, (ELECTIVE, EMERGENCY)) for word, kind in given.items()}
    field = next(filter(columns.__contains__, ("urgency", "elective")), None)
    if field is None:
        columns.notes.append("No column gives the urgency, so all are elective. If one does, name it with --column.")
        return Urgency(np.zeros(columns.rows), [])
    counts = Counter(columns.texts(field))
    known = _ticks(columns, field, counts) | meant
    meanings = {text: known.get(fold(text)) or _urgency_of(text, columns) for text in list(counts)[:_MOST_WORDS]}
    _ask_about_unknown_urgencies(
        columns, field, Counter({t: n for t, n in counts.items() if not meanings.get(t)}), days
    )
    if unsaid := sum(count for text, count in counts.items() if meanings.get(text) == UNKNOWN and not is_blank(text)):
        columns.notes.append(
            f"{unsaid:,} rows say that their urgency is not known. Each counts as what is usual for its procedure."
        )
    values = {
        text: float(meaning == EMERGENCY) for text, meaning in meanings.items() if meaning in (ELECTIVE, EMERGENCY)
    }
    said = [f'"{text}" ({count:,}) as {meanings[text]}' for text, count in _common(counts) if text in values]
    return Urgency(columns.each(field, lambda text: values.get(text, math.nan)), said)


def _urgency_of(text: str, columns: Columns) -> str | None:
    if is_blank(text):
        return UNKNOWN
    code = text.removesuffix(".0")
    meaning = columns.standard.urgency_of(code) or meaning_of("urgency", code)
    return meaning if meaning in (ELECTIVE, EMERGENCY, UNKNOWN) else None


def _ticks(columns: Columns, field: str, counts: Counter[str]) -> dict[str, str]:
    """Return the meanings of yes and no, if the column is one of ticks. A blank beside only yeses is a no."""
    words = columns.profile(field).words
    yes_is_elective = field == "elective" or (words.has("planned") and not words.has("urgency"))
    meaning = {"yes": ELECTIVE, "no": EMERGENCY} if yes_is_elective else {"yes": EMERGENCY, "no": ELECTIVE}
    ticks = {text: meaning_of("tick", text) for text in list(counts)[:_MOST_WORDS] if text}
    # Among codes, 1 is no tick, and neither is the O of "E" and "O".
    codes = [text for text in filterfalse(is_blank, ticks) if not ticks[text]]
    if any(map(str.isdigit, codes)) or sum(counts[text] for text in codes if len(text) == 1) > 0.02 * columns.rows:
        return {}
    found = {fold(text): meaning[tick] for text, tick in ticks.items() if tick}
    return found | {"": meaning["no"]} if set(ticks.values()) <= {"yes"} else found


def _ask_about_unknown_urgencies(columns: Columns, field: str, unknown: Counter[str], days: Floats) -> None:
    if len(unknown) > FEW_WORDS:
        problem = f"{columns.location(field)}: it has {len(unknown):,} different values, so it cannot be the urgency."
        columns.questions.add(problem, columns.answer(field, ""))
    elif unknown.total() > max(0.02 * columns.rows, 2):
        listed = ", ".join(f'"{text}" ({count} rows)' for text, count in unknown.most_common())
        likely = urgencies_by_weekends(columns.texts(field), days)
        likely |= {text: EMERGENCY for text in unknown if meaning_of("urgency", text) == "likely emergency"}
        columns.questions.add(
            f'{columns.location(field)}: unknown urgency {listed}. For each, say what it means with --urgency "WORD='
            'emergency" or "WORD=elective".',
            *(("--urgency", f"{text}={likely.get(text, OPEN)}") for text in unknown),
        )


def urgencies_by_weekends(cells: list[str], days: Floats) -> dict[str, str]:
    """Return the words' likely urgencies, if some come at weekends as emergencies do and others hardly ever."""
    dated = ~np.isnan(days)
    after_saturday = (np.floor(days[dated]) - _SATURDAY) % 7
    rows = pd.DataFrame({"weekend": after_saturday < 2, "saturday": after_saturday == 0})
    by_word = rows.groupby(np.array(cells, dtype=object)[dated])
    shares, sizes = by_word.mean(), by_word.size()
    # Electives may be admitted on a Sunday, so only Saturdays tell against them.
    comes_any_day = (shares.weekend >= _OFTEN_AT_WEEKENDS) & (shares.saturday > 2 * _RARELY_ON_SATURDAYS)
    emergencies = shares.index[comes_any_day & (sizes >= 10)]
    electives = shares.index[(shares.saturday <= _RARELY_ON_SATURDAYS) & (sizes >= 20)]
    if emergencies.empty or electives.empty:
        return {}
    return dict.fromkeys(emergencies, EMERGENCY) | dict.fromkeys(electives, ELECTIVE)


def read_status(columns: Columns, untimed: Mask) -> Status:
    """Read which rows were cancelled. `untimed` are those that were to have an operation and show no length of one."""
    cancelled = np.zeros(columns.rows, dtype=bool)
    if "cancelled" in columns:
        cancelled = columns.each("cancelled", _is_ticked) > 0
    elif "cancellation_reason" in columns and "status" not in columns:
        cancelled = columns.each("cancellation_reason", _is_ticked) > 0
    if "status" not in columns:
        return Status(cancelled, np.zeros(columns.rows, dtype=bool), [])
    counts = Counter(columns.texts("status"))
    meanings = _statuses(columns, counts, untimed)
    cancelled |= columns.each("status", lambda text: meanings[text] == CANCELLED) > 0
    to_come = columns.each("status", lambda text: meanings[text] == TO_COME) > 0
    said = [f'"{text}" ({count:,}) as {meanings[text]}' for text, count in _common(counts)]
    return Status(cancelled, to_come, said)


def _common(counts: Counter[str]) -> list[tuple[str, int]]:
    """Return the words that may be shown. A rare one may be a remark about a patient."""
    return [(text, count) for text, count in counts.most_common(12) if count >= COMMON]


def _is_ticked(text: str) -> bool:
    return not is_blank(text) and meaning_of("tick", text) != "no" and meaning_of("status", text) != DONE


def _statuses(columns: Columns, counts: Counter[str], untimed: Mask) -> dict[str, str]:
    """Return each word's meaning: by the vocabulary, or else by whether its rows have times."""
    meanings = {text: meaning_of("status", text) for text in counts}
    if columns.profile("status").words.has("done"):
        by_tick = {"yes": DONE, "no": CANCELLED}
        meanings = {text: by_tick.get(meaning_of("tick", text) or "", meanings[text]) for text in counts}
    booked = [text for text in counts if meanings[text] == TO_COME]
    if sum(counts[text] for text in booked) > columns.rows / 2:
        meanings |= dict.fromkeys(booked, DONE)  # "planned", against emergency
    unknown = [text for text in filterfalse(is_blank, counts) if meanings[text] is None]
    meanings |= _by_their_times(columns, unknown, untimed)
    return {text: meaning or DONE for text, meaning in meanings.items()}


def _by_their_times(columns: Columns, unknown: list[str], untimed: Mask) -> dict[str, str]:
    """Return the unknown words whose rows have no times, as cancelled. The others stay in doubt."""
    marking = words_of_untimed_rows(pd.Series(columns.texts("status")), untimed) if unknown and untimed.any() else []
    others = [text for text in unknown if text not in marking]
    is_settled = bool(marking) and len(others) == 1  # one word for the rows with times, and others for those without
    columns.unknown_statuses = [] if is_settled else others
    return {text: CANCELLED for text in unknown if text in marking}
