"""What happened and why, in sentences."""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from markupsafe import Markup

from abm.measuring.events import Event
from abm.watching.frame import Frame
from planning.basics.figures import in_digits
from planning.hospital.description import shown_lists
from visualisation.dashboard.controls import badge, card
from visualisation.text.markup import plural, tag, week_of, weekday_of

_REFUSALS = {"cancelled": "cancelled", "diverted": "sent to another hospital", "set aside": "can never fit"}
_LOST_DATES = {
    "missed": "could not come on the day",
    "postponed": "lost their date to someone more urgent, or to a new plan",
    "declined": "declined their date",
    "became emergency": "became an emergency",
    "placed elsewhere": "got a bed elsewhere, as the free ones are kept for surgery",
}
_UNITS = {"theatre": "hour", "beds": "bed", "nursing": "nursing hour"}
_MOST_NAMED = 8  # patients in one sentence
_MOST_EARLIER = 6  # refusals of the last fortnight
_EVENTS_SEARCHED = 1500  # for those
_OPENING = (
    "Patients move from left to right: they wait, get a date, are operated, and recover in a bed.",
    "Emergencies take the same theatre hours and beds. When those would run out, an operation is cancelled or an "
    "emergency is sent elsewhere, and the reason appears here.",
    "A reason may speak of 10.7 beds: patients who are yet to come count by their chance of needing one.",
    "Click any patient to follow them.",
)


class Topic(IntEnum):
    """The order in which a shift's news is told."""

    THEATRE = auto()
    WARDS = auto()
    DISCHARGES = auto()
    ADMISSIONS = auto()
    LISTS = auto()
    BOOKINGS = auto()


class News(NamedTuple):
    """Something that happened. All the patients to whom it did are named in one sentence."""

    topic: Topic
    who: str
    what: str


# The story of a shift


def shift_story(frame: Frame) -> Markup:
    if not frame.records.decisions:
        content = tag("p", 'Create the model with record="decisions" to see this.')
    elif frame.opening:
        first = f"It is the {weekday_of(frame.day)} evening before the start. Press Next shift or Play to begin."
        content = tag("ul", [tag("li", text) for text in (first, *_OPENING)])
    else:
        sentences = _sentences(frame) or [tag("li", "A quiet shift.")]
        content = tag("div", tag("ul", sentences), _earlier_refusals(frame), class_="scroll")
    return card("This shift", "", content, class_="story")


def _sentences(frame: Frame) -> list[Markup]:
    """Return a sentence for each patient who was turned away, and then one for each piece of other news."""
    events = frame.records.events[frame.events.start : frame.events.stop]
    newcomers = {event.patient for event in events if event.action in ("operated", "admitted", "readmitted")}
    patients: dict[News, list[int]] = defaultdict(list)
    for event in events:
        if news := _news_of_care(event, event.patient in newcomers) or _news_of_lists(event):
            patients[news].append(event.patient)
    refusals = [_refusal(frame, event) for event in events if event.action in _REFUSALS]
    said = [tag("li", tag("b", f"{_speaker(event)}: "), event.note) for event in events if event.action == "said"]
    return said + refusals + [_sentence(news, patients[news]) for news in sorted(patients)]


def _speaker(said: Event) -> str:
    """Turn a class's name, such as BedManager, into words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", said.category).strip().capitalize()


def _news_of_care(event: Event, newcomer: bool) -> News | None:
    """Return what an event in the theatre or a ward means. A newcomer's first bed is news only if it has a reason."""
    ward = event.resource
    match event.action:
        case "operated":
            return News(Topic.THEATRE, event.urgency, "operated")
        case "admitted":
            return News(Topic.THEATRE, "patient", "admitted without an operation")
        case "moved" if not newcomer:
            return News(Topic.WARDS, "patient", f"moved to {ward}{_because(event)}")
        case "moved" if event.note:
            return News(Topic.WARDS, "patient", f"went to {ward}{_because(event)}")
        case "blocked":
            return News(Topic.WARDS, "patient", f"could not move on, because {ward} is full")
        case "stay changed":
            return News(Topic.WARDS, "patient", f"had their stay in {ward} changed")
        case "discharged":
            return News(Topic.DISCHARGES, "patient", "went home")
        case "readmitted":
            return News(Topic.ADMISSIONS, "patient", f"came back to {ward}")
        case "preop":
            return News(Topic.ADMISSIONS, "patient", f"came into {ward} ahead of the operation")
    return None


def _news_of_lists(event: Event) -> News | None:
    if event.action in _LOST_DATES:
        return News(Topic.THEATRE, "patient", _LOST_DATES[event.action])
    if event.action == "priority changed":
        return News(Topic.LISTS, "patient", f"became {event.note}")
    if event.action == "left":
        return News(Topic.LISTS, "patient", "left the list")
    if event.urgency != "elective":
        return None
    if event.action == "arrived":
        return News(Topic.LISTS, "patient", "joined the waiting lists")
    if event.action == "booked" and event.for_day is not None:
        when = day_ahead(event.day, event.for_day)
        spare = " in place of another category" if event.note == "spare slot" else ""
        return News(Topic.BOOKINGS, "patient", f"booked for {when}{spare}")
    return None


def day_ahead(today: int, day: int) -> str:
    """Name a coming day as people do: "Friday", "next Friday" or "Friday in 2 weeks"."""
    weekday, weeks = weekday_of(day), (day - today) // 7
    if weeks < 1:
        return weekday
    return f"next {weekday}" if weeks == 1 else f"{weekday} in {weeks} weeks"


def _sentence(news: News, patients: Sequence[int]) -> Markup:
    count = plural(len(patients), news.who, "emergencies" if news.who == "emergency" else "")
    named = Markup(", ").join(map(_link, patients[:_MOST_NAMED]))
    more = ", …" if len(patients) > _MOST_NAMED else ""
    return tag("li", f"{count} {news.what} ", tag("span", "(", named, more, ")", class_="soft"))


def _earlier_refusals(frame: Frame) -> Markup | None:
    """Return the latest refusals of the last fortnight, but none of the warm-up."""
    recent = frame.records.events[max(frame.events.start - _EVENTS_SEARCHED, 0) : frame.events.start]
    since = max(frame.day - 14, 0)
    refusals = [event for event in reversed(recent) if event.action in _REFUSALS]
    latest = [event for event in refusals if event.day > since][:_MOST_EARLIER]
    if not latest:
        return None
    lines = [_refusal(frame, event, dated=True) for event in latest]
    return tag("h3", "Turned away earlier") + tag("ul", lines, class_="earlier")


def _refusal(frame: Frame, event: Event, dated: bool = False) -> Markup:
    who = "Emergency patient " if event.urgency == "emergency" else "Patient "
    when = tag("small", _day_name(event.day)) if dated else None
    text = f" {_REFUSALS[event.action]}: {_reason(frame, event)}."
    return tag("li", when, who, _link(event.patient), text, class_="refusal")


# The story of a patient


def patient_story(frame: Frame, number: int) -> Markup:
    """Return what has happened to a patient up to the moment shown, the latest first."""
    title, close = f"Patient {number}", tag("button", "Stop following", data_act="unfollow", type="button")
    history = [event for event in frame.records.histories.get(number, []) if frame.has_seen(event)]
    if not history:
        return card(title, close, tag("p", "Has not arrived yet."), class_="story patient")
    first = history[0]
    group = next(at for at, names in enumerate(shown_lists(frame.hospital).values()) if first.category in names)
    about = tag("p", badge(group), f" {first.category} · {first.urgency}")
    lines = []
    for event in reversed(history):
        when = tag("small", _day_name(event.day))
        if event.action in _REFUSALS:
            text = f"{_REFUSALS[event.action].capitalize()}: {_reason(frame, event)}."
            lines.append(tag("li", when, text, class_="refusal"))
        else:
            lines.append(tag("li", when, _step(event)))
    return card(title, close, about, tag("ul", lines, class_="scroll"), class_="story patient")


def _step(event: Event) -> str:
    """Put one event of a patient's history in a sentence."""
    for_day, waited = _day_name(event.for_day or 0), plural(event.waited, "day")
    spare = ", in a slot that another category left" if event.note == "spare slot" else ""
    sentences = {
        "arrived": f"Arrived as an emergency, by {event.shift}.",
        "booked": f"Booked for {for_day}{spare}.",
        "preop": f"Came into {event.resource} ahead of the operation.",
        "moved": f"Went to {event.resource}{_because(event)}.",
        "blocked": f"Kept their bed, because {event.resource} is full.",
        "stay changed": f"Now stays in {event.resource} until {for_day}.",
        "left": "Left the list without an operation.",
        "priority changed": f"Became {event.note}.",
        "readmitted": f"Came back to {event.resource}.",
        "admitted": "Admitted without an operation.",
        "discharged": "Went home.",
    }
    if event.urgency == "elective":
        earlier = f" {waited} before this" if event.waited else ""
        sentences["arrived"] = f"Joined the waiting list{earlier}."
        sentences["operated"] = f"Operated after {waited} of waiting."
    plainly = _LOST_DATES.get(event.action, event.action)
    return sentences.get(event.action, f"{plainly.capitalize()}.")


# Words that both use


def _day_name(day: int) -> str:
    weekday, week = weekday_of(day)[:3], week_of(day)
    return f"{weekday}, week {week}" if week > 0 else f"{weekday}, {plural(1 - week, 'week')} before the start"


def _reason(frame: Frame, event: Event) -> str:
    """Say which resource turned a patient away: how much of it would be needed, and how much there is."""
    resources = {resource.name: resource for resource in frame.hospital.resources}
    if event.resource not in resources or event.projected is None or event.limit is None or event.for_day is None:
        return event.note or "the admission rule gave no reason"
    resource = resources[event.resource]
    digits = 1 if round(event.projected, 1) > round(event.limit, 1) else 2  # enough to show that it is more
    limit = in_digits(event.limit, digits)
    if resource.kind == "theatre" and (room := event.note):
        return f"the list in {room} would need {in_digits(event.projected, digits)} hours and may take {limit}"
    needed = plural(round(event.projected, digits), _UNITS[resource.kind])
    when = "today" if event.for_day == event.day else f"on {weekday_of(event.for_day)}"
    verb = "has" if frame.within_capacity[event.urgency] else "may use"
    return f"{resource.ward or 'the theatre'} would need {needed} {when} and {verb} {limit}"


def _because(event: Event) -> str:
    return f", because {event.note}" if event.note else ""


def _link(number: int) -> Markup:
    return tag("a", number, data_patient=number)
