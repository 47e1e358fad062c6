"""The part of the check that decisions rest on: cancellations by cause, how the sessions go, and waits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from abm.measuring.results import Results
from planning.fitting.cancellations import INTENSIVE_CARE, OTHER, PATIENT, TIME, WARD
from planning.fitting.hospital import FittedHospital
from planning.fitting.operating_lists import LIST
from planning.fitting.sessions import FittedSessions
from planning.records.choices import CAUSE_LABELS
from planning.vocabulary import is_intensive

CANCELLATIONS, SESSIONS, WAITS = "Cancellations", "Sessions", "Waits"
_OF_CANCELLATIONS, _OF_WAITS = 0.2, 0.3  # the shares by which they may differ
_POINTS_LATE, _POINTS_USED, _DAYS_WAITED = 8, 4, 7  # and the amounts
_STANDARD_ERRORS = 3
_RECENT_DAYS = 182
_A_MOMENT = 0.005  # hours


class Measured(NamedTuple):
    what: str
    measure: str
    log: float
    model: float
    slack: float  # the difference that chance, rounding or the method can explain


def decisive_figures(fitted: FittedHospital, results: Results) -> Iterator[Measured]:
    """Yield each figure that the log shows, beside that of a simulation."""
    yield from _cancellations(fitted, results)
    if fitted.sessions:
        yield from _sessions(fitted, fitted.sessions, results)
    yield from _waits(fitted, results)


def _cancellations(fitted: FittedHospital, results: Results) -> Iterator[Measured]:
    cancellations, hospital = fitted.cancellations, fitted.hospital
    if cancellations.rows.empty:
        return
    per_cycle = hospital.cycle_days / len(fitted.log.period)
    simulated = pd.DataFrame([_by_cause(Results(hospital, [run])) for run in results.runs])

    def compared(measure: str, count: float, runs: pd.Series) -> Measured:
        # Beds run out in clusters, so the runs can differ by much more than a count's usual error.
        error = math.hypot(per_cycle * math.sqrt(count + 1), runs.sem() if len(runs) > 1 else 0)
        slack = max(_OF_CANCELLATIONS * count * per_cycle, _STANDARD_ERRORS * error)
        return Measured(CANCELLATIONS, measure, count * per_cycle, runs.mean(), slack)

    yield compared("all, per cycle", cancellations.count().sum(), simulated.sum(axis=1))
    if not cancellations.has_reasons:
        return
    logged = {cause: float(cancellations.count(cause).sum()) for cause in simulated}
    # The model draws these at random, with the other reasons, where it has no ward or hours that could run out.
    has_margin = {is_intensive(ward.name) for ward in hospital.wards if ward.kept_free is not None}
    produced = {WARD: False in has_margin, INTENSIVE_CARE: True in has_margin, TIME: not hospital.theatre.guessed}
    for cause in [cause for cause, by_the_model in produced.items() if not by_the_model]:
        logged[OTHER] += logged.pop(cause)
    for cause, count in logged.items():
        if count or simulated[cause].any():
            yield compared(f"{CAUSE_LABELS[cause].lower()}, per cycle", count, simulated[cause])


def _by_cause(results: Results) -> dict[str, float]:
    means = {name: estimate.mean for name, estimate in results.indicators.items()}
    found = dict.fromkeys(CAUSE_LABELS, 0.0)
    for resource, count in zip(results.hospital.resources, results.resource_table().cancellations, strict=True):
        if resource.ward is None:
            found[TIME] += count
        else:
            found[INTENSIVE_CARE if is_intensive(resource.ward) else WARD] += count
    found[OTHER] = max(round(means["late_cancellations"] - sum(found.values()), 9), 0)
    lost = means.get("lost_on_the_day", 0) / 100
    found[PATIENT] = (means["operated_electives"] + means["late_cancellations"]) * lost / (1 - lost)
    return found


def _sessions(fitted: FittedHospital, sessions: FittedSessions, results: Results) -> Iterator[Measured]:
    lists, cases = sessions.lists, sessions.cases.merge(sessions.lists[[*LIST, "end"]], on=LIST)
    teams = results.breakdowns()["teams"]
    held = len(lists) * fitted.hospital.cycle_days / len(fitted.log.period)
    simulated = teams.sessions[teams.team.isin(fitted.hospital.team_names)].sum()
    yield Measured(SESSIONS, "held, per cycle", held, simulated, 0.5)
    chance = _STANDARD_ERRORS * 50 / math.sqrt(len(lists))  # at most, in points
    late = 100 * (lists.ends > lists.end + _A_MOMENT).mean()
    yield Measured(
        SESSIONS, "ending late (%)", late, results.indicators["sessions_overrun"].mean, _POINTS_LATE + chance
    )
    in_the_room = (cases.ends.clip(upper=cases.end) - cases.begins.clip(lower=cases.start)).clip(lower=0)
    used = 100 * in_the_room.sum() / lists.length.sum()
    yield Measured(SESSIONS, "utilisation (%)", used, results.indicators["session_utilisation"].mean, _POINTS_USED)


def _waits(fitted: FittedHospital, results: Results) -> Iterator[Measured]:
    """The model starts from today's list, so its waits are set beside those of the log's last half year."""
    cases, period = fitted.log.cases, fitted.log.period
    recent = cases[~cases.emergency & (cases.day > period.last - _RECENT_DAYS)]
    waits = (recent.day - recent.listed)[lambda days: days.between(0, 3650)]
    if len(waits) > len(recent) / 2:
        slack = max(_OF_WAITS * waits.mean(), _DAYS_WAITED)
        yield Measured(WAITS, "mean in days", waits.mean(), results.indicators["waiting_time"].mean, slack)
