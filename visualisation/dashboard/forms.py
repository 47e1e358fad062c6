"""The buttons and forms with which a user steers the model."""

from collections.abc import Mapping

from markupsafe import Markup

from abm.strategy import LEVERS, WHAT_IFS
from abm.studies.grid import spelled
from planning import Hospital
from planning.hospital.fields import CURRENT
from visualisation.dashboard.controls import button, card, field, form, number, select, submit
from visualisation.dashboard.setup import GIVEN_PLAN, IN_FORMS, Setup
from visualisation.dashboard.what_if_boxes import Box, boxes_for
from visualisation.text.markup import in_words, tag

_OWN = " (this hospital's own)"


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
    own = setup.hospital.strategy.get(name)
    if own is not None:
        choices[str(own)] = _choice_in_words(name, own) + _OWN
    chosen = getattr(setup.strategy, name)
    choices.setdefault(str(chosen), _choice_in_words(name, chosen))
    return choices


def _choice_in_words(name: str, value: object) -> str:
    if not isinstance(value, str | float | int | list | tuple):  # a rule from Python
        return "Your own rule"
    choices = IN_FORMS[name].choices
    named, _, days = str(value).partition(":")
    if named in choices:
        return f"{choices[named]}, after {days} days" if days else choices[named]
    return f"Up to {str(value).strip('[]()').replace('inf', 'any')} × capacity"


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
        choice = _choices(setup, name)[str(ours[name])].removesuffix(_OWN)
        words.append(f"{IN_FORMS[name].label}: {choice.lower()}")
    return " · ".join(words)


def settings_page(setup: Setup) -> Markup:
    apply = [
        submit("Apply and restart", class_="main"),
        tag("span", "New beds, demand or spare slots need a new plan, which takes about ten seconds.", class_="soft"),
    ]
    boxes = boxes_for(setup.hospital, setup.what_ifs)
    numbers = [_number_field(box.name, box.label, box.text) for box in boxes if type(box) is not Box]
    texts = [_text_field(box.what_if, box.label, box.text) for box in boxes if type(box) is Box]
    settings = form(
        "settings",
        card("Strategy", "", strategy_fields(setup), _beyond_the_form(setup)),
        card("What if", "other days' beds move by as much", numbers, _run_fields(setup)),
        card("Levers", "put ; between values, which count on top of each other", texts),
        card("Your model", setup.model.__name__, own) if (own := _own_fields(setup)) else None,
        tag("div", apply, class_="apply"),
    )
    picker = tag("input", type="file", accept=".toml,.xlsx", data_file="hospital", aria_label="Hospital file")
    return tag(
        "div", settings, card("Open another hospital", "a .toml or .xlsx file", picker), class_="settings scroll"
    )


def _beyond_the_form(setup: Setup) -> list[Markup]:
    """Name what is part of the run and cannot be changed here."""
    notes = []
    if setup.strategy.weights is not None:
        notes.append(f"The indices have other weights than the hospital's: {spelled(setup.strategy.weights)}.")
    if census := setup.census:
        notes.append(f"The run starts from the patients of {census.date.day} {census.date:%B %Y}.")
    if own := [value.__name__ for value in setup.more.values() if isinstance(value, type)]:
        notes.append(f"The run has your own agents: {in_words(own)}.")
    return [tag("p", note, class_="soft") for note in notes]


def _own_fields(setup: Setup) -> list[Markup]:
    fields = []
    for name, value in setup.own_settings().items():
        label = name.replace("_", " ").capitalize()
        if isinstance(value, bool):
            fields.append(field(label, select(f"own_{name}", label, {"True": "Yes", "False": "No"}, str(value))))
        else:
            fields.append(field(label, tag("input", name=f"own_{name}", value=str(value), aria_label=label)))
    return fields


def _run_fields(setup: Setup) -> list[Markup]:
    seed = _number_field("seed", "Seed (picks the patients)", setup.seed)
    return [seed] if setup.census else [seed, _number_field("warmup", "Cycles of warm-up", setup.warmup)]


def _number_field(name: str, label: str, value: object) -> Markup:
    return field(label, number(name, label, value))


def _text_field(what_if: str, label: str, text: str | None) -> Markup:
    """Return a box that shows the forms that a what-if takes until something is typed."""
    option = WHAT_IFS[what_if]
    hints = {"placeholder": option.also.replace('"', ""), "title": option.explained, "aria_label": label}
    return field(label, tag("input", name=f"lever_{what_if}", value=text or None, class_="long", **hints))


def lever_fields(typed: Mapping[str, str]) -> list[Markup]:
    labels = {name: lever.label for name, lever in LEVERS.items()} | {"stays": "Stays of a ward or team"}
    return [_text_field(name, label, typed.get(name)) for name, label in labels.items()]
