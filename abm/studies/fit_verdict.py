"""What the check says of a fit as a whole. It says "agrees" only of what was compared."""

from dataclasses import dataclass, field

import pandas as pd

from abm.studies.fit_check import BUSY_DAY, PER_CYCLE, TOLERANCE, FitCheck
from planning.hospital.description import Hospital
from planning.reading.exports.export import Export
from planning.reading.log import ReadLog
from planning.tables.columns import quoted, shortened
from planning.vocabulary.fields import OPERATION_ENDS

AGREES, DIFFERS, DOUBTFUL, NOT_CHECKED = "agrees", "differs", "not to be trusted", "not checked"
_FAR = 0.1  # of a mean
_LEAST_FAR_A_DAY = {"beds or hours": 0.5, "patients": 0.1}  # a tenth of next to nothing is no alarm
_MOST_NAMED = 8


@dataclass(frozen=True)
class FitVerdict:
    outcome: str  # AGREES, DIFFERS, DOUBTFUL or NOT_CHECKED
    finding: str
    compared: list[str] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)  # each with its reason

    @property
    def agrees(self) -> bool:
        return self.outcome == AGREES

    @property
    def text(self) -> str:
        if not self.not_checked:
            return self.finding
        return f"{self.finding} Not checked: {'; '.join(self.not_checked)}."

    @property
    def caution(self) -> str:
        """What the hospital carries along, for later commands to repeat."""
        return self.finding if self.outcome == DOUBTFUL else ""


def verdict_on(hospital: Hospital, read: ReadLog, check: FitCheck | None) -> FitVerdict:
    """Judge a fit by its check, which is None for a log without dates."""
    compared = [] if check is None else list(dict.fromkeys(check.table.what))
    export, doubts = read.export, list(read.impossible)
    doubts += [] if check is None else _far_means(check.volumes, hospital.cycle_days)
    if not hospital.wards and export.unused_dates:
        doubts.append(
            f"The hospital has no beds, though the log has further dates in {quoted(export.unused_dates, 4)}, which "
            "may be those of a stay."
        )
    not_checked = [] if check is None else _not_checked(hospital, export)
    if doubts:
        return FitVerdict(DOUBTFUL, " ".join(["This fit is not to be trusted.", *doubts]), compared, not_checked)
    if check is None:
        finding = "The log has no dates, so the fit cannot be checked against a count of its days."
        return FitVerdict(NOT_CHECKED, finding, not_checked=["beds, theatre hours and the numbers of patients"])
    if not compared:
        return FitVerdict(NOT_CHECKED, "Nothing in the log could be counted to check the fit.", [], not_checked)
    if check.table.agrees.all():
        return FitVerdict(AGREES, _agreement(check, is_whole=not not_checked), compared, not_checked)
    return FitVerdict(DIFFERS, _difference(check), compared, not_checked)


def _far_means(table: pd.DataFrame, cycle_days: int) -> list[str]:
    """Return a sentence on the means that are far from the count, if any are."""
    far = []
    for row in table[~table.agrees & (table.measure != BUSY_DAY)].itertuples():
        least = _LEAST_FAR_A_DAY["beds or hours"]
        if row.measure == PER_CYCLE:
            least = _LEAST_FAR_A_DAY["patients"] * cycle_days
        if abs(row.model - row.log) > max(_FAR * row.log, least):
            far.append(f"{row.what} ({row.model:,.1f} against {row.log:,.1f})")
    if not far:
        return []
    return [f"A simulation of its current plan is far from a count of the log for: {shortened(far, _MOST_NAMED)}."]


def _agreement(check: FitCheck, is_whole: bool) -> str:
    closeness = f"to within {TOLERANCE:.0%} or the play of chance"
    closely, roughly = (_listed(list(table.what.unique())) for table in (check.volumes, check.decisions))
    if is_whole:
        finding = f"A simulation of the current plan agrees with the log, {closeness}, for: {closely}."
    else:
        finding = f"The fit could be checked only in part. These match the log, {closeness}: {closely}."
    return f"{finding} These match within wider limits: {roughly}." if len(check.decisions) else finding


def _difference(check: FitCheck) -> str:
    off = check.volumes.query("not agrees")
    means = list(off.what[off.measure != BUSY_DAY])
    busy_days = list(off.what[off.measure == BUSY_DAY])
    weekdays = list(check.weekdays.query("not agrees").what.unique())
    decisions = [f"{row.what.lower()} ({row.measure})" for row in check.decisions.query("not agrees").itertuples()]
    sentences = ["A simulation of the current plan was set beside the log."]
    if means:
        sentences.append(f"The means differ by over {TOLERANCE:.0%} for: {_listed(means)}.")
    else:
        sentences.append("The means of beds, hours and patients that were compared match.")
    if busy_days:
        sentences.append(f"The busy days differ by over {TOLERANCE:.0%} for: {_listed(busy_days)}.")
    if weekdays:
        sentences.append(f"Some weekdays differ by over {TOLERANCE:.0%} for: {_listed(weekdays)}.")
    if decisions:
        sentences.append(f"The model is off for: {_listed(decisions)}.")
    return " ".join(sentences)


def _listed(things: list[str]) -> str:
    return shortened(things, 2 * _MOST_NAMED)


def _not_checked(hospital: Hospital, export: Export) -> list[str]:
    found = []
    if not hospital.wards:
        found.append("beds, as the log shows no stays")
    elif not export.has_whole_stays:
        found.append("the rest of each stay, which the log does not show")
    if not export.has_operations:
        found.append("the theatre, as the log shows no operations")
    elif not export.columns.keys() & OPERATION_ENDS:
        found.append("theatre hours, as the log shows no durations")
    return found
