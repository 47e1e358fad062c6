import inspect
import pydoc

import pytest

import theatreflow as tf
from abm.strategy import OPTIONS
from abm.studies.grid import SETTINGS
from planning.records.choices import Choices

OF_LOGS = [*Choices.model_fields, "choices"]


@pytest.mark.parametrize(
    ("study", "passed_on"),
    [("forecast", [*OPTIONS, *OF_LOGS]), ("backtest", OF_LOGS), ("advise", OPTIONS), ("sweep", SETTINGS)],
)
def test_a_study_shows_exactly_the_keywords_that_it_takes(study, passed_on):
    function = getattr(tf, study)
    code = function.__code__
    own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    shown = {name for name, given in inspect.signature(function).parameters.items() if given.kind != given.VAR_KEYWORD}
    assert shown == {*own, *passed_on}, "bring abm/studies/keywords.py up to date"
    in_help = pydoc.render_doc(function)
    assert all(f"{name}: " in in_help for name in passed_on)
