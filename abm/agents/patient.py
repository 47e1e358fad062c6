"""The patient agent."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import mesa

from abm.agents.courses import Spell, checked_stay, spell_in
from abm.agents.overrun import Refusal
from abm.agents.patient_records import row_of, standing
from abm.agents.stay_changes import days_by_ward, lengthened, with_totals
from abm.measuring.events import Event, OperatedElective
from abm.world.fates import Fate
from planning.basics.errors import InputError, whole_number
from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.names import choose
from planning.basics.notebook import shown_as
from planning.hospital.categories import Category

if TYPE_CHECKING:
    from abm.agents.surroundings import Surroundings
    from abm.agents.ward import Ward

NOT_OPERATED = ("waiting", "booked", "preop")
GONE = ("discharged", "diverted", "left")
_WHERE = {
    **dict.fromkeys(NOT_OPERATED, "has not been operated"),
    **{"recovering": "has been operated", "discharged": "has gone home"},
    **{"diverted": "was sent to another hospital", "left": "has left the list"},
}
_NO_FATE = Fate()


class Patient(mesa.Agent):
    """One person, from arrival until they go home, leave the list or go to another hospital.

    `state` is "waiting", "booked", "preop" (booked and in a bed), "recovering", "discharged", "diverted" or "left".
    To change how patients behave, subclass this and pass the class to the model as `patient_class`.
    """

    model: Surroundings
    recorded: ClassVar[Sequence[str]] = ()  # a subclass's own attributes that become columns of patient_table()
    priority: str | None = None
    due_day: int | None = None
    surgeon: str | None = None  # on whose own list they are
    referral_day: int | None = None  # where the clock began before the listing
    leaving_day: float = math.inf  # when they will give up waiting
    missed = 0  # bookings lost on the day for their own reasons
    called_off = 0  # bookings that the hospital cancelled for neither beds nor time
    cancelled_on: int | None = None  # the first time
    session: int | None = None  # which of the booked day's sessions

    def __init__(self, model: Surroundings, category: Category, stay: tuple[int, ...], emergency: bool) -> None:
        super().__init__(model)
        self.category = category
        self.emergency = emergency
        self.operation_hours = category.operation_hours
        self.state = "waiting"
        self.arrival_day = model.day
        self.booked_day: int | None = None
        self.operation_day: int | None = None
        self.cancellations = 0
        self.fate = _NO_FATE
        self.rank = self.turn = (0.0, 0)  # by the booking rule, and on the list, where a cancellation moves it up
        self.course = model.courses.of(category, stay)  # the stay as it stood at the operation
        self.ward: Ward | None = None
        self.spell: Spell | None = None  # the present one after the operation
        self.entry_day = 0  # the day on which it began
        self.belongs_in: Ward | None = None  # the full ward that they wait for, or were sent away from
        self.days_blocked = 0  # nights so far of waiting for it
        self._spells = self.course.spells  # all of them, those that are over too
        self._begun = 0

    def step(self) -> None:
        """Act in this shift. A plain patient only keeps to their course, so they sleep until that needs them.

        An override is called in every shift, after the course has been kept.
        """
        self.keep_to_course()

    def keep_to_course(self) -> None:
        """If the day has come: go to the next ward or home, give up the pre-operative bed, or stop waiting."""
        today = self.model.day
        if self.spell:
            if self.entry_day + self.spell.days <= today:
                self._go_on(at_once=False)
        elif self.booked_day == today:
            if self.state == "preop" and not self.emergency:
                self.state = "booked"  # beds count by the night, and tonight's is that of the stay
                self._leave_bed()
        elif self.leaving_day <= today and self.state in NOT_OPERATED:
            self.leave_list()

    # What a patient can do

    def leave_list(self) -> None:
        """Give up the operation, with any date and pre-operative bed."""
        self._require(NOT_OPERATED, "leave the list")
        self.model.scheduler.withdraw(self)
        self.report("left")
        self._depart("left")

    def discharge(self) -> None:
        """Go home now."""
        self._require(("recovering",), "be discharged")
        self._replan([])

    def transfer(self, ward: str | Ward, days: int) -> None:
        """Go to a ward now for so many days, and then on with the rest of the stay."""
        self._require(("recovering",), "be transferred")
        target = self.model.wards[choose("ward", getattr(ward, "name", ward), self.model.wards)]
        self._replan([spell_in(target, _days(days), self.category), *self._rest()])

    def extend_stay(self, days: int) -> None:
        """Stay longer in the present ward."""
        self._require(("recovering",), "stay longer")
        assert self.ward
        self._replan(lengthened(self._rest(), self.ward, _days(days), self.category))

    def step_down(self) -> None:
        """Go to the next ward now, and spend there the days that were left in this one."""
        self._require(("recovering",), "step down")
        rest = self._rest()
        if rest and rest[0].ward is self.ward:
            if len(rest) == 1:
                raise InputError(f"Patient {self.unique_id} cannot step down: {rest[0].ward.name} is their last ward.")
            rest = lengthened(rest[1:], rest[1].ward, rest[0].days, self.category)
        self._replan(rest)

    def remove(self) -> None:
        """Mesa's own way out: leave the list or go home, whichever applies."""
        if self.state == "recovering":
            self.discharge()
        elif self.state in NOT_OPERATED:
            self.leave_list()

    @property
    def stay(self) -> tuple[int, ...]:
        """Days in each ward of the pathway, past and to come. It can be set, though not below the days spent."""
        if self._spells is self.course.spells:
            return self.course.stay
        days = days_by_ward(self._spells)
        return tuple(days[ward] for ward in self.category.pathway)

    @stay.setter
    def stay(self, days: Sequence[int]) -> None:
        self._require((*NOT_OPERATED, "recovering"), "have another stay")
        if self.state == "recovering":
            totals = dict(zip(self.category.pathway, checked_stay(self.category, days), strict=True))
            self._replan(with_totals(self, self._past(), self._rest(), totals))
        else:
            self.course = self.model.courses.of(self.category, tuple(days))
            self._spells = self.course.spells

    @property
    def days_waited(self) -> int:
        return (self.model.day if self.operation_day is None else self.operation_day) - self.arrival_day

    @property
    def days_on_clock(self) -> int:
        """The days until today since the referral, or else since listing."""
        return self.model.day - (self.arrival_day if self.referral_day is None else self.referral_day)

    @property
    def hours_in_room(self) -> float:
        """The true duration. The scheduler knows only `operation_hours`, which is the mean."""
        return self.operation_hours * self.fate.pace

    @property
    def has_gone(self) -> bool:
        return self.state in GONE

    @property
    def spells(self) -> Sequence[Spell]:
        """All spells, past and to come."""
        return self._spells

    @property
    def spells_to_go(self) -> Sequence[Spell]:
        """The present spell and those after it."""
        return self._spells[self._begun - 1 :]

    # What the scheduler and the wards do to a patient

    def join_list(self, day: int) -> None:
        """Take up what fate holds for an elective who was listed on `day`."""
        self.arrival_day, fate = day, self.fate
        if fate.priority:
            self.priority, self.due_day = fate.priority.name, day + fate.priority.due_days
        if fate.surgeon in self.model.scheduler.diary.with_own_list:
            self.surgeon = fate.surgeon
        if fate.referred_days_before:
            self.referral_day = day - fate.referred_days_before
        if fate.patience:
            self.leaving_day = self.model.day + fate.patience
            self.model.alarms[self.model.day + fate.patience].append(self)

    def book(self, day: int, note: str | None = None) -> None:
        self.state, self.booked_day = "booked", day
        if self.model.log.decisions:
            self.report("booked", for_day=day, note=note)

    def take_preop_bed(self, name: str) -> None:
        own = self.model.wards[name]
        ward = own.ward_for(self) or own
        self.state, self.ward, self.belongs_in = "preop", ward, None if ward is own else own
        ward.patients[self] = None
        if not self.emergency:
            self.model.alarms[self.booked_day or 0].append(self)
        if self.model.log.decisions:
            self.report("preop", ward.name)

    def operate(self) -> None:
        self.state, self.operation_day = "recovering", self.model.day
        self.report("operated" if self.operation_hours or not self.emergency else "admitted")
        if self.priority:
            self.model.log.report(standing(self, OperatedElective))
        if self.fate.lingering:
            self._allow_for_the_weekday()
        self.model.projection.count_operation(self)
        self._go_on()

    def cancel(self, reason: Refusal) -> None:
        """Call the operation off on the day. The patient keeps their arrival date and their stay."""
        self.cancellations += 1
        if self.cancelled_on is None:
            self.cancelled_on = self.model.day
        self.lose_date("cancelled", reason)

    def lose_date(self, action: str, reason: Refusal | None = None) -> None:
        """Go back to waiting: "cancelled", "missed" for their own reasons, or "postponed" for someone more urgent."""
        self.state, self.booked_day, self.session = "waiting", None, None
        if action == "missed":
            self.missed += 1
        if self.leaving_day <= self.model.day:
            self.model.alarms[self.model.day + 1].append(self)
        self.report(action, *(reason or ()))

    def divert(self, reason: Refusal) -> None:
        self.report("diverted", *reason)
        self._depart("diverted")

    def place_elsewhere(self, ward: Ward) -> None:
        """Spend the stay outside these wards, since this one's other beds are kept for surgery."""
        self.report("placed elsewhere", ward.name, projected=sum(self.stay))
        self._depart("diverted")

    def resume(self, operation_day: int, seen_on: int, ward: Ward | None) -> None:
        """Take up a stay that began before the simulation did. One seen in another ward finishes it there."""
        self.state, self.operation_day, entry = "recovering", operation_day, operation_day
        while entry + self._spells[self._begun].days <= seen_on:
            entry += self._spells[self._begun].days
            self._begun += 1
        if ward and ward is not self._spells[self._begun].ward:
            days = sum(spell.days for spell in self._spells[self._begun :])
            self._spells = (*self._spells[: self._begun], spell_in(ward, days, self.category))
        self._enter(entry)

    def move_to(self, ward: Ward | None) -> None:
        """Begin the next spell where its ward found a bed. Without one, keep the present bed for a night."""
        wanted, *later = self._spells[self._begun :]
        if ward is wanted.ward:
            self._enter(self.model.next_night)
            return
        nights, past = self.days_blocked, self._spells[: self._begun]
        if ward:
            self._spells = (*past, spell_in(ward, wanted.days, self.category), *later)
            self._enter(self.model.next_night, f"{wanted.ward.name} is full")
        else:  # they recover meanwhile, so the night comes off the next spell
            assert self.ward
            if wanted.days > 1:
                later.insert(0, spell_in(wanted.ward, wanted.days - 1, self.category))
            self._keep_bed([spell_in(self.ward, 1, self.category), *later])
            self.days_blocked = nights + 1
            self.report("blocked", wanted.ward.name)
        self.belongs_in = wanted.ward
        self.model.projection.outdate(self)

    # Reporting

    def report(
        self,
        action: str,
        resource: str | None = None,
        for_day: int | None = None,
        projected: float | None = None,
        limit: float | None = None,
        note: str | None = None,
    ) -> None:
        model = self.model
        urgency = "emergency" if self.emergency else "elective"
        event = Event(
            model.day,
            model.shift,
            self.unique_id,
            self.category.name,
            urgency,
            action,
            resource,
            for_day,
            projected,
            limit,
            note,
            self.days_waited,
        )
        model.log.report(event)

    def __repr__(self) -> str:
        where = f" in {self.ward.name}" if self.ward else ""
        return f"<{type(self).__name__} {self.unique_id}: {self.category.name}, {self.state}{where}>"

    def _repr_html_(self) -> str:
        row = row_of(self)._asdict()
        more = row.pop("more")
        return shown_as(self, [row | more])

    # The way through the wards

    def _allow_for_the_weekday(self) -> None:
        """Lengthen a stay that would end on a day on which this patient is not sent home."""
        model = self.model
        stay = model.discharges.delayed(self.category.pathway, self.stay, model.today.weekday, self.fate.lingering)
        if stay != self.stay:
            self.course = model.courses.of(self.category, stay)
            self._spells = self.course.spells

    def _go_on(self, at_once: bool = True) -> None:
        """Go to the next ward, or home. At night a ward that may be full first waits for its own leavers."""
        if self._begun == len(self._spells):
            if self.model.log.decisions:
                self.report("discharged")
            self._depart("discharged")
        elif (ward := self._spells[self._begun].ward).takes_all:
            self._enter(self.model.next_night)
        elif at_once:
            self.move_to(ward.ward_for(self))
        elif self not in ward.at_door:
            ward.at_door.append(self)

    def _enter(self, day: int, note: str | None = None) -> None:
        if self.ward is not None:
            del self.ward.patients[self]
            self.belongs_in, self.days_blocked = None, 0
        spell = self.spell = self._spells[self._begun]
        self._begun += 1
        self.entry_day, self.ward = day, spell.ward
        spell.ward.patients[self] = None
        self.model.alarms[day + spell.days].append(self)
        if self.model.log.decisions:
            self.report("moved", spell.ward.name, note=note)

    def _rest_of_spell(self) -> int:
        return self.entry_day + self.spell.days - self.model.next_night if self.spell else 0

    def _past(self) -> list[Spell]:
        """Return the spells as far as their nights have been counted."""
        assert self.spell
        so_far = spell_in(self.spell.ward, self.model.next_night - self.entry_day, self.category)
        return [*self._spells[: self._begun - 1], so_far]

    def _rest(self) -> list[Spell]:
        assert self.spell
        here = [spell_in(self.spell.ward, left, self.category)] if (left := self._rest_of_spell()) > 0 else []
        return [*here, *self._spells[self._begun :]]

    def _replan(self, rest: list[Spell]) -> None:
        """Put other spells in the place of all nights that are not yet counted."""
        for ward in self.model.wards.values():
            if self in ward.at_door:
                ward.at_door.remove(self)
        self.model.projection.outdate(self)
        if self.days_blocked:
            self.belongs_in, self.days_blocked = None, 0
        if rest and rest[0].ward is self.ward:
            self._keep_bed(rest)
            self.report("stay changed", rest[0].ward.name, self.model.next_night + rest[0].days)
        else:
            past = self._past()
            self._spells, self.spell = (*past, *rest), past[-1]
            self._go_on()

    def _keep_bed(self, rest: list[Spell]) -> None:
        """Go on with `rest`, whose first spell is in the present ward and joins the present one."""
        *before, so_far = self._past()
        self.spell = spell_in(so_far.ward, so_far.days + rest[0].days, self.category)
        self._spells = (*before, self.spell, *rest[1:])
        self.model.alarms[self.entry_day + self.spell.days].append(self)

    def _leave_bed(self) -> None:
        if self.ward is not None:
            del self.ward.patients[self]
            self.ward = self.spell = self.belongs_in = None
            self.days_blocked = 0

    def _depart(self, state: str) -> None:
        self._leave_bed()
        self.state = state
        if self.model.log.tables:
            self.model.log.report(row_of(self))
        super().remove()

    def _require(self, states: Sequence[str], action: str) -> None:
        if self.state not in states:
            raise InputError(f"Patient {self.unique_id} cannot {action}: this patient {_WHERE[self.state]}.")


def _days(days: int) -> int:
    if whole_number("days", days, 1) > MAX_STAY_DAYS:
        raise InputError(f"{days} days is over the limit of {MAX_STAY_DAYS}.")
    return int(days)
