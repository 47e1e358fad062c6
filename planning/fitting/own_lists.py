"""Whether a team's surgeons each have a waiting list of their own, and how large those are."""

import numpy as np
import pandas as pd

from planning.basics.limits import MAX_CAPACITY
from planning.fitting.sessions import FittedSessions
from planning.records.census import PresentList
from planning.records.log import Log

_MOSTLY = 0.8
_FEWEST_CASES = 30  # of each surgeon
_UNEVEN = 0.15  # the spread of the surgeons' mean waits, as a share of the team's, that a pooled list does not have
_RECENT_DAYS = 182


def own_list_keys(
    log: Log, sessions: FittedSessions, present: PresentList | None, cycle: int
) -> dict[str, dict[str, float]]:
    """Return `new_patients` and `backlog` for each surgeon who has a list of their own."""
    keys: dict[str, dict[str, float]] = {}
    for team, cases in sessions.cases.groupby("team"):
        surgeons = sorted({block.surgeon for block in sessions.blocks if block.team == team and block.surgeon})
        if len(surgeons) < 2 or cases.surgeon.isin(surgeons).mean() < _MOSTLY:
            continue
        cases = cases[cases.surgeon.isin(surgeons)]
        waiting = _named_before_booking(present, cases)
        if waiting is None and not _waits_differ(cases):
            continue
        joined, backlog = _from_the_log(cases, log) if waiting is None else _with_the_list(cases, waiting, log)
        for surgeon in surgeons:
            own = keys.setdefault(surgeon, {"new_patients": 0, "backlog": 0})
            own["new_patients"] += round(joined.get(surgeon, 0) * cycle / len(log.period), 2)
            own["backlog"] += round(backlog.get(surgeon, 0))
    return keys


def _named_before_booking(present: PresentList | None, cases: pd.DataFrame) -> pd.DataFrame | None:
    """Return the team's waiting patients, if even those without a date have their surgeon."""
    if present is None:
        return None
    waiting = present.patients[present.patients.category.isin(cases.category.unique())]
    undated = waiting[waiting.booked.isna()]
    return waiting if len(undated) and undated.surgeon.notna().mean() >= _MOSTLY else None


def _waits_differ(cases: pd.DataFrame) -> bool:
    """Return whether the surgeons' patients waited unequally long, beside others of the same priority and quarter."""
    waits = (cases.day - cases.listed).dropna()
    alike = [cases.priority.astype(object).fillna(""), cases.day // 91]
    beyond_usual = (waits - waits.groupby(alike).transform("mean")).groupby(cases.surgeon).agg(["mean", "size"])
    means = beyond_usual["mean"][beyond_usual["size"] >= _FEWEST_CASES]
    return len(means) > 1 and bool(np.std(means) > _UNEVEN * max(waits.mean(), 28))


def _with_the_list(cases: pd.DataFrame, waiting: pd.DataFrame, log: Log) -> tuple[pd.Series, pd.Series]:
    """Return by surgeon those who joined in the log's period, and those who wait."""
    joined = cases.surgeon.value_counts()
    if cases.listed.notna().mean() >= _MOSTLY:
        both = pd.concat([cases[["surgeon", "listed"]], waiting[["surgeon", "listed"]]])
        joined = both.surgeon[~(both.listed < log.period.first)].value_counts()
    return joined, waiting.surgeon.value_counts()


def _from_the_log(cases: pd.DataFrame, log: Log) -> tuple[pd.Series, pd.Series]:
    """Return the same without a list, by Little's law on the recent waits."""
    operated = cases.surgeon.value_counts()
    recent = cases[cases.day > log.period.last - _RECENT_DAYS]
    waits = (recent.day - recent.listed).clip(0, 3650).groupby(recent.surgeon).mean()
    return operated, (operated / len(log.period) * waits).clip(upper=MAX_CAPACITY).dropna()
