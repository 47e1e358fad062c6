"""The Mesa model of a surgical centre: agents, rules, indicators and experiments."""

from abm.admission import AdmissionRule
from abm.booking import BookingRule
from abm.experiments.sweeping import sweep
from abm.ledger import Refusal
from abm.model import HospitalModel
from abm.patient import Patient
from abm.scheduler import ORScheduler
from abm.ward import Ward

__all__ = ["AdmissionRule", "BookingRule", "HospitalModel", "ORScheduler", "Patient", "Refusal", "Ward", "sweep"]
