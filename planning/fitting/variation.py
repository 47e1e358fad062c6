"""How a log's electives and emergencies vary from day to day."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.fitting.rates import arrival_days
from planning.fitting.sessions import FittedSessions
from planning.fitting.swings import DailyCounts, FittedSwings, brought_up_to_date, correlation, fit_swings
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.hospital.variation import Swings, Variation
from planning.records.log import Log
from planning.records.period import Period, weekday
from planning.tables.dates import as_date

_FEWEST_WITHOUT_OPERATION = 100  # for them to have swings of their own
_LEAST_DAY_TO_DAY = 0.03
_WEEK_OF_LEAVE = 10  # days; a drift that passes this soon is what whole weeks of leave look like


def per_day(days: pd.Series, period: Period) -> Floats:
    offsets = (days[days.between(period.first, period.last)] - period.first).astype(int)
    return np.bincount(offsets, minlength=len(period)).astype(float)


def fit_variation(log: Log, closed: Mask, sessions: FittedSessions | None) -> Variation:
    """With sessions, the measure of elective work is the number of lists."""
    if not log.period.dated:
        return Variation()
    work = _days_of_lists(sessions.lists) if sessions else log.cases.day[~log.cases.emergency]
    electives = fit_swings(_by_weekday(work, log.period, told=~closed), least_dispersion=0)
    arrivals, medical = _arrivals(log)
    of_medical, always = None, np.ones_like(closed)
    if medical.sum() >= _FEWEST_WITHOUT_OPERATION:
        of_medical = fit_swings(_by_weekday(arrivals[medical], log.period, always), least_dispersion=1).swings
        arrivals = arrivals[~medical]
    emergencies = fit_swings(_by_weekday(arrivals, log.period, always), least_dispersion=1)
    of_electives = _beyond_dropped_sessions(electives, sessions) if sessions else electives.swings
    drifts = any(swings and swings.drifts for swings in (of_electives, emergencies.swings, of_medical))
    return Variation(
        as_of=as_date(log.period.last + 1) if drifts else None,
        together=correlation(electives, emergencies) if of_electives.drifts else 0,
        slot_scatter=0 if sessions else round(min(electives.dispersion, 1), 2),
        electives=of_electives,
        emergencies=emergencies.swings,
        without_operation=of_medical,
    )


def _days_of_lists(lists: pd.DataFrame) -> pd.Series:
    """Leave out the sessions that were opened or closed, since the timetable already has that change."""
    unchanged = lists.day[lists.weight == 1]
    return unchanged if len(unchanged) else lists.day


def _arrivals(log: Log) -> tuple[pd.Series, pd.Series]:
    """Return the emergencies' days, and which of them had no operation, in a log in which others had one."""
    days = arrival_days(log)
    return days, ~log.cases.operation[days.index] & log.has_operations


def _by_weekday(days: pd.Series, period: Period, told: Mask) -> DailyCounts:
    """Count the cases on each day, beside the mean of its weekday."""
    counts, weekdays = per_day(days, period), weekday(period.days)
    means = np.bincount(weekdays, counts * told, 7) / np.maximum(np.bincount(weekdays, told, 7), 1)
    means[means < 0.15 * means.max()] = 0  # the odd case on a day off
    return DailyCounts(period.days, counts, means[weekdays] * told)


def _beyond_dropped_sessions(found: FittedSwings, sessions: FittedSessions) -> Swings:
    """Return what is left of the swings in the number of lists, once the dropped sessions have explained their part."""
    shares = np.array([sessions.dropped.get(block.team, 0) for block in sessions.blocks if block.team])
    days = len({block.day for block in sessions.blocks if block.team})
    explained = days * (shares @ (1 - shares)) / (1 - shares).sum() ** 2  # of the variance of a day's ratio
    swings = found.swings
    if sessions.dropped_in_weeks and swings.half_life_days <= _WEEK_OF_LEAVE:
        drift = math.sqrt(max(swings.drift**2 - explained, 0))
        swings = swings.model_copy(update={"drift": round(drift, 3), "level": swings.lasting_level})
    if swings.drift**2 + swings.slow_drift**2 < explained / 4:  # too little to tell from the drops
        swings = Swings(seasons=swings.seasons)
    variance = float(np.nanvar(np.append(found.ratios, 0)))
    day_to_day = math.sqrt(max(variance - explained - swings.drift**2 - swings.slow_drift**2, 0))
    is_noticeable = day_to_day > max(_LEAST_DAY_TO_DAY, math.sqrt(explained) / 2)
    return swings.model_copy(update={"day_to_day": round(day_to_day, 3) if is_noticeable else 0})


def with_present_levels(hospital: Hospital, log: Log) -> Hospital:
    """Return the hospital with the levels of a log that is newer than its fit."""
    variation, period, categories = hospital.variation, log.period, hospital.categories
    if variation.as_of == as_date(period.last + 1):
        return hospital

    def updated(swings: Swings, days: pd.Series, by_weekday: Floats, told: Mask | bool = True) -> Swings:
        expected = by_weekday[weekday(period.days)] * told
        return brought_up_to_date(swings, DailyCounts(period.days, per_day(days, period), expected))

    is_open = np.array([hospital.has_electives_on(as_date(day)) for day in period.days.tolist()])
    operated = log.cases.day[~log.cases.emergency]
    levels = {"electives": updated(variation.electives, operated, _operated_by_weekday(hospital), is_open)}
    arrivals, medical = _arrivals(log)
    if variation.without_operation:
        expected = _arriving_by_weekday(hospital, (c for c in categories if not c.for_emergencies.operation_hours))
        levels["without_operation"] = updated(variation.without_operation, arrivals[medical], expected)
        arrivals, categories = arrivals[~medical], tuple(c for c in categories if c.for_emergencies.operation_hours)
    levels["emergencies"] = updated(variation.emergencies, arrivals, _arriving_by_weekday(hospital, categories))
    variation = variation.model_copy(update={**levels, "as_of": as_date(period.last + 1)})
    return hospital.model_copy(update={"variation": variation})


def _operated_by_weekday(hospital: Hospital) -> Floats:
    operated = np.zeros(hospital.cycle_days)
    for category in hospital.categories:
        held = 1 - hospital.team(category.team_name).dropped_share
        operated += np.array(hospital.daily(category.current_slots or (0,))) * held * category.going_ahead
    return np.asarray(operated.reshape(-1, 7).mean(axis=0))


def _arriving_by_weekday(hospital: Hospital, categories: Iterable[Category]) -> Floats:
    arriving = np.zeros(hospital.cycle_days)
    for category in categories:
        arriving += hospital.daily(category.emergencies_per_day)
    return np.asarray(arriving.reshape(-1, 7).mean(axis=0))
