"""The search: propose, screen exactly, simulate once, and look again at what did well."""

import math
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from abm.studies.advice.effort import Effort
from abm.studies.advice.goals import Goal, shortfall
from abm.studies.advice.proposals import Design, Draft, Proposer, draw_up, rules_near, settings_of
from abm.studies.grid import strategies
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.study import Candidate, efficient
from abm.studies.sweeping import prepare
from planning import Hospital, InputError
from planning.basics.progress import Progress

GAIN = 0.10  # on one index, with the other no worse, for one strategy to beat another
_MOST_KEPT = 14
Rank = Callable[[Candidate], Any]


def distance(strategy: Candidate, rival: Candidate) -> float:
    """At most 1 when `strategy` beats `rival`; lower is a wider margin."""
    a, b = (ours / theirs if theirs else 1 + ours for ours, theirs in zip(strategy.point, rival.point, strict=True))
    return math.inf if math.isnan(a + b) else min(max(a / (1 - GAIN), b), max(a, b / (1 - GAIN)))


def thinned(front: Sequence[Candidate], most: int) -> list[Candidate]:
    return list(front) if len(front) <= most else [front[i * (len(front) - 1) // (most - 1)] for i in range(most)]


@dataclass(frozen=True)
class Recipe:
    draft: Draft
    rules: dict[str, str]


class Search:
    """`fixed` holds the settings that ours and the paper's strategies share, such as foresight."""

    def __init__(
        self,
        hospital: Hospital,
        fixed: Mapping[str, Any],
        goals: Sequence[Goal],
        effort: Effort,
        seed: int,
        workers: Workers,
    ) -> None:
        self.hospital, self.goals, self.effort = hospital, goals, effort
        self.paper: list[Candidate] = []  # after one run each
        self.rivals: list[Candidate] = []  # those of them near their front, after a second look
        self.tried: dict[Candidate, Recipe] = {}  # after one run each
        self.proven: dict[Candidate, Candidate] = {}  # a tried strategy -> itself after a second look
        self._fixed, self._seed, self._workers = fixed, seed, workers
        self._runner = Runner(workers)
        self._proposer = Proposer(hospital, seed, effort.plan_work)
        self._drafts: list[Draft] = []
        self._seen: set[str] = set()
        self._worst_waits: Any = None

    def rounds(self, progress: Progress) -> Iterator[None]:
        """Yields whenever there is better advice to be had."""
        effort = self.effort
        choices = strategies(self.hospital, None, self._fixed)
        paper = prepare(
            self.hospital,
            choices,
            effort.cycles,
            effort.warmup,
            self._seed,
            progress=lambda s, t: progress(0.05 * s, t),
        )
        progress(0.05, "Running the paper's strategies")
        self.simulate(paper, range(1))
        self.paper = paper
        self._worst_waits = _longest_waits(paper)
        if not (front := efficient(paper)):
            raise InputError("Under the paper's strategies no elective is ever operated. Run theatreflow check.")
        measured = [strategy for strategy in paper if not math.isnan(sum(strategy.point))]
        close = sorted(measured, key=lambda s: -min(distance(other, s) for other in front))[: len(front) + 10]
        self.rivals = self._second_look(list(dict.fromkeys([*front, *close])))
        yield
        for done in range(effort.rounds + 1):
            progress(0.1 + 0.6 * done / (effort.rounds + 1), "Searching")
            self._try(self._offspring(done) if done else self._founders())
            fresh = [s for s in self.tried if s not in self.proven and self.is_advice(s)] or list(self.tried)[-1:]
            chosen = self._best(fresh, efficient(self.paper))
            self.proven |= zip(chosen, self._second_look(chosen), strict=True)
            yield

    def is_advice(self, strategy: Candidate) -> bool:
        """Every list settles, and nobody pays for the good figures more than under the paper's strategies:
        no category by its wait, and no patients by being set aside."""
        waits = strategy.results.category_table().mean_wait
        usual = statistics.median(other.results.set_aside for other in self.paper)
        starves = (waits > 1.15 * self._worst_waits + 1).any() or strategy.results.set_aside > usual + 2 * usual**0.5
        return strategy.settles and not starves

    def shortlist(self) -> list[Candidate]:
        """The best so far, after their second look."""
        pool = [s for s in (*self.proven.values(), *self.rivals) if self.is_advice(s)]
        best = self._best(pool, efficient(self.rivals))
        second = self._best([s for s in pool if s not in best], efficient(self.rivals))
        return list(dict.fromkeys([*best, *second, *thinned(efficient(pool), 6)]))[: max(_MOST_KEPT, len(best))]

    def simulate(self, chosen: Sequence[Candidate], replicates: range) -> None:
        self._runner.simulate(chosen, replicates)

    def _best(self, pool: Sequence[Candidate], rivals: Sequence[Candidate]) -> list[Candidate]:
        """For each rival and for the goals, the strategy that does best."""
        ranks: list[Rank] = [partial(distance, rival=rival) for rival in thinned(rivals, 10)]
        if self.goals:  # with a margin, so that fresh seeds are likely to agree
            ranks.insert(0, lambda s: (max(shortfall(self.goals, s.results), -0.1), s.point[1]))
            ranks.insert(0, lambda s: shortfall(self.goals, s.results))
        return list(dict.fromkeys(min(pool, key=rank) for rank in ranks)) if pool else []

    def _second_look(self, chosen: Sequence[Candidate]) -> list[Candidate]:
        again = [replace(strategy, runs=dict(strategy.runs), failures={}) for strategy in chosen]
        self.simulate(again, range(1, self.effort.second_look))
        return again

    def _founders(self) -> list[Recipe]:
        """Plans from tight to roomy, each under the rules of some of the paper's efficient strategies."""
        count = self.effort.new_plans
        designs = [
            self._proposer.design(0.16 * (i / (count - 1)) ** 1.5, 2 * 0.05 ** (i / (count - 1))) for i in range(count)
        ]
        drafts = [draft for draft in self._draw_up(designs) if draft]
        rules = [rules_near(rival.choices) for rival in thinned(efficient(self.rivals) or self.paper, 4)]
        return [Recipe(draft, choice) for draft in drafts for choice in rules]

    def _offspring(self, turn: int) -> list[Recipe]:
        """New rules on the best plans, new plans under the best rules, and the two crossed."""
        origins = {proven: self.tried[tried] for tried, proven in self.proven.items()}
        best = self._best([s for s in origins if self.is_advice(s)] or list(origins), efficient(self.rivals))
        parents = [origins[strategy] for strategy in best]
        if not parents:
            return []
        count = self.effort.new_plans
        # The rival that is hardest to beat gets half of the new plans, and more of the new rules.
        hardest = max(efficient(self.rivals), key=lambda rival: min(distance(s, rival) for s in best))
        focus = origins[min(best, key=partial(distance, rival=hardest))]
        replanned = [focus if i % 2 else parents[(turn * count + i) // 2 % len(parents)] for i in range(count)]
        drafts = self._draw_up([self._proposer.changed_design(parent.draft.design) for parent in replanned])
        recipes = [Recipe(draft, parent.rules) for draft, parent in zip(drafts, replanned, strict=True) if draft]
        recipes += [
            Recipe(a.draft, b.rules) for a, b in zip(parents, parents[turn % len(parents) :] + parents, strict=False)
        ]
        for i in range(18):
            parent = parents[i % len(parents)] if i < 14 else focus
            recipes.append(Recipe(parent.draft, self._proposer.changed_rules(parent.rules)))
        return recipes

    def _draw_up(self, designs: Sequence[Design]) -> list[Draft | None]:
        """None for a plan that the exact scores show to be no better in any way than an earlier one."""
        drafts: list[Draft | None] = []
        for _, draft in sorted(self._workers.run(draw_up, designs), key=lambda done: done[0]):
            if isinstance(draft, str):
                raise RuntimeError(f"A plan could not be made: {draft}")
            beaten = any(all(a <= b for a, b in zip(old.scores, draft.scores, strict=True)) for old in self._drafts)
            drafts.append(None if beaten else draft)
            self._drafts.append(draft)
        return drafts

    def _try(self, recipes: Sequence[Recipe]) -> None:
        new = {}
        for recipe in recipes:
            choices = settings_of(recipe.rules)
            if (key := repr((recipe.draft.plan.content(), choices))) not in self._seen:
                self._seen.add(key)
                settings = {**self.paper[0].settings, **choices, "plan": recipe.draft.plan}
                new[Candidate(_name(recipe), choices, settings)] = recipe
        self.simulate(list(new), range(1))
        self.tried |= new


def _longest_waits(chosen: Sequence[Candidate]) -> Any:
    return pd.concat([strategy.results.category_table().mean_wait for strategy in chosen], axis=1).max(axis=1)


def _name(recipe: Recipe) -> str:
    rules = settings_of(recipe.rules)
    words = [f"{name.replace('_', ' ')} {value}" for name, value in rules.items() if value not in ("none", "in_turn")]
    return ", ".join([f"{sum(recipe.draft.design.volumes)} slots", *words]).replace("admission best_", "best ")
