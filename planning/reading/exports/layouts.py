"""The standard layouts of exports, as layouts.toml describes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Mask
from planning.basics.names import fold, header_key
from planning.tables.dates import moment_columns
from planning.tables.table import Table
from planning.vocabulary import vocabulary

Values = Mapping[str, list[str]]  # by header


@dataclass(frozen=True)
class StandardLayout:
    """A standard layout. One without a name stands for a file that follows none."""

    name: str = ""
    signs: list[str] = field(default_factory=list)
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    dates: str | None = None
    is_plain: bool = False
    is_list: bool = False
    has_durations: bool = True
    no_stays: Values = field(default_factory=dict)
    visits: Mapping[str, Any] = field(default_factory=dict)
    urgencies: Mapping[str, list[str]] = field(default_factory=dict)
    teams: str = ""
    caveat: str = ""
    wards: Mapping[str, Any] = field(default_factory=dict)

    def urgency_of(self, code: str) -> str | None:
        return next((meaning for meaning, codes in self.urgencies.items() if fold(code) in codes), None)

    def deciding_headers(self) -> list[str]:
        """Return the headers of the columns that say which rows count, and as what."""
        return [*self.no_stays, self.visits.get("kind", ""), *self.visits.get("from_emergency_room", ())]

    def team_called(self, code: str) -> str:
        return team_of_code(code, self.teams) if self.teams else code

    def with_ward_names(self, wards: pd.Categorical, table: Table) -> pd.Categorical:
        """Return wards that are numbers under names that say so, and that show which are intensive care."""
        if not self.wards or not all(map(str.isdigit, wards.categories)):
            return wards
        is_intensive = pd.Series(_rows_with(table, {self.wards["by"]: self.wards["intensive"]}))
        shares = is_intensive.groupby(wards, observed=False).mean()
        names = {number: self.wards["shown"].format(number) for number in wards.categories}
        names |= {number: f"{names[number]} (ICU)" for number in shares.index[shares > 0.8]}
        return wards.rename_categories(names)


def standards() -> list[StandardLayout]:
    plain = [
        StandardLayout(
            f"the plain table of {name}", list(columns), _by_field(columns), is_plain=True, has_durations=False
        )
        for name, columns in vocabulary("plain_tables").items()
        if name in ("operations", "spells")  # the lists have the usual headers
    ]
    return plain + [StandardLayout(**entry) for entry in vocabulary("layouts")["layouts"]]


def _by_field(columns: Mapping[str, str]) -> dict[str, list[str]]:
    return {field: [header] for header, field in columns.items()}


def standard_headers() -> list[str]:
    """Return the headers of all layouts, which help to find a file's row of headers."""
    return [header for standard in standards() for header in standard.signs]


def recognised(table: Table, is_list: bool = False) -> StandardLayout:
    keys = set(map(header_key, table.header))
    for standard in standards():
        signs = set(map(header_key, standard.signs))
        if standard.is_list != is_list:
            continue
        if keys == signs if standard.is_plain else len(keys & signs) >= 2:
            return standard
    return StandardLayout()


def team_of_code(code: str, table: str = "treatment_functions") -> str:
    """Return the name of a specialty's code, or the code itself if it is not known."""
    return str(vocabulary("layouts")["codes"][table].get(code.removesuffix(".0").removeprefix("C_"), code))


def as_the_standard_says(table: Table, standard: StandardLayout) -> tuple[Table, list[str]]:
    """Return the table with the layout's order of dates and without its rows that are no stay, and a note of those."""
    if standard.dates and not table.reading.dates and _may_be_in_order(table, standard):
        table = replace(table, reading=replace(table.reading, dates=standard.dates))
    marks = [
        f"{header} is {' or '.join(values)}"
        for header, values in standard.no_stays.items()
        if _column(table, [header]) is not None
    ]
    no_stay = _rows_with(table, standard.no_stays)
    if standard.visits and (visits := _visits(table, standard)) is not None:
        table, passing = _passing_visits(table, standard, visits)
        no_stay |= passing
        marks.append(f"{standard.visits['kind']} is no inpatient's")
    if not no_stay.any():
        return table, []
    which = " or ".join(marks)
    note = f"{table.source}: {no_stay.sum():,} rows are no stay in a ward, since their {which}, and were left out."
    return table.taking(np.flatnonzero(~no_stay).tolist()), [note]


def _may_be_in_order(table: Table, standard: StandardLayout) -> bool:
    """Return whether no date contradicts the layout's order, as it may after a spreadsheet has saved the file."""
    column = _column(table, standard.columns.get("admission", []))
    if column is None:
        return False
    sample = table.taking(range(min(len(table.rows), 2000)))
    as_said = replace(sample, reading=replace(table.reading, dates=standard.dates))
    unread = [np.isnan(moment_columns(own, {"": column}, ask=False)[""].days).sum() for own in (as_said, sample)]
    return bool(unread[0] <= unread[1])


def _rows_with(table: Table, values: Values) -> Mask:
    rows = np.zeros(len(table.rows), dtype=bool)
    for header, wanted in values.items():
        if (column := _column(table, [header])) is not None:
            codes, texts = pd.factorize(np.array(table.columns[column], dtype=object))
            rows |= np.isin([fold(text).removesuffix(".0") for text in texts], wanted)[codes]
    return rows


def _visits(table: Table, standard: StandardLayout) -> pd.DataFrame | None:
    """Return each row's person, and its first and last day; or None if the table does not have those."""
    sides = {"person": ("patient",), "start": ("ward_start", "admission"), "end": ("ward_end", "discharge")}
    found = {
        side: _column(table, [h for f in fields for h in standard.columns.get(f, [])]) for side, fields in sides.items()
    }
    if found["start"] is None or found["end"] is None or _column(table, [standard.visits["kind"]]) is None:
        return None
    moments = moment_columns(table, {"start": found["start"], "end": found["end"]}, ask=False)
    person = table.rows if found["person"] is None else table.columns[found["person"]]
    return pd.DataFrame({"person": person, "start": moments["start"].days, "end": moments["end"].days})


def _passing_visits(table: Table, standard: StandardLayout, visits: pd.DataFrame) -> tuple[Table, Mask]:
    """Return the table in which a stay after the emergency room is an emergency, and which visits had no bed."""
    kind, codes = standard.visits["kind"], standard.visits
    is_inpatient = _rows_with(table, {kind: codes["inpatient"]})
    passing = ~is_inpatient & ~(visits.end > visits.start).to_numpy()
    if "emergency_room" not in codes:
        return table, passing
    visits = visits.assign(index=visits.index)
    before = visits[_rows_with(table, {kind: codes["emergency_room"]})]
    pairs = visits[is_inpatient].merge(before, on="person", suffixes=("", "_before"))
    pairs = pairs[pairs.start.between(pairs.start_before, pairs.end_before)]
    passing[pairs.index_before] = True
    came_through = _rows_with(table, codes["from_emergency_room"]) & is_inpatient
    came_through[pairs["index"]] = True
    columns, column = list(table.columns), _column(table, [kind]) or 0
    columns[column] = np.where(came_through, codes["through_emergency_room"], columns[column]).tolist()
    return replace(table, columns=columns), passing


def _column(table: Table, headers: list[str]) -> int | None:
    """Return the first column with one of these headers that holds something."""
    keys = list(map(header_key, table.header))
    columns = [keys.index(key) for key in map(header_key, headers) if key in keys]
    return next((column for column in columns if any(table.columns[column])), None)
