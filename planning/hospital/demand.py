"""What patients are expected to use, and the volumes and targets that follow from it."""

import math
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.basics.memory import remembered
from planning.basics.names import choose
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.hospital.discharges import discharges
from planning.hospital.fields import OVERPLANNING
from planning.hospital.stays import StayTable

_EXTRA_SLOTS = {"none": 0.0, "intermediate": 0.05, "large": 0.10}


def use_profile(hospital: Hospital, category: Category, length: int = 0, stays: StayTable | None = None) -> Floats:
    """Return one patient's expected use as [resource, day from the operation], by default over the longest stay."""
    stays = stays or category.stays
    length = length or max(stays.longest, 1)
    resources = hospital.resources
    profile = np.zeros((len(resources), length))
    profile[0, 0] = category.operation_hours
    for r, resource in enumerate(resources):
        if resource.ward is not None and resource.ward in category.pathway:
            load = (1.0,) if resource.kind == "beds" else category.nursing_hours.get(resource.ward, (0.0,))
            profile[r] = stays.presence(category.pathway.index(resource.ward), length, load)
    return profile


def _wrapped(profile: Floats, days: int) -> Floats:
    padded = np.pad(profile, ((0, 0), (0, -profile.shape[1] % days)))
    return padded.reshape(len(profile), -1, days).sum(axis=1)


def preop_profile(hospital: Hospital, category: Category) -> Floats:
    """Return one patient's expected use as [resource, nights before the operation - 1]."""
    names = [resource.name for resource in hospital.resources]
    profile = np.zeros((len(names), max([1, *map(len, category.before.values())])))
    for ward, chances in category.before.items():
        profile[names.index(ward), : len(chances)] = chances
    return profile


def stays_by_weekday(hospital: Hospital, category: Category) -> list[StayTable]:
    """Return the stays after an operation on each weekday. Where no ward minds the weekday, one table serves all."""
    delays = discharges(hospital)
    return [delays.stays(category, weekday) for weekday in range(7 if delays else 1)]


def _use_after(hospital: Hospital, category: Category) -> Floats:
    """Return one patient's use from the operation on, as [weekday of the operation, resource, day] round the cycle."""
    profiles = [use_profile(hospital, category, stays=stays) for stays in stays_by_weekday(hospital, category)]
    return np.array([_wrapped(profile, hospital.cycle_days) for profile in profiles])


class SlotYield(NamedTuple):
    """The shares of a category's slots that come to something, before beds and time have their say."""

    booked: float  # their session is held
    operated: float  # and the booking does not fall through


@remembered
def loses_slots(hospital: Hospital) -> bool:
    """Return whether expected use allows for slots that come to nothing. `lost_on_the_day` alone does not."""
    return hospital.drops_sessions or any(category.called_off for category in hospital.categories)


def slot_yield(hospital: Hospital, category: Category) -> SlotYield:
    """Return what plans and scores expect of a slot of this category."""
    return _true_yield(hospital, category) if loses_slots(hospital) else SlotYield(1.0, 1.0)


def _true_yield(hospital: Hospital, category: Category) -> SlotYield:
    held = 1 - hospital.day_shift.dropped.get(category.team_name, 0.0)
    return SlotYield(held, held * category.going_ahead)


def _footprint(hospital: Hospital, category: Category, shares: SlotYield) -> Floats:
    """Return the use before and after an operation. The theatre's hours are set aside whatever becomes of the slot."""
    after = _use_after(hospital, category)
    after[:, 1:] *= shares.operated
    return after + shares.booked * _wrapped(preop_profile(hospital, category), hospital.cycle_days)[:, ::-1]


@remembered
def slot_footprints(hospital: Hospital) -> Floats:
    """Return one slot's expected use as [category, weekday of the slot, resource, days after it] round the cycle.

    Where no ward minds the weekday, one weekday stands for all.
    """
    return np.array([_footprint(hospital, c, slot_yield(hospital, c)) for c in hospital.categories])


@remembered
def patient_footprints(hospital: Hospital) -> Floats:
    """Return `slot_footprints` for an elective who is sure to be operated."""
    if not loses_slots(hospital):
        return slot_footprints(hospital)
    return np.array([_footprint(hospital, category, SlotYield(1.0, 1.0)) for category in hospital.categories])


def total_use(hospital: Hospital, footprints: Floats) -> Floats:
    """Add footprints up to [category, resource], for the weekdays on which each category is operated or may be."""
    totals = []
    for category, by_weekday in zip(hospital.categories, footprints.sum(axis=3), strict=True):
        days = np.array(hospital.daily(category.current_slots or (0,)))
        if not days.any():
            days = np.array(hospital.most_slots(category)) > 0
        weights = days.reshape(-1, len(by_weekday)).sum(axis=0)
        shares = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
        totals.append((shares[:, None] * by_weekday).sum(axis=0))
    return np.array(totals)


def use_from_day(footprints: Floats, patients: Floats | Ints, day: int) -> Floats:
    """Return the use as [resource, day] when `patients[category]` are operated on one day of every cycle."""
    own = footprints[:, day % footprints.shape[1]]
    # Not a matrix product: its rounding differs between machines, and plans must not.
    return np.roll((own * patients[:, None, None]).sum(axis=0), day, axis=1)


def around_cycle(footprints: Floats, patients: Floats) -> Floats:
    """Return the use as [resource, day] when `patients[category, day]` are operated in every cycle."""
    use = np.zeros(footprints.shape[2:])
    for day in np.flatnonzero(patients.any(axis=0)).tolist():
        use += use_from_day(footprints, patients[:, day], day)
    return use


@remembered
def emergency_rates(hospital: Hospital) -> tuple[Floats, Floats]:
    """Return the mean arrivals as [category, day], by night and by day."""
    rates = np.array([hospital.daily(c.emergencies_per_day) for c in hospital.categories], dtype=float)
    by_day = rates * np.array([hospital.daily(c.day_share) for c in hospital.categories])
    return rates - by_day, by_day


def elective_rates(hospital: Hospital) -> Floats:
    """Return the mean arrivals on the waiting list as [category, day]. They come from Monday to Friday only."""
    weekday = np.arange(hospital.cycle_days) % 7 < 5
    return np.outer([c.electives_per_cycle for c in hospital.categories], weekday / weekday.sum())


@remembered
def emergency_operations(hospital: Hospital) -> tuple[Floats, Floats]:
    """Return `emergency_rates` by the day of the operation, which may come after some nights in a bed."""
    night, day = (np.zeros_like(rates) for rates in emergency_rates(hospital))
    for operated, arrivals in zip((night, day), emergency_rates(hospital), strict=True):
        for c, category in enumerate(hospital.categories):
            for (_, nights), chance in category.for_emergencies.ways_in.items():
                operated[c] += chance * np.roll(arrivals[c], nights)
    return night, day


def emergency_hours(hospital: Hospital) -> Floats:
    """Return an emergency's mean hours in the room, by category."""
    return np.array([category.for_emergencies.operation_hours for category in hospital.categories])


@remembered
def emergency_use(hospital: Hospital) -> Floats:
    """Return the use by emergencies as [resource, day]. Only the day shift counts in the theatre (equation 3)."""
    kinds, days = [category.for_emergencies for category in hospital.categories], hospital.cycle_days
    after = np.array([_use_after(hospital, kind) for kind in kinds])
    before = np.array([[_wrapped(preop_profile(hospital, kind), days)] for kind in kinds])
    night, day = emergency_operations(hospital)
    use = around_cycle(after, night + day) + around_cycle(before, np.add(*emergency_rates(hospital)))
    use[0] = around_cycle(after[:, :, :1], day)[0]
    return use


def planned_volumes(hospital: Hospital, overplanning: str) -> dict[str, int]:
    """Return the slots per cycle (P_c): as given, or the first whole number above the demand, plus 0, 5 or 10%.

    The demand includes the slots that come to nothing. Each extra slot goes to the list with the least room for chance,
    measured in standard deviations.
    """
    level = choose("overplanning", overplanning, OVERPLANNING)
    means = {c.name: c.electives_per_cycle / _true_yield(hospital, c).operated for c in hospital.categories}
    most = {c.name: sum(hospital.most_slots(c)) for c in hospital.categories}
    slots = {}
    for c in hospital.categories:
        above_demand = math.floor(means[c.name]) + 1 if c.electives_per_cycle else 0
        slots[c.name] = min(max(c.planned.get("none", above_demand), len(c.fixed_slots)), most[c.name])
    for _ in range(math.ceil(_EXTRA_SLOTS[level] * sum(slots.values()) - 1e-9)):
        if growing := [name for name in slots if means[name] and slots[name] < most[name]]:
            slots[min(growing, key=lambda name: (slots[name] - means[name]) / math.sqrt(means[name]))] += 1
    return {c.name: c.planned.get(level, slots[c.name]) for c in hospital.categories}


def derived_targets(hospital: Hospital, volumes: dict[str, int]) -> Floats:
    """Return the expected use of all slots and emergencies as [resource, day], spread in proportion to capacity."""
    emergencies = emergency_use(hospital)
    slots = np.array([volumes[category.name] for category in hospital.categories])
    totals = (total_use(hospital, slot_footprints(hospital)) * slots[:, None]).sum(axis=0) + emergencies.sum(axis=1)
    shares = np.array([resource.capacity for resource in hospital.resources], dtype=float)
    closed = ~np.array(hospital.open_days)
    shares[0, closed] = 0
    totals[0] -= emergencies[0, closed].sum()
    shares[shares.sum(axis=1) == 0] = 1
    targets = totals[:, None] * shares / shares.sum(axis=1, keepdims=True)
    targets[0, closed] = emergencies[0, closed]
    if any(block.emergency for block in hospital.blocks):  # electives cannot use those hours
        hours = np.zeros(hospital.cycle_days)
        for block in hospital.blocks:
            hours[block.day - 1] += block.hours * (not block.emergency)
        targets[0] = emergencies[0] + (targets[0].sum() - emergencies[0].sum()) * hours / hours.sum()
    return targets
