"""Small hospitals for tests."""

import os
import socket
import time
from pathlib import Path
from types import SimpleNamespace

from hypothesis import strategies as st

from abm import BookingRule, HospitalModel
from planning import Hospital, Plan
from planning.fitting.hospital import fit_hospital
from planning.hospital.review import review
from planning.reading.everything import read_files
from planning.records.choices import Choices
from planning.tables.sources import Upload

ROOT = Path(__file__).parent.parent


def category(name="A", hours=2, stay=(1, 0), **more):
    """By default nobody arrives, and everybody stays the given days in IC and MC."""
    stay = stay if isinstance(stay, dict) else {"observed": [[*stay, 1]]}
    return {"name": name, "operation_hours": hours, "pathway": ["IC", "MC"], "stay": stay, **more}


def hospital(*categories, hours=100, night_hours=15, ic=50, mc=50, nursing=None, **more):
    wards = [{"name": "IC", "beds": ic, "excess_weight": 25}, {"name": "MC", "beds": mc, "excess_weight": 2}]
    if nursing is not None:
        wards[0]["nursing"] = {"hours": nursing}
    theatre = {"hours": hours, "night_hours": night_hours}
    return Hospital(
        **{"cycle_days": 7, "theatre": theatre, "wards": wards, "categories": categories or [category()], **more}
    )


def clinic(**more):
    """A busy little hospital whose plan takes a moment."""
    short = category("Short", 2, {"observed": [[1, 1, 3], [0, 2, 1]]}, electives_per_cycle=5.2, emergencies_per_day=0.3)
    long = category("Long", 4, {"observed": [[1, 3, 2], [3, 4, 1]]}, electives_per_cycle=2.2, preop_days=1)
    short["planned"] = {"none": 7, "intermediate": 8, "large": 9}
    long["planned"] = {"none": 3, "intermediate": 4, "large": 4}
    return hospital(short, long, **{"hours": [8, 8, 8, 8, 8, 2, 2], "ic": 3, "mc": 6, "name": "Clinic", **more})


def large_hospital(categories=20, wards=6, beds=50, per_category=45):
    """Many categories with their own pathways, at a load of about three quarters."""
    names = [f"Ward {w + 1}" for w in range(wards)]
    kinds = []
    for c in range(categories):
        pathway = list(dict.fromkeys([names[c % wards], names[(3 * c + c // wards + 1) % wards]]))
        means = {ward: 1.5 + (c + 3 * k) % 5 for k, ward in enumerate(pathway)}
        kinds.append({
            "name": f"Procedure group {c + 1}",
            "operation_hours": 1 + c % 4 * 0.75,
            "electives_per_cycle": per_category * (0.4 + c % 5 * 0.3),
            "emergencies_per_day": per_category / 400,
            "pathway": pathway,
            "preop_days": int(c % 3 == 0),
            "stay": {"mean": means, "spread": {ward: 0.6 * mean for ward, mean in means.items()}},
        })  # fmt: skip
    theatre = {"hours": [round(categories * per_category * 0.14)] * 5 + [12, 12]}
    return Hospital(
        name="Regional", theatre=theatre, wards=[{"name": n, "beds": beds} for n in names], categories=kinds
    )


def scripted(site, slots=None, **settings):
    """A model with no random arrivals. `slots` lists each category's first days; the rest are 0."""
    rows = {name: [*row, *[0] * (site.cycle_days - len(row))] for name, row in (slots or {}).items()}
    return HospitalModel(site, plan=Plan(rows), **{"record": "decisions", "seed": 0, "cycles": None, **settings})


def run_to(model, day, shift="day"):
    while (model.day, model.shift) != (day, shift):
        assert model.day <= day
        model.step()
    return model


@st.composite
def hospitals(draw, most_categories=3, most_electives=6):
    weeks = draw(st.integers(1, 2))
    weekly = st.lists(st.integers(0, 5), min_size=7, max_size=7)
    wards = [
        {"name": f"W{w}", "beds": draw(weekly), "nursing": {"hours": 20} if draw(st.booleans()) else None}
        for w in range(draw(st.integers(0, 3)))
    ]
    categories = []
    for c in range(draw(st.integers(1, most_categories))):
        pathway = draw(st.lists(st.sampled_from(wards), unique_by=id, max_size=3)) if wards else []
        stay = st.lists(st.integers(0, 9), min_size=len(pathway), max_size=len(pathway))
        categories.append({
            "name": f"C{c}",
            "operation_hours": draw(st.sampled_from([0.7, 2, 5, 11])),
            "electives_per_cycle": draw(st.integers(0, most_electives * 2)) / 2,
            "emergencies_per_day": draw(st.sampled_from([0, 0.4, 1.5])),
            "pathway": [ward["name"] for ward in pathway],
            "preop_days": draw(st.sampled_from([0, 1, 2, 9])) if pathway else 0,
            "nursing_hours": {ward["name"]: [12, 6] for ward in pathway if ward["nursing"]},
            "stay": {"observed": [[*days, 1] for days in draw(st.lists(stay, min_size=1, max_size=3))]},
        })  # fmt: skip
    days = draw(st.lists(st.sampled_from(["Mon", "Wed", "Fri", "Sun"]), min_size=1, max_size=3, unique=True))
    theatre = {"hours": draw(st.sampled_from([6, 10, 30])), "night_hours": draw(st.sampled_from([0, 15]))}
    return Hospital(cycle_days=7 * weeks, operating_days=days, theatre=theatre, wards=wards, categories=categories)


class Faulty(BookingRule):
    def book(self, scheduler, day, slots):
        if scheduler.model.day > 0:
            raise RuntimeError("no idea")
        return []


class Fatal(BookingRule):
    def book(self, scheduler, day, slots):
        if scheduler.model.day > 0:
            os._exit(1)
        return []


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def fitted(cases, transfers=None, waiting_list=None, **options):
    """A fit without its check by simulation. Text and bytes stand for a file's content."""

    def source(content):
        if isinstance(content, str):
            content = content.encode()
        return Upload("log", content) if isinstance(content, bytes) else content

    choices = Choices.of(**options)
    files = read_files(source(cases), source(transfers), waiting_list, None, choices)
    export = files.past.export
    found = fit_hospital(files.past.log, choices, waiting_list=files.present_list)
    use = {
        name: (r["electives_per_day"], r["emergencies_per_day"])
        for name, r in review(found.hospital)["resources"].items()
    }
    return SimpleNamespace(
        whole=found, hospital=found.hospital, log=found.log, groups=found.groups, export=export, unseen=found.unseen,
        cases=len(found.log.cases), use=use,
        mean={name: sum(parts) for name, parts in use.items()},
        notes=" ".join([*export.notes, *found.log.period.notes, *found.notes]),
    )  # fmt: skip


def session(room="A", weekdays="Mon", team="T", hours=8, **more):
    return {"room": room, "weekdays": weekdays, "hours": hours, "team": team, **more}


def with_sessions(categories, sessions, turnover=0, **more):
    """Like `hospital`. A category without a team belongs to "T"."""
    site = hospital(*({"team": "T", **c} for c in categories), sessions=sessions, **more).model_dump()
    site["theatre"] |= {"hours": None, "turnover_minutes": turnover}
    return Hospital(**site)
