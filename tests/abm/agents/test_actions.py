"""What a patient can do, on cases small enough to count by hand."""

import pytest

from abm import AdmissionRule, ORScheduler, Patient, Ward
from planning import InputError
from tests.support import category, hospital, run_to, scripted


def acting(day, action, shift="night"):
    class Acts(Patient):
        def step(self):
            if (self.model.day, self.model.shift) == (day, shift):
                action(self)

    return Acts


def beds(model, days=9):
    table = run_to(model, days).day_table()
    return ["".join(map(str, table[f"used: {ward}"])) for ward in ("IC", "MC")]


@pytest.mark.parametrize("shift", ["night", "day"])
@pytest.mark.parametrize(
    ("day", "action", "ic", "mc"),
    [
        (2, lambda p: None, "111000000", "000110000"),
        (2, lambda p: p.discharge(), "100000000", "000000000"),
        (5, lambda p: p.remove(), "111000000", "000100000"),
        (2, lambda p: p.extend_stay(2), "111110000", "000001100"),
        (2, lambda p: p.step_down(), "100000000", "011110000"),
        (5, lambda p: p.transfer("ic", 2), "111011000", "000100100"),
        (4, lambda p: p.transfer("IC", 1), "111100000", "000011000"),
        (2, lambda p: p.transfer("MC", 1), "101100000", "010011000"),
        (2, lambda p: setattr(p, "stay", (2, 4)), "110000000", "001111000"),
        (5, lambda p: setattr(p, "stay", (4, 2)), "111010000", "000101000"),
    ],
)
def test_a_stay_changes_after_the_operation(day, action, ic, mc, shift):
    model = scripted(hospital(category(stay=(3, 2))), patient_class=acting(day, action, shift))
    model.add_emergency("A")
    assert beds(model) == [ic, mc]
    (row,) = model.patient_table().to_dict("records")
    assert (row["state"], row["days in: IC"], row["days in: MC"]) == ("discharged", ic.count("1"), mc.count("1"))


def test_an_action_after_the_day_shift_starts_with_the_next_night():
    model = scripted(hospital(category(stay=(0, 3))))
    model.add_emergency("A")
    run_to(model, 2).patients[0].transfer("IC", 2)
    assert [model.wards["IC"].beds.projected(day) for day in range(4)] == [1, 1, 1, 0]
    assert beds(model) == ["001100000", "110010000"]


@pytest.mark.parametrize("action", [Patient.leave_list, Patient.remove])
@pytest.mark.parametrize(("day", "state"), [(1, "waiting"), (3, "booked"), (7, "preop")])
def test_a_patient_who_leaves_is_not_operated_and_stays_in_the_table(action, day, state):
    model = scripted(hospital(category(preop_days=2)), {"A": [1]})
    patient = model.add_elective("A")
    run_to(model, day, "night")
    assert patient.state == state
    action(patient)
    assert [ward.beds.projected(day) for ward in model.wards.values() for day in range(7)] == [0] * 14
    values = run_to(model, 14).indicators()
    assert (values["left_list"], values["operated_electives"], values["still_waiting"]) == (0.5, 0, 0)
    assert model.patient_table()[["state", "departure_day"]].to_numpy().tolist() == [["left", day]]


def test_what_makes_no_sense_says_why():
    model = scripted(hospital(category(stay=(3, 0))))
    waiting = model.add_elective("A")
    model.add_emergency("A")
    (operated,) = run_to(model, 2).wards["IC"].patients
    for action, cause in (
        (waiting.discharge, "has not been operated"),
        (lambda: waiting.transfer("IC", 1), "has not been operated"),
        (operated.leave_list, "has been operated"),
        (operated.step_down, "IC is their last ward"),
        (lambda: operated.transfer("ICU", 1), 'Did you mean "IC"'),
        (lambda: operated.transfer("MC", 0), "1 or more"),
        (lambda: setattr(operated, "stay", (1, 0)), "2 are spent"),
    ):
        with pytest.raises(InputError, match=cause):
            action()
    operated.remove(), operated.remove()
    with pytest.raises(InputError, match="has gone home"):
        operated.extend_stay(1)


def test_a_rule_can_free_a_bed_for_the_patient_it_decides():
    class MakeRoom(AdmissionRule):
        def refusal(self, scheduler, patient):
            for other in list(scheduler.model.wards["IC"].patients):
                other.step_down()
            return super().refusal(scheduler, patient)

    model = scripted(hospital(category(stay=(9, 1)), ic=1), {"A": [1]}, admission=MakeRoom)
    patient = model.add_elective("A")
    model.add_emergency("A")
    assert run_to(model, 8).wards["IC"].patients == {patient: None}


@pytest.mark.parametrize(
    ("policy", "ic", "mc", "blocked", "displaced"),
    [
        ("admit", "100000", "122210", 0, 0),
        ("wait", "111100", "111110", 3, 0),
        ("IC", "111110", "111100", 0, 4),
    ],
)
def test_a_full_ward(policy, ic, mc, blocked, displaced):
    site = hospital(mc=1).model_dump()
    site["wards"][1]["when_full"] = policy
    model = scripted(type(hospital())(**site))
    model.add_emergency("A", stay=(0, 4)), model.add_emergency("A", stay=(1, 4))
    assert beds(model, 6) == [ic, mc]
    values = run_to(model, 7).indicators()
    assert (values["blocked_bed_days"], values["displaced_bed_days"]) == (blocked, displaced)
    assert model.results().resource_table().blocked_bed_days.tolist() == [0, 0, blocked]


def test_every_agent_steps_once_a_shift_and_own_attributes_are_recorded():
    calls = []

    def counting(base):
        class Counts(base):
            recorded = ("frail",)
            frail = True

            def step(self):
                calls.append(base)
                super().step()

        return Counts

    kinds = {"patient_class": Patient, "ward_class": Ward, "scheduler_class": ORScheduler}
    model = scripted(hospital(), collect="agents", **{name: counting(base) for name, base in kinds.items()})
    model.add_elective("A")
    run_to(model, 3)
    assert [calls.count(base) for base in kinds.values()] == [6, 12, 6]
    assert model.patient_table().frail.tolist() == [True] and model.datacollector.get_agent_vars_dataframe().frail.all()


def test_mesas_sets_of_agents_stay_live():
    model = scripted(hospital())
    first = model.add_elective("A")
    agents = model.agents
    second = model.add_elective("A")
    first.remove()
    assert list(agents.select(agent_type=Patient)) == list(model.agents_by_type[Patient]) == [second]
