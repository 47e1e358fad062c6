"""Admission rules: who goes ahead on the day (Appendix A, steps 6 to 13)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from abm.agents.patient import Patient
from abm.agents.scheduler import ORScheduler
from abm.care.overrun import Refusal
from planning.basics.arrays import TOLERANCE

Cell = int  # a resource on a day
Amounts = dict[Cell, float]
_MOST_NODES = 5000  # a very long list gets the best combination found by then


class AdmissionRule:
    """The paper's rule: one by one, each goes ahead if the theatre and the wards have room.

    Override either method and pass the rule as `admission`. Night emergencies never come before it.
    """

    def order(self, scheduler: ORScheduler, patients: list[Patient]) -> list[Patient]:
        """Return today's electives in the order of deciding. They arrive with the least crowded category first."""
        return patients

    def refusal(self, scheduler: ORScheduler, patient: Patient) -> Refusal | None:
        """Return why an elective is cancelled or a day emergency diverted, or None to operate."""
        return scheduler.shortage(patient)


class BestCombination(AdmissionRule):
    """As many as possible go ahead, and a patient counts for more with each earlier cancellation."""

    def order(self, scheduler: ORScheduler, patients: list[Patient]) -> list[Patient]:
        """Put the chosen first, so that the usual test passes them and gives the others their reason."""
        needs = {patient: scheduler.needs(patient) for patient in patients}
        room = _room_where_short(scheduler, needs.values())
        if not room:
            return patients
        for patient, cells in needs.items():
            needs[patient] = {cell: amount for cell, amount in cells.items() if cell in room}
        chosen = _best_subset(_worth(patients), needs, room)
        return sorted(patients, key=lambda patient: patient not in chosen)


def _room_where_short(scheduler: ORScheduler, needs: Iterable[Amounts]) -> Amounts:
    """Return what is free in each cell that cannot meet all these needs."""
    wanted: Amounts = defaultdict(float)
    for cells in needs:
        for cell, amount in cells.items():
            wanted[cell] += amount
    free = {cell: scheduler.room(cell) for cell in wanted}
    return {cell: free[cell] for cell, amount in wanted.items() if amount > free[cell]}


def _worth(patients: list[Patient]) -> dict[Patient, float]:
    """Return what it is worth that each patient goes ahead.

    One earlier cancellation outweighs one other patient but not two. After that, a category's only patient of the day
    comes first, and then whoever has waited longest.
    """
    booked = Counter(patient.category.name for patient in patients)
    worth = {}
    for patient in patients:
        for_being_alone = 0.01 if booked[patient.category.name] == 1 else 0
        worth[patient] = 1 + 0.9 * patient.cancellations + for_being_alone + 1e-6 * patient.days_waited
    return worth


class _Branch(NamedTuple):
    """A decision on the first so many patients."""

    decided: int
    taken: tuple[Patient, ...]
    worth: float  # of those taken
    undecided_worth: float
    room: Amounts  # that is left


def _best_subset(worth: dict[Patient, float], needs: dict[Patient, Amounts], room: Amounts) -> set[Patient]:
    """Return the patients of most worth who fit together, by branch and bound on the few cells that are short."""
    contested = [patient for patient in worth if needs[patient]]
    contested.sort(key=lambda patient: sum(needs[patient].values()) / worth[patient])
    best = _Branch(0, (), -1.0, 0.0, room)
    branches = [_Branch(0, (), 0.0, sum(worth[patient] for patient in contested), room)]
    for _ in range(_MOST_NODES + len(contested)):
        if not branches:
            break
        branch = branches.pop()
        if branch.decided == len(contested):
            if branch.worth > best.worth:
                best = branch
        elif branch.worth + branch.undecided_worth > best.worth + TOLERANCE:
            patient = contested[branch.decided]
            branches += _decisions(branch, patient, worth[patient], needs[patient])
    uncontested = [patient for patient in worth if not needs[patient]]
    return {*best.taken, *uncontested}


def _decisions(branch: _Branch, patient: Patient, worth: float, needs: Amounts) -> Iterator[_Branch]:
    """Yield the branch without the next patient, and then the one with them if they fit."""
    decided, undecided_worth = branch.decided + 1, branch.undecided_worth - worth
    yield _Branch(decided, branch.taken, branch.worth, undecided_worth, branch.room)
    if all(amount <= branch.room[cell] for cell, amount in needs.items()):
        room = {cell: free - needs.get(cell, 0) for cell, free in branch.room.items()}
        yield _Branch(decided, (*branch.taken, patient), branch.worth + worth, undecided_worth, room)
