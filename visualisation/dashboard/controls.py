"""Buttons and forms. `data-act` names the action that the DashboardState gets."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from planning import Hospital
from planning.hospital.fields import CURRENT
from visualisation.dashboard.floor import card
from visualisation.dashboard.setup import GIVEN_PLAN, IN_FORMS, Setup
from visualisation.text.markup import tag


def button(text: str, act: str, value: object = None, class_: str | None = None, **more: Any) -> Markup:
    return tag("button", text, type="button", data_act=act, data_value=value, class_=class_, **more)


def submit(text: str, value: str | None = None, class_: str | None = None) -> Markup:
    return tag("button", text, type="submit", data_value=value, class_=class_)


def form(act: str, *content: Any, class_: str | None = None) -> Markup:
    return tag("form", content, data_form=act, class_=class_)


def select(name: str, label: str, options: Mapping[str, str], chosen: str | None = None, **more: Any) -> Markup:
    choices = [tag("option", text, value=v, selected="" if v == chosen else None) for v, text in options.items()]
    return tag("select", choices, name=name, aria_label=label, **more)


def number(name: str, label: str, value: object = None, **more: Any) -> Markup:
    return tag("input", name=name, value=value, inputmode="numeric", autocomplete="off", aria_label=label, **more)


def field(label: str, control: Markup) -> Markup:
    return tag("label", tag("span", label), control)


def transport(playing: bool) -> Markup:
    steps = [button(f"Next {name}", "step", name) for name in ("shift", "day", "week")]
    play = button("Pause" if playing else "Play", "play", "off" if playing else "on", "main play")
    return tag("div", button("Step back", "step", "back"), steps, play, class_="buttons")


def interventions(hospital: Hospital) -> Markup:
    categories = {category.name: category.name for category in hospital.categories}
    wards = {ward.name: ward.name for ward in hospital.wards}
    beds = [number("beds", "Number of beds", 1), select("ward", "Ward", wards)]
    return card(
        "Step in",
        form("follow", number("value", "Patient number", placeholder="Patient no."), submit("Find")),
        form("emergency", select("category", "Emergency's category", categories), submit("Send emergency")),
        form("beds", beds, submit("Close beds", "close"), submit("Open beds", "open")) if wards else None,
        class_="interventions",
    )


def _options(setup: Setup, name: str) -> dict[str, str]:
    options = dict(IN_FORMS[name].choices)
    if name == "overplanning" and not setup.hospital.has_current_plan:
        del options[CURRENT]
    if name == "overplanning" and setup.plan:
        options[GIVEN_PLAN] = "Your own plan"
    chosen = getattr(setup.strategy, name)
    options.setdefault(str(chosen), chosen if isinstance(chosen, str) else getattr(chosen, "__name__", "Your own"))
    return options


def strategy_fields(setup: Setup) -> list[Markup]:
    chosen = setup.strategy.keywords()
    return [
        field(option.label, select(name, option.label, _options(setup, name), str(chosen[name])))
        for name, option in IN_FORMS.items()
    ]


def strategy_words(setup: Setup, against: Setup | None = None) -> str:
    """The choices in which two set-ups differ; without a second, the two main ones."""
    ours, theirs = setup.strategy.keywords(), (against or setup).strategy.keywords()
    names = [name for name in IN_FORMS if ours[name] != theirs[name]] or list(IN_FORMS)[:2]
    return " · ".join(f"{IN_FORMS[n].label}: {_options(setup, n)[str(ours[n])].lower()}" for n in names)


def settings_page(setup: Setup) -> Markup:
    values = {
        f"beds{i}": (f"{ward.name} beds on the fullest day", setup.beds.get(ward.name, max(ward.beds)))
        for i, ward in enumerate(setup.hospital.wards)
    }
    values["demand"] = ("Demand, % of usual", round(100 * setup.demand))
    values["stays"] = ("Stays, % of usual", round(100 * setup.stays))
    values["seed"] = ("Seed (picks the patients)", setup.seed)
    if not setup.census:
        values["warmup"] = ("Cycles of warm-up", setup.warmup)
    what_if = [field(label, number(name, label, value)) for name, (label, value) in values.items()]
    apply = [
        submit("Apply and restart", class_="main"),
        tag("span", "New beds, demand or spare slots need a new plan, which takes about ten seconds.", class_="soft"),
    ]
    picker = tag("input", type="file", accept=".toml,.xlsx", data_file="hospital", aria_label="Hospital file")
    return tag(
        "div",
        form(
            "settings",
            card("Strategy", "", strategy_fields(setup)),
            card("What if", "other days' beds move by as much", what_if),
            tag("div", apply, class_="apply"),
        ),
        card("Open another hospital", "a .toml or .xlsx file", picker),
        class_="settings scroll",
    )
