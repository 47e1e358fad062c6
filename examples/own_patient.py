"""A patient of your own: those who wait more than three weeks stay two days longer."""

from abm import HospitalModel, Patient


class FrailPatient(Patient):
    weakened = False

    def step(self) -> None:
        if self.state in ("waiting", "booked", "preop") and self.days_waited > 21 and not self.weakened:
            self.stay = (*self.stay[:-1], self.stay[-1] + 2)
            self.weakened = True


if __name__ == "__main__":
    for kind in (Patient, FrailPatient):
        model = HospitalModel(overplanning="large", patient_class=kind, cycles=26, seed=1, record="tables")
        model.run_model()
        print(f"{kind.__name__}: {model.day_table()['used: MC'].mean():.1f} MC beds in use")
