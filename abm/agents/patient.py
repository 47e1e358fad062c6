"""The patient agent."""

import math
import random
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import mesa

from abm.care.case import NOT_OPERATED, Case
from abm.care.courses import Spell, checked_stay, spell_in
from abm.care.overrun import Refusal
from abm.care.projection import Projection
from abm.care.site import Site
from abm.care.stay_changes import days_by_ward, lengthened, with_totals
from abm.measuring.events import OperatedElective
from planning.basics.errors import InputError, whole_number
from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.names import choose
from planning.basics.notebook import shown_as
from planning.hospital.categories import Category

_WHERE = {
    "waiting": "has not been operated, and has no date",
    **dict.fromkeys(("booked", "preop"), "has not been operated"),
    **{"recovering": "has been operated", "discharged": "has gone home"},
    **{"diverted": "was sent to another hospital", "left": "has left the list"},
}


class Surroundings(Site, Protocol):
    """The model as its agents see it."""

    seed: int
    replicate: int
    projection: Projection
    wards: dict[str, Any]
    scheduler: Any
    intake: Any

    def register_again(self, agent: Any) -> None: ...

    def fork(self, seed: int | None = None) -> Any: ...


class _Readmission(NamedTuple):
    after_days: int
    spell: Spell


class Patient(Case, mesa.Agent):
    """One person, from arrival until they go home, leave the list or go to another hospital.

    To change how patients behave, subclass this and pass the class to the model as `patient_class`.
    """

    model: Surroundings
    _wakes_on = _comes_back_on = math.inf
    _readmission: _Readmission | None = None

    def __init__(self, model: Surroundings, category: Category, stay: tuple[int, ...], emergency: bool) -> None:
        key, fate = model.intake.newcomer()
        super().__init__(model)
        self._open_record(key, category, stay, emergency, fate)
        if type(self) is not Patient:  # only a plain patient is known to have nothing to do until an alarm
            self.wake()

    def step(self) -> None:
        """Do what is due today. This runs whenever an alarm rings, so a subclass's own step need not call it."""
        today = self.model.day
        if self._wakes_on <= today:
            self.wake()
        if self._state == "recovering":
            if self.spell and self.entry_day + self.spell.days <= today:
                self._move_on(at_once=False)
        elif self._booked_day == today:
            if self._state == "preop" and not self._emergency:
                self._state = "booked"  # beds count by the night, and tonight's is that of the stay
                self._leave_bed()
        elif self.leaving_day <= today and self._state in NOT_OPERATED:
            self.leave_list()
        elif self._comes_back_on <= today:
            self._come_back()

    def sleep(self, days: int | None = None) -> None:
        """Skip one's own step until the night so many days from now, or else until `wake`. The stay goes on."""
        self.model.alarms.awake.pop(self, None)
        self._wakes_on = math.inf
        if days is not None:
            self._wakes_on = day = self.model.day + _days(days)
            self.model.alarms.on[day].append(self)

    def wake(self) -> None:
        """Step in every shift again."""
        self._wakes_on = math.inf
        if not self.has_gone:
            self.model.alarms.awake[self] = None

    def chance(self, name: str) -> random.Random:
        """Return this patient's own random stream of that name. It gives the same numbers under every strategy."""
        streams: dict[str, random.Random] = self.__dict__.setdefault("_streams", {})
        if name not in streams:
            streams[name] = random.Random(f"{self.model.seed} {self.model.replicate} {self._key} {name}")
        return streams[name]

    # Before the operation

    def leave_list(self) -> None:
        """Give up the operation, with any date and pre-operative bed."""
        self._require(NOT_OPERATED, "leave the list")
        self.model.scheduler.withdraw(self)
        self._stop_waiting()
        self.report("left")
        self._depart("left")

    def decline_date(self) -> None:
        """Give the date back, and wait in the same place on the list for another day."""
        self._require(("booked", "preop"), "decline a date", elective=True)
        self.model.scheduler.take_date_back(self)

    def set_priority(self, name: str) -> None:
        """Take another of the hospital's priorities, and the due day that it gives from the day of listing."""
        self._require(NOT_OPERATED, "have another priority", elective=True)
        due_days = {priority.name: priority.due_days for priority in self.model.hospital.priorities}
        if not due_days:
            raise InputError(f"{self.model.hospital.name} has no priorities. Add [[priorities]] to its file.")
        self._priority = choose("priority", name, due_days)
        self.report("priority changed", note=self._priority)
        self.due_day = self._arrival_day + due_days[self._priority]

    @property
    def priority(self) -> str | None:
        return self._priority

    @priority.setter
    def priority(self, name: str) -> None:
        if self.model.hospital.priorities:
            self.set_priority(name)
        else:  # it is then a label, for one's own rules and for the tables
            self._priority = name

    @property
    def due_day(self) -> int | None:
        return self._due_day

    @due_day.setter
    def due_day(self, day: int) -> None:
        self._require(NOT_OPERATED, "have another due day", elective=True)
        self._due_day = day
        self.model.scheduler.office.rank_again(self)

    def become_emergency(self) -> None:
        """Leave the list, and come before the scheduler's next step as an emergency with the same stay."""
        self._require(NOT_OPERATED, "become an emergency", elective=True)
        self.model.scheduler.withdraw(self)
        self.report("became emergency")
        self._stop_waiting()
        self.drop_date()
        self._emergency, self.urgent_since = True, self.model.day
        self.model.scheduler.expect(self)

    # After it

    def discharge(self) -> None:
        """Go home now."""
        self._require(("recovering",), "be discharged")
        self._replan([])

    def transfer(self, ward: Any, days: int) -> None:
        """Go to a ward now for so many days, and then on with the rest of the stay."""
        self._require(("recovering",), "be transferred")
        self._replan([self._spell_in(ward, days), *self._rest()])

    def extend_stay(self, days: int) -> None:
        """Stay longer in the present ward."""
        self._require(("recovering",), "stay longer")
        self._replan(lengthened(self._rest(), self._ward.name, _days(days), self._category))

    def step_down(self) -> None:
        """Go to the next ward now, and spend there the days that were left in this one."""
        self._require(("recovering",), "step down")
        rest = self._rest()
        if rest and rest[0].ward == self._ward.name:
            if len(rest) == 1:
                raise InputError(f"Patient {self.unique_id} cannot step down: {rest[0].ward} is their last ward.")
            rest = lengthened(rest[1:], rest[1].ward, rest[0].days, self._category)
        self._replan(rest)

    def readmit(self, after_days: int, ward: Any, days: int) -> None:
        """Come back to a ward for `days` days, `after_days` after going home, or from now if that has happened."""
        self._require(("recovering", "discharged"), "be readmitted")
        self._readmission = _Readmission(_days(after_days), self._spell_in(ward, days))
        if self.has_gone:
            self._plan_return()

    def remove(self) -> None:
        """Mesa's own way out: leave the list or go home, whichever applies."""
        if self._state == "recovering":
            self.discharge()
        elif self._state in NOT_OPERATED:
            self.leave_list()

    @property
    def stay(self) -> tuple[int, ...]:
        """Days in each ward of the pathway, past and to come. It can be set, though not below the days spent."""
        if self.spells is self.course.spells:
            return self.course.stay
        days = days_by_ward(self.spells)
        return tuple(days[ward] for ward in self._category.pathway)

    @stay.setter
    def stay(self, days: Sequence[int]) -> None:
        self._require((*NOT_OPERATED, "recovering"), "have another stay")
        category = self._category
        if self._state == "recovering":
            totals = dict(zip(category.pathway, checked_stay(category, days), strict=True))
            self._replan(with_totals(category, self._past(), self._rest(), totals))
        else:
            self.course = self.model.courses.of(category, tuple(days))
            self.spells = self.course.spells

    def __repr__(self) -> str:
        where = f" in {self._ward.name}" if self._ward else ""
        return f"<{type(self).__name__} {self.unique_id}: {self._category.name}, {self._state}{where}>"

    def _repr_html_(self) -> str:
        row = self.row()._asdict()
        more = row.pop("more")
        return shown_as(self, [row | more])

    # What the intake, the scheduler and the wards do to a patient

    def join_list(self, day: int, due_day: int | None = None) -> None:
        """Take up what fate holds for an elective who was listed on `day`."""
        self._arrival_day, fate = day, self.fate
        if fate.priority:
            self._priority, self._due_day = fate.priority.name, day + fate.priority.due_days
        if due_day is not None:
            self._due_day = due_day
        if fate.surgeon and fate.surgeon in self.model.scheduler.diary.with_own_list:
            self.surgeon = fate.surgeon
        if fate.referred_days_before:
            self.referral_day = day - fate.referred_days_before
        if fate.patience:
            self.leaving_day = self.model.day + fate.patience
            self.model.alarms.on[self.model.day + fate.patience].append(self)

    def take_preop_bed(self, name: str) -> None:
        own = self.model.wards[name]
        ward = own.ward_for(self) or own
        self._state, self._ward, self.belongs_in = "preop", ward, None if ward is own else name
        ward.patients[self] = None
        if not self._emergency:
            self.model.alarms.on[self._booked_day or 0].append(self)
        if self.model.log.decisions:
            self.report("preop", ward.name)

    def operate(self) -> None:
        model = self.model
        self._state, self._operation_day = "recovering", model.day
        self.report("operated" if self.operation_hours or not self._emergency else "admitted")
        if self._priority and not self._emergency:
            model.log.report(self.standing(OperatedElective))
        self._stop_waiting()
        if self.fate.lingering:
            self.course = model.courses.after_an_operation_on(model.today.weekday, self.course, self.fate.lingering)
            self.spells = self.course.spells
        model.projection.count_operation(self)
        self._move_on()

    def divert(self, reason: Refusal) -> None:
        self.report("diverted", *reason)
        self._depart("diverted")

    def place_elsewhere(self, ward: str) -> None:
        """Spend the stay outside these wards, since this one's other beds are kept for surgery."""
        self.report("placed elsewhere", ward, projected=sum(self.stay))
        self._depart("diverted")

    def came_earlier(self, day: int) -> None:
        self._arrival_day = day

    def resume(self, operation_day: int, seen_on: int, ward: str | None) -> None:
        """Take up a stay that began before the simulation did. One seen in another ward finishes it there."""
        self._state, self._operation_day, entry = "recovering", operation_day, operation_day
        self._stop_waiting()
        while entry + self.spells[self._spells_begun].days <= seen_on:
            entry += self.spells[self._spells_begun].days
            self._spells_begun += 1
        past, rest = self.spells[: self._spells_begun], self.spells[self._spells_begun :]
        if ward and ward != rest[0].ward:
            self.spells = (*past, spell_in(ward, sum(spell.days for spell in rest), self._category))
        self._enter(entry)

    def move_to(self, ward: Any) -> None:
        """Begin the next spell in the ward that has found a bed. Without one, keep the present bed for a night."""
        past, (wanted, *later) = self.spells[: self._spells_begun], self.spells[self._spells_begun :]
        if ward and ward.name == wanted.ward:
            self._enter(self.model.next_night)
            return
        if ward:
            self.spells = (*past, spell_in(ward.name, wanted.days, self._category), *later)
            self._enter(self.model.next_night, f"{wanted.ward} is full")
        else:  # they recover meanwhile, so the night comes off the next spell
            if wanted.days > 1:
                later.insert(0, spell_in(wanted.ward, wanted.days - 1, self._category))
            self._keep_bed([spell_in(self._ward.name, 1, self._category), *later])
            self.days_blocked += 1
            self.report("blocked", wanted.ward)
        self.belongs_in = wanted.ward
        self.model.projection.outdate(self)

    # The way through the wards

    def _move_on(self, at_once: bool = True) -> None:
        """Go to the next ward, or home. At night a ward that may be full first waits for its own leavers."""
        if self._spells_begun == len(self.spells):
            if self.model.log.decisions:
                self.report("discharged")
            self._depart("discharged")
        elif (ward := self.model.wards[self.spells[self._spells_begun].ward]).takes_all:
            self._enter(self.model.next_night)
        elif at_once:
            self.move_to(ward.ward_for(self))
        elif self not in ward.at_door:
            ward.at_door.append(self)

    def _enter(self, day: int, note: str | None = None) -> None:
        if self._ward:
            self._leave_bed()
        spell = self.spell = self.spells[self._spells_begun]
        self._spells_begun += 1
        self.entry_day, self._ward = day, self.model.wards[spell.ward]
        self._ward.patients[self] = None
        self.model.alarms.on[day + spell.days].append(self)
        if self.model.log.decisions:
            self.report("moved", spell.ward, note=note)

    def _past(self) -> list[Spell]:
        """Return the spells as far as their nights have been counted."""
        so_far = spell_in(self._ward.name, self.model.next_night - self.entry_day, self._category)
        return [*self.spells[: self._spells_begun - 1], so_far]

    def _rest(self) -> list[Spell]:
        present, *later = self.spells_to_go
        days_left = self.entry_day + present.days - self.model.next_night
        return [spell_in(present.ward, days_left, self._category), *later] if days_left > 0 else later

    def _replan(self, rest: list[Spell]) -> None:
        """Put other spells in the place of all nights that are not yet counted."""
        for ward in self.model.wards.values():
            if self in ward.at_door:
                ward.at_door.remove(self)
        self.model.projection.outdate(self)
        if self.days_blocked:
            self.belongs_in, self.days_blocked = None, 0
        if rest and rest[0].ward == self._ward.name:
            self._keep_bed(rest)
            self.report("stay changed", rest[0].ward, self.model.next_night + rest[0].days)
        else:
            past = self._past()
            self.spells, self.spell = (*past, *rest), past[-1]
            self._move_on()

    def _keep_bed(self, rest: list[Spell]) -> None:
        """Go on with `rest`, whose first spell is in the present ward and joins the present one."""
        *before, so_far = self._past()
        self.spell = spell_in(so_far.ward, so_far.days + rest[0].days, self._category)
        self.spells = (*before, self.spell, *rest[1:])
        self.model.alarms.on[self.entry_day + self.spell.days].append(self)

    def _stop_waiting(self) -> None:
        self.is_listed = False
        if self.leaving_day < math.inf:
            self.model.alarms.forget(int(self.leaving_day), self)
            self.leaving_day = math.inf

    def _depart(self, state: str) -> None:
        self._leave_bed()
        self._state = state
        self.model.alarms.awake.pop(self, None)
        if self._readmission:
            self._plan_return()
        if self.model.log.tables:
            self.model.log.report(self.row())
        super().remove()

    def _plan_return(self) -> None:
        assert self._readmission
        self._comes_back_on = day = self.model.day + self._readmission.after_days
        self.model.alarms.on[day].append(self)

    def _come_back(self) -> None:
        assert self._readmission
        self.spells = (*self.spells, self._readmission.spell)
        self._state, self._readmission, self._comes_back_on = "recovering", None, math.inf
        self.readmissions += 1
        self.model.register_again(self)
        self.wake()
        self.report("readmitted", self.spells[-1].ward)
        self.model.projection.outdate()
        self._move_on()

    def _spell_in(self, ward: Any, days: int) -> Spell:
        return spell_in(choose("ward", getattr(ward, "name", ward), self.model.wards), _days(days), self._category)

    def _require(self, states: Sequence[str], action: str, elective: bool = False) -> None:
        if self._state not in states:
            raise InputError(f"Patient {self.unique_id} cannot {action}: this patient {_WHERE[self._state]}.")
        if elective and self._emergency:
            raise InputError(f"Patient {self.unique_id} cannot {action}: this patient is an emergency.")


def _days(days: int) -> int:
    if whole_number("days", days, 1) > MAX_STAY_DAYS:
        raise InputError(f"{days} days is over the limit of {MAX_STAY_DAYS}.")
    return int(days)
