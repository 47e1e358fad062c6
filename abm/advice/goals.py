"""Goals in plain words."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from abm.results import Results
from planning import InputError

_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_DAYS = {"day": 1, "week": 7, "month": 30}


class Goal(NamedTuple):
    indicator: str  # or "within": the per cent operated within `days`
    limit: float
    days: float = 0

    def reached(self, results: Results) -> float:
        if self.indicator == "within":
            return 100 * results.share_operated_within(self.days)
        return results.indicators[self.indicator].mean

    def shortfall(self, results: Results) -> float:
        """How far off it is, as a share of what the goal allows; 0 or less when it is met."""
        value = self.reached(results)
        bad, allowed = (100 - value, 100 - self.limit) if self.indicator == "within" else (value, self.limit)
        return math.inf if math.isnan(value) else (bad - allowed) / max(allowed, 0.1)

    def __str__(self) -> str:
        return {
            "within": f"{self.limit:g}% operated within {self.days:g} days",
            "cancelled_on_the_day": f"at most {self.limit:g}% cancelled on the day",
            "diverted_emergencies": f"at most {self.limit:g}% of emergencies diverted",
            "waiting_time": f"a mean wait of at most {self.limit:g} days",
        }[self.indicator]


def shortfall(goals: Sequence[Goal], results: Results) -> float:
    """What is missed, summed over the goals; if nothing is, the slimmest margin as a negative number."""
    each = [goal.shortfall(results) for goal in goals]
    return sum(value for value in each if value > 0) or max(each, default=0.0)


def read_goals(texts: Iterable[str]) -> list[Goal]:
    return [_goal(part) for text in texts for part in re.split(r",\s|;|\band\b", text) if part.strip()]


def _goal(text: str) -> Goal:
    plain = re.sub(r"(?<=\d),(?=\d)", ".", text.lower())
    plain = re.sub(rf"\b({'|'.join(_WORDS)})\b", lambda word: str(_WORDS.index(word[1]) + 1), plain)
    share = re.search(r"(\d+(?:\.\d+)?) ?(?:%|per ?cent)", plain)
    span = re.search(r"(\d+(?:\.\d+)?) ?(day|week|month)", plain)
    days = float(span[1]) * _DAYS[span[2]] if span else None
    if share and float(share[1]) <= 100:
        if "cancel" in plain:
            return Goal("cancelled_on_the_day", float(share[1]))
        if re.search("diver[ts]|elsewhere|turned away", plain):
            return Goal("diverted_emergencies", float(share[1]))
        if days and "within" in plain:
            return Goal("within", float(share[1]), days)
    elif days and not share and re.search("mean|average", plain):
        return Goal("waiting_time", days)
    raise InputError(
        f'The goal "{text.strip()}" was not understood. Goals look like "90% operated within six weeks", '
        '"at most 2% cancelled on the day", "at most 5% diverted" or "mean wait at most 14 days".'
    )
