"""Settings shows exactly what is being run."""

import pytest

from abm.strategy import WhatIf
from tests.support import clinic
from tests.visualisation.support import fields, words
from visualisation.dashboard.forms import settings_page
from visualisation.dashboard.setup import Setup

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
