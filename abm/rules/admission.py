"""Admission rules: who goes ahead on the day (Appendix A, steps 6 to 13)."""

from abm.agents.overrun import Refusal
from abm.agents.patient import Patient
from abm.agents.scheduler import ORScheduler


class AdmissionRule:
    """The paper's rule: one by one, each goes ahead if the theatre and the wards have room.

    Override either method and pass the rule as `admission`. Night emergencies never come before it.
    """

    def order(self, scheduler: ORScheduler, patients: list[Patient]) -> list[Patient]:
        """Return today's electives in the order of deciding. They arrive with the least crowded category first."""
        return patients

    def refusal(self, scheduler: ORScheduler, patient: Patient) -> Refusal | None:
        """Return why an elective is cancelled or a day emergency diverted, or None to operate."""
        return scheduler.theatre.refusal(patient) or scheduler.model.projection.refusal(patient)
