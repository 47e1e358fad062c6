"""Every indicator, once: what it means, and how it follows from the counts (the paper's Table 3)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from abm.measuring.counts import (
    EMERGENCIES,
    CategoryCounts,
    PeriodCounts,
    ResourceCounts,
    SessionCounts,
    StandardCounts,
    added,
    mean_of,
    quantile,
    ratio,
)
from abm.measuring.events import StillWaiting
from planning.hospital.description import Hospital, Resource
from planning.hospital.weights import Weights


@dataclass
class Figures:
    """What a formula may use: the counts of a period, and the indicators that were declared before it."""

    weights: Weights
    indicators: dict[str, float] = field(default_factory=dict)
    periods_per_cycle: float = 0
    all: CategoryCounts = field(default_factory=CategoryCounts)  # all categories together
    resources: Sequence[tuple[Resource, ResourceCounts]] = ()
    sessions: SessionCounts = field(default_factory=SessionCounts)  # those of the teams
    overtime: float = 0  # hours, with those of emergencies
    operated: StandardCounts = field(default_factory=StandardCounts)
    waiting: Sequence[StillWaiting] = ()
    listed: StandardCounts = field(default_factory=StandardCounts)  # those waiting, if there are priorities

    def __getitem__(self, name: str) -> float:
        return self.indicators[name]

    def per_cycle(self, count: float) -> float:
        return count * self.periods_per_cycle

    def cancelled_for(self, *kinds: str) -> int:
        """Return the electives who were cancelled for lack of a resource of these kinds."""
        return sum(sum(counts.cancellations.values()) for resource, counts in self.resources if resource.kind in kinds)

    def points(self, *names: str) -> float:
        """Return the sum of these indicators, each times its weight."""
        return sum(getattr(self.weights, name) * self[name] for name in names)


def _figures_of(period: PeriodCounts, hospital: Hospital, weights: Weights, waiting: Sequence[StillWaiting]) -> Figures:
    of_teams = [counts for team, counts in period.teams.items() if team != EMERGENCIES]
    listed = StandardCounts()
    if hospital.priorities:
        for patient in waiting:
            listed.count(patient, hospital.standard_weeks)
    return Figures(
        weights=weights,
        periods_per_cycle=ratio(hospital.cycle_days, period.days, 0),
        all=added(period.categories),
        resources=list(zip(hospital.resources, period.resources, strict=True)),
        sessions=added([SessionCounts(), *of_teams]),
        overtime=sum(counts.overtime for counts in period.teams.values()),
        operated=added([StandardCounts(), *period.operated.values()]),
        waiting=waiting,
        listed=listed,
    )


def _always(hospital: Hospital) -> bool:
    return True


def _has_losses(hospital: Hospital) -> bool:
    return any(category.lost_on_the_day for category in hospital.categories)


def _has_priorities(hospital: Hospital) -> bool:
    return bool(hospital.priorities)


def _has_sessions(hospital: Hospital) -> bool:
    return hospital.day_shift.has_clock


def _has_causes(hospital: Hospital) -> bool:
    has_margins = any(ward.kept_free is not None for ward in hospital.wards)
    return has_margins or any(category.called_off for category in hospital.categories)


def _drops_sessions(hospital: Hospital) -> bool:
    return hospital.drops_sessions


def _keeps_beds_for_surgery(hospital: Hospital) -> bool:
    return any(ward.kept_for_surgery for ward in hospital.wards)


class Indicator(NamedTuple):
    """One figure of a run: its words for people, and its formula."""

    label: str
    unit: str
    meaning: str
    formula: Callable[[Figures], float]
    symbol: str = ""  # the paper's
    at_end: bool = False  # of the lists as they stand, so a stretch of days has none
    most: float = math.inf
    applies: Callable[[Hospital], bool] = _always


def _per_cent(part: float, whole: float, otherwise: float = 0) -> float:
    return 100 * (part / whole) if whole else otherwise


def _mean_wait(f: Figures) -> float:
    """Return the mean wait. With patients on the list and none operated, it is unknown rather than nil."""
    has_electives = f.all.operated or f.all.arrived or f.all.booked
    return mean_of(f.all.waits) if has_electives else 0.0


_CYCLE = "per cycle"
_SCHEDULE_CHANGES = (
    "additional_operations",
    "unplanned_patients",
    "early_cancelled_operations",
    "early_cancelled_categories",
    "late_cancelled_categories",
)
# fmt: off
INDICATORS = {
    "operated_electives": Indicator(
        "Electives operated", _CYCLE, "Planned operations that went ahead.",
        lambda f: f.per_cycle(f.all.operated)),
    "operated_emergencies": Indicator(
        "Emergencies operated", _CYCLE, "By night and by day.",
        lambda f: f.per_cycle(f.all.emergencies_operated)),
    "late_cancellations": Indicator(
        "Electives cancelled", _CYCLE, "Booked, then called off on the day.",
        lambda f: f.per_cycle(f.all.cancelled)),
    "cancelled_on_the_day": Indicator(
        "Cancelled on the day", "% of bookings", "The same, as a share of bookings.",
        lambda f: _per_cent(f.all.cancelled, f.all.booked), most=100),
    "diversions": Indicator(
        "Emergencies sent elsewhere", _CYCLE, "Day emergencies for whom there was no room.",
        lambda f: f.per_cycle(f.all.diverted)),
    "diverted_emergencies": Indicator(
        "Emergencies diverted", "% of emergencies", "The same, as a share of all emergencies, night ones too.",
        lambda f: _per_cent(f.all.diverted, f.all.emergencies), "CE", most=100),
    "waiting_time": Indicator(
        "Mean wait", "days", "From joining the list to the operation.",
        _mean_wait, "WT"),
    "waiting_time_median": Indicator(
        "Median wait", "days", "Half of those operated waited no longer.",
        lambda f: quantile(f.all.waits, 0.5)),
    "waiting_time_p90": Indicator(
        "Wait for 9 in 10", "days", "Nine in ten of those operated waited no longer.",
        lambda f: quantile(f.all.waits, 0.9)),
    "still_waiting": Indicator(
        "Still waiting at the end", "patients", "On a list or booked, and not yet operated.",
        lambda f: len(f.waiting), at_end=True),
    "still_waiting_age": Indicator(
        "Their wait so far", "days", "The mean wait so far of those still waiting.",
        lambda f: ratio(sum(patient.days for patient in f.waiting), len(f.waiting), 0), at_end=True),
    "left_list": Indicator(
        "Left the list", _CYCLE, "Electives who left without an operation.",
        lambda f: f.per_cycle(f.all.left)),
    "lost_on_the_day": Indicator(
        "Lost on the day", "% of bookings", "Bookings that fell through for the patient's own reasons.",
        lambda f: _per_cent(f.all.missed, f.all.booked), most=100, applies=_has_losses),
    "operated_in_time": Indicator(
        "Operated in time", "% of electives", "By the due date of their priority.",
        lambda f: _per_cent(f.operated.patients - f.operated.overdue, f.operated.patients, math.nan),
        most=100, applies=_has_priorities),
    "waiting_within_standard": Indicator(
        "Still waiting, within the standard", "% of those waiting", "Since listing, or referral if known.",
        lambda f: _per_cent(f.listed.within_standard, f.listed.patients, 100),
        at_end=True, most=100, applies=_has_priorities),
    "waiting_past_52_weeks": Indicator(
        "Still waiting after 52 weeks", "patients", "At the end.",
        lambda f: f.listed.past_a_year, at_end=True, applies=_has_priorities),
    "not_rebooked_in_28_days": Indicator(
        "Not operated within 28 days of a cancellation", _CYCLE, "Of those whom the hospital cancelled on the day.",
        lambda f: f.per_cycle(f.operated.not_rebooked + f.listed.not_rebooked), applies=_has_priorities),
    "sessions_overrun": Indicator(
        "Sessions that end late", "% of sessions", "Of the teams' sessions: the last patient leaves after the end.",
        lambda f: _per_cent(f.sessions.late, f.sessions.sessions), most=100, applies=_has_sessions),
    "session_utilisation": Indicator(
        "Capped utilisation", "% of session time", "A patient is in the room, within the sessions that teams held.",
        lambda f: _per_cent(f.sessions.used, f.sessions.hours), most=100, applies=_has_sessions),
    "overtime_hours": Indicator(
        "Overtime", "hours per cycle", "After the end of any session, those for emergencies too.",
        lambda f: f.per_cycle(f.overtime), applies=_has_sessions),
    "cancelled_for_time": Indicator(
        "Cancelled for lack of time", _CYCLE, "Not expected to end within the allowed overrun.",
        lambda f: f.per_cycle(f.sessions.cancelled), applies=_has_sessions),
    "cancelled_for_beds": Indicator(
        "Cancelled for lack of a bed", _CYCLE, "On a ward or in intensive care.",
        lambda f: f.per_cycle(f.cancelled_for("beds", "nursing")), applies=_has_causes),
    "cancelled_for_other_reasons": Indicator(
        "Cancelled for other reasons", _CYCLE, "By the hospital, for neither beds nor time.",
        lambda f: f.per_cycle(f.all.cancelled - f.cancelled_for("beds", "nursing", "theatre")), applies=_has_causes),
    "sessions_held": Indicator(
        "Sessions held", _CYCLE, "Of the teams' timetable.",
        lambda f: f.per_cycle(f.sessions.sessions), applies=_drops_sessions),
    "sessions_dropped": Indicator(
        "Sessions dropped", _CYCLE, "In the timetable and not held, holidays apart.",
        lambda f: f.per_cycle(f.sessions.dropped), applies=_drops_sessions),
    "bed_days_elsewhere": Indicator(
        "Bed days to be found elsewhere", _CYCLE, "For patients without an operation, as beds are kept for surgery.",
        lambda f: f.per_cycle(sum(counts.placed_elsewhere for _, counts in f.resources)),
        applies=_keeps_beds_for_surgery),
    "emergency_wait": Indicator(
        "Emergencies' mean wait", "hours", "From arrival to the room, with any nights in a bed.",
        lambda f: ratio(f.all.emergency_wait, f.all.emergencies_operated, 0), applies=_has_sessions),
    "blocked_bed_days": Indicator(
        "Blocked bed days", _CYCLE, "Nights that patients kept a bed because their next ward was full.",
        lambda f: f.per_cycle(sum(counts.blocked for _, counts in f.resources))),
    "displaced_bed_days": Indicator(
        "Displaced bed days", _CYCLE, "Nights that patients lay in another ward because their own was full.",
        lambda f: f.per_cycle(sum(counts.displaced for _, counts in f.resources))),
    "weighted_late_cancellations": Indicator(
        "Weighted cancellations", "% of bookings", "Cancellations on the day; a Monday's counts three times.",
        lambda f: _per_cent(f.all.weighted_cancelled, f.all.booked), "WLCO"),
    "additional_operations": Indicator(
        "Additional operations", _CYCLE, "Bookings beyond the slots of a category planned that day.",
        lambda f: f.per_cycle(f.all.additional_operations), "AO"),
    "unplanned_patients": Indicator(
        "Unplanned patients", _CYCLE, "Bookings of a category not planned that day.",
        lambda f: f.per_cycle(f.all.unplanned_patients), "UP"),
    "early_cancelled_operations": Indicator(
        "Slots given up", _CYCLE, "Slots left by a category that used only some of its slots that day.",
        lambda f: f.per_cycle(f.all.early_cancelled_operations), "ECO"),
    "early_cancelled_categories": Indicator(
        "Categories not booked", _CYCLE, "Times that a planned category had no booking on its day.",
        lambda f: f.per_cycle(f.all.early_cancelled_categories), "ECC"),
    "late_cancelled_categories": Indicator(
        "Categories cancelled", _CYCLE, "Times that all of a category's bookings were cancelled on the day.",
        lambda f: f.per_cycle(f.all.late_cancelled_categories), "LCC"),
    "cancelled_categories": Indicator(
        "Categories dropped", _CYCLE, "The two above together.",
        lambda f: f["early_cancelled_categories"] + f["late_cancelled_categories"], "ECC+LCC"),
    "capacity_excess": Indicator(
        "Use beyond capacity", "points per cycle", "Hours and bed days over capacity, each times its weight.",
        lambda f: f.per_cycle(sum(resource.excess_weight * counts.excess for resource, counts in f.resources)), "E"),
    "elective_dissatisfaction": Indicator(
        "Elective dissatisfaction", "index", "Waiting and cancellations.",
        lambda f: f.points("waiting_time", "weighted_late_cancellations"), "DR"),
    "emergency_dissatisfaction": Indicator(
        "Emergency dissatisfaction", "index", "Diversions.",
        lambda f: f.points("diverted_emergencies"), "DE"),
    "patient_dissatisfaction": Indicator(
        "Patient dissatisfaction", "index", "Waiting, cancellations and diversions together. Lower is better.",
        lambda f: f["elective_dissatisfaction"] + f["emergency_dissatisfaction"], "DRE"),
    "schedule_changes": Indicator(
        "Schedule changes", "index", "How far the days strayed from the plan.",
        lambda f: f.points(*_SCHEDULE_CHANGES), "SC"),
    "hospital_inefficiency": Indicator(
        "Hospital inefficiency", "index", "Use beyond capacity and schedule changes together. Lower is better.",
        lambda f: f.points("capacity_excess", "schedule_changes"), "HI"),
}
# fmt: on


def indicators_of(
    period: PeriodCounts, hospital: Hospital, weights: Weights, waiting: Sequence[StillWaiting] | None = None
) -> dict[str, float]:
    """Return the indicators that apply to this hospital. Without `waiting`, those of the lists are left out."""
    figures = _figures_of(period, hospital, weights, waiting or ())
    for name, indicator in INDICATORS.items():
        if indicator.at_end and waiting is None:
            continue
        if indicator.applies(hospital):
            figures.indicators[name] = float(indicator.formula(figures))
    return figures.indicators


def with_indices(values: Mapping[str, float], weights: Weights) -> dict[str, float]:
    """Return these indicators with the indices worked out anew from the others."""
    figures = Figures(weights, dict(values))
    for name, indicator in INDICATORS.items():
        if indicator.unit == "index":
            figures.indicators[name] = indicator.formula(figures)
    return figures.indicators


def described(name: str) -> Indicator:
    """Return one of ours, or else the words for a figure of a user's `own_indicators`."""
    label = name[:1].upper() + name[1:].replace("_", " ")
    return INDICATORS.get(name) or Indicator(label, "", "A figure of your own.", lambda f: f[name])
