"""Stays that an export ends at the moment of its own making, though the patients are still in."""

import numpy as np

from planning.reading.exports.columns import Columns
from planning.tables.dates import Moments

_FEWEST = 3


def open_stays_at_the_export(columns: Columns) -> None:
    """Take away the last end of all, if far more stays have it than any other. No hospital empties in a minute."""
    opened = 0
    for field in filter(columns.parsed.__contains__, ("discharge", "ward_end", "icu_end")):
        days, times = columns.parsed[field]
        instants = days + np.nan_to_num(times)
        distinct, counts = np.unique(instants[~np.isnan(instants)], return_counts=True)
        if columns.has_own_origins or len(distinct) < 10:
            continue
        if counts[-1] >= _FEWEST and counts[-1] > 1.25 * np.quantile(counts[:-1], 0.98):
            columns.parsed[field] = Moments(np.where(instants == distinct[-1], np.nan, days), times)
            columns.still_in[field] = instants == distinct[-1]
            opened = max(opened, int(counts[-1]))
    if opened:
        columns.notes.append(
            f"{columns.table.source}: {opened:,} stays all end at its very last moment, so they count as going on."
        )
