"""The page and the sections that all reports share."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

from markupsafe import Markup

from abm.measuring.results import Results
from abm.strategy import STRATEGY, Strategy
from abm.studies.grid import spelled
from planning import Hospital
from planning.basics.figures import in_digits
from planning.hospital.fields import WEEKDAYS
from planning.hospital.review import guesses
from planning.hospital.weights import Weights
from visualisation.charts.summaries import weekday_chart
from visualisation.text.assumptions import assumptions_of
from visualisation.text.markup import figure, html_table, plural, stylesheet, tag
from visualisation.text.tables import UNSETTLED, Rows

UNSETTLED_NOTE = (
    f"{UNSETTLED} A waiting list does not settle: it keeps growing, or wanders for decades. The wait then depends "
    "on how long the simulation ran, and its interval understates the doubt."
)
_TERMS = {
    "overplanning": "spare slots in the plan: about 5% more (intermediate) or 10% (large)",
    "flexibility": "an unused slot goes to a category planned that day (intermediate) or to any (large)",
    "elective_overrun": "electives may pass today's capacity by 6% (small)",
    "emergency_overrun": "emergencies may pass capacity by 6% (small), or the wards' without limit (large)",
}


def page(title: str, subtitle: str, *sections: Any, class_: str = "") -> str:
    """Return a whole HTML page, which needs no other file and may load none."""
    credit = (
        f"Made with theatreflow {version('theatreflow')}, which implements the model of Adan, Bekkers, Dellaert, "
        "Jeunet and Vissers. These are simulated figures: they are as good as the inputs and assumptions."
    )
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
    )
    head += tag("title", title) + tag("style", stylesheet("base"), stylesheet("report"))
    body = tag("body", tag("h1", title), note(subtitle), sections, note(credit), class_=f"tf tf-light {class_}".strip())
    return "<!doctype html>\n" + str(tag("html", tag("head", head), body, lang="en"))


def section(title: str, *content: Any) -> Markup:
    return tag("section", tag("h2", title), content)


def note(text: Any) -> Markup:
    return tag("p", text, class_="soft")


def finding(sentences: Iterable[Any]) -> Markup:
    return tag("div", [tag("p", sentence) for sentence in sentences], class_="finding")


def cautions(texts: Iterable[str]) -> list[Markup]:
    return [tag("p", text, class_="caution") for text in texts]


def table(header: Iterable[Any], rows: Iterable[Iterable[Any]], class_: str = "") -> Markup:
    return tag("div", html_table(header, rows, class_), class_="wide")


def glossary(factors: Iterable[str]) -> Markup | None:
    """Explain those of the varied options that are the paper's."""
    terms = []
    for name in factors:
        if name in _TERMS:
            terms.append([tag("b", name.replace("_", " ").capitalize()), f": {_TERMS[name]}. "])
    return note(tag("small", terms, "An option that is not named is off.")) if terms else None


def run_length(hospital: Hospital, settings: Mapping[str, Any], replications: int) -> str:
    cycles = f"{plural(settings['cycles'], 'cycle')} of {hospital.cycle_days} days"
    start = settings["census"].date if "census" in settings else settings.get("start")
    begins = f"from the lists of {start}" if start else f"after {settings['warmup']} of warm-up"
    return f"{plural(replications, 'run')} of {cycles}, {begins}; seed {settings['seed']}"


def weekday_charts(results: Results) -> Markup:
    rows = results.weekday_table()
    charts = [
        weekday_chart(resource.label, rows[rows.resource == resource.name]) for resource in results.hospital.resources
    ]
    return tag("div", charts, class_="pair")


def inputs(hospital: Hospital, settings: Mapping[str, Any], varied: Iterable[str] = ()) -> Markup:
    """Return the section on the hospital, the assumptions, and the settings that are not `varied`."""
    left_out = {*varied, "hospital", "plan", "census"}
    everything = {**Strategy.of(hospital, {}).keywords(), **settings}
    given = {name: value for name, value in everything.items() if value is not None}
    fixed = {name: value for name, value in given.items() if name not in left_out}

    weights = Weights.read(fixed["weights"]) if fixed.get("weights") else hospital.weights
    assumptions = [*assumptions_of(hospital), *_choices_in_words(fixed), _indices_in_words(weights), *guesses(hospital)]
    spelled_out = ", ".join(f"{name.replace('_', ' ')} {spelled(value)}" for name, value in fixed.items())
    return section(
        "Inputs and assumptions",
        note(hospital.note) if hospital.note else None,
        table(*_demand_rows(hospital)),
        table(*_capacity_rows(hospital)),
        tag("ul", [tag("li", text) for text in assumptions]),
        note(f"Settings: {spelled_out}."),
    )


def _demand_rows(hospital: Hospital) -> Rows:
    rows = []
    for category in hospital.categories:
        stays = zip(category.pathway, category.stays.means, strict=True)
        wards = [f"{ward} {days:.1f}" for ward, days in stays if days >= 0.05]
        row = {
            "Category": category.name,
            "Electives per cycle": figure(category.electives_per_cycle, 1),
            "Emergencies per cycle": figure(sum(hospital.daily(category.emergencies_per_day)), 1),
            "Operation hours": in_digits(category.operation_hours, 2),
            "Days before": in_digits(sum(map(sum, category.before.values())), 1),
            "Mean stay (days)": ", then ".join(wards) or "no bed",
        }
        rows.append(row)
    return Rows(list(rows[0]), [list(row.values()) for row in rows])


def _capacity_rows(hospital: Hospital) -> Rows:
    """Return each resource's capacity by weekday. Where the weeks of the cycle differ, a cell lists their values."""
    rows = []
    for resource in hospital.resources:
        row = [resource.label]
        for weekday in range(7):
            in_each_week = map(in_digits, resource.capacity[weekday::7])
            row.append("/".join(dict.fromkeys(in_each_week)))
        rows.append(row)
    return Rows(["Capacity", *(day[:3] for day in WEEKDAYS)], rows)


def _choices_in_words(settings: Mapping[str, Any]) -> list[str]:
    sentences = []
    for name, option in STRATEGY.items():
        chosen = settings.get(name)
        if isinstance(chosen, str) and chosen in option.choices:
            sentences.append(f"{option.label}: {option.choices[chosen].lower()}.")
    return sentences


def _indices_in_words(weights: Weights) -> str:
    return (
        f"Patient dissatisfaction is {in_digits(weights.waiting_time)} points per day of waiting, "
        f"{in_digits(weights.weighted_late_cancellations)} per weighted per cent cancelled and "
        f"{in_digits(weights.diverted_emergencies)} per per cent diverted. "
        f"Hospital inefficiency is {in_digits(weights.capacity_excess)} × use beyond capacity + "
        f"{in_digits(weights.schedule_changes)} × schedule changes."
    )
