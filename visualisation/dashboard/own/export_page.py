"""The first step: the files, a menu for each column, and the questions that they leave open."""

import re
from typing import Any

from markupsafe import Markup

from planning.basics.errors import Question
from visualisation.dashboard.controls import button, card, field, form, number, select, submit
from visualisation.dashboard.own.exports import KINDS, Exports
from visualisation.dashboard.own.meanings import menu_of
from visualisation.dashboard.own.workspace import Workspace
from visualisation.text.markup import tag

_ABOUT = {
    "cases": "A row for each operation or admission, ideally of a year or more.",
    "transfers": "Optional. A row for each spell in a ward.",
    "waiting": "Optional. A row for each patient who waits.",
}


def without_flags(text: str) -> str:
    """A message without its advice for the command line."""
    return (
        " ".join(
            sentence
            for sentence in re.split(r"(?<=[.?]) (?=[A-Z])", text)
            if not re.search("--|guessed to false", sentence)
        )
        or text
    )


def export_page(own: Workspace) -> list[Any]:
    options = own.exports.options

    def typed(name: str, label: str, hint: str = "") -> Markup:
        return field(
            label,
            tag("input", name=name, value=options.get(name), placeholder=hint, data_change="option", aria_label=label),
        )

    def chosen(name: str, label: str, *values: str) -> Markup:
        return field(
            label,
            select(
                name,
                label,
                {"": "From the file", **{v: v for v in values}},
                options.get(name),
                data_change="option",
            ),
        )

    rare = [
        chosen("dates", "Order of dates", "day-first", "month-first"),
        chosen("decimal", "Decimal mark", "point", "comma"),
        typed("session_hours", "Hours in a session", "estimated"),
        typed("operation_hours", "Hours of an operation", "from the file"),
        typed("sheet", "Sheet", "the likeliest"), typed("encoding", "Code page", "such as cp1252"),
    ]  # fmt: skip
    usual = [
        typed("name", "Hospital's name", "My hospital"),
        typed("country", "Public holidays of", "NO, GB-ENG…"),
    ]
    go = button("Build the hospital", "fit", class_="main", disabled=None if "cases" in own.exports.files else "")
    return [
        tag(
            "p",
            "Drop your exports here, as CSV files or workbooks. They stay in memory, on the machine that runs this "
            "page.",
            class_="soft",
        ),
        _question(own.question, own.exports) if own.question else None,
        tag("div", [_file(own.exports, kind) for kind in KINDS], class_="files"),
        tag("div", usual, rare, go, class_="card ask"),
    ]


def _file(exports: Exports, kind: str) -> Markup:
    title, file = KINDS[kind][0], exports.files.get(kind)
    picker = tag("input", type="file", accept=".csv,.txt,.tsv,.xlsx,.xlsm,.xls,.ods", data_file=kind, aria_label=title)
    if file is None:
        zone = tag(
            "label",
            tag("b", "Drop a file, or click to choose"),
            tag("span", _ABOUT[kind], class_="soft"),
            picker,
            class_="zone",
        )
        return tag("div", card(title, "", zone), data_drop=kind)
    menus = [
        field(
            header, select(f"{kind}:{header}", f"{title}: {header}", menu_of(kind, taken), taken, data_change="column")
        )
        for header, taken in list(file.taken_for.items())[:200]
    ]
    name = tag("p", tag("b", file.upload.name), tag("span", "is taken for", class_="soft"))
    return tag("div", card(title, button("Remove", "remove", kind), name, menus), data_drop=kind)


def _question(question: Question, exports: Exports) -> Markup:
    answers = []
    for at, (flag, likely) in enumerate(question.answers):
        subject, _, value = likely.rpartition("=")
        kind = next((kind for kind, (*_, prefix) in KINDS.items() if prefix and subject.startswith(prefix)), "cases")
        menus = {
            "--urgency": (f'"{subject}" means', ["elective", "emergency"]),
            "--column": (
                menu_of(kind, name := subject.rpartition(".")[2])[name],
                ["", *exports.files[kind].taken_for] if kind in exports.files else [],
            ),
            "--dates": ("Order of dates", ["day-first", "month-first"]),
            "--decimal": ("Decimal mark", ["point", "comma"]),
        }
        label, values = menus.get(
            flag, (f'Days until "{subject}" is due' if subject else flag[2:].replace("-", " ").capitalize(), [])
        )
        options = {option: option or "No column" for option in values}
        answers.append(
            field(
                label, select(f"answer{at}", label, options, value) if values else number(f"answer{at}", label, value)
            )
        )
    texts = [tag("p", without_flags(problem)) for problem in question.problems[:8]]
    reply = form("answer", answers, submit("Answer and go on", class_="main"), class_="ask") if answers else None
    return tag("div", tag("h2", "The files leave this open"), texts, reply, class_="caution", role="alert")
