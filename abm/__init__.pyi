from .agents.hospital_agent import HospitalAgent
from .agents.patient import Patient
from .agents.scheduler import ORScheduler
from .agents.ward import Ward
from .care.overrun import Refusal
from .model import HospitalModel
from .rules.admission import AdmissionRule, BestCombination
from .rules.booking import BookingRule, IntermediateFlexibility, LargeFlexibility, UsualBooking
from .rules.careful_booking import CarefulFlexibility
from .rules.due_first import DueFirst
from .studies.sweeping import sweep

__all__ = [
    "AdmissionRule",
    "BestCombination",
    "BookingRule",
    "CarefulFlexibility",
    "DueFirst",
    "HospitalAgent",
    "HospitalModel",
    "IntermediateFlexibility",
    "LargeFlexibility",
    "ORScheduler",
    "Patient",
    "Refusal",
    "UsualBooking",
    "Ward",
    "sweep",
]
