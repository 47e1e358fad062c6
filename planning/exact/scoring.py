"""A plan's exact risks: beds, theatre hours and waiting."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.exact.occupancy import bed_distributions
from planning.exact.theatre import hour_step, turned_away
from planning.hospital.demand import elective_rates, loses_slots, slot_yield
from planning.hospital.description import Hospital
from planning.hospital.variation import Variation

# A list with `arrivals` and `spare` slots a cycle needs about arrivals / spare² cycles to forget a bad spell.
_LONGEST_MEMORY_DAYS = 15 * 365


def on_the_edge(needed: float, slots: float, cycle_days: int) -> bool:
    """Return whether a list would take longer to settle than any plan lasts."""
    spare = slots - needed
    return needed > 0 and (spare <= 0 or cycle_days * needed / spare**2 > _LONGEST_MEMORY_DAYS)


def score_slots(hospital: Hospital, slots: Ints) -> dict[str, Any]:
    """Return the figures that `score_plan` describes, for slots as [category, day]."""
    distributions = bed_distributions(hospital, slots)
    wards = {ward.name: _beds(distributions[ward.name], np.array(hospital.daily(ward.beds))) for ward in hospital.wards}
    theatre = _theatre(hospital, slots)
    categories = {}
    for category, rates, row in zip(hospital.categories, elective_rates(hospital), slots, strict=True):
        if category.electives_per_cycle:
            categories[category.name] = _waiting(rates, row, hospital, slot_yield(hospital, category).operated)
    arrivals = sum(waits["arrivals"] for waits in categories.values())
    totals = {
        "beds_short": sum(sum(ward["beds_short"]) for ward in wards.values()),
        "theatre_turned_away": float(np.sum(theatre["turned_away"])),
        "mean_wait": sum(waits["mean_wait"] * waits["arrivals"] / arrivals for waits in categories.values()),
    }
    left_out = list(_left_out(hospital))
    return {"wards": wards, "theatre": theatre, "categories": categories, "totals": totals, "left_out": left_out}


def _beds(chances: Floats, capacity: Floats) -> dict[str, Any]:
    """Return a ward's figures by day, from its chances as [day, patients]."""
    patients = np.arange(chances.shape[1])
    beyond = np.maximum(patients - capacity[:, None], 0)
    figures = {"capacity": capacity.tolist(), "mean": (chances @ patients).tolist()}
    for share in (5, 50, 95):
        figures[f"p{share}"] = [_percentile(day, share) for day in chances]
    figures["over_capacity"] = np.minimum(np.where(beyond > 0, chances, 0).sum(axis=1), 1).tolist()
    figures["beds_short"] = (chances * beyond).sum(axis=1).tolist()
    return figures


def _theatre(hospital: Hospital, slots: Ints) -> dict[str, list[float]]:
    """Return the theatre's figures by day."""
    booked = np.array([category.operation_hours for category in hospital.categories]) @ slots
    table = turned_away(hospital)
    steps = np.minimum(np.round(booked / hour_step(hospital)).astype(int), table.shape[1] - 1)
    return {
        "capacity": list(hospital.resources[0].capacity),
        "booked": booked.tolist(),
        "turned_away": table[np.arange(len(steps)), steps].tolist(),
    }


def _left_out(hospital: Hospital) -> Iterator[str]:
    """Name what the hospital has and these figures lack."""
    categories = hospital.categories
    if hospital.priorities:
        yield "priorities"
    if any(category.backlog for category in categories):
        yield "the present backlog"
    if any(category.leaving_per_week for category in categories):
        yield "patients who leave the list"
    if any(category.lost_on_the_day for category in categories) and not loses_slots(hospital):
        yield "bookings lost on the day"
    if any(ward.kept_for_surgery for ward in hospital.wards):
        yield "beds kept for surgery"
    if hospital.variation != Variation():
        yield "swings in demand"
    if hospital.changes or hospital.country:
        yield "holidays and other changes"
    if hospital.sessions:
        yield from _left_out_of_sessions(hospital)
    elif any(category.operation_spread for category in categories):
        yield "the spread of durations"


def _left_out_of_sessions(hospital: Hospital) -> Iterator[str]:
    yield "how emergencies fit into sessions"
    if any(team.dropped_share for team in hospital.teams):
        yield "the swings in beds from dropping whole lists at once"
    if any(team.extra_minutes for team in hospital.teams):
        yield "cases booked beyond the plan's slots"


def _waiting(rates: Floats, slots: Ints, hospital: Hospital, share_operated: float) -> dict[str, Any]:
    """Return one category's figures, from its arrivals and slots by day. A slot that is lost counts as an arrival."""
    from planning.exact.waiting import waiting_distribution  # SciPy is slow to import

    needed = rates / share_operated
    waits = waiting_distribution(needed, slots, hospital.notice_days)
    found = {"arrivals": float(rates.sum()), "slots": int(slots.sum()), "settles": waits is not None}
    found["on_the_edge"] = on_the_edge(float(needed.sum()), int(slots.sum()), hospital.cycle_days)
    if waits is None:
        return found | {"mean_wait": math.inf, "median_wait": math.inf, "p90_wait": math.inf, "distribution": []}
    return found | {
        "mean_wait": float(waits @ np.arange(len(waits))),
        "median_wait": _percentile(waits, 50),
        "p90_wait": _percentile(waits, 90),
        "distribution": waits[: _percentile(waits, 99.99) + 1].tolist(),
    }


def _percentile(chances: Floats, share: float) -> int:
    """Return the lowest count that is not passed in `share` per cent of cases."""
    return int(np.searchsorted(chances.cumsum(), share / 100 - 1e-12))
