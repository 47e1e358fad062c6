"""Priorities that are bare numbers, which hospitals count in either direction.

1 is the most urgent among England's P codes and Australia's categories. In the priority type of England's data
dictionary, 1 is routine, 2 urgent and 3 suspected cancer.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.names import fold
from planning.hospital.priorities import CATEGORY_DAYS, P_CODE_DAYS

# The dictionary gives no times. These are the standards for routine care and for cancer, and one in between.
_PRIORITY_TYPE_DAYS = (126, 56, 28)
_BARE = re.compile(r"0?([1-4])(?:[.,]0+)?")
_FEWEST_WAITS = 5
_CLEAR = 3  # standard errors


class NumberedPriorities(NamedTuple):
    due_days: dict[str, int]  # by the number as it is written
    note: str  # how they were read; empty if there are none
    assumed: bool = False  # whether no waits showed their order


def bare_number(name: str) -> int | None:
    """Return the number from 1 to 4 that is all of a priority's name, if it is one."""
    match = _BARE.fullmatch(name.strip())
    return int(match[1]) if match else None


def read_numbered_priorities(names: pd.Series, waits: pd.Series, header: str) -> NumberedPriorities:
    """Give each bare number its days, from each patient's priority and wait. A wait is NaN where it is not known.

    1. Take the scale that the header and the commonest number suggest.
    2. If the waits clearly run the other way, take the scale that does.
    3. If they still contradict it, hand out its days in the order of the waits.
    """
    written = {name: bare_number(name) for name in names.dropna().unique()}
    number_of = {name: number for name, number in written.items() if number}
    numbers = names.map(number_of).dropna().astype(int)
    present = sorted(set(number_of.values()))
    slower = _clearly_slower(numbers, waits[numbers.index])
    if not present or not (slower or re.search("priori|cat", fold(header))):
        return NumberedPriorities({}, "")
    scale = _scale(numbers, slower, header)
    by_wait = sorted(present, key=lambda number: (sum(slow == number for slow, _ in slower), scale[number - 1]))
    days_of = dict(zip(by_wait, sorted(scale[number - 1] for number in present), strict=True))
    due_days = {name: days_of[number] for name, number in number_of.items()}
    return NumberedPriorities(due_days, _in_words(days_of, header, bool(slower)), assumed=not slower)


def _clearly_slower(numbers: pd.Series, waits: pd.Series) -> list[tuple[int, int]]:
    """Return the pairs of numbers of which the first clearly waits longer."""
    groups = np.log1p(waits.where(waits >= 0)).groupby(numbers).agg(["mean", "sem", "count"])
    told = list(groups[groups["count"] >= _FEWEST_WAITS].itertuples())
    pairs = []
    for one in told:
        pairs += [(one.Index, o.Index) for o in told if one.mean - o.mean > _CLEAR * np.hypot(one.sem, o.sem) + 1e-9]
    return pairs


def _scale(numbers: pd.Series, slower: list[tuple[int, int]], header: str) -> tuple[int, ...]:
    """Return the days of the numbers from 1 up."""
    if numbers.max() == len(P_CODE_DAYS):
        return P_CODE_DAYS
    is_category = "cat" in fold(header)
    if slower:
        one_is_routine = 2 * sum(slow < quick for slow, quick in slower) > len(slower)
    else:  # no list has most of its patients due in three days
        one_is_routine = not is_category and ("type" in fold(header) or (numbers == 1).mean() > 0.5)
    if one_is_routine:
        return _PRIORITY_TYPE_DAYS
    return CATEGORY_DAYS if is_category else P_CODE_DAYS


def _in_words(days_of: dict[int, int], header: str, shown: bool) -> str:
    due = ", ".join(f"{number} in {days} days" for number, days in days_of.items())
    fix = 'give each its own days with --priority "NUMBER=DAYS"'
    if shown:
        return f'The priorities in "{header}" are numbers. In the order of their waits, they are due: {due}. Or {fix}.'
    return (
        f'Check the order of the priorities. "{header}" has bare numbers, and no waits show which is the most urgent. '
        f"They were read as due: {due}. In England's data dictionary 1 is routine, 2 urgent and 3 suspected cancer, "
        f"while among P codes 1 is the most urgent. If this reading is wrong, {fix}."
    )
