from datetime import date
from statistics import NormalDist

import pytest

from abm.studies.forecast.forecasting import forecast_from
from abm.studies.forecast.starting import StartingPoint
from abm.studies.running.workers import Workers
from planning import InputError, InputWarning, Plan
from planning.basics.progress import silent
from planning.reading.lists.reading import read_census
from planning.tables.table import Reading
from tests.support import category, hospital, session, with_sessions
from visualisation.text.forecast import forecast_finding, week_rows

WEDNESDAY = date(2027, 1, 6)
HOSPITAL = hospital(
    category("Hip", stay={"observed": [[1, 0, 2], [3, 1, 1], [5, 1, 1]]}), category("Eye", stay=(0, 0)), ic=9
)
PLAN = Plan({"Hip": [0] * 7, "Eye": [1, 0, 0, 1, 0, 0, 0]})


def forecast(site, plan, census, weeks, replications, **options):
    return forecast_from(
        StartingPoint(site, census, []), plan, options, weeks, replications, 0, None, Workers(1), silent
    )


@pytest.fixture
def census(tmp_path):
    def read(waiting="category,listed_date", inpatients="category,operation_date", site=HOSPITAL):
        for name, text in (("waiting.csv", waiting), ("inpatients.csv", inpatients)):
            (tmp_path / name).write_text(text)
        return read_census(site, WEDNESDAY, tmp_path / "waiting.csv", tmp_path / "inpatients.csv", Reading())

    return read


@pytest.mark.parametrize("foresight", ["known", "expected"])
def test_remaining_stays_depend_on_the_days_already_spent(census, foresight):
    found = forecast(
        HOSPITAL, PLAN, census(inpatients="Procedure;Unit;Days since surgery\nhip;ICU;2"), 1, 300, foresight=foresight
    )
    beds = found.beds.set_index(["ward", "date"])["mean"]
    assert beds["IC"].tolist() == pytest.approx([1, 0.5, 0.5, 0, 0, 0, 0], abs=0.08)
    assert beds["MC"].tolist() == pytest.approx([0, 0.5, 0, 0.5, 0, 0, 0], abs=0.08)


def test_inpatients_count_against_capacity(census):
    tight = HOSPITAL.model_copy(update={"wards": hospital(ic=1).wards})
    today = census("category,days_waited\nHip,9", "category,ward,operation_date\nHip,IC,2027-01-06\nHip,IC,2027-01-05")
    found = forecast(tight, Plan({"Hip": [0, 0, 1, 0, 0, 0, 0]}), today, 2, 20)
    assert found.beds.chance_over_capacity[0] == 1 and found.totals["cancelled"]["mean"] == 1
    assert found.patients.likely_date.tolist() == [date(2027, 1, 13)]


def test_dates_follow_the_order_of_listing_and_the_promises(census):
    waiting = "id,category,date added,booked\nB,Eye,2026-12-02,\nA,Eye,2026-12-01,\nC,Eye,2026-12-03,2027-01-18\n"
    found = forecast(HOSPITAL, PLAN, census(waiting + "D,Eye,2026-12-04,\nE,Eye,2026-12-05,"), 2, 5)
    assert found.patients.patient.tolist() == list("ABCDE")
    assert [day and day.day for day in found.patients.likely_date] == [7, 11, 18, 14, None]
    assert found.operating_list.patient.tolist() == ["A", "B"]
    assert found.patients.days_waited[0] == 36 and found.patients.chance_operated[4] == 0


def test_the_start_date_sets_the_week_of_the_cycle(census):
    site = hospital(category("Eye"), cycle_days=14, start_date=date(2026, 12, 28))
    found = forecast(site, Plan({"Eye": [1] + [0] * 13}), census("category,days_waited\nEye,3", site=site), 2, 2)
    assert found.patients.likely_date[0] == date(2027, 1, 11)


def test_a_stay_longer_than_any_on_record_goes_on(census):
    with pytest.warns(InputWarning, match="no stay on record"):
        today = census(inpatients="category,ward,operation_date\nHip,IC,2026-11-01")
    assert forecast(HOSPITAL, PLAN, today, 1, 5).beds["mean"][0] == 1


def test_all_bad_rows_of_both_lists_are_errors(census):
    with pytest.raises(InputError) as refused:
        census(
            "category,listed_date\nHipp,2026-12-01\nHip,soon\nHip,2027-05-01",
            "category,ward,operation_date\nHip,X,2027-01-05",
        )
    assert len(refused.value.problems) == 4 and 'row 2: unknown category "Hipp". Did you mean "Hip"?' in str(
        refused.value
    )


def test_a_patient_in_bed_ahead_of_the_operation_keeps_that_date_and_counts_once(census):
    today = census("id,category,days_waited\nA,Eye,3\nB,Eye,30", "id,category,operation_date\nA,Eye,2027-01-07")
    found = forecast(HOSPITAL, PLAN, today, 1, 2)
    assert found.operating_list.patient.tolist() == ["A", "B"] and not today.inpatients
    assert found.patients.days_waited.tolist() == [30, 3]


def test_doubtful_promises_are_mentioned(census):
    with pytest.warns(InputWarning, match="a day without electives"):
        census("category,days_waited,booked_date\nEye,3,2027-01-09")
    with pytest.raises(InputError, match="over two years ahead"):
        census("category,days_waited,booked_date\nEye,3,2072-01-07")


def test_a_ward_is_full_at_its_capacity_and_over_it_beyond(census):
    tight = HOSPITAL.model_copy(update={"wards": hospital(ic=2).wards})
    inpatients = "category,ward,operation_date\nHip,IC,2027-01-04\nHip,IC,2027-01-04"
    beds = forecast(tight, PLAN, census(inpatients=inpatients), 1, 400).beds.query("ward == 'IC'")
    # Both are there tonight. Each stays two more nights with a chance of one half.
    assert beds.chance_full.tolist() == pytest.approx([1, 0.25, 0.25, 0, 0, 0, 0], abs=0.06)
    assert not beds.chance_over_capacity.any() and beds.capacity.eq(2).all()
    assert beds.iloc[1][["p5", "p50", "p95"]].tolist() == [0, 1, 2]


def test_a_patient_who_misses_half_their_bookings_has_geometric_dates(census):
    """There is a slot each Thursday, and a missed patient takes the next one that is not booked yet."""
    site = hospital(category("Eye", lost_on_the_day=0.4), priorities=[{"name": "Soon", "due_days": 10, "share": 1}])
    today = census("category,days_waited,priority\nEye,0,Soon", site=site)
    found = forecast(site, Plan({"Eye": [0, 0, 0, 1, 0, 0, 0]}), today, 4, 600)
    (patient,) = found.patients.itertuples()
    assert (patient.early_date.day, patient.likely_date.day, patient.late_date.day) == (7, 7, 21)
    assert patient.due_date == date(2027, 1, 16) and patient.chance_late == pytest.approx(0.4**2, abs=0.04)
    assert patient.chance_operated == pytest.approx(1 - 0.4**4, abs=0.02) and patient.chance_cancelled == 0
    assert found.weeks.operated_mean.tolist() == pytest.approx([0.6, 0.24, 0.096, 0.038], abs=0.05)
    assert found.weeks.operated_p5[0] == 0 and found.weeks.operated_p95[0] == 1
    assert found.priorities.in_time[0] == pytest.approx(100 * 0.84 / (1 - 0.4**4), abs=4)


def test_dates_beyond_the_forecast_come_from_the_runs_that_go_on(census):
    site = hospital(category("Eye"), priorities=[{"name": "Soon", "due_days": 20, "share": 1}])
    today = census("category,days_waited,priority\n" + "Eye,0,Soon\n" * 5, site=site)
    found = forecast(site, Plan({"Eye": [0, 0, 0, 1, 0, 0, 0]}), today, 1, 2)
    assert [(when - WEDNESDAY).days for when in found.patients.likely_date] == [1, 8, 15, 22, 29]
    assert found.patients.chance_late.tolist() == [0, 0, 0, 1, 1]
    assert found.patients.chance_operated.tolist() == [1, 0, 0, 0, 0]
    said = " ".join(forecast_finding(found))
    assert "Of the 5 waiting now, about 1 are operated" in said and "2 are likely to pass their due date" in said
    assert "Then 3 (3 to 3) patients are without a date" in said
    assert found.theatre["mean"].tolist() == [0, 2, 0, 0, 0, 0, 0]
    assert week_rows(found).rows == [["Wed 6 Jan", "1.0 (1 to 1)", "0.0 (0 to 0)", "0.0 (0 to 0)", "2"]]


def test_those_who_leave_the_list_count_as_neither_late_nor_operated(census):
    kind = category("Eye", leaving_per_week=0.3)
    site = hospital(kind, priorities=[{"name": "Soon", "due_days": 2, "share": 1}])
    today = census("category,days_waited,priority\nEye,0,Soon", site=site)
    (patient,) = forecast(site, Plan({"Eye": [0, 1, 0, 0, 0, 0, 0]}), today, 1, 300).patients.itertuples()
    assert patient.chance_late == 1 and patient.late_date == date(2027, 1, 12)
    assert patient.chance_operated == pytest.approx((1 - 0.3 / 7) ** 6, abs=0.06)


def test_a_proposed_session_has_its_times_and_its_chance_of_running_over(census):
    kind = category("Eye", 1.75, (0, 0), operation_spread=0.25)
    site = with_sessions([kind], [session(weekdays="Thu")], turnover=15)
    today = census("category,days_waited\n" + "Eye,9\n" * 4, site=site)
    found = forecast(site, Plan({"Eye": [0, 0, 0, 4, 0, 0, 0]}), today, 1, 2)
    (proposed,) = found.sessions.itertuples()
    assert (proposed.date, proposed.cases, proposed.expected_end) == (date(2027, 1, 7), 4, "15:45")
    assert proposed.chance_running_over == pytest.approx(1 - NormalDist(7.75, 0.5).cdf(8), abs=0.02)
    assert found.operating_list.expected_start.tolist() == ["08:00", "10:00", "12:00", "14:00"]
