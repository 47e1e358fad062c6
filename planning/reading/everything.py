"""All of a hospital's files, read together."""

from dataclasses import dataclass, replace

import pandas as pd

from planning.hospital.description import Hospital
from planning.reading.lists.opening import ListMatching
from planning.reading.lists.reading import length_of_list, open_waiting_list, present_list, read_removals
from planning.reading.log import ReadLog, read_log
from planning.records.census import PresentList
from planning.records.choices import WAITING, Choices
from planning.records.headlines import Headlines
from planning.tables.sources import Source


@dataclass(frozen=True)
class Files:
    past: ReadLog
    waiting: ListMatching | None
    removals: pd.DataFrame | None
    choices: Choices

    @property
    def headlines(self) -> Headlines:
        read = self.past.headlines
        return replace(read, waiting=length_of_list(self.waiting)) if self.waiting else read

    def present_list(self, hospital: Hospital) -> PresentList | None:
        """Return the waiting list in a hospital's categories."""
        return self.waiting and present_list(self.waiting, self.past.log.period.last + 1, self.choices, hospital)


def read_files(
    cases: Source, transfers: Source | None, waiting_list: Source | None, removals: Source | None, choices: Choices
) -> Files:
    waiting = open_waiting_list(waiting_list, choices.reading(WAITING))
    past = read_log(cases, transfers, choices, waiting.headers if waiting else ())
    return Files(past, waiting, None if removals is None else read_removals(removals, choices), choices)
