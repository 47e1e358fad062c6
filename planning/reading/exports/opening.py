"""From a file to the reading in which its columns make sense together."""

from collections.abc import Collection
from functools import partial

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
from planning.vocabulary.fields import OPERATION_ENDS, Fields, fields_of, lengths, synonyms

_SHAPES_OF_SPELLS = (reshaping.with_moves_as_spells, reshaping.without_discharge_rows)
_SHAPES_OF_LOGS = (reshaping.with_one_column_of_dates, *_SHAPES_OF_SPELLS, reshaping.with_events_as_columns)


def open_table(source: Source, fields: Fields, reading: Reading) -> Table:
    return read_table(source, _known_headers(fields), reading)


def _known_headers(fields: Fields) -> list[str]:
    return [*all_headers(synonyms(fields)), *standard_headers()]


def _idle_headers(start: Table, fields: Fields, is_main: bool) -> set[str]:
    """Return the columns of a large file that, by its start, neither give a field nor might be asked about."""
    standard = recognised(start)
    matching = ColumnMatching(start.naming({}), fields, standard)
    matching.match_headers()
    if is_main:
        infer_cases(matching, set())
    else:
        infer_transfers(matching)
    if sum(profile.has_dates_of_care for profile in matching.profiles) < 2 and not matching.has(*OPERATION_ENDS):
        return set()  # it may have another shape
    named = [*start.reading.columns.values(), *filter_headers(start), *standard.deciding_headers()]
    rivals = [profile for rival in matching.rivals for profile in rival.values()]
    free = matching.free("status", "cancel", "done", "urgency", "site", "ward", "icu", "time", "days", "hours", "stay")
    return {p.header for p in free if p not in rivals and header_key(p.header) not in map(header_key, named)}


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
    idle = partial(_idle_headers, fields=fields, is_main=is_main)
    table = reshaping.without_blank_rows(read_table(source, _known_headers(fields), choices.reading(prefix), idle))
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
