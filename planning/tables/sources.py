"""Where a table can come from."""

import sys
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from planning.basics.errors import InputError
from planning.basics.limits import MAX_ROW_CELLS, MAX_TABLE_BYTES, MAX_TABLE_ROWS
from planning.tables.text import read_bytes, refuse_too_large

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory. Messages call it by `name`."""

    name: str
    content: bytes = field(repr=False)  # it holds patients


Source: TypeAlias = Union[str, Path, Upload, "DataFrame"]


def as_upload(source: Source) -> Upload:
    """Return the name and bytes of any source. A DataFrame becomes the CSV file that it would be saved as."""
    if isinstance(source, str | PathLike):
        return Upload(str(source), read_bytes(Path(source), MAX_TABLE_BYTES))
    pandas = sys.modules.get("pandas")  # slow to import, and whoever has a DataFrame has done so
    if pandas and isinstance(source, pandas.DataFrame):
        source = Upload("DataFrame", _csv_bytes(source))
    if not isinstance(source, Upload):
        raise InputError(f"A table must be a path, an Upload or a pandas DataFrame; got {type(source).__name__}.")
    refuse_too_large(source.name, len(source.content), MAX_TABLE_BYTES)
    return source


def _csv_bytes(frame: "DataFrame") -> bytes:
    rows, columns = frame.shape
    if rows > MAX_TABLE_ROWS or columns > MAX_ROW_CELLS:
        limit = f"{MAX_TABLE_ROWS:,} rows" if rows > MAX_TABLE_ROWS else f"{MAX_ROW_CELLS:,} columns"
        raise InputError(f"DataFrame: it has over {limit}, which is the limit. Select the ones that are needed.")
    only_counts_rows = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    # With this line end, a cell is quoted whichever line end it holds. The byte-order mark outranks any --encoding.
    text: str = frame.to_csv(index=not only_counts_rows, lineterminator="\r\n")
    return text.encode("utf-8-sig", errors="replace")
