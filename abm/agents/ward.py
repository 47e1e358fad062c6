"""The ward agent."""

from collections.abc import Collection

import mesa

from abm.agents.patient import Patient, Surroundings
from abm.care.projection import Account
from abm.care.read_only import read_only
from planning.basics.notebook import shown_as

_IN_THE_FILE = "Change it in the hospital, and make a new model."


class Ward(mesa.Agent):
    """Beds, perhaps nursing hours, and the patients who lie in them.

    To change how wards behave, subclass this and pass the class to the model as `ward_class`.
    """

    model: Surroundings
    name: str = read_only("name", _IN_THE_FILE)
    patients: dict[Patient, None] = read_only("patients", "Call a patient's transfer() or discharge().")
    capacity: int = read_only("capacity", "Call the model's open_beds() or close_beds().")
    policy: str = read_only("policy", "Override when_full().")

    def __init__(self, model: Surroundings, name: str) -> None:
        super().__init__(model)
        described = next(ward for ward in model.hospital.wards if ward.name == name)
        self._name, self._policy = name, described.when_full
        self._patients: dict[Patient, None] = {}  # a set that keeps the order of arrival
        self.beds = Account(model, model.courses.beds[name])
        self.nursing = Account(model, model.courses.nursing[name]) if described.nursing else None
        self.kept_for_surgery = described.kept_for_surgery
        self.takes_all = self.policy == "admit" and type(self).when_full is Ward.when_full
        self.at_door: list[Patient] = []  # those who are due here tonight

    def step(self) -> None:
        """Take in those at the door, now that tonight's leavers have gone. Who has waited longest comes first."""
        while self.at_door:
            patient = max(self.at_door, key=lambda patient: patient.days_blocked)
            ward = self.ward_for(patient)
            if patient in self.at_door:  # unless when_full() changed their stay
                self.at_door.remove(patient)
                patient.move_to(ward)

    def when_full(self, patient: Patient) -> "Ward | None":
        """Return where a patient goes who finds no bed: here anyway, another ward, or None to keep their bed."""
        if self.policy == "wait":
            return None
        other = self.model.wards.get(self.policy, self) if self.policy != "admit" else self
        return other if other.has_bed_for(patient) else self

    def ward_for(self, patient: Patient) -> "Ward | None":
        """Return where a patient who is due here goes. It is None only for one who has a bed to wait in."""
        if self.takes_all or self.has_bed_for(patient):
            return self
        ward = self.when_full(patient)
        if not isinstance(ward, Ward | None):
            raise TypeError(f"A ward's when_full() must return a Ward or None; got {ward!r}.")
        return self if ward is None and patient.spell is None else ward

    def has_bed_for(self, patient: Patient) -> bool:
        return patient in self.patients or self.occupied < self.capacity

    def takes_without_operation(self) -> bool:
        """Return whether one more patient who needs no operation leaves the beds that are kept for surgery."""
        if not self.kept_for_surgery:
            return True
        others = sum(not patient.operation_hours for patient in self.patients)
        return others < self.capacity - self.kept_for_surgery

    @property
    def occupied(self) -> int:
        """Beds in use now, pre-operative ones included."""
        return len(self._patients)

    @property
    def _capacity(self) -> int:
        """Beds open today."""
        return int(self.model.today.capacity[self.beds.index])

    @property
    def nursing_hours(self) -> float:
        """Hours of care that today's patients need."""
        today, hours = self.model.day, 0.0
        for patient in self._patients:
            if (spell := patient.spell) and 0 <= (day := today - patient.entry_day) < spell.days:
                hours += spell.nursing[day]
        return hours

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.occupied} of {self.capacity} beds in use>"

    def _repr_html_(self) -> str:
        rows = [{"patient": p.unique_id, "category": p.category.name, "state": p.state} for p in self.patients]
        return shown_as(self, rows)


def out_of_place(wards: Collection[Ward]) -> tuple[list[str], list[str]]:
    """Return the ward that each blocked patient waits for, and that of each displaced one."""
    blocked: list[str] = []
    displaced: list[str] = []
    if all(ward.takes_all for ward in wards):
        return blocked, displaced
    for ward in wards:
        for patient in ward.patients:
            if patient.belongs_in and patient.days_blocked:
                blocked.append(patient.belongs_in)
            elif patient.belongs_in:
                displaced.append(patient.belongs_in)
    return blocked, displaced
