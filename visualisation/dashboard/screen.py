"""The whole screen as named panes of HTML. A pane whose HTML is unchanged is left alone, so typing survives Play."""

from markupsafe import Markup

from abm.watching.frame import Frame
from visualisation.dashboard import figures, forms, story, tabs
from visualisation.dashboard.controls import button, card, form, submit
from visualisation.dashboard.floor import floor_of
from visualisation.dashboard.own.pages import own_panes
from visualisation.dashboard.state import DashboardState
from visualisation.text.markup import joined, tag, week_of, weekday_of

TABS = {
    "hospital": "Hospital",
    "plan": "Plan",
    "risk": "Edit plan",
    "indicators": "Indicators",
    "compare": "Compare",
    "settings": "Settings",
    "own": "Your own data",
}
_MOST_ERRORS = 8


def panes(state: DashboardState) -> dict[str, str]:
    """Return the HTML of each pane. If the open tab cannot be drawn, the others stay within reach."""
    with state.lock:
        found: dict[str, Markup] = {}
        with state.showing_failures():
            found |= _open_tab(state)
        found |= _around_the_tab(state)
        return {name: str(html) for name, html in found.items()}


def _around_the_tab(state: DashboardState) -> dict[str, Markup]:
    buttons = [button(text, "tab", name, "on" if name == state.tab else None) for name, text in TABS.items()]
    can_stop = state.jobs.running and state.main
    return {
        "title": tag("h1", state.setup.hospital.name),
        "clock": _clock(state.main.frame) if state.main else Markup(),
        "strategy": tag("small", forms.strategy_words(state.setup)),
        "transport": forms.transport(state.playing),
        "tabs": joined(buttons),
        "messages": _messages(state),
        "stop": button("Stop", "stop") if can_stop else Markup(),
    }


def _clock(frame: Frame) -> Markup:
    day = frame.day_shown
    date = frame.calendar.date(day)
    dated = tag("small", f"{date.day} {date:%b %Y}") if date else None
    week = tag("span", f"Week {week_of(day)}", dated)
    shift = "Ready" if frame.opening else frame.shift.capitalize()
    return week + tag("b", weekday_of(day)) + tag("span", shift, class_=f"shift-name {shift.lower()}")


def _messages(state: DashboardState) -> Markup:
    parts = []
    if state.errors:
        lines = [tag("p", error) for error in state.errors[:_MOST_ERRORS]]
        parts.append(tag("div", lines, button("Dismiss", "dismiss"), class_="problem", role="alert"))
    if state.notice:
        parts.append(tag("div", state.notice, role="status"))
    if job := state.jobs.running:
        bar = tag("progress", max=100, value=round(100 * job.share))
        parts.append(tag("div", f"{job.text}…", bar, role="status", class_="working"))
    return joined(parts)


def _open_tab(state: DashboardState) -> dict[str, Markup]:
    if state.tab == "own":
        return own_panes(state.own)
    if state.main is None:  # the first model is on its way, or it failed and needs other settings
        return {} if state.jobs.running else {"page": forms.settings_page(state.setup)}
    match state.tab:
        case "plan":
            return {"page": tabs.plan_page(state.main)}
        case "risk":
            return {"page": state.editor().page()}
        case "indicators":
            return {"page": tabs.indicators_page(state.main)}
        case "settings":
            return {"page": forms.settings_page(state.setup)}
        case "compare":
            return _compare_tab(state)
        case _:
            return _hospital_tab(state.main.frame, state.patient)


def _hospital_tab(frame: Frame, followed: int | None) -> dict[str, Markup]:
    floor = floor_of(frame, followed)
    their_story = story.patient_story(frame, followed) if followed else None
    return {
        "headlines": figures.headlines(frame),
        "floor": floor.whole(),
        "legend": floor.legend(),
        "story": joined([their_story, story.shift_story(frame)]),
        "actions": forms.interventions(frame.hospital),
        "charts": figures.live_charts(frame),
    }


def _compare_tab(state: DashboardState) -> dict[str, Markup]:
    ours, rival = state.setup, state.rival_setup
    run = submit("Run side by side", class_="main")
    stop = button("Stop", "uncompare") if rival else None
    chooser = form("compare", forms.strategy_fields(rival or ours), run, stop, class_="chooser card")
    if rival is None:
        invitation = (
            "Choose a second strategy above. It meets the very same patients, so every difference is its own doing."
        )
        return {"top": chooser, "page": card("Two strategies, side by side", "", tag("p", invitation))}
    titles = [f"Now · {forms.strategy_words(ours, rival)}", f"Instead · {forms.strategy_words(rival, ours)}"]
    return {"top": chooser, "page": tabs.compare_page(state.playbacks, titles)}
