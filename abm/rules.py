"""From a rule's name, class or instance to the rule."""

from collections.abc import Mapping
from typing import Any, TypeVar

from abm.admission import AdmissionRule
from abm.booking import BookingRule, IntermediateFlexibility, LargeFlexibility
from planning.errors import InputError, choose

Rule = TypeVar("Rule")

FLEXIBILITY: dict[str, type[BookingRule]] = {
    "none": BookingRule,
    "intermediate": IntermediateFlexibility,
    "large": LargeFlexibility,
}
ADMISSION: dict[str, type[AdmissionRule]] = {"in_turn": AdmissionRule}


def read_rule(what: str, setting: Any, base: type[Rule], named: Mapping[str, type[Rule]]) -> Rule:
    if isinstance(setting, str):
        return named[choose(what, setting, named)]()
    rule = setting() if isinstance(setting, type) else setting
    if not isinstance(rule, base):
        raise InputError(f"{what} must be a name or a kind of abm.{base.__name__}; got {setting!r}.")
    return rule
