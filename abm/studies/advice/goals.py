"""Goals in plain words."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from abm.measuring.results import Results
from planning import InputError
from planning.basics.figures import in_digits

_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_DAYS = {"day": 1, "week": 7, "month": 30}
_FILLER = r"\b(of|all|the|a|an|on|is|are|be|time|patients|electives|emergencies|bookings|operations|operated|late)\b"
_SHARE, _SPAN = r"(?P<share>\d+(\.\d+)?) ?%", r"(?P<span>\d+(\.\d+)?) ?(?P<unit>day|week|month)s?"
_MOST = r"((at most|no more than|under|below|less than|fewer than|max|<=?|≤) ?)?"
_CANCELLED, _DIVERTED = r"cancel(l?ed|lations)( day)?", r"(diverted|diversions|sent elsewhere)"
_FORMS = (
    ("within", rf"((at least|>=?|≥) ?)?{_SHARE} within {_SPAN}"),
    ("waiting_time", rf"(mean|average) wait(ing)? {_MOST}{_SPAN}"),
    ("cancelled_on_the_day", rf"{_MOST}{_SHARE} {_CANCELLED}"),
    ("cancelled_on_the_day", rf"{_CANCELLED} {_MOST}{_SHARE}"),
    ("diverted_emergencies", rf"{_MOST}{_SHARE} {_DIVERTED}"),
    ("diverted_emergencies", rf"{_DIVERTED} {_MOST}{_SHARE}"),
)
_BETWEEN_GOALS = r",(?!\d)|(?<!\d),|;|\.\s|\b(?:and|with)\b"  # a comma between digits is a decimal mark


class Goal(NamedTuple):
    indicator: str  # or "within": the per cent operated within `days`
    limit: float
    days: float = 0

    def reached(self, results: Results) -> float:
        if self.indicator == "within":
            return 100 * results.share_operated_within(self.days)
        return results.indicators[self.indicator].mean

    def shortfall(self, results: Results) -> float:
        """Return how far off the goal is, as a share of what the goal allows; 0 or less when it is met."""
        value = self.reached(results)
        if math.isnan(value):
            return math.inf
        bad, allowed = (100 - value, 100 - self.limit) if self.indicator == "within" else (value, self.limit)
        return (bad - allowed) / max(allowed, 0.1)

    def __str__(self) -> str:
        return {
            "within": f"{in_digits(self.limit)}% operated within {in_digits(self.days)} days",
            "cancelled_on_the_day": f"at most {in_digits(self.limit)}% cancelled on the day",
            "diverted_emergencies": f"at most {in_digits(self.limit)}% of emergencies diverted",
            "waiting_time": f"a mean wait of at most {in_digits(self.limit)} days",
        }[self.indicator]


def shortfall(goals: Sequence[Goal], results: Results) -> float:
    """Return what is missed, summed over the goals. If nothing is, return the slimmest margin as a negative number."""
    each = [goal.shortfall(results) for goal in goals]
    missed = [value for value in each if value > 0]
    return sum(missed) if missed else max(each, default=0.0)


def read_goals(texts: Iterable[str]) -> list[Goal]:
    """Read texts that each hold one goal or several."""
    parts = (part for text in texts for part in re.split(_BETWEEN_GOALS, text))
    return [_goal(part) for part in parts if part.strip()]


def _plain(text: str) -> str:
    """Return a goal in lower case, with its numbers in digits and without the words that add nothing."""
    plain = re.sub(r"(?<=\d),(?=\d)", ".", text.lower()).strip(" .")
    plain = re.sub(rf"(?<![\w-])({'|'.join(_WORDS)})\b", lambda word: str(_WORDS.index(word[1]) + 1), plain)
    plain = re.sub(r" ?per ?cent\b", "%", plain)
    return " ".join(re.sub(_FILLER, " ", plain).split())


def _goal(text: str) -> Goal:
    """Read one goal strictly, since one that is half understood would be reported as met."""
    plain = _plain(text)
    for indicator, pattern in _FORMS:
        if match := re.fullmatch(pattern, plain):
            found = match.groupdict()
            days = float(found["span"]) * _DAYS[found["unit"]] if "span" in found else 0
            if "share" not in found:
                return Goal(indicator, days)
            if float(found["share"]) <= 100:
                return Goal(indicator, float(found["share"]), days)
    raise InputError(
        f'The goal "{text.strip()}" was not understood. Goals look like "90% operated within six weeks", '
        '"at most 2% cancelled on the day", "at most 5% diverted" or "mean wait at most 14 days".'
    )
