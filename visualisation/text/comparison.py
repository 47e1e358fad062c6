"""What one plan gains over another, in words and rows."""

from typing import NamedTuple

from abm.measuring.indicators import INDICATORS
from abm.measuring.intervals import Estimate
from abm.studies.comparison import ABOVE_MEAN, ALL_WARDS, BUSY_DAY, MEAN_BEDS, OWN_PEAKS, PEAK, Comparison, Measure
from abm.studies.study import Candidate
from visualisation.text.markup import figure, in_words
from visualisation.text.tables import Rows, with_margin

_BEDS = {
    MEAN_BEDS: "mean",
    PEAK: "fullest weekday",
    ABOVE_MEAN: "that peak above the mean",
    BUSY_DAY: "busy day (1 in 20)",
    OWN_PEAKS: "each ward's own fullest weekday, added up",
}
_WORTH_A_MENTION, _SHARE_WORTH_A_MENTION = 0.1, 0.003


class Wording(NamedTuple):
    """How a change in one measure is put."""

    fall: str
    rise: str
    more_is_better: bool = False


_WORDINGS = {
    Measure(OWN_PEAKS, ALL_WARDS): Wording(
        "{} fewer beds on the wards' own fullest weekdays", "{} more beds on the wards' own fullest weekdays"
    ),
    Measure("late_cancellations"): Wording("{} fewer cancellations a cycle", "{} more cancellations a cycle"),
    Measure("diversions"): Wording("{} fewer emergencies sent away a cycle", "{} more emergencies sent away a cycle"),
    Measure("waiting_time"): Wording("a wait that is {} days shorter", "a wait that is {} days longer"),
    Measure("operated_electives"): Wording(
        "{} fewer patients operated a cycle", "{} more patients operated a cycle", True
    ),
    Measure("operated_in_time"): Wording("{} points fewer operated in time", "{} points more operated in time", True),
    Measure("bed_days_elsewhere"): Wording(
        "{} fewer bed days a cycle to be found elsewhere", "{} bed days a cycle that must be found elsewhere"
    ),
    Measure("sessions_overrun"): Wording(
        "{} points fewer sessions that end late", "{} points more sessions that end late"
    ),
}


def in_brief(strategy: Candidate) -> str:
    """Return a strategy's main figures, as the end of a sentence."""

    def mean(indicator: str) -> str:
        return figure(strategy.mean(indicator), 1)

    parts = [f"a wait of {mean('waiting_time')} days", f"{mean('cancelled_on_the_day')}% cancelled on the day"]
    if strategy.hospital.priorities:
        parts.insert(0, f"{mean('operated_in_time')}% operated in time")
    if strategy.mean("diversions"):
        parts.append(f"{mean('diverted_emergencies')}% of emergencies diverted")
    return in_words(parts)


def is_clear(change: Estimate, least: float = _WORTH_A_MENTION) -> bool:
    """Return whether its interval excludes 0, and it is large enough to mention."""
    return (change.low > 0 or change.high < 0) and abs(change.mean) >= least


def _clear_changes(found: Comparison) -> tuple[list[str], list[str]]:
    """Return the gains and the costs that are clear, in words."""
    gains: list[str] = []
    costs: list[str] = []
    for measure, wording in _WORDINGS.items():
        if not found.has(*measure):
            continue
        change = found.change(*measure)
        if is_clear(change, max(_WORTH_A_MENTION, _SHARE_WORTH_A_MENTION * found.level(*measure)[0])):
            rises = change.mean > 0
            words = (wording.rise if rises else wording.fall).format(figure(abs(change.mean), 1))
            (gains if rises == wording.more_is_better else costs).append(words)
    return gains, costs


def gains_and_costs(found: Comparison) -> str:
    """Return sentences on what changes clearly, or empty text if nothing does."""
    gains, costs = _clear_changes(found)
    sentences = []
    if gains:
        sentences.append(f"The gain is {in_words(gains)}.")
    if costs:
        sentences.append(f"The price is {in_words(costs)}.")
    return " ".join(sentences)


def difference(found: Comparison) -> str:
    """Return the gains and costs, or say that there are none."""
    return gains_and_costs(found) or "There is no clear difference in beds, cancellations or waiting."


def is_worth_changing(found: Comparison) -> bool:
    """Return whether something is clearly gained, and the price does not outweigh it."""
    gains, costs = _clear_changes(found)
    return bool(gains) and (not costs or found.net_gain.mean > 0)


def comparison_finding(found: Comparison) -> str:
    """Return the verdict on a new plan."""
    changes = gains_and_costs(found)
    if is_worth_changing(found):
        return changes
    if not changes:
        return "Keep the current plan. The new one makes no clear difference to beds, cancellations or waiting."
    gains, _ = _clear_changes(found)
    why = "costs more than it gains" if gains else "gains nothing clear"
    return f"Keep the current plan. The new one {why}. {changes}"


def comparison_rows(found: Comparison) -> Rows:
    rows = []
    for row in found.table.itertuples():
        if row.resource:
            label = f"{row.resource}: {_BEDS[row.measure]}"
            shown = row.measure == PEAK or row.resource == ALL_WARDS
        else:
            label = f"{INDICATORS[row.measure].label} ({INDICATORS[row.measure].unit})"
            shown = row.measure != "diversions" or row.before + row.after > 0
        if shown:
            change = with_margin(Estimate(row.change, row.low, row.high), signed=True)
            rows.append([label, figure(row.before, 1), figure(row.after, 1), change])
    return Rows(["", "Before", "After", "Change, with its 95% interval"], rows)
