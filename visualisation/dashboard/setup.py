"""What a dashboard runs: a hospital, a strategy and what-ifs, and how a form changes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from abm.model import HospitalModel
from abm.settings import checked_class, own_keywords
from abm.strategy import LEVERS, OPTIONS, STRATEGY, Strategy, WhatIf
from abm.studies.checking import check_settings
from planning import Hospital, InputError, Plan, make_plan
from planning.basics.progress import Progress
from planning.records.census import Census
from visualisation.dashboard.what_if_boxes import Form, what_ifs_of, whole

GIVEN_PLAN = "given"
WARMUP = 3
IN_FORMS = {name: option for name, option in STRATEGY.items() if option.choices}


@dataclass(frozen=True)
class Setup:
    hospital: Hospital  # before the what-ifs
    strategy: Strategy
    plan: Plan | None = None  # the user's own, used when overplanning is GIVEN_PLAN
    what_ifs: Mapping[str, Any] = field(default_factory=dict)  # as they were given
    seed: int = 0
    warmup: int = WARMUP
    census: Census | None = None  # in place of a warm-up
    cache: bool = True  # whether plans may be kept on disk; not for what came through the browser
    more: Mapping[str, Any] = field(default_factory=dict)  # the model's other keywords, such as patient_class
    model: type[HospitalModel] = HospitalModel

    @classmethod
    def of(cls, hospital: Hospital, plan: Plan | None, seed: int, warmup: int, **settings: Any) -> "Setup":
        """Return the set-up for these settings, which may be what-ifs, options or other keywords of the model."""
        more = {name: value for name, value in settings.items() if name not in (*OPTIONS, "census", "model")}
        what_if = WhatIf.of(settings)
        strategy = Strategy.of(what_if.applied_to(hospital), settings)
        setup = cls(hospital, strategy, None, what_if.changed(), seed, warmup, settings.get("census"), more=more)
        setup = replace(setup, model=checked_class("model", settings.get("model", HospitalModel), HospitalModel))
        return setup.with_plan(plan) if plan else setup

    def edited_hospital(self) -> Hospital:
        """Return the hospital that is run."""
        return WhatIf.of(self.what_ifs).applied_to(self.hospital)

    def model_settings(self, progress: Progress) -> dict[str, Any]:
        """Return the model's arguments. This solves the plan if need be."""
        hospital = self.edited_hospital()
        settings = {
            **self.strategy.keywords(),
            **self.more,
            "overplanning": None,
            "seed": self.seed,
            "warmup": 0 if self.census else self.warmup,
            "census": self.census,
        }
        check_settings(hospital, settings, self.model)
        if self.plan and self.strategy.overplanning == GIVEN_PLAN:
            plan = self.plan
        else:
            plan = make_plan(hospital, self.strategy.overplanning, cache=self.cache, progress=progress)
        return {**settings, "hospital": hospital, "plan": plan, "model": self.model}

    def with_plan(self, plan: Plan) -> "Setup":
        return replace(self, plan=plan, strategy=replace(self.strategy, overplanning=GIVEN_PLAN))

    def with_strategy(self, form: Form) -> "Setup":
        # A rule that came from Python cannot be spelled in a form, so an unchanged choice keeps the object.
        now = self.strategy.keywords()
        chosen = {name: form[name] for name in IN_FORMS if form.get(name) not in (None, str(now[name]))}
        return replace(self, strategy=replace(self.strategy, **chosen))

    def own_settings(self) -> dict[str, bool | int | float | str]:
        """Return those of a user's model's own keywords that a form can hold, with their values."""
        values = {name: self.more.get(name, default) for name, default in own_keywords(self.model).items()}
        return {name: value for name, value in values.items() if isinstance(value, bool | int | float | str)}

    def _own_settings_in(self, form: Form) -> dict[str, Any]:
        changed = {}
        for name, value in self.own_settings().items():
            if (text := str(form.get(f"own_{name}", value)).strip()) != str(value):
                changed[name] = _like(value, text, name)
        return changed

    def with_form(self, form: Form) -> "Setup":
        """Return the set-up that the form of the Settings tab asks for."""
        return replace(
            self.with_strategy(form),
            more={**self.more, **self._own_settings_in(form)},
            what_ifs=what_ifs_of(form, self.hospital, self.what_ifs),
            seed=whole(form, "seed", "The seed", 0, 2**53),
            warmup=0 if self.census else whole(form, "warmup", "The warm-up", 0, 50),
        )


def _like(value: object, text: str, name: str) -> object:
    """Read text as a value of the same kind."""
    if isinstance(value, str):
        return text
    if isinstance(value, bool):
        return text == "True"
    try:
        number = float(text)
    except ValueError:
        raise InputError(f'{name} must be a number; got "{text}".') from None
    return int(number) if isinstance(value, int) and number.is_integer() else number


def typed_levers(form: Form) -> dict[str, str]:
    """Return what was typed for each lever that is not left empty."""
    typed = {name: str(form.get(f"lever_{name}", "")).strip() for name in LEVERS}
    return {name: text for name, text in typed.items() if text}


def with_levers(levers: Mapping[str, str], beds: Mapping[str, int], demand: float, stays: float) -> dict[str, Any]:
    """Return the what-ifs of a form. Stays that were typed for a ward or team come on top of those for all."""
    what_ifs: dict[str, Any] = {**levers, "capacity": beds or None, "demand": demand}
    if stays != 1:
        what_ifs["stays"] = [str(stays), levers["stays"]] if "stays" in levers else stays
    return what_ifs
