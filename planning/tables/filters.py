"""Choosing a table's rows, as --only and --exclude say."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from planning.basics.arrays import Mask
from planning.basics.errors import InputError
from planning.basics.names import fold, header_key, hint
from planning.tables.table import Table

_COMMON = 5  # rows; a value that fewer share may identify a patient


def filtered(table: Table, optional: Collection[str] = ()) -> Table:
    """Return the rows that the reading keeps. A filter must apply, unless its header is among the `optional` ones."""
    kept = np.ones(len(table.rows), dtype=bool)
    for option, filters in (("--only", table.reading.only), ("--exclude", table.reading.exclude)):
        for header, values in filters.items():
            is_needed = header_key(header) not in map(header_key, optional)
            if (matches := _rows_with(table, option, header, values, is_needed)) is not None:
                kept &= matches if option == "--only" else ~matches
    if table.rows and not kept.any():
        raise InputError(f"{table.source}: --only and --exclude leave no row.")
    return table if kept.all() else table.taking(np.flatnonzero(kept).tolist())


def filter_headers(table: Table) -> list[str]:
    return [*table.reading.only, *table.reading.exclude]


def _rows_with(table: Table, option: str, header: str, values: Sequence[str], is_needed: bool) -> Mask | None:
    cells = dict(zip(map(header_key, table.header), table.columns, strict=True)).get(header_key(header))
    if cells is None:
        if is_needed:
            raise InputError(f'{table.source}: {option}: there is no column "{header}". {hint(header, table.header)}')
        return None
    counts = Counter(cells)
    matching = {text for text in counts if fold(text) in map(fold, values)}
    absent = [value for value in values if fold(value) not in map(fold, matching)]
    if absent and is_needed:
        common = [text for text, count in counts.most_common(20) if count >= _COMMON]
        raise InputError(f'{table.source}: {option}: no row has "{absent[0]}" in "{header}". {hint(absent[0], common)}')
    return np.array([cell in matching for cell in cells])
