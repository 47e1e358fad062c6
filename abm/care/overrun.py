"""How far past capacity an admission may go, which is the paper's ρ (Table 4), and the refusal beyond that."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.world.calendar import HORIZON
from planning.basics.errors import InputError
from planning.basics.names import fold, hint


class Refusal(NamedTuple):
    """Why a patient cannot go ahead. A user's rule may give only a `note`."""

    resource: str | None = None
    day: int | None = None
    projected: float | None = None
    limit: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class Overrun:
    """Multiples of capacity: one for today's theatre hours, and one a day for beds and nursing hours."""

    theatre: float
    wards: tuple[float, ...]


OverrunSetting = str | float | Sequence[float]

_NONE = Overrun(1, (1,) * HORIZON)
ELECTIVE = {"none": _NONE, "small": Overrun(1.06, (1.06, 1.04, 1.02, 1.00, 0.98, 0.96, 0.94))}
EMERGENCY = {
    "none": _NONE,
    "small": Overrun(1.06, (1.06,) * HORIZON),
    "large": Overrun(1.06, (math.inf,) * HORIZON),
    "unlimited": Overrun(math.inf, (math.inf,) * HORIZON),
}


def read_overrun(what: str, setting: OverrunSetting, named: Mapping[str, Overrun]) -> Overrun:
    """Read a name, one number, seven numbers, or text such as "1.1,1.1,1,1,1,1,1" or "1.06/inf" (theatre/wards)."""
    if isinstance(setting, str) and fold(setting) in named:
        return named[fold(setting)]
    with suppress(ValueError, TypeError, IndexError):
        theatre, wards = _multiples(setting)
        if len(wards) in (1, HORIZON) and all(value > 0 for value in (theatre, *wards)):
            return Overrun(theatre, tuple(wards * (HORIZON // len(wards))))
    raise InputError(
        f'Unknown {what} "{setting}". {hint(setting, named)} Or give positive multiples of capacity: '
        'one ("1.05"), one for each of seven days, or theatre/wards ("1.06/inf").'
    )


def _multiples(setting: OverrunSetting) -> tuple[float, list[float]]:
    """Return the theatre's multiple and the wards'. Unless it has its own, the theatre's is the first of the wards'."""
    if isinstance(setting, str):
        theatre, _, days = setting.rpartition("/")
        wards = [float(value) for value in days.split(",")]
        return float(theatre or wards[0]), wards
    wards = np.atleast_1d(setting).astype(float).tolist()
    return wards[0], wards
