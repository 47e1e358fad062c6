"""Driving a dashboard without a browser, and reading what it shows."""

import base64
import re
from datetime import date, timedelta
from html import unescape

from markupsafe import Markup

from tests.support import clinic
from visualisation.dashboard.setup import Setup
from visualisation.dashboard.state import DashboardState


def started(hospital=None):
    state = DashboardState(Setup.of(hospital or clinic(), None, 1, 1))
    state.jobs.wait()
    return state


def do(state, act, value=None, times=1, **fields):
    for _ in range(times):
        state.handle({"act": act, "value": value, **fields})


def upload(state, kind, text):
    do(state, "file", kind=kind, name=f"{kind}.csv", content=base64.b64encode(text.encode()).decode())


def small_log(weeks=8):
    """An operation on every weekday, with a night or two in one ward."""
    lines = ["Procedure,Operation date,Operation minutes,Admitted,Discharged"]
    for n in range(7 * weeks):
        day = date(2025, 1, 6) + timedelta(n)
        if day.weekday() < 5:
            lines.append(f"Hip,{day},{90 + n},{day},{day + timedelta(1 + n % 2)}")
    return "\n".join(lines)


def with_a_fit(state):
    do(state, "tab", "own")
    upload(state, "cases", small_log())
    do(state, "fit")
    state.jobs.wait()
    assert state.own.findings, state.errors
    return state


def words(html):
    """The text of some HTML, with a space wherever an element begins or ends."""
    return Markup(str(html).replace("<", " <")).striptags()


def table_rows(html):
    """Every row of every table, as the words in its cells."""
    rows = re.findall(r"<tr>(.*?)</tr>", str(html))
    return [[words(cell) for cell in re.findall(r"<t[dh]>(.*?)</t[dh]>", row)] for row in rows]


def fields(html):
    """What a browser would send of the forms in some HTML, if nothing were changed."""
    found = {}
    for attributes in re.findall(r"<input([^>]*)>", str(html)):
        named = dict(re.findall(r'([\w-]+)="([^"]*)"', attributes))
        if "name" in named:
            found[named["name"]] = unescape(named.get("value", ""))
    for name, options in re.findall(r'<select name="(\w+)"[^>]*>(.*?)</select>', str(html)):
        chosen = re.search(r'value="([^"]*)" selected', options) or re.search(r'value="([^"]*)"', options)
        found[name] = unescape(chosen[1])
    return found
