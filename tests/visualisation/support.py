"""Driving a dashboard without a browser, and reading what it shows."""

import base64
import re
from datetime import date, timedelta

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
