"""Surgeons who operate only their own patients, and whose a new patient is."""

import numpy as np

from planning.basics.memory import remembered
from planning.hospital.description import Hospital

Shares = dict[str | None, float]  # of a category's patients, by surgeon; those of None go to anyone in the team
_ROUNDS = 20


@remembered
def surgeons_of_new_patients(hospital: Hospital) -> list[Shares]:
    """Return the shares of each category."""
    sizes = {surgeon.name: surgeon.new_patients for surgeon in hospital.surgeons}
    return _shares(hospital, sizes, [category.electives_per_cycle for category in hospital.categories])


@remembered
def surgeons_of_the_backlog(hospital: Hospital) -> list[Shares]:
    """Return the shares of each category. Without figures of their own, they are those of new patients."""
    sizes = {surgeon.name: float(surgeon.backlog) for surgeon in hospital.surgeons}
    of_backlog = _shares(hospital, sizes, [category.backlog for category in hospital.categories])
    return [
        own if None not in own else new for own, new in zip(of_backlog, surgeons_of_new_patients(hospital), strict=True)
    ]


def _shares(hospital: Hospital, sizes: dict[str, float], patients: list[float]) -> list[Shares]:
    """Share each category's patients out like the surgeons' usual cases, scaled to the `sizes` of their lists."""
    names = [surgeon.name for surgeon in hospital.surgeons if surgeon.new_patients]
    weights = np.zeros((len(hospital.categories), len(names)))
    for block in hospital.blocks:
        if block.surgeon in names:
            usual = hospital.sessions[block.source].usual_cases
            own = [usual.get(c.name, 0) + 1e-3 if c.team_name == block.team else 0 for c in hospital.categories]
            weights[:, names.index(block.surgeon)] += own
    for _ in range(_ROUNDS):  # proportional fitting, of the columns and the rows in turn
        weights *= np.array([sizes[name] for name in names]) / np.maximum(weights.sum(axis=0), 1e-12)
        weights *= (np.array(patients) + 1e-9)[:, None] / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    found: list[Shares] = []
    for row in weights.tolist():
        shares: Shares = {name: weight / sum(row) for name, weight in zip(names, row, strict=True) if weight}
        found.append(shares or {None: 1.0})
    return found
