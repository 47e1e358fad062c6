"""Dates that were promised for sessions which have since been closed, and patients who leave in mid-booking."""

from datetime import date, timedelta

import pytest

from abm import BookingRule, HospitalModel, Patient
from planning import Hospital, Plan, load_hospital
from planning.records.census import Census, Waiting
from tests.support import ROOT, category, hospital, run_to, scripted, session, with_sessions
from theatreflow import forecast

MONDAY = date(2026, 1, 5)
STORED = ROOT / "tests/released/version_3"


def promised(site, slots):
    """The second and third on the list have been given Monday."""
    waiting = [Waiting(str(n), "A", MONDAY - timedelta(30 - n), MONDAY if n in (1, 2) else None) for n in range(4)]
    return scripted(site, slots, census=Census(MONDAY, tuple(waiting)))


def rooms(change):
    sessions = [session("A", "Mon", hours=2), session("B", "Mon", hours=2)]
    return with_sessions([category(preop_days=1)], sessions, start_date=MONDAY, changes=[{"start": MONDAY, **change}])


@pytest.mark.parametrize(
    ("site", "cancelled"),
    [
        (rooms({"close_rooms": ["B"]}), 1),
        (rooms({"close_rooms": ["A", "B"]}), 2),
        (rooms({"close_teams": ["T"]}), 2),
        (rooms({"no_electives": True}), 2),
        (rooms({"extra_sessions": {"T": -1}}), 1),
        (hospital(start_date=MONDAY, changes=[{"start": MONDAY, "no_electives": True}]), 2),
    ],
)
def test_they_are_cancelled_and_keep_their_place(site, cancelled):
    model = promised(site, {"A": [2]})
    model.scheduler.office.notice = 0  # so that nobody is booked again
    run_to(model, 1)
    day = model.day_table().iloc[0]
    assert (day.booked, day.operated, day.cancelled) == (2, 2 - cancelled, cancelled)
    assert model.indicators()["cancelled_on_the_day"] == 50 * cancelled
    assert [model.census_patients.index(p) for p in model.scheduler.waiting["A"]] == [0, *[1, 2][-cancelled:], 3]
    assert set(model.decision_table().query("action == 'cancelled'").note) == {"the session was closed"}


def test_a_forecast_with_all_rooms_closed_operates_on_nobody_and_says_so():
    fitted = load_hospital(STORED / "fitted.toml")
    closed = sorted({block.room for block in fitted.blocks if not block.emergency})
    change = {"start": MONDAY, "end": MONDAY + timedelta(4), "close_rooms": closed}
    site = Hospital(**fitted.model_dump() | {"changes": [*fitted.changes, change]})
    found = forecast(site, waiting_list=STORED / "waiting.csv", start=MONDAY, weeks=1, replications=1)
    booked = sum(MONDAY <= (patient.booked or date.max) <= change["end"] for patient in found.census.waiting)
    assert found.weeks.operated_mean[0] == 0 and found.operating_list.empty
    assert booked - 3 <= found.weeks.cancelled_mean[0] <= booked  # some leave the list meanwhile
    assert any(f"The dates of {booked} patients fall in sessions that are closed" in text for text in found.warnings)


def test_closing_a_room_years_ahead_changes_nothing_today():
    kinds = [category(electives_per_cycle=20, backlog=200)]
    sessions = [session("A", ["Mon", "Tue"]), session("B", "Tue")]
    settings = {"start_date": MONDAY, "variation": {"electives": {"day_to_day": 0.4}}}

    def operated(*changes):
        model = scripted(with_sessions(kinds, sessions, changes=changes, **settings), {"A": [4, 8]})
        return run_to(model, 140).day_table().operated.tolist()

    assert operated({"start": date(2031, 1, 6), "close_rooms": ["B"]}) == operated()


class Weeding(BookingRule):
    """Takes every third patient off the list, even one whom it has just chosen, or chose for an earlier session."""

    def book(self, scheduler, day, slots):
        chosen = super().book(scheduler, day, slots)
        for patient in scheduler.model.patients:
            if patient.unique_id % 3 == 0 and patient.state == "waiting" and not patient.emergency:
                patient.leave_list()
        return chosen


class Unwilling(Patient):
    def join_list(self, *given):
        super().join_list(*given)
        if self.unique_id % 3 == 0:
            self.leave_list()


@pytest.mark.parametrize("who", [{"flexibility": Weeding}, {"patient_class": Unwilling}])
def test_whoever_has_left_is_in_no_queue(who):
    fitted = load_hospital(STORED / "fitted.toml")
    model = run_to(HospitalModel(fitted, plan=Plan.current(fitted), seed=1, record="decisions", **who), 14)
    left = {event.patient for event in model.records.events if event.action == "left"}
    operated = {event.patient for event in model.records.events if event.action == "operated"}
    assert len(left) > 100 and len(operated) > 50 and not left & operated
    assert not [patient for patient in model.scheduler.everyone() if patient.has_gone]
