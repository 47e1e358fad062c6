"""What a group of cases needs: theatre time, nights before the operation, and the stay after it."""

from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.limits import MAX_PREOP_DAYS
from planning.hospital.whole_days import observed_rows
from planning.records.log import COMPLETE, STILL_IN, UNKNOWN, Log
from planning.vocabulary import is_intensive

_ALWAYS_LISTED = 2  # with no more wards than this, every pathway names them all


class Care:
    def __init__(self, log: Log) -> None:
        self._stays = stays = log.stays
        self._cases = log.cases
        self.day_units: list[str] = []
        self.wards: list[str] = []
        if stays is None:
            return
        firsts = log.cases[log.cases["first"]].set_index("admission")
        spells = stays.spells[stays.spells.admission.isin(firsts.index)]
        anchor = spells.admission.map(firsts.anchor)
        day_cases = stays.day_place[stays.day_place.index.isin(firsts.index)]
        nights = pd.DataFrame({
            "admission": spells.admission, "ward": spells.ward, "begins": (spells.start - anchor).clip(lower=0),
            "before": (np.minimum(spells.end, anchor) - spells.start).clip(lower=0),
            "after": (spells.end - np.maximum(spells.start, anchor)).clip(lower=0),
        })  # fmt: skip
        days = pd.DataFrame(
            {"admission": day_cases.index, "ward": day_cases.to_numpy(), "begins": 0.0, "before": 0.0, "after": 1.0}
        )
        self._nights = pd.concat([nights, days], ignore_index=True).set_index("admission").sort_index()
        self.day_units = sorted(set(day_cases))
        overnight = sorted(set(spells.ward) - set(day_cases), key=lambda ward: (not is_intensive(ward), ward))
        self.wards = overnight + self.day_units
        self._listed = overnight if len(overnight) <= _ALWAYS_LISTED else []

    def category_keys(self, cases: pd.DataFrame, most_nights_before: int) -> dict[str, Any]:
        """Return the keys of a category with these cases, and under "emergency" how its emergencies differ."""
        planned, urgent = cases[~cases.emergency], cases[cases.emergency]
        of_emergencies = self._of(urgent, MAX_PREOP_DAYS) if len(urgent) else {}
        if planned.empty:
            before = of_emergencies.pop("preop_presence", {})
            return of_emergencies | {"emergency": {"preop_presence": before}}
        return _simplified(self._of(planned, most_nights_before)) | {"emergency": of_emergencies}

    def _of(self, cases: pd.DataFrame, most_nights_before: int) -> dict[str, Any]:
        """Return the keys for cases that are all elective, or all emergencies."""
        found: dict[str, Any] = {"operation_hours": round(float(cases.hours.mean()), 3)}
        timed = cases.hours[~cases.estimated]
        found["operation_spread"] = round(float(timed.std()), 3) if len(timed) > 1 else 0
        if self._stays is None:
            return found
        known = self._stays_that_stand_for(cases)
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
            after = np.vstack([after, np.zeros(len(pathway))])
            weights = np.append(weights if firsts else np.zeros_like(weights), extra)
        used = [k for k, ward in enumerate(pathway) if ward in self._listed or after[weights > 0, k].any()]
        found["pathway"] = [pathway[k] for k in used]
        found["stay"] = {"observed": observed_rows(after[:, used], weights)} if used else {}
        return found | {"preop_presence": _presence(before, pathway, firsts)}

    def _stays_that_stand_for(self, cases: pd.DataFrame) -> pd.Series | None:
        """Return how much is known of each of their stays. If none is complete, those of the others stand in."""
        assert self._stays
        as_urgent = self._cases[self._cases.emergency == cases.emergency.iloc[0]]
        for group in (cases, as_urgent, self._cases):
            known = self._stays.known[group.admission[group["first"]]]
            if (known == COMPLETE).any():
                return known[known != UNKNOWN]
        return None

    def _in_order(self, nights: pd.DataFrame) -> list[str]:
        """Return the wards in the order in which those who use several pass through them after the operation."""
        after = nights[nights.after > 0]
        begins = after[after.index.duplicated(keep=False)].groupby("ward").begins.mean()
        used = {*nights.ward, *self._listed}
        return sorted(
            (ward for ward in self.wards if ward in used),
            key=lambda ward: begins.get(ward, np.inf if not is_intensive(ward) else 0),
        )


def _simplified(keys: dict[str, Any]) -> dict[str, Any]:
    """Give the nights before the operation as `preop_days` if everyone has the same, which is simpler to edit."""
    before = list(keys.get("preop_presence", {}).items())
    if len(before) != 1 or set(before[0][1]) != {1}:
        return keys
    ward, nights = before[0]
    is_last_ward = [ward] == keys["pathway"][-1:]
    return keys | {"preop_presence": {}, "preop_days": len(nights), "preop_ward": None if is_last_ward else ward}


def _by_ward(nights: pd.DataFrame, column: str, admissions: pd.Index, wards: list[str]) -> Floats:
    table = np.zeros((len(admissions), len(wards)))
    np.add.at(table, (admissions.get_indexer(nights.index), pd.Index(wards).get_indexer(nights.ward)), nights[column])
    return table


def _despite_censoring(days: Floats, still_in: np.ndarray) -> Floats:
    """Return Kaplan and Meier's weights: one who is still in passes theirs on to all who stayed at least as long."""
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
