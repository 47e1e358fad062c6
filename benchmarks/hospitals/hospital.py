"""A hospital on the day of its export: the files that it hands over, and what really happens next."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from random import Random
from typing import Any

from . import figures
from .chance import Chance
from .exports import Exports, clock, session_name
from .figures import Figures
from .ways import DAY, MEDICINE, YEAR, Decision, Session, Ways
from .world import World

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")


class Hospital:
    def __init__(self, ways: Ways) -> None:
        self.ways = ways
        self._world = World(ways, "past", ways.exported_on).run()
        self.last_year = figures.last_year(self._world)
        self._chances: list[Chance] = []
        self._played: dict[tuple[tuple[Decision, ...], int], Figures] = {}

    def write(self, folder: Path) -> None:
        """Write theatre.csv, transfers.csv, waiting.csv and removals.csv."""
        Exports(self._world).write(folder)

    def decisions(self) -> dict[str, tuple[Decision, ...]]:
        """The usual questions, each put where it matters most."""
        last_year, teams = self.last_year, self.ways.teams
        tightest = max(self.ways.wards[:-1], key=lambda ward: last_year["beds_by_ward"][ward.name] / ward.beds)
        longest = max(teams, key=lambda team: last_year["list_by_team"][team.name]).name
        lengths = Counter(session.end - session.start for session in self.ways.rota if session.team == longest)
        growing = Random(f"demand {self.ways.seed}").choice(teams).name
        return {
            "no change": (),
            "more beds": (Decision("beds", tightest.name, max(2, round(0.15 * tightest.beds))),),
            "one more session": (Decision("sessions", longest, 1, minutes=lengths.most_common(1)[0][0]),),
            "shorter stays": (Decision("stays", self._most_bed_days(), -0.2),),
            "more demand": (Decision("demand", growing, 0.2),),
        }

    def play(self, decisions: Sequence[Decision] = (), futures: int = 12) -> dict[str, Any]:
        """The next 52 weeks with all these decisions taken, and their effect against the same futures without."""
        for decision in decisions:
            self._check(decision)
        years = [self._future(tuple(decisions), number) for number in range(futures)]
        effects = [figures.difference(year, self._future((), number)) for number, year in enumerate(years)]
        return {
            "decisions": [asdict(decision) for decision in decisions],
            "mean": figures.means(years),
            "se": figures.errors(years),
            "effect": figures.means(effects),
            "effect_se": figures.errors(effects),
            "operations_by_future": [year["operations"] for year in years],
        }

    def truth(self, futures: int = 12, decisions: Mapping[str, Sequence[Decision]] | None = None) -> dict[str, Any]:
        """All that is true of the hospital, ready for JSON. It plays the usual decisions unless others are named."""
        ways = self.ways
        if decisions is None:
            decisions = self.decisions()
        return {
            "exported_on": date.fromordinal(ways.exported_on).isoformat(),
            "beds": {ward.name: ward.beds for ward in ways.wards},
            "day_unit": ways.care.day_unit,
            "effects": ways.effects(),
            "last_year": figures.means([self.last_year]),
            "futures": futures,
            "next_year": {name: self.play(taken, futures) for name, taken in decisions.items()},
            "rota": [_describe(session) for session in ways.rota],
            "ways": asdict(ways),
        }

    def _future(self, decisions: tuple[Decision, ...], number: int) -> Figures:
        if number == len(self._chances):
            days = range(self.ways.exported_on, self.ways.exported_on + YEAR)
            self._chances.append(Chance(self.ways, f"future {number}", days, self._world.office.waiting))
        if (decisions, number) not in self._played:
            world = self._world.fork(self._chances[number], decisions).run()
            self._played[decisions, number] = figures.last_year(world)
        return self._played[decisions, number]

    def _check(self, decision: Decision) -> None:
        targets = [one.name for one in (self.ways.wards if decision.kind == "beds" else self.ways.teams)]
        if decision.target not in targets:
            raise ValueError(f"{decision} names none of {', '.join(targets)}.")
        if decision.amount < (0 if decision.kind in ("beds", "sessions") else -1):
            raise ValueError(f"{decision} takes away more than can be played.")
        if decision.kind == "sessions" and decision.minutes <= 0:
            raise ValueError(f"{decision} needs the sessions' minutes.")

    def _most_bed_days(self) -> str:
        general = {ward.name for ward in self.ways.wards[:-1]}
        nights: Counter[str] = Counter()
        for stay in self._world.wards.stays:
            if stay.ward in general and stay.patient.team != MEDICINE:
                nights[stay.patient.team] += stay.end // DAY - stay.start // DAY
        return nights.most_common(1)[0][0]


def _describe(session: Session) -> dict[str, object]:
    return asdict(session) | {
        "week": session.week + 1,
        "weekday": WEEKDAYS[session.weekday],
        "session": session_name(session),
        "start": clock(session.start),
        "end": clock(session.end),
    }
