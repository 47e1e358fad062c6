"""Agents do everything at random, and the books are checked from the events and from the agents' public members."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import HospitalModel, Patient, Ward
from planning import Plan
from planning.planner.annealing import even_start
from planning.planner.problem import build_problem
from tests.support import hospitals


class Restless(Patient):
    def step(self):
        dice, wards = self.random, list(self.model.wards)
        if dice.random() > 0.12:
            return
        if self.state != "recovering":
            self.leave_list() if dice.random() < 0.5 else setattr(self, "stay", [d + 1 for d in self.stay])
        else:
            dice.choice([
                self.discharge,
                self.remove,
                lambda: self.extend_stay(dice.randint(1, 3)),
                lambda: self.transfer(dice.choice(wards), dice.randint(1, 3)),
                lambda: setattr(self, "stay", [days + dice.randint(0, 1) for days in self.stay]),
                lambda: self.spells_to_go[1:] and self.step_down(),
            ])()  # fmt: skip


class Fickle(Ward):
    def when_full(self, patient):
        return self.random.choice([None, *self.model.wards.values()])


def nights(category, stay):
    return [ward for ward, days in zip(category.pathway, stay, strict=True) for _ in range(days)]


def by_hand(model, ward, ahead, foresight):
    """Beds `ahead` days on, after a night shift: each patient's own nights, or all stays on record that fit."""
    total = 0.0
    for p in model.patients:
        stays = [
            (nights(p.category, s), w) for s, w in zip(p.category.stays.days, p.category.stays.weights, strict=True)
        ]
        if p.booked_day is not None and p.operation_day is None:
            day = model.day + ahead - p.booked_day
            total += -p.category.preop_days <= day < 0 and ward == p.category.ward_before
            total += sum(w for stay, w in stays if 0 <= day < min(len(stay), 7) and stay[day] == ward)
        elif p.state == "recovering" and foresight == "known":
            own = [spell.ward for spell in p.spells_to_go for _ in range(spell.days)][model.day - p.entry_day :]
            total += own[ahead : ahead + 1] == [ward]
        elif p.state == "recovering":
            day, here = model.day - p.operation_day, p.ward.name
            if here not in p.category.pathway:
                stays = [([here] * len(stay), w) for stay, w in stays]
            alike = [(stay, w) for stay, w in stays if stay[day : day + 1] == [here]] or [([here] * (day + 7), 1)]
            total += np.average(
                [stay[day + ahead : day + ahead + 1] == [ward] for stay, _ in alike], weights=[w for _, w in alike]
            )
    return total


@given(
    hospitals(),
    st.fixed_dictionaries({
        "flexibility": st.sampled_from(["none", "intermediate", "large", "careful:2"]),
        "admission": st.sampled_from(["in_turn", "best_combination"]),
        "emergency_overrun": st.sampled_from(["none", "large"]),
        "foresight": st.sampled_from(["known", "expected"]),
        "theatre_overrun": st.sampled_from(["fit", "start"]),
        "patient_class": st.sampled_from([Restless, Restless, Patient]),
        "ward_class": st.sampled_from([Fickle, Ward]),
        "seed": st.integers(0, 99),
    }),
)  # fmt: skip
def test_nobody_is_lost_or_counted_twice_and_the_projection_follows(hospital, settings):
    plan = Plan.of(hospital, even_start(build_problem(hospital, "large")))
    model = HospitalModel(hospital, plan=plan, cycles=28 // hospital.cycle_days, record="decisions", **settings)
    nights_in = Counter()
    while model.running:
        model.step()
        scheduler = model.scheduler
        waiting = [
            patient for queue in (*scheduler.waiting.values(), scheduler.office.set_aside.patients) for patient in queue
        ]
        booked = [patient for day in scheduler.booked.values() for patient in day.patients if patient.state == "booked"]
        in_bed = [patient for ward in model.wards.values() for patient in ward.patients]
        assert Counter(waiting + booked + in_bed) == Counter(model.patients)
        assert {patient.state for patient in waiting} <= {"waiting"}
        assert {patient.state for patient in in_bed} <= {"preop", "recovering"}
        if model.shift == "day":
            nights_in.update((p.unique_id, p.ward.name) for p in in_bed if p.state == "recovering")
        elif settings["foresight"] == "known" or not scheduler.theatre.night_cases:
            for name, ward in model.wards.items():
                expected = [by_hand(model, name, ahead, settings["foresight"]) for ahead in range(7)]
                assert [ward.beds.projected(ahead) for ahead in range(7)] == pytest.approx(expected, abs=1e-9)
    patients, days, values = model.patient_table(), model.day_table(), model.indicators()
    assert patients.patient.tolist() == [event.patient for event in model.records.events if event.action == "arrived"]
    for row in patients[patients.state == "discharged"].to_dict("records"):
        assert all(row[f"days in: {ward}"] == nights_in[row["patient"], ward] for ward in model.wards)
    electives = patients[patients.urgency == "elective"]
    operated = electives[electives.operation_day.notna()]
    assert len(operated) == days.operated.sum() and patients.cancellations.sum() == days.cancelled.sum()
    assert len(electives) == len(operated) + values["still_waiting"] + round(values["left_list"] * model.cycles)
    if len(operated):
        assert values["waiting_time"] == pytest.approx(operated.days_waited.mean())
