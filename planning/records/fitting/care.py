"""What a group of cases needs: theatre time, nights before the operation, and the stay after it."""

from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.hospital.whole_days import observed_rows
from planning.records.admissions import Admissions
from planning.records.stays import COMPLETE, STILL_IN, UNKNOWN
from planning.records.vocabulary import is_intensive

_ALWAYS_LISTED = 2  # with no more wards than this, every pathway names them all


class Care:
    def __init__(self, log: Admissions) -> None:
        self._stays = stays = log.stays
        self._cases = log.cases
        self.day_units: list[str] = []
        self.wards: list[str] = []
        if stays is None:
            return
        firsts = log.cases[log.cases["first"]].set_index("admission")
        spells = stays.spells[stays.spells.admission.isin(firsts.index)]
        anchor = spells.admission.map(firsts.anchor)
        places = stays.day_place[stays.day_place.index.isin(firsts.index)]
        nights = pd.DataFrame({
            "admission": spells.admission, "ward": spells.ward, "begins": (spells.start - anchor).clip(lower=0),
            "before": (np.minimum(spells.end, anchor) - spells.start).clip(lower=0),
            "after": (spells.end - np.maximum(spells.start, anchor)).clip(lower=0),
        })  # fmt: skip
        days = pd.DataFrame(
            {"admission": places.index, "ward": places.to_numpy(), "begins": 0.0, "before": 0.0, "after": 1.0}
        )
        self._nights = pd.concat([nights, days], ignore_index=True).set_index("admission").sort_index()
        self.day_units = sorted(set(places))
        overnight = sorted(set(spells.ward) - set(places), key=lambda ward: (not is_intensive(ward), ward))
        self.wards = overnight + self.day_units
        self._listed = overnight if len(overnight) <= _ALWAYS_LISTED else []

    def of(self, cases: pd.DataFrame, most_nights_before: int) -> dict[str, Any]:
        """The keys of a category, or of its emergencies."""
        found: dict[str, Any] = {"operation_hours": round(float(cases.hours.mean()), 3)}
        timed = cases.hours[~cases.estimated]
        found["operation_spread"] = round(float(timed.std()), 3) if len(timed) > 1 else 0
        if self._stays is None:
            return found
        like = self._cases[self._cases.emergency == cases.emergency.iloc[0]]
        # Where none of the group's stays is known, those of the others stand in.
        known = next((k for group in (cases, like, self._cases) if ((k := self._known(group)) == COMPLETE).any()), None)
        if known is None:
            return found
        nights = self._nights[self._nights.index.isin(known.index)]
        pathway = self._in_order(nights)
        before, after = (_by_ward(nights, column, known.index, pathway) for column in ("before", "after"))
        total = before.sum(axis=1, keepdims=True)
        too_early = before * np.maximum(1 - most_nights_before / np.maximum(total, 1e-9), 0)
        before, after = before - too_early, after + too_early  # the ward keeps those bed days
        weights = _despite_censoring(after.sum(axis=1), (known == STILL_IN).to_numpy())
        # A later operation of the same admission has no stay of its own.
        firsts = float(cases["first"].mean())
        if firsts < 1:
            extra = weights.sum() * (1 - firsts) / firsts if firsts else 1.0
            after, weights = np.vstack([after, np.zeros(len(pathway))]), np.append(weights * bool(firsts), extra)
        used = [k for k, ward in enumerate(pathway) if ward in self._listed or after[weights > 0, k].any()]
        found["pathway"] = [pathway[k] for k in used]
        found["stay"] = {"observed": observed_rows(after[:, used], weights)} if used else {}
        return found | {"preop_presence": _presence(before, pathway, firsts)}

    def _known(self, cases: pd.DataFrame) -> pd.Series:
        assert self._stays
        known = self._stays.known[cases.admission[cases["first"]]]
        return known[known != UNKNOWN]

    def _in_order(self, nights: pd.DataFrame) -> list[str]:
        """Wards in the order in which those who use several pass through them after the operation."""
        after = nights[nights.after > 0]
        begins = after[after.index.duplicated(keep=False)].groupby("ward").begins.mean()
        used = {*nights.ward, *self._listed}
        return sorted(
            (ward for ward in self.wards if ward in used),
            key=lambda ward: begins.get(ward, np.inf if not is_intensive(ward) else 0),
        )


def _by_ward(nights: pd.DataFrame, column: str, admissions: pd.Index, wards: list[str]) -> Floats:
    table = np.zeros((len(admissions), len(wards)))
    np.add.at(table, (admissions.get_indexer(nights.index), pd.Index(wards).get_indexer(nights.ward)), nights[column])
    return table


def _despite_censoring(days: Floats, still_in: np.ndarray) -> Floats:
    """Kaplan and Meier's weights: a patient who is still in passes theirs on to all who stayed at least as long."""
    still_in = still_in & (days <= days[~still_in].max())  # one who has outstayed them all counts as going now
    if not still_in.any():
        return np.ones(len(days))
    from scipy.stats import CensoredData, ecdf

    # Being in on the last night is compatible with leaving the next morning, hence the half.
    survival = ecdf(CensoredData(days[~still_in], right=days[still_in] - 0.5)).sf
    _, index, ties = np.unique(days[~still_in], return_inverse=True, return_counts=True)
    weights = np.zeros(len(days))
    weights[~still_in] = (survival.evaluate(days[~still_in] - 1e-6) - survival.evaluate(days[~still_in])) / ties[index]
    return weights * len(days)


def _presence(before: Floats, wards: list[str], share: float) -> dict[str, list[float]]:
    """A patient who lay in two wards counts for each by its share of the nights, which keeps each ward's bed days."""
    total = before.sum(axis=1)
    there = total > 0
    lying = np.clip(total[there, None] - np.arange(np.ceil(total.max() - 1e-9)), 0, 1)
    chances = np.floor((before[there] / total[there, None]).T @ lying / len(total) * share * 1e4 + 1e-6) / 1e4
    return {ward: row[row > 0].tolist() for ward, row in zip(wards, chances, strict=True) if row.any()}
