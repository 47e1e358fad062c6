import io
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from abm import HospitalModel
from planning import Plan, save_hospital, save_plan
from planning.planner.annealing import even_start
from planning.planner.problem import build_problem
from tests.support import ROOT, category, hospital, large_hospital
from visualisation.dashboard.screen import TABS

expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def address(serve, thorax_plan):
    return serve("theatreflow", "dashboard", "--overplanning", "large")


@pytest.fixture
def page(visit, address):
    page = visit(address)
    expect(page.locator(".clock")).to_contain_text("Ready")
    return page


def press(page, name, times=1):
    for _ in range(times):
        page.get_by_role("button", name=name, exact=True).click()
    if name in TABS.values():
        expect(page.locator(".tabs .on")).to_have_text(name)


def shows(page, clock):
    expect(page.locator(".clock")).to_have_text(clock.replace(" | ", ""))


def download(page, name):
    with page.expect_download() as started:
        press(page, "Download tables")
    return pd.read_csv(io.BytesIO(zipfile.ZipFile(started.value.path()).read(name)))


def overflowing(page):
    return page.evaluate(
        """[...document.querySelectorAll('.tf-stage, .rows, .wards')]
           .filter(e => e.scrollHeight > e.clientHeight + 2 || e.scrollWidth > e.clientWidth + 2)
           .map(e => e.className)"""
    )


def test_the_clock_steps_forwards_and_back_and_tabs_are_independent(page, visit, address):
    press(page, "Next shift")
    shows(page, "Week 1 | Monday | Night")
    floor = page.locator(".floor").inner_html()
    press(page, "Next week"), press(page, "Next day")
    shows(page, "Week 2 | Tuesday | Night")
    shows(visit(address), "Week 1 | Monday | Ready")
    page.bring_to_front()
    press(page, "Step back", 16)
    shows(page, "Week 1 | Monday | Night")
    assert page.locator(".floor").inner_html() == floor
    press(page, "Reset")
    shows(page, "Week 1 | Monday | Ready")


@pytest.mark.parametrize("size", [(1440, 900), (1280, 720), (1920, 1080), (1024, 768)])
def test_the_first_screen_needs_no_scrolling(page, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    press(page, "Next week"), press(page, "Next day", 3)
    shows(page, "Week 2 | Wednesday | Day")
    assert overflowing(page) == []


def test_it_shows_what_run_gives(page, cli):
    press(page, "Next week", 4)
    shows(page, "Week 4 | Sunday | Day")
    ran = cli("run", "--overplanning", "large", "--cycles", 1, "--replications", 1, "--json").json["indicators"]
    expect(page.locator(".headlines")).to_contain_text(f"{ran['waiting_time']['mean']:.1f} days")
    shown = download(page, "indicators.csv").set_index("indicator")["mean"].to_dict()
    assert shown == pytest.approx({name: value["mean"] for name, value in ran.items()})


def test_rapid_clicks_during_play_corrupt_nothing(page):
    page.get_by_label("Speed").select_option("0")
    press(page, "Play")
    expect(page.locator(".clock")).not_to_contain_text("Week 1")
    clicks = ["Next shift", "Next week", "Plan", "Next day", "Indicators", "Hospital"] * 5
    click = "name => [...document.querySelectorAll('button')].find(button => button.textContent == name).click()"
    page.evaluate(f"names => names.forEach({click})", clicks)
    press(page, "Pause")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    days = download(page, "days.csv")
    model = HospitalModel(overplanning="large", warmup=3, seed=0, cycles=None, record="tables")
    while len(model.records.days) < len(days):
        model.step()
    assert days.day.max() > 42
    pd.testing.assert_frame_equal(days, model.day_table())


def test_following_a_patient_and_stepping_in(page):
    press(page, "Send emergency"), press(page, "Next shift")
    shows(page, "Week 1 | Monday | Night")
    expect(page.locator(".story")).to_contain_text("operated")
    page.locator(".theatre .mark.emergency").first.click()
    expect(page.locator(".patient")).to_contain_text("Arrived as an emergency, by night.")
    page.get_by_label("Number of beds").fill("10")
    press(page, "Close beds")
    expect(page.locator(".ward").first).to_contain_text("of 0 beds")
    press(page, "Next shift")
    expect(page.locator(".story").last).to_contain_text("cancelled: IC would need")
    press(page, "Close beds")
    expect(page.get_by_role("alert")).to_contain_text("only 0 beds open")


def test_settings_and_comparing(page):
    press(page, "Settings")
    page.get_by_label("IC beds on the fullest day").fill("-1")
    press(page, "Apply and restart")
    expect(page.get_by_role("alert")).to_contain_text("IC beds must be a whole number")
    press(page, "Compare")
    page.get_by_label("An unused slot goes to").select_option("large")
    press(page, "Run side by side")
    expect(page.locator(".side")).to_have_count(2)
    press(page, "Next week", 2)
    shows(page, "Week 2 | Sunday | Day")
    ours, theirs = (download(page, name) for name in ("patients.csv", "compared/patients.csv"))
    assert ours.arrival_day.equals(theirs.arrival_day) and not ours.operation_day.equals(theirs.operation_day)


def test_the_page_stays_alive_while_a_plan_is_solved(page):
    press(page, "Settings")
    page.get_by_label("Demand, % of usual").fill("97")
    page.get_by_label("Seed").fill("5")
    press(page, "Apply and restart"), press(page, "Next shift")
    shows(page, "Week 1 | Monday | Night")
    expect(page.locator("progress")).to_have_count(0, timeout=180_000)
    shows(page, "Week 1 | Monday | Ready")


def test_moving_a_slot_changes_the_score_and_the_plan_can_be_run(page, thorax_plan):
    name = "Adult, short OT, short IC"
    press(page, "Edit plan"), press(page, f"{name}, day 1")
    expect(page.locator(".picked")).to_have_count(1)
    press(page, f"{name}, day 5")
    expect(page.locator(".editor .headlines")).to_contain_text("was")
    press(page, "Run this plan")
    expect(page.locator(".strategy")).to_contain_text("your own plan")
    assert download(page, "plan.csv").set_index("category").loc[name, "5"] == thorax_plan.slots[name][4] + 1


def test_a_hospital_file_opens_and_its_names_stay_text(page, tmp_path):
    name = "<img src=x onerror=alert(1)>{{1+1}}"
    save_hospital(hospital(category(name, electives_per_cycle=4), name=name), tmp_path / "odd.toml")
    (tmp_path / "bad.toml").write_text("cycle_days = 9")
    press(page, "Settings")
    page.get_by_label("Hospital file").set_input_files(tmp_path / "bad.toml")
    expect(page.get_by_role("alert")).to_contain_text("bad.toml, line 1, cycle_days")
    page.get_by_label("Hospital file").set_input_files(tmp_path / "odd.toml")
    expect(page.locator("h1")).to_have_text(name)
    press(page, "Next week")
    for tab in ("Hospital", "Plan", "Indicators"):
        press(page, tab)
        expect(page.locator(".floor, .pane-page")).to_contain_text(name)
        assert page.locator(".tf img").count() == 0


def test_twenty_categories_and_300_beds_fit_the_screen(serve, visit, tmp_path):
    site = large_hospital()
    save_hospital(site, tmp_path / "large.toml")
    save_plan(Plan.of(site, even_start(build_problem(site, "large"))), tmp_path / "plan.csv")
    page = visit(serve("theatreflow", "dashboard", tmp_path / "large.toml", "--plan", tmp_path / "plan.csv"))
    expect(page.locator(".clock")).to_contain_text("Ready")
    press(page, "Next day", 3)
    shows(page, "Week 1 | Wednesday | Day")
    assert page.locator(".ward .bed").count() >= 300 and overflowing(page) == []


def test_mesas_own_solaraviz(serve, visit):
    options = ("--production", "--no-check-version", "--host", "127.0.0.1")
    page = visit(serve("solara", "run", ROOT / "examples" / "solara_viz.py", *options))
    expect(page.locator(".floor")).to_be_visible()
    press(page, "Step", 2)
    expect(page.locator(".story")).to_contain_text("operated")
    press(page, "Reset")
    expect(page.locator(".story")).to_contain_text("to begin")
