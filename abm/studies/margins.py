"""The last step of a fit: the margins at which the model cancels for beds and time as often as the log does."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from abm.model import HospitalModel
from planning.basics.arrays import Floats
from planning.fitting.cancellations import INTENSIVE_CARE, OTHER, TIME, WARD
from planning.fitting.hospital import FittedHospital
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.hospital.fields import THEATRE, FrozenDict
from planning.hospital.review import review
from planning.vocabulary import is_intensive

PerCycle = dict[str, float]  # cancellations for lack of each resource
Margins = dict[str, float]  # the beds that each ward keeps free, and the share of its hours that a list must leave

THOROUGH, ROUGH = 90_000, 15_000  # patients that are simulated in the last trial, and in the earlier ones
_MOST_TRIALS = 6
_LOGS_WORTH = 5  # beyond this many logs' worth of patients, the log's own chance outweighs a trial's
_NEAR, _LARGEST_STEP = 0.25, 1.5  # as logarithms of a ratio
_HARDLY_ANY = 0.0003  # of the bookings
_STEEPNESS_OF_BEDS = 1.5  # cancellations grow e-fold for each √beds / this that is kept free
_STEEPNESS_OF_TIME = 16  # and for each day's length / this by which lists must end earlier
_LEAST_OVERRUN, _MOST_OVERRUN = 0.8, 3


class TrialSizes(NamedTuple):
    """How many patients are simulated."""

    rough: int  # in each of the first trials
    last: int  # in the one that makes the last correction; 0 if there is none


def with_margins(fitted: FittedHospital, patients: int = THOROUGH) -> FittedHospital:
    """Return the fit in which the model's own cancellations take the place of those that the log shows."""
    cancellations = fitted.cancellations
    if cancellations.rows.empty or not fitted.log.period.dated:
        return fitted
    enough = min(patients, _LOGS_WORTH * len(fitted.log.cases))
    effort = TrialSizes(min(enough // 3, ROUGH), enough) if patients > ROUGH else TrialSizes(enough, 0)
    return _by_reasons(fitted, effort) if cancellations.has_reasons else _without_reasons(fitted, effort)


def _by_reasons(fitted: FittedHospital, effort: TrialSizes) -> FittedHospital:
    """Aim at each cause. What no ward or hours of the model can explain is drawn at random, with the other reasons."""
    hospital, cancellations, notes = fitted.hospital, fitted.cancellations, list(fitted.notes)
    logged = defaultdict(float, {ward.name: 0.0 for ward in hospital.wards if not (ward.guessed or ward.day_unit)})
    unexplained = cancellations.count(OTHER)
    for cause in (WARD, INTENSIVE_CARE):
        counts = cancellations.count(cause)
        for c in np.flatnonzero(counts):
            shares = _wards_meant(hospital, hospital.categories[c], intensive=cause == INTENSIVE_CARE)
            for ward, share in shares.items():
                logged[ward] += share * counts[c]
            if not shares:
                unexplained[c] += counts[c]
    if hospital.theatre.guessed:
        unexplained += cancellations.count(TIME)
    elif cancellations.count(TIME).any():
        logged[THEATRE] = cancellations.count(TIME).sum()

    called_off = cancellations.share(unexplained)
    wanted = {name: count * hospital.cycle_days / len(fitted.log.period) for name, count in logged.items()}
    hospital = _calibrated(_with_shares(hospital, "called_off", called_off), wanted, effort)
    guessed = [f"{ward.name} ({max(ward.beds)})" for ward in hospital.wards if ward.guessed and ward.name in wanted]
    if guessed:
        notes.append(
            "The log has cancellations for want of a bed, so the beds are guessed to be as few as explain them: "
            f"{', '.join(guessed)}. To plan with the real ones, fit again with --beds."
        )
    return replace(fitted, hospital=hospital, notes=notes)


def _without_reasons(fitted: FittedHospital, effort: TrialSizes) -> FittedHospital:
    """Take what the model cancels out of the total. If that is more than the log has, widen the margins."""
    hospital, cancellations = fitted.hospital, fitted.cancellations
    has_known_hours = not (hospital.day_shift.has_clock or hospital.theatre.guessed)
    if not has_known_hours and all(ward.guessed for ward in hospital.wards):
        note = "The log gives no reasons for its cancellations, and no beds are known, so all count as the patients'."
        return replace(fitted, unseen=[*fitted.unseen, note])
    logged = cancellations.count().sum() * hospital.cycle_days / len(fitted.log.period)
    # Fewer patients who stay away fill more beds, so the model's share is found in rounds.
    for seed, size in enumerate([effort.rough, effort.rough, effort.last or effort.rough]):
        simulated = _cancellations(hospital, size, seed)
        share = sum(simulated.values()) / logged
        rest = cancellations.share(max(1 - share, 0) * cancellations.count())
        hospital = _with_shares(hospital, "lost_on_the_day", rest)
    if share > 1:
        hospital = _calibrated(hospital, {name: count / share for name, count in simulated.items() if count}, effort)
    note = (
        f"The log gives no reasons for its {logged:,.1f} cancellations a cycle. The model cancels "
        f"{min(share, 1) * logged:,.1f} for beds and time, so only the rest are taken to be the patients' own doing."
    )
    return replace(fitted, hospital=hospital, notes=[*fitted.notes, note])


def _wards_meant(hospital: Hospital, category: Category, intensive: bool) -> dict[str, float]:
    """Return the wards of this kind in which a category's patients spend their first night, each with its share."""
    of_the_kind = {ward.name for ward in hospital.wards if not ward.day_unit and is_intensive(ward.name) == intensive}
    chances = {ward: category.stays.presence(leg, 1)[0] for leg, ward in enumerate(category.pathway)}
    chances = {ward: chance for ward, chance in chances.items() if chance and ward in of_the_kind}
    return {ward: chance / sum(chances.values()) for ward, chance in chances.items()}


def _with_shares(hospital: Hospital, key: str, shares: Floats) -> Hospital:
    categories = [
        category.model_copy(update={key: share}) if category.electives_per_cycle else category
        for category, share in zip(hospital.categories, shares.tolist(), strict=True)
    ]
    return hospital.model_copy(update={"categories": tuple(categories)})


def _calibrated(hospital: Hospital, wanted: PerCycle, effort: TrialSizes) -> Hospital:
    """Find all margins at once, by Newton's method on the logarithms of the cancellations.

    Short trials bring each near its aim. A longer one, on other patients, makes the last correction.
    """
    if not wanted:
        return hospital
    margins = {name: _first_guess(hospital, name) for name in wanted}
    floor = _HARDLY_ANY * sum(category.electives_per_cycle for category in hospital.categories)

    def correct(seed: int, size: int) -> float:
        """Correct the margins by one trial, and return how far off the worst was beyond chance."""
        found, worst = _cancellations(_with(hospital, margins), size, seed), 0.0
        for name, aim in wanted.items():
            off = math.log((found[name] + floor) / (aim + floor))
            margins[name] -= float(np.clip(off, -_LARGEST_STEP, _LARGEST_STEP)) / _steepness(hospital, name)
            noise = 1 / math.sqrt((aim + floor) * size / sum(hospital.patients_per_cycle))
            worst = max(worst, abs(off) - 2 * noise)
        return worst

    for trial in range(1, _MOST_TRIALS):
        if correct(trial, effort.rough) < _NEAR:
            break
    if effort.last:
        correct(0, effort.last)
    return _with(hospital, margins)


def _first_guess(hospital: Hospital, name: str) -> float:
    if name == THEATRE:
        return -0.05
    resource = hospital.resource(name)
    if not resource.guessed:
        return 0.0
    load = review(hospital)["resources"][name]
    use = load["electives_per_day"] + load["emergencies_per_day"]
    return float(max(resource.capacity) - use - math.sqrt(use))


def _steepness(hospital: Hospital, name: str) -> float:
    if name == THEATRE:
        return _STEEPNESS_OF_TIME
    return _STEEPNESS_OF_BEDS / math.sqrt(max(*hospital.resource(name).capacity, 1))


def _with(hospital: Hospital, margins: Margins) -> Hospital:
    """Return the hospital with these margins. A ward whose beds are a guess gets fewer, rather than keep them free."""
    wards = []
    for ward in hospital.wards:
        if ward.name in margins:
            kept_free = min(margins[ward.name], max(ward.beds) - 1)
            fewer = math.floor(kept_free) if ward.guessed else 0
            beds = tuple(count - fewer for count in ward.beds)
            ward = ward.model_copy(update={"beds": beds, "kept_free": round(kept_free - fewer, 2)})
        wards.append(ward)
    strategy = dict(hospital.strategy)
    if THEATRE in margins:
        overrun = min(max(1 - margins[THEATRE], _LEAST_OVERRUN), _MOST_OVERRUN)
        strategy["elective_overrun"] = f"{overrun:.3f}/1"
    return hospital.model_copy(update={"wards": tuple(wards), "strategy": FrozenDict(strategy)})


def _cancellations(hospital: Hospital, patients: int, seed: int) -> PerCycle:
    """Simulate about so many patients, in pairs of runs that last a year if there are enough for that."""
    cycles = patients / max(sum(hospital.patients_per_cycle), 1)
    a_year, a_month = max(round(364 / hospital.cycle_days), 1), math.ceil(28 / hospital.cycle_days)
    runs = 2 * int(np.clip(round(cycles / a_year / 2), 1, 10))
    length = int(np.clip(round(cycles / runs), math.ceil(a_year / 4), a_year))
    totals = np.zeros(len(hospital.resources))
    for replicate in range(runs):
        model = HospitalModel(hospital, cycles=length, warmup=a_month, seed=seed, replicate=replicate)
        model.run_model()
        totals += [sum(counts.cancellations.values()) for counts in model.log.tally.total().resources]
    names = [resource.name for resource in hospital.resources]
    return dict(zip(names, (totals / runs / length).tolist(), strict=True))
