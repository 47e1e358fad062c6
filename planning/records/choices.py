"""What a user says about their exports and their hospital. It is saved, so that the next export needs no options."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, field_validator

from planning.basics.errors import InputError
from planning.basics.limits import MAX_HOSPITAL_BYTES
from planning.basics.names import choose, hint
from planning.hospital.fields import Amounts, Counts, Frozen, Listed
from planning.hospital.holidays import country_code
from planning.tables.numbers import read_numbers
from planning.tables.table import Reading
from planning.tables.text import decode, read_bytes
from planning.tables.time_zones import zone_name

# What marks a field in --column as one of a file beside the log.
TRANSFERS, WAITING, INPATIENTS, REMOVALS = "transfers.", "waiting.", "inpatients.", "removals."
Values = Annotated[list[Annotated[str, BeforeValidator(str)]], Listed]
CAUSE_LABELS = {  # of a cancellation
    "patient": "The patient's own reasons",
    "ward": "No ward bed",
    "intensive care": "No intensive care bed",
    "time": "No time",
    "other": "The hospital's other reasons",
}
CAUSES = tuple(CAUSE_LABELS)
Cause = Annotated[str, AfterValidator(lambda text: choose("cause", re.sub("[-_]", " ", text), CAUSES))]
_PREAMBLE = "# How theatreflow read these exports. For the next ones: theatreflow fit CASES --choices THIS_FILE\n\n"
_WARD_AND_BEDS = r"([^=]+)=([^=,]+(?:,[\d. ]+(?=,|$))*)(?:, *|$)"
Answers = list[tuple[str, str]]  # options as they are typed, such as ("--column", "ward=Unit")
_OF_PAIRS = {"--urgency": "urgency", "--priority": "priorities", "--column": "columns"}  # they take NAME=VALUE
_OTHERWISE_NAMED = {"--from": "first", "--to": "last"}
# A period belongs to one export.
_NOT_SAVED = {"first", "last", "days"}


class Choices(Frozen):
    """Each is an option of `theatreflow fit`."""

    name: str = "My hospital"
    cycle_days: int = 28
    day_shift: str | None = None
    country: Annotated[str, AfterValidator(country_code)] | None = None
    time_zone: Annotated[str, AfterValidator(zone_name)] | None = None  # of the hospital, for times in UTC
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None
    transfers_sheet: str | None = None
    drop_identical: bool | None = None  # None leaves it open
    first: date | None = None
    last: date | None = None
    days: Annotated[int, Field(ge=7, le=40_000)] | None = None
    operation_hours: Annotated[float, Field(ge=0, le=48)] | None = None
    session_hours: Annotated[float, Field(ge=0, le=24)] | None = None  # 0 asks for one pool of hours
    theatre_hours: Amounts | None = None
    ic_beds: Counts | None = None
    ward_beds: Counts | None = None
    groups: str | None = None  # the path of a file of procedures and their categories
    beds: dict[str, Counts] = Field(default_factory=dict)
    columns: dict[str, str] = Field(default_factory=dict)
    urgency: dict[str, str] = Field(default_factory=dict)
    reasons: dict[str, Cause] = Field(default_factory=dict)  # for cancelling
    priorities: dict[str, Annotated[int, Field(ge=0, le=3650)]] = Field(default_factory=dict)  # days to the due date
    only: dict[str, Values] = Field(default_factory=dict)
    exclude: dict[str, Values] = Field(default_factory=dict)

    @field_validator("columns")
    @classmethod
    def _for_known_files(cls, columns: dict[str, str]) -> dict[str, str]:
        for field in columns:
            if "." in field and not field.startswith((TRANSFERS, WAITING, INPATIENTS, REMOVALS)):
                raise ValueError(f'"{field}" is of no file; a field may follow "{TRANSFERS}" or "{WAITING}"')
        return columns

    @classmethod
    def of(cls, saved: str | Path | None = None, **given: Any) -> Self:
        """Return the saved choices, if any, under those that are given. None counts as not given."""
        data = _read(Path(saved)) if saved else {}
        if isinstance(given.get("beds"), str):
            given["beds"] = read_beds([given["beds"]])
        for name, value in given.items():
            if isinstance(value, Mapping):
                data |= {name: {**data.get(name, {}), **value}} if value else {}
            elif value is not None:
                data[name] = value
        try:
            return cls(**data)
        except ValidationError as failure:
            raise InputError(*(_problem(error, saved, given) for error in failure.errors())) from None

    def reading(self, prefix: str = "") -> Reading:
        """Return how to read one file. `prefix` marks the columns that are named for it."""
        own = {field.removeprefix(prefix): header for field, header in self.columns.items() if field.startswith(prefix)}
        own = {field: header for field, header in own.items() if "." not in field}
        sheet = {"": self.sheet, TRANSFERS: self.transfers_sheet}.get(prefix)
        reading = Reading.of(self.encoding, self.decimal, self.dates, sheet, own)
        return replace(reading, only=self.only, exclude=self.exclude)

    def for_lists(self, beside_log: bool) -> Reading:
        """Return how to read a waiting list and a list of inpatients. Beside a log, their columns are marked."""
        marked = {**self.reading(WAITING).columns, **self.reading(INPATIENTS).columns}
        plain = self.reading()
        if beside_log:
            return replace(plain, sheet=None, columns=marked)
        return replace(plain, columns={**plain.columns, **marked})

    def as_toml(self) -> str:
        return _PREAMBLE + tomli_w.dumps(self.model_dump(mode="json", exclude_defaults=True, exclude=_NOT_SAVED))


def with_answers(options: Mapping[str, Any], answers: Answers) -> dict[str, Any]:
    """Return the keywords of a fit, together with those that some options on the command line stand for."""
    found = dict(options)
    for flag, value in answers:
        subject, _, meaning = value.partition("=") if flag == "--column" else value.rpartition("=")
        if flag in _OF_PAIRS:
            found[_OF_PAIRS[flag]] = {**found.get(_OF_PAIRS[flag], {}), subject: meaning}
        elif flag == "--identical":
            found["drop_identical"] = value == "drop"
        else:
            found[_OTHERWISE_NAMED.get(flag, flag.removeprefix("--").replace("-", "_"))] = value or None
    return found


def read_beds(texts: Iterable[str]) -> dict[str, list[float]]:
    """Read values of --beds, such as "Elm=32, Oak=48" or "Day unit=9,9,9,9,9,0,0"."""
    beds = {}
    for text in texts:
        if not re.fullmatch(f"(?>{_WARD_AND_BEDS})+", text):
            raise InputError(f'--beds must look like "Elm=32" or "Elm=32, Oak=48"; got "{text}".')
        for ward, numbers in re.findall(_WARD_AND_BEDS, text):
            beds[ward.strip()] = read_numbers("--beds", numbers, whole=True)
    return beds


def _read(path: Path) -> dict[str, Any]:
    try:
        data = tomllib.loads(decode(read_bytes(path, MAX_HOSPITAL_BYTES), str(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None
    if isinstance(data.get("groups"), str):
        data["groups"] = str(path.parent / data["groups"])
    return data


def _problem(error: Any, saved: object, given: Mapping[str, Any]) -> str:
    name = str(error["loc"][0])
    location = name if given.get(name) is not None else f"{saved}, {name}"
    if error["type"] == "extra_forbidden":
        return f"{location}: there is no such choice. {hint(name, Choices.model_fields)}"
    cause = error["msg"].removeprefix("Value error, ")
    return f"{location}: {cause}" if cause.endswith((".", "?")) else f"{location}: {cause}."
