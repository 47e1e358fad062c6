"""Each indicator against a count made by watching the agents, or against a case whose answer is known."""

import math

import numpy as np
import pytest

from abm import AdmissionRule, HospitalModel, Refusal
from abm.measuring.counts import StandardCounts
from abm.measuring.events import StillWaiting
from abm.measuring.indicators import INDICATORS, with_indices
from planning import Plan
from planning.hospital.weights import Weights
from tests.abm.measuring.watching import CYCLES, a_monday_in_rooms, watched
from tests.support import category, hospital, run_to, scripted, session, with_sessions

ROUTINE = [{"name": "Routine", "due_days": 30, "share": 1}]
IN_ROOMS = {
    "sessions_overrun": 25,  # one of the teams' four sessions
    "session_utilisation": 100 * (4.25 + 3.25 + 2) / (2 * 12),
    "overtime_hours": (1 + 0.5) / 2,
    "cancelled_for_time": 1 / 2,
    "emergency_wait": (0 + 3.5) / 2,
}


def counted(seen):
    """Return the indicators as docs/results.md defines them, from what an onlooker saw."""
    lists, use, operated, waiting = seen.lists, seen.use, seen.operated, seen.waiting
    bookings = lists.booked.sum()
    diverted = seen.emergencies.query("state == 'diverted'")
    beyond_plan = lists.query("booked > planned > 0")
    below_plan = lists.query("planned > booked > 0")
    in_all = {
        "operated_electives": len(operated),
        "operated_emergencies": len(seen.emergencies.query("category != 'Medical' and operated_on > 0")),
        "late_cancellations": lists.cancelled.sum(),
        "diversions": len(diverted),
        "left_list": len(seen.left),
        "not_rebooked_in_28_days": sum(len(some.query("days_since_cancelled > 28")) for some in (operated, waiting)),
        "blocked_bed_days": use.blocked.sum(),
        "displaced_bed_days": use.displaced.sum(),
        "additional_operations": (beyond_plan.booked - beyond_plan.planned).sum(),
        "unplanned_patients": lists.query("planned == 0").booked.sum(),
        "early_cancelled_operations": (below_plan.planned - below_plan.booked).sum(),
        "early_cancelled_categories": len(lists.query("planned > booked == 0")),
        "late_cancelled_categories": len(lists.query("cancelled == booked > 0")),
        "capacity_excess": (use.excess * use.weight).sum(),
    }
    found = {name: count / CYCLES for name, count in in_all.items()}
    on_mondays = lists.query("day % 7 == 1").cancelled.sum()
    found |= {
        "cancelled_on_the_day": 100 * lists.cancelled.sum() / bookings,
        "weighted_late_cancellations": 100 * (lists.cancelled.sum() + 2 * on_mondays) / bookings,
        "lost_on_the_day": 100 * (lists.booked - lists.cancelled - lists.operated).sum() / bookings,
        "diverted_emergencies": 100 * len(diverted) / len(seen.emergencies),
        "waiting_time": operated.wait.mean(),
        "waiting_time_median": np.quantile(operated.wait, 0.5, method="inverted_cdf"),
        "waiting_time_p90": np.quantile(operated.wait, 0.9, method="inverted_cdf"),
        "still_waiting": len(waiting),
        "still_waiting_age": waiting.wait.mean(),
        "operated_in_time": 100 * (~operated.late).mean(),
        "waiting_within_standard": 100 * (waiting.wait <= 21).mean(),
        "waiting_past_52_weeks": len(waiting.query("wait > 364")),
    }
    return found | indices(found)


def indices(found):
    """Return the sums of the paper's Table 3."""
    electives = 100 * found["waiting_time"] + 213.8 * found["weighted_late_cancellations"]
    emergencies = 179.3 * found["diverted_emergencies"]
    changes = 5 * found["additional_operations"] + 10 * found["unplanned_patients"]
    changes += found["early_cancelled_operations"] + 2 * found["early_cancelled_categories"]
    changes += 3 * found["late_cancelled_categories"]
    return {
        "cancelled_categories": found["early_cancelled_categories"] + found["late_cancelled_categories"],
        "elective_dissatisfaction": electives,
        "emergency_dissatisfaction": emergencies,
        "patient_dissatisfaction": electives + emergencies,
        "schedule_changes": changes,
        "hospital_inefficiency": 100 * found["capacity_excess"] + 50 * changes,
    }


@pytest.mark.parametrize("replicate", [0, 1])
def test_the_indicators_equal_an_onlookers_counts(replicate):
    seen = watched(replicate)
    assert seen.model.indicators() == pytest.approx(counted(seen))


def test_the_indicators_of_sessions_equal_a_day_worked_by_hand():
    found = a_monday_in_rooms().indicators()
    assert {name: found[name] for name in IN_ROOMS} == pytest.approx(IN_ROOMS)


# These have known answers in test_frictions.py.
OF_FRICTIONS = (
    "cancelled_for_beds",
    "cancelled_for_other_reasons",
    "sessions_held",
    "sessions_dropped",
    "bed_days_elsewhere",
)


def test_every_indicator_has_a_count_that_is_not_zero():
    counts = [counted(watched(0)), counted(watched(1)), IN_ROOMS]
    tested = {name for found in counts for name, value in found.items() if value}
    assert INDICATORS.keys() - tested == {"waiting_past_52_weeks", *OF_FRICTIONS}  # the next test has it


def test_a_patient_who_is_never_booked_passes_the_standard_and_then_a_year():
    model = scripted(hospital(priorities=ROUTINE), record="indicators")
    model.add_elective("A")
    names = ("waiting_within_standard", "waiting_past_52_weeks", "still_waiting_age")
    for day, expected in {126: (100, 0, 126), 127: (0, 0, 127), 364: (0, 0, 364), 365: (0, 1, 365)}.items():
        found = run_to(model, day).indicators()
        assert tuple(found[name] for name in names) == expected


@pytest.mark.parametrize(("days", "not_rebooked"), [(28, 0), (29, 1)])
def test_the_28th_day_after_a_cancellation_is_in_time(days, not_rebooked):
    counts = StandardCounts()
    counts.count(StillWaiting("A", 40, 1, None, "Routine", False, 40, days_since_cancelled=days), standard_weeks=18)
    assert counts.not_rebooked == not_rebooked


def test_those_not_rebooked_in_time_count_both_while_they_wait_and_once_they_are_operated():
    class NotBeforeDay50(AdmissionRule):
        def refusal(self, scheduler, patient):
            return Refusal(note="strike") if scheduler.model.day < 50 else None

    model = scripted(hospital(priorities=ROUTINE), {"A": [1]}, admission=NotBeforeDay50())
    model.add_elective("A")  # first cancelled on day 8
    for weeks, patients in {5: 0, 6: 1, 10: 1}.items():
        found = run_to(model, 7 * weeks).indicators()
        assert found["not_rebooked_in_28_days"] == pytest.approx(patients / weeks)
    assert found["still_waiting"] == 0


def test_a_hospital_has_only_the_indicators_of_what_it_describes():
    plain = scripted(hospital()).indicators().keys()
    assert scripted(hospital(category(lost_on_the_day=0.1))).indicators().keys() - plain == {"lost_on_the_day"}
    assert a_monday_in_rooms().indicators().keys() - plain == IN_ROOMS.keys()
    assert len(scripted(hospital(priorities=ROUTINE)).indicators().keys() - plain) == 4


@pytest.mark.parametrize("days", [0, 7])
def test_with_nobody_to_count_a_figure_is_zero_or_unknown(days):
    empty = with_sessions([category(lost_on_the_day=0.1)], [session()], priorities=ROUTINE)
    found = run_to(scripted(empty), days).indicators()
    unknown = {name for name, value in found.items() if math.isnan(value)}
    assert unknown == {"waiting_time_median", "waiting_time_p90", "operated_in_time"}
    assert {name: value for name, value in found.items() if value > 0} == {"waiting_within_standard": 100}


def test_the_wait_is_unknown_while_patients_wait_and_none_was_operated():
    model = scripted(hospital())
    model.add_elective("A")
    assert math.isnan(run_to(model, 7).indicators()["waiting_time"])


def test_a_batch_has_a_wait_if_its_patients_joined_the_list_earlier():
    class NotOnDay15(AdmissionRule):
        def refusal(self, scheduler, patient):
            return Refusal(note="strike") if scheduler.model.day == 15 else None

    model = scripted(hospital(), {"A": [1]}, cycles=4, admission=NotOnDay15())
    model.add_elective("A")
    model.add_elective("A")
    waits = [batch["waiting_time"] for batch in run_to(model, 28).summary().batches]
    assert waits == pytest.approx([math.nan, 8, math.nan, 22], nan_ok=True)


def test_an_emergency_who_needs_no_operation_is_not_counted_as_operated_or_as_waiting_for_one():
    model = scripted(with_sessions([category("Medical", 0)], [session()]))
    model.add_emergency("Medical")
    found = run_to(model, 7).indicators()
    assert (found["operated_emergencies"], found["emergency_wait"]) == (0, 0)


def test_the_indices_follow_other_weights_and_leave_the_rest():
    found = watched().model.indicators()
    again = with_indices(found | {"waiting_time": 2}, Weights.read("printed"))
    assert again["elective_dissatisfaction"] == pytest.approx(200 + found["weighted_late_cancellations"])
    assert again["emergency_dissatisfaction"] == pytest.approx(5 * found["diverted_emergencies"])
    assert again["operated_electives"] == found["operated_electives"]


def test_the_share_diverted_is_of_all_emergencies_with_or_without_an_operation():
    described = hospital(
        category("Medical", 0, (0, 3), emergencies_per_day=3), category(emergencies_per_day=0.2), mc=11
    )
    model = HospitalModel(described, plan=Plan({}), cycles=40, seed=1, record="tables")
    model.run_model()
    patients = model.patient_table()
    diverted = (patients.state == "diverted").mean()
    assert 0.02 < diverted < 0.2
    assert model.indicators()["diverted_emergencies"] == pytest.approx(100 * diverted)
