"""The whole screen as named panes of HTML. A pane whose HTML is unchanged is left alone, so typing survives Play."""

from markupsafe import Markup

from abm.watching.playback import Playback
from planning.hospital.fields import WEEKDAYS
from visualisation.dashboard import controls, figures, story, tabs
from visualisation.dashboard.floor import Floor, card, legend
from visualisation.dashboard.own.pages import own_panes
from visualisation.dashboard.state import DashboardState
from visualisation.text.markup import joined, tag

TABS = {
    "hospital": "Hospital",
    "plan": "Plan",
    "risk": "Edit plan",
    "indicators": "Indicators",
    "compare": "Compare",
    "settings": "Settings",
    "own": "Your own data",
}


def panes(state: DashboardState) -> dict[str, str]:
    with state.lock:
        buttons = [
            controls.button(text, "tab", name, "on" if name == state.tab else None) for name, text in TABS.items()
        ]
        found = {
            "title": tag("h1", state.setup.hospital.name),
            "strategy": tag("small", controls.strategy_words(state.setup)),
            "transport": controls.transport(state.playing),
            "tabs": joined(buttons),
            "messages": _messages(state),
            "stop": controls.button("Stop", "stop") if state.jobs.progress and state.main else "",
        }
        if state.tab == "own":
            found |= {"clock": clock(state.main) if state.main else Markup(), **own_panes(state.own)}
        elif state.main:
            found |= {"clock": clock(state.main), **_body(state, state.main)}
        elif not state.jobs.progress:
            found["page"] = controls.settings_page(state.setup)
        return {name: str(html) for name, html in found.items()}


def clock(playback: Playback) -> Markup:
    frame = playback.frame
    day = frame.day + frame.opening
    date = frame.calendar.date(day)
    shift = "Ready" if frame.opening else frame.shift.capitalize()
    return joined([
        tag("span", f"Week {(day - 1) // 7 + 1}", tag("small", f"{date.day} {date:%b %Y}") if date else None),
        tag("b", WEEKDAYS[(day - 1) % 7]),
        tag("span", shift, class_=f"shift-name {shift.lower()}"),
    ])  # fmt: skip


def _messages(state: DashboardState) -> Markup:
    parts = []
    if state.errors:
        lines = [tag("p", error) for error in state.errors[:8]]
        parts.append(tag("div", lines, controls.button("Dismiss", "dismiss"), class_="problem", role="alert"))
    if state.notice:
        parts.append(tag("div", state.notice, role="status"))
    if progress := state.jobs.progress:
        bar = tag("progress", max=100, value=round(100 * progress[0]))
        parts.append(tag("div", f"{progress[1]}…", bar, role="status", class_="working"))
    return joined(parts)


def _body(state: DashboardState, main: Playback) -> dict[str, Markup]:
    frame = main.frame
    if state.tab == "plan":
        return {"page": tabs.plan_page(main)}
    if state.tab == "risk":
        return {"page": state.editor().page()}
    if state.tab == "indicators":
        return {"page": tabs.indicators_page(main)}
    if state.tab == "settings":
        return {"page": controls.settings_page(state.setup)}
    if state.tab == "compare":
        return _compare(state)
    followed = story.patient_story(frame, state.patient) if state.patient else None
    return {
        "headlines": figures.headlines(frame),
        "floor": Floor(frame, state.patient).whole(),
        "legend": legend(bool(frame.hospital.sessions)),
        "story": joined([followed, story.shift_story(frame)]),
        "actions": controls.interventions(frame.hospital),
        "charts": figures.live_charts(frame),
    }


def _compare(state: DashboardState) -> dict[str, Markup]:
    other = state.rival_setup
    buttons = [
        controls.submit("Run side by side", class_="main"),
        controls.button("Stop", "uncompare") if other else None,
    ]
    chooser = controls.form("compare", controls.strategy_fields(other or state.setup), buttons, class_="chooser card")
    if other is None:
        invitation = (
            "Choose a second strategy above. It meets the very same patients, so every difference is its own doing."
        )
        return {"top": chooser, "page": card("Two strategies, side by side", "", tag("p", invitation))}
    titles = [
        f"Now · {controls.strategy_words(state.setup, other)}",
        f"Instead · {controls.strategy_words(other, state.setup)}",
    ]
    return {"top": chooser, "page": tabs.compare_page(state.playbacks, titles)}
