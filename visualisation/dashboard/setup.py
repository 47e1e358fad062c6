"""What a dashboard runs: a hospital, a strategy and what-ifs, and how a form changes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from abm.strategy import LEVERS, OPTIONS, STRATEGY, Strategy, WhatIf
from abm.studies.checking import check_settings
from planning import Hospital, InputError, Plan, make_plan
from planning.basics.progress import Progress
from planning.records.census import Census

Form = Mapping[str, Any]  # an action from the page, with the fields of its form
GIVEN_PLAN = "given"
WARMUP = 3
IN_FORMS = {name: option for name, option in STRATEGY.items() if option.choices}


@dataclass(frozen=True)
class Setup:
    hospital: Hospital  # before the what-ifs
    strategy: Strategy
    plan: Plan | None = None  # the user's own, used when overplanning is GIVEN_PLAN
    beds: Mapping[str, int] = field(default_factory=dict)
    demand: float = 1.0
    stays: float = 1.0
    levers: Mapping[str, str] = field(default_factory=dict)  # as they were typed
    seed: int = 0
    warmup: int = WARMUP
    census: Census | None = None  # in place of a warm-up
    cache: bool = True  # whether plans may be kept on disk; not for what came through the browser
    more: Mapping[str, Any] = field(default_factory=dict)  # the model's other keywords, such as patient_class

    @classmethod
    def of(cls, hospital: Hospital, plan: Plan | None, seed: int, warmup: int, **settings: Any) -> "Setup":
        """Return the set-up for these settings, which may be what-ifs, options or other keywords of the model."""
        more = {name: value for name, value in settings.items() if name not in (*OPTIONS, "census")}
        changed = WhatIf.of(settings).applied_to(hospital)
        strategy = Strategy.of(changed, settings)
        setup = cls(changed, strategy, seed=seed, warmup=warmup, census=settings.get("census"), more=more)
        return setup.with_plan(plan) if plan else setup

    def model_settings(self, progress: Progress) -> dict[str, Any]:
        """Return the model's arguments. This solves the plan if need be."""
        hospital = WhatIf.of(with_levers(self.levers, self.beds, self.demand, self.stays)).applied_to(self.hospital)
        settings = {
            **self.strategy.keywords(),
            **self.more,
            "overplanning": None,
            "seed": self.seed,
            "warmup": 0 if self.census else self.warmup,
            "census": self.census,
        }
        check_settings(hospital, settings)
        if self.plan and self.strategy.overplanning == GIVEN_PLAN:
            plan = self.plan
        else:
            plan = make_plan(hospital, self.strategy.overplanning, cache=self.cache, progress=progress)
        return {**settings, "hospital": hospital, "plan": plan}

    def with_plan(self, plan: Plan) -> "Setup":
        return replace(self, plan=plan, strategy=replace(self.strategy, overplanning=GIVEN_PLAN))

    def with_strategy(self, form: Form) -> "Setup":
        # A rule that came from Python cannot be spelled in a form, so an unchanged choice keeps the object.
        now = self.strategy.keywords()
        chosen = {name: form[name] for name in IN_FORMS if form.get(name) not in (None, str(now[name]))}
        return replace(self, strategy=replace(self.strategy, **chosen))

    def with_form(self, form: Form) -> "Setup":
        """Return the set-up that the form of the Settings tab asks for."""
        changed_beds = {}
        for at, ward in enumerate(self.hospital.wards):
            beds = whole(form, f"beds{at}", f"{ward.name} beds", 0, 5000)
            if beds != max(ward.beds):
                changed_beds[ward.name] = beds
        return replace(
            self.with_strategy(form),
            beds=changed_beds,
            demand=whole(form, "demand", "Demand", 0, 500) / 100,
            levers=typed_levers(form),
            seed=whole(form, "seed", "The seed", 0, 2**53),
            warmup=0 if self.census else whole(form, "warmup", "The warm-up", 0, 50),
            stays=whole(form, "stays", "Stays", 0, 500) / 100 if "stays" in form else self.stays,
        )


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


def whole(form: Form, name: str, label: str, least: int, most: int) -> int:
    """Read a whole number from a form's field. `label` names the field if it holds anything else."""
    text = str(form.get(name, "")).strip()
    if not (text.isdecimal() and len(text) < 20 and least <= int(text) <= most):
        raise InputError(f'{label} must be a whole number from {least} to {most}; got "{text}".')
    return int(text)
