"""The search for strategies that beat the paper's: propose, screen exactly, simulate once, and look again."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from abm.studies.advice.effort import StrategyEffort
from abm.studies.advice.goals import shortfall
from abm.studies.advice.outcome import Brief, StrategyAdvice, distance
from abm.studies.advice.proposals import Design, Draft, Proposer, draw_up, rules_near, settings_of
from abm.studies.advice.searching import AdviceSearch
from abm.studies.grid import PAPER_GRID, strategies
from abm.studies.running.runner import Runner
from abm.studies.study import Candidate, efficient
from abm.studies.sweeping import prepare
from planning import InputError
from planning.basics.progress import part_of

SEARCHED = (*PAPER_GRID, "admission")
_MOST_FINALISTS = 14
_NEAR_RIVALS = 10  # of the paper's strategies, besides the efficient ones
_NEW_RULES, _NEW_RULES_FOR_THE_FOCUS = 14, 4  # in each round


def thinned(front: Sequence[Candidate], most: int) -> list[Candidate]:
    """Return at most so many, evenly spread from the first to the last."""
    if len(front) <= most:
        return list(front)
    return [front[turn * (len(front) - 1) // (most - 1)] for turn in range(most)]


@dataclass(frozen=True)
class Recipe:
    draft: Draft
    rules: dict[str, str]

    @property
    def name(self) -> str:
        words = [f"{sum(self.draft.design.volumes)} slots"]
        for option, value in settings_of(self.rules).items():
            if value == "best_combination":
                words.append("best combination")
            elif value not in ("none", "in_turn"):
                words.append(f"{option.replace('_', ' ')} {value}")
        return ", ".join(words)


class StrategySearch(AdviceSearch):
    def __init__(self, brief: Brief, runner: Runner) -> None:
        super().__init__(brief, runner)
        self._effort = StrategyEffort.of(brief.hospital, brief.minutes)
        self._proposer = Proposer(brief.hospital, brief.seed, self._effort.plan_work)
        self._quiet = Runner(runner.workers)
        self._paper: list[Candidate] = []  # after one run each
        self._rivals: list[Candidate] = []  # those of them near their front, after a second look
        self._tried: dict[Candidate, Recipe] = {}  # after one run each
        self._proven: dict[Candidate, Candidate] = {}  # for a tried strategy, itself after a second look
        self._drafts: list[Draft] = []
        self._seen: set[str] = set()
        self._longest_waits = pd.Series()  # by category, under any of the paper's strategies

    def advice(self) -> StrategyAdvice:
        """Search and confirm.

        1. Run the paper's strategies, and keep those near their front as rivals.
        2. Try a first set of plans and rules, and then round after round of variations on the best.
        3. Run the finalists and all the paper's strategies on a fresh seed.
        4. Find the bottleneck, and the capacity that the goals still need.
        """
        self._run_the_papers()
        rounds = self._effort.rounds + 1
        for turn in range(rounds):
            self.brief.keep(self._advice(self._shortlist(), self._rivals, confirmed=False))
            self.runner.progress(0.1 + 0.6 * turn / rounds, "Searching")
            self._try(self._offspring(turn) if turn else self._founders())
            self._look_again_at_the_best()
        self.brief.keep(self._advice(self._shortlist(), self._rivals, confirmed=False))
        advice = self._confirmed()
        self.brief.keep(advice)
        return self.with_addition(self.with_bottlenecks(advice), self._closest_to_the_goals())

    def confirm(self, candidates: Sequence[Candidate], runner: Runner) -> None:
        for strategy in candidates:
            strategy.settings = {**strategy.settings, "seed": self.brief.fresh_seed}
        runner.simulate(candidates, range(self._effort.final))

    def _advice(self, finalists: list[Candidate], rivals: list[Candidate], confirmed: bool) -> StrategyAdvice:
        return StrategyAdvice(
            hospital=self.brief.hospital,
            what_if=self.brief.what_if,
            goals=self.brief.goals,
            confirmed=confirmed,
            tried=len(self._tried),
            finalists=finalists,
            rivals=rivals,
        )

    def _run_the_papers(self) -> None:
        brief, effort = self.brief, self._effort
        fixed = {name: value for name, value in brief.strategy.keywords().items() if name not in SEARCHED}
        choices, planning = strategies(brief.hospital, None, fixed), part_of(self.runner.progress, 0, 0.05)
        self._paper = prepare(brief.hospital, choices, effort.cycles, effort.warmup, brief.seed, progress=planning)
        self.runner.during(0.05, 0.1, "Running the paper's strategies").simulate(self._paper, range(1))
        waits = [strategy.results.category_table().mean_wait for strategy in self._paper]
        self._longest_waits = pd.concat(waits, axis=1).max(axis=1)
        front = efficient(self._paper)
        if not front:
            raise InputError("Under the paper's strategies no elective is ever operated. Run theatreflow check.")

        def narrowest_defeat(strategy: Candidate) -> float:
            return min(distance(other, strategy) for other in front)

        measured = [strategy for strategy in self._paper if not math.isnan(sum(strategy.point))]
        near = sorted(measured, key=narrowest_defeat, reverse=True)[: len(front) + _NEAR_RIVALS]
        self._rivals = self._second_look(list(dict.fromkeys([*front, *near])))

    def _confirmed(self) -> StrategyAdvice:
        shortlist = self._shortlist()
        anew = {old: Candidate(old.name, old.choices, old.settings) for old in (*shortlist, *self._paper)}
        self.confirm(list(anew.values()), self.runner.during(0.7, 0.95, "Checking on fresh seeds"))
        finalists = [anew[strategy] for strategy in shortlist if self._is_advice(anew[strategy])]
        return self._advice(finalists, [anew[strategy] for strategy in self._paper], confirmed=True)

    def _closest_to_the_goals(self) -> Candidate:
        known = [*self._proven.values(), *self._rivals]
        fit = list(filter(self._is_advice, known)) or known
        return min(fit, key=self._shortfall)

    # Judging

    def _shortfall(self, strategy: Candidate) -> float:
        return shortfall(self.brief.goals, strategy.results)

    def _is_advice(self, strategy: Candidate) -> bool:
        """Return whether every list settles, and nobody pays for the good figures more than the paper would ask.

        A category may pay by its wait, and patients by being set aside.
        """
        waits = strategy.results.category_table().mean_wait
        usually_set_aside = statistics.median(other.results.set_aside for other in self._paper)
        starves_a_list = (waits > 1.15 * self._longest_waits + 1).any()
        drops_patients = strategy.results.set_aside > usually_set_aside + 2 * math.sqrt(usually_set_aside)
        return strategy.settles and not starves_a_list and not drops_patients

    def _shortlist(self) -> list[Candidate]:
        """Return the best so far, after their second look."""
        pool = list(filter(self._is_advice, [*self._proven.values(), *self._rivals]))
        best = self._best(pool, efficient(self._rivals))
        second = self._best([strategy for strategy in pool if strategy not in best], efficient(self._rivals))
        ranked = list(dict.fromkeys([*best, *second, *thinned(efficient(pool), 6)]))
        return ranked[: max(_MOST_FINALISTS, len(best))]

    def _best(self, pool: Sequence[Candidate], rivals: Sequence[Candidate]) -> list[Candidate]:
        """Return the strategy that does best for the goals, and that which does best against each rival."""
        if not pool:
            return []
        best = []
        if self.brief.goals:
            best.append(min(pool, key=self._shortfall))
            # The cheapest for the hospital that has a margin, so that fresh seeds are likely to agree.
            best.append(min(pool, key=lambda strategy: (max(self._shortfall(strategy), -0.1), strategy.point[1])))
        best += [min(pool, key=partial(distance, rival=rival)) for rival in thinned(rivals, 10)]
        return list(dict.fromkeys(best))

    def _look_again_at_the_best(self) -> None:
        unproven = [strategy for strategy in self._tried if strategy not in self._proven]
        hopeful = list(filter(self._is_advice, unproven)) or list(self._tried)[-1:]
        chosen = self._best(hopeful, efficient(self._paper))
        self._proven.update(zip(chosen, self._second_look(chosen), strict=True))

    def _second_look(self, chosen: Sequence[Candidate]) -> list[Candidate]:
        again = [replace(strategy, runs=dict(strategy.runs), failures={}) for strategy in chosen]
        self._quiet.simulate(again, range(1, self._effort.second_look))
        return again

    # Proposing

    def _founders(self) -> list[Recipe]:
        """Return plans from tight to roomy, each under the rules of some of the paper's efficient strategies."""
        designs = []
        for turn in range(self._effort.new_plans):
            roominess = turn / (self._effort.new_plans - 1)
            designs.append(self._proposer.design(spare=0.16 * roominess**1.5, care_for_hospital=2 * 0.05**roominess))
        drafts = filter(None, self._draw_up(designs))
        rules = [rules_near(rival.choices) for rival in thinned(efficient(self._rivals) or self._paper, 4)]
        return [Recipe(draft, choice) for draft in drafts for choice in rules]

    def _offspring(self, turn: int) -> list[Recipe]:
        """Return new plans under the best rules, the best plans and rules crossed, and new rules on the best plans."""
        recipe_of = {proven: self._tried[tried] for tried, proven in self._proven.items()}
        rivals = efficient(self._rivals)
        best = self._best(list(filter(self._is_advice, recipe_of)) or list(recipe_of), rivals)
        if not best:
            return []
        parents = [recipe_of[strategy] for strategy in best]

        def our_best_answer(rival: Candidate) -> Candidate:
            return min(best, key=partial(distance, rival=rival))

        # The rival that is hardest to beat gets half of the new plans, and more of the new rules.
        hardest = max(rivals, key=lambda rival: distance(our_best_answer(rival), rival))
        focus = recipe_of[our_best_answer(hardest)]
        partners = parents[turn % len(parents) :] + parents
        crossed = [Recipe(one.draft, other.rules) for one, other in zip(parents, partners, strict=False)]
        return [*self._replanned(parents, focus, turn), *crossed, *self._with_new_rules(parents, focus)]

    def _replanned(self, parents: list[Recipe], focus: Recipe, turn: int) -> list[Recipe]:
        count = self._effort.new_plans
        chosen = [focus if n % 2 else parents[(turn * count + n) // 2 % len(parents)] for n in range(count)]
        drafts = self._draw_up([self._proposer.changed_design(parent.draft.design) for parent in chosen])
        return [Recipe(draft, parent.rules) for draft, parent in zip(drafts, chosen, strict=True) if draft]

    def _with_new_rules(self, parents: list[Recipe], focus: Recipe) -> list[Recipe]:
        chosen = [parents[n % len(parents)] for n in range(_NEW_RULES)] + [focus] * _NEW_RULES_FOR_THE_FOCUS
        return [Recipe(parent.draft, self._proposer.changed_rules(parent.rules)) for parent in chosen]

    def _draw_up(self, designs: Sequence[Design]) -> list[Draft | None]:
        """Make each plan. None stands for one whose exact scores are in no way better than an earlier one's."""
        drafts: list[Draft | None] = []
        for draft in self.runner.workers.map(draw_up, designs, lambda share: None):
            outdone = any(earlier.is_as_good_as(draft) for earlier in self._drafts)
            drafts.append(None if outdone else draft)
            self._drafts.append(draft)
        return drafts

    def _try(self, recipes: Sequence[Recipe]) -> None:
        new = {}
        for recipe in recipes:
            choices = settings_of(recipe.rules)
            key = repr((recipe.draft.plan.content(), choices))
            if key not in self._seen:
                self._seen.add(key)
                settings = {**self._paper[0].settings, **choices, "plan": recipe.draft.plan}
                new[Candidate(recipe.name, choices, settings)] = recipe
        self._quiet.simulate(list(new), range(1))
        self._tried |= new
