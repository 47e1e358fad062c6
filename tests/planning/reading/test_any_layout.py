"""A known hospital in many layouts, languages and units. Each is read right, or else asked about."""

import pytest

from planning.basics.errors import Question
from planning.reading.admissions import admissions_of
from planning.reading.exports.export import read_export
from planning.records.choices import Choices
from planning.tables.sources import Upload
from tests.planning.reading.any_layout import Truth, written
from tests.planning.reading.spoiled import RIGHT, WRONG, outcome


def counted(export):
    transfers = export.transfers and Upload("transfers", export.transfers)
    log = admissions_of(read_export(Upload("cases", export.cases), transfers, Choices()), Choices())
    nights = (log.stays.spells.end - log.stays.spells.start).sum() if log.stays else 0
    return Truth(log.cases.operation.sum(), log.cases.emergency.sum(), log.cases.hours.sum(), nights)


@pytest.mark.parametrize("seed", range(36))
def test_a_layout_is_read_right_or_asked_about(seed):
    export = written(seed)
    layout = export.layout
    has_bare_lengths = layout["operation"] in ("minutes", "hours") or layout["stay"] == "nights"
    if layout["style"] == "meaningless" and has_bare_lengths:  # nothing tells them from ages or weights
        with pytest.raises(Question):
            counted(export)
    else:
        assert counted(export) == pytest.approx(export.truth, rel=0.01 if layout["gaps"] else 1e-4), layout


def test_spoiled_exports_are_mostly_read_right_and_never_wrong_in_silence():
    outcomes = [outcome(seed) for seed in range(30)]
    assert not [why for result, why in outcomes if result == WRONG]
    assert sum(result == RIGHT for result, _ in outcomes) >= 0.8 * len(outcomes)
