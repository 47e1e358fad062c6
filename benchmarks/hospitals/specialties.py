"""The work of a general hospital's surgical teams, in round figures that each hospital then varies.

Some procedures belong to two teams, so that their stays can be compared like for like.
"""

from dataclasses import dataclass

from .ways import Procedure


@dataclass(frozen=True)
class Specialty:
    name: str
    code: str
    size: float  # its usual part of the theatres, against the others
    emergencies: float  # admitted for each half day of operating
    procedures: tuple[Procedure, ...]
    emergency_procedures: tuple[Procedure, ...] = ()


def _not_operated(share: float) -> Procedure:
    return Procedure("", share, 0, 0, 3.0)


GALLBLADDER = Procedure("Laparoscopic cholecystectomy", 4, 90, 0.6, 1.8)
GROIN_HERNIA = Procedure("Inguinal hernia repair", 4, 65, 0.8, 1.3, urgency=0.5)
INCISIONAL_HERNIA = Procedure("Incisional hernia repair", 1.5, 115, 0.1, 3.5, 0.06, 0.6)
HEMICOLECTOMY = Procedure("Right hemicolectomy", 1.2, 180, 0, 7.0, 0.4, 8)
LAPAROSCOPY = Procedure("Diagnostic laparoscopy", 2, 55, 0.8, 1.4)
SKIN_LESION = Procedure("Excision of skin lesion", 2.5, 35, 0.97, 1.0, urgency=2)
CARPAL_TUNNEL = Procedure("Carpal tunnel decompression", 2, 30, 0.98, 1.0, urgency=0.5)
MASTECTOMY = Procedure("Mastectomy", 2, 125, 0.25, 2.0, urgency=6)
THYROID = Procedure("Thyroidectomy", 1, 135, 0.05, 1.9, 0.05, 2)
LAPAROTOMY = Procedure("Emergency laparotomy", 1, 150, 0, 11.0, 0.6)
ABSCESS = Procedure("Incision and drainage of abscess", 2, 35, 0, 1.5)

ORTHOPAEDICS = Specialty("Orthopaedics", "ORT", 2.0, 1.1, (
    Procedure("Total hip replacement", 4, 120, 0.02, 3.8, 0.02, 0.6),
    Procedure("Total knee replacement", 4, 110, 0.02, 3.7, 0.02, 0.4),
    Procedure("Revision hip replacement", 0.5, 190, 0, 9.0, 0.25, 2),
    Procedure("Knee arthroscopy", 3, 45, 0.93, 1.1),
    Procedure("Cruciate ligament reconstruction", 1, 100, 0.65, 1.1),
    Procedure("Shoulder decompression", 1.5, 75, 0.75, 1.2),
    Procedure("Bunion correction", 1.5, 65, 0.85, 1.2, urgency=0.3),
    CARPAL_TUNNEL,
), (
    Procedure("Hip hemiarthroplasty", 3, 100, 0, 13.0, 0.04),
    Procedure("Fixation of fracture", 4, 90, 0, 4.0),
    _not_operated(3),
))  # fmt: skip

GENERAL = Specialty("General Surgery", "GEN", 1.6, 2.2, (
    GALLBLADDER, GROIN_HERNIA, INCISIONAL_HERNIA, HEMICOLECTOMY, LAPAROSCOPY, SKIN_LESION, THYROID,
    Procedure("Fundoplication", 0.7, 140, 0.1, 2.3, 0.05, 0.5),
), (
    Procedure("Laparoscopic appendicectomy", 2.5, 75, 0, 2.5), LAPAROTOMY, ABSCESS, _not_operated(8),
))  # fmt: skip

OTHERS = (
    Specialty("Urology", "URO", 1.1, 1.3, (
        Procedure("Resection of bladder tumour", 3, 50, 0.4, 1.7, urgency=6),
        Procedure("Resection of prostate", 2.5, 75, 0.08, 2.4),
        Procedure("Ureteroscopy", 3, 65, 0.7, 1.4, urgency=1.5),
        Procedure("Rigid cystoscopy", 3, 30, 0.92, 1.2),
        Procedure("Circumcision", 1.5, 40, 0.97, 1.0, urgency=0.3),
        Procedure("Laparoscopic nephrectomy", 0.8, 180, 0, 4.0, 0.3, 6),
    ), (Procedure("Insertion of ureteric stent", 1, 45, 0, 2.8, 0.04), _not_operated(3))),
    Specialty("Gynaecology", "GYN", 1.1, 0.8, (
        Procedure("Hysteroscopy", 5, 35, 0.95, 1.0, urgency=2),
        Procedure("Laparoscopic hysterectomy", 2, 135, 0.1, 1.8, 0.02, 1.5),
        Procedure("Abdominal hysterectomy", 1, 125, 0, 3.6, 0.08, 2),
        Procedure("Prolapse repair", 1.8, 85, 0.15, 2.0, urgency=0.3),
        Procedure("Ovarian cystectomy", 1.5, 80, 0.6, 1.4),
        LAPAROSCOPY,
    ), (Procedure("Laparoscopic salpingectomy", 1, 70, 0, 1.6), _not_operated(2))),
    Specialty("ENT", "ENT", 0.9, 0.7, (
        Procedure("Tonsillectomy", 4, 50, 0.65, 1.1, urgency=0.5),
        Procedure("Septoplasty", 2, 65, 0.85, 1.0, urgency=0.3),
        Procedure("Endoscopic sinus surgery", 2, 85, 0.75, 1.1, urgency=0.5),
        Procedure("Tympanoplasty", 1, 115, 0.7, 1.1, urgency=0.5),
        Procedure("Microlaryngoscopy", 2, 40, 0.85, 1.3, urgency=6),
        THYROID,
    ), (Procedure("Arrest of nasal bleeding", 1, 45, 0, 2.0), _not_operated(5))),
    Specialty("Colorectal Surgery", "COL", 1.0, 1.0, (
        Procedure("Anterior resection", 1, 215, 0, 8.5, 0.5, 8),
        Procedure("Closure of ileostomy", 1, 95, 0, 4.8, 0.04),
        Procedure("Haemorrhoidectomy", 2, 45, 0.88, 1.2, urgency=0.4),
        Procedure("Treatment of anal fistula", 3, 35, 0.93, 1.1),
        HEMICOLECTOMY, INCISIONAL_HERNIA, GROIN_HERNIA,
    ), (LAPAROTOMY, ABSCESS, _not_operated(5))),
    Specialty("Breast Surgery", "BRE", 0.7, 0, (
        Procedure("Wide local excision", 5, 80, 0.85, 1.1, urgency=6),
        Procedure("Excision of breast lump", 2, 45, 0.96, 1.0),
        Procedure("Exchange of implant", 1.5, 90, 0.5, 1.4, urgency=0.3),
        MASTECTOMY,
    )),
    Specialty("Vascular Surgery", "VAS", 0.7, 0.8, (
        Procedure("Varicose vein surgery", 4, 60, 0.93, 1.0, urgency=0.3),
        Procedure("Formation of dialysis fistula", 2, 75, 0.8, 1.4, urgency=2),
        Procedure("Carotid endarterectomy", 1, 140, 0, 2.6, 0.4, 8),
        Procedure("Femoral bypass", 1.2, 200, 0, 8.0, 0.3, 3),
        Procedure("Endovascular aneurysm repair", 1, 160, 0, 3.0, 0.4, 3),
    ), (Procedure("Lower limb amputation", 1, 90, 0, 16.0, 0.15), _not_operated(2))),
    Specialty("Plastic Surgery", "PLA", 0.7, 0.5, (
        Procedure("Skin graft", 2, 70, 0.65, 3.0, urgency=3),
        Procedure("Palmar fasciectomy", 1.5, 80, 0.92, 1.0, urgency=0.3),
        Procedure("Breast reduction", 0.7, 165, 0.1, 1.7, urgency=0.2),
        SKIN_LESION, CARPAL_TUNNEL, MASTECTOMY,
    ), (Procedure("Repair of tendon", 3, 70, 0, 1.4), _not_operated(1))),
    Specialty("Ophthalmology", "OPH", 0.5, 0, (
        Procedure("Cataract extraction", 10, 27, 0.995, 1.0, urgency=0.4),
        Procedure("Vitrectomy", 1.2, 70, 0.9, 1.1, urgency=4),
        Procedure("Trabeculectomy", 0.8, 60, 0.97, 1.0, urgency=2),
        Procedure("Eyelid surgery", 1.5, 45, 0.98, 1.0),
    )),
)  # fmt: skip

MEDICAL_STAY = Procedure("", 1, 0, 0, 5.5)
