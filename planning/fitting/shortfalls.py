"""What a fit left out or had to estimate, in rows, hours and bed days."""

from typing import NamedTuple

import pandas as pd

from planning.records.log import COMPLETE, STILL_IN, UNKNOWN, Log, Stays

_WORTH_A_WARNING = 0.02


class _Shortfall(NamedTuple):
    what: str
    rows: int
    hours: float = 0.0
    bed_days: float = 0.0
    doubtful: bool = True


def shortfalls(log: Log) -> pd.DataFrame:
    """Return a row for each way in which the log fell short, with its `share` of all hours or bed days."""
    cases, left_out = log.cases, log.left_out
    found, nights = _of_stays(log.stays, cases) if log.stays else ([], 0.0)
    estimated = cases.hours[cases.estimated]
    found.append(_Shortfall("Duration not known, and taken from the others", len(estimated), estimated.sum()))
    found.append(_Shortfall("Cancelled, so no operation", len(log.cancelled), doubtful=False))
    for reason, own in left_out.groupby(left_out.reason.str.replace(r" of row \d+", "", regex=True)):
        found.append(_Shortfall(f"Left out: {reason}", len(own), own.hours.sum(), own.bed_days.sum()))
    table = pd.DataFrame(found)
    shares = table.hours / (cases.hours.sum() or 1), table.bed_days / (nights or 1)
    return table.assign(share=pd.concat(shares, axis=1).max(axis=1))[table.rows > 0]


def _of_stays(stays: Stays, cases: pd.DataFrame) -> tuple[list[_Shortfall], float]:
    """Return the stays that are not known in full, and the nights of all stays."""
    spells, known = stays.spells, stays.known[cases.admission[cases["first"]]]
    nights = (spells.end - spells.start).groupby(spells.admission).sum().reindex(known.index, fill_value=0)
    usual = nights[known == COMPLETE].mean() if (known == COMPLETE).any() else 0.0
    unknown, so_far = int((known == UNKNOWN).sum()), nights[known == STILL_IN]
    found = [
        _Shortfall("Stay not known, and taken from the others", unknown, bed_days=unknown * usual),
        _Shortfall("Still in hospital, so at least this long", len(so_far), bed_days=so_far.sum(), doubtful=False),
    ]
    return found, nights.sum() + unknown * usual


def shortfall_warnings(table: pd.DataFrame) -> list[str]:
    found = []
    for row in table[table.doubtful & (table.share > _WORTH_A_WARNING)].itertuples():
        amounts = {"hours": row.hours, "bed days": row.bed_days}
        told = " and ".join(f"{amount:,.0f} {unit}" for unit, amount in amounts.items() if amount)
        found.append(f"{row.what}: {row.rows:,} rows with {told}, or {row.share:.0%} of the whole.")
    return found
