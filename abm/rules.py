"""From a rule's name, class or instance to the rule."""

import copy
from collections.abc import Mapping
from typing import Any, TypeVar

from abm.admission import AdmissionRule
from abm.booking import BookingRule, IntermediateFlexibility, LargeFlexibility
from abm.careful import CarefulFlexibility
from abm.combination import BestCombination
from planning.errors import InputError, choose

Rule = TypeVar("Rule")

FLEXIBILITY: dict[str, type[BookingRule]] = {
    "none": BookingRule,
    "intermediate": IntermediateFlexibility,
    "large": LargeFlexibility,
    "careful": CarefulFlexibility,
}
ADMISSION: dict[str, type[AdmissionRule]] = {"in_turn": AdmissionRule, "best_combination": BestCombination}


def read_rule(what: str, setting: Any, base: type[Rule], named: Mapping[str, type[Rule]]) -> Rule:
    if isinstance(setting, str):
        name, _, days = setting.partition(":")
        kind: Any = named[choose(what, name.replace("-", "_"), named)]
        if days and not (kind is CarefulFlexibility and days.strip().isdecimal()):
            raise InputError(f'{what} "{setting}": only careful takes a number, of days, as in "careful:21".')
        setting = kind(int(days)) if days else kind
    rule = setting() if isinstance(setting, type) else copy.deepcopy(setting)  # so that runs share no state
    if not isinstance(rule, base):
        raise InputError(f"{what} must be a name or a kind of abm.{base.__name__}; got {setting!r}.")
    return rule
