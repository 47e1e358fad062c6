"""Clinical priorities on the waiting list."""

import re
from typing import Annotated

from pydantic import Field

from planning.basics.names import fold
from planning.hospital.fields import Chance, Frozen, Name, Numeric

P_CODE_DAYS = (3, 28, 84, 182)  # England's P1 to P4. The last is our assumption, since P4 has no limit.
CATEGORY_DAYS = (30, 90, 365)  # Australia's categories 1 to 3
_CODES = {r"p(?:riority)? ?([1-4])[ab]?\b": P_CODE_DAYS, r"cat(?:egory)?\.? ?([1-3])\b": CATEGORY_DAYS}


class Priority(Frozen):
    name: Name
    due_days: Annotated[int, Field(ge=0, le=3650), Numeric] = Field(description="from listing to the due date")
    share: Chance = Field(0, description="of new electives; a category may have its own priority_shares")


def usual_due_days(name: str) -> int | None:
    """Return the days within which a well-known code is due, such as "P2" or "Category 1 (urgent)"."""
    for pattern, days in _CODES.items():
        if match := re.match(pattern, fold(name)):
            return days[int(match[1]) - 1]
    return None


def likely_due_days(name: str) -> int | None:
    """Return the days that a question may propose for a priority's name, or None if its words do not tell."""
    words = {"immed": 3, "semi": 90, "soon": 84, "non": 182, "routine": 182, "urgent": 28, "cancer": 28}
    return next((days for word, days in words.items() if word in fold(name)), None)
