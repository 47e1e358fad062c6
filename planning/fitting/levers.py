"""How far each lever has already gone, in the log's own better weeks or teams.

The better weeks are the best quarter of them, so a step asks for nothing that the hospital does not often do.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.fitting.operating_lists import LIST
from planning.fitting.sessions import FittedSessions
from planning.hospital.description import Hospital
from planning.hospital.levers import SHORTER_ELECTIVE_STAYS, Lever
from planning.records.log import COMPLETE, Log
from planning.records.period import weekday

_BETTER = 0.25  # of the weeks
_FEWEST_PERIODS = 12
_FEWEST_CASES = 30
_LEAST_MINUTES, _LEAST_SHARE, _LEAST_BEDS = 2, 0.03, 0.2  # a smaller step is not worth naming
_MOST_OF_A_KIND = 2


def levers_within_reach(hospital: Hospital, log: Log, sessions: FittedSessions | None) -> tuple[Lever, ...]:
    if not log.period.dated:
        return ()
    found: list[Lever] = []
    if sessions:
        found += [*_backfill(hospital, sessions), *_on_time(sessions), *_fuller_lists(sessions)]
    if log.stays is not None:
        stays = _elective_stays(hospital, log)
        found += [*_weekend_discharge(hospital), *_shorter_stays(hospital, stays, len(log.period))]
        found += [*_day_cases(hospital, stays, len(log.period)), *_same_day_admission(stays, len(log.period))]
        found += _ring_fences(hospital, log)
    return tuple(found)


def _week(days: pd.Series) -> pd.Series:
    return days - weekday(days)


def _four_weeks(days: pd.Series) -> pd.Series:
    return _week(days) // 28


def _lowest(values: pd.Series, periods: pd.Series, teams: pd.Series | None = None) -> tuple[float, str]:
    """Return the lowest mean that the better periods or the best team have reached, and the team if it is one."""
    by_period = values.groupby(periods).mean().dropna()
    best = float(by_period.quantile(_BETTER)) if len(by_period) >= _FEWEST_PERIODS else math.inf
    if teams is not None:
        by_team = values.groupby(teams).agg(["mean", "count"]).query(f"count >= {_FEWEST_CASES}")["mean"]
        if by_team.min() < best:
            return float(by_team.min()), str(by_team.idxmin())
    return best, ""


# In the theatre


def _backfill(hospital: Hospital, sessions: FittedSessions) -> Iterator[Lever]:
    timetabled = np.bincount([block.weekday for block in sessions.blocks if block.team], minlength=7)
    held = sessions.lists.groupby("day").size()
    dropped = (1 - held / (timetabled[weekday(held.index)] * 7 / hospital.cycle_days)).clip(lower=0)
    weekly = dropped.groupby(_week(held.index.to_series())).mean()
    monthly = weekly.rolling(4).mean().dropna()  # a single week without leave is no achievement
    if not sessions.dropped or len(monthly) < _FEWEST_PERIODS:
        return
    best = float(monthly.quantile(_BETTER))
    share = round(1 - best / max(dropped.mean(), 1e-9), 2)
    if share >= _LEAST_SHARE:
        yield Lever(
            step=f"Hand {share:.0%} of the dropped sessions to another surgeon",
            what_if={"backfill": f"{share:.0%}"},
            reached=f"One month in four drops {best:.0%} or less, against the usual {dropped.mean():.0%}.",
        )


def _on_time(sessions: FittedSessions) -> Iterator[Lever]:
    """Time that is saved buys nothing unless it is booked, so each step does both."""
    lists, cases = sessions.lists.dropna(subset="begins"), sessions.cases
    late = 60 * (lists.begins - lists.start).clip(0, 1)
    gaps = 60 * (cases.begins - cases.groupby(LIST).ends.shift())
    kinds = (
        ("late_start", "Start lists", "earlier", late, lists, 1),
        ("turnover", "Make turnovers", "shorter", gaps.where(gaps.between(0, 90)), cases, lists.cases.mean() - 1),
    )
    for what_if, subject, better, minutes, rows, times_a_list in kinds:
        best, team = _lowest(minutes, _week(rows.day), rows.team)
        modelled = 60 * getattr(sessions, what_if).mean
        saved = round(min(minutes.mean() - best, modelled)) if math.isfinite(best) else 0
        if saved >= _LEAST_MINUTES:
            where = f"For {team}" if team else "In one week of four"
            yield Lever(
                step=f"{subject} {saved} min {better}, and book the time that this saves",
                what_if={what_if: f"-{saved}", "fuller_lists": str(round(saved * times_a_list))},
                reached=f"{where}, the mean is at most {best:.0f} min, against {minutes.mean():.0f}.",
            )


def _fuller_lists(sessions: FittedSessions) -> Iterator[Lever]:
    expected = sessions.cases.groupby("procedure", observed=True).expected.mean()
    cancelled = sessions.cancelled.assign(expected=sessions.cancelled.procedure.astype(object).map(expected))
    bookings = pd.concat([rows[[*LIST, "expected"]] for rows in (sessions.cases, cancelled) if len(rows)])
    booked = (bookings.expected + sessions.turnover.mean).groupby([bookings[key] for key in LIST]).sum()
    lists = sessions.lists.join(booked.rename("booked"), on=LIST)
    unbooked = 60 * (lists.length - lists.booked)
    best, team = _lowest(unbooked, _week(lists.day), lists.team)
    minutes = round(unbooked.mean() - best) if math.isfinite(best) else 0
    if minutes >= _LEAST_MINUTES:
        whose = f"The lists of {team} are" if team else "In one week of four, the lists are"
        yield Lever(
            step=f"Book {minutes} min more into each list",
            what_if={"fuller_lists": str(minutes)},
            reached=f"{whose} already that much fuller than the mean.",
        )


# On the wards


def _elective_stays(hospital: Hospital, log: Log) -> pd.DataFrame:
    """Return the electives whose whole stay is known, with their nights `before` and `after` the operation."""
    assert log.stays
    cases = log.cases[log.cases["first"] & ~log.cases.emergency & log.cases.day.notna()]
    cases = cases[log.stays.known.reindex(cases.admission).to_numpy() == COMPLETE]
    spells = log.stays.spells.groupby("admission").agg(start=("start", "min"), end=("end", "max"))
    cases = cases.join(spells, on="admission")
    return cases.assign(
        team=np.array([category.team_name for category in hospital.categories])[cases.category],
        before=(cases.day - cases.start).fillna(0).clip(lower=0),
        after=(cases.end - cases.day).fillna(0).clip(lower=0),
    )


def _weekend_discharge(hospital: Hospital) -> Iterator[Lever]:
    if any(ward.discharge_chance for ward in hospital.wards):
        yield Lever(
            step="Discharge at weekends as on weekdays",
            what_if={"weekend_discharge": "all"},
            reached="The wards do so on the other days.",
        )


def _shorter_stays(hospital: Hospital, stays: pd.DataFrame, days: int) -> Iterator[Lever]:
    """Yield it for the teams with the most bed days. Each stay is set against the usual one of its category."""
    wards = {ward.name for ward in hospital.wards}
    beds = stays.groupby("team").after.sum().drop(list(wards), errors="ignore") / days
    for team in beds.nlargest(_MOST_OF_A_KIND).index:
        own = stays[stays.team == team]
        usual, periods = own.groupby("category").after.transform("mean"), _four_weeks(own.day)
        ratios = (own.after.groupby(periods).sum() / usual.groupby(periods).sum()).dropna()
        share = round(1 - ratios.quantile(_BETTER), 2) if len(ratios) >= _FEWEST_PERIODS else 0
        if team in hospital.team_names and share >= _LEAST_SHARE and share * beds[team] >= _LEAST_BEDS:
            yield Lever(
                step=f"Shorten the elective stays of {team} by {share:.0%}",
                what_if={"stays": f"{team} electives=-{share:.0%}"},
                reached=SHORTER_ELECTIVE_STAYS,
            )


def _day_cases(hospital: Hospital, stays: pd.DataFrame, days: int) -> Iterator[Lever]:
    """Yield it for the procedure that would free the most beds at the rate of its better months or best surgeon."""
    named = {name for category in hospital.categories for name in (category.name, *category.procedures)}
    options = []
    for procedure, own in stays[stays.procedure.isin(named)].groupby("procedure"):
        overnight = (own.after > 0).astype(float)
        if len(own) < 4 * _FEWEST_CASES or not 0 < overnight.mean() < 1:
            continue
        best, surgeon = _lowest(overnight, _four_weeks(own.day), own.surgeon.astype(object))
        share = round(1 - best / overnight.mean(), 2) if math.isfinite(best) else 0
        where = f"For {surgeon}" if surgeon else "In one month of four"
        reached = f"{where}, {1 - best:.0%} or more are day cases, against {1 - overnight.mean():.0%}."
        options.append((share * own.after.sum() / days, procedure, share, reached))
    for beds, procedure, share, reached in sorted(options, reverse=True)[:1]:
        if beds >= _LEAST_BEDS:
            step = f"Make {share:.0%} of the inpatients of {procedure} day cases"
            yield Lever(step=step, what_if={"day_case": f"{procedure}={share:.0%}"}, reached=reached)


def _same_day_admission(stays: pd.DataFrame, days: int) -> Iterator[Lever]:
    inpatients = stays[stays.before + stays.after > 0]
    needs_it = inpatients.groupby("team").before.transform("mean") > 0  # a team that never does is no yardstick
    inpatients = inpatients[needs_it]
    best, team = _lowest(inpatients.before, _four_weeks(inpatients.day), inpatients.team)
    usual = inpatients.before.mean()
    share = round(1 - best / usual, 2) if usual > 0 and math.isfinite(best) else 0
    if share * inpatients.before.sum() / days >= _LEAST_BEDS:
        where = f"For {team}" if team else "In one month of four"
        yield Lever(
            step=f"Admit {share:.0%} of those who now come in earlier on the day of the operation",
            what_if={"same_day_admission": f"{share:.0%}"},
            reached=f"{where}, an inpatient has at most {best:.2f} nights before it, against {usual:.2f}.",
        )


def _ring_fences(hospital: Hospital, log: Log) -> Iterator[Lever]:
    """Yield it for the wards in which patients without an operation take the most beds."""
    assert log.stays
    if not log.has_operations:
        return
    spells = log.stays.spells[log.stays.spells.admission.isin(log.cases.admission[~log.cases.operation])]
    beds = (spells.end - spells.start).groupby(spells.ward).sum() / len(log.period)
    known = {ward.name: max(ward.beds) for ward in hospital.wards if not ward.guessed}
    for ward in beds[beds.index.isin(list(known))].nlargest(_MOST_OF_A_KIND).index:
        own, days = spells[spells.ward == ward], log.period.days
        lying = np.sort(own.start).searchsorted(days, "right") - np.sort(own.end).searchsorted(days, "right")
        weekly_peaks = pd.Series(lying).groupby(_week(pd.Series(days))).max()
        most = math.ceil(weekly_peaks.quantile(_BETTER))
        freed = np.maximum(lying - most, 0).mean()
        if len(weekly_peaks) >= _FEWEST_PERIODS and freed >= _LEAST_BEDS and most < known[ward]:
            yield Lever(
                step=f"Keep all but {most} of the beds of {ward} for surgery",
                what_if={"ring_fence": f"{ward}=all but {most}"},
                reached=f"In one week of four, no more than {most} patients without an operation lie there.",
            )
