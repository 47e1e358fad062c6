"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(text: str, metavar: str | None = None, **limits: Any) -> Any:
    return typer.Option(help=text, metavar=metavar, **limits)


HospitalFile = Annotated[
    Path | None,
    typer.Argument(metavar="[HOSPITAL]", help="A hospital file (.toml or .xlsx). Default: the paper's Thorax Centre."),
]
PlanFile = Annotated[Path | None, option("Use this plan instead of solving one.", "FILE")]
Cycles = Annotated[int, option("Cycles to measure.", "N", min=1)]
Warmup = Annotated[int | None, option("Cycles to run first, unmeasured. Default: 3, or 0 from a list.", "N", min=0)]
Replications = Annotated[int, option("Independent runs.", "N", min=1)]
Seed = Annotated[int, option("The same seed gives the same patients.", "N", min=0)]
Jobs = Annotated[int | None, option("Processes to use. Default: one per core.", "N", min=1)]
Scheduler = Annotated[str | None, option("Run on this Dask scheduler instead of this machine.", "ADDRESS")]
Encoding = Annotated[str | None, option("The code page of input files that are not Unicode.", "NAME")]
Columns = Annotated[
    list[str] | None, option('Which column holds a field: "category=Procedure". Repeatable.', "FIELD=HEADER")
]
Priorities = Annotated[
    list[str] | None, option('Within how many days a priority is due: "Urgent=28". Repeatable.', "NAME=DAYS")
]
WaitingList = Annotated[Path | None, option("Who is waiting now, with the procedure and the date of listing.", "FILE")]
Inpatients = Annotated[Path | None, option("Who is in a bed now, with the ward and the date of operation.", "FILE")]
Start = Annotated[str | None, option("The day of those lists. Default: today.", "DATE")]
Dates = Annotated[str | None, option("day-first or month-first, if the file does not show it.", "ORDER")]
Decimal = Annotated[str | None, option("point or comma, if the file does not show it.", "MARK")]
Sheet = Annotated[str | None, option("The sheet to read, if several look right.", "NAME")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
