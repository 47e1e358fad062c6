"""The menus of the first step show the fit's own reading, and no patient's name or number."""

from tests.visualisation.support import do, started, upload, words
from visualisation.dashboard.screen import panes

HEADER = "Opnamenummer;Wie;Geboortedatum;Ingreep;Patiënt op OK;Patiënt van OK"


def page_with(zone=""):
    rows = [
        f"7700{n:02};Jansen {n};1950-01-02;Heup;2025-03-{1 + n:02}T08:00{zone};2025-03-{1 + n:02}T09:30{zone}"
        for n in range(28)
    ]
    state = started()
    do(state, "tab", "own")
    upload(state, "cases", "\n".join([HEADER, *rows]))
    return state


def test_menus_show_values_but_no_identifiers():
    state = page_with()
    taken_for = state.own.exports.files["cases"].taken_for
    assert list(taken_for.values()) == ["admission_id", "", "", "category", "room_start", "room_end"]
    shown = words(panes(state)["page"])
    assert "Heup" in shown and "2025-03-01T08:00" in shown
    assert not any(secret in shown for secret in ("7700", "Jansen", "1950"))


def test_an_answer_that_nothing_supports_is_left_empty():
    state = page_with(zone="Z")
    do(state, "fit")
    state.jobs.wait()
    assert 'name="answer0" value=""' in panes(state)["page"] and "UTC" in words(panes(state)["page"])
