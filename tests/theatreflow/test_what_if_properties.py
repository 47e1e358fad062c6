"""One table of properties for every what-if, lever and dated change, on both kinds of theatre and from both starts.

To add a what-if or a key of `[[changes]]`, give it a row in WHAT_IF_ROWS or CHANGE_ROWS.
"""

from collections import Counter
from datetime import date, timedelta
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pytest

from abm import HospitalModel
from abm.strategy import WHAT_IFS, WhatIf
from planning import Hospital, InputError, Plan, load_hospital, save_hospital
from planning.hospital.changes import Change
from planning.records.census import Census, Waiting
from tests.support import ROOT
from tests.visualisation.support import fields
from visualisation.dashboard.forms import settings_page
from visualisation.dashboard.setup import Setup

MONDAY = date(2027, 1, 4)
WEEKS, REPLICATES = 4, 2
POOL, SESSIONS = THEATRES = "pool", "sessions"
STARTS = "empty", "booked"
UP, DOWN = 1, -1


def per_day(column):
    return lambda run: run.days[column]


def events(action, urgency="elective"):
    def count(run):
        days = Counter(event.day for event in run.events if (event.action, event.urgency) == (action, urgency))
        return np.array([days[day] for day in range(1, 7 * WEEKS + 1)])

    return count


def ends_of_lists(run):
    return run.ends


def held(run):
    return run.sessions


OPERATED, ELM = per_day("operated"), per_day("used: Elm")


class Row(NamedTuple):
    value: object
    figure: object  # gives a number for each day of a run
    direction: int
    neutral: object = None
    others: tuple = ()  # further values, whose order must not matter
    needs: str = ""  # a kind of theatre, if the other refuses it


WHAT_IF_ROWS = {
    "capacity": [
        Row("Elm=-30", OPERATED, DOWN, "Elm=+0", ("Elm=41", "Elm@Sat=+1")),
        Row("theatre=-13", OPERATED, DOWN, "theatre=+0", ("theatre=+1",), POOL),
        Row("Bones=-5", OPERATED, DOWN, "Bones=+0", ("Bones=+4h",), SESSIONS),
        Row("Bones=+4h", OPERATED, UP, needs=SESSIONS),
        Row("Guts=+2", OPERATED, UP, needs=SESSIONS),
    ],
    "demand": [
        Row("+80%", events("arrived"), UP, "+0%", ("Bones=-10%", "emergencies=+30%")),
        Row("Bones=-60%", events("arrived"), DOWN),
        Row("emergencies=-60%", events("arrived", "emergency"), DOWN),
    ],
    "stays": [Row("-50%", ELM, DOWN, "1", ("Elm=-10%", "Bones electives=+20%"))],
    "backfill": [Row("100%", held, UP, "0%", ("Bones=50%",), SESSIONS)],
    "late_start": [Row("0", ends_of_lists, DOWN, "20", ("+5", "-10%"), SESSIONS)],
    "turnover": [Row("-50%", ends_of_lists, DOWN, "+0", ("10", "-2"), SESSIONS)],
    "fuller_lists": [Row("120", per_day("booked"), UP, "0", ("Bones=10",), SESSIONS)],
    "weekend_discharge": [Row("all", ELM, DOWN, "0%", ("Elm=50%",))],
    "day_case": [Row("Hip", ELM, DOWN, "Hip=0%", ("Hernia=20%", "Hip=10%"))],
    "same_day_admission": [Row("all", ELM, DOWN, "0%", ("Bones=50%",))],
    "ring_fence": [Row("Elm=all but 1", ELM, DOWN, "Elm=0")],
}
CHANGE_ROWS = {
    "no_electives": [Row(True, OPERATED, DOWN, False)],
    "capacity": [Row({"Elm": -34}, OPERATED, DOWN, {"Elm": 0}), Row({"theatre": -99}, OPERATED, DOWN, needs=POOL)],
    "extra_slots": [Row({"Hernia": 2}, OPERATED, UP, {"Hernia": 0})],
    "emergency_factor": [Row(3, events("arrived", "emergency"), UP, 1), Row(0, events("arrived", "emergency"), DOWN)],
    "elective_factor": [Row(3, events("arrived"), UP, 1), Row(0.2, events("arrived"), DOWN)],
    "close_rooms": [Row(["A"], OPERATED, DOWN, [], needs=SESSIONS)],
    "close_teams": [Row(["Guts"], OPERATED, DOWN, [], needs=SESSIONS)],
    "extra_sessions": [
        Row({"Bones": 2}, OPERATED, UP, {"Bones": 0}, needs=SESSIONS),
        Row({"Bones": -1}, OPERATED, DOWN, needs=SESSIONS),
    ],
}
NO_EFFECT_ALONE = {"name", "start", "end", "yearly", "weekdays", "session_hours"}


@cache
def site(theatre):
    """A small hospital with every friction, so that each what-if has something to act on."""

    def elective(name, team, hours, per_week, slots, nights, **more):
        keys = {"name": name, "team": team, "operation_hours": hours, "operation_spread": hours / 8}
        keys |= {"electives_per_cycle": per_week, "current_slots": [slots] * 5 + [0, 0], "backlog": 8 * per_week}
        keys |= {"pathway": ["Elm"], "stay": {"observed": [[night, 1] for night in nights]}}
        return keys | {"leaving_per_week": 0.02, "lost_on_the_day": 0.03, "called_off": 0.02, **more}

    medical = {"name": "Medical", "operation_hours": 0, "emergencies_per_day": 1.5, "pathway": ["Elm"]}
    data = {
        "cycle_days": 7,
        "start_date": MONDAY,
        "strategy": {"overplanning": "current", "flexibility": "due", "foresight": "expected"},
        "priorities": [
            {"name": "Soon", "due_days": 30, "share": 0.2},
            {"name": "Routine", "due_days": 90, "share": 0.8},
        ],
        "variation": {"emergencies": {"day_to_day": 0.2}},
        "theatre": {"hours": 18},
        "wards": [{"name": "Elm", "beds": 40, "discharge_chance": [1, 1, 1, 1, 1, 0.2, 0.2]}],
        "categories": [
            elective("Hip", "Bones", 2, 8, 2, (2, 4, 5), preop_days=1, emergencies_per_day=0.4),
            elective("Hernia", "Guts", 1, 16, 4, (0, 1, 2)),
            medical | {"stay": {"observed": [[4, 1]]}},
        ],
    }
    if theatre == SESSIONS:
        data["theatre"] = {"turnover_minutes": 15, "late_start_minutes": 20, "turnover_spread_minutes": 5}
        data["sessions"] = [{"room": "A", "hours": 8, "team": "Bones"}, {"room": "B", "hours": 8, "team": "Guts"}]
        data["teams"] = [{"name": team, "dropped_share": 0.2} for team in ("Bones", "Guts")]
    return Hospital(**data)


@cache
def todays_list():
    """The first week is booked, but for Bones on its Wednesday."""
    waiting = []
    for name, count, slots in (("Hip", 64, 2), ("Hernia", 128, 4)):
        for n in range(count):
            is_booked = n < 5 * slots and (name, n // slots) != ("Hip", 2)
            booked = MONDAY + timedelta(n // slots) if is_booked else None
            waiting.append(Waiting(f"{name} {n}", name, MONDAY - timedelta(56 - 56 * n // count), booked, "Routine"))
    return Census(MONDAY, tuple(waiting))


class Run:
    def __init__(self, hospital, start, replicate=0, **what_ifs):
        census = todays_list() if start == "booked" else None
        self.model = model = HospitalModel(
            hospital, census=census, cycles=WEEKS, seed=5, replicate=replicate, record="decisions", **what_ifs
        )
        waiting = model.scheduler.everyone()
        self.opening_list = sorted((p.category.name, p.arrival_day, p.priority, p.referral_day) for p in waiting)
        ends, sessions = [], []
        while model.running:
            model.step()
            if model.shift == "day":
                running = [session for session in getattr(model.scheduler.theatre, "running", ()) if session.cases]
                ends.append(np.mean([session.cases[-1].ends for session in running]) if running else 0)
                sessions.append(len(model.today.sessions))
        self.ends, self.sessions = np.array(ends), np.array(sessions)
        self.events, self.days = model.records.events, model.day_table()

    def check_conservation(self):
        states = Counter(self.model.patient_table().query("urgency == 'elective'").state)
        came = sum(event.action == "arrived" and event.urgency == "elective" for event in self.events)
        waiting = self.model.scheduler.everyone()
        assert len(waiting) == len(set(waiting)) == states["waiting"] + states["booked"] + states["preop"]
        assert came == self.days.operated.sum() + self.days.left.sum() + len(waiting)


@cache
def unchanged(theatre, start):
    return [Run(site(theatre), start, replicate) for replicate in range(REPLICATES)]


def cases(table, starts=STARTS):
    return [
        pytest.param(name, row, theatre, start, id=f"{name}-{at}-{theatre}-{start}")
        for name, rows in table.items()
        for at, row in enumerate(rows)
        for theatre in THEATRES
        for start in starts
        if row.needs in ("", theatre)
    ]


def check_direction(row, before, after, first=1):
    """The first week is booked when the run begins, and the later ones are not."""
    for days in (slice(first - 1, 7), slice(7, None)):
        old, new = (sum(np.asarray(row.figure(run))[days].sum() for run in runs) for runs in (before, after))
        assert np.sign(new - old) == row.direction, (days, old, new)


def test_every_what_if_and_every_key_of_a_change_states_its_direction():
    assert set(WHAT_IF_ROWS) == set(WHAT_IFS)
    assert set(CHANGE_ROWS) == set(Change.model_fields) - NO_EFFECT_ALONE
    assert all(rows[0].neutral is not None for rows in (*WHAT_IF_ROWS.values(), *CHANGE_ROWS.values()))


@pytest.mark.parametrize(("name", "row", "theatre", "start"), cases(WHAT_IF_ROWS))
def test_a_what_if_moves_its_figure_and_leaves_the_past(name, row, theatre, start):
    before = unchanged(theatre, start)
    after = [Run(site(theatre), start, replicate, **{name: row.value}) for replicate in range(REPLICATES)]
    check_direction(row, before, after)
    assert after[0].opening_list == before[0].opening_list
    after[0].check_conservation()
    if row.neutral is not None:
        assert Run(site(theatre), start, **{name: row.neutral}).events == before[0].events


def with_changes(theatre, *changes):
    return Hospital(**site(theatre).model_dump() | {"changes": changes})


@pytest.mark.parametrize(("name", "row", "theatre", "start"), cases(CHANGE_ROWS))
def test_a_dated_change_moves_its_figure_from_its_first_day(name, row, theatre, start):
    def dated(value, first):
        return with_changes(theatre, {name: value, "start": MONDAY + timedelta(first - 1), "end": date(2027, 12, 31)})

    before = unchanged(theatre, start)
    after = [Run(dated(row.value, 2), start, replicate) for replicate in range(REPLICATES)]
    check_direction(row, before, after, first=2)
    assert after[0].opening_list == before[0].opening_list
    after[0].check_conservation()
    # Patients are booked a week ahead, and those are tested against the beds of a week.
    later, usual = Run(dated(row.value, 22), start).events, before[0].events
    assert [event for event in later if event.day < 15] == [event for event in usual if event.day < 15]
    if row.neutral is not None:
        assert Run(dated(row.neutral, 2), start).events == before[0].events


@pytest.mark.parametrize(("name", "row", "theatre", "start"), cases(WHAT_IF_ROWS, ["empty"]))
def test_the_order_of_values_does_not_matter(name, row, theatre, start):
    orders = permutations([row.value, *row.others])
    assert len({WhatIf(**{name: list(values)}).applied_to(site(theatre)) for values in orders}) == 1


@pytest.mark.parametrize("start", STARTS)
def test_the_order_of_changes_does_not_matter(start):
    changes = [{name: row.value, "start": MONDAY + timedelta(2)} for name in CHANGE_ROWS for row in CHANGE_ROWS[name]]
    changes = [
        change for change in changes if "no_electives" not in change and "theatre" not in change.get("capacity", ())
    ]
    first, second = (Run(with_changes(SESSIONS, *order), start).events for order in (changes, changes[::-1]))
    assert first == second


@pytest.mark.parametrize("theatre", THEATRES)
def test_the_flag_the_keyword_the_file_and_the_dashboard_agree(theatre, cli, tmp_path):
    save_hospital(site(theatre), tmp_path / "site.toml")
    usual = Setup.of(site(theatre), None, 0, 0)
    typed = {}
    for name, rows in WHAT_IF_ROWS.items():
        for row in (row for row in rows if row.needs in ("", theatre)):
            typed.setdefault(name, []).append(row.value)
            in_settings = usual.with_form(fields(settings_page(usual)) | {f"lever_{name}": row.value})
            assert in_settings.edited_hospital() == HospitalModel(site(theatre), **{name: row.value}).hospital
    flags = [f"--{name.replace('_', '-')}={value}" for name, values in typed.items() for value in values]
    cli("run", "site.toml", *flags[::-1], "--cycles", 1, "--warmup", 0, "--replications", 1, "--out", "out")
    by_keyword = Run(site(theatre), "booked", **typed)
    save_hospital(by_keyword.model.hospital, tmp_path / "edited.xlsx")
    for stored in ("out/hospital.toml", "edited.xlsx"):
        assert load_hospital(tmp_path / stored) == by_keyword.model.hospital
        assert Run(tmp_path / stored, "booked").events == by_keyword.events


@pytest.mark.parametrize(
    ("name", "row"), [(n, row) for n, rows in WHAT_IF_ROWS.items() for row in rows if row.needs == SESSIONS]
)
def test_a_pool_refuses_what_needs_sessions(name, row):
    with pytest.raises(InputError, match="needs a hospital with sessions"):
        WhatIf(**{name: row.value}).applied_to(site(POOL))


def test_every_fitted_lever_is_made_of_what_ifs_in_the_table_and_leaves_the_starting_list():
    fitted = load_hospital(ROOT / "tests/released/version_3/fitted.toml")

    def opening_list(**what_ifs):
        model = HospitalModel(fitted, plan=Plan.current(fitted), seed=1, **what_ifs)
        return sorted((p.category.name, p.arrival_day, p.priority, p.surgeon or "") for p in model.scheduler.everyone())

    usual = opening_list()
    for what_ifs in (*(lever.what_if for lever in fitted.levers), {"demand": 1.5}, {"demand": "General=-20%"}):
        assert set(what_ifs) <= set(WHAT_IF_ROWS) and opening_list(**what_ifs) == usual
