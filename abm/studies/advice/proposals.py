"""New plans and rules to try. Plans are shaped by the exact scores, so that few need simulating."""

import math
import random
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planning import Hospital, Plan, score_plan
from planning.exact.scoring import on_the_edge
from planning.exact.waiting import waiting_distribution
from planning.hospital.demand import elective_rates, emergency_rates
from planning.planner.annealing import even_start
from planning.planner.problem import build_problem
from planning.planner.refining import Aims, refine

_REBOOKED = 1.01  # slots needed per arrival, as a first guess; the simulation has the last word
# Each list runs from careful with capacity to generous with it, and a search moves along it.
RULES = {
    "flexibility": (
        "none",
        "careful:42",
        "careful:28",
        "careful:21",
        "careful:14",
        "careful:7",
        "careful:3",
        "intermediate",
    ),
    "admission": ("best_combination", "in_turn"),
    "elective_overrun": ("none", "1/1.03", "1/1.05", "1/1.09", "small", "1/1.15", "1/1.25"),
    "emergency_theatre": ("1", "1.06", "1.12", "1.25", "1.5"),
    "emergency_wards": ("1", "1.03", "1.06", "1.12", "1.2", "1.4", "inf"),
}
_HOW_OFTEN_CHANGED = (3, 0.5, 3, 2, 3)  # in the order of RULES
# The paper's overruns for emergencies, as their limits in the theatre and on the wards.
_PAPERS_OVERRUNS = {"none": ("1", "1"), "small": ("1.06", "1.06"), "large": ("1.06", "inf")}


@dataclass(frozen=True)
class Design:
    """All that is needed to make a plan, in any process."""

    hospital: Hospital
    volumes: tuple[int, ...]
    aims: Aims
    seed: int
    work: float


@dataclass(frozen=True)
class Draft:
    design: Design
    plan: Plan
    scores: tuple[float, ...]  # exact, and each better when lower

    def is_as_good_as(self, other: "Draft") -> bool:
        return all(own <= theirs for own, theirs in zip(self.scores, other.scores, strict=True))


def draw_up(design: Design) -> Draft:
    """Make the plan of a design, and score it exactly."""
    hospital = design.hospital
    names = [category.name for category in hospital.categories]
    problem = build_problem(hospital, "none", dict(zip(names, design.volumes, strict=True)))
    slots = refine(hospital, problem, even_start(problem), design.aims, design.seed, design.work)
    plan = Plan.of(hospital, slots)
    found = score_plan(hospital, plan)
    short = [sum(ward["beds_short"]) for ward in found["wards"].values()]
    totals = found["totals"]
    lone_slots = int((slots == 1).sum())
    scores = (totals["mean_wait"], totals["theatre_turned_away"], *short, lone_slots, int(slots.sum()))
    return Draft(design, plan, scores)


def settings_of(rules: dict[str, str]) -> dict[str, Any]:
    """Return the model's settings for a choice from RULES."""
    settings = dict(rules)
    limits = settings.pop("emergency_theatre"), settings.pop("emergency_wards")
    names = {its_limits: name for name, its_limits in _PAPERS_OVERRUNS.items()}
    return settings | {"emergency_overrun": names.get(limits, "/".join(limits))}


def rules_near(settings: dict[str, Any]) -> dict[str, str]:
    """Return the choice from RULES nearest to one of the paper's strategies, with the better way of cancelling."""
    theatre, wards = _PAPERS_OVERRUNS[settings["emergency_overrun"]]
    return {
        "flexibility": "none" if settings["flexibility"] == "none" else "careful:7",
        "admission": "best_combination",
        "elective_overrun": settings["elective_overrun"],
        "emergency_theatre": theatre,
        "emergency_wards": wards,
    }


class Proposer:
    """Proposes designs and rules at random. Categories are numbered as in the hospital, by `c`."""

    def __init__(self, hospital: Hospital, seed: int, work: float) -> None:
        self._hospital, self._work = hospital, work
        self._random = random.Random(seed)
        self._rates = _REBOOKED * elective_rates(hospital)
        self._means = [category.electives_per_cycle for category in hospital.categories]
        self._most = [sum(hospital.most_slots(category)) for category in hospital.categories]
        self._waits: dict[tuple[int, int], float] = {}
        self._least = [self._fewest_slots(c) for c in range(len(self._means))]

    def design(self, spare: float, care_for_hospital: float) -> Design:
        """Return a design with so many spare slots, and with aims that weigh patients against the hospital.

        `spare` is the share of slots beyond the fewest that settle; each goes where it saves most waiting.
        `care_for_hospital` is the points of dissatisfaction that a point of inefficiency is worth.
        """
        volumes = list(self._least)
        hours = np.array([category.operation_hours for category in self._hospital.categories])
        costs = 1 + hours / hours.mean()
        for _ in range(round(spare * sum(volumes))):
            gains = {c: self._wait_saved(c, n) / costs[c] for c, n in enumerate(volumes) if self._can_grow(c, n)}
            if gains:
                volumes[max(gains, key=gains.__getitem__)] += 1
        aims = self._aims(care_for_hospital)
        return Design(self._hospital, tuple(volumes), aims, self._random.getrandbits(30), self._work)

    def _can_grow(self, c: int, slots: int) -> bool:
        return self._means[c] > 0 and slots < self._most[c]

    def _wait_saved(self, c: int, slots: int) -> float:
        """Return the days of waiting that one slot more saves in a cycle."""
        return self._means[c] * (self._wait(c, slots) - self._wait(c, slots + 1))

    def changed_design(self, design: Design) -> Design:
        """Return the design with a slot more or less for a category or two, and with shifted aims."""
        volumes, jitter = list(design.volumes), self._jitter
        for c in self._random.choices(range(len(volumes)), [math.sqrt(mean) + 1e-9 for mean in self._means], k=2):
            step = self._random.choice((-1, 0, 1)) * max(round(0.1 * math.sqrt(self._means[c])), 1)
            if self._means[c]:
                volumes[c] += step
            volumes[c] = min(max(volumes[c], self._least[c]), self._most[c])
        aims = design.aims
        aims = replace(
            aims, wards=tuple(map(jitter, aims.wards)), spread=jitter(aims.spread), lone_slots=jitter(aims.lone_slots)
        )
        return replace(design, volumes=tuple(volumes), aims=aims, seed=self._random.getrandbits(30))

    def changed_rules(self, rules: dict[str, str]) -> dict[str, str]:
        """Return the rules with one or two of them moved a step or two along their lists."""
        changed = dict(rules)
        count = self._random.choice((1, 1, 2))
        for name in self._random.choices(list(RULES), _HOW_OFTEN_CHANGED, k=count):
            options = RULES[name]
            at = options.index(changed[name])
            changed[name] = self._random.choice([o for i, o in enumerate(options) if 0 < abs(i - at) <= 2])
        return changed

    def _jitter(self, value: float) -> float:
        return value * 2 ** self._random.uniform(-1, 1)

    def _aims(self, care: float) -> Aims:
        """Return what each exact risk is roughly worth in the indices. The search varies these."""
        hospital, weights = self._hospital, self._hospital.weights
        electives, emergencies = max(sum(self._means), 1), float(np.sum(emergency_rates(hospital)))
        cancellation = 100 * weights.weighted_late_cancellations / electives
        diversion = 100 * weights.diverted_emergencies / emergencies if emergencies else cancellation
        excess = [0.4 * care * weights.capacity_excess * ward.excess_weight for ward in hospital.wards]
        lone_slot = max(weights.early_cancelled_categories - weights.early_cancelled_operations, 0)
        return Aims(
            level=0,
            wards=tuple(cancellation + points for points in excess),
            theatre=max(diversion, cancellation),
            spread=weights.waiting_time * hospital.cycle_days / electives,
            lone_slots=care * weights.schedule_changes * lone_slot,
        )

    def _fewest_slots(self, c: int) -> int:
        slots = len(self._hospital.categories[c].fixed_slots)
        slots = max(slots, math.floor(self._means[c]))
        while slots < self._most[c] and on_the_edge(_REBOOKED * self._means[c], slots, self._hospital.cycle_days):
            slots += 1
        return min(slots, self._most[c])

    def _wait(self, c: int, slots: int) -> float:
        """Return the exact mean wait with this many slots, evenly spread."""
        if (c, slots) not in self._waits:
            days = np.flatnonzero(self._hospital.most_slots(self._hospital.categories[c]))
            even = np.bincount(days[np.arange(slots) * len(days) // slots], minlength=self._hospital.cycle_days)
            waits = waiting_distribution(self._rates[c], even, self._hospital.notice_days)
            self._waits[c, slots] = 1e6 - slots if waits is None else float(waits @ np.arange(len(waits)))
        return self._waits[c, slots]
