"""From exports to a log. Doubt is a question, and an answer is offered only once it has been tried."""

import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from planning.basics.errors import InputError, Question, Questions
from planning.reading.admissions import admissions_of
from planning.reading.exports.export import Export, read_export
from planning.reading.exports.rivals import Rival
from planning.reading.period import A_PART, ends_of_volume
from planning.reading.rules import broken_rules
from planning.records.choices import Answers, Choices, with_answers
from planning.records.headlines import EMERGENCY_SHARE, Headlines, headlines_of
from planning.records.log import Log
from planning.tables.columns import OPEN, suggested
from planning.tables.dates import as_date
from planning.tables.sources import Source

_MATTERS = 0.05  # of a main figure
_MOST_ROUNDS = 3  # of questions that an answer may lead to


@dataclass(frozen=True)
class ReadLog:
    export: Export
    log: Log
    headlines: Headlines
    impossible: list[str]  # the rules that it breaks

    @property
    def notes(self) -> list[str]:
        return [*self.export.notes, *self.log.period.notes]


Reader = Callable[[Choices], ReadLog]


def read_log(cases: Source, transfers: Source | None, choices: Choices, elsewhere: Collection[str] = ()) -> ReadLog:
    """Read a log and any transfers, or ask about what they leave open. `elsewhere` has the headers of any lists."""

    def read(choices: Choices) -> ReadLog:
        export = read_export(cases, transfers, choices, elsewhere)
        log = admissions_of(export, choices)
        headlines = headlines_of(log)
        return ReadLog(export, log, headlines, broken_rules(log, headlines))

    try:
        found = read(choices)
    except Question as question:
        if not suggested(question) or _leads_on(read, choices, suggested(question)):
            raise
        raise Question(*question.problems, answers=_left_open(question.answers)) from None
    _ask_about_rivals(found, read, choices)
    return found


def _tried(read: Reader, choices: Choices, answers: Answers) -> ReadLog:
    with warnings.catch_warnings(action="ignore"):  # they were given at the first reading
        return read(Choices.of(**with_answers(choices.model_dump(), answers)))


def _leads_on(read: Reader, choices: Choices, answers: Answers, rounds: int = _MOST_ROUNDS) -> bool:
    """Return whether these answers give a hospital that could exist, or else only questions about other things."""
    try:
        return not _tried(read, choices, answers).impossible
    except Question as question:
        if set(map(_subject, answers)) & set(map(_subject, question.answers)):
            return False
        further = suggested(question)
        return not further or (rounds > 1 and _leads_on(read, choices, answers + further, rounds - 1))
    except InputError:
        return False


def _subject(answer: tuple[str, str]) -> tuple[str, str]:
    flag, value = answer
    return flag, value.rpartition("=")[0]


def _left_open(answers: Answers) -> Answers:
    return [(flag, f"{subject}={OPEN}" if subject else OPEN) for flag, subject in map(_subject, answers)]


def _ask_about_rivals(found: ReadLog, read: Reader, choices: Choices) -> None:
    """Ask wherever another plausible reading gives another main figure."""
    questions = Questions()
    for rival in [*found.export.rivals, *_shorter_period(found, choices)]:
        try:
            other = _tried(read, choices, rival.theirs)
        except InputError:
            continue
        if not other.impossible and (figures := _differing(found.headlines, other.headlines)):
            ours, theirs = (
                " ".join(f'{flag} "{value}"' for flag, value in side) for side in (rival.ours, rival.theirs)
            )
            problem = (
                f"{rival.doubt} One reading gives {figures[0]}, and the other {figures[1]}. For the first, give "
                f"{ours}. For the second, give {theirs}."
            )
            questions.add(problem, *(rival.theirs if rival.is_likelier or found.impossible else rival.ours))
    questions.ask()


def _shorter_period(found: ReadLog, choices: Choices) -> list[Rival]:
    """Return the period without an edge in which the log has only a part of its volume."""
    period = found.log.period
    if not period.dated or choices.first or choices.last or choices.days:
        return []
    days = found.log.cases.day[found.log.cases["first"]].dropna()
    first, last = ends_of_volume(np.sort(days.to_numpy()), A_PART, most_left_out=0.4)
    if first - period.first + period.last - last < 14:
        return []
    doubt = f"{found.export.source}: it has its whole volume only from {as_date(first)} to {as_date(last)}."
    return [Rival(doubt, _from_and_to(period.first, period.last), _from_and_to(first, last))]


def _from_and_to(first: int, last: int) -> Answers:
    return [("--from", str(as_date(first))), ("--to", str(as_date(last)))]


def _differing(one: Headlines, other: Headlines) -> tuple[str, str] | None:
    """Return the first main figure in which two readings differ much, as each of them has it."""
    ours, theirs = _main_figures(one), _main_figures(other)
    for name in ours | theirs:
        first, second = ours.get(name, 0), theirs.get(name, 0)
        least = 1 if name == EMERGENCY_SHARE else 0.2  # a twentieth of next to nothing is no doubt
        if abs(first - second) > max(_MATTERS * max(first, second), least):
            return f"{first:,.1f} {name}", f"{second:,.1f}"
    return None


def _main_figures(read: Headlines) -> dict[str, float]:
    by_ward = {f"beds in {ward}": beds for ward, beds in read.beds.items()}
    return {**read.figures, "beds at midnight": sum(read.beds.values()), **by_ward}
