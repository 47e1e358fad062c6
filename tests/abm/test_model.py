import gc
import inspect
import runpy
import tracemalloc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

from abm import HospitalModel, Patient
from abm.measuring.indicators import INDICATORS
from abm.strategy import OPTIONS
from planning import Hospital, InputError, Plan
from planning.planner.problem import build_problem
from tests.support import ROOT, category, clinic, hospital, run_to, scripted


def finished(*site, **settings):
    model = HospitalModel(*site, **settings)
    model.run_model()
    return model


def test_with_ample_capacity_and_full_lists_mean_use_is_the_planners_day_by_day(thorax, thorax_plan):
    data = thorax.model_dump()
    data["theatre"]["night_hours"] = 1000
    for kind in data["categories"]:
        kind["electives_per_cycle"] = kind["planned"]["large"]
    model = HospitalModel(
        Hospital(**data), plan=thorax_plan, elective_overrun=99, emergency_overrun=99, cycles=400, warmup=2,
        seed=3, record="tables",
    )  # fmt: skip
    for kind in thorax.categories:
        for _ in range(600):
            model.add_elective(kind.name)
    model.run_model()
    days = model.day_table().query("day > 0")
    assert (days.operated == days.planned).all()
    expected = build_problem(thorax, "large").use(thorax_plan.counts(thorax))
    for r, resource in enumerate(thorax.resources):
        use = days[f"used: {resource.name}"].to_numpy().reshape(400, 28)
        assert (abs(use.mean(axis=0) - expected[r]) < 4 * use.std(axis=0) / 20).all(), resource.name


def test_electives_arrive_on_weekdays_at_their_rate_and_a_fifth_of_emergencies_by_night():
    model = finished(clinic(), cycles=600, seed=1, record="decisions")
    arrivals = pd.DataFrame(event for event in model.records.events if event.action == "arrived")
    electives, emergencies = (arrivals[arrivals.urgency == kind] for kind in ("elective", "emergency"))
    assert set((electives.day - 1) % 7) == {0, 1, 2, 3, 4}
    assert len(electives) / 601 == pytest.approx(7.4, rel=0.05)
    assert (emergencies["shift"] == "night").mean() == pytest.approx(0.2, abs=0.035)


def test_every_strategy_sees_the_same_patients():
    def patients(**settings):
        table = finished(clinic(), cycles=40, record="tables", **settings).patient_table()
        return table[["patient", "category", "urgency", "arrival_day", "days in: IC", "days in: MC"]]

    assert patients(seed=4).equals(patients(seed=4, overplanning="large", flexibility="large", foresight="expected"))
    assert not patients(seed=4).equals(patients(seed=4, replicate=1))


def test_recording_changes_no_result():
    results = [finished(clinic(), seed=2, record=level).indicators() for level in ("indicators", "decisions")]
    assert results[0] == results[1]


def test_the_warm_up_comes_on_top_and_is_not_measured():
    model = finished(clinic(), cycles=5, warmup=2, seed=1, record="tables")
    days = model.day_table()
    assert (model.steps, days.day.min(), days.day.max()) == (2 * 7 * 7, -13, 35)
    assert model.indicators()["operated_electives"] == pytest.approx(days[days.day > 0].operated.sum() / 5)


def test_memory_does_not_grow_with_the_run():
    model = HospitalModel(clinic(), cycles=None, seed=1)
    sizes = []
    tracemalloc.start()
    for weeks in (26 * 4, 26 * 20):
        for _ in range(14 * weeks):
            model.step()
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 40_000  # under ten bytes for each of some 5,000 patients


def test_a_model_is_freed():
    reference = weakref.ref(finished(clinic(), cycles=1))
    gc.collect()
    assert reference() is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"flexibility": "larg"}, 'Did you mean "large"'),
        ({"elective_overrun": "large"}, "Unknown elective_overrun"),
        ({"emergency_overrun": [1, 2]}, "seven days"),
        ({"cycles": 0}, "1 or more"),
        ({"plan": Plan({"Heart": [0] * 7})}, 'unknown category "Heart"'),
        ({"capacity": "ICU=3"}, 'Did you mean "IC"'),
        ({"demand": "lots"}, "demand must be"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        HospitalModel(clinic(), **settings)


def batch(parameters, **options):
    options = {"max_steps": 10**6, "display_progress": False, **options}
    return mesa.batch_run(HospitalModel, {"hospital": clinic(), "cycles": 4, **parameters}, **options)


@pytest.mark.parametrize("processes", [1, 2])
def test_batch_run_rows_carry_the_indicators(processes):
    rows = batch({"flexibility": ["none", "large"], "replicate": range(2)}, number_processes=processes)
    assert len(rows) == 4
    for row in rows:
        alone = finished(clinic(), cycles=4, flexibility=row["flexibility"], replicate=row["replicate"])
        assert row["finished"] and {name: row[name] for name in INDICATORS if name in row} == alone.indicators()


@pytest.mark.filterwarnings("ignore:The `iterations` keyword")
def test_iterations_and_seeds_give_different_runs_that_can_be_repeated():
    seeded = batch({"rng": [1, 2]}) if mesa.__version__ < "3.4" else batch({}, rng=[1, 2])
    assert [row["seed"] for row in seeded] == [row["seed"] for row in batch({"seed": [1, 2]})] == [1, 2]
    rows = batch({}, iterations=3)
    assert len({row["seed"] for row in rows}) == 3
    for row in rows + seeded:
        assert finished(clinic(), cycles=4, seed=row["seed"]).indicators()["waiting_time"] == row["waiting_time"]


def test_a_run_cut_short_says_so():
    with pytest.warns(RuntimeWarning, match="cut short"):
        (row,) = batch({"seed": 1}, max_steps=20)
    assert not row["finished"]


def test_the_data_collector_serves_model_and_agents():
    model = finished(clinic(), cycles=2, seed=1, collect="agents", record="tables")
    shifts, agents = model.datacollector.get_model_vars_dataframe(), model.datacollector.get_agent_vars_dataframe()
    assert len(shifts) == 28 and shifts["used: IC"][1::2].tolist() == model.day_table()["used: IC"].tolist()
    assert (agents.ward == "MC").groupby("Step").sum().tolist() == shifts["used: MC"].tolist()
    assert len(batch({"seed": 1, "collect": "shifts"}, data_collection_period=1)) == 56
    assert len(finished(clinic(), cycles=2).datacollector.get_model_vars_dataframe()) == 1


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_the_example_booking_rule_fills_spare_slots_with_short_operations():
    rule = example("own_booking_rule")["ShortestFirst"]
    model = scripted(hospital(category("A"), category("B", 5), category("C", 1)), {"A": [1]}, flexibility=rule)
    model.add_elective("B"), model.add_elective("C")
    assert run_to(model, 1).scheduler.booked[8].counts == {"C": 1}


def test_the_example_admission_rule_keeps_beds_free():
    rule = example("own_admission_rule")["KeepTwoBedsFree"]
    model = scripted(hospital(ic=3), {"A": [2]}, admission=rule)
    model.add_elective("A"), model.add_elective("A")
    run_to(model, 8, "night").add_emergency("A")
    today = run_to(model, 8).decision_table().query("day == 8 and action != 'booked'")
    assert today.action.tolist() == ["operated", "cancelled", "operated"]
    assert today.note.iloc[1] == "the last two IC beds are kept for emergencies"


def test_the_example_patient_stays_longer_after_a_long_wait():
    kinds = example("own_patient")["FrailPatient"], Patient
    frail, plain = (
        finished(clinic(), patient_class=k, cycles=60, seed=1, record="tables").patient_table() for k in kinds
    )
    longer = np.where(frail.days_waited.fillna(0) > 21, 2, 0)
    assert longer.any() and (frail["days in: MC"] - plain["days in: MC"] == longer).all()


def test_agent_rows_of_batch_run_are_of_the_same_shift_as_the_models_columns():
    rows = pd.DataFrame(batch({"seed": 1, "collect": "agents"}, data_collection_period=1))
    ward = rows[rows["name"] == "MC"]
    assert len(ward) == 56 and ward.occupied.tolist() == ward["used: MC"].tolist()


def test_the_options_are_keywords_of_the_model():
    assert set(OPTIONS) <= set(inspect.signature(HospitalModel).parameters) and "foresight:" in HospitalModel.__doc__
    with pytest.raises(TypeError, match='Did you mean "foresight"'):
        HospitalModel(clinic(), forsight="known")
