"""A plan's exact score in words."""

from statistics import fmean
from typing import Any

from planning.basics.figures import in_digits
from visualisation.text.markup import figure, in_words, weekday_of
from visualisation.text.tables import Rows

ASSUMPTIONS = (
    "Beds and hours assume that every slot is booked and nobody is turned away. Waits assume that nobody is cancelled "
    "for beds or time, and that each category keeps its own slots; where a team shares them, its waits are more even. "
    "A list on the edge would take over 15 years to reach its figure."
)


def score_finding(score: dict[str, Any]) -> list[str]:
    """Say when each ward is most at risk, how the theatre fares, and what the figures leave out."""
    sentences = [_ward_risk(name, ward) for name, ward in score["wards"].items()]
    if score.get("sessions"):
        sentences.append(_late_lists(score["sessions"]))
    elif (short := score["totals"]["theatre_turned_away"]) >= 0.05:
        sentences.append(f"The theatre has no time for {short:.1f} patients a cycle.")
    else:
        sentences.append("The theatre has time for everyone.")
    if score["left_out"]:
        sentences.append(f"These figures leave out {in_words(score['left_out'])}; `run` has them.")
    return sentences


def _ward_risk(name: str, ward: dict[str, list[float]]) -> str:
    chance = max(ward["over_capacity"])
    if chance < 0.005:
        return f"{name} has under a 0.5% chance of passing capacity on any day."
    at = ward["over_capacity"].index(chance)
    return (
        f"{name} is most at risk on day {at + 1}, a {weekday_of(at + 1)}: a {chance:.0%} "
        f"chance of more than {in_digits(ward['capacity'][at])} patients, with a mean of {ward['mean'][at]:.1f}."
    )


def _late_lists(sessions: list[dict[str, Any]]) -> str:
    share = fmean(session["chance_late"] for session in sessions)
    worst = max(sessions, key=lambda session: session["chance_late"])
    where = f"{worst['room']} on day {worst['day']} ({worst['chance_late']:.0%})"
    return f"Full lists end late in {share:.0%} of sessions, most often in {where}."


def wait_rows(score: dict[str, Any]) -> Rows:
    rows = []
    for name, category in score["categories"].items():
        if category["settles"]:
            waits = [figure(category["mean_wait"], 1), str(category["median_wait"]), str(category["p90_wait"])]
            state = "on the edge" if category["on_the_edge"] else "settles"
        else:
            waits, state = ["–"] * 3, "does not settle"
        rows.append([name, figure(category["arrivals"], 1), str(category["slots"]), *waits, state])
    return Rows(["Category", "Arrivals", "Slots", "Mean", "Median", "9 in 10", "List"], rows)
