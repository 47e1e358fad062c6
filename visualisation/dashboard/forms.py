"""The buttons and forms with which a user steers the model."""

from collections.abc import Mapping

from markupsafe import Markup

from abm.strategy import LEVERS
from planning import Hospital
from planning.hospital.fields import CURRENT
from visualisation.dashboard.controls import button, card, field, form, number, select, submit
from visualisation.dashboard.setup import GIVEN_PLAN, IN_FORMS, Setup
from visualisation.text.markup import tag


def transport(playing: bool) -> Markup:
    steps = [button(f"Next {name}", "step", name) for name in ("shift", "day", "week")]
    text, value = ("Pause", "off") if playing else ("Play", "on")
    play = button(text, "play", value, "main play")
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


def _choices(setup: Setup, name: str) -> dict[str, str]:
    """Return the text of each value that this option can have here, which includes the one that it has."""
    choices = dict(IN_FORMS[name].choices)
    if name == "overplanning":
        if not setup.hospital.has_current_plan:
            del choices[CURRENT]
        if setup.plan:
            choices[GIVEN_PLAN] = "Your own plan"
    chosen = getattr(setup.strategy, name)
    text = chosen if isinstance(chosen, str) else getattr(chosen, "__name__", "Your own")  # a rule from Python
    if chosen == setup.hospital.strategy.get(name):
        text = f"As in the hospital file ({chosen})"
    choices.setdefault(str(chosen), text)
    return choices


def strategy_fields(setup: Setup) -> list[Markup]:
    chosen = setup.strategy.keywords()
    return [
        field(option.label, select(name, option.label, _choices(setup, name), str(chosen[name])))
        for name, option in IN_FORMS.items()
    ]


def strategy_words(setup: Setup, against: Setup | None = None) -> str:
    """Name the choices in which two set-ups differ, or the two main ones if there is no difference."""
    ours, theirs = setup.strategy.keywords(), (against or setup).strategy.keywords()
    differing = [name for name in IN_FORMS if ours[name] != theirs[name]]
    words = []
    for name in differing or list(IN_FORMS)[:2]:
        choice = _choices(setup, name)[str(ours[name])]
        words.append(f"{IN_FORMS[name].label}: {choice.lower()}")
    return " · ".join(words)


def settings_page(setup: Setup) -> Markup:
    apply = [
        submit("Apply and restart", class_="main"),
        tag("span", "New beds, demand or spare slots need a new plan, which takes about ten seconds.", class_="soft"),
    ]
    settings = form(
        "settings",
        card("Strategy", "", strategy_fields(setup)),
        card("What if", "other days' beds move by as much", _what_if_fields(setup)),
        card("Levers", "leave empty for no change", lever_fields(setup.levers)),
        tag("div", apply, class_="apply"),
    )
    picker = tag("input", type="file", accept=".toml,.xlsx", data_file="hospital", aria_label="Hospital file")
    return tag(
        "div", settings, card("Open another hospital", "a .toml or .xlsx file", picker), class_="settings scroll"
    )


def _what_if_fields(setup: Setup) -> list[Markup]:
    def asked(name: str, label: str, value: int) -> Markup:
        return field(label, number(name, label, value))

    fields = [
        asked(f"beds{at}", f"{ward.name} beds on the fullest day", setup.beds.get(ward.name, max(ward.beds)))
        for at, ward in enumerate(setup.hospital.wards)
    ]
    fields.append(asked("demand", "Demand, % of usual", round(100 * setup.demand)))
    fields.append(asked("stays", "Stays, % of usual", round(100 * setup.stays)))
    fields.append(asked("seed", "Seed (picks the patients)", setup.seed))
    if not setup.census:
        fields.append(asked("warmup", "Cycles of warm-up", setup.warmup))
    return fields


def lever_fields(typed: Mapping[str, str]) -> list[Markup]:
    """Return a box for each lever, which shows the forms that it takes until something is typed."""
    fields = []
    for name, lever in LEVERS.items():
        label = "Stays of a ward or team" if name == "stays" else lever.label
        hints = {"placeholder": lever.also.replace('"', ""), "title": lever.explained, "aria_label": label}
        fields.append(field(label, tag("input", name=f"lever_{name}", value=typed.get(name), class_="long", **hints)))
    return fields
