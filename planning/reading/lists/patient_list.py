"""A list whose rows are set against a hospital's categories."""

import re
from collections import defaultdict
from datetime import date
from difflib import get_close_matches

from planning.basics.names import fold, hint
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.reading.exports.layouts import team_of_code
from planning.reading.lists.opening import ListMatching
from planning.reading.lists.published import teams_in_rows
from planning.reading.lists.rows import ListRows
from planning.tables.columns import missing


class PatientList(ListRows):
    def __init__(self, opened: ListMatching, hospital: Hospital, today: date, problems: list[str]) -> None:
        if len(hospital.categories) > 1 and not opened.matching.has("category", "team", "ward"):
            raise missing(opened.matching.table, "the category", "category")
        super().__init__(opened, today, problems)
        self.hospital = hospital
        self._by_procedure: dict[str, list[Category]] = defaultdict(list)
        self._by_team: dict[str, list[Category]] = defaultdict(list)
        for category in hospital.categories:
            self._by_team[_team_of(category)].append(category)
            for name in {*map(fold, (category.name, *category.procedures))}:
                self._by_procedure[name].append(category)
        self._by_team.pop("", None)
        self._teams = self._teams_by_cell()

    def named_category(self, index: int) -> str:
        """Return what a row gives as its procedure, or else as its team."""
        return self.cell(index, "category") or self.cell(index, "team")

    def categories(self, index: int) -> list[Category]:
        """Return those that a row may mean: by its procedure, or else all of its teams'. It may be none."""
        name, teams = fold(self.cell(index, "category")), self._teams[self.cell(index, "team")]
        if found := self._by_procedure.get(name or ", ".join(teams)):
            of_the_team = [category for category in found if _team_of(category) in teams]
            return (of_the_team or found)[:1]
        if not (name or teams[0]):
            return list(self.hospital.categories) if len(self.hospital.categories) == 1 else []
        of_the_teams = [category for team in teams for category in self._by_team.get(team, [])]
        if name and of_the_teams:
            self.doubt(index, "the procedure is not in the hospital file, so it counts as one of its team's")
        return of_the_teams or self._by_team.get(name, [])

    def looks_mistyped(self, index: int) -> bool:
        known = [*self._by_procedure, *self._by_team]
        return bool(get_close_matches(fold(self.named_category(index)), known, 1, 0.85))

    def refuse_category(self, index: int) -> None:
        name, known = self.named_category(index), [category.name for category in self.hospital.categories]
        self.refuse(index, f'unknown category "{name}". {hint(name, known)}')

    def _teams_by_cell(self) -> dict[str, list[str]]:
        """Return the hospital's folded names for each team, which a list may give as a code or by its national name."""
        known, cells = [*self._by_team, *self._by_procedure], set(self.cells("team"))
        national = {
            text: team_of_code(text) for text in cells if self.is_published or re.fullmatch(r"(C_)?\d{3}", text)
        }
        meant = teams_in_rows(set(national.values()), list(self._by_team or known), grouped=self.is_published)
        found = {text: [fold(text)] for text in cells}
        return found | {text: meant[name] for text, name in national.items() if meant[name] and fold(text) not in known}


def _team_of(category: Category) -> str:
    return fold(category.team or "")
