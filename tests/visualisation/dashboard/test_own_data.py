"""A user's own files in Chromium: how they arrive, the whole way to a schedule, and how long they are kept."""

import base64
import os
from pathlib import Path
from xmlrpc.client import ServerProxy

import pandas as pd
import pytest
from playwright.sync_api import expect

from planning import load_hospital, load_plan, save_hospital
from tests.support import ROOT, clinic, free_port, wait_until
from tests.visualisation.dashboard.test_browser import overflowing, press
from tests.visualisation.support import small_log

_DROP = """([name, content]) => {
  const files = new DataTransfer();
  files.items.add(new File([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))], name));
  document.querySelector('.steps').dispatchEvent(new DragEvent('drop', { dataTransfer: files, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def probe_port():
    return free_port()


@pytest.fixture(scope="module")
def address(serve, probe_port, tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    save_hospital(clinic(), folder / "clinic.toml")
    variables = {"PROBE_PORT": str(probe_port), "PYTHONPATH": str(ROOT)}
    return serve("tests.visualisation.dashboard.probed", "dashboard", folder / "clinic.toml", **variables)


@pytest.fixture
def probe(address, probe_port):
    with ServerProxy(f"http://127.0.0.1:{probe_port}", allow_none=True) as inside_the_server:
        yield inside_the_server
        inside_the_server.reset()


@pytest.fixture
def page(visit, address):
    page = visit(address)
    press(page, "Your own data")
    return page


def text_file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def large_log(name, mark="x"):
    """Return a file of operations that takes four pieces. Each row ends in long notes made of `mark`."""
    header, *rows = small_log().splitlines()
    notes = ",".join([mark * (30_000 // len(mark))] * 3)
    return text_file(name, "\n".join([f"{header},Note 1,Note 2,Note 3", *(f"{row},{notes}" for row in rows)]))


def is_freed_with_its_tab(mark, page, probe):
    assert probe.remembers(mark)
    probe.keep_for(0)
    page.close()
    wait_until(lambda: not probe.remembers(mark), seconds=30)


WAITING = text_file("waiting.csv", "Procedure,Date listed\nHip,2025-01-06")


def test_a_second_file_waits_for_the_first_and_both_arrive_whole(page, probe):
    first = large_log("<i>first.csv")
    probe.hold_uploads_at(2_000_000)
    page.get_by_label("Operations or admissions").set_input_files(first)
    expect(page.locator(".uploads")).to_contain_text("<i>first.csv: 55%")
    expect(page.locator(".uploads progress")).to_have_js_property("value", 2_000_000)
    page.get_by_label("Today's waiting list").set_input_files(WAITING)
    expect(page.locator(".uploads")).to_contain_text("waiting.csv: waiting")
    with page.expect_file_chooser() as dialog:  # it stays open while the page is redrawn
        page.locator("[data-drop=transfers] .zone").click()
    probe.let_uploads_go_on()
    expect(page.locator("[data-drop=waiting]")).to_contain_text("waiting.csv")
    expect(page.locator(".uploads")).to_have_count(0)
    assert {first["buffer"], WAITING["buffer"]} <= {file.data for file in probe.uploads()}
    dialog.value.set_files(text_file("wards.csv", "Patient,Ward,From,To\n1,A,2025-01-06,2025-01-07"))
    expect(page.locator("[data-drop=transfers]")).to_contain_text("wards.csv")


def test_building_waits_for_the_files_that_are_on_their_way(page, probe):
    page.get_by_label("Operations or admissions").set_input_files(text_file("few.csv", small_log(weeks=1)))
    expect(page.locator("[data-drop=cases]")).to_contain_text("few.csv")
    probe.hold_uploads_at(0)
    page.get_by_label("Today's waiting list").set_input_files(WAITING)
    page.get_by_label("Ward transfers").set_input_files(text_file("empty.csv", ""))
    press(page, "Build the hospital")
    probe.let_uploads_go_on()
    wait_until(lambda: "fit" in probe.actions())
    assert probe.actions()[:3] == ["file", "file", "fit"]
    expect(page.get_by_role("alert").first).to_contain_text("empty.csv")


def test_an_upload_can_be_cancelled_and_what_arrived_of_it_goes_with_the_tab(page, probe):
    probe.hold_uploads_at(1_000_000)
    page.get_by_label("Operations or admissions").set_input_files(large_log("wrong.csv"))
    expect(page.locator(".uploads")).to_contain_text("wrong.csv: 27%")
    page.get_by_label("Today's waiting list").set_input_files(WAITING)
    press(page, "Cancel")
    probe.let_uploads_go_on()
    expect(page.locator(".messages")).to_contain_text("cancelled")
    assert probe.actions() == ["file", "cancel_upload"]

    probe.hold_uploads_at(1_000_000)
    page.get_by_label("Operations or admissions").set_input_files(large_log("half.csv", "Halfway"))
    expect(page.locator(".uploads")).to_contain_text("half.csv: 27%")
    press(page, "Cancel")
    probe.let_uploads_go_on()
    expect(page.locator(".messages")).to_contain_text("cancelled")
    is_freed_with_its_tab("Halfway", page, probe)


def test_a_reload_keeps_the_files_and_a_duplicated_tab_starts_afresh(page):
    page.get_by_label("Today's waiting list").set_input_files(WAITING)
    expect(page.locator("[data-drop=waiting]")).to_contain_text("waiting.csv")
    page.reload()
    expect(page.locator("[data-drop=waiting]")).to_contain_text("waiting.csv")
    with page.expect_popup() as opened:
        page.evaluate("void window.open(location.href)")  # like a duplicate, it gets a copy of the tab's storage
    expect(opened.value.locator(".tabs .on")).to_have_text("Hospital")


def saved(page, name, tmp_path):
    with page.expect_download() as started:
        page.locator(".steps").get_by_role("button", name=name, exact=True).click()
    started.value.save_as(path := tmp_path / started.value.suggested_filename)
    return path


def test_from_exports_to_a_schedule(page, probe, exports, tmp_path):
    slow = {"timeout": 240_000}
    cases = pd.read_csv(exports[0] / "theatre.csv").rename(columns={"Theatre": "Where <b>"})
    cases.assign(Urgency=cases.Urgency.replace({"Emergency": "Blue light"}), Notes="Private" * 130).to_csv(
        tmp_path / "cases.csv", index=False
    )
    kept = set(Path(os.environ["THEATREFLOW_CACHE"]).rglob("*"))

    page.get_by_label("Operations or admissions").set_input_files(tmp_path / "cases.csv")  # in more than one piece
    expect(page.get_by_label("Operations or admissions: Wheels in")).to_have_value("room_start")
    for kind in ("transfers", "waiting"):
        page.evaluate(_DROP, [f"{kind}.csv", base64.b64encode((exports[0] / f"{kind}.csv").read_bytes()).decode()])
        expect(page.locator(f"[data-drop={kind}]")).to_contain_text(f"{kind}.csv")
    page.get_by_label("Operations or admissions: Where <b>").select_option("room")
    press(page, "Build the hospital")
    page.get_by_label('"Blue light" means').select_option("emergency")
    press(page, "Answer and go on")
    expect(page.locator(".document")).to_contain_text("The log beside a simulation", **slow)

    page.get_by_label("Beds in ICU").fill("7")
    press(page, "Use these beds")
    expect(page.get_by_label("Beds in ICU")).to_have_attribute("placeholder", "guess: 7", **slow)
    press(page, "Watch it from today's patients")
    expect(page.locator(".clock")).to_contain_text("5 Jan 2026")
    press(page, "Next day")
    expect(page.locator(".rooms i.actual").first).to_be_visible()
    assert page.locator(".rooms i.planned").count() > 8 and not overflowing(page)

    press(page, "Your own data"), press(page, "3 Forecast")
    page.get_by_label("Weeks ahead").fill("104")
    press(page, "Make the forecast"), press(page, "Stop")
    expect(page.locator(".messages")).to_have_text("Stopped.")
    page.get_by_label("Weeks ahead").fill("2")
    press(page, "Make the forecast")
    expect(page.locator(".document")).to_contain_text("In the 2 weeks from Mon 5 Jan 2026", **slow)
    tip = page.locator(".document .tip").nth(3)
    tip.locator("rect").hover()
    expect(tip.locator("text")).to_be_visible()

    forecast = page.locator(".document").inner_html()
    page.reload()
    expect(page.locator(".document")).to_contain_text("In the 2 weeks")
    assert page.locator(".document").inner_html() == forecast
    press(page, "1 Exports")
    expect(page.get_by_label("Operations or admissions: Where <b>")).to_have_value("room")

    press(page, "4 Back-test")
    page.get_by_label("Past dates to try").fill("2")
    press(page, "Run the back-test")
    expect(page.locator(".document")).to_contain_text("nine days in ten held on", **slow)

    press(page, "5 Schedule")
    page.get_by_label("Swaps").select_option("1")
    press(page, "Find a better schedule")
    expect(page.locator(".finding")).to_contain_text("fewer beds", **slow)
    expect(page.locator("button.moved")).to_have_count(2)
    unmoved = page.locator(".side-by-side button:not(.moved)")
    first, room, _ = unmoved.first.get_attribute("aria-label").split(", ")
    unmoved.first.click()
    expect(page.locator("button.picked")).to_have_count(1)
    in_the_same_room = unmoved.and_(page.get_by_label(room))  # so both teams may work there
    in_the_same_room.filter(has_not_text=first).last.click()
    expect(page.locator("button.moved")).to_have_count(4)

    hospital = load_hospital(saved(page, "Hospital", tmp_path))
    plan = load_plan(saved(page, "Schedule", tmp_path), hospital)
    now = [block.team for block in hospital.blocks if not block.emergency]
    assert hospital.resource("ICU").capacity[0] == 7
    assert sum(session.team != team for session, team in zip(plan.sessions, now, strict=True)) == 16
    assert "Would the forecast have held?" in saved(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert set(Path(os.environ["THEATREFLOW_CACHE"]).rglob("*")) == kept
    is_freed_with_its_tab("Private", page, probe)
