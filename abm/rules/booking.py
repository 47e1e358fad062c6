"""Booking rules: who gets the plan's slots. The paper's three flexibility options (section 4.1)."""

from collections.abc import Mapping

from abm.agents.patient import Patient
from abm.agents.scheduler import ORScheduler


class BookingRule:
    """Books each category by due date, or without priorities by arrival. A slot that it cannot use stays empty (F1).

    Override `substitute` to fill such slots, or `book` to choose freely. Pass the rule as `flexibility`.
    """

    @property
    def keeps_to_plan(self) -> bool:
        """Whether a category is only ever booked on its planned days. Of a user's rule that is not known."""
        return type(self) in (BookingRule, IntermediateFlexibility)

    def rank(self, patient: Patient) -> float:
        """Return a patient's position on the list, lowest first. It is asked once, when they join."""
        return patient.arrival_day if patient.due_day is None else patient.due_day

    def book(self, scheduler: ORScheduler, day: int, slots: Mapping[str, int]) -> list[Patient]:
        """Return the patients from `scheduler.waiting` to operate on `day`. Leave the lists as they are.

        With sessions it is asked once for each, with that session's slots.
        """
        waiting = scheduler.waiting
        taken: dict[str, int] = {}
        spare = 0
        for name, count in slots.items():
            taken[name] = min(count, len(waiting[name]))
            spare += count - taken[name]
        while spare and (other := self.substitute(scheduler, day, slots, taken)) is not None:
            taken[other] = taken.get(other, 0) + 1
            spare -= 1
        chosen: list[Patient] = []
        for name, count in taken.items():
            chosen += waiting[name][:count]
        return chosen

    def substitute(
        self, scheduler: ORScheduler, day: int, slots: Mapping[str, int], taken: Mapping[str, int]
    ) -> str | None:
        """Return the category that gets one unused slot, or None. `taken` counts those chosen for `day` so far."""
        return None


class UsualBooking(BookingRule):
    """Whichever rule the hospital has. Subclass this to change one thing in it, and to leave the rest as it is."""

    usual = BookingRule()  # the model puts the hospital's own here

    @property
    def keeps_to_plan(self) -> bool:
        return type(self).substitute is UsualBooking.substitute and self.usual.keeps_to_plan

    def rank(self, patient: Patient) -> float:
        return self.usual.rank(patient)

    def book(self, scheduler: ORScheduler, day: int, slots: Mapping[str, int]) -> list[Patient]:
        if type(self.usual).book is BookingRule.book:  # which asks this rule for its substitutes
            return super().book(scheduler, day, slots)
        return self.usual.book(scheduler, day, slots)

    def substitute(
        self, scheduler: ORScheduler, day: int, slots: Mapping[str, int], taken: Mapping[str, int]
    ) -> str | None:
        return self.usual.substitute(scheduler, day, slots, taken)


class IntermediateFlexibility(BookingRule):
    """An unused slot goes to the category planned that day with the most slots × patients waiting (F3)."""

    def substitute(
        self, scheduler: ORScheduler, day: int, slots: Mapping[str, int], taken: Mapping[str, int]
    ) -> str | None:
        best, most = None, 0
        for name, count in slots.items():
            claim = count * (len(scheduler.waiting[name]) - taken[name])
            if claim > most and scheduler.may_add(name, day, taken):
                best, most = name, claim
        return best


class LargeFlexibility(IntermediateFlexibility):
    """Failing that, it goes to the category whose next patient has waited longest (F2)."""

    def substitute(
        self, scheduler: ORScheduler, day: int, slots: Mapping[str, int], taken: Mapping[str, int]
    ) -> str | None:
        planned = super().substitute(scheduler, day, slots, taken)
        if planned is not None:
            return planned
        in_line = scheduler.next_in_line(day, taken)
        return in_line[0].category.name if in_line else None
