"""All that one run leaves behind, small enough to send between processes and to store."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from abm.measuring.counts import CategoryCounts, PeriodCounts, StandardCounts, standard_key
from abm.measuring.events import StillWaiting
from abm.measuring.indicators import indicators_of
from abm.measuring.log import Tally
from planning.hospital.description import Hospital
from planning.hospital.weights import Weights

OFTEN_CANCELLED = 10


@dataclass(frozen=True)
class ListState:
    """One category's waiting list when the run ended."""

    ages: dict[int, int]  # days waited so far -> patients
    expected_arrivals: float  # over the measured days
    late_arrivals: int  # in the second half of the run
    late_growth: int  # how much longer the list got in that half
    set_aside: dict[str, int]  # resource that can never take them -> patients
    often_cancelled: int


@dataclass(frozen=True)
class Summary:
    """One run's indicators, with the counts that tables over several runs need."""

    indicators: dict[str, float]
    batches: list[dict[str, float]]  # the indicators of consecutive stretches, for batch means
    total: PeriodCounts
    lists: list[ListState]
    waiting: dict[str, StandardCounts]  # by standard_key, if there are priorities


def summarise(
    tally: Tally,
    waiting: Sequence[StillWaiting],
    expected_arrivals: Sequence[float],
    hospital: Hospital,
    weights: Weights,
) -> Summary:
    """Return the summary of a run so far. `expected_arrivals` are by category, over the measured days."""
    by_category: dict[str, list[StillWaiting]] = {category.name: [] for category in hospital.categories}
    for patient in waiting:
        by_category[patient.category].append(patient)
    lists = []
    for patients, expected, late in zip(by_category.values(), expected_arrivals, _second_half(tally), strict=True):
        lists.append(_list_state(patients, expected, late))
    total = tally.total()
    return Summary(
        indicators=indicators_of(total, hospital, weights, waiting),
        batches=[indicators_of(period, hospital, weights) for period in tally.closed],
        total=total,
        lists=lists,
        waiting=_against_standards(waiting, hospital),
    )


def _second_half(tally: Tally) -> list[CategoryCounts]:
    """Return each category's counts in the second half of the run. They are 0 in a run too short to have halves."""
    current = tally.current()
    if len(tally.closed) < 2:
        return [CategoryCounts() for _ in current.categories]
    middle = len(tally.closed) // 2
    return PeriodCounts.joined([*tally.closed[middle:], current]).categories


def _list_state(patients: Sequence[StillWaiting], expected_arrivals: float, late: CategoryCounts) -> ListState:
    ages = Counter(patient.days for patient in patients)
    set_aside = Counter(patient.refused_by for patient in patients if patient.refused_by)
    often_cancelled = [patient for patient in patients if patient.cancellations >= OFTEN_CANCELLED]
    return ListState(
        ages=dict(ages),
        expected_arrivals=expected_arrivals,
        late_arrivals=late.arrived,
        late_growth=late.arrived - late.operated - late.left,
        set_aside=dict(set_aside),
        often_cancelled=len(often_cancelled),
    )


def _against_standards(waiting: Sequence[StillWaiting], hospital: Hospital) -> dict[str, StandardCounts]:
    """Count those who still wait by team and priority, if the hospital has priorities."""
    if not hospital.priorities:
        return {}
    found: dict[str, StandardCounts] = defaultdict(StandardCounts)
    teams = {category.name: category.team_name for category in hospital.categories}
    for patient in waiting:
        key = standard_key(teams[patient.category], patient.priority)
        found[key].count(patient, hospital.standard_weeks)
    return dict(found)
