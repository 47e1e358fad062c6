"""Where the hours and the bed days went, against direct counts of the exports."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from examples.make_exports import CLOSES, HOLIDAYS, OPENS, TODAY
from planning.fitting.losses import LOSSES, NIGHTS, bed_days, hours_of_a_list, theatre_losses
from tests.support import fitted
from visualisation.reports.fit import fit_report

MONDAY = pd.Timestamp("2025-01-06")


def times(column):
    return pd.to_datetime(column, dayfirst=True)


def per_cycle(truth):
    return 28 / (TODAY - truth.first).days


def test_the_parts_add_up_and_none_is_negative(tutorial_fit):
    hours, nights = tutorial_fit.theatre_losses.set_index("team"), tutorial_fit.bed_days.set_index("ward")
    assert list(hours.timetabled - hours[LOSSES].sum(axis=1)) == pytest.approx(list(hours.in_the_room))
    assert list(nights[NIGHTS].sum(axis=1)) == pytest.approx(list(nights.bed_days))
    assert (hours > 0).all(axis=None) and (nights >= 0).all(axis=None)


def test_the_hours_are_those_of_a_count_minute_by_minute(tutorial_fit, tutorial_exports):
    folder, truth = tutorial_exports
    log = pd.read_csv(folder / "theatre.csv").query("Urgency == 'Elective'")
    day = times(log["Operation date"])
    log["enters"], log["leaves"] = ((times(log[c]) - day).dt.total_seconds() / 60 for c in ("Wheels in", "Wheels out"))
    minutes, counted = np.arange(60 * OPENS, 60 * CLOSES), Counter()
    for (team, _, _), cases in log.groupby(["Specialty", "Theatre", "Operation date"]):
        in_use = ((cases.enters.to_numpy()[:, None] <= minutes) & (minutes < cases.leaves.to_numpy()[:, None])).any(0)
        counted[team, "in_the_room"] += in_use.sum()
        counted[team, "late_starts"] += in_use.argmax()
        counted[team, "overtime"] += np.fmax(cases.leaves.max() - 60 * CLOSES, 0)
        counted[team, "dropped"] -= len(minutes)
    for day in pd.bdate_range(truth.first, TODAY, inclusive="left"):
        for team in truth.holders[day.weekday()] if (day.month, day.day) not in HOLIDAYS else ():
            counted[team, "timetabled"] += len(minutes)
            counted[team, "dropped"] += len(minutes)
    found = tutorial_fit.theatre_losses.set_index("team").stack()
    assert {key: found[key] for key in counted} == pytest.approx(
        {key: count / 60 * per_cycle(truth) for key, count in counted.items()}
    )


def test_the_bed_days_are_those_of_a_count_night_by_night(tutorial_fit, tutorial_exports):
    folder, truth = tutorial_exports
    log = pd.read_csv(folder / "theatre.csv").query("Status == 'Completed'")
    operated_on = dict(zip(log["Admission ID"], times(log["Operation date"]), strict=True))
    spells = pd.read_csv(folder / "transfers.csv")
    spells["In"], spells["Out"] = times(spells.In).dt.normalize(), times(spells.Out).fillna(TODAY).dt.normalize()
    came, counted = spells.groupby("Admission ID").In.min(), Counter()
    for admission, ward, start, end in spells.itertuples(index=False):
        operation = operated_on.get(admission)
        for night in range((end - start).days) if (operation or came[admission]) >= truth.first else ():
            counted[ward, "bed_days"] += 1
            counted[ward, "without_operation"] += operation is None
            counted[ward, "before_operation"] += operation is not None and night < (operation - start).days
    found = tutorial_fit.bed_days.set_index("ward").stack()
    assert {key: found[key] for key in counted} == pytest.approx(
        {key: count * per_cycle(truth) for key, count in counted.items()}
    )


@pytest.mark.parametrize(
    ("visits", "cancelled", "late_gaps_cancelled_early_used"),
    [
        ([(8.5, 10), (10.25, 14)], 0, (0.5, 0.25, 0, 2, 5.25)),
        ([(8.5, 10), (10.25, 14)], 1.5, (0.5, 0.25, 1.5, 0.5, 5.25)),
        ([(8, 10), (12, 15.5)], 3, (0, 0.25, 2.25, 0, 5.5)),  # the room stood empty for the cancelled patient
        ([(7.5, 12), (11, 17)], 2, (0, 0, 0, 0, 8)),  # early, overlapping and late
        ([], 2, (0, 0, 8, 0, 0)),
    ],
)
def test_a_list_worked_out_by_hand(visits, cancelled, late_gaps_cancelled_early_used):
    assert hours_of_a_list(8, 16, visits, cancelled, turnover=0.25) == late_gaps_cancelled_early_used


def test_a_log_without_stays_or_cancellations_shows_its_hours():
    starts = [MONDAY + pd.Timedelta(weeks=week, hours=hour) for week in range(8) for hour in (8, 11.5) if week != 3]
    log = pd.DataFrame({"Specialty": "Bones", "Theatre": "T1", "Wheels in": starts, "Room minutes": 180})
    found = fitted(log, session_hours=8).whole
    assert theatre_losses(found).values.tolist() == [["Bones", 32, 4, 0, 1.75, 0, 5.25, 21, 0]]
    assert bed_days(found).empty


def test_a_log_of_stays_shows_its_bed_days():
    admitted = pd.date_range(MONDAY, periods=56)
    log = pd.DataFrame({"Ward": "Elm", "Admitted": admitted, "Discharged": admitted + pd.Timedelta(days=3)})
    found = fitted(log).whole
    assert bed_days(found).values.tolist() == [["Elm", 84, 0, 84, 0, 0]]
    assert theatre_losses(found).empty


def test_the_page_has_a_chart_for_each_team_and_ward(tutorial_fit):
    page = fit_report(tutorial_fit)
    for name in ("All teams", "General", "Orthopaedics", "Urology", "All wards", "ICU", "Ward A", "Ward B"):
        assert f'aria-label="{name}"' in page
    assert f">{tutorial_fit.theatre_losses.dropped.sum():.1f}<" in page
