"""What a researcher can add to the model, on cases small enough to count by hand."""

import ast
import pickle
import re
import runpy

import mesa
import pytest

import theatreflow as tf
from tests.support import ROOT, category, clinic, hospital, run_to, scripted, session, with_sessions
from tests.theatreflow.test_what_if_properties import site

PRIORITIES = [{"name": "Soon", "due_days": 3, "share": 0}, {"name": "Routine", "due_days": 99, "share": 1}]


@pytest.fixture(params=["pool", "sessions"])
def listed(request):
    """One slot each Monday and Wednesday, and four who wait. The first has day 3, and the second day 8."""
    kinds = [category(stay=(0, 2), team="T")]
    held = [session(weekdays=["Mon", "Wed"], surgeon="S")]
    where = (
        hospital(*kinds, priorities=PRIORITIES)
        if request.param == "pool"
        else with_sessions(kinds, held, priorities=PRIORITIES)
    )
    model = scripted(where, {"A": [1, 0, 1]})
    patients = [model.add_elective("A") for _ in range(4)]
    model.scheduler.give_date(patients[0], 3)
    return run_to(model, 1), patients


def operation_days(model, patients):
    run_to(model, 24)
    return [patient.operation_day for patient in patients]


def test_undisturbed_they_come_in_turn_and_the_tables_say_who_and_where(listed):
    model, patients = listed
    assert operation_days(model, patients) == [3, 8, 10, 15]
    row = model.patient_table().iloc[0]
    where = ("A", "S") if model.hospital.rooms else (None, None)
    assert (row.key, row.team, row.priority, row.room, row.surgeon) == ("H0.1", "T", "Routine", *where)
    assert model.decision_table().query("action == 'operated'").key.tolist() == ["H0.1", "H0.2", "H0.3", "H0.4"]


@pytest.mark.parametrize("how", [lambda p: p.set_priority("soon"), lambda p: setattr(p, "priority", "Soon")])
def test_a_higher_priority_takes_a_booked_day(listed, how):
    model, patients = listed
    how(patients[3])
    assert (patients[3].due_day, operation_days(model, patients)) == (3, [10, 8, 15, 3])


def test_a_declined_date_goes_to_the_next_and_the_place_is_kept(listed):
    model, patients = listed
    patients[1].decline_date()
    assert model.wards["MC"].beds.projected(3) == 1
    assert operation_days(model, patients) == [3, 10, 8, 15] and model.indicators()["late_cancellations"] == 0


def test_an_emergency_is_operated_in_the_next_shift(listed):
    model, patients = listed
    patients[0].become_emergency()
    assert operation_days(model, patients) == [2, 8, 3, 10]
    days = model.day_table()
    assert (days.operated.sum(), days.emergencies.sum(), days.left.sum()) == (3, 1, 1)


def test_a_cancellation_has_its_reason_and_goes_to_the_front(listed):
    model, patients = listed
    model.scheduler.cancel(patients[0], "the implant has not come")
    assert model.wards["MC"].beds.projected(2) == 0 and model.scheduler.waiting["A"][0] is patients[0]
    (row,) = model.decision_table().query("action == 'cancelled'").itertuples()
    assert (row.key, row.for_day, row.note) == ("H0.1", 3, "the implant has not come")
    assert operation_days(model, patients) == [10, 8, 3, 15]


def test_a_given_date_is_kept_near_or_far(listed):
    model, patients = listed
    model.scheduler.give_date(patients[3], 3)
    model.scheduler.give_date(patients[1], 22)
    assert model.wards["MC"].beds.projected(2) == 2
    assert operation_days(model, patients) == [3, 22, 8, 3]


@pytest.mark.parametrize("day", [3, 5])
def test_a_readmission_comes_after_going_home(listed, day):
    model, (patient, *_) = listed
    run_to(model, day)
    patient.readmit(after_days=2, ward="IC", days=3)
    table = run_to(model, 11).day_table()
    assert "".join(map(str, table["used: IC"])) == "00000011100"
    row = model.patient_table().iloc[0]
    assert (row["days in: IC"], row["days in: MC"], row.readmissions, row.departure_day) == (3, 2, 1, 10)


def test_what_cannot_be_done_says_why(listed):
    model, patients = listed
    scheduler = model.scheduler
    for call, cause in (
        (patients[3].decline_date, "has no date"),
        (lambda: patients[3].set_priority("Son"), 'Did you mean "Soon"'),
        (lambda: patients[3].readmit(1, "IC", 1), "has not been operated"),
        (lambda: scheduler.cancel(patients[3], "why not"), "has no date"),
        (lambda: scheduler.give_date(patients[3], 1), "the first open is 2"),
        (lambda: scheduler.give_date(patients[3], 7), "no theatre time"),
        (lambda: model.fork().scheduler.give_date(patients[3], 8), "not a patient of this model"),
        (lambda: tf.Patient(model, patients[0].category, (0, 1), False), "add_elective"),
    ):
        with pytest.raises(tf.InputError, match=cause):
            call()


def test_mesas_moves_work_or_say_what_to_do(listed):
    model, patients = listed
    model.agents.select(agent_type=tf.Patient).shuffle_do("step")
    with pytest.raises(RuntimeError, match=r"Call model\.step\(\)"):
        model.agents.shuffle_do("step")
    fixed = {
        patients[0]: "state booked_day emergency ward category arrival_day operation_day key",
        model.wards["IC"]: "capacity patients name occupied",
        model.scheduler: "plan waiting booked notice",
        model: "plan hospital day cycles flexibility demand seed scheduler",
    }
    for owner, names in fixed.items():
        for name in names.split():
            with pytest.raises(AttributeError):
                setattr(owner, name, 12345)
    assert operation_days(model, patients) == [3, 8, 10, 15]


def test_a_plain_patients_step_runs_and_a_subclass_may_sleep(monkeypatch):
    calls, plain_step = [], tf.Patient.step

    class Dozes(tf.Patient):
        def step(self):
            calls.append((self.model.day, self.model.shift))
            self.sleep(3)

    model = scripted(hospital(category(stay=(0, 5))), patient_class=Dozes)
    model.add_emergency("A")
    assert run_to(model, 9).day_table()["used: MC"].sum() == 5 and calls == [(1, "day"), (4, "night")]
    monkeypatch.setattr(tf.Patient, "step", lambda self: (calls.append(self.model.day), plain_step(self)))
    model = scripted(hospital(category(stay=(2, 3))))
    model.add_emergency("A")
    assert run_to(model, 9) and calls[2:] == [3, 6]


def test_a_new_plan_holds_from_the_next_cycle(listed):
    model, patients = listed
    run_to(model, 3)
    new = tf.Plan({"A": [0, 0, 2, 0, 0, 0, 0]})
    model.set_plan(new)
    assert model.plan.slots["A"][0] == 1
    assert operation_days(model, patients) == [3, 10, 10, 17] and model.plan.slots == new.slots
    assert model.day_table().planned.tolist()[:14] == [1, 0, 1, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0]


class Porter(tf.HospitalAgent):
    def step(self):
        if (self.model.day, self.model.shift) == (2, "day"):
            self.say("Lift <b> is broken.")
        self.model.shifts += self.model.pace


class Own(tf.HospitalModel):
    def __init__(self, hospital=None, *, pace=1, **settings):
        super().__init__(hospital, **settings)
        self.pace, self.shifts = pace, 0
        Porter(self)

    def own_indicators(self):
        return {"shifts_done": -self.shifts, "twice_operated": 2 * self.indicators()["operated_electives"]}


def test_own_keywords_and_figures_work_like_ours():
    runs = tf.sweep({"pace": [1, 3]}, model=Own, hospital=clinic(), cycles=2, warmup=0, replications=2, jobs=1)
    assert runs.shifts_done.tolist() == [-28, -28, -84, -84] and runs.twice_operated.equals(2 * runs.operated_electives)
    (row,) = mesa.batch_run(Own, {"hospital": clinic(), "cycles": 2, "pace": 2}, display_progress=False)
    assert row["shifts_done"] == -56 and f"theatreflow {tf.__version__}" in row["versions"]
    model = run_to(Own(clinic(), record="decisions"), 2)
    results = pickle.loads(pickle.dumps(model.results()))
    assert results.indicators["shifts_done"].mean == -4 and results.versions == runs.attrs["versions"]
    (said,) = model.decision_table().query("action == 'said'").itertuples()
    assert (said.day, said.category, said.note) == (2, "Porter", "Lift <b> is broken.")
    with pytest.raises(TypeError, match='Did you mean "pace"'):
        Own(clinic(), pase=2)


def test_one_thing_in_the_hospitals_own_rule_can_be_changed():
    def events(rule):
        model = tf.HospitalModel(site("sessions"), flexibility=rule, seed=1, cycles=2, record="decisions")
        return run_to(model, 14).records.events

    class Same(tf.UsualBooking):
        pass

    class NewestFirst(tf.UsualBooking):
        def rank(self, patient):
            return -patient.arrival_day

    class Papers(tf.BookingRule):
        pass

    assert events(Same) == events(None) == events(tf.DueFirst) != events(NewestFirst)
    with pytest.warns(tf.InputWarning, match="subclass UsualBooking"):
        assert events(Papers) == events("none")


def test_the_built_in_rules_use_only_what_the_manual_offers():
    manual = set(re.findall(r"\w+", " ".join(re.findall(r"`(.+?)`", (ROOT / "docs/agents.md").read_text("utf-8")))))
    for path in (ROOT / "abm/rules").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value).split(".")[-1] in (
                "scheduler",
                "model",
                "patient",
            ):
                assert node.attr in manual, f"{path.name}: {ast.unparse(node)}"


@pytest.mark.parametrize(
    ("name", "smaller", "finding"),
    [
        ("bed_manager", {"cycles": 6, "jobs": 1}, r"Alarm at 70%, sent_home_early: \+[1-9]"),
        ("who_gains", {"cycles": 8}, r"over a week sooner: [1-9]"),
        ("look_ahead", {"cycles": 2}, r"late_cancellations: -"),
        ("own_constraint", {"cycles": 30}, r"Hips by day: \(\d, \d, \d, \d, 0, 0, 0\)\nwaiting_time: -"),
    ],
)
def test_the_experiments_run(name, smaller, finding, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["main"](replications=2, **smaller)
    assert re.search(finding, capsys.readouterr().out)


def test_the_example_patient_never_lengthens_a_stay_in_a_day_unit():
    frail = runpy.run_path(str(ROOT / "examples/own_patient.py"))["FrailPatient"]
    fitted = ROOT / "tests/released/version_3/fitted.toml"
    plain, longer = (
        run_to(tf.HospitalModel(fitted, patient_class=kind, seed=1, record="tables"), 2).patient_table()
        for kind in (tf.Patient, frail)
    )
    assert longer["days in: Day unit"].equals(plain["days in: Day unit"])
    assert longer["days in: Ward B"].sum() > plain["days in: Ward B"].sum() + 100
