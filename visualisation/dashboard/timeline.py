"""Today's rooms on the clock: a thin line of what was planned, over what happened."""

import math

from markupsafe import Markup, escape

from abm.watching.frame import Frame, SessionView, Span
from planning.hospital.sessions import clock
from visualisation.dashboard.controls import card
from visualisation.text.markup import classes, colour, plural, tag


class Timeline:
    """The clock runs from the first start of any session to two hours after the last end, or longer if a case does."""

    def __init__(self, frame: Frame, followed: int | None) -> None:
        self._frame, self._followed = frame, followed
        self._category_names = [escape(category.name) for category in frame.hospital.categories]
        blocks = frame.hospital.blocks
        usual_end = max(block.end for block in blocks) + 2
        latest = max([usual_end, *(view.ends for view in frame.sessions if view.actual)])
        self._first_hour = math.floor(min(block.start for block in blocks))
        self._last_hour = min(math.ceil(latest), self._first_hour + 24)

    def card(self) -> Markup:
        by_room: dict[str, list[Markup]] = {session.room: [] for session in self._frame.hospital.sessions}
        for view in self._frame.sessions:
            by_room.setdefault(view.session.room, []).append(self._session(view))
        rows = [
            tag("div", tag("span", room, class_="name", title=room), tag("div", sessions))
            for room, sessions in by_room.items()
        ]
        return card("Theatre", self._note(), tag("div", self._scale(), rows, class_="rows"), class_="rooms")

    def _note(self) -> str:
        if self._frame.opening:
            return "tomorrow's lists"
        at_night = f"{plural(len(self._frame.night.cases), 'case')} at night"
        of_teams = [view for view in self._frame.sessions if view.session.team]
        late = [view for view in of_teams if view.ended_late]
        return f"{at_night} · {len(late)} ended late" if late else at_night

    def _scale(self) -> Markup:
        apart = 3 if self._last_hour - self._first_hour > 14 else 2
        hours = range(self._first_hour, self._last_hour, apart)
        labels = [tag("small", clock(hour), style=self._position(hour, hour)) for hour in hours]
        return tag("div", tag("small", "thin: planned"), tag("div", labels), class_="hours")

    def _session(self, view: SessionView) -> Markup:
        session = view.session
        title = session.team or ("For emergencies" if session.emergency else "")
        track = tag("u", style=self._position(session.start, session.end), title=title)
        if view.ended_late:
            track += tag("u", class_="past-end", style=self._position(session.end, view.ends))

        day_is_over = self._frame.shift == "day" and not self._frame.opening
        operated = {span.mark.number for span in view.actual}
        cases = []
        for span in view.planned:
            dropped = day_is_over and span.mark.number not in operated
            cases.append(self._case(span, "planned dropped" if dropped else "planned", "planned "))
        cases += [self._case(span, "actual") for span in view.actual]
        return track + Markup("".join(cases))

    def _case(self, span: Span, kind: str, before_times: str = "") -> str:
        """Draw a case without `tag`, which would slow a page that has hundreds. The category's name is escaped."""
        mark = span.mark
        if more := classes(emergency=mark.emergency, followed=mark.number == self._followed):
            kind = f"{kind} {more}"
        style = f"{self._position(span.begins, span.ends)};--c:{colour(mark.group)}"
        when = f"{before_times}{clock(span.begins)} to {clock(span.ends)}"
        return (
            f'<i class="{kind}" style="{style}" data-patient="{mark.number}" '
            f'title="Patient {mark.number}: {self._category_names[mark.category]}, {when}"></i>'
        )

    def _position(self, begins: float, ends: float) -> str:
        """Return the style that puts this stretch of the day where it belongs on the clock."""
        whole = self._last_hour - self._first_hour
        hours = max(min(ends, self._last_hour) - begins, 0)
        return f"left:{100 * (begins - self._first_hour) / whole:.2f}%;width:{100 * hours / whole:.2f}%"
