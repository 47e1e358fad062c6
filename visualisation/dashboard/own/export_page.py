"""The first step: the files, a menu for each column, and the questions that they leave open."""

import re
from itertools import filterfalse
from typing import Any

from markupsafe import Markup

from planning.basics.errors import Question
from planning.tables.columns import OPEN
from visualisation.dashboard.controls import button, card, field, form, select, submit
from visualisation.dashboard.own.exports import KINDS, Exports, File, kind_of_field
from visualisation.dashboard.own.meanings import menu_of
from visualisation.dashboard.own.workspace import Workspace
from visualisation.text.markup import tag

_ABOUT = {
    "cases": "A row for each operation or admission, ideally of a year or more.",
    "transfers": "Optional. A row for each spell in a ward.",
    "waiting": "Optional. A row for each patient who waits.",
    "removals": "Optional. A row for each patient who left the list without an operation.",
}
_MEANINGS_OF_FLAGS = {
    "--dates": ("Order of dates", ("day-first", "month-first")),
    "--decimal": ("Decimal mark", ("point", "comma")),
    "--identical": ("Rows that repeat one", ("keep", "drop")),
}
_FOR_THE_COMMAND_LINE = re.compile("--|guessed to false")
_MOST_MENUS = 200


def without_flags(text: str) -> str:
    """Return a message without its advice for the command line."""
    sentences = re.split(r"(?<=[.?]) (?=[A-Z])", text)
    return " ".join(filterfalse(_FOR_THE_COMMAND_LINE.search, sentences)) or text


def export_page(own: Workspace) -> list[Any]:
    about = (
        "Drop your exports here, as CSV files or workbooks. They stay in memory, on the machine that runs this page."
    )
    go = button("Build the hospital", "fit", class_="main", disabled=None if "cases" in own.exports.files else "")
    return [
        tag("p", about, class_="soft"),
        _question(own.question, own.exports) if own.question else None,
        tag("div", [_file(own.exports, kind) for kind in KINDS], class_="files"),
        tag("div", _options(own.exports.options), go, class_="card ask"),
    ]


def _options(given: dict[str, Any]) -> list[Markup]:
    def typed(name: str, label: str, hint: str) -> Markup:
        box = tag("input", name=name, value=given.get(name), placeholder=hint, data_change="option", aria_label=label)
        return field(label, box)

    def chosen(name: str) -> Markup:
        label, values = _MEANINGS_OF_FLAGS[f"--{name}"]
        menu = {"": "From the file"} | {value: value for value in values}
        return field(label, select(name, label, menu, given.get(name), data_change="option"))

    return [
        typed("name", "Hospital's name", "My hospital"),
        typed("country", "Public holidays of", "NO, GB-ENG…"),
        typed("time_zone", "Zone, for times in UTC", "Europe/London"),
        chosen("dates"),
        chosen("decimal"),
        typed("session_hours", "Hours in a session", "estimated"),
        typed("operation_hours", "Hours of an operation", "from the file"),
        typed("sheet", "Sheet", "the likeliest"),
        typed("encoding", "Code page", "such as cp1252"),
    ]


def _file(exports: Exports, kind: str) -> Markup:
    title, file = KINDS[kind].title, exports.files.get(kind)
    if file is None:
        endings = ".csv,.txt,.tsv,.xlsx,.xlsm,.xls,.ods"
        picker = tag("input", type="file", accept=endings, data_file=kind, aria_label=title)
        invitation = [tag("b", "Drop a file, or click to choose"), tag("span", _ABOUT[kind], class_="soft")]
        return tag("div", card(title, "", tag("label", invitation, picker, class_="zone")), data_drop=kind)
    menus = [_menu(file, kind, header) for header in list(file.taken_for)[:_MOST_MENUS]]
    said = f"follows {file.layout}, and is taken for" if file.layout else "is taken for"
    name = tag("p", tag("b", file.upload.name), tag("span", said, class_="soft"))
    return tag("div", card(title, button("Remove", "remove", kind), name, menus), data_drop=kind)


def _menu(file: File, kind: str, header: str) -> Markup:
    """Return a column's header and a few of its values, beside the menu of what it is taken for."""
    taken, label = file.taken_for[header], f"{KINDS[kind].title}: {header}"
    menu = select(f"{kind}:{header}", label, menu_of(kind, taken), taken, data_change="column")
    examples = tag("small", " · ".join(file.examples.get(header, [])), class_="soft examples")
    return tag("label", tag("span", header, examples), menu)


def _question(question: Question, exports: Exports) -> Markup:
    texts = [tag("p", without_flags(problem)) for problem in question.problems[:8]]
    answers = [_answer(f"answer{at}", flag, likely, exports) for at, (flag, likely) in enumerate(question.answers)]
    reply = form("answer", answers, submit("Answer and go on", class_="main"), class_="ask") if answers else None
    return tag("div", tag("h2", "The files leave this open"), texts, reply, class_="caution", role="alert")


def _answer(name: str, flag: str, likely: str, exports: Exports) -> Markup:
    """Return the control for one answer. It is filled in only with what the files support."""
    subject, _, value = likely.rpartition("=")
    is_open = value == OPEN
    if flag == "--column":
        kind, meaning = kind_of_field(subject), subject.rpartition(".")[2]
        headers = exports.files[kind].taken_for if kind in exports.files else {}
        label = menu_of(kind, meaning)[meaning]
        return field(label, select(name, label, {"": "No column"} | {header: header for header in headers}, value))
    menus = _MEANINGS_OF_FLAGS | {"--urgency": (f'"{subject}" means', ("elective", "emergency"))}
    if flag in menus:
        label, values = menus[flag]
        unchosen = {"": "Choose"} if is_open else {}
        return field(label, select(name, label, unchosen | {own: own for own in values}, value, required=""))
    label = f'Days until "{subject}" is due' if subject else flag.removeprefix("--").replace("-", " ").capitalize()
    return field(label, tag("input", name=name, value="" if is_open else value, autocomplete="off", aria_label=label))
