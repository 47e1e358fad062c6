"""What the tiles, the floor and the tabs show, against counts made by hand."""

import re
from types import SimpleNamespace

import pytest

from abm.watching.frame import take_frame
from planning import Plan
from tests.support import category, hospital
from tests.visualisation.known import in_rooms, pooled
from tests.visualisation.support import table_rows, words
from visualisation.dashboard import figures, story, tabs
from visualisation.dashboard.editors import editor_for
from visualisation.dashboard.floor import floor_of


def shown(model, stepped_back=False):
    """Stands in for the playback of a scripted model."""
    return SimpleNamespace(
        frame=take_frame(model), plan=model.plan, results=model.results, position=model.steps, stepped_back=stepped_back
    )


@pytest.fixture(scope="module")
def at_the_end():
    return shown(pooled())


def test_the_tiles(at_the_end):
    assert words(figures.headlines(at_the_end.frame)) == (
        "Electives operated 10 and 3 emergencies "
        "Mean wait 12.9 days 9 in 10 within 16 "
        "Cancelled on the day 1 9.1% of bookings "
        "Emergencies sent elsewhere 2 40.0% of them"
    )


def test_the_tiles_with_sessions_and_priorities():
    assert words(figures.headlines(take_frame(in_rooms()))) == (
        "Operated in time 60% of 5 electives "
        "Still waiting 5 20% within 1 week "
        "Cancelled on the day 0 0.0% of bookings "
        "Sessions that ended late 25% 38% of their time used"
    )


@pytest.mark.parametrize(("day", "name"), [(5, "Friday"), (8, "next Monday"), (15, "Monday in 2 weeks")])
def test_a_booking_says_how_far_ahead_it_is(day, name):
    assert story.day_ahead(1, day) == name


def test_the_floor_and_the_story_of_a_day():
    frame = take_frame(pooled(12))
    floor = words(floor_of(frame).whole())
    for part in (
        "1 without a date A A 0 B B 1",
        "Booked week 3 patients",
        "Tue B B Wed",
        "Night 0 of 15 Day A A A A A 10 of 20",
        "IC 5 of 10 beds",
        "MC 0 of 4 beds",
    ):
        assert part in floor
    assert "5 electives operated" in words(story.shift_story(frame))
    assert "1 patient booked for next Friday" in words(story.shift_story(frame))
    assert "Night B B B 9 of 15" in words(floor_of(take_frame(pooled(3))).whole())


def test_a_patients_story(at_the_end):
    cancelled = next(event.patient for event in at_the_end.frame.records.events if event.action == "cancelled")
    told = words(story.patient_story(at_the_end.frame, cancelled))
    assert "Fri, week 3 Operated after 19 days of waiting." in told
    assert "Fri, week 2 Booked for Fri, week 3." in told


def test_the_timeline_has_each_case_at_its_time():
    floor = floor_of(take_frame(in_rooms(8))).whole()
    pattern = r'class="actual" style="left:([\d.]+)%;width:([\d.]+)%[^>]*Knee, ([^"]*)'
    assert re.findall(pattern, floor) == [  # the clock runs from 8 to 18
        ("0.00", "30.00", "08:00 to 11:00"),
        ("35.00", "30.00", "11:30 to 14:30"),
        ("70.00", "30.00", "15:00 to 18:00"),
    ]
    assert 'class="past-end" style="left:80.00%;width:20.00%"' in floor
    assert "0 cases at night · 1 ended late" in floor


def test_the_plan_tab_sets_planned_beside_booked_and_operated():
    def row_of(name, day):
        return next(row[1:] for row in table_rows(tabs.plan_page(shown(pooled(day)))) if row[0].endswith(name))

    assert row_of("A", 12)[4] == "6 6 5"
    assert row_of("A", 15)[4] == "6 1 ·"
    assert row_of("B", 15)[1] == "2 2 ·"


def test_the_indicators_tab(at_the_end):
    for playback in (at_the_end, shown(pooled(), stepped_back=True)):
        rows = {row[0].removesuffix(" (WT)"): row[1:3] for row in table_rows(tabs.indicators_page(playback))}
        assert rows["Mean wait"] == ["12.9", "days"] and rows["Cancelled on the day"] == ["9.1", "% of bookings"]
    assert "one run of 21 days" in tabs.indicators_page(at_the_end)


def test_the_comparison_ticks_the_better_side(at_the_end):
    _, first, second = words(tabs.compare_page([at_the_end, shown(pooled(12))], ["SIDE", "SIDE"])).split("SIDE")
    assert first.startswith(" Mean wait 12.9 days Cancelled on the day 9.1 ✓ % of bookings Emergencies diverted 40.0 %")
    assert second.startswith(" Mean wait 11.1 ✓ days Cancelled on the day 12.5 % of bookings")


def test_moving_a_slot_shows_the_exact_figures_before_and_after():
    coin = category("A", 2, {"observed": [[0, 0, 1], [1, 0, 1]]})  # half of the patients need a bed for a night
    editor = editor_for(hospital(coin, ic=1), Plan({"A": [3, 0, 0, 0, 0, 0, 0]}))
    editor.click("0,1"), editor.click("0,2")
    page = editor.page()
    assert "IC: worst day's risk (%) 25.00 was 50.00" in words(page)
    assert "Bed days short per cycle 0.25 was 0.62" in words(page)  # 3/8 + 2/8 before
    assert 'class="good">25.00' in page
    rows = {row[0]: row[1:3] for row in table_rows(page) if row}
    assert rows["Theatre hours booked"] == ["4", "2"]
    assert rows["IC mean beds"] == ["1.0", "0.5"]
    assert rows["IC chance over capacity (%)"] == ["25", "0"]


def test_exchanging_sessions_shows_the_beds_before_and_after():
    model = in_rooms(1)
    editor = editor_for(model.hospital, model.plan)
    editor.click("0"), editor.click("1")
    beds = next(row[1:] for row in table_rows(editor.page()) if row[0] == "MC beds")
    assert beds == ["0.0 -3.0", "1.0 -2.0", "1.0 +1.0", "0.0", "0.0", "0.0", "0.0", "1.0 -2.0"]  # one Knee fits
