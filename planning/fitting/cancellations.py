"""Why bookings fell through, by the log's own reasons."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.names import fold
from planning.fitting.rare_text import rare_texts
from planning.records.choices import CAUSES, Choices
from planning.records.log import Log
from planning.vocabulary import meaning_of

PATIENT, WARD, INTENSIVE_CARE, TIME, OTHER = CAUSES
NOT_KNOWN = "not known"
_MOST_REASONS = 5000  # that are looked up
_PRIOR = 200  # bookings, before a team's own share counts as much as that of all
_MOST_LOST = 0.5


class Cancellations:
    """The log's cancelled electives, each with its cause.

    A reason that is blank or not understood is taken to be like the others. If most are, the log has no reasons.
    """

    def __init__(self, log: Log, teams: Sequence[object], choices: Choices) -> None:
        rows = log.cancelled[(log.cancelled.emergency != 1) & (log.cancelled.category >= 0)]
        reasons = rows.cancellation_reason.astype(object).fillna("")
        self.sorting = _sorted(reasons.value_counts(), choices)  # reason, cause, bookings, rare
        self.sorting["rare"] = self.sorting.reason.isin(rare_texts(rows, "cancellation_reason"))
        cause_of = dict(zip(self.sorting.reason, self.sorting.cause, strict=True))
        self.rows = rows.assign(cause=[cause_of.get(reason, NOT_KNOWN) for reason in reasons])
        explained = float((self.rows.cause != NOT_KNOWN).mean()) if len(rows) else 0.0
        self.has_reasons = explained >= 0.5
        self._stands_for = 1 / explained if self.has_reasons else 1.0
        self._team_of = pd.factorize(np.array(teams, dtype=object))[0]
        self._operated = np.bincount(log.cases.category[~log.cases.emergency], minlength=len(teams))
        self.notes = _notes(self.sorting, self.has_reasons, choices)

    def count(self, *causes: str) -> Floats:
        """Return each category's cancellations for these causes, or for any if none is named."""
        if not causes:
            return np.bincount(self.rows.category, minlength=len(self._operated)).astype(float)
        own = self.rows.category[self.rows.cause.isin(causes)]
        return self._stands_for * np.bincount(own, minlength=len(self._operated)).astype(float)

    def bookings_per_operation(self) -> Floats:
        """Return for each category how many bookings it took to get one operation done."""
        return np.minimum(1 + self.count() / np.maximum(self._operated, 1), 1 / (1 - _MOST_LOST))

    def share(self, cancelled: Floats) -> Floats:
        """Return for each category its team's chance per try that gives so many cancellations for its operations."""
        of_team = np.bincount(self._team_of, cancelled)
        booked = np.bincount(self._team_of, self._operated + cancelled)
        overall = of_team.sum() / max(booked.sum(), 1)
        shares = (of_team + _PRIOR * overall) / (booked + _PRIOR)
        return np.asarray(np.minimum(shares, _MOST_LOST)[self._team_of].round(4))


def _sorted(counts: pd.Series, choices: Choices) -> pd.DataFrame:
    given = {fold(reason): cause for reason, cause in choices.reasons.items()}
    rows = []
    for reason, count in counts.drop("", errors="ignore").head(_MOST_REASONS).items():
        cause = given.get(fold(reason)) or meaning_of("cancellation", reason) or NOT_KNOWN
        rows.append((reason, cause, count))
    return pd.DataFrame(rows, columns=["reason", "cause", "bookings"])


def _notes(sorting: pd.DataFrame, has_reasons: bool, choices: Choices) -> list[str]:
    in_the_log = set(map(fold, sorting.reason))
    unused = [reason for reason in choices.reasons if fold(reason) not in in_the_log]
    notes = [f'--reason: no booking was cancelled for "{reason}".' for reason in unused]
    unknown = sorting[sorting.cause == NOT_KNOWN]
    if len(unknown):
        common = [f'"{reason}"' for reason in unknown.reason[~unknown.rare].head(8)]
        listed = ", ".join([*common, "some rare wordings"] if unknown.rare.any() else common)
        effect = "so they are taken to be like the others" if has_reasons else "so no reason is used"
        notes.append(
            f"The reasons for {unknown.bookings.sum():,} cancellations were not understood, {effect}: {listed}. Sort "
            f"each with --reason into {', '.join(CAUSES[:-1])} or {CAUSES[-1]}."
        )
    return notes
