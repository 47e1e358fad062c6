"""What a hospital's description makes the model assume, in sentences."""

import math

from planning import Hospital
from planning.basics.figures import in_digits
from planning.hospital.variation import Swings
from visualisation.text.markup import in_words, plural


def assumptions_of(hospital: Hospital) -> list[str]:
    """Return a sentence for each assumption that a reader of the results should know of."""
    order = "by due date" if hospital.priorities else "in order of arrival"
    durations_vary = any(category.operation_spread for category in hospital.categories)
    durations = "vary around their means" if durations_vary else "take their planned time"
    found = [
        f"Patients arrive at random, and are booked {plural(hospital.notice_days, 'day')} ahead, {order}.",
        f"Operations {durations}. Night emergencies are always operated.",
        *_swings("Emergency arrivals", hospital.variation.emergencies),
        *_swings("Patients without an operation", hospital.variation.without_operation or Swings()),
        *_swings("The electives done in a day", hospital.variation.electives),
    ]
    if hospital.day_shift.has_clock:
        found += _sessions(hospital)
    return [*found, *_lists_and_bookings(hospital), *_calendar(hospital)]


def _lists_and_bookings(hospital: Hospital) -> list[str]:
    found = []
    if hospital.priorities:
        due = [f"{priority.name} within {plural(priority.due_days, 'day')}" for priority in hospital.priorities]
        found.append(f"Patients are due as follows: {in_words(due)}.")
    if leaving := _mean_over_electives(hospital, "leaving_per_week"):
        found.append(f"{leaving:.1%} of those waiting leave the list each week.")
    if lost := _mean_over_electives(hospital, "lost_on_the_day"):
        found.append(f"{lost:.1%} of bookings are lost on the day.")
    if called_off := _mean_over_electives(hospital, "called_off"):
        found.append(f"The hospital calls off {called_off:.1%} of bookings for neither beds nor time.")
    return found


def _calendar(hospital: Hospital) -> list[str]:
    """Return how weekdays, holidays and dated changes bear on the hospital."""
    found = []
    if slow := [ward.name for ward in hospital.wards if min(ward.discharge_chance, default=1) < 1]:
        found.append(f"On some weekdays, fewer of those who are ready go home from {in_words(slow)}.")
    if hospital.country:
        found.append(f'There are no electives on the public holidays of "{hospital.country}".')
    return found + [change.in_words() for change in hospital.changes]


def _sessions(hospital: Hospital) -> list[str]:
    weekly = in_digits(len(hospital.blocks) * 7 / hospital.cycle_days, 1)
    with_emergencies = ", those for emergencies included" if any(block.emergency for block in hospital.blocks) else ""
    turnover = plural(hospital.theatre.turnover_minutes, "minute")
    found = [f"There are {weekly} sessions a week{with_emergencies}, with {turnover} between cases."]
    if dropped := [f"{team.dropped_share:.0%} for {team.name}" for team in hospital.teams if team.dropped_share]:
        found.append(f"The share of sessions that are dropped is {in_words(dropped)}.")
    return found


def _mean_over_electives(hospital: Hospital, share: str) -> float:
    """Return the mean of a share that each category has, weighted by the categories' electives."""
    electives = sum(category.electives_per_cycle for category in hospital.categories)
    affected = sum(getattr(category, share) * category.electives_per_cycle for category in hospital.categories)
    return affected / electives if electives else 0.0


def _swings(what: str, swings: Swings) -> list[str]:
    """Return one sentence on how a rate varies, or none if it is steady."""
    parts = []
    if swings.seasons:
        parts.append(f"follow the seasons, from {min(swings.seasons):.0%} to {max(swings.seasons):.0%} of the mean")
    if swings.drifts:
        drift = math.hypot(swings.drift, swings.slow_drift)
        parts.append(f"drift by about {drift:.0%}, and were last at {swings.level:.0%} of the mean")
    if swings.day_to_day:
        parts.append(f"vary by {swings.day_to_day:.0%} from day to day beyond chance")
    return [f"{what} {'; they '.join(parts)}."] if parts else []
