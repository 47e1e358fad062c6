"""The flags that say how to read a case log, and those for today's lists."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from theatreflow.shell import options as o

Numbers = Annotated[str | None, o.option("One number, or seven from Monday. Guessed if left out.", "N[,N...]")]
Cases = Annotated[
    Path, typer.Argument(metavar="CASES", help="A CSV file or workbook, with a row per operation or ward spell.")
]
Transfers = Annotated[Path | None, o.option("A second file, with a row per ward spell.", "FILE")]
Only = Annotated[list[str] | None, o.option('Keep these rows: "Site=North". Repeatable.', "HEADER=VALUE")]
Exclude = Annotated[list[str] | None, o.option("Leave these rows out. Repeatable.", "HEADER=VALUE")]


def log_options(
    choices: Annotated[Path | None, o.option("Start from the choices that an earlier fit saved.", "FILE")] = None,
    column: o.Columns = None,
    urgency: Annotated[
        list[str] | None, o.option('What a word means: "P1=emergency". Repeatable.', "WORD=KIND")
    ] = None,
    reason: Annotated[
        list[str] | None,
        o.option("Sort a reason for cancelling into patient, ward, intensive care, time or other.", "REASON=CAUSE"),
    ] = None,
    priority: o.Priorities = None,
    only: Only = None,
    exclude: Exclude = None,
    groups: Annotated[Path | None, o.option("A table of procedures and their categories.", "FILE")] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day of the log to use.")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day of the log to use.")] = None,
    days: Annotated[
        int | None, o.option("The period's length, for a log without dates.", "N", min=7, max=40_000)
    ] = None,
    beds: Annotated[
        list[str] | None, o.option('The beds of wards: "Elm=32, Oak=48". Repeatable.', "WARD=N[,N...]")
    ] = None,
    ic_beds: Numbers = None,
    ward_beds: Numbers = None,
    theatre_hours: Numbers = None,
    session_hours: Annotated[
        float | None, o.option("A whole day's session. Estimated if left out; 0 ignores the rooms.", "H", min=0, max=24)
    ] = None,
    operation_hours: Annotated[float | None, o.option("For a log without durations.", "H", min=0, max=48)] = None,
    day_shift: Annotated[
        str | None, o.option("The day shift's hours. Default: the sessions', or 09:00-18:00.", "FROM-TO")
    ] = None,
    cycle_days: Annotated[int | None, o.option("The length of the repeating plan. Default: 28.", "N")] = None,
    country: Annotated[str | None, o.option('Whose public holidays are closed: "NO", "GB-ENG".', "CODE")] = None,
    time_zone: Annotated[str | None, o.option('The hospital\'s, for times in UTC: "Europe/London".', "ZONE")] = None,
    name: Annotated[str | None, o.option("The hospital's name.", "TEXT")] = None,
    identical: Annotated[str | None, o.option("What to do with rows that repeat one.", "keep|drop")] = None,
    drop_identical: Annotated[bool, typer.Option("--drop-identical", hidden=True)] = False,
    dates: o.Dates = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    transfers_sheet: Annotated[str | None, o.option("The sheet of the transfers file.", "NAME")] = None,
    encoding: o.Encoding = None,
) -> dict[str, Any]:
    """Return the options as the functions take them. None is not given."""
    from planning.basics.names import choose
    from planning.tables.dates import read_date

    def date_of(option: str, text: str | None) -> date | None:
        return read_date(option, text, dates) if text else None

    return {
        "choices": choices,
        "columns": _mapping(column, "--column", "category=Procedure"),
        "urgency": _mapping(urgency, "--urgency", "P1=emergency"),
        "reasons": _mapping(reason, "--reason", "Full house=ward"),
        "priorities": _mapping(priority, "--priority", "Urgent=28"),
        "only": _values_by_header("--only", only),
        "exclude": _values_by_header("--exclude", exclude),
        "groups": groups and str(groups),
        "first": date_of("--from", first),
        "last": date_of("--to", last),
        "days": days,
        "beds": _beds(beds),
        "ic_beds": _numbers("--ic-beds", ic_beds),
        "ward_beds": _numbers("--ward-beds", ward_beds),
        "theatre_hours": _numbers("--theatre-hours", theatre_hours),
        "session_hours": session_hours,
        "operation_hours": operation_hours,
        "day_shift": day_shift,
        "cycle_days": cycle_days,
        "country": country,
        "time_zone": time_zone,
        "name": name,
        "drop_identical": choose("--identical", identical, ("keep", "drop")) == "drop"
        if identical
        else drop_identical or None,
        "dates": dates,
        "decimal": decimal,
        "sheet": sheet,
        "transfers_sheet": transfers_sheet,
        "encoding": encoding,
    }


def _mapping(texts: list[str] | None, option: str, example: str) -> dict[str, str]:
    from planning.tables.columns import read_mapping

    return read_mapping(texts or [], option, example)


def _values_by_header(option: str, texts: list[str] | None) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for text in texts or []:
        for header, value in _mapping([text], option, "Site=North").items():
            values.setdefault(header, []).append(value)
    return values


def _beds(texts: list[str] | None) -> dict[str, list[float]]:
    from planning.records.choices import read_beds

    return read_beds(texts or [])


def _numbers(option: str, text: str | None) -> list[float] | None:
    from planning.tables.numbers import read_numbers

    return read_numbers(option, text, whole="beds" in option) if text else None


def list_options(
    waiting_list: o.WaitingList = None,
    inpatients: o.Inpatients = None,
    start: o.Start = None,
    priority: o.Priorities = None,
    column: o.Columns = None,
    dates: o.Dates = None,
    only: Only = None,
    exclude: Exclude = None,
) -> dict[str, Any]:
    """Return the options as `load_census` takes them, or none without a list."""
    from planning import InputError

    if not (waiting_list or inpatients):
        if any((start, priority, column, dates, only, exclude)):
            raise InputError(
                "--start, --priority, --column, --dates, --only and --exclude describe a list. Give --waiting-list too."
            )
        return {}
    return {
        "waiting_list": waiting_list,
        "inpatients": inpatients,
        "start": start,
        "dates": dates,
        "priorities": _mapping(priority, "--priority", "Urgent=28"),
        "columns": _mapping(column, "--column", "listed_date=Added"),
        "only": _values_by_header("--only", only),
        "exclude": _values_by_header("--exclude", exclude),
    }
