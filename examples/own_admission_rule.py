"""An admission rule of your own: electives must leave two IC beds free for emergencies."""

from abm import AdmissionRule, HospitalModel, ORScheduler, Patient, Refusal


class KeepTwoBedsFree(AdmissionRule):
    def refusal(self, scheduler: ORScheduler, patient: Patient) -> Refusal | None:
        ward = scheduler.model.wards["IC"]
        if not patient.emergency and patient.stay[0] > 0 and ward.occupied + 2 >= ward.capacity:
            return Refusal(note="the last two IC beds are kept for emergencies")
        return super().refusal(scheduler, patient)


if __name__ == "__main__":
    for rule in (AdmissionRule, KeepTwoBedsFree):
        model = HospitalModel(overplanning="large", admission=rule, cycles=50, seed=1)
        model.run_model()
        values = model.indicators()
        print(f"{rule.__name__}: {values['cancelled_on_the_day']:.1f}% cancelled, {values['diversions']:.2f} diverted")
