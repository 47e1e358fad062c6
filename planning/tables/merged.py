"""Merged cells. A file keeps their value in the first cell only, though the user sees it beside all of them."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from planning.basics.errors import InputWarning
from planning.basics.names import header_key
from planning.tables.cells import cell_text
from planning.tables.grid import Merged, Row
from planning.tables.header import Header, holds_only_words


def whole_header(header: Header, rows: Sequence[Row], merged: Sequence[Merged], known: set[str]) -> Header:
    """Return the header in one row, where merged cells spread it over several.

    Under a group such as "ICU", "Days" becomes "ICU Days" if that is a known header or "Days" is there twice.
    """
    within = [block for block in merged if block.top <= block.bottom < len(rows)]
    blocks = [block for block in within if _text(rows, block.top, block.left)]
    top, bottom = _tiers(header, rows, blocks)
    if top == bottom:
        return header
    width = max(len(row) for row in rows[top : bottom + 1])
    own, groups = [""] * width, [""] * width
    across = {(block.top, block.left): block for block in blocks if block.right > block.left}
    for index in range(top, bottom + 1):
        for column in range(width):
            if not (text := _text(rows, index, column)):
                continue
            if (block := across.get((index, column))) and block.bottom < bottom:
                groups[column : block.right + 1] = [text] * len(groups[column : block.right + 1])
            else:
                own[column], groups[column] = text, own[column] or groups[column]
    counts = Counter(map(header_key, own))
    texts = []
    for group, text in zip(groups, own, strict=True):
        needs_group = header_key(group + text) in known or counts[header_key(text)] > 1
        texts.append(f"{group} {text}".strip() if text and needs_group else text)
    return Header(bottom, texts)


def _tiers(header: Header, rows: Sequence[Row], blocks: list[Merged]) -> tuple[int, int]:
    """Return the first and last row of the header."""
    crossing = [block for block in blocks if block.top <= header.index <= block.bottom]
    top = min((block.top for block in crossing), default=header.index)
    bottom = max((block.bottom for block in crossing), default=header.index)
    named = [column for column, text in enumerate(header.texts) if text]
    for block in blocks:
        is_title = block.left <= named[0] and block.right >= named[-1]
        if block.bottom == header.index - 1 and block.right > block.left and not is_title:
            top = min(top, block.top)
        elif block.bottom == header.index == bottom < len(rows) - 1 and holds_only_words(rows[bottom + 1]):
            below = list(filter(None, rows[bottom + 1][block.left : block.right + 1]))
            if len(below) > 1:
                bottom += 1
    return top, bottom


def _text(rows: Sequence[Row], index: int, column: int) -> str:
    return cell_text(rows[index][column]) if column < len(rows[index]) else ""


def unmerged(rows: Iterable[Row], header: Header, merged: Sequence[Merged], source: str) -> Iterator[Row]:
    """Yield the rows below the header, with a merged value in each of its rows and each column that has a header."""
    starting = defaultdict(list)
    for block in merged:
        starting[block.top].append(block)
    running: list[tuple[Merged, str]] = []
    across, within = [], []
    for index, row in enumerate(rows, header.index + 1):
        running = [(block, text) for block, text in running if block.bottom >= index]
        running += [(block, row[block.left]) for block in starting.get(index, ()) if block.left < len(row)]
        if running and any(row):
            cells, repeats_a_number = _filled_in(row, index, running, header)
            if repeats_a_number:
                across.append(index + 1)
            yield cells
        else:
            if any(text for _, text in running):
                within.append(index + 1)
            yield row
    _mention(source, across, "a number is merged across columns, and counts in each of them")
    _mention(source, within, "it holds only cells that are merged with the row above, and counts as part of that row")


def _filled_in(row: Row, index: int, running: Sequence[tuple[Merged, str]], header: Header) -> tuple[Row, bool]:
    """Return a row with the text of each block that runs through it, and whether a number went into several columns."""
    cells = [*row, *[""] * (len(header.texts) - len(row))]
    may_be_a_heading = sum(map(bool, row)) == 1
    repeats_a_number = False
    for block, text in running:
        if not text or (block.top == index and may_be_a_heading):
            continue
        spanned = range(block.left, min(block.right + 1, len(header.texts)))
        columns = [column for column in spanned if header.texts[column]]
        for column in columns:
            cells[column] = text
        repeats_a_number |= len(columns) > 1 and text[0].isdigit()
    return cells, repeats_a_number


def _mention(source: str, rows: list[int], what: str) -> None:
    if rows:
        more = f" and {len(set(rows)) - 1:,} more" if len(set(rows)) > 1 else ""
        note = f"{source}, row {rows[0]}{more}: {what}. If that is not meant, unmerge the cells and fill them in."
        warnings.warn(note, InputWarning, stacklevel=2)
