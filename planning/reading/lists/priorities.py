"""The priorities of a waiting list, set against those of the hospital."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from planning.basics.errors import InputError, Question
from planning.basics.limits import MAX_PRIORITIES
from planning.basics.names import fold
from planning.hospital.priorities import likely_due_days, usual_due_days
from planning.reading.lists.patient_list import PatientList
from planning.records.priority_numbers import bare_number, read_numbered_priorities
from planning.tables.columns import OPEN

_MOST_DAYS = 3650


class Due(NamedTuple):
    priority: str
    days: int


def due_days_of(rows: PatientList, waits: list[float], given: Mapping[str, int]) -> dict[str, Due]:
    """Return what each word in the column of priorities means, by the folded word.

    The user's days come first, then the hospital's, then those of well-known codes and of bare numbers.
    """
    known = {fold(priority.name): Due(priority.name, priority.due_days) for priority in rows.hospital.priorities}
    for name, days in given.items():
        known[fold(name)] = known.get(fold(name), Due(name, days))._replace(days=days)
    words = pd.Series(rows.cells("priority"), dtype=object)
    for word in filter(None, words.unique()):
        if fold(word) not in known and (due := _spelled_otherwise(word, known) or _usual(word, known)):
            known[fold(word)] = due
    if any(bare_number(word) and fold(word) not in known for word in words.unique()):
        known = _numbered(rows, words, waits, known) | known
    _ask_about_the_rest(rows, known)
    return known


def _spelled_otherwise(word: str, known: Mapping[str, Due]) -> Due | None:
    """Return the known priority that is the same number, as 2 is of "2.0"."""
    number = bare_number(word)
    if not number:
        return None
    return next((due for due in known.values() if bare_number(due.priority) == number), None)


def _usual(word: str, known: Mapping[str, Due]) -> Due | None:
    days = usual_due_days(word)
    return None if days is None else _same_code(Due(word, days), known)


def _same_code(due: Due, known: Mapping[str, Due]) -> Due:
    """Return the known priority that is another spelling of the same code, or else this one."""
    return next((other for other in known.values() if usual_due_days(other.priority) == due.days), due)


def _numbered(rows: PatientList, words: pd.Series, waits: list[float], known: Mapping[str, Due]) -> dict[str, Due]:
    found = read_numbered_priorities(words, pd.Series(waits, dtype=float), rows.header("priority"))
    if found.note:
        rows.notes.append(f"{rows.table.source}: {found.note}")
    return {fold(word): _same_code(Due(word, days), known) for word, days in found.due_days.items()}


def _ask_about_the_rest(rows: PatientList, known: Mapping[str, Due]) -> None:
    """Ask about unknown words, unless their patients have due dates or all patients have the same word."""
    due_dates = rows.days_ago("due_date", report=False)
    undated = Counter(word for word, due in zip(rows.cells("priority"), due_dates, strict=True) if math.isnan(due))
    del undated[""]
    unknown = sorted(word for word in undated if fold(word) not in known)
    if not unknown or (len(undated) == 1 and not rows.hospital.priorities):
        return
    location = f'{rows.table.source}, column "{rows.header("priority")}"'
    if len(unknown) > MAX_PRIORITIES:
        problem = f"{location}: it has too many different values to be the priority."
        raise Question(problem, answers=[("--column", "priority=")])
    listed = ", ".join(f'"{word}" ({undated[word]:,} rows)' for word in unknown)
    raise Question(
        f'{location}: within how many days is a patient due who is {listed}? Say so with --priority "WORD=DAYS", or '
        'ignore the column with --column "priority=".',
        answers=[("--priority", f"{word}={likely_due_days(word) or OPEN}") for word in unknown],
    )


def whole_days(given: Mapping[str, object]) -> dict[str, int]:
    """Return the values of --priority as numbers."""
    for name, days in given.items():
        text = str(days)
        if not (text.isdecimal() and len(text) < 5 and int(text) <= _MOST_DAYS):
            raise InputError(f'--priority "{name}" needs a whole number of days, up to {_MOST_DAYS}; got "{days}".')
    return {name: int(str(days)) for name, days in given.items()}
