"""Whether a waiting list settles. A mean wait says little about a list that does not."""

import math
from collections.abc import Sequence

from abm.measuring.counts import CategoryCounts, PeriodCounts, added
from abm.measuring.summary import Summary
from planning.basics.figures import in_digits
from planning.exact.scoring import on_the_edge
from planning.hospital.description import Hospital

_DEVIATIONS = 3
_STEADY = 0.03  # of its arrivals, by which a backlog may grow: a log shows demand no more exactly
_MANY_CANCELLED = 0.2  # of the bookings; more slots would then not help


def unsettled_lists(hospital: Hospital, runs: Sequence[Summary]) -> dict[str, str]:
    """Return the categories whose lists do not settle over these replications, each with the evidence in words.

    A list with leaving always settles. One with a backlog never runs dry, so it is steady unless it grows.
    Any other may also have too few slots to spare.
    """
    total = PeriodCounts.joined([run.total for run in runs])
    if total.days < hospital.cycle_days * len(runs):
        return {}
    evidence = _Evidence(hospital, runs, total)
    found: dict[str, str] = {}
    for group in _sharing_slots(hospital, total):
        categories = [hospital.categories[c] for c in group]
        if len(group) > 1:
            categories = [category for category in categories if category.electives_per_cycle]
        if all(category.leaving_per_week for category in categories):
            continue
        if any(category.backlog for category in categories):
            words = evidence.of_growth(group, allowed_share=_STEADY)
        else:
            words = evidence.of_too_few_slots(group) or evidence.of_growth(group)
        if words:
            found |= {category.name: words for category in categories}
    return found


class _Evidence:
    """What the runs show against a list. A group holds the positions of the categories that form one list."""

    def __init__(self, hospital: Hospital, runs: Sequence[Summary], total: PeriodCounts) -> None:
        self._hospital = hospital
        self._runs = runs
        self._counts = total.categories
        self._cycles = total.days / hospital.cycle_days
        self._needs = [self._slots_needed(c) for c in range(len(hospital.categories))]
        all_slots = sum(counts.slots for counts in self._counts) / self._cycles
        self._nothing_to_borrow = on_the_edge(sum(self._needs), all_slots, hospital.cycle_days)

    def of_too_few_slots(self, group: Sequence[int]) -> str | None:
        """Say so if the list has too few slots to spare, and cannot make up for them with those of others."""
        counts = added([self._counts[c] for c in group])
        need = sum(self._needs[c] for c in group)
        slots = counts.slots / self._cycles
        if not on_the_edge(need, slots, self._hospital.cycle_days):
            return None
        borrows_from_others = len(group) == 1 and counts.borrowed  # a team borrows only from itself
        if borrows_from_others and not self._nothing_to_borrow:
            return None
        if counts.cancelled > _MANY_CANCELLED * counts.booked:
            return f"{counts.cancelled / counts.booked:.0%} of its bookings are cancelled"
        return f"it needs {need:.2f} slots a cycle, rebookings included, and has {in_digits(slots, 1)}"

    def of_growth(self, group: Sequence[int], allowed_share: float = 0) -> str | None:
        """Say so if the list grew by more than chance explains, and by more than this share of its arrivals."""
        states = [run.lists[c] for run in self._runs for c in group]
        growth = sum(state.late_growth for state in states)
        # Arrivals are Poisson, so their number is their variance. One more in each run keeps it above 0.
        arrivals = sum(state.late_arrivals for state in states) + len(self._runs)
        if growth <= max(_DEVIATIONS * math.sqrt(arrivals), allowed_share * arrivals):
            return None
        return f"it grew by {growth / len(self._runs):.0f} patients in the second half of the run"

    def _slots_needed(self, c: int) -> float:
        """Return the bookings a cycle that a category needs, with those that are cancelled or lost on the day."""
        counts = self._counts[c]
        arrivals = sum(run.lists[c].expected_arrivals for run in self._runs)
        staying = max(arrivals - counts.left, 0) / self._cycles
        return staying / (1 - _least_share_cancelled(counts)) / (1 - self._hospital.categories[c].lost_on_the_day)


def _sharing_slots(hospital: Hospital, total: PeriodCounts) -> list[list[int]]:
    """Return the positions of the categories of each list. A team has one list if its categories shared slots."""
    sharing_teams = set()
    for category, counts in zip(hospital.categories, total.categories, strict=True):
        if category.team and counts.borrowed:
            sharing_teams.add(category.team)
    groups: dict[object, list[int]] = {}
    for c, category in enumerate(hospital.categories):
        key = category.team if category.team in sharing_teams else c
        groups.setdefault(key, []).append(c)
    return list(groups.values())


def _least_share_cancelled(counts: CategoryCounts) -> float:
    """Return the lower end of Wilson's interval, so that a few unlucky bookings raise no alarm."""
    booked, cancelled, z = counts.booked, counts.cancelled, 2.0
    if not cancelled:
        return 0.0
    centre = cancelled + z * z / 2
    margin = z * math.sqrt(cancelled * (booked - cancelled) / booked + z * z / 4)
    return (centre - margin) / (booked + z * z)
