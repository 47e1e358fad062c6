"""The hospital as a floor: lists, the booked week, the theatre and the beds, with a mark for each patient."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar

from markupsafe import Markup, escape

from abm.watching.frame import BookedDay, Frame, ListView, Mark, Shift, WardView
from planning.basics.figures import in_digits
from planning.hospital.description import shown_lists
from visualisation.dashboard.controls import badge, card, letter
from visualisation.dashboard.timeline import Timeline
from visualisation.text.markup import classes, colour, figure, tag, weekday_of

_MOST_BEDS = 600  # per ward; more are counted and not drawn
_MOST_UNUSED_SLOTS = 40
_ROOMY_LISTS = 9  # with more lists than this, each shows only its first few patients
_SMALLEST_LETTERED = 0.95  # the size in em below which a mark has no room for its letter


class Floor(ABC):
    """Draws the lists and the wards. What lies between them depends on the kind of theatre."""

    _lists_title: ClassVar[str]
    _most_marks: ClassVar[int]  # how many patients of a list are drawn
    _marks_across: ClassVar[int]  # how many marks of a list fit before they must be packed
    _own_key: ClassVar[tuple[str, str]]  # the class and meaning of the one symbol that only this floor has

    def __init__(self, frame: Frame, followed: int | None) -> None:
        self._frame, self._followed = frame, followed
        self._list_names = list(shown_lists(frame.hospital))
        self._category_names = [escape(category.name) for category in frame.hospital.categories]

    @abstractmethod
    def whole(self) -> Markup:
        """Draw the floor for the first screen."""

    @abstractmethod
    def _small_theatre(self) -> Markup | None:
        """Draw the theatre for a compact floor, if it fits there."""

    def compact(self) -> Markup:
        care = tag("div", self._small_theatre(), self.wards(0.62), class_="care")
        return tag("div", self.lists(), care, class_="floor compact")

    def legend(self) -> Markup:
        keys = [
            ("mark", "Elective"),
            ("mark emergency", "Emergency"),
            ("mark preop", "In a bed before the operation"),
            ("mark cancelled", "Cancelled before"),
            self._own_key,
            ("bed", "Free bed"),
            ("bed closed", "Closed bed"),
        ]
        entries = [tag("span", tag("span", class_=symbol), meaning) for symbol, meaning in keys]
        beyond = tag("span", tag("span", class_="mark"), class_="bed beyond")
        return tag("div", entries, tag("span", beyond, "Beyond capacity"), class_="legend")

    def lists(self) -> Markup:
        crowded = len(self._list_names) > _ROOMY_LISTS
        rows = [self._list(group, view, crowded) for group, view in enumerate(self._frame.lists)]
        body = tag("div", rows, class_=classes(rows=True, crowded=crowded))
        total = sum(view.length for view in self._frame.lists)
        return card(self._lists_title, f"{total:,} without a date", body, class_="lists")

    def wards(self, room: float = 1.0) -> Markup:
        """Draw every bed, as large as it can be in this share of the usual room."""
        wards = self._frame.wards
        beds = sum(min(ward.most, _MOST_BEDS) + 4 for ward in wards) or 1  # a ward's edges take about four
        area = room * max(350 - 20 * len(wards), 130)
        size = min(2.25, max(0.55, math.sqrt(area / beds) * 0.9))
        style = classes(wards=True, tiny=size < _SMALLEST_LETTERED, many=len(wards) > 3)
        return tag("div", [self._ward(ward) for ward in wards], class_=style, style=f"--m:{size:.2f}em")

    def _list(self, group: int, view: ListView, crowded: bool) -> Markup:
        shown = view.front[: 6 if crowded else self._most_marks]
        unseen = view.length - len(shown)
        more = tag("small", f"+{unseen}") if unseen else None
        packed = len(shown) > self._marks_across
        squeezed = not packed and len(shown) > self._marks_across // 2
        marks = tag("div", self._marks(shown), more, class_=classes(marks=True, squeezed=squeezed, packed=packed))
        name = self._list_names[group]
        label = tag("span", badge(group), name, class_="name", title=name)
        return tag("div", label, tag("b", f"{view.length:,}"), marks)

    def _ward(self, ward: WardView) -> Markup:
        resource = self._frame.hospital.resource(ward.name)
        drawn = ward.open if resource.day_unit else ward.most  # a day unit's size follows its lists: none is closed
        beds = [self._bed(ward, bed) for bed in range(min(max(drawn, len(ward.beds)), _MOST_BEDS))]
        unit = f"{resource.unit}s (a guess)" if resource.guessed else f"{resource.unit}s"
        note = [_use_of(len(ward.beds), ward.open, unit)]
        if ward.nursing:
            nursing = _use_of(ward.nursing.needed, ward.nursing.available, "nursing h")
            note.append(tag("span", " · ", nursing, class_="nursing"))
        grow = f"flex-grow:{math.ceil(ward.most / 10)}"
        return card(ward.name, note, tag("div", Markup("".join(beds)), class_="beds"), class_="ward", style=grow)

    def _bed(self, ward: WardView, bed: int) -> str:
        mark = ward.beds.get(bed)
        if mark is None:
            return f'<span class="{"bed" if bed < ward.open else "bed closed"}"></span>'
        return f'<span class="{"bed" if bed < ward.open else "bed beyond"}">{self._mark(mark)}</span>'

    def _marks(self, marks: Iterable[Mark]) -> Markup:
        return Markup("".join(map(self._mark, marks)))

    def _mark(self, mark: Mark) -> str:
        """Draw a patient without `tag`, which would slow a page that has hundreds. The category's name is escaped."""
        followed = mark.number == self._followed
        kind = classes(
            mark=True, emergency=mark.emergency, preop=mark.preop, cancelled=mark.cancelled, followed=followed
        )
        return (
            f'<span class="{kind}" style="--c:{colour(mark.group)}" data-patient="{mark.number}" '
            f'title="Patient {mark.number}: {self._category_names[mark.category]}">{letter(mark.group)}</span>'
        )


def floor_of(frame: Frame, followed: int | None = None) -> Floor:
    """Return the floor for this hospital's kind of theatre, on which the patient `followed` stands out."""
    kind = RoomsFloor if frame.hospital.sessions else PoolFloor
    return kind(frame, followed)


class RoomsFloor(Floor):
    """Has each room as a timeline."""

    _lists_title = "Waiting"
    _most_marks = 22
    _marks_across = 14
    _own_key = ("past-end", "After the session")

    def whole(self) -> Markup:
        wards = tag("div", self.wards(1.15), class_="care")
        return tag("div", self.lists(), Timeline(self._frame, self._followed).card(), wards, class_="floor with-rooms")

    def _small_theatre(self) -> None:
        return None


class PoolFloor(Floor):
    """Has the booked week, and the theatre's hours as a bar for each shift."""

    _lists_title = "Waiting lists"
    _most_marks = 46
    _marks_across = 30
    _own_key = ("slot", "Unused slot")

    def whole(self) -> Markup:
        care = tag("div", self._small_theatre(), self.wards(), class_="care")
        return tag("div", self.lists(), self._week(), care, class_="floor")

    def _small_theatre(self) -> Markup:
        night, daytime = self._frame.night, self._frame.daytime
        longest = max(1.0, night.used, night.capacity, daytime.used, daytime.capacity)
        bars = self._bar("Night", night, longest), self._bar("Day", daytime, longest)
        return card("Theatre", "hours today", bars, class_="theatre")

    def _week(self) -> Markup:
        days = self._frame.booked
        fullest = max(max(len(day.marks), sum(day.slots.values())) for day in days)
        size = min(1.45, max(0.62, math.sqrt(26 / max(fullest, 1))))
        booked = sum(sum(day.counts.values()) for day in days)
        body = tag("div", [self._booked_day(day) for day in days], class_="rows")
        style = classes(week=True, tiny=size < _SMALLEST_LETTERED)
        return card("Booked week", f"{booked} patients", body, class_=style, style=f"--m:{size:.2f}em")

    def _booked_day(self, day: BookedDay) -> Markup:
        unseen = sum(day.counts.values()) - len(day.marks)
        unused = min(sum(day.slots.values()) - len(day.marks), _MOST_UNUSED_SLOTS)
        if unseen > 0:
            rest = [tag("small", f"+{unseen}")]
        elif day.slots or day.marks:
            rest = [tag("span", class_="slot", title="Unused slot")] * unused
        else:
            rest = [tag("small", "no electives")]
        name = "Today" if day.day == self._frame.day else weekday_of(day.day)[:3]
        return tag("div", tag("span", name, class_="name"), tag("div", self._marks(day.marks), rest, class_="marks"))

    def _bar(self, name: str, shift: Shift, longest: float) -> Markup:
        def width(hours: float) -> str:
            return f"width:{100 * hours / longest:.2f}%"

        parts = [tag("span", class_="track", style=width(shift.capacity))]
        carried = shift.used - sum(mark.hours for mark in shift.cases)
        if carried >= 1e-6:
            parts.append(tag("span", class_="carried", style=width(carried), title="Run over from the shift before"))
        for mark in shift.cases:
            style = f"{width(mark.hours)};--c:{colour(mark.group)}"
            parts.append(tag("span", Markup(self._mark(mark)), class_="case", style=style))
        bar = tag("div", parts, class_=classes(bar=True, tiny=len(shift.cases) > 16))
        return tag("div", tag("span", name, class_="name"), bar, _use_of(shift.used, shift.capacity), class_="shift")


def _use_of(used: float, capacity: float, unit: str = "") -> Markup:
    """Write "7 of 10 beds", in red if that is beyond capacity."""
    amount = tag("b", figure(used, 0 if used % 1 == 0 else 1))
    limit = f" of {in_digits(round(capacity, 1))} {unit}".rstrip()
    return tag("span", amount, limit, class_=classes(amount=True, bad=used > capacity + 1e-9))
