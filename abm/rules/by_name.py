"""From a rule's name, class or instance to the rule."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any, TypeVar

from abm.rules.admission import AdmissionRule, BestCombination
from abm.rules.booking import BookingRule, IntermediateFlexibility, LargeFlexibility, UsualBooking
from abm.rules.careful_booking import CarefulFlexibility
from abm.rules.due_first import DueFirst
from planning.basics.errors import InputError, InputWarning
from planning.basics.names import choose
from planning.hospital.description import Hospital

Rule = TypeVar("Rule")

FLEXIBILITY: dict[str, type[BookingRule]] = {
    "none": BookingRule,
    "intermediate": IntermediateFlexibility,
    "large": LargeFlexibility,
    "careful": CarefulFlexibility,
    "due": DueFirst,
}
ADMISSION: dict[str, type[AdmissionRule]] = {"in_turn": AdmissionRule, "best_combination": BestCombination}


def read_rules(hospital: Hospital, flexibility: Any, admission: Any) -> tuple[BookingRule, AdmissionRule]:
    booking = _read_rule("flexibility", flexibility, BookingRule, FLEXIBILITY)
    usual = _read_rule("flexibility", hospital.strategy.get("flexibility", "none"), BookingRule, FLEXIBILITY)
    if isinstance(booking, UsualBooking):
        booking.usual = usual
    elif type(usual) is not BookingRule and _builds_on_the_papers(type(booking)):
        warnings.warn(
            f"{type(booking).__name__} builds on the paper's booking rule, and so replaces the one that "
            f"{hospital.name} has, which is {type(usual).__name__}. To change a part of that, subclass UsualBooking.",
            InputWarning,
            stacklevel=3,
        )
    return booking, _read_rule("admission", admission, AdmissionRule, ADMISSION)


def _builds_on_the_papers(kind: type[BookingRule]) -> bool:
    """Return whether a user's rule leaves the choice of patients to BookingRule itself."""
    built_in = [base for base in kind.__mro__ if base in FLEXIBILITY.values()]
    return kind is not BookingRule and built_in == [BookingRule] and kind.book is BookingRule.book


def _read_rule(what: str, setting: Any, base: type[Rule], named: Mapping[str, type[Rule]]) -> Rule:
    """Return the rule that a name, a class or an instance stands for. It is a new one, so that runs share no state."""
    if isinstance(setting, str):
        setting = _named_rule(what, setting, named)
    rule = setting() if isinstance(setting, type) else copy.deepcopy(setting)
    if not isinstance(rule, base):
        raise InputError(f"{what} must be a name or a kind of abm.{base.__name__}; got {setting!r}.")
    return rule


def _named_rule(what: str, text: str, named: Mapping[str, type]) -> object:
    name, _, days = text.partition(":")
    kind = named[choose(what, name.replace("-", "_"), named)]
    if not days:
        return kind()
    if kind is not CarefulFlexibility or not days.strip().isdecimal():
        raise InputError(f'{what} "{text}": only careful takes a number, of days, as in "careful:21".')
    return CarefulFlexibility(int(days))
