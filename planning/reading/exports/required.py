"""What a log must show. Where it does not, that is a question, with an answer only if the file supports one."""

import pandas as pd

from planning.basics.errors import InputError, Question
from planning.reading.exports.columns import Columns
from planning.reading.exports.rows import has_operation_date
from planning.reading.exports.unused import may_be_operation_length, unreadable_moments
from planning.records.choices import TRANSFERS, Choices
from planning.tables.bands import band_columns
from planning.tables.columns import OPEN, missing, quoted
from planning.vocabulary.fields import STAGES, STAY_ENDS
from planning.vocabulary.headers import HeaderWords


def ask_for_what_is_missing(main: Columns, rows: pd.DataFrame, spells: pd.DataFrame | None, choices: Choices) -> None:
    _refuse_daily_counts(main)
    _require_dates(main, rows, choices)
    _require_durations(main, rows, spells, choices)
    _require_stays(main, spells)


def _refuse_daily_counts(columns: Columns) -> None:
    """Stop at a file that has one row for each day, or each day and team, and a column that counts something."""
    profiles = columns.matching.profiles
    dates = [profile for profile in profiles if profile.has_dates_of_care]
    counts = [p for p in profiles if p.words.has("count") and p.may_be_lengths and not (p.numbers % 1 > 0).any()]
    counts = [profile for profile in counts if not (profile.words.unit or profile.words.has("length", "time", "stay"))]
    if len(dates) != 1 or dates[0].moments.has_times or not counts or columns.matching.named:
        return
    labels = [profile.cells for profile in profiles if profile.has_few_words and not profile.has_numbers]
    if len(set(zip(dates[0].cells, *labels, strict=True))) == len(dates[0].cells):
        raise InputError(
            f'{columns.table.source}: it looks like counts by day, such as "{counts[0].header}", and a hospital is '
            "fitted to a row for each operation or admission. Export those, or fill in the plain tables."
        )


def _refuse_waiting_list(columns: Columns) -> None:
    """Stop at a file in which nothing has happened yet, and which says since when or until when people wait."""
    waits = [
        p.header for p in columns.matching.profiles if p.counts and p.words.has("listed", "wait", "due", "referral")
    ]
    has_happened = columns.matching.has(*STAY_ENDS, *(f"{stage}_end" for stage in STAGES))
    if (waits or band_columns(columns.table.header)) and not has_happened:
        raise InputError(
            f"{columns.table.source}: it looks like a waiting list, since no column says when anyone was operated or "
            "admitted. Give it as --waiting-list, beside a log of past operations. If it is such a log, name its date "
            "with --column operation_date=..., or give its length with --days."
        )


def _ask(columns: Columns, question: Question, *answers: tuple[str, str]) -> None:
    columns.questions.add(question.problems[0], *question.answers, *answers)


def require_spells(wards: Columns, spells: pd.DataFrame | None) -> None:
    needed = {"ward": "the ward", "ward_start": "a spell's start", "ward_end": "a spell's end"}
    if "ward" in wards.matching.settled or wards.standard.name:  # either may say that there is none
        del needed["ward"]
    absent = [field for field in needed if field not in wards]
    if spells is None and not absent and not wards.dates_in_doubt:
        absent = ["ward_start"]
    for field in absent:
        _ask(wards, missing(wards.table, needed[field], TRANSFERS + field))


def _require_dates(columns: Columns, rows: pd.DataFrame, choices: Choices) -> None:
    if rows.anchor.notna().any() or choices.days or (choices.first and choices.last):
        return
    _refuse_waiting_list(columns)
    dated = [profile for profile in columns.unused() if profile.has_dates_of_care]
    dates = [profile.header for profile in dated if not profile.words.has("listed", "due", "referral", "other")]
    otherwise = "Without dates, give the period with --days, or with --from and --to."
    if unreadable := unreadable_moments(columns):
        otherwise = f"The values of {quoted(unreadable)} are not dates such as 2027-01-31. {otherwise}"
    guess = dates[0] if len(dates) == 1 else OPEN
    question = missing(columns.table, "the operation's date", "operation_date", guess, otherwise)
    columns.questions.add(question.problems[0], *(question.answers if dates else [("--days", OPEN)]))


def _require_durations(columns: Columns, rows: pd.DataFrame, spells: pd.DataFrame | None, choices: Choices) -> None:
    """Ask for the operations' length, unless the log is one of stays in which nothing shows an operation."""
    if rows.hours.notna().any() or choices.operation_hours is not None:
        return
    if spells is not None and not _shows_operations(columns, rows):
        columns.notes.append(
            "No column shows how long an operation takes, so this hospital has beds and no theatre. If all were "
            "operated, give their mean length with --operation-hours."
        )
        return
    otherwise = "Or give one length for all with --operation-hours, where 0 leaves the theatre out."
    lengths = [(unit, p.header) for p in columns.unused() if (unit := may_be_operation_length(p))]
    if len(lengths) == 1:
        unit, header = lengths[0]
        _ask(columns, missing(columns.table, "the operation's length", f"operation_{unit}", header, otherwise))
    else:
        question = missing(columns.table, "the operation's length", "operation_minutes", OPEN, otherwise)
        _ask(columns, question, ("--operation-hours", OPEN))


def _shows_operations(columns: Columns, rows: pd.DataFrame) -> bool:
    """Return whether a log of stays is one of operations too, so that it should have their length."""
    if has_operation_date(columns):
        return columns.standard.has_durations
    has_signs = rows.cancelled.any() or any(profile.has_dates for profile in columns.unused())
    return bool(has_signs and _unexplained_numbers(columns))


def _require_stays(columns: Columns, spells: pd.DataFrame | None) -> None:
    """Ask for the stay's length, if the log has admissions without an end and numbers that may be it."""
    candidates = _unexplained_numbers(columns)
    has_date = "admission" in columns or any(profile.has_dates for profile in columns.unused())
    if spells is None and has_date and candidates and not STAY_ENDS & columns.matching.settled:
        otherwise = (
            f"The numbers in {quoted(candidates)} were not understood. If none is the stay, leave it out with "
            "--column total_days=."
        )
        _ask(columns, missing(columns.table, "the length of the stay", "total_days", OPEN, otherwise))


def _unexplained_numbers(columns: Columns) -> list[str]:
    """Return the unused columns that may be lengths, in a file whose dates were found without their headers."""
    matching = columns.matching
    if not any(matching.fields[field].is_timed for field in matching.inferred):
        return []
    unknown = [profile for profile in columns.unused() if not _is_understood(profile.words)]
    return [profile.header for profile in unknown if profile.may_be_lengths]


def _is_understood(words: HeaderWords) -> bool:
    """Return whether a header says what its column is about. One known word among others may be chance."""
    return words.has("personal", "other") or (bool(words.words) and all(words.meanings))
