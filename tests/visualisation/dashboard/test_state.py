import gc
import socket
import weakref

import ipyvue
import solara

from abm.agents.patient import Patient
from abm.watching.frame import take_frame
from tests.support import category, clinic, hospital, run_to, scripted
from tests.visualisation.support import do, started
from visualisation import Dashboard
from visualisation.dashboard.floor import floor_of
from visualisation.dashboard.screen import TABS, panes
from visualisation.dashboard.setup import Setup
from visualisation.dashboard.state import DashboardState
from visualisation.dashboard.story import shift_story


def test_a_cancellation_is_explained_in_a_sentence():
    model = scripted(hospital(category(stay=(2, 0)), ic=[10] * 5 + [5, 5]), {"A": [0, 0, 0, 0, 6]})
    patients = [model.add_elective("A") for _ in range(6)]
    text = shift_story(take_frame(run_to(model, 12))).striptags()
    assert f"Patient {patients[5].unique_id} cancelled: IC would need 6 beds on Saturday and has 5." in text


def test_closed_beds_and_patients_beyond_capacity_are_drawn_as_such():
    model = scripted(hospital(ic=4))
    for _ in range(3):
        model.add_emergency("A")
    run_to(model, 1, "night").close_beds("IC", 2)
    html = floor_of(take_frame(model)).wards()
    assert [html.count(kind) for kind in ("bed beyond", "bed closed", "mark emergency")] == [1, 1, 3]


def test_stepping_back_beyond_the_kept_frames_replays_the_interventions():
    state = started()
    do(state, "step", "day")
    do(state, "emergency", category="Long")
    do(state, "beds", "close", ward="MC", beds="2")
    do(state, "step", "week")
    before = panes(state)
    do(state, "step", "week", times=10)
    do(state, "step", "back", times=140)
    after = panes(state)
    assert all(before[name] == after[name] for name in ("clock", "headlines", "story", "charts"))
    assert state.main.settled().wards["MC"].capacity == 4


def test_an_intervention_in_the_past_starts_a_new_future():
    state = started()
    do(state, "step", "week")
    do(state, "beds", "close", ward="MC", beds="2")
    do(state, "step", "back", times=4)
    do(state, "beds", "open", ward="MC", beds="1")
    do(state, "step", "week")
    assert state.main.model.wards["MC"].capacity == 7


def test_reset_frees_the_old_model():
    state = started()
    old = weakref.ref(state.main.model)
    do(state, "reset")
    gc.collect()
    assert old() is None


def test_every_tab_draws_a_hospital_without_wards():
    state = started(hospital({"name": "Day case", "operation_hours": 1, "electives_per_cycle": 3}, wards=[]))
    do(state, "step", "week")
    for tab in TABS:
        do(state, "tab", tab)
        assert {"floor", "page"} & set(panes(state))


def test_the_dashboard_renders_as_a_jupyter_widget():
    _, context = solara.render(Dashboard(clinic(), flexibility="large"), handle_error=False)
    (screen,) = (widget for widget in context.find(ipyvue.VueTemplate).widgets if hasattr(widget, "state"))
    while screen.state["busy"]:
        screen.vue_action({"act": "poll"})
    screen.vue_action({"act": "step"})
    assert "Night" in screen.state["panes"]["clock"]
    context.close()


def test_solara_does_not_call_home_from_jupyter(monkeypatch, tmp_path):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    monkeypatch.setattr(solara.checks, "jupyter_checked_path", tmp_path / "never checked")
    assert not solara.checks.should_perform_jupyter_check()


def test_a_port_in_use_is_a_plain_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in cli("dashboard", "--port", taken.getsockname()[1], code=2).err


def test_the_story_tells_what_a_users_patients_do():
    class Unwell(Patient):
        def step(self):
            if self.model.shift == "day" and self.state == "recovering":
                self.extend_stay(1)
            elif self.model.day == 3 and self.state == "booked":
                self.leave_list()

    state = DashboardState(Setup.of(clinic(), None, 1, 0, patient_class=Unwell))
    state.jobs.wait()
    do(state, "step", times=5)
    assert "left the list" in panes(state)["story"]
    do(state, "step")
    assert "had their stay in" in panes(state)["story"]


class Faulty(Patient):
    def step(self):
        if self.model.day == 2:
            raise KeyError("no such thing")
        super().step()


def test_a_failed_action_shows_on_the_page_and_ends_play():
    state = DashboardState(Setup.of(clinic(), None, 1, 0, patient_class=Faulty))
    state.jobs.wait()
    do(state, "play", "on")
    do(state, "tick", times=3)
    assert "KeyError" in panes(state)["messages"] and not state.playing


def test_a_failed_job_shows_on_the_page():
    state = started()
    state.jobs.start(lambda progress: 1 / 0, print)
    state.jobs.wait()
    assert "ZeroDivisionError" in panes(state)["messages"] and not state.jobs.running


def test_a_tab_that_cannot_be_drawn_says_so_and_leaves_the_others(monkeypatch):
    state = started()
    monkeypatch.setattr("visualisation.dashboard.tabs.plan_page", lambda playback: [][0])
    do(state, "tab", "plan")
    assert "IndexError" in panes(state)["messages"] and "Hospital" in panes(state)["tabs"]


def test_a_failed_download_shows_on_the_page():
    state = started()
    assert state.download("report.html") is None
    assert "First build the hospital" in panes(state)["messages"]
