"""The search for at most three changes to the current plan. Each is the best on top of those before it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from abm.measuring.intervals import estimate
from abm.measuring.results import Results
from abm.strategy import WhatIf
from abm.studies.advice.effort import ChangeEffort
from abm.studies.advice.goals import Goal, shortfall
from abm.studies.advice.idle_levers import TriedLever
from abm.studies.advice.moves import Arrangement, Move, moves_from
from abm.studies.advice.outcome import Brief, ChangeAdvice, Step
from abm.studies.advice.searching import AdviceSearch
from abm.studies.comparison import Comparison
from abm.studies.grid import PAPER_GRID, strategies
from abm.studies.running.runner import Runner
from abm.studies.study import Candidate
from abm.studies.sweeping import prepare
from planning import InputError, Plan
from planning.basics.progress import part_of

MOST_CHANGES = 3
WORTH_THE_TROUBLE = 0.3  # in days of waiting
_NEARER_THE_GOALS = 0.02  # of what they allow
_DOUBT_IN_THE_SEARCH = 0.4  # its few runs only choose; the fresh ones decide
_MOST_HOPEFUL = 5  # moves that go on to a later round
_ROUNDS = tuple(pairwise((0.15, 0.55, 0.64, 0.7)))  # each one's part of the progress


def helps(before: Candidate, after: Candidate, goals: Sequence[Goal], doubt: float = 1) -> bool:
    """Return whether `after` is better by more than chance: nearer to goals that are missed, or else better overall.

    The gain must be larger than this share of the margin of its 95% interval.
    """
    missed = [goal for goal in goals if goal.shortfall(before.results) > 0]
    if missed:
        nearer = shortfall(goals, after.results) < shortfall(goals, before.results) - _NEARER_THE_GOALS
        gain = estimate([_missed_in(before, run, missed) - _missed_in(after, run, missed) for run in before.runs])
        return nearer and gain.mean > doubt * gain.margin
    gain = Comparison(before, after).net_gain
    return gain.mean > max(WORTH_THE_TROUBLE, doubt * gain.margin) and shortfall(goals, after.results) <= 0


def _missed_in(candidate: Candidate, replicate: int, goals: Sequence[Goal]) -> float:
    results = Results(candidate.hospital, [candidate.runs[replicate]])
    return sum(min(goal.shortfall(results), 1e6) for goal in goals)


def _ranked_levers(current: Candidate, options: dict[Move, Candidate]) -> list[TriedLever]:
    tried = [TriedLever(move.lever, Comparison(current, after)) for move, after in options.items() if move.lever]
    return sorted(tried, key=lambda one: -one.gain.net_gain.mean)


def _most_hopeful(ranked: Sequence[Move]) -> list[Move]:
    """Return the best few moves, each of another kind, and the best one that costs."""
    best_of_kind = {move.kind: move for move in reversed(ranked)}.values()
    free = [move for move in ranked if move in best_of_kind and not move.costs]
    return free[: _MOST_HOPEFUL - 1] + [move for move in ranked if move.costs][:1]


class ChangeSearch(AdviceSearch):
    def __init__(self, brief: Brief, plan: Plan, runner: Runner, cache: bool) -> None:
        super().__init__(brief, runner)
        self._now = Arrangement(plan, brief.strategy, WhatIf())
        self._as_it_is = {**brief.strategy.keywords(), "hospital": brief.hospital, "plan": plan}
        self._cache = cache
        self._effort = ChangeEffort.of(brief.hospital, brief.minutes)
        self._tried = 0
        self._levers: list[TriedLever] = []
        self._arrangements: dict[tuple[Move, ...], Arrangement | None] = {(): self._now}

    def advice(self, beside_the_paper: bool) -> ChangeAdvice:
        """Search and confirm.

        1. Simulate the current plan, and list the moves that its results suggest.
        2. Up to three times, try every move on top of those chosen, and choose the best that seems to help.
        3. Run the chosen moves again on a fresh seed, and drop each that does not clearly help there.
        4. Find the bottleneck, and the capacity that the goals still need.
        """
        current = self._candidate([], self.brief.seed)
        self._try([current], self.runner.during(0, 0.05, "Simulating the current plan"))
        if math.isnan(current.mean("waiting_time")):
            raise InputError("Under the current plan no elective is ever operated. Run theatreflow check.")
        moves = moves_from(self._now, current, self._cache, part_of(self.runner.progress, 0.05, 0.15))
        advice = self._confirmed(self._chosen(current, moves))
        self.brief.keep(advice)
        if beside_the_paper:
            advice = replace(advice, rivals=self._papers_strategies())
        advice = self.with_bottlenecks(advice)
        if not (advice.goals or advice.bottlenecks):  # capacity turns nobody away, so more of it cannot help
            return advice
        return self.with_addition(advice, advice.last)

    def confirm(self, candidates: Sequence[Candidate], runner: Runner) -> None:
        runner.simulate(candidates, range(self._effort.final))

    def _try(self, candidates: Sequence[Candidate], runner: Runner) -> None:
        runner.simulate(candidates, range(self._effort.trial))

    def _chosen(self, current: Candidate, hopeful: list[Move]) -> list[Move]:
        chosen: list[Move] = []
        chain = [current]
        self.brief.keep(self._advice(chosen, chain, confirmed=False))
        for start, end in _ROUNDS:
            options = {
                move: self._candidate([*chosen, move], self.brief.seed)
                for move in hopeful
                if self._arranged([*chosen, move])
            }
            self._try(list(options.values()), self.runner.during(start, end, "Trying changes"))
            self._tried += len(options)
            if not chosen:
                self._levers = _ranked_levers(current, options)
            helpful = self._helpful(chain[-1], options)
            if not helpful:
                break
            free = [move for move in helpful if not move.costs]
            best = (free if free and len(chosen) < MOST_CHANGES - 1 else helpful)[0]
            chosen.append(best)
            chain.append(options[best])
            hopeful = _most_hopeful([move for move in helpful if move.kind != best.kind])
            self.brief.keep(self._advice(chosen, chain, confirmed=False))
        return chosen

    def _helpful(self, before: Candidate, options: dict[Move, Candidate]) -> list[Move]:
        """Return the moves that seem to help: first those nearest to the goals, and among equals the largest gain."""
        goals = self.brief.goals

        def rank(move: Move) -> tuple[float, float]:
            missed = max(shortfall(goals, options[move].results), 0)
            return round(missed, 2), -Comparison(before, options[move]).net_gain.mean

        return sorted((move for move in options if helps(before, options[move], goals, _DOUBT_IN_THE_SEARCH)), key=rank)

    def _confirmed(self, chosen: Sequence[Move]) -> ChangeAdvice:
        """Keep each move that helps on the fresh seed, on top of those that were kept before it."""
        kept: list[Move] = []
        chain = [self._candidate([], self.brief.fresh_seed)]
        self.confirm(chain, self.runner.during(0.7, 0.75, "Checking on fresh seeds"))
        for turn, move in enumerate(chosen):
            if not self._arranged([*kept, move]):
                continue
            after = self._candidate([*kept, move], self.brief.fresh_seed)
            start = 0.75 + 0.05 * turn
            self.confirm([after], self.runner.during(start, start + 0.05, "Checking on fresh seeds"))
            if helps(chain[-1], after, self.brief.goals):
                kept.append(move)
                chain.append(after)
        return self._advice(kept, chain, confirmed=True)

    def _papers_strategies(self) -> list[Candidate]:
        hospital, effort = self.brief.hospital, self._effort
        fixed = {name: value for name, value in self.brief.strategy.keywords().items() if name not in PAPER_GRID}
        planning = part_of(self.runner.progress, 0.9, 0.91)
        choices = strategies(hospital, None, fixed)
        rivals = prepare(hospital, choices, effort.cycles, effort.warmup, self.brief.fresh_seed, progress=planning)
        for rival in rivals:
            rival.settings = {**rival.settings, "warm_up_with": self._as_it_is}
        self._try(rivals, self.runner.during(0.91, 0.95, "Running the paper's strategies"))
        return rivals

    def _arranged(self, moves: Sequence[Move]) -> Arrangement | None:
        """Return how things stand after these moves, or None if an earlier one has made a later one void."""
        key = tuple(moves)
        if key not in self._arrangements:
            before = self._arranged(key[:-1])
            self._arrangements[key] = before and key[-1].apply(before)
        return self._arrangements[key]

    def _candidate(self, moves: Sequence[Move], seed: int) -> Candidate:
        arrangement = self._arranged(moves)
        assert arrangement
        settings = {
            **arrangement.strategy.keywords(),
            "hospital": arrangement.what_if.applied_to(self.brief.hospital),
            "plan": arrangement.plan,
            "cycles": self._effort.cycles,
            "warmup": self._effort.warmup,
            "warm_up_with": self._as_it_is,
            "seed": seed,
        }
        name = "; ".join(move.text for move in moves) or "The current plan"
        return Candidate(name, arrangement.what_if.changed(), settings)

    def _advice(self, moves: Sequence[Move], chain: Sequence[Candidate], confirmed: bool) -> ChangeAdvice:
        steps = []
        for turn, move in enumerate(moves):
            before, after = self._arranged(moves[:turn]), self._arranged(moves[: turn + 1])
            assert before and after
            gain = Comparison(chain[turn], chain[turn + 1])
            steps.append(Step(move.in_words(before, after), gain, move.lever.reached if move.lever else ""))
        return ChangeAdvice(
            hospital=self.brief.hospital,
            what_if=self.brief.what_if,
            goals=self.brief.goals,
            confirmed=confirmed,
            tried=self._tried,
            steps=steps,
            levers_tried=self._levers,
            current=chain[0],
        )
