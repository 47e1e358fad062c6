"""Settings shows exactly what is being run."""

import pytest
import solara
from mesa.visualization.solara_viz import split_model_params

from abm import Patient
from abm.strategy import WhatIf
from tests.abm.agents.test_own_agents import Own
from tests.support import clinic, wait_until
from tests.visualisation.support import fields, words
from visualisation.dashboard.forms import settings_page
from visualisation.dashboard.page import Screen, model_params
from visualisation.dashboard.screen import panes
from visualisation.dashboard.setup import Setup
from visualisation.dashboard.state import DashboardState

GIVEN = {"capacity": ["IC=+1, theatre=+2"], "demand": "+10%", "stays": ["-10%", "IC=-50%"], "day_case": ["Short=50%"]}


def applied(setup, **typed):
    return setup.with_form(fields(settings_page(setup)) | typed)


def test_what_ifs_that_were_given_are_each_shown_once():
    shown = fields(settings_page(Setup.of(clinic(), None, 0, 1, **GIVEN)))
    assert [shown[name] for name in ("beds0", "beds1", "demand", "stays")] == ["4", "6", "110", "90"]
    levers = {name: text for name, text in shown.items() if name.startswith("lever_") and text}
    assert levers == {"lever_capacity": "theatre=+2", "lever_stays": "IC=-50%", "lever_day_case": "Short=50%"}


@pytest.mark.parametrize("given", [GIVEN, {"capacity": {"IC": 5}, "demand": 1.055, "stays": {"MC": 0.5}}])
def test_applying_twice_applies_them_once(given):
    setup = applied(applied(Setup.of(clinic(), None, 0, 1, **given), seed="3"))
    assert setup.seed == 3 and setup.edited_hospital() == WhatIf(**given).applied_to(clinic())


def test_the_form_gives_the_hospital_that_the_flags_give():
    typed = {"beds0": "4", "lever_capacity": "theatre=+2", "demand": "110", "stays": "90"}
    setup = applied(Setup.of(clinic(), None, 0, 1), lever_stays="IC=-50%", lever_day_case="Short=50%", **typed)
    assert setup.edited_hospital() == WhatIf(**GIVEN).applied_to(clinic())


def test_a_what_if_that_was_given_can_be_taken_back():
    usual = fields(settings_page(Setup.of(clinic(), None, 0, 1)))
    assert Setup.of(clinic(), None, 0, 1, **GIVEN).with_form(usual).edited_hospital() == clinic()


def test_a_lever_on_stays_leaves_the_field_stays():
    setup = applied(Setup.of(clinic(), None, 0, 1), stays="80", lever_stays="MC=-50%; IC=+10%")
    shown = fields(settings_page(setup))
    assert (shown["stays"], shown["lever_stays"]) == ("80", "MC=-50%; IC=+10%")
    assert setup.what_ifs == {"stays": ["0.8", "MC=-50%", "IC=+10%"]}


def test_the_hospitals_own_strategy_stays_in_the_menu():
    own = {"flexibility": "careful:14", "elective_overrun": "1.05"}
    setup = applied(Setup.of(clinic(strategy=own), None, 0, 1), flexibility="large", elective_overrun="none")
    page = words(settings_page(setup))
    assert "after 14 days (this hospital's own)" in page and "Up to 1.05 × capacity (this hospital's own)" in page
    assert applied(setup, **own).strategy == Setup.of(clinic(strategy=own), None, 0, 1).strategy


def test_a_users_model_has_its_keywords_its_figures_its_words_and_its_charts():
    state = DashboardState(Setup.of(clinic(), None, 0, 0, model=Own, pace=2))
    wait_until(lambda: state.main)
    assert fields(settings_page(state.setup))["own_pace"] == "2"
    state.handle(fields(settings_page(state.setup)) | {"act": "settings", "own_pace": "5"})
    wait_until(lambda: state.main.model.pace == 5)
    state.main.go_to(4)
    shown = words("".join(panes(state).values()))
    assert "Shifts done -20" in shown and "Porter: Lift &lt;b&gt; is broken." in shown.replace("<b>", "&lt;b&gt;")
    days = []
    screen = Screen(state, full=False, components=[lambda model: days.append(model.day) or solara.Text("mine")])
    solara.render(screen, handle_error=False)[1].close()
    assert days[-1] == 2


def test_reset_in_solara_viz_makes_the_same_model_again():
    model = Own(clinic(), pace=3, flexibility="large", capacity={"IC": 5}, patient_class=Frail, cycles=2)
    asked, fixed = split_model_params(model_params(model))
    again = Own(**fixed, **{name: widget["value"] for name, widget in asked.items()})
    assert (again.pace, again.patient_class, again.hospital, again.seed) == (3, Frail, model.hospital, model.seed)
    assert again.strategy == model.strategy and "flexibility" in asked


class Frail(Patient):
    pass
