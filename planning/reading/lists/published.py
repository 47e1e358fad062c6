"""Waiting lists as England publishes them: a row for each specialty, and a column for each week waited."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import filterfalse
from typing import Any

from planning.basics.errors import InputError
from planning.basics.names import fold, header_key
from planning.reading.exports.layouts import team_of_code
from planning.tables.bands import WaitBand, band_columns
from planning.tables.cells import is_blank
from planning.tables.columns import quoted
from planning.tables.numbers import parse_number
from planning.tables.table import Table
from planning.vocabulary import vocabulary

_STEM_LETTERS = 7


def as_list_of_bands(table: Table) -> tuple[Table, list[str]] | None:
    """Return such a table with a row for each band of each of its rows, and notes; or None if it is no such table."""
    bands = band_columns(table.header)
    if not bands:
        return None
    layout = vocabulary("layouts")["published_list"]
    table, part = _still_waiting(table, layout)
    _refuse_several(table, layout["one_of_each"])
    keys = list(map(header_key, table.header))
    ignored = set(map(header_key, (*layout["one_of_each"], layout["part"])))
    kept = [column for column, key in enumerate(keys) if key not in ignored]
    kept = [column for column in kept if column < min(bands) or _holds_words(table.columns[column])]  # and no totals
    kept = [column for column in kept if column not in bands]
    cells = [(index, column) for index in range(len(table.rows)) for column in bands]
    cells = [(index, column) for index, column in cells if _counts_someone(table.columns[column][index])]
    _refuse_other_than_counts(table, cells)
    rows = table.taking([index for index, _ in cells])
    waits = [_as_text(bands[column]) for _, column in cells]
    added = {
        "patient": [f"row {row}, {wait}" for row, wait in zip(rows.rows, waits, strict=True)],
        "weeks_waited": [_in_days(bands[column]) for _, column in cells] if is_national(table) else waits,
        "count": [table.columns[column][index] for index, column in cells],
    }
    header = [*added, *(table.header[column] for column in kept)]
    columns = [*added.values(), *(rows.columns[column] for column in kept)]
    note = f"{table.source} has a column for each band of waits, as England publishes them. {part}".strip()
    return replace(rows, header=header, columns=columns), [note]


def is_national(table: Table) -> bool:
    """Return whether a table has England's own bands, such as "Gt 00 To 01 Weeks". Those count from referral."""
    return any(fold(table.header[column]).startswith(("gt", ">")) for column in band_columns(table.header))


def _holds_words(cells: list[str]) -> bool:
    return any(re.search(r"[^\W\d]{3}", cell) for cell in filterfalse(is_blank, cells))


def _refuse_other_than_counts(table: Table, cells: list[tuple[int, int]]) -> None:
    problems = []
    for index, column in cells:
        text = table.columns[column][index]
        if not parse_number(text) >= 0:
            problems.append(f'{table.location(index, column)}: "{text}" is not a number of patients.')
    if problems:
        raise InputError(*problems)


def _counts_someone(cell: str) -> bool:
    return not is_blank(cell) and cell not in ("0", "0.0")


def _as_text(band: WaitBand) -> str:
    unit = band.unit or "weeks"
    return f"{band.low}-{band.high} {unit}" if band.has_end else f"{band.low}+ {unit}"


def _in_days(band: WaitBand) -> str:
    """Return a band that begins after its lower end: the first week is days 1 to 7."""
    size = 1 if band.unit == "days" else 7
    return _as_text(band) if band.unit == "months" else f"{size * band.low + 1}-{size * band.high + 1} days"


def _cells_under(table: Table, header: str) -> list[str]:
    keys = list(map(header_key, table.header))
    return table.columns[keys.index(header_key(header))] if header_key(header) in keys else []


def _still_waiting(table: Table, layout: Mapping[str, Any]) -> tuple[Table, str]:
    """Return the rows of the first part that is of patients who wait, and a sentence that says so."""
    parts = list(map(header_key, _cells_under(table, layout["part"])))
    if not parts:
        return table, ""
    present = [part for part in layout["waiting"] if header_key(part) in parts]
    if not present:
        raise InputError(
            f'{table.source}: no row of "{layout["part"]}" is {" or ".join(layout["waiting"])}, so none is of '
            "patients who still wait. Use the file of incomplete pathways."
        )
    rows = [index for index, part in enumerate(parts) if part == header_key(present[0])]
    said = f"Only its rows of {present[0]} count, which are {layout['waiting'][present[0]]}."
    return table.taking(rows), said


def _refuse_several(table: Table, headers: list[str]) -> None:
    for header in headers:
        values = list(dict.fromkeys(filter(None, _cells_under(table, header))))
        if len(values) > 1:
            raise InputError(
                f'{table.source}: it has rows for {len(values):,} values of "{header}": {quoted(values, 3)}. Keep '
                f'only those of your own hospital and of the latest month, with --only "{header}=...".'
            )


def teams_in_rows(specialties: set[str], teams: list[str], grouped: bool) -> dict[str, list[str]]:
    """Return the teams that each national name means. In a published list, some are `grouped` with others."""
    found = {name: list(filter(None, [_team_like(name, teams)])) for name in specialties}
    if not grouped:
        return found
    groups = vocabulary("layouts")["published_list"]["groups"]
    for name in specialties:
        codes = [code for group in groups if _stems(group) == _stems(name) for code in groups[group]]
        found[name] += _not_yet_found(found, [_team_like(team_of_code(code), teams) for code in codes])
    for name in filter(lambda name: fold(name).startswith("other") and "surg" in fold(name), specialties):
        found[name] = _not_yet_found(found, teams)
    return found


def _not_yet_found(found: Mapping[str, list[str]], teams: Iterable[str | None]) -> list[str]:
    return [team for team in dict.fromkeys(teams) if team and not any(team in own for own in found.values())]


def _team_like(specialty: str, teams: Iterable[str]) -> str | None:
    """Return the one team that a specialty's national name means: "Trauma and Orthopaedic Service" is Orthopaedics."""
    wanted, stems = _stems(specialty), {team: _stems(team) for team in teams}
    same = [team for team, own in stems.items() if own == wanted]
    # "General" is general surgery, and not general internal medicine.
    telling = [team for team, own in stems.items() if own - {"general"}]
    within = [team for team in telling if stems[team] < wanted]
    found = same or within
    return found[0] if wanted and len(found) == 1 else None


def _stems(name: str) -> set[str]:
    layout = vocabulary("layouts")["published_list"]
    words = re.findall(r"\w+", layout["short_names"].get(fold(name), fold(name)))
    return {word[:_STEM_LETTERS] for word in words if word not in layout["idle_words"]}
