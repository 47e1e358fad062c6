"""True tables, spoiled in random ways and written in a random layout. Only `outcome` uses the product's code."""

import warnings
from datetime import timedelta
from random import Random
from typing import NamedTuple

import pandas as pd

from planning import InputError
from planning.reading.everything import read_files
from planning.records.choices import Choices
from planning.tables.sources import Upload
from tests.planning.reading.any_layout import MONDAY, as_files, drawn_layout, invented_cases, spells_of

WEEKS = 20
EXPORTED = MONDAY + timedelta(weeks=WEEKS, minutes=-1)
RIGHT, ASKED, REFUSED, WRONG = "right", "asked", "refused", "wrong in silence"
EDGES = ("exported later", "open", "ended at the export", "only those gone home")


def strays(cases, rng):
    """A few rows before and after, by days or by years."""
    few = cases.sample(4, random_state=rng.randrange(999)).assign(id=range(9_100_000, 9_100_004))
    offsets = (
        -rng.randrange(9, 50),
        -rng.randrange(300, 4000),
        -rng.randrange(9, 50),
        7 * WEEKS + rng.randrange(300, 900),
    )
    moves = [MONDAY + timedelta(offset) - day for offset, day in zip(offsets, few.day, strict=True)]
    times = ["day", "in", "out", "admitted", "discharged"]
    return pd.concat([cases, few.assign(**{name: few[name] + pd.to_timedelta(moves) for name in times})])


def repeated_rows(cases, rng):
    return pd.concat([cases, cases.sample(frac=0.15, random_state=rng.randrange(999))])


def discharges_never_entered(cases, rng):
    return cases.assign(discharged=cases.discharged.mask([rng.random() < 0.04 for _ in cases.index]))


def overlapping_admissions(cases, rng):
    """The same stay and operation again, under another number."""
    again = cases[cases.discharged - cases.admitted > timedelta(2)].sample(frac=0.3, random_state=rng.randrange(999))
    return pd.concat([cases, again.assign(id=again.id + 1)])


def one_team_comes_later(cases, rng):
    return cases[(cases.room == "1") | (cases.day >= MONDAY + timedelta(weeks=6))]


SPOILS = (strays, repeated_rows, discharges_never_entered, overlapping_admissions, one_team_comes_later)


class Spoiled(NamedTuple):
    files: list
    true_cases: pd.DataFrame
    waiting: int
    story: dict


def spoiled(seed):
    rng = Random(seed)
    true_cases = invented_cases(rng, WEEKS).assign(person=lambda table: 5_000_017 + 7 * table.index)
    layout, edge = drawn_layout(rng), rng.choice(EDGES)
    layout["stay"] = rng.choice((layout["stay"], layout["stay"], "timestamps and transfers with holes"))
    spoils = [spoil for spoil in SPOILS if rng.random() < (0.08 if spoil is one_team_comes_later else 0.35)]
    if layout["style"] == "meaningless" or "transfers" in layout["stay"]:  # nothing would show whose they are
        spoils = [spoil for spoil in spoils if spoil is not overlapping_admissions]
    if overlapping_admissions in spoils:
        layout["extras"] = [*layout["extras"], "person"]
    if layout["stay"] == "nights" and edge == "ended at the export":  # a length so far looks like any other
        edge = "open"
    cases = _at_the_edge(true_cases, edge)
    spells = None
    if "transfers" in layout["stay"]:
        spells = _spoiled_spells(true_cases[true_cases.id.isin(cases.id)], layout, edge, spoils, rng)
    for spoil in spoils:
        cases = spoil(cases, rng)
    if spells is not None and one_team_comes_later in spoils:
        spells = spells[spells.id.isin(cases.id)]
    files = as_files(cases.reset_index(drop=True), spells, layout, rng)
    waiting, listed, list_spoils = _spoiled_list(rng)
    story = layout | {"edge": edge, "spoils": [spoil.__name__ for spoil in spoils] + list_spoils}
    return Spoiled([*files, listed], true_cases[true_cases.status == "done"], waiting, story)


def _at_the_edge(cases, edge, end="discharged"):
    still_in = cases[end] > EXPORTED
    if edge == "only those gone home":
        return cases[~still_in]
    if edge == "exported later":
        return cases
    return cases.assign(**{end: cases[end].mask(still_in, EXPORTED if edge == "ended at the export" else pd.NaT)})


def _spoiled_spells(cases, layout, edge, spoils, rng):
    spells = spells_of(cases[cases.status == "done"], layout, rng)
    if edge != "exported later":
        spells = _at_the_edge(spells[spells["from"] <= EXPORTED], edge, "to")
    if "holes" in layout["stay"]:
        spells = spells[[rng.random() > 0.2 for _ in spells.index]]
    if discharges_never_entered in spoils:
        spells = spells.assign(to=spells.to.mask([rng.random() < 0.04 for _ in spells.index]))
    return repeated_rows(spells, rng) if repeated_rows in spoils else spells


def _spoiled_list(rng):
    """Return the true length of a waiting list, its file, and what was done to it."""

    def patients(count, first):
        listed = [(EXPORTED - timedelta(rng.randrange(70, 400))).date() for _ in range(count)]
        teams = [rng.choice(("Bones", "General")) for _ in range(count)]
        return pd.DataFrame({"Patient": range(first, first + count), "Specialty": teams, "Date listed": listed})

    count = rng.randrange(150, 400)
    table = patients(count, 10_000)
    spoils = [spoil for spoil in ("removed", "status", "outpatients", "twice", "snapshots") if rng.random() < 0.3]
    if "removed" in spoils:
        header = rng.choice(("Removal date", "Date removed", "Date off list"))
        table = pd.concat([table, patients(60, 20_000).assign(**{header: EXPORTED.date() - timedelta(9)})])
    if "status" in spoils:
        gone = patients(50, 30_000).assign(Status=rng.choice(("Removed", "Treated", "Closed")))
        table = pd.concat([table.assign(Status=rng.choice(("Active", "Waiting"))), gone])
    if "outpatients" in spoils:
        header, others = rng.choice(("List type", "Care setting")), patients(200, 40_000)
        table = pd.concat([table.assign(**{header: "Inpatient"}), others.assign(**{header: "Outpatient"})])
    if "twice" in spoils:
        table = pd.concat([table, table.head(30)])
    if "snapshots" in spoils:
        header, earlier = rng.choice(("Census date", "Week ending", "As of")), table.drop_duplicates("Patient")
        days = [EXPORTED.date() - timedelta(weeks=back) for back in (0, 4, 8)]
        parts = [table, earlier.tail(-20), pd.concat([earlier.tail(-40), patients(70, 50_000)])]
        table = pd.concat([part.assign(**{header: day}) for part, day in zip(parts, days, strict=True)])
    return count, table.to_csv(index=False).encode(), spoils


def true_figures(cases, first, days):
    """Count the true tables. The beds are those of the days on which the reader counts its own."""
    nights = pd.date_range(first, periods=days)[min(28, days // 28 * 7) :]
    came, left = cases.admitted.dt.normalize(), cases.discharged.dt.normalize()
    return {
        "operations a week": len(cases) / WEEKS,
        "per cent emergencies": 100 * (cases.urgency == "emergency").mean(),
        "beds": sum(((came <= night) & (left > night)).sum() for night in nights) / len(nights),
    }


def outcome(seed):
    """Return how the export of a seed was read, and why."""
    export = spoiled(seed)
    uploads = [content and Upload(name, content) for name, content in zip("abc", export.files, strict=True)]
    try:
        with warnings.catch_warnings(action="ignore"):
            read = read_files(*uploads, None, Choices()).headlines
    except InputError as error:
        return ASKED if hasattr(error, "answers") else REFUSED, (str(error), export.story)
    first = pd.Timestamp(read.period.first, unit="D")
    truth = true_figures(export.true_cases, first, len(read.period)) | {"waiting": export.waiting}
    found = read.figures | {"beds": sum(read.beds.values()), "waiting": read.waiting}
    if "room" in export.story["extras"]:
        truth["theatres"] = 3
    off = {name: (found.get(name), own) for name, own in truth.items() if abs(found.get(name, 0) - own) > 0.05 * own}
    if first < MONDAY - timedelta(1) or first + timedelta(len(read.period) - 1) > EXPORTED:
        off["period"] = str(read.period)
    return WRONG if off else RIGHT, (off, export.story)
