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
    has_durations: bool = True
    no_stays: Values = field(default_factory=dict)
    day_visits: Values = field(default_factory=dict)
    urgencies: Mapping[str, list[str]] = field(default_factory=dict)
    teams: str = ""
    wards: Mapping[str, Any] = field(default_factory=dict)

    def urgency_of(self, code: str) -> str | None:
        return next((meaning for meaning, codes in self.urgencies.items() if fold(code) in codes), None)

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
    return [StandardLayout(**entry) for entry in vocabulary("layouts")["layouts"]]


def standard_headers() -> list[str]:
    """Return the headers of all layouts, which help to find a file's row of headers."""
    return [header for standard in standards() for header in standard.signs]


def recognised(table: Table) -> StandardLayout:
    keys = set(map(header_key, table.header))
    for standard in standards():
        if len(keys.intersection(map(header_key, standard.signs))) >= 2:
            return standard
    return StandardLayout()


def team_of_code(code: str, table: str = "treatment_functions") -> str:
    """Return the name of a specialty's code, or the code itself if it is not known."""
    return str(vocabulary("layouts")["codes"][table].get(code.removesuffix(".0").removeprefix("C_"), code))


def as_the_standard_says(table: Table, standard: StandardLayout) -> tuple[Table, list[str]]:
    """Return the table with the layout's order of dates and without its rows that are no stay, and a note of those."""
    if standard.dates and not table.reading.dates and _may_be_in_order(table, standard):
        table = replace(table, reading=replace(table.reading, dates=standard.dates))
    no_stay = _rows_with(table, standard.no_stays)
    if (visits := _rows_with(table, standard.day_visits)).any():
        no_stay |= visits & _within_one_day(table, standard)
    if not no_stay.any():
        return table, []
    marks = {**standard.no_stays, **standard.day_visits}
    which = " or ".join(f"{header} is {' or '.join(values)}" for header, values in marks.items())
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


def _within_one_day(table: Table, standard: StandardLayout) -> Mask:
    sides = {"start": ("ward_start", "admission"), "end": ("ward_end", "discharge")}
    columns = {}
    for side, fields in sides.items():
        headers = [header for name in fields for header in standard.columns.get(name, [])]
        if (column := _column(table, headers)) is None:
            return np.zeros(len(table.rows), dtype=bool)
        columns[side] = column
    moments = moment_columns(table, columns, ask=False)
    return np.asarray(~(moments["end"].days > moments["start"].days))


def _column(table: Table, headers: list[str]) -> int | None:
    """Return the first column with one of these headers that holds something."""
    keys = list(map(header_key, table.header))
    columns = [keys.index(key) for key in map(header_key, headers) if key in keys]
    return next((column for column in columns if any(table.columns[column])), None)
