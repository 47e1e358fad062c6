"""A hospital as an Excel workbook. Its headers are the TOML file's keys, joined by dots."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from planning.basics.errors import InputError, InputWarning
from planning.basics.names import fold, header_key, hint
from planning.hospital.capacities import WardDescription
from planning.hospital.categories import Category
from planning.hospital.changes import Change
from planning.hospital.conflicts import KeyPath
from planning.hospital.description import Hospital
from planning.hospital.levers import Lever
from planning.hospital.priorities import Priority
from planning.hospital.sessions import Session, Surgeon, Team
from planning.hospital.validation import FORMAT_VERSION, section_of, validated
from planning.tables.broken import broken_cells
from planning.tables.dates import read_date
from planning.tables.grid import USUAL_DAY_ZERO
from planning.tables.numbers import parse_number
from planning.tables.sheets import workbook_sheets
from planning.tables.table import Table, sheet_table
from planning.writing.workbook import workbook_bytes

_LISTS: dict[str, type[BaseModel]] = {
    "wards": WardDescription,
    "categories": Category,
    "changes": Change,
    "sessions": Session,
    "teams": Team,
    "surgeons": Surgeon,
    "priorities": Priority,
    "levers": Lever,
}
_HOW_TO = (
    ("Lists", "Separate values with semicolons. Seven run from Monday to Sunday; one holds for every day."),
    (
        "Names in headers",
        "A header such as stay.mean.IC or capacity.theatre ends in a name. Add such columns as needed.",
    ),
    ("Stays sheet", "Observed stays: a row for each combination of days in the wards, with the number of patients."),
    ("Procedures sheet", "Each procedure that a list may name, its category, and its share of that category."),
    ("After editing", "Run: theatreflow check THIS_FILE"),
)


class _Entry(NamedTuple):
    """One value of a hospital, as a workbook shows it."""

    header: str
    value: Any
    meaning: str


def hospital_workbook(hospital: Hospital) -> bytes:
    """Return a workbook with a sheet of settings, one for each list, the stays, the procedures, and help."""
    settings: list[list[Any]] = [["setting", "value", "meaning"], ["format_version", FORMAT_VERSION, "leave as it is"]]
    settings += [[entry.header, _cell(entry.value), entry.meaning] for entry in _flattened(hospital)]
    sheets = {"Hospital": settings}
    explained = [["column", "meaning"], *map(list, _HOW_TO)]
    for name, model in _LISTS.items():
        items = [list(_flattened(item)) for item in getattr(hospital, name)]
        entries = chain(*items) if items else _blank(model, hospital)
        meanings = {entry.header: entry.meaning for entry in entries}
        headers = list(meanings)
        sheets[name.capitalize()] = [headers, *(_row(item, headers) for item in items)]
        explained += [[f"{name.capitalize()}: {header}", meaning] for header, meaning in meanings.items() if meaning]
    sheets["Stays"] = list(_stay_rows(hospital))
    sheets["Procedures"] = [["procedure", "category", "share"]]
    for category in hospital.categories:
        sheets["Procedures"] += [
            [procedure, category.name, category.procedure_shares.get(procedure)] for procedure in category.procedures
        ]
    return workbook_bytes({**sheets, "Help": explained})


def _row(entries: list[_Entry], headers: list[str]) -> list[Any]:
    cells = {entry.header: _cell(entry.value) for entry in entries}
    return list(map(cells.get, headers))


def _stay_rows(hospital: Hospital) -> Iterator[list[Any]]:
    """Yield the headers, and a row for each observed stay of each category's electives and emergencies."""
    wards = [ward.name for ward in hospital.wards]
    yield ["category", "emergency", "patients", *(f"days.{ward}" for ward in wards)]
    for category in hospital.categories:
        electives = None, category.stay, category.pathway
        emergencies = "yes", category.emergency.stay, category.for_emergencies.pathway
        for mark, stay, pathway in (electives, emergencies):
            for *days, count in stay.observed:
                by_ward = dict(zip(pathway, days, strict=True))
                yield [category.name, mark, _cell(count), *map(by_ward.get, wards)]


def _flattened(part: BaseModel, prefix: str = "") -> Iterator[_Entry]:
    """Yield each value under its dotted header, apart from those that have a sheet of their own."""
    for key, field in type(part).model_fields.items():
        value, meaning = getattr(part, key), field.description or ""
        if isinstance(value, BaseModel):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, dict) and key != "procedure_shares":
            yield from (_Entry(f"{prefix}{key}.{name}", item, meaning) for name, item in value.items())
        elif key not in ("observed", "procedures", "procedure_shares") and not section_of(type(part), key):
            is_unset = value == () and field.default == ()
            yield _Entry(prefix + key, None if is_unset else value, meaning)


def _blank(model: type[BaseModel], hospital: Hospital) -> Iterator[_Entry]:
    """Yield the columns of a sheet that has no rows yet. Those that end in a name get examples."""
    examples = {
        "capacity": [resource.name for resource in hospital.resources],
        "extra_slots": [hospital.categories[0].name],
        "what_if": ["backfill"],
        "extra_sessions": hospital.team_names[:1],
    }
    for key, field in model.model_fields.items():
        meaning = field.description or ""
        if key in examples:
            yield from (_Entry(f"{key}.{name}", None, meaning) for name in examples[key])
        elif key not in ("targets", "nursing", "emergency", "usual_cases"):
            yield _Entry(key, None, meaning)


def _cell(value: Any) -> Any:
    """Return a value as a cell holds it."""
    if isinstance(value, tuple):
        return _list_cell(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, float) and float(f"{value:.15g}") != value:
        return repr(value)  # a cell keeps 15 digits, so a longer number goes in as text
    return value


def _list_cell(values: tuple[Any, ...]) -> Any:
    """Join values with semicolons. A single number stays a number."""
    if len(values) == 1 and not isinstance(values[0], str):
        return _cell(values[0])
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(str(_cell(value)) for value in values)
    text = line.getvalue().strip() or "[]"
    return text if '"' in text else text.replace(";", "; ")


def read_workbook(content: bytes, source: str) -> Hospital:
    """Read a hospital. `source` names the file in messages, which also give the sheet and the cell."""
    return _WorkbookReader(content, source).hospital()


class _WorkbookReader:
    """It turns the sheets into the plain data of a TOML file, and notes the cell from which each value came."""

    def __init__(self, content: bytes, source: str) -> None:
        self._source = source
        self._sheets = {fold(sheet.name): sheet for sheet in workbook_sheets(content, source)}
        self._origins: dict[KeyPath, str] = {}
        self._problems: list[str] = []
        self._day_zero = USUAL_DAY_ZERO

    def hospital(self) -> Hospital:
        """Read all sheets, and report their problems together with those that validation finds."""
        data = self._settings()
        for name, model in _LISTS.items():
            if table := self._table(name, list(model.model_fields)):
                data[name] = [self._item(table, index, name) for index in range(len(table.rows))]
        categories = data.get("categories", [])
        if stays := self._table("stays", ["category", "patients"]):
            self._add_stays(stays, categories)
        if procedures := self._table("procedures", ["procedure", "category"]):
            self._add_procedures(procedures, categories)
        try:
            hospital = validated(data, self._describe)
        except InputError as error:
            raise InputError(*self._problems, *error.problems) from None
        if self._problems:
            raise InputError(*self._problems)
        return hospital

    def _settings(self) -> dict[str, Any]:
        """Read the sheet "Hospital", which has a row for each setting."""
        table = self._table("hospital", ["setting", "value"])
        if not table:
            raise InputError(
                f'{self._source}: it has no sheet "Hospital". To see the layout: theatreflow init new.xlsx'
            )
        self._warn_of_other_sheets()
        data: dict[str, Any] = {}
        for index, (header, text) in enumerate(zip(_column(table, "setting"), _column(table, "value"), strict=True)):
            self._put(data, Hospital, (), header, text, table.location(index))
            numbers = [cells[index] for cells in table.columns if not math.isnan(parse_number(cells[index]))]
            if len(numbers) > 1:
                self._problems.append(f"{table.location(index)}: put all values in one cell, with semicolons between.")
        return data

    def _warn_of_other_sheets(self) -> None:
        expected = ["Hospital", *map(str.capitalize, _LISTS), "Stays", "Procedures", "Help"]
        for folded, sheet in self._sheets.items():
            if folded not in map(fold, expected):
                note = f'{self._source}: sheet "{sheet.name}" is not read. {hint(sheet.name, expected)}'
                warnings.warn(note, InputWarning, stacklevel=4)

    def _item(self, table: Table, index: int, name: str) -> dict[str, Any]:
        """Read one row of the sheet of a list."""
        item: dict[str, Any] = {}
        self._origins[name, index] = table.location(index)
        for column, header in enumerate(table.header):
            text = table.columns[column][index]
            self._put(item, _LISTS[name], (name, index), header, text, table.location(index, column))
        return item

    def _table(self, name: str, headers: list[str]) -> Table | None:
        """Return a sheet's table if it has one, and note its broken cells."""
        table = sheet_table(self._sheets[name], headers, self._source) if name in self._sheets else None
        if table:
            self._day_zero = table.day_zero
            for column, header in enumerate(table.header):
                if header:
                    self._problems += broken_cells(table, column)
        return table

    def _put(
        self, data: dict[str, Any], model: type[BaseModel], keys: KeyPath, header: str, text: str, where: str
    ) -> None:
        """Store a cell under its dotted header, in the `data` of a `model` to which `keys` lead.

        The header's first part names a field. What follows is a header within that section, or a name within that
        dict. An unknown key is stored too, for validation to report.
        """
        if not text:
            return
        first, _, rest = header.partition(".")
        key = next((name for name in model.model_fields if header_key(name) == header_key(first)), None)
        if key is None:
            self._store(data, (*keys, header), header, text, set(), where)
            return
        keys = (*keys, key)
        kinds = set(_kinds(model.model_fields[key].annotation))
        section = section_of(model, key)
        if section and rest and key not in _LISTS:
            self._put(data.setdefault(key, {}), section, keys, rest, text, where)
        elif section or bool(rest) != (dict in kinds):
            self._problems.append(f'{where}: "{header}" is not a whole header. The Help sheet lists them.')
        elif rest:
            self._origins.setdefault(keys, where)
            self._store(data.setdefault(key, {}), (*keys, rest.strip()), header, text, kinds, where)
        else:
            self._store(data, keys, header, text, kinds, where)

    def _store(self, data: dict[str, Any], keys: KeyPath, header: str, text: str, kinds: set[Any], where: str) -> None:
        """Read a cell as one of these kinds of value, and store it under the last of the keys."""
        key = str(keys[-1])
        if key in data:
            self._problems.append(f'{where}: "{header}" is given twice. Keep one.')
        self._origins[keys] = where
        try:
            data[key] = _value(text, kinds, where, self._day_zero)
        except InputError as error:
            self._problems += error.problems

    def _category(self, table: Table, index: int, categories: list[dict[str, Any]]) -> dict[str, Any] | None:
        """Return the category that a row names."""
        name = _column(table, "category")[index]
        known = [str(category.get("name")) for category in categories]
        for category, own_name in zip(categories, known, strict=True):
            if fold(own_name) == fold(name):
                return category
        self._problems.append(f'{table.location(index)}: there is no category "{name}". {hint(name, known)}')
        return None

    def _add_procedures(self, table: Table, categories: list[dict[str, Any]]) -> None:
        shares = _column(table, "share") if "share" in map(fold, table.header) else [""] * len(table.rows)
        for index, procedure in enumerate(_column(table, "procedure")):
            if category := self._category(table, index, categories):
                category.setdefault("procedures", []).append(procedure)
                if shares[index]:
                    category.setdefault("procedure_shares", {})[procedure] = parse_number(shares[index])

    def _add_stays(self, table: Table, categories: list[dict[str, Any]]) -> None:
        """Add each observed stay to its category, or to that category's emergencies if the row is marked so."""
        marks = [""] * len(table.rows)
        days_by_ward = {}
        for header, cells in zip(table.header, table.columns, strict=True):
            if fold(header) == "emergency":
                marks = cells
            elif fold(header) not in ("category", "patients"):
                days_by_ward[fold(header.partition(".")[2] or header)] = cells
        for index, count in enumerate(_column(table, "patients")):
            if (owner := self._category(table, index, categories)) is None:
                continue
            pathway = owner.get("pathway", [])
            if fold(marks[index]) not in ("", "no", "false", "0"):
                owner = owner.setdefault("emergency", {})
                pathway = owner.get("pathway", pathway)
            days = {ward: cells[index] for ward, cells in days_by_ward.items()}
            if stay := _observed_stay(days, list(map(fold, pathway)), count):
                owner.setdefault("stay", {}).setdefault("observed", []).append(stay)
            else:
                cause = "give a number of patients, and days for exactly the wards of the category's pathway"
                self._problems.append(f"{table.location(index)}: {cause}.")

    def _describe(self, keys: KeyPath) -> str:
        """Say where these keys lead: the nearest cell or row that is known, and the keys beyond it."""
        known = keys
        while known and known not in self._origins:
            known = known[:-1]
        rest = ".".join(key for key in keys[len(known) :] if isinstance(key, str))
        return ", ".join(filter(None, [self._origins.get(known, self._source), rest]))


def _column(table: Table, header: str) -> list[str]:
    """Return the cells under a header that must be there."""
    keys = list(map(header_key, table.header))
    if header not in keys:
        raise InputError(f'{table.source}: there is no column "{header}". Add it.')
    return table.columns[keys.index(header)]


def _observed_stay(days: dict[str, str], pathway: list[str], patients: str) -> list[float] | None:
    """Return the days in each ward of a pathway and then the patients, or None if the cells do not suit it."""
    elsewhere = [text for ward, text in days.items() if ward not in pathway]
    if set(pathway) - set(days) or set(elsewhere) - {"", "0"}:
        return None
    stay = [parse_number(days[ward] or "0") for ward in pathway]
    stay.append(parse_number(patients or "1"))
    return stay if all(number >= 0 for number in stay) else None


def _kinds(annotation: Any) -> Iterator[Any]:
    """Yield every type within an annotation."""
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        if isinstance(argument, type) or get_origin(argument):
            yield from _kinds(argument)


def _items(text: str, numeric: bool) -> list[str]:
    """Split a cell that holds a list."""
    if text == "[]":
        return []
    if numeric:
        # "1,5" is a decimal. Commas separate values when spaces follow, or several stand with nothing else.
        bare = text.strip("[] ")
        only_commas = bare.count(",") > 1 and not re.search("[; ]", bare)
        items = re.split("," if only_commas else r";|,? ", bare)
    else:
        items = next(csv.reader([text], delimiter=";", skipinitialspace=True))
    return [item.strip() for item in items if item.strip()]


def _value(text: str, kinds: set[Any], where: str, day_zero: date) -> Any:
    """Read a cell as one of these kinds of value. What is none of them stays text, for validation to report."""
    numeric = bool(kinds & {int, float})
    if tuple in kinds:
        return [_value(item, kinds - {tuple}, where, day_zero) for item in _items(text, numeric)]
    if date in kinds:
        return read_date(where, text, day_zero=day_zero)
    if numeric and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f'{where}: "{text}" may be a decimal or over a thousand. Write it with a point or without the comma.'
        )
    if not numeric or math.isnan(number := parse_number(text)):
        return text
    return int(number) if number.is_integer() else number
