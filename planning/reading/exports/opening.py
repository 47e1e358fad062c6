"""From a file to the reading in which its columns make sense together."""

from collections.abc import Collection

from planning.basics.errors import InputError
from planning.basics.names import fold, header_key
from planning.reading.exports import reshaping
from planning.reading.exports.inference import infer_cases, infer_transfers
from planning.reading.exports.layouts import as_the_standard_says, recognised, standard_headers
from planning.reading.exports.matching import ColumnMatching
from planning.records.choices import TRANSFERS, Choices
from planning.tables.columns import all_headers
from planning.tables.filters import filter_headers, filtered
from planning.tables.sources import Source
from planning.tables.table import Reading, Table, read_table
from planning.vocabulary.fields import Fields, fields_of, lengths, synonyms

_SHAPES_OF_SPELLS = (reshaping.with_moves_as_spells, reshaping.without_discharge_rows)
_SHAPES_OF_LOGS = (reshaping.with_one_column_of_dates, *_SHAPES_OF_SPELLS, reshaping.with_events_as_columns)


def open_table(source: Source, fields: Fields, reading: Reading) -> Table:
    return read_table(source, [*all_headers(synonyms(fields)), *standard_headers()], reading)


def match_file(
    source: Source, prefix: str, choices: Choices, elsewhere: Collection[str] = ()
) -> tuple[ColumnMatching, list[str]]:
    """Return which column gives which field in a log, or in its transfers, with notes on how it was reshaped.

    1. Keep the rows that the user chose and, in a standard layout, those that are stays.
    2. Match the columns by their headers, and the remaining ones by their contents.
    3. If that shows another shape, such as a row for each event, reshape the table and match it again.
    """
    is_main = prefix != TRANSFERS
    fields = fields_of("cases" if is_main else "transfers")
    table = reshaping.without_blank_rows(open_table(source, fields, choices.reading(prefix)))
    if not table.rows:
        raise InputError(f"{table.source}: it has no rows under the headers.")
    standard = recognised(table)
    table, notes = as_the_standard_says(filtered(table, elsewhere if is_main else filter_headers(table)), standard)
    if not table.rows:
        raise InputError(*notes)
    if standard.is_plain:
        table = reshaping.without_empty_columns(table, but="ward_end")

    def matched(table: Table) -> ColumnMatching:
        matching = ColumnMatching(table, fields, standard)
        matching.match_headers()
        if standard.is_plain:
            return matching
        if choices.operation_hours is not None:  # the user's length goes before one that is only likely
            for field in lengths("room", "operation") - matching.by_usual_headers:
                matching.found.pop(field, None)
        if is_main:
            infer_cases(matching, set(map(fold, choices.urgency)))
        else:
            infer_transfers(matching)
        matching.add_clocks()
        return matching

    # The user may have named columns that only the reshaped table has.
    named, keys = table.reading.columns, {"", *map(header_key, table.header)}
    present = {field: header for field, header in named.items() if header_key(header) in keys}
    matching = matched(table.naming(present))
    for reshape in _SHAPES_OF_LOGS if is_main else _SHAPES_OF_SPELLS:
        if not standard.is_plain and (reshaped := reshape(matching)):
            matching = matched(reshaped[0])
            notes.append(reshaped[1])
    if present != named:
        matching = matched(matching.table.naming(named))
    return matching, notes
