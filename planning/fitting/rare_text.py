"""Text that only a few patients have. Someone may have typed a name or a record number into it."""

import numpy as np
import pandas as pd

from planning.hospital.categories import RARE_PROCEDURES

FEWEST_PATIENTS = 5
_SMALL_SHARE = 0.1  # in a log of a dozen rows, a text that a third of them have is no remark


def rare_texts(rows: pd.DataFrame, column: str) -> set[str]:
    """Return the texts of a column that must stay out of files which are meant to be shared."""
    who = np.where(rows.key >= 0, rows.key, -1 - np.arange(len(rows)))
    patients = pd.Series(who).groupby(rows[column].to_numpy(object)).nunique()
    is_rare = (patients < FEWEST_PATIENTS) & ((patients < _SMALL_SHARE * patients.sum()) | (patients == 1))
    return set(patients.index[is_rare])


def without_rare(procedures: pd.Series, rare: set[str]) -> pd.Series:
    return procedures.mask(procedures.isin(rare), RARE_PROCEDURES)


def about_rare_text(counts: dict[str, int]) -> list[str]:
    """Say what was left out. `counts` has the number of rare texts of each kind."""
    told = " and ".join(f"{count:,} of the {kind}" for kind, count in counts.items() if count)
    if not told:
        return []
    return [
        f"Rare text was left out of the hospital file and the check page, since it may identify a patient: {told}, "
        f"which fewer than {FEWEST_PATIENTS} patients have. Their cases count all the same."
    ]
