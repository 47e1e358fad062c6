"""Where the table is: in which sheet of a workbook, and under which row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from planning.basics.errors import InputError, Question
from planning.basics.names import choose
from planning.tables.body import refuse_long_cell
from planning.tables.grid import Grid, Row, Sheet, sheet_location
from planning.tables.header import SEARCH_ROWS, Header, find_header, with_units
from planning.tables.merged import whole_header

_LAST_HEADER_ROW = 1_000  # empty rows included


@dataclass(frozen=True)
class Layout:
    """A grid of which only the first rows have been read."""

    source: str
    grid: Grid
    head: list[Row]
    rest: Iterator[Row]
    header: Header | None

    @classmethod
    def of(cls, grid: Grid, known: set[str], source: str) -> "Layout":
        rest = iter(grid.rows)
        head: list[Row] = []
        filled = 0
        while filled < SEARCH_ROWS and len(head) < _LAST_HEADER_ROW:
            rows = list(islice(rest, SEARCH_ROWS - filled))
            if not rows:
                break
            head += rows
            filled += sum(map(any, rows))
        for number, row in enumerate(head, 1):
            for column, cell in enumerate(row):
                refuse_long_cell(source, number, column, cell)
        if header := find_header(head, known):
            header = with_units(whole_header(header, head, grid.merged, known), head, known)
        return cls(source, grid, head, rest, header)

    @property
    def is_empty(self) -> bool:
        return not any(cell.strip() for row in self.head for cell in row)


def choose_sheet(sheets: Sequence[Sheet], wanted: str | None, known: set[str], source: str) -> tuple[str, Layout]:
    """Return the name and layout of the `wanted` sheet, or else of the one visible sheet with the known headers."""
    names = [sheet.name for sheet in sheets if not sheet.hidden]
    if wanted:
        names = [choose(f"sheet of {source}", wanted, (sheet.name for sheet in sheets))]
    layouts = {s.name: Layout.of(s.read(), known, sheet_location(source, s.name)) for s in sheets if s.name in names}
    found = {name: layout.header.among(known) if layout.header else set() for name, layout in layouts.items()}
    if not wanted and not any(found.values()):
        _refuse_hidden_table(sheets, known, source)
    if not layouts:
        raise InputError(f"{source}: it has no visible sheet of cells. It needs a row of headers, then the data.")
    best = max(layouts, key=lambda name: (len(found[name]), _width(layouts[name]), not layouts[name].is_empty))
    if len(rivals := [name for name in layouts if _are_rivals(found[best], found[name])]) > 1:
        listed = ", ".join(f'"{name}"' for name in rivals)
        problem = f"{source}: sheets {listed} all look right. Choose one with --sheet, or hide the others."
        raise Question(problem, answers=[("--sheet", rivals[0])])
    return best, layouts[best]


def _refuse_hidden_table(sheets: Sequence[Sheet], known: set[str], source: str) -> None:
    for sheet in sheets:
        header = Layout.of(sheet.read(), known, sheet_location(source, sheet.name)).header if sheet.hidden else None
        if header and header.among(known):
            raise InputError(
                f'{source}: only the hidden sheet "{sheet.name}" looks right. Unhide it, or name a sheet with --sheet.'
            )


def _width(layout: Layout) -> int:
    return sum(map(bool, layout.header.texts)) if layout.header else 0


def _are_rivals(best: set[str], other: set[str]) -> bool:
    """Return whether two sheets have much the same headers. An old copy may well be the wider one."""
    return bool(other) and (2 * len(best & other) > len(best) or 5 * len(other) >= 4 * len(best))
