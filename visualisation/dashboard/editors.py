"""Changing a plan by hand, with its exact figures before and after: by slots in a pool of hours, or by sessions."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import Any, ClassVar

from markupsafe import Markup

from planning import Hospital, InputError, Plan, score_plan
from planning.basics.arrays import Floats
from planning.basics.figures import in_digits
from planning.hospital.fields import WEEKDAYS
from planning.planner.layout import PlannedSession, refitted
from planning.planner.problem import build_problem
from planning.planner.sessions.regular import exchanged, regular_sessions
from visualisation.dashboard.controls import badge, button, card, tile
from visualisation.reports.schedule import team_style, week_grid
from visualisation.text.markup import classes, figure, html_table, tag, weekday_of
from visualisation.text.schedule import Held, holder, kinds_of_week, times, weeks_of
from visualisation.text.scores import ASSUMPTIONS, wait_rows

_WARDS_WITH_A_TILE = 3
_ENDLESS = 1e9  # a wait of this many days is that of a list that does not settle


class Editor(ABC):
    """Holds the edited `plan`, and the one from `before` that it is compared with."""

    css_class: ClassVar[str]

    def __init__(self, hospital: Hospital, plan: Plan, before: Plan) -> None:
        self.hospital, self.plan, self.before = hospital, plan, before

    @abstractmethod
    def click(self, cell: str) -> None:
        """Answer a click on the grid. `cell` is the value of the button."""

    @abstractmethod
    def hint(self) -> str:
        """Say what to click next."""

    @abstractmethod
    def grid(self, act: str) -> Markup:
        """Draw the plan as buttons for this action, with those marked that differ from before."""

    @abstractmethod
    def effects(self) -> Markup:
        """Draw the main figures of the edited plan, and how they have changed."""

    @abstractmethod
    def _content(self) -> list[Markup]:
        """Return what the tab shows below its bar."""

    def page(self) -> Markup:
        actions = None
        if self.plan != self.before:
            actions = [button("Undo all", "undo"), button("Run this plan", "run_plan", class_="main")]
        return tag("div", self.bar(actions), self._content(), class_=f"{self.css_class} scroll")

    def bar(self, actions: object) -> Markup:
        return tag("div", tag("p", self.hint()), actions, class_="edit-bar")


def editor_for(hospital: Hospital, plan: Plan, before: Plan | None = None) -> Editor:
    kind = SessionEditor if hospital.sessions else SlotEditor
    return kind(hospital, plan, before or plan)


class SlotEditor(Editor):
    """Moves a category's slots from one day to another."""

    css_class = "editor"

    def __init__(self, hospital: Hospital, plan: Plan, before: Plan) -> None:
        # Only the slots are kept, so that plans with the same slots are equal.
        super().__init__(hospital, Plan.of(hospital, plan.counts(hospital)), Plan.of(hospital, before.counts(hospital)))
        self._picked_category: int | None = None
        self._picked_day = 0
        self._score = score_plan(hospital, self.plan)
        self._score_before = score_plan(hospital, self.before)

    def click(self, cell: str) -> None:
        """The first click picks a slot up, and a second in the same row puts it down."""
        category, day = map(int, cell.split(","))
        name = self.hospital.categories[category].name
        puts_down = category == self._picked_category
        self._picked_category = None
        if not puts_down:
            if not self.plan.slots[name][day - 1]:
                raise InputError("First click a day that has a slot, then the day to move it to.")
            self._picked_category, self._picked_day = category, day
        elif day != self._picked_day:
            moved = self.plan.moved(name, self._picked_day, day)
            self._score, self.plan = score_plan(self.hospital, moved), moved

    def hint(self) -> str:
        if self._picked_category is None:
            return "Click a slot, then the day to move it to."
        return "Now click the day to move it to."

    def grid(self, act: str) -> Markup:
        days = [[tag("small", weekday_of(day)[:2]), day] for day in range(1, self.hospital.cycle_days + 1)]
        slots = [self._slot_row(at, act) for at in range(len(self.hospital.categories))]
        return tag("section", html_table(["", *days], [*slots, *self._use_rows()]), class_="card")

    def effects(self) -> Markup:
        earlier = _main_figures(self._score_before)
        tiles = []
        for name, now in _main_figures(self._score).items():
            value, before = figure(now, 2) if now < _ENDLESS else "no end", earlier[name]
            if abs(now - before) >= 0.005:
                tiles.append(tile(name, value, f"was {figure(before, 2)}", _verdict(before, now)))
            else:
                tiles.append(tile(name, value, None))
        return tag("div", tiles, class_="headlines")

    def _content(self) -> list[Markup]:
        waits = html_table(*wait_rows(self._score))
        return [
            self.effects(),
            self.grid("slot"),
            card("Waits in days", "", waits, tag("small", ASSUMPTIONS), class_="waits"),
        ]

    def _slot_row(self, at: int, act: str) -> list[Any]:
        category = self.hospital.categories[at]
        in_hand = at == self._picked_category
        cells: list[Any] = [tag("span", badge(at), category.name, class_="name")]
        for day, most in enumerate(self.hospital.most_slots(category), 1):
            if not most:
                cells.append("")
                continue
            now, before = self.plan.slots[category.name][day - 1], self.before.slots[category.name][day - 1]
            style = classes(picked=in_hand and day == self._picked_day, target=in_hand, moved=now != before)
            cells.append(button(str(now or ""), act, f"{at},{day}", style, aria_label=f"{category.name}, day {day}"))
        return cells

    def _use_rows(self) -> list[list[Any]]:
        """Return each day's hours and beds, which are redder where patients are more likely to be turned away."""
        theatre = self._score["theatre"]
        by_day = zip(theatre["booked"], theatre["turned_away"], strict=True)
        rows = [["Theatre hours booked", *(_heat(f"{hours:.0f}", patients / 2) for hours, patients in by_day)]]
        for name, ward in self._score["wards"].items():
            means = [_heat(figure(mean, 1 if mean < 100 else 0), 0) for mean in ward["mean"]]
            chances = [_heat(f"{100 * chance:.0f}", chance) for chance in ward["over_capacity"]]
            rows += [[f"{name} mean beds", *means], [f"{name} chance over capacity (%)", *chances]]
        return rows


def _main_figures(score: dict[str, Any]) -> dict[str, float]:
    figures = {}
    for name, ward in list(score["wards"].items())[:_WARDS_WITH_A_TILE]:
        figures[f"{name}: worst day's risk (%)"] = 100 * max(ward["over_capacity"])
    figures["Bed days short per cycle"] = score["totals"]["beds_short"]
    figures["No theatre time, per cycle"] = score["totals"]["theatre_turned_away"]
    figures["Mean wait (days)"] = score["totals"]["mean_wait"]
    return figures


def _heat(text: str, chance: float) -> Markup:
    red = min(250 * chance, 70)
    return tag("span", text, class_="heat", style=f"background:color-mix(in srgb, var(--bad) {red:.0f}%, transparent)")


def _verdict(before: float, now: float) -> str:
    return "good" if now < before else "bad"


class SessionEditor(Editor):
    """Exchanges two sessions, with their teams, surgeons and lists."""

    css_class = "editor-rooms"

    def __init__(self, hospital: Hospital, plan: Plan, before: Plan) -> None:
        super().__init__(hospital, plan, before)
        self._opened_with = self.plan
        self._picked: int | None = None  # among the plan's sessions
        self._problem = build_problem(hospital, "none")

    def click(self, cell: str) -> None:
        """The first click picks a session, and the second exchanges it, in every week in which both are held."""
        clicked, picked = int(cell), self._picked
        self._picked = clicked if picked is None else None
        if picked is None or picked == clicked:
            return
        plan = self._exchanged(picked, clicked)
        if problems := plan.problems(self.hospital):
            _, cause = problems[0]
            raise InputError(f"These cannot change places: {cause}")
        self.plan = plan

    def hint(self) -> str:
        if self._picked is None:
            return f"To move a session by hand, click it on the right. {self._about_lengths()}".strip()
        return "Now click the session to exchange it with."

    def grid(self, act: str) -> Markup:
        positions = {_when_and_where(session): at for at, session in enumerate(self.plan.sessions)}

        def fixed(session: Held) -> Markup:
            return tag("div", holder(session), style=team_style(self.hospital, session.team), title=times(session))

        def movable(session: Held) -> Markup:
            at = positions[_when_and_where(session)]
            marks = classes(picked=at == self._picked, moved=holder(session) != holder(self.before.sessions[at]))
            label = f"{holder(session)}, {session.room}, {weekday_of(session.day)}"
            style = team_style(self.hospital, session.team)
            return button(holder(session), act, at, marks, style=style, title=times(session), aria_label=label)

        old = weeks_of(self.hospital, self.before, emergencies=False)
        new = weeks_of(self.hospital, self.plan, emergencies=False)
        cards = []
        for title, own in kinds_of_week(new, beside=old).items():
            when, was = title.lower(), old[own[0].number - 1]
            cards += [card("Now", when, week_grid(was, fixed)), card("New", when, week_grid(own[0], movable))]
        return tag("div", cards, class_="side-by-side")

    def effects(self) -> Markup:
        before, after = self._use_by_weekday(self.before), self._use_by_weekday(self.plan)
        rows = [
            [resource.label, *map(_with_change, old, new), _with_change(old.max(), new.max())]
            for resource, old, new in zip(self.hospital.resources, before, after, strict=True)
        ]
        table = html_table(["", *(day[:3] for day in WEEKDAYS), "Fullest"], rows)
        return card("Expected use under the new schedule", "with the change from now, if every slot is used", table)

    def _about_lengths(self) -> str:
        """Say which teams have gained or lost slots by moving to sessions of another length."""
        change: Counter[str] = Counter()
        for category in self.hospital.categories:
            now, before = (sum(plan.slots.get(category.name, ())) for plan in (self.plan, self._opened_with))
            change[category.team_name] += now - before
        told = [f"{team} {count:+}" for team, count in change.items() if count]
        return f"The lists were refitted to their sessions. Slots in a cycle: {', '.join(told)}." if told else ""

    def _content(self) -> list[Markup]:
        return [self.grid("slot"), self.effects()]

    def _exchanged(self, first: int, second: int) -> Plan:
        """Return the plan with two sessions exchanged, and likewise all their other dates that are as far apart."""
        sessions, cycle_days = self.plan.sessions, self.hospital.cycle_days
        if sessions[first].holder == sessions[second].holder:
            return self.plan
        regular = {position: dates for dates in regular_sessions(sessions) for position in dates}
        days_apart = sessions[second].day - sessions[first].day
        partners = {(sessions[position].day - days_apart) % cycle_days: position for position in regular[second]}
        firsts = tuple(position for position in regular[first] if sessions[position].day % cycle_days in partners)
        seconds = tuple(partners[sessions[position].day % cycle_days] for position in firsts)
        after = exchanged(sessions, firsts, seconds)
        for here, came_from in zip((*firsts, *seconds), (*seconds, *firsts), strict=True):
            after[here] = self._refitted(after[here], sessions[came_from].hours)
        return Plan.of_sessions(after, self.plan.slots, cycle_days)

    def _refitted(self, session: PlannedSession, former_hours: float) -> PlannedSession:
        fitting = refitted(self.hospital, session, former_hours)
        if session.slots and not fitting.slots:
            raise InputError(
                f"These cannot change places: no operation of {session.team} fits in {in_digits(session.hours)} hours."
            )
        return fitting

    def _use_by_weekday(self, plan: Plan) -> Floats:
        """Return each resource's expected use on each weekday, as the mean over the weeks of the cycle."""
        use = self._problem.use(plan.counts(self.hospital))
        return use.reshape(len(use), -1, 7).mean(axis=1)  # type: ignore[no-any-return]


def _when_and_where(session: Held) -> tuple[int, str, float]:
    return session.day, session.room, session.start


def _with_change(old: float, new: float) -> Markup:
    change = tag("small", f" {new - old:+.1f}", class_=_verdict(old, new)) if abs(new - old) >= 0.05 else None
    return tag("span", f"{new:.1f}", change)
