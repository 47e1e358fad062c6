"""Every option, once. The model's keywords, the flags, the dashboard's form, grids and reports follow from here.

This module imports nothing heavy, because `--help` reads it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Self

if TYPE_CHECKING:
    from abm.care.overrun import OverrunSetting
    from abm.rules.admission import AdmissionRule
    from abm.rules.booking import BookingRule
    from planning.hospital.description import Hospital
    from planning.what_ifs.editing import Typed

USUAL_WARMUP = 3  # cycles, in the commands and in a sweep
FORECAST_RUNS = 60  # also of each forecast in a back-test, so that it tests the ranges that users get
Given = Mapping[str, Any]  # the options that a user named; None counts as not named


class Option(NamedTuple):
    default: Any
    label: str  # in forms and reports, followed by a choice's own label
    help: str
    choices: Mapping[str, str]  # with their labels
    also: str  # what it takes besides the choices; without this, nothing else
    repeatable: bool
    edit: str = ""  # of a what-if: the module of planning.what_ifs and the function that edit the hospital

    @property
    def explained(self) -> str:
        values = ", ".join([*self.choices, *filter(None, [self.also])])
        return f"{self.help} Takes {values}."


def _option(default: Any, label: str, help: str, also: str = "", **choices: str) -> Any:
    return field(default=default, metadata={"option": Option(default, label, help, choices, also, repeatable=False)})


def _what_if(edit: str, label: str, help: str, takes: str, default: Any = None) -> Any:
    return field(default=default, metadata={"option": Option(default, label, help, {}, takes, True, edit)})


@dataclass(frozen=True)
class Strategy:
    """How a hospital is run. The defaults are the paper's baseline."""

    overplanning: str = _option(
        "none",
        "Spare slots in the plan",
        "How many more slots are planned than the lists need.",
        none="None",
        intermediate="Some (5%)",
        large="Many (10%)",
        current="As things are now",
    )
    flexibility: str | BookingRule | type[BookingRule] = _option(
        "none",
        "An unused slot goes to",
        "Who gets a slot that its own category cannot use.",
        also="or careful:DAYS",
        none="Nobody",
        intermediate="A category planned that day",
        large="Any category",
        careful="A long waiter, if there is room",
        due="Whoever in the team is due first",
    )
    elective_overrun: OverrunSetting = _option(
        "none",
        "Electives may pass capacity",
        "How far an elective may go past capacity.",
        also="or a multiple such as 1.05",
        none="No",
        small="A little (6% today)",
    )
    emergency_overrun: OverrunSetting = _option(
        "none",
        "Emergencies may pass capacity",
        "How far an emergency may go past capacity.",
        also="or a multiple such as 1.2",
        none="No",
        small="A little (6%)",
        large="Without limit on the wards",
        unlimited="Always, so that nobody is sent away",
    )
    admission: str | AdmissionRule | type[AdmissionRule] = _option(
        "in_turn",
        "Cancellations are decided",
        "How the electives to cancel are chosen.",
        also="or in Python an AdmissionRule",
        in_turn="One by one",
        best_combination="As the best combination",
    )
    foresight: str = _option(
        "known",
        "Lengths of stay are",
        "Whether the scheduler knows each true stay beforehand, as in the paper.",
        known="Known beforehand",
        expected="Only estimated",
    )
    theatre_overrun: str = _option(
        "fit",
        "An emergency operation must",
        "Whether a day emergency must fit in the day's hours, or need only start in them.",
        fit="End within hours",
        start="Start within hours",
    )
    guessed_capacity: str = _option(
        "binding",
        "A guessed capacity",
        "Whether a capacity that is marked as guessed turns patients away.",
        binding="Turns patients away",
        open="Turns nobody away",
    )
    bed_check: str = _option(
        "fractions",
        "Beds are checked",
        "Whether a week of expected beds is tested, in fractions or in whole patients, or only tonight's bed.",
        fractions="In expected fractions",
        whole="In whole patients",
        tonight="For tonight only",
    )
    weights: str | Mapping[str, Any] | None = _option(
        None, "Weights", "The weights of the two indices, in place of the hospital's.", also="tables or printed"
    )

    @classmethod
    def of(cls, hospital: Hospital, given: Given) -> Self:
        """Return the options among `given`, and for the rest the hospital's own defaults, or else the paper's.

        A hospital with sessions sends no emergency away unless it says so.
        """
        from planning.basics.names import choose

        own = {choose("option in the hospital's strategy", name, STRATEGY): v for name, v in hospital.strategy.items()}
        named = {name: given[name] for name in STRATEGY if given.get(name) is not None}
        chosen = {**hospital.day_shift.usual_strategy, **own, **named}
        for name, value in chosen.items():
            if not STRATEGY[name].also:
                chosen[name] = choose(name if name in named else f"strategy.{name}", value, STRATEGY[name].choices)
        return cls(**chosen)

    @property
    def counts_whole_beds(self) -> bool:
        return self.bed_check != "fractions"

    def keywords(self) -> dict[str, Any]:
        """Return the options as the model takes them."""
        return dict(vars(self))


@dataclass(frozen=True)
class WhatIf:
    """Changes to the hospital for one run."""

    capacity: Typed | None = _what_if(
        "capacity.with_capacity",
        "Capacity",
        "Other beds, hours or sessions.",
        'text such as "IC=11", "theatre=+4", or for a team\'s weekly sessions "Urology=+1" or "Urology=+4h"',
    )
    demand: Typed = _what_if(
        "patients.with_demand",
        "Demand",
        "More or fewer patients.",
        '1.1, +10%, or for a team or category "Urology=+20%"',
        default=1.0,
    )
    stays: Typed = _what_if(
        "patients.with_stays",
        "Stays",
        "Shorter or longer stays.",
        '-10%, 0.9, or for some "IC=-10%" or "Urology electives=-10%"',
        default=1.0,
    )
    backfill: Typed | None = _what_if(
        "sessions.with_backfill",
        "Dropped sessions handed on",
        "Another surgeon holds a share of the sessions that are dropped.",
        '50%, or for one team "Urology=50%"',
    )
    late_start: Typed | None = _what_if(
        "sessions.with_late_start",
        "Late start, minutes",
        "The mean minutes before a list's first case.",
        "0, or -5, or -50%",
    )
    turnover: Typed | None = _what_if(
        "sessions.with_turnover", "Turnover, minutes", "The mean minutes between two cases.", "10, or -5, or -20%"
    )
    fuller_lists: Typed | None = _what_if(
        "sessions.with_fuller_lists",
        "Fuller lists, minutes",
        "So many more minutes are booked into each session, as far as they fit.",
        '30, or for one team "Urology=30"',
    )
    weekend_discharge: Typed | None = _what_if(
        "wards.with_weekend_discharge",
        "Weekend discharge",
        "Patients who are ready go home on any day.",
        'all, a ward, or "Elm=50%"',
    )
    day_case: Typed | None = _what_if(
        "patients.with_day_cases",
        "Day cases",
        "Electives go home on the day of the operation.",
        'a procedure or category, or "Hernia=50%"',
    )
    same_day_admission: Typed | None = _what_if(
        "patients.with_same_day_admission",
        "Admission on the day",
        "Electives spend no night in a bed before the operation.",
        'all, a team, a category, or "Urology=50%"',
    )
    ring_fence: Typed | None = _what_if(
        "wards.with_ring_fence",
        "Beds kept for surgery",
        "Patients without an operation may not take these beds, and get one elsewhere.",
        '"Elm=28", or "Elm=all but 4"',
    )

    @classmethod
    def of(cls, given: Given) -> Self:
        return cls(**{name: given[name] for name in WHAT_IFS if given.get(name) is not None})

    def applied_to(self, hospital: Hospital) -> Hospital:
        """Return the edited hospital, or the same object if nothing is changed."""
        for name, typed in self.changed().items():
            module, _, function = WHAT_IFS[name].edit.partition(".")
            hospital = getattr(import_module(f"planning.what_ifs.{module}"), function)(hospital, typed)
        return hospital

    def changed(self) -> dict[str, Any]:
        """Return the what-ifs that were asked for."""
        return {name: typed for name, typed in vars(self).items() if typed != WHAT_IFS[name].default}

    def as_typed(self) -> list[str]:
        """Return each what-if that was asked for with its values, such as "capacity IC=+1"."""
        return [f"{name.replace('_', ' ')} {', '.join(as_texts(typed))}" for name, typed in self.changed().items()]

    def joined(self, other: WhatIf) -> WhatIf:
        """Return the what-ifs of both."""
        ours = self.changed()
        more = {name: [*_listed(ours.get(name, [])), *_listed(typed)] for name, typed in other.changed().items()}
        return replace(self, **more)


def _listed(typed: Any) -> list[Any]:
    return list(typed) if isinstance(typed, list | tuple) else [typed]


def as_texts(typed: Any) -> list[str]:
    """Return each value of a what-if as a flag would take it."""
    texts = []
    for given in _listed(typed):
        texts += [f"{name}={value}" for name, value in given.items()] if isinstance(given, Mapping) else [str(given)]
    return texts


STRATEGY: dict[str, Option] = {option.name: option.metadata["option"] for option in fields(Strategy)}
WHAT_IFS: dict[str, Option] = {option.name: option.metadata["option"] for option in fields(WhatIf)}
LEVERS = {name: option for name, option in WHAT_IFS.items() if name not in ("capacity", "demand")}
OPTIONS = STRATEGY | WHAT_IFS
