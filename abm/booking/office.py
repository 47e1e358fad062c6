"""The booking office: it keeps the waiting lists, and fills the diary from them by the booking rule."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from operator import attrgetter
from typing import Any, Protocol

from abm.booking.diary import Diary, Gap, OperatingList, Space
from abm.booking.waiting_list import SetAside, WaitingList
from abm.care.case import Case
from abm.care.projection import Projecting

_BY_RANK = attrgetter("rank")


class Booking(Protocol):
    """What the office asks of a booking rule."""

    @property
    def keeps_to_plan(self) -> bool: ...

    def rank(self, patient: Any) -> float: ...

    def book(self, scheduler: Any, day: int, slots: Mapping[str, int]) -> list[Any]: ...


class BookingOffice:
    def __init__(self, model: Projecting, diary: Diary, rule: Booking) -> None:
        hospital = model.hospital
        self.diary, self.rule = diary, rule
        self.notice = hospital.notice_days
        self.lists = {category.name: WaitingList() for category in hospital.categories}  # of those without a date
        self.on_offer = self.lists  # to the rule; while a space is filled, only those who may come to it
        self.filling: Space | None = None
        self.set_aside = SetAside(model)
        self._model = model
        self._booked_until = model.day
        self._pressing: list[Case] = []  # just listed, and due before the usual notice is over
        self._declined: dict[int, list[Case]] = {}  # by day
        self._extra_hours = {team.name: team.extra_minutes / 60 for team in hospital.teams if team.extra_minutes}
        self._unused_extra: dict[str, float] = defaultdict(float)
        self._categories_of: dict[str | None, list[str]] = defaultdict(list)  # by team
        for category in hospital.categories:
            self._categories_of[category.team_name].append(category.name)

    def book_opening_days(self) -> None:
        self._pressing.clear()  # nothing is booked yet, so they simply come first
        self.book_ahead()

    def book_ahead(self) -> None:
        """Book each day that has come within the notice."""
        while self._booked_until < self._model.day + self.notice:
            self._booked_until += 1
            self._book(self._booked_until)

    def book_at_short_notice(self) -> None:
        """Give those who are due soon a day that is booked already. Then offer again the slots that were given up."""
        if self._pressing:
            pressing, self._pressing = self._pressing, []
            for patient in sorted(pressing, key=_BY_RANK):
                self._fit_in(patient)
        if self.diary.gaps:
            gaps, self.diary.gaps = self.diary.gaps, []
            for gap in sorted(gaps, key=attrgetter("day")):
                self._offer_again(gap)
        self._declined.pop(self._model.day, None)

    def book_again_from(self, first: int) -> None:
        """Bring the booked days into line with a new plan. Those for whom it has a slot keep their date."""
        for day in range(first, self._booked_until + 1):
            slots_left = Counter(self._model.calendar[day].slots)
            coming = self.diary.booked.pop(day, None)
            for patient in coming.patients if coming else ():
                slots_left[patient.category_name] -= 1
                if slots_left[patient.category_name] >= 0:
                    patient.session = None
                    self.diary.promised.setdefault(day, []).append(patient)
                else:
                    self._postpone(patient)
        self.diary.gaps = [gap for gap in self.diary.gaps if gap.day < first]
        self._model.projection.outdate()
        for day in range(first, self._booked_until + 1):
            self._book(day)

    # The lists

    def enlist(self, patient: Case) -> None:
        patient.rank = self.rule.rank(patient), patient.unique_id
        if patient.is_listed and patient.booked_day is None:  # the rule or their own class may have had other ideas
            self.lists[patient.category_name].join(patient)
            self._note_if_pressing(patient)

    def rank_again(self, patient: Case) -> None:
        """Follow a new due day. One who was put in front after a cancellation stays there."""
        is_in_turn = patient.turn == patient.rank
        patient.rank = self.rule.rank(patient), patient.unique_id
        if is_in_turn and self.lists[patient.category_name].take(patient):
            self.rejoin(patient)
            self._note_if_pressing(patient)

    def rejoin(self, patient: Case) -> None:
        """Put a patient back in their own place."""
        self.lists[patient.category_name].join(patient)

    def put_in_front(self, patients: Iterable[Case]) -> None:
        for patient in sorted(patients, key=_BY_RANK, reverse=True):
            self.lists[patient.category_name].join_at_front(patient)

    def withdraw(self, patient: Case) -> None:
        """Take an elective off whichever list has them."""
        diary, day, name = self.diary, patient.booked_day, patient.category_name
        if day is None:
            self.lists[name].take(patient)
            self.on_offer[name].take(patient)
            self.set_aside.patients.pop(patient, None)
        elif patient in diary.stranded.get(day, ()):
            diary.stranded[day].remove(patient)
        elif day in diary.promised:
            diary.promised[day].remove(patient)
        elif day in diary.booked:
            diary.drop(patient, day)
            diary.gaps.append(Gap(day, patient.session, name))

    def promise(self, patient: Case, day: int) -> None:
        """Give a day to a patient who is on no list, whether or not the plan has a slot."""
        diary = self.diary
        if day > self._booked_until:
            diary.promised.setdefault(day, []).append(patient)
            patient.book(day)
            return
        offered = self._model.calendar[day]
        coming = diary.booked.get(day) or OperatingList.empty(offered.slots, offered.sessions)
        diary.seat(day, offered.without_closed_sessions(), [patient], coming.patients)
        diary.write(day, coming, [*coming.patients, patient])

    def bar(self, patient: Case, day: int) -> None:
        """Do not offer this day to the patient again."""
        self._declined.setdefault(day, []).append(patient)

    def next_in_line(self, day: int, taken: Mapping[str, int]) -> list[Any]:
        fronts = []
        for name, queue in self.on_offer.items():
            position = taken.get(name, 0)
            if position < len(queue) and self.may_add(name, day, taken):
                fronts.append(queue[position])
        return sorted(fronts, key=_BY_RANK)

    def may_add(self, name: str, day: int, taken: Mapping[str, int]) -> bool:
        space = self.filling
        if space is None or space.day != day:
            space = Space(day, slots={}, of_the_day=self.diary.promised.get(day, ()), inside=())
        return self.diary.allows(space, name, taken)

    def list_lengths(self) -> dict[str, int]:
        """Return the number of patients without a date, by category."""
        lengths = {name: len(queue) for name, queue in self.lists.items()}
        for patient in self.set_aside.patients:
            lengths[patient.category_name] += 1
        return lengths

    def everyone(self) -> list[Any]:
        """Return the electives who are on a list, booked or set aside."""
        diary = self.diary
        queues: list[Iterable[Case]] = [*self.lists.values(), *diary.promised.values(), *diary.stranded.values()]
        queues += [self.set_aside.patients, *(coming.patients for coming in diary.booked.values())]
        return [patient for queue in queues for patient in queue]

    def _note_if_pressing(self, patient: Case) -> None:
        if patient.due_day is not None and patient.due_day < self._model.day + self.notice:
            self._pressing.append(patient)

    # Filling the diary

    def _book(self, day: int) -> None:
        """Fill the plan's slots for `day` from the lists, around those who were promised that day."""
        diary, offered = self.diary, self._model.calendar[day]
        patients = list(diary.promised.get(day, ()))
        if not offered.slots and not patients:
            diary.promised.pop(day, None)
            return
        coming = OperatingList.empty(offered.slots, offered.sessions)
        if patients and (stranded := diary.seat(day, offered, patients)):
            diary.stranded.setdefault(day, []).extend(stranded)
            patients = [patient for patient in patients if patient not in stranded]
        for session in diary.positions(coming):
            space = diary.space(day, coming, session, patients)
            if free := diary.free_slots(space):
                patients += self._chosen_for(space, free)
            if space.team in self._extra_hours:
                space = diary.space(day, coming, session, patients)
                patients += self._choose(space, partial(self._topping_up, space))
        diary.write(day, coming, patients)
        diary.promised.pop(day, None)

    def _fit_in(self, patient: Case) -> None:
        if patient.state != "waiting" or patient.emergency or patient in self.set_aside.patients:
            return
        barred = [day for day, patients in self._declined.items() if patient in patients]
        if opening := self.diary.opening_for(patient, barred):
            if other := opening.displaces:
                self.diary.drop(other, opening.day)
                self._postpone(other)
            self.lists[patient.category_name].take(patient)
            patient.session = opening.session
            self.diary.add(opening.day, [patient])

    def _postpone(self, patient: Case) -> None:
        patient.lose_date("postponed")
        self.rejoin(patient)

    def _offer_again(self, gap: Gap) -> None:
        diary, coming = self.diary, self.diary.booked.get(gap.day)
        if coming is None or not diary.has_room_again(coming):
            return
        space = diary.space(gap.day, coming, gap.session, coming.patients)
        if diary.allows(space, gap.category, {}) and (patients := self._chosen_for(space, {gap.category: 1})):
            diary.add(gap.day, patients)

    def _chosen_for(self, space: Space, slots: Mapping[str, int]) -> list[Case]:
        return self._choose(space, partial(self.rule.book, self._model.scheduler, space.day, slots))

    def _topping_up(self, space: Space) -> list[Case]:
        """Book a team's `extra_minutes` too, as far as they fit. What is left of them goes to its next list."""
        team, sizes = str(space.team), self.diary.sizes
        hours = self._unused_extra[team] + self._extra_hours[team]
        taken, chosen = Counter[str](), []
        space.hours_left += self.diary.hours_saved(space)
        while fitting := [p for p in self.next_in_line(space.day, taken) if sizes[p.category_name] <= hours]:
            chosen.append(fitting[0])
            taken[fitting[0].category_name] += 1
            hours -= sizes[fitting[0].category_name]
        self._unused_extra[team] = min(hours, max(sizes.values()))
        return chosen

    def _choose(self, space: Space, choose: Callable[[], list[Case]]) -> list[Case]:
        """Meanwhile, only those are on offer whom the session's surgeon may operate, and who have not declined."""
        self.filling = space
        if space.surgeon or space.day in self._declined:
            self.on_offer = self.lists.copy()
        if space.surgeon:
            for name in self._categories_of[space.team]:
                self.on_offer[name] = WaitingList([p for p in self.lists[name] if p.surgeon in (space.surgeon, None)])
        for patient in self._declined.get(space.day, ()):
            name = patient.category_name
            self.on_offer[name] = WaitingList([other for other in self.on_offer[name] if other is not patient])
        try:
            chosen = choose()
        finally:
            self.filling, self.on_offer = None, self.lists
        return self._taken_off_the_lists(chosen, space)

    def _taken_off_the_lists(self, chosen: list[Case], space: Space) -> list[Case]:
        chosen = [patient for patient in chosen if patient.is_listed]
        for patient in chosen:
            if not self.lists[patient.category_name].take(patient):
                raise ValueError("A booking rule must return patients who are on a list, each once.")
            if space.session is not None:
                if patient.category.team_name != space.team:
                    raise ValueError(f'A session of "{space.team}" cannot take {patient}. Ask scheduler.may_add first.')
                patient.session = space.session
        return chosen
