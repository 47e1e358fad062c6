"""Level, drift, seasons and day-to-day variation of a daily count.

The level is a passing part, which reverts, plus a lasting one, which wanders and may have a trend. Kalman's filter
runs for a grid of such models at once, and each counts by its likelihood. A single best model would forget too fast,
since a short log hides slow change.
"""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.hospital.variation import YEAR, Swings

_PASSING = ((0, 30), *product((0.04, 0.08, 0.13, 0.2, 0.35), (4, 10, 25, 60)))  # deviations and half-lives
_WANDERING = (0, 0.07, 0.15, 0.3, 0.6)  # deviations after a year
_TRENDS = (0, 0.3)  # deviations of the growth in a year
_AROUND = (0.85, 1, 1.15)  # times a first guess at the dispersion
_STEADY_ODDS = 0.3  # before the log is seen, of a steady level against all the others
_FOR_SEASONS = 4.0  # the gain in log-likelihood; chance alone gives it in about one log of fifty
_WANDERING_TO_DRIFT = 0.6  # so that both move alike from week to week
_SHORTEST, _TWO_YEARS = 56, 700


class DailyCounts(NamedTuple):
    days: Ints  # since 1970, without gaps
    counts: Floats
    expected: Floats  # 0 where a day says nothing, as when it was closed


class FittedSwings(NamedTuple):
    swings: Swings
    dispersion: float  # a day's variance over its mean, given the level; 1 is Poisson's
    ratios: Floats  # each day's count over what the weekday and season lead one to expect, less 1; NaN if unknown


class _Filtered(NamedTuple):
    likelihood: Floats  # its logarithm, for each model
    state: Floats  # [model, passing part or lasting part or its daily growth], on the day after the last
    variance: Floats  # of the level then


def fit_swings(series: DailyCounts, least_dispersion: float, with_seasons: bool = True) -> FittedSwings:
    """Emergencies cannot be steadier than Poisson's, but planned work can."""
    told = series.expected > 0
    if len(series.days) < _SHORTEST or series.counts[told].sum() < 100:
        return FittedSwings(Swings(), least_dispersion, np.full(len(series.days), math.nan))
    dispersions = np.maximum(_first_guess(series) * np.array(_AROUND), max(least_dispersion, 0.02))
    models = np.array([(*passing, *rest) for passing, *rest in product(_PASSING, _WANDERING, _TRENDS, dispersions)])
    keys: dict[str, Any] = {}
    found = _filtered(series, models)
    if len(series.days) >= _TWO_YEARS and with_seasons:
        seasons = _seasons(series)
        adjusted = series._replace(expected=series.expected * Swings(seasons=seasons).season(series.days))
        if (other := _filtered(adjusted, models)).likelihood.max() > found.likelihood.max() + _FOR_SEASONS:
            series, found, keys = adjusted, other, {"seasons": seasons}
    steady = ~models[:, [0, 2, 3]].any(axis=1)
    weights = np.exp(found.likelihood - found.likelihood.max()) * np.where(steady, _STEADY_ODDS / steady.mean(), 1)
    drifts = weights[steady].sum() < weights[~steady].sum()
    weights = weights if drifts else weights * steady
    weights /= weights.sum()
    dispersion = float(weights @ models[:, 4])
    dispersion = 1.0 if abs(dispersion - 1) < 2 * math.sqrt(2 / told.sum()) else dispersion
    mean = series.expected @ series.expected / series.expected.sum()
    figures = {"day_to_day": min(math.sqrt(max(dispersion - 1, 0) / mean), 3)}
    figures |= _level_keys(found, models, weights, len(series.days)) if drifts else {}
    ratios = np.where(told, series.counts / np.where(told, series.expected, 1) - 1, math.nan)
    return FittedSwings(
        Swings(**keys, **{name: round(value, 3) for name, value in figures.items()}), dispersion, ratios
    )


def brought_up_to_date(swings: Swings, series: DailyCounts) -> Swings:
    """The same swings, with the level that a newer log shows."""
    adjusted = series._replace(expected=series.expected * swings.season(series.days))
    if not swings.drifts:
        return swings
    found = fit_swings(adjusted, 0, with_seasons=False)
    if not found.swings.drifts and (told := ~np.isnan(found.ratios)).any():
        level = float(np.clip(1 + np.average(found.ratios[told], weights=adjusted.expected[told]), 0.05, 20))
        return swings.model_copy(update={"level": level, "lasting_level": level, "trend_per_year": 0})
    present = found.swings.model_dump(include={"level", "level_doubt", "lasting_level", "trend_per_year"})
    return swings.model_copy(update=present) if found.swings.drifts else swings


def correlation(first: FittedSwings, second: FittedSwings) -> float:
    """Of the two levels. Chance is independent between the series, so it drops out of their covariance."""
    if not (first.swings.drifts and second.swings.drifts):
        return 0.0
    weeks = [np.nan_to_num(side.ratios)[: len(side.ratios) // 7 * 7].reshape(-1, 7) for side in (first, second)]
    means = [week.sum(axis=1) / np.maximum((week != 0).sum(axis=1), 1) for week in weeks]
    seen = math.prod(math.sqrt(max(abs(np.cov(m[1:], m[:-1])[0, 1]), 1e-6)) for m in means)
    return round(float(np.clip(np.cov(*means)[0, 1] / seen, -0.9, 0.9)), 2)


def _level_keys(found: _Filtered, models: Floats, weights: Floats, days: int) -> dict[str, float]:
    levels = found.state[:, :2].sum(axis=1)
    passing, lasting, growth = (weights @ found.state).tolist()
    level, lasting_level = (float(np.clip(1 + part, 0.05, 20)) for part in (passing + lasting, lasting))
    doubt = math.sqrt(weights @ (found.variance + (levels - passing - lasting) ** 2))
    variances = weights * models[:, 0] ** 2 + 1e-12
    slow = _WANDERING_TO_DRIFT**2 * (weights @ models[:, 2] ** 2) + (growth * days) ** 2 / 12
    return {
        "drift": math.sqrt(variances.sum()),
        "half_life_days": round(math.exp(np.average(np.log(models[:, 1]), weights=variances))),
        "slow_drift": min(math.sqrt(slow), 1), "level": level, "level_doubt": min(doubt / level, 1),
        "lasting_level": lasting_level, "trend_per_year": float(np.clip(growth * YEAR / lasting_level, -1, 1)),
    }  # fmt: skip


def _first_guess(series: DailyCounts) -> float:
    """From the differences between neighbouring days, which a slow level hardly touches."""
    told = series.expected > 0
    ratios, inverse = series.counts[told] / series.expected[told], 1 / series.expected[told]
    return float(np.mean(np.diff(ratios) ** 2 / (inverse[1:] + inverse[:-1])))


def _filtered(series: DailyCounts, models: Floats) -> _Filtered:
    deviation, half_life, wandering, trend, dispersion = models.T
    kept, none = 0.5 ** (1 / half_life), np.zeros(len(models))
    state, likelihood = np.zeros((3, len(models))), none.copy()
    covariance = np.eye(3)[:, :, None] * np.array([deviation**2, none + 0.25, (trend / YEAR) ** 2])
    renewed = np.eye(3)[:, :, None] * np.array([deviation**2 * (1 - kept**2), wandering**2 / YEAR, none])
    for count, expected in zip(series.counts.tolist(), series.expected.tolist(), strict=True):
        if expected > 0:
            level, with_level = 1 + state[0] + state[1], covariance[0] + covariance[1]
            total = with_level[0] + with_level[1] + dispersion * np.maximum(level, 0.3) / expected
            surprise, gain = count / expected - level, with_level / total
            likelihood -= (np.log(total * expected**2) + surprise**2 / total) / 2  # of the count, not of the ratio
            state += gain * surprise
            covariance -= gain[:, None] * with_level
        for rows in (state, covariance, covariance.swapaxes(0, 1)):  # a day passes
            rows[0] *= kept
            rows[1] += rows[2]
        covariance += renewed
    return _Filtered(likelihood, state.T, covariance[:2, :2].sum(axis=(0, 1)))


def _seasons(series: DailyCounts) -> tuple[float, ...]:
    """Each month's factor: a yearly wave, and as much of what the months add to it as comes back in every year."""
    told = series.expected > 0
    days, weight, ratios = series.days[told], series.expected[told], series.counts[told] / series.expected[told]
    angle, middles = 2 * np.pi * days / YEAR, 2 * np.pi * (np.arange(12) + 0.5) / 12
    terms = np.column_stack([np.sin(angle), np.cos(angle), np.ones(len(days)), (days - days.mean()) / YEAR])
    solution = np.linalg.lstsq(terms * np.sqrt(weight)[:, None], ratios * np.sqrt(weight), rcond=None)[0]
    month = ((days / YEAR * 12) // 1).astype(int)
    cells = month - month.min() // 12 * 12
    size = -(-(cells.max() + 1) // 12) * 12
    sums, weights = (
        np.bincount(cells, w, size).reshape(-1, 12) for w in (weight * (ratios - terms @ solution), weight)
    )
    rest = np.where(weights > weights.max() / 3, sums / np.maximum(weights, 1e-9), math.nan)
    years = np.maximum((~np.isnan(rest)).sum(axis=0), 1)
    means = np.nansum(rest, axis=0) / years
    noise = np.nansum((rest - means) ** 2) / max((years - 1).sum(), 1) / years.mean()
    trust = max(1 - 2 * noise / max(np.mean(means**2), 1e-12), 0)
    factors = 1 + solution[0] * np.sin(middles) + solution[1] * np.cos(middles) + trust * means
    return tuple(np.clip(factors, 0.1, 10).round(3).tolist())
