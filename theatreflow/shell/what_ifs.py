"""The hospital that `plan` and `score` work on."""

import warnings
from pathlib import Path

from abm.strategy import Given, WhatIf
from planning import Hospital, InputWarning, load_hospital
from planning.hospital.day_shift import WHAT_IF


def hospital_to_plan(file: Path | None, options: Given, encoding: str | None) -> Hospital:
    """Return the hospital of the what-ifs. A plan has no room for extra work, so any that was asked for is named."""
    hospital = WhatIf.of(options).applied_to(load_hospital(file, encoding=encoding))
    if any(change.name == WHAT_IF and change.extra_sessions for change in hospital.changes):
        note = "A plan leaves out the sessions or slots that --capacity adds or takes. Try them with run or forecast."
        warnings.warn(note, InputWarning, stacklevel=2)
    return hospital
