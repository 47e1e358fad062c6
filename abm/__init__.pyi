from .agents.overrun import Refusal
from .agents.patient import Patient
from .agents.scheduler import ORScheduler
from .agents.ward import Ward
from .model import HospitalModel
from .rules.admission import AdmissionRule
from .rules.booking import BookingRule
from .studies.sweeping import sweep

__all__ = ["AdmissionRule", "BookingRule", "HospitalModel", "ORScheduler", "Patient", "Refusal", "Ward", "sweep"]
