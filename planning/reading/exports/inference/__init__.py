"""Giving fields the columns whose headers do not tell, by how their contents make sense together."""

from planning.reading.exports.inference.spells_and_rooms import (
    infer_only_ward,
    infer_room,
    infer_spells,
    infer_unit_as_team,
)
from planning.reading.exports.inference.times import infer_times, infer_times_of_spells
from planning.reading.exports.inference.words import infer_words
from planning.reading.exports.matching import ColumnMatching


def infer_cases(matching: ColumnMatching, explained: set[str]) -> None:
    """Complete the reading of a log. `explained` are the folded words whose urgency the user gave.

    Times come first, since the other columns are judged by them.
    """
    infer_times(matching)
    infer_words(matching, explained)
    infer_spells(matching)
    infer_unit_as_team(matching)
    infer_room(matching)


def infer_transfers(matching: ColumnMatching) -> None:
    """Complete the reading of a file that has a row for each spell."""
    infer_times_of_spells(matching)
    infer_spells(matching)
    infer_only_ward(matching)
