"""The cells and sentences of the reports, against counts made by hand."""

import re
from datetime import date
from itertools import product

import pandas as pd
import pytest

from abm.measuring.results import Results
from abm.studies.grid import PAPER_GRID
from abm.studies.study import Study
from planning import Hospital, Plan, score_plan
from planning.planner.layout import PlannedSession
from planning.planner.plan import Missing, Swap
from tests.support import category, hospital, session, with_sessions
from tests.visualisation.known import SETTINGS, candidate, in_rooms, pooled
from tests.visualisation.support import table_rows, words
from visualisation.charts.over_time import Line, dated_chart
from visualisation.charts.summaries import Front, trade_off_chart, two_by_weekday, weekday_chart
from visualisation.reports import common, reproduction
from visualisation.reports.run import run_report
from visualisation.reports.schedule import schedule_page
from visualisation.reports.study import study_report
from visualisation.text import schedule, scores, tables
from visualisation.text.assumptions import assumptions_of
from visualisation.text.forecast import _about_a_ward
from visualisation.text.markup import figure, interval


def report_of(model):
    return run_report(model.results(), model.plan, model.day_table(), SETTINGS)


def under(html, *header):
    """The rows of the table whose header begins so, each as a dict, by their first cell."""
    for table in re.findall(r"<table.*?</table>", html):
        names, *rows = table_rows(table)
        if tuple(names[: len(header)]) == header:
            return {row[0]: dict(zip(names[1:], row[1:], strict=True)) for row in rows}
    raise AssertionError(f"no table begins with {header}")


@pytest.fixture(scope="module")
def pool_report():
    return report_of(pooled())


@pytest.fixture(scope="module")
def rooms_report():
    return report_of(in_rooms())


@pytest.fixture(scope="module")
def summary():
    return pooled().results().runs[0]


def test_figures_have_about_three_digits():
    values = (0, 0.456, 1.999, 2.04, 199.94, 1234.5, -3.21, float("nan"))
    assert list(map(figure, values)) == ["0", "0.46", "2.00", "2.0", "199.9", "1,234", "-3.2", "–"]
    assert interval(1.5, 4.26) == "1.5 to 4.3"


def test_the_finding_of_a_run(pool_report):
    for sentence in (
        "1 run of 3 cycles of 7 days, after 1 of warm-up; seed 7",
        "In a cycle of 7 days, 3.3 electives and 1.00 emergencies are operated. Electives wait 12.9 days on average",
        "nine in ten wait no more than 16.0.",
        "9.1% of booked operations are cancelled on the day, and 40.0% of emergencies are sent to another hospital.",
        "to turn a patient away (100%) is: IC beds on Saturday.",
    ):
        assert sentence in words(pool_report)


def test_the_tables_of_a_run(pool_report):
    assert under(pool_report, "Category", "Slots")["B"] == {
        "Slots": "2",
        "Operated": "1.3",
        "Cancelled": "0.0",
        "Mean wait": "12.5",
        "Median": "9",
        "9 in 10": "16",
        "Still waiting": "1.0",
        "Oldest": "21",
    }
    assert under(pool_report, "Category", "Slots")["A"]["Cancelled"] == "0.3"
    assert under(pool_report, "Resource")["IC beds"] == {
        "Mean use": f"{6 * 2 / 21:.1f}",
        "Occupancy": f"{6 * 2 / 180:.0%}",
        "Days over capacity": "0.00",
        "Cancelled for it": "0.33",
        "Diverted for it": "0.67",
    }
    wait = under(pool_report, "Indicator")["Mean wait (WT)"]
    assert (wait["Mean"], wait["Unit"]) == ("12.9", "days")
    assert {day: slots for day, slots in under(pool_report, "Category", "1")["A"].items() if slots} == {"5": "6"}


def test_the_charts_of_a_run(pool_report):
    for tip in (
        "Sat, wk 2: in use 5, capacity 5",
        "Wed, wk 1: in use 3, capacity 4",
        "Wed, wk 1: A 6, B 3",  # two B got their date on day 2
        "Fri: median 1, 9 in 10 0 to 5",  # IC's three Fridays have 0, 5 and 1
    ):
        assert f">{tip}<" in pool_report


def test_the_finding_and_tables_with_sessions_and_priorities(rooms_report):
    assert (
        "60.0% of electives are operated by their due date. At the end, 20.0% of those still waiting have waited at "
        "most 1 week, and 0 over 52."
    ) in words(rooms_report)
    assert (
        "25.0% of sessions end late, and overtime is 1.00 hours a cycle. Capped utilisation is 37.5%." in rooms_report
    )
    assert under(rooms_report, "Priority")["Routine"] == {
        "Operated": "1.5",
        "Mean wait": "8.0",
        "In time (%)": "100.0",
        "Still waiting": "5",
        "Overdue": "4",
        "Within 1 week (%)": "20.0",
        "Past 52 weeks": "0",
        "Not rebooked in 28 days": "0.0",
    }
    assert under(rooms_report, "Team", "Operated")["U"]["In time (%)"] == "0.0"
    assert under(rooms_report, "Team", "Priority")["U"]["Priority"] == "Soon"
    late_list = {
        "Sessions": "1",
        "Cases": "1.5",
        "Late (%)": "50.0",
        "Utilisation (%)": "43.8",  # 3 + 3 + 1 of 16 hours
        "Overtime (h)": "1.0",
        "Cancelled for time": "0.0",
    }
    assert under(rooms_report, "Team", "Sessions")["T"] == under(rooms_report, "Room")["A"] == late_list


def test_an_interval_over_runs(summary):
    runs = candidate("", {}, [{"waiting_time": days} for days in (9, 10, 11)], summary).runs.values()
    results = Results(pooled(2).hospital, list(runs))
    assert tables.indicator_rows(results, ["waiting_time"]).rows == [["Mean wait", "10.0", "7.5 to 12.5", "days"]]


def test_the_inputs_and_assumptions():
    kinds = [
        category("A", 1.5, (1, 4), electives_per_cycle=6, emergencies_per_day=0.5, preop_days=2, lost_on_the_day=0.1),
        category("B", electives_per_cycle=2, leaving_per_week=0.2),
    ]
    swings = {"drift": 0.03, "slow_drift": 0.04, "level": 1.2, "day_to_day": 0.1, "seasons": [0.9, 1.1] + [1] * 10}
    sessions = [session(weekdays=["Mon", "Tue", "Fri"])]
    dated = {"start_date": date(2026, 1, 5), "variation": {"emergencies": swings}}
    given = with_sessions(kinds, sessions, 25, ic=[9] * 5 + [4, 3], cycle_days=14, **dated)
    html = common.inputs(given, {})
    assert under(html, "Category")["A"] == {
        "Electives per cycle": "6.0",
        "Emergencies per cycle": "7.0",
        "Operation hours": "1.5",
        "Days before": "2",
        "Mean stay (days)": "IC 1.0, then MC 4.0",
    }
    assert list(under(html, "Capacity")["IC beds"].values()) == ["9"] * 5 + ["4", "3"]
    assert "is 100 points per day of waiting, 213.8 per weighted per cent cancelled and 179.3 per per cent" in html
    assert "100 × use beyond capacity + 50 × schedule changes" in html
    assert assumptions_of(given)[2:] == [
        "Emergency arrivals follow the seasons, from 90% to 110% of the mean; they drift by about 5%, and were last at "
        "120% of the mean; they vary by 10% from day to day beyond chance.",
        "There are 3 sessions a week, with 25 minutes between cases.",
        "5.0% of those waiting leave the list each week.",
        "7.5% of bookings are lost on the day.",
    ]


def test_the_assumptions_name_a_hospitals_frictions():
    kinds = [category("A", electives_per_cycle=6, called_off=0.04), category("B", electives_per_cycle=2)]
    sessions = [session(), session("E", team=None, emergency=True)]
    frictions = {
        "teams": [{"name": "T", "dropped_share": 0.15}],
        "variation": {"without_operation": {"day_to_day": 0.2}},
    }
    data = with_sessions(kinds, sessions, 10, **frictions).model_dump()
    data["wards"][1]["discharge_chance"] = [1] * 5 + [0.5, 0.5]
    assert assumptions_of(Hospital(**data))[2:] == [
        "Patients without an operation vary by 20% from day to day beyond chance.",
        "There are 2 sessions a week, those for emergencies included, with 10 minutes between cases.",
        "The share of sessions that are dropped is 15% for T.",
        "The hospital calls off 3.0% of bookings for neither beds nor time.",
        "On some weekdays, fewer of those who are ready go home from MC.",
    ]


def test_a_ward_is_tightest_when_its_two_chances_together_are_highest():
    days = pd.DataFrame({
        "date": [date(2026, 1, 5), date(2026, 1, 6)],
        "chance_full": [0.3, 0.25],
        "chance_over_capacity": [0, 0.1],
    })  # fmt: skip
    assert _about_a_ward("IC", False, days) == (
        "IC is tightest on Tue 6 Jan. Its chance of being full is then 25%, and of passing capacity 10%."
    )


def test_the_words_of_a_score():
    coin = category("A", 2, {"observed": [[0, 0, 1], [1, 0, 1]]}, electives_per_cycle=1)
    found = score_plan(hospital(coin, ic=2), Plan({"A": [0, 0, 3, 0, 0, 0, 0]}))
    assert scores.score_finding(found) == [
        "IC is most at risk on day 3, a Wednesday: a 12% chance of more than 2 patients, with a mean of 1.5.",
        "MC has under a 0.5% chance of passing capacity on any day.",
        "The theatre has time for everyone.",
    ]
    found["totals"]["theatre_turned_away"] = 1.26
    assert scores.score_finding(found)[-1] == "The theatre has no time for 1.3 patients a cycle."
    found["categories"]["A"] |= {"mean_wait": 10.26, "median_wait": 9, "p90_wait": 15}
    header, (row,) = scores.wait_rows(found)
    assert dict(zip(header, row, strict=True)) == {
        "Category": "A",
        "Arrivals": "1.0",
        "Slots": "3",
        "Mean": "10.3",
        "Median": "9",
        "9 in 10": "15",
        "List": "settles",
    }
    model = in_rooms(1)
    late = "Full lists end late in 50% of sessions, most often in A on day 1 (100%)."
    assert late in scores.score_finding(score_plan(model.hospital, model.plan))


def test_the_schedule_and_its_swaps():
    kinds = [category("K", 2), category("E", 1, team="U")]
    rooms = with_sessions(kinds, [session(), session("B", "Tue", "U", hours=4.5)], cycle_days=14)
    held = [
        PlannedSession(1, "A", 8, 8, "T", {"K": 3}),
        PlannedSession(2, "B", 8, 4.5, "U", {"E": 4}),
        PlannedSession(8, "A", 8, 8, "T", {"K": 2}),
        PlannedSession(9, "B", 8, 4.5, "U", {"E": 4}),
    ]
    slots = Plan.of_sessions(held, "KE", 14).slots
    swap = Swap(held[0], held[1], objective=9, gain=0.25, beds=-1.5)
    plan = Plan(slots, sessions=held, swaps=[swap], missing=[Missing("T", slots=5, hours=10.5, sessions=2)])
    assert schedule.grid_rows(schedule.weeks_of(rooms, plan)) == (
        ["Room", "Monday", "Tuesday"],
        [["A", "T (2–3)", ""], ["B", "", "U (4)"]],
    )
    html = schedule_page(rooms, plan)
    assert "4 sessions and 13 slots in a cycle of 14 days." in html
    assert [row[1] for row in table_rows(html) if row[0] == "A"] == [
        "T 08:00–16:00",
        "T 08:00–16:00 3 × K",
        "T 08:00–16:00 2 × K",
    ]
    assert list(under(html, "Swap").values()) == [{"Beds on the fullest weekdays": "-1.5", "Objective": "-0.250"}]
    assert under(html, "Team")["T"] == {
        "Slots that do not fit": "5",
        "Their hours": "10.5",
        "Missing in each cycle": "2 sessions",
    }


def test_the_report_of_a_sweep(summary):
    def strategy(level, **means):
        """The runs lie 0 or 1 from their mean, so that a margin is 4.30 / √3 = 2.5."""
        spread = 1 if level == "large" else 0
        runs = [{name: mean + spread * step for name, mean in means.items()} for step in (-1, 0, 1)]
        return candidate(level, {"flexibility": level}, runs, summary)

    names = "patient_dissatisfaction hospital_inefficiency waiting_time cancelled_on_the_day diverted_emergencies"
    none = strategy("none", **dict(zip(names.split(), (90, 20, 30, 6, 8), strict=True)))
    large = strategy("large", **dict(zip(names.split(), (50, 45, 12, 9, 4), strict=True)))
    html = study_report(Study(none.settings["hospital"], [none, large]))
    for sentence in (
        'Best for patients is "large": a wait of 12.0 days, 9.0% cancelled on the day and 4.0% of emergencies',
        'Best for the hospital is "none": a wait of 30.0 days',
        'Choosing "none" over "large" changes hospital inefficiency by -25.0 ± 2.5 points and patient dissatisfaction '
        "by +40.0 ± 2.5.",
        "3 runs of 3 cycles",
    ):
        assert sentence in words(html)
    assert under(html, "Strategy")["large"] == {
        "Patient dissatisfaction": "50.0 ± 2.5",
        "Hospital inefficiency": "45.0 ± 2.5",
        "Mean wait (days)": "12.0 ± 2.5",
        "Cancelled (%)": "9.0 ± 2.5",
        "Diverted (%)": "4.0 ± 2.5",
    }
    effects = under(html, "Option", "Mean wait (days)")["Flexibility large, against none"]
    assert effects["Mean wait (days)"] == "-18.0 ± 2.5"
    assert effects["Cancelled on the day (% of bookings)"] == "+3.0 ± 2.5"
    means = under(html, "Option", "WT")["Flexibility large"]
    assert (means["WT"], means["CE"]) == ("12.0", "4.0")

    chart = trade_off_chart([none, large], [Front("efficient", [large], ["1"])])
    dots = {name: (float(x), float(y)) for x, y, name in re.findall(r'cx="(.*?)" cy="(.*?)".*?<title>(.*?)<', chart)}
    assert dots["large"][0] < dots["none"][0] and dots["large"][1] < dots["none"][1]  # to the left, and higher up


def test_our_figures_stand_before_the_papers(summary):
    runs = [{"waiting_time": 10, "patient_dissatisfaction": 1000, "hospital_inefficiency": 2000}] * 2
    grid = [dict(zip(PAPER_GRID, levels, strict=True)) for levels in product(*PAPER_GRID.values())]
    everyone = [candidate(str(choices), choices, runs, summary) for choices in grid]
    study = Study(everyone[0].settings["hospital"], everyone)
    papers = reproduction.reproduction.published(5).waiting_time
    header, rows = reproduction.table_5_rows(study)
    waits = [row[header.index("WT")] for row in rows]
    assert waits == [*(f"10.0 / {figure(days)}" for days in papers), f"{(abs(10 - papers) / papers).mean():.0%}"]

    best = reproduction.reproduction.published(6).iloc[0]
    row = next(row for row in reproduction.table_6_rows(study).rows if row[0] == " / ".join(best[list(PAPER_GRID)]))
    expected = [f"1,000 / {best.patient_dissatisfaction:,.0f}", f"2,000 / {best.hospital_inefficiency:,.0f}", "paper"]
    assert row[1:] == expected
    assert {row[1] for row in reproduction.conclusion_rows(study).rows[:-1]} == {"not shown"}


def drawn_values(chart, pattern):
    """The values that these heights stand for, read off the chart's own grid."""
    grid = re.findall(r'<path d="M[\d.]+,([\d.]+)H[\d.]+" class="grid"></path><text[^>]*>(.*?)<', chart)
    (zero, _), (top, highest) = grid[0], grid[-1]
    per_unit = (float(zero) - float(top)) / float(highest)
    return [round((float(zero) - float(y)) / per_unit) for y in re.findall(pattern, chart)]


def test_charts_draw_values_where_their_axes_say():
    days = [date(2026, 1, 7), date(2026, 1, 8)]
    chart = dated_chart("Beds", days, [Line("mean", [12, 17])], (900, 200), [("range", [8, 9], [20, 31])])
    assert drawn_values(chart, r'<polyline points="[\d.]+,([\d.]+)') == [12]
    assert drawn_values(chart, r'<polygon points="[\d.]+,([\d.]+)') == [20]
    assert ">Thu 8 Jan: mean 17, range 9 to 31<" in chart

    monday = {"weekday": "Monday", "capacity": 45, "p5": 10, "p25": 20, "p50": 25, "p75": 30, "p95": 40}
    chart = weekday_chart("Beds", pd.DataFrame([monday]))
    assert drawn_values(chart, r'<rect x="[\d.]+" y="([\d.]+)" width="(?:14|28)"') == [40, 30]
    assert drawn_values(chart, r'cy="([\d.]+)"') == [25]
    assert drawn_values(chart, r',([\d.]+)H[\d.]+" style="stroke') == [45]

    chart = two_by_weekday("Beds", {"now": [(10, 20, 40)] * 7, "new": [(5, 15, 30)] * 7})
    assert drawn_values(chart, r'y="([\d.]+)" width="16"') == [40] * 7 + [30] * 7
    assert ">Tue: now 20.0, new 15.0<" in chart


def test_a_figure_that_rounds_to_zero_has_no_minus_sign():
    assert [figure(-0.001), figure(-0.4, 0), figure(-0.01)] == ["0.00", "0", "-0.01"]
