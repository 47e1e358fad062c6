"""A patient of your own: those who wait more than three weeks stay two days longer.

It runs on the Thorax Centre, or on the hospital whose file you name.
"""

import sys

from theatreflow import HospitalModel, Patient


class FrailPatient(Patient):
    def step(self) -> None:
        if self.emergency or self.operation_day is not None:
            self.sleep()
        elif self.days_waited > 21:
            self.stay = self.longer_stay()
            self.sleep()

    def longer_stay(self) -> list[int]:
        """Add two days in the last ward in which this patient sleeps. A day case remains one."""
        day_units = [ward.name for ward in self.model.hospital.wards if ward.day_unit]
        stay = list(self.stay)
        used = [at for at, ward in enumerate(self.category.pathway) if stay[at] and ward not in day_units]
        if used:
            stay[used[-1]] += 2
        return stay


if __name__ == "__main__":
    hospital = sys.argv[1] if len(sys.argv) > 1 else None
    for kind in (Patient, FrailPatient):
        model = HospitalModel(hospital, patient_class=kind, cycles=26, seed=1)
        model.run_model()
        use = model.results().resource_table().set_index("resource").mean_use
        print(f"{kind.__name__}:", ", ".join(f"{use[ward]:.1f} beds in {ward}" for ward in model.wards))
