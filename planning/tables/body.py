"""From the rows below a header to columns of clean text."""

from collections.abc import Container, Iterable, Sequence
from itertools import islice, repeat, zip_longest

from planning.basics.errors import InputError
from planning.basics.limits import MAX_CELL_CHARACTERS, MAX_TABLE_CELLS, MAX_TABLE_ROWS
from planning.tables.cells import cell_texts
from planning.tables.grid import Row, column_letters

_CHUNK_ROWS = 250  # so few that the garbage collector never sees them, which halves the time for a million rows
_SHARED_TEXTS = 20_000


class Body:
    """The columns that have a header or hold something, by their position in the file. Those `skipped` are not."""

    def __init__(self, source: str, header: Sequence[str], skipped: Container[str] = ()) -> None:
        self._source, self._width = source, len(header)
        self.skipped = {column for column, text in enumerate(header) if text and text in skipped}
        self.columns: dict[int, list[str]] = {c: [] for c, text in enumerate(header) if text and c not in self.skipped}
        self.rows: list[int] = []
        self.overlong: set[int] = set()
        self._seen: list[dict[str, str]] = [{} for _ in header]

    def extend(self, rows: Iterable[Row], first_number: int, above: Sequence[Row]) -> None:
        """Add the rows that hold something and are not among those `above`, as a header on each page is."""
        numbered = enumerate(rows, first_number)
        while chunk := list(islice(numbered, _CHUNK_ROWS)):
            if kept := [(number, row) for number, row in chunk if any(map(str.strip, row)) and row not in above]:
                self._add(*zip(*kept, strict=True))

    def _add(self, numbers: Sequence[int], rows: Sequence[Row]) -> None:
        for column, cells in enumerate(zip_longest(*rows, fillvalue="")):
            if column in self.columns or (column not in self.skipped and any(cells)):
                self._add_cells(column, numbers, cells)
        self.rows += numbers
        if len(self.rows) > MAX_TABLE_ROWS or len(self.rows) * len(self.columns) > MAX_TABLE_CELLS:
            limit = f"{MAX_TABLE_ROWS:,} rows" if len(self.rows) > MAX_TABLE_ROWS else f"{MAX_TABLE_CELLS:,} cells"
            raise InputError(f"{self._source}: it has over {limit}, which is the limit. Export a shorter period.")
        for texts in self.columns.values():  # where all these rows stop short
            texts.extend(repeat("", len(self.rows) - len(texts)))

    def _add_cells(self, column: int, numbers: Sequence[int], cells: Sequence[str]) -> None:
        if len("".join(cells)) > MAX_CELL_CHARACTERS:
            for number, cell in zip(numbers, cells, strict=True):
                refuse_long_cell(self._source, number, column, cell)
        texts = cell_texts(cells)
        if column >= self._width:
            self.overlong.update(number for number, text in zip(numbers, texts, strict=True) if text)
        elif column in self.columns or any(texts):
            if column not in self.columns:
                self.columns[column] = [""] * len(self.rows)
            seen = self._seen[column]  # a text that repeats is held once
            self.columns[column].extend(map(seen.setdefault, texts, texts) if len(seen) < _SHARED_TEXTS else texts)


def refuse_long_cell(source: str, number: int, column: int, cell: str) -> None:
    if len(cell) > MAX_CELL_CHARACTERS:
        raise InputError(
            f"{source}, row {number}, column {column_letters(column)}: the cell has {len(cell):,} characters, and the "
            f"limit is {MAX_CELL_CHARACTERS:,}. Shorten it, or look for a quote that is never closed."
        )
