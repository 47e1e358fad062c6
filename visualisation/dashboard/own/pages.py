"""The steps from exports to a schedule."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from abm.studies.fitting import Fit
from planning.basics.memory import remembered
from planning.records.choices import CAUSE_LABELS
from visualisation.dashboard.controls import button, field, form, number, select, submit
from visualisation.dashboard.forms import lever_fields
from visualisation.dashboard.own.export_page import export_page, without_flags
from visualisation.dashboard.own.workspace import Findings, Workspace
from visualisation.reports import common as c
from visualisation.reports.advice import lever_sections
from visualisation.reports.backtest import backtest_sections
from visualisation.reports.fit import fit_sections
from visualisation.reports.forecast import forecast_sections
from visualisation.reports.schedule import change_sections, gain_sections
from visualisation.text.advice import advice_finding, change_rows
from visualisation.text.markup import joined, tag

_TITLES = {
    "exports": "1 Exports",
    "check": "2 Beds and check",
    "forecast": "3 Forecast",
    "backtest": "4 Back-test",
    "schedule": "5 Schedule",
    "advice": "6 Advice",
}
_DOWNLOADS = {
    "hospital.xlsx": "Hospital",
    "schedule.xlsx": "Schedule",
    "report.html": "Report",
    "tables.zip": "Plain tables",
}
_MOST_REASONS = 30
_SWAPS = {
    "0": "None",
    "1": "One pair",
    "3": "Three pairs",
    "5": "Five pairs",
    "10": "Ten pairs",
    "all": "Any number",
}


def own_panes(own: Workspace) -> dict[str, Markup]:
    """Return the row of steps and the open step's page. Every step but the first needs a fit."""
    later_steps = {
        "check": _check,
        "forecast": _forecast,
        "backtest": _backtest,
        "schedule": _schedule,
        "advice": _advice,
    }
    if own.findings and own.step in later_steps:
        step, content = own.step, later_steps[own.step](own.findings)
    else:
        step, content = "exports", export_page(own)
    return {"top": _steps(step, own.findings is not None), "page": tag("div", content, class_=f"own {step} scroll")}


def _steps(open_step: str, fitted: bool) -> Markup:
    buttons = []
    for step, title in _TITLES.items():
        if step == open_step:
            buttons.append(button(title, "own_step", step, "on"))
        else:
            buttons.append(button(title, "own_step", step, disabled=None if fitted else ""))
    downloads = [button(text, "download", name) for name, text in _DOWNLOADS.items()]
    saving = [tag("span", "Download:", class_="soft"), downloads] if fitted else None
    return tag("div", tag("nav", buttons), saving, class_="steps")


def _check(found: Findings) -> list[Any]:
    beds = []
    for at, ward in enumerate(found.fit.hospital.wards):
        given = ", ".join(map(str, found.fit.choices.beds.get(ward.name, ())))
        box = number(f"beds{at}", f"Beds in {ward.name}", given, placeholder=f"guess: {max(ward.beds)}")
        beds.append(field(ward.name, box))
    watch = button("Watch it from today's patients" if found.start else "Watch it", "tab", "hospital", "main")
    if not beds:
        return [_ask("beds_of_wards", watch), _reasons(found.fit), _checked(found.fit)]
    about = c.note("Enter the staffed beds. A ward that is left empty turns nobody away, unless it did so in the log.")
    return [
        about,
        _ask("beds_of_wards", beds, submit("Use these beds"), watch),
        _reasons(found.fit),
        _checked(found.fit),
    ]


def _reasons(fit: Fit) -> Markup | None:
    """Return a menu for each of the commonest reasons for cancelling, set to the cause that it was taken for."""
    menus = []
    for at, row in enumerate(fit.reasons.head(_MOST_REASONS).itertuples()):
        causes = CAUSE_LABELS if row.cause in CAUSE_LABELS else {"": "Not understood", **CAUSE_LABELS}
        menus.append(field(f"{row.reason} ({row.bookings:,})", select(f"reason{at}", row.reason, causes, row.cause)))
    if not menus:
        return None
    return joined(
        [c.note("Check the cause of each reason for cancelling."), _ask("reasons", menus, submit("Use these causes"))]
    )


def _forecast(found: Findings) -> list[Any]:
    asked = {"weeks": "8", "demand": "100", "stays": "100"} | found.asked
    labels = {"weeks": "Weeks ahead", "demand": "Demand, % of usual", "stays": "Stays, % of usual"}
    fields = [field(label, number(name, label, asked[name])) for name, label in labels.items()]
    if found.editor:
        plans = {"current": "The current one", "new": "The new one"}
        fields.append(field("Schedule", select("plan", "Schedule", plans)))
    example = "92% within 18 weeks by 2027-12-31"
    goal = tag("input", name="goal", value=asked.get("goal"), placeholder=example, aria_label="Goal", class_="long")
    fields.append(field("A goal for the list, if any", goal))

    buttons = [submit("Make the forecast", class_="main")]
    if found.forecast and len(found.forecast.operating_list):
        buttons.append(button("Download next week's lists", "download", "operating_lists.xlsx"))
    boxes = tag("div", lever_fields(found.levers), class_="ask")
    levers = tag("details", tag("summary", "Try a lever"), boxes, open="" if found.levers else None)
    return [_ask("forecast", fields, buttons, levers), _forecasted(found.forecast) if found.forecast else None]


def _backtest(found: Findings) -> list[Any]:
    about = (
        "From past dates, the hospital is fitted on what was known then, and its forecast is set against what happened."
    )
    dates = found.backtest.days.start.nunique() if found.backtest else 12
    count = field("Past dates to try", number("forecasts", "Past dates to try", dates))
    ask = _ask("backtest", count, submit("Run the back-test", class_="main"), c.note(about))
    return [ask, _backtested(found.backtest) if found.backtest else None]


def _schedule(found: Findings) -> list[Any]:
    find = submit("Find a better schedule", class_="main")
    if found.fit.hospital.day_shift.has_clock:
        swaps = select("swaps", "Swaps", _SWAPS, found.asked.get("swaps", "5"))
        wall = button("Download the page for the wall", "download", "schedule.html")
        ask = _ask("schedule", field("Sessions that may change places", swaps), find, wall)
    else:
        ask = _ask("schedule", find)
    editor = found.editor
    if editor is None:
        return [ask]

    finding, weigh, details = None, None, change_sections(editor.hospital, editor.plan)
    if found.gain:
        finding, *more = gain_sections(found.gain)
        details += more
    else:
        weigh = button("Work out the gain", "weigh", class_="main")
    moving = tag("div", editor.bar(weigh), editor.grid("move"), editor.effects(), class_=editor.css_class)
    return [ask, finding, moving, _document(details) if details else None]


def _advice(found: Findings) -> list[Any]:
    about = "Swaps, levers, rules and more capacity are tried on the same patients. At most three are kept."
    ask = _ask("advise", submit("Find what to change", class_="main"), c.note(about))
    if not found.advice:
        return [ask]
    sections = [c.finding(advice_finding(found.advice))]
    if found.advice.steps:
        sections.append(c.section("What each change adds", c.table(*change_rows(found.advice))))
    return [ask, _document(sections + lever_sections(found.advice))]


def _ask(act: str, *content: Any) -> Markup:
    return form(act, *content, class_="card ask")


def _document(sections: Any) -> Markup:
    return tag("div", joined(sections), class_="card document")


def _drawn_once(sections: Callable[[Any], Any]) -> Callable[[Any], Markup]:
    """Keep a result's document, since the page is drawn anew five times a second while work is under way."""

    def draw(result: Any) -> Markup:
        warnings = [without_flags(warning) for warning in result.warnings]
        return _document(sections(replace(result, warnings=warnings)))

    return remembered(draw)


_checked = _drawn_once(fit_sections)
_forecasted = _drawn_once(forecast_sections)
_backtested = _drawn_once(backtest_sections)
