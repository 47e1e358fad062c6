"""Counts made by watching the agents from outside, with none of the events that the indicators come from."""

from collections import Counter
from functools import cache

import pandas as pd

from abm import HospitalModel, Patient
from planning import Hospital, Plan
from tests.support import category, run_to, scripted, session, with_sessions

CYCLES, CYCLE_DAYS = 5, 14
LAST_DAY = CYCLES * CYCLE_DAYS
STAYS = {"observed": [[0, 2, 2], [1, 3, 2], [3, 6, 1]]}
NURSED = {"IC": [13.37, 6.1]}
BUSY = Hospital(
    name="Busy",
    cycle_days=CYCLE_DAYS,
    standard_weeks=3,
    theatre={"hours": [11, 11, 11, 11, 11, 3, 3, 12, 11, 11, 11, 11, 3, 3], "night_hours": 99, "excess_weight": 7},
    wards=[
        {"name": "IC", "beds": 2, "excess_weight": 25, "nursing": {"hours": 26}, "when_full": "MC"},
        {"name": "MC", "beds": [9, 9, 9, 9, 9, 6, 6], "excess_weight": 2, "when_full": "wait"},
    ],
    priorities=[{"name": "Soon", "due_days": 14, "share": 0.3}, {"name": "Routine", "due_days": 30, "share": 0.7}],
    categories=[
        category("Hip", 2, STAYS, team="Bones", electives_per_cycle=15, emergencies_per_day=0.5, nursing_hours=NURSED),
        category("Knee", 3, (0, 3), team="Bones", electives_per_cycle=3, lost_on_the_day=0.3),
        category("Valve", 4, STAYS, team="Heart", electives_per_cycle=9, leaving_per_week=0.1, backlog=12),
        category("Eye", 1, (0, 0), electives_per_cycle=3, emergencies_per_day=0.3),
        category("Medical", 0, (0, 2), emergencies_per_day=0.8),
    ],
)
SLOTS = {
    "Hip": [3, 0, 2, 2, 0, 0, 0] * 2,
    "Knee": [0, 3, 0, 0, 1, 0, 0] * 2,
    "Valve": [1, 0, 1, 0, 1, 0, 0] * 2,
    "Eye": [0, 0, 3, 0, 0, 0, 0, 0, 0, 2, 1, 0, 0, 0],
}


class Watched:
    """One run of the busy hospital, with tables of what an onlooker saw after the warm-up.

    `patients` has a row for everyone who ever came, `lists` for each day and category, and `use` for each day and
    resource.
    """

    def __init__(self, replicate):
        self._everyone = everyone = []

        class Noted(Patient):
            def __init__(self, *arguments, **keywords):
                super().__init__(*arguments, **keywords)
                everyone.append(self)

        self.model = HospitalModel(
            BUSY,
            plan=Plan(SLOTS),
            cycles=CYCLES,
            warmup=1,
            seed=4,
            replicate=replicate,
            record="decisions",
            patient_class=Noted,
            flexibility="large",
            foresight="expected",
            elective_overrun="1.06/1.5",
            emergency_overrun="1.3/1.3",
        )
        self._lists, self._use, self._gone_on, self._first_cancelled = [], [], {}, {}
        self.undated = {}  # day -> category -> patients
        while self.model.running:
            self._watch_a_day()
        self.lists = pd.DataFrame(self._lists).query("day > 0")
        self.use = pd.DataFrame(self._use).query("day > 0")
        self.patients = pd.DataFrame(map(self._row_of, everyone))
        electives = self.patients[~self.patients.emergency]
        self.operated = electives.query("operated_on > 0")
        self.waiting = electives.query("state in ('waiting', 'booked', 'preop')")
        self.left = electives.query("state == 'left' and gone_on > 0")
        self.emergencies = self.patients.query("emergency and arrived_on > 0")

    def _watch_a_day(self):
        model = self.model
        model.step()
        day = model.day
        booked = [p for p in self._everyone if p.booked_day == day and not p.emergency and p.state != "left"]
        cancellations = {patient: patient.cancellations for patient in booked}
        by_night = [patient for patient in self._everyone if patient.operation_day == day]
        model.step()
        operated = [patient for patient in self._everyone if patient.operation_day == day]
        cancelled = [patient for patient in booked if patient.cancellations > cancellations[patient]]
        for patient in cancelled:
            self._first_cancelled.setdefault(patient, day)
        for patient in self._everyone:
            if patient.state in ("discharged", "diverted", "left"):
                self._gone_on.setdefault(patient, day)
        self.undated[day] = Counter(patient.category.name for patient in self._everyone if patient.state == "waiting")
        self._note_lists(day, booked, cancelled)
        self._note_use(day, sum(patient.operation_hours for patient in operated if patient not in by_night))

    def _note_lists(self, day, booked, cancelled):
        for name, slots in SLOTS.items():
            own = [patient for patient in booked if patient.category.name == name]
            self._lists.append({
                "day": day,
                "category": name,
                "planned": slots[(day - 1) % CYCLE_DAYS],
                "booked": len(own),
                "cancelled": len([patient for patient in own if patient in cancelled]),
                "operated": len([patient for patient in own if patient.operation_day == day]),
            })  # fmt: skip

    def _note_use(self, day, theatre_hours):
        in_bed = [patient for patient in self._everyone if patient.ward]
        beds = Counter(patient.ward.name for patient in in_bed)
        astray = [patient for patient in in_bed if patient.belongs_in]
        blocked = Counter(patient.belongs_in for patient in astray if patient.days_blocked)
        displaced = Counter(patient.belongs_in for patient in astray if not patient.days_blocked)
        amounts = [theatre_hours, beds["IC"], self.model.wards["IC"].nursing_hours, beds["MC"]]
        for resource, used in zip(BUSY.resources, amounts, strict=True):
            capacity = resource.capacity[(day - 1) % CYCLE_DAYS]
            self._use.append({
                "day": day,
                "weekday": (day - 1) % 7,
                "resource": resource.name,
                "used": used,
                "capacity": capacity,
                "excess": max(used - capacity, 0),
                "weight": resource.excess_weight,
                "blocked": blocked[resource.name],
                "displaced": displaced[resource.name],
            })  # fmt: skip

    def _row_of(self, patient):
        until = LAST_DAY if patient.operation_day is None else patient.operation_day
        return {
            "patient": patient.unique_id,
            "category": patient.category.name,
            "team": patient.category.team_name,
            "priority": patient.priority,
            "emergency": patient.emergency,
            "state": patient.state,
            "arrived_on": patient.arrival_day,
            "operated_on": patient.operation_day,
            "gone_on": self._gone_on.get(patient),
            "wait": until - patient.arrival_day,
            "late": until - patient.arrival_day > (14 if patient.priority == "Soon" else 30),
            "days_since_cancelled": until - self._first_cancelled.get(patient, until),
        }


@cache
def watched(replicate=0):
    return Watched(replicate)


class OnTheClock(Patient):
    """Takes as long as the category's name says, whatever was planned. An emergency arrives at 10:00."""

    @property
    def fate(self):
        return self._fate

    @fate.setter
    def fate(self, fate):
        true_hours = float(self.category.name.split()[-1])
        self._fate = fate._replace(pace=true_hours / self.category.operation_hours, hour=0.25)


@cache
def a_monday_in_rooms():
    """Return a run of two weeks, in which all operations are on the second Monday. Turnovers take half an hour.

    Room   Held by       Hours      Cases
    B      Bones         8 to 16    8 to 12:15 and 12:45 to 17:00; the third is cancelled
    E      emergencies   8 to 16    10 to 13 and 13:30 to 16:30; both arrived at 10
    A      Eyes          8 to 12    8 to 9 and 9:30 to 10:30
    """
    categories = [
        category("Hip 4.25", 2, (0, 0), team="Bones"),
        category("Eye 1", 1, (0, 0), team="Eyes"),
        category("Burst 3", 1, (0, 0), team="Bones"),
    ]
    sessions = [session("B", team="Bones"), session("E", team=None, emergency=True), session("A", team="Eyes", hours=4)]
    model = scripted(with_sessions(categories, sessions, 30), {"Hip 4.25": [3], "Eye 1": [2]}, patient_class=OnTheClock)
    for name in ["Hip 4.25"] * 3 + ["Eye 1"] * 2:
        model.add_elective(name)
    run_to(model, 8, "night")
    model.add_emergency("Burst 3")
    model.add_emergency("Burst 3")
    return run_to(model, 14)
