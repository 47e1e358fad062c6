"""Fitting a hospital to its exports, and checking it by simulation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from abm.studies.fit_check import FitCheck, check_fit
from abm.studies.fit_verdict import FitVerdict, verdict_on
from abm.studies.margins import with_margins
from planning.basics.notebook import shown_as
from planning.basics.progress import Progress, silent
from planning.basics.versions import Versioned
from planning.fitting.hospital import fit_hospital
from planning.fitting.losses import bed_days, theatre_losses
from planning.fitting.shortfalls import shortfall_warnings, shortfalls
from planning.hospital.description import Hospital
from planning.hospital.review import review
from planning.planner.plan import Plan
from planning.reading.everything import Files, read_files
from planning.records.choices import Choices
from planning.records.headlines import Headlines
from planning.records.log import Log
from planning.records.plain import Tables, plain_tables
from planning.tables.sources import Source

ByWeekday = float | Sequence[float]  # one number, or seven from Monday
CellValues = Mapping[str, object]  # for each header, a value or a list of them


@dataclass(frozen=True, repr=False)
class Fit(Versioned):
    hospital: Hospital
    current_plan: Plan
    groups: pd.DataFrame  # a row per team and procedure, with its category
    cases: dict[str, int]  # by category
    shortfalls: pd.DataFrame  # what was left out or estimated, in rows, hours and bed days
    faulty_rows: pd.DataFrame  # file, row, reason, counts
    comparison: FitCheck | None  # None for a log without dates
    columns: dict[str, str]  # field -> header
    words: list[str]  # how each was understood
    choices: Choices
    warnings: list[str]
    unseen: list[str]  # what the files could not show
    verdict: FitVerdict
    layouts: list[str]  # the standard ones that the files follow
    reasons: pd.DataFrame  # a row per reason for cancelling, with its cause and its bookings
    theatre_losses: pd.DataFrame  # a row per team, from its timetabled hours a cycle to those with a patient
    bed_days: pd.DataFrame  # a row per ward, with its nights a cycle by what they were spent on
    read: Headlines
    _tables: Callable[[], Tables]

    def tables(self) -> Tables:
        """Return the plain tables that were made of the files, by name. They have a row for each patient."""
        return self._tables()

    @property
    def check(self) -> pd.DataFrame:
        """The log beside a simulation of the current plan."""
        columns = ["what", "measure", "log", "model", "difference", "agrees"]
        return self.comparison.table if self.comparison else pd.DataFrame(columns=columns)

    def __repr__(self) -> str:
        cases = f"{sum(self.cases.values()):,} cases"
        return f"<Fit of {self.hospital.name} to {cases}, with {len(self.warnings)} warnings: {self.verdict.outcome}>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.check)


def fit(
    cases: Source,
    transfers: Source | None = None,
    *,
    choices: str | Path | None = None,
    waiting_list: Source | None = None,
    removals: Source | None = None,
    groups: Source | None = None,
    name: str | None = None,
    cycle_days: int | None = None,
    country: str | None = None,
    time_zone: str | None = None,
    day_shift: str | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    days: int | None = None,
    columns: Mapping[str, str] | None = None,
    urgency: Mapping[str, str] | None = None,
    reasons: Mapping[str, str] | None = None,
    priorities: Mapping[str, int] | None = None,
    only: CellValues | None = None,
    exclude: CellValues | None = None,
    drop_identical: bool | None = None,
    beds: Mapping[str, ByWeekday] | str | None = None,
    ic_beds: ByWeekday | None = None,
    ward_beds: ByWeekday | None = None,
    theatre_hours: ByWeekday | None = None,
    session_hours: float | None = None,
    operation_hours: float | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    transfers_sheet: str | None = None,
    progress: Progress = silent,
) -> Fit:
    """Build a hospital from exports: paths of CSV files or workbooks, or DataFrames.

    The keywords are the options of `theatreflow fit`, such as `columns={"category": "Procedure"}`,
    `only={"Site": "North"}` or `beds={"ICU": 10}`; `first` and `last` are its --from and --to. `choices` is a file of
    them that an earlier fit saved, which the keywords override.
    """
    given = {option: value for option, value in locals().items() if option in Choices.model_fields}
    del given["groups"]  # it may be a table, and the choices hold only a path
    progress(0, "Reading")
    return fit_to(read_files(cases, transfers, waiting_list, removals, Choices.of(choices, **given)), groups, progress)


def fit_to(files: Files, groups: Source | None = None, progress: Progress = silent) -> Fit:
    """Fit the hospital to what was read, check it against a count, and gather what the user should know."""
    choices, export = files.choices, files.past.export
    progress(0.4, "Fitting")
    fitted = fit_hospital(files.past.log, choices, groups, files.present_list, files.removals)
    progress(0.45, "Fitting the margins at which operations are cancelled")
    fitted = with_margins(fitted)
    log = fitted.log
    check = None
    if log.period.dated:
        check = check_fit(fitted, lambda share, text: progress(0.6 + 0.4 * share, text))
    verdict = verdict_on(fitted.hospital, files.past, check)
    hospital = _with_caution(fitted.hospital, verdict.caution)

    lacking = shortfalls(log)
    warnings = files.past.notes
    warnings += log.stays.notes if log.stays else []
    warnings += [*fitted.notes, *shortfall_warnings(lacking)]
    warnings += check.warnings if check else []
    warnings += review(hospital)["warnings"]
    warnings.sort(key=lambda warning: warning == hospital.caution)  # the last is the one that is read
    counts = log.cases.groupby("category").size()
    return Fit(
        hospital=hospital,
        current_plan=Plan.current(hospital),
        groups=fitted.groups,
        cases={hospital.categories[category].name: int(count) for category, count in counts.items()},
        shortfalls=lacking.drop(columns="doubtful"),
        faulty_rows=_faulty_rows(log, export.source),
        comparison=check,
        columns=export.columns,
        words=export.words,
        choices=choices,
        warnings=warnings,
        unseen=fitted.unseen,
        verdict=verdict,
        layouts=export.layouts,
        reasons=fitted.cancellations.sorting,
        theatre_losses=theatre_losses(fitted),
        bed_days=bed_days(fitted),
        read=files.headlines,
        _tables=partial(plain_tables, log, fitted.present, files.removals, hospital),
    )


def _with_caution(hospital: Hospital, caution: str) -> Hospital:
    if not caution:
        return hospital
    return hospital.model_copy(update={"caution": f"{hospital.caution} {caution}".strip()})


def _faulty_rows(log: Log, source: str) -> pd.DataFrame:
    left_out = log.left_out[["row", "reason"]].assign(file=source, counts="no")
    rows = pd.concat([left_out, log.faults.assign(counts="in part")]).sort_values(["file", "row"], kind="stable")
    return rows[["row", "reason", "counts", "file"]].reset_index(drop=True)
