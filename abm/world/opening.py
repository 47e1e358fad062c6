"""The opening state: where in the cycle a census falls, and what each run draws for its patients."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from abm.world.arrivals import Arrival, Arrivals, Source
from abm.world.calendar import Calendar
from planning.basics.arrays import Floats, Ints
from planning.basics.errors import InputError
from planning.basics.memory import remembered
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.hospital.discharges import discharges
from planning.hospital.stays import StayTable
from planning.planner.layout import elective_blocks
from planning.planner.plan import Plan
from planning.records.census import Census, Inpatient

_LONGEST_LOOK_BACK = 120  # days, for the usual inpatients
_LONGEST_WAIT = 3650  # days, of a patient in the backlog


def position_in_cycle(hospital: Hospital, today: date) -> tuple[date, int]:
    """Return the Monday on which today's cycle began, and the days since. Without a start_date, this is week 1."""
    since = (today - hospital.start_date).days % hospital.cycle_days if hospital.start_date else today.weekday()
    return today - timedelta(since), since


def days_before_new_schedule(hospital: Hospital, plan: Plan, census: Census) -> int:
    """Return for how many days a schedule that moves sessions must wait, since the list is booked for the old one.

    It begins on the first Monday after the booking notice.
    """
    if not (hospital.has_current_plan and any(patient.booked for patient in census.waiting)):
        return 0
    holders_now = [(block.team, block.surgeon) for block in elective_blocks(hospital)]
    if holders_now == [(session.team, session.surgeon) for session in plan.laid_out(hospital).sessions]:
        return 0
    days_to_a_monday = -(census.date.weekday() + hospital.notice_days) % 7
    return hospital.notice_days + days_to_a_monday


class InBed(NamedTuple):
    """An inpatient with everything filled in."""

    category: Category
    emergency: bool
    stay: tuple[int, ...]
    ward: str | None
    nights_to_wait: int | None = None  # more nights before the operation; None if it has been done


class _Kind(NamedTuple):
    """A category's electives, or its emergencies."""

    category: Category
    emergency: bool
    per_cycle: float


@remembered
def _kinds(hospital: Hospital) -> list[_Kind]:
    electives = [_Kind(c, False, c.electives_per_cycle) for c in hospital.categories]
    emergencies = [
        _Kind(c.for_emergencies, True, sum(hospital.daily(c.emergencies_per_day))) for c in hospital.categories
    ]
    return electives + emergencies


@remembered
def _presence(category: Category) -> dict[str | None, Floats]:
    """Return the chance of being in each ward on each day from the operation, and under None in any ward."""
    length = category.stays.longest + 1
    found: dict[str | None, Floats] = {
        ward: category.stays.presence(leg, length) for leg, ward in enumerate(category.pathway)
    }
    return found | {None: sum(found.values(), np.zeros(length))}


# The inpatients of a census


def filled_in(hospital: Hospital, arrivals: Arrivals, inpatient: Inpatient, elapsed: int) -> InBed | None:
    """Draw what is not known of an inpatient who is seen in a bed `elapsed` days after `inpatient.since`.

    Return None for one who turns out to be an elective before the operation, since the plan brings those anyway.
    """
    kinds = [kind for kind in _kinds(hospital) if inpatient.emergency in (None, kind.emergency)]
    if inpatient.categories:
        kinds = [kind for kind in kinds if kind.category.name in inpatient.categories]
    if inpatient.awaits_operation:
        return _before_operation(kinds, arrivals, inpatient, elapsed)
    ward = inpatient.ward
    if inpatient.stay is not None:  # a what-if may have added a ward to the pathway
        category, emergency, _ = kinds[0]
        return InBed(category, emergency, (*inpatient.stay, 0)[: len(category.pathway)], ward)
    from_best_to_worst = (
        [_on_day(_presence(kind.category).get(ward), elapsed) for kind in kinds],
        [float(ward in kind.category.pathway) for kind in kinds],
        [_on_day(_presence(kind.category)[None], elapsed) for kind in kinds],
        [float(bool(kind.category.pathway)) for kind in kinds],
    )
    for chances in from_best_to_worst:
        if any(chances):
            return _recovering(_one_of(kinds, chances, arrivals), arrivals, inpatient, elapsed)
    raise InputError(f"The inpatient {inpatient.label} is of a category that has no ward.")


def _on_day(chances: Floats | tuple[float, ...] | None, day: int) -> float:
    return float(chances[day]) if chances is not None and day < len(chances) else 0.0


def _one_of(kinds: list[_Kind], chances: list[float], arrivals: Arrivals) -> _Kind:
    """Draw a kind by how common it is, and by its chance of being seen like this."""
    weights = np.array([(kind.per_cycle + 1e-9) * chance for kind, chance in zip(kinds, chances, strict=True)])
    return kinds[int(weights.cumsum().searchsorted(arrivals.chance["census"].random() * weights.sum(), "right"))]


def _before_operation(kinds: list[_Kind], arrivals: Arrivals, inpatient: Inpatient, elapsed: int) -> InBed | None:
    ward = inpatient.ward
    chances = [_chance_of_lying_unoperated(kind.category, ward, elapsed) for kind in kinds]
    if not inpatient.categories and any(chances):  # a log cannot say whether there will be an operation at all
        kind = _one_of(kinds, chances, arrivals)
        if not kind.category.operation_hours:
            return _recovering(kind, arrivals, inpatient, elapsed)
        if not kind.emergency:
            return None
        kinds = [kind]
    urgent = [kind for kind in kinds if kind.emergency] or kinds
    uses_ward = [float(ward in (*kind.category.pathway, *kind.category.before)) for kind in urgent]
    category = _one_of(urgent, uses_ward if any(uses_ward) else [1.0] * len(urgent), arrivals).category
    # The curve falls, so one uniform number below its present value gives the nights that are left.
    curve = np.array(category.before.get(ward or "", ())[elapsed:] or (1.0,))
    nights = int((curve[1:] > arrivals.chance["census"].random() * curve[0]).sum())
    stay = arrivals.other_emergencies.stay(category.stays)
    return InBed(category, True, stay, ward or category.ward_before, nights)


def _chance_of_lying_unoperated(category: Category, ward: str | None, elapsed: int) -> float:
    if category.operation_hours:
        return _on_day(category.before.get(ward or ""), elapsed)
    return _on_day(_presence(category).get(ward), elapsed)


def _recovering(kind: _Kind, arrivals: Arrivals, inpatient: Inpatient, elapsed: int) -> InBed:
    category, ward = kind.category, inpatient.ward
    stays = discharges(arrivals.hospital).stays(category, inpatient.since.weekday())
    leg = category.pathway.index(ward) if ward in category.pathway else None
    return InBed(category, kind.emergency, _whole_stay(arrivals, stays, leg, elapsed), ward)


def _whole_stay(arrivals: Arrivals, stays: StayTable, leg: int | None, elapsed: int) -> tuple[int, ...]:
    """Draw a stay from those that have a patient in the pathway's `leg`-th ward, `elapsed` days after the operation.

    If there is none, the rest is drawn as a new stay in that ward.
    """
    if alike := stays.given(leg, elapsed):
        return arrivals.other_electives.stay(alike)
    leg = stays.days.shape[1] - 1 if leg is None else leg
    there = stays.days[:, leg] > 0
    weights = stays.weights * there if there.any() else stays.weights
    stay = arrivals.other_electives.stay(StayTable(stays.days, weights / np.sum(weights)))
    return (*[0] * leg, elapsed + max(stay[leg], 1), *stay[leg + 1 :])


# The patients whom no file shows


def backlog(hospital: Hospital, arrivals: Arrivals, today: int, ample: bool) -> list[tuple[int, Arrival]]:
    """Return each category's `backlog` with the days of listing, as booking by due date would have left it.

    `ample` gives each list at least so many that chance will hardly empty it within two months.
    """
    found: list[tuple[int, Arrival]] = []
    for c, category in enumerate(hospital.categories):
        per_day = category.electives_per_cycle / hospital.cycle_days or category.backlog / 365
        size = category.backlog
        if ample and per_day:
            enough = per_day * _ample_days(hospital, category, per_day)
            size = max(size, int(enough + arrivals.chance["backlog"].random()))
        if size:
            found += [(today - age, arrival) for age, arrival in _still_listed(hospital, arrivals, c, per_day, size)]
    return sorted(found, key=lambda entry: entry[0])


def _ample_days(hospital: Hospital, category: Category, per_day: float) -> float:
    """All of a team's lists get as many days' worth, so that the mix stays the usual one."""
    of_team = sum(other.electives_per_cycle for other in hospital.categories if other.team == category.team)
    return hospital.notice_days + min(20 / math.sqrt(of_team / hospital.cycle_days or per_day), 365)


def _still_listed(
    hospital: Hospital, arrivals: Arrivals, c: int, per_day: float, size: int
) -> list[tuple[int, Arrival]]:
    """Draw past arrivals with their days on the list, and keep the `size` who are due last."""
    rng = arrivals.chance["backlog"]
    longest_due = max((priority.due_days for priority in hospital.priorities), default=0)
    count = 2 * size + math.ceil(per_day * longest_due)
    ages = np.minimum(rng.exponential(1 / per_day, count).cumsum().astype(int), _LONGEST_WAIT)
    has_left = rng.random(count) >= (1 - hospital.categories[c].leaving_per_week / 7) ** ages
    drawn = arrivals.other_electives.draw(np.full(count, c))
    due_days = np.array([arrival.fate.priority.due_days if arrival.fate.priority else 0 for arrival in drawn])
    order = np.lexsort((ages - due_days, has_left))  # any who left only make up the number
    kept = order[:size].tolist()
    fates = arrivals.other_electives.fates.in_backlog(c, [drawn[at].fate for at in kept])
    return [(int(ages[at]), drawn[at]._replace(fate=fate)) for at, fate in zip(kept, fates, strict=True)]


def usual_inpatients(calendar: Calendar, arrivals: Arrivals, today: int) -> Iterator[tuple[int, InBed]]:
    """Yield those whom the plan and the emergencies would have left in a bed tonight."""
    days = range(today - _look_back(calendar.hospital) + 1, today + 1)
    if calendar.hospital.drops_sessions:
        return admitted_in_gap(calendar, arrivals, today, len(days))
    slots = [calendar.usual[(day - 1) % len(calendar.usual)].slots for day in days]
    return _admitted_on(days, slots, arrivals.demand.expected(days[0], len(days)), arrivals)


def admitted_in_gap(calendar: Calendar, arrivals: Arrivals, today: int, gap_days: int) -> Iterator[tuple[int, InBed]]:
    """Yield those who came in the last days, which no file covers, and are still in a bed tonight."""
    days = range(today - min(gap_days, _look_back(calendar.hospital)) + 1, today + 1)
    slots = [calendar[day].slots for day in days]
    return _admitted_on(days, slots, arrivals.demand.true(days[0], len(days)), arrivals)


def _look_back(hospital: Hospital) -> int:
    return min(max(kind.category.stays.longest for kind in _kinds(hospital)) + 7, _LONGEST_LOOK_BACK)


def _admitted_on(
    days: range, slots: Sequence[Mapping[str, int]], rates: Floats, arrivals: Arrivals
) -> Iterator[tuple[int, InBed]]:
    """Yield who is still there on the last of these days, with the day of the operation or else of the admission."""
    categories, rng, today = arrivals.hospital.categories, arrivals.chance["census"], days[-1]
    booked = np.array([[of_day.get(category.name, 0) for of_day in slots] for category in categories])
    kept = np.array([[category.going_ahead] for category in categories])
    electives = rng.binomial(booked, kept)
    emergencies = rng.poisson(rates[1:].sum(axis=0))
    delayed = discharges(arrivals.hospital).delayed
    for day, (category, stay, fate) in _each(electives, days, arrivals.other_electives):
        stay = delayed(category.pathway, stay, (day - 1) % 7, fate.lingering)
        if day + sum(stay) > today:
            yield day, InBed(category, False, stay, None)
    for day, (category, stay, fate) in _each(emergencies, days, arrivals.other_emergencies):
        ward, nights = fate.way_in
        operated_on = day + nights
        if operated_on > today:
            yield day, InBed(category, True, stay, ward, nights_to_wait=operated_on - today - 1)
            continue
        stay = delayed(category.pathway, stay, (operated_on - 1) % 7, fate.lingering)
        if operated_on + sum(stay) > today:
            yield operated_on, InBed(category, True, stay, None)


def _each(counts: Ints, days: range, source: Source) -> Iterator[tuple[int, Arrival]]:
    """Draw so many patients as `counts` has for each category and day."""
    categories, offsets = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(days))
    return zip((days[0] + offsets).tolist(), source.draw(categories), strict=True)
