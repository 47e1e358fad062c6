"""Checks on what a model is given, and on what a user's subclass adds to it."""

import inspect
from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Real
from typing import Any, TypeVar

from abm.measuring.events import PatientRow
from abm.measuring.indicators import INDICATORS
from abm.strategy import OPTIONS
from planning.basics.errors import InputError
from planning.basics.names import hint

Agent = TypeVar("Agent")
# Mesa 3.5's batch_run would overwrite a named `seed` with None, and its SolaraViz passes a `scenario` on Reset.
_UNNAMED = ("seed", "scenario")
_OTHER_COLUMNS = (
    "seed",
    "replicate",
    "strategy",
    "finished",
    "day",
    "shift",
    "unsettled",
    "waiting",
    "error",
    "versions",
)


@cache
def _keywords(model_class: type) -> list[dict[str, Any]]:
    """Return the keywords with their defaults for each class from HospitalModel down to this one."""
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    found = []
    for base in reversed(model_class.__mro__):
        if hasattr(base, "own_indicators") and "__init__" in vars(base):
            _, *parameters = inspect.signature(vars(base)["__init__"]).parameters.values()
            found.append({one.name: one.default for one in parameters if one.kind in named})
    return found


def own_keywords(model_class: type) -> dict[str, Any]:
    """Return the keywords that a subclass of the model has added, with their defaults."""
    ours, *theirs = _keywords(model_class)
    added = {name: default for keywords in theirs for name, default in keywords.items()}
    return {name: default for name, default in added.items() if name not in (*ours, *_UNNAMED)}


def refuse_unknown(model_class: type, given: Mapping[str, Any]) -> None:
    for name in given.keys() - {*OPTIONS, *_UNNAMED}:
        known = {"seed", *(name for keywords in _keywords(model_class) for name in keywords)}
        raise TypeError(f'{model_class.__name__} has no setting "{name}". {hint(name, known)}')


def refuse_assignment(model: Any, name: str, value: Any) -> None:
    """A running model would ignore a new setting. A subclass may still note the ones that it was made with."""
    is_own_keyword = name not in vars(model) and any(name in keywords for keywords in _keywords(model.__class__)[1:])
    held = vars(model).get(name), model.given.get(name)
    if (is_own_keyword and not model.steps) or any(value is one or value == one for one in held if one is not None):
        return
    instead = "Call set_plan(plan)." if name == "plan" else "Make a new model with the settings that you want."
    raise AttributeError(f"{type(model).__name__}.{name} cannot be set once the model is made. {instead}")


def checked_class(what: str, given: type[Agent], base: type[Agent]) -> type[Agent]:
    if not (isinstance(given, type) and issubclass(given, base)):
        raise InputError(f"{what} must be abm.{base.__name__} or a subclass of it; got {given!r}.")
    return given


def recorded_by(patient_class: Any) -> Sequence[str]:
    names: Sequence[str] = patient_class.recorded
    if isinstance(names, str):
        raise InputError(f'{patient_class.__name__}.recorded must be a tuple of names, such as ("{names}",).')
    for name in set(names) & set(PatientRow._fields[:-1]):
        raise InputError(f'{patient_class.__name__}.recorded: patient_table() already has a column "{name}".')
    return names


def checked_figures(figures: Any) -> dict[str, float]:
    if not isinstance(figures, Mapping):
        raise InputError(f"own_indicators() must return a dict of names and numbers; got {figures!r}.")
    for name, value in figures.items():
        if not isinstance(name, str) or name in (*INDICATORS, *_OTHER_COLUMNS):
            raise InputError(f"own_indicators(): {name!r} cannot be a name, since the results already use it.")
        if not (isinstance(value, Real) or getattr(value, "shape", None) == ()):
            raise InputError(f'own_indicators(): "{name}" must be a number; got {value!r}.')
    return {name: float(value) for name, value in figures.items()}


def show_options(model_class: Any) -> None:
    """Put the options among the model's keywords, for help() and for editors."""
    signature = inspect.signature(model_class.__init__)
    *named, rest = signature.parameters.values()
    options = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in OPTIONS]
    model_class.__init__.__signature__ = signature.replace(parameters=[*named, *options, rest])
    model_class.__new__.__signature__ = model_class.__init__.__signature__
    lines = [f"{name}: {option.explained}" for name, option in OPTIONS.items()]
    model_class.__doc__ = inspect.cleandoc(model_class.__doc__ or "") + "".join(f"\n    {line}" for line in lines)
