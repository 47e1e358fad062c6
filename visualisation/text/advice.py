"""Advice in words and rows."""

from collections.abc import Sequence

from abm.studies.advice.capacity import Bottleneck
from abm.studies.advice.idle_levers import IdleLever, idle_levers
from abm.studies.advice.outcome import GAIN, GAINS, Advice, ChangeAdvice, StrategyAdvice
from abm.studies.comparison import Comparison, Measure
from abm.studies.study import Candidate
from planning import Hospital, Plan
from planning.basics.figures import in_digits
from planning.hospital.fields import WEEKDAYS
from planning.planner.layout import usual_times
from visualisation.text.comparison import gains_and_costs, in_brief
from visualisation.text.markup import figure, in_words, plural
from visualisation.text.tables import Rows, marked_name, strategy_rows, with_margin

_GAIN_LABELS = {
    "operated": "Patients operated a cycle",
    "cancelled": "Cancelled a cycle",
    "diverted": "Emergencies sent away a cycle",
    "mean_wait": "Mean wait (days)",
    "peak_beds": "Beds on each ward's own fullest weekday, added up",
    "late_sessions": "Late sessions (%)",
    "in_time": "Operated in time (%)",
    "mean_beds": "Beds in use, on average",
    "bed_days_elsewhere": "Bed days a cycle to be found elsewhere",
}
_OF_LEVERS = {
    "operated": "Operated a cycle",
    "cancelled": "Cancelled a cycle",
    "mean_wait": "Wait (days)",
    "late_sessions": "Late sessions (%)",
    "mean_beds": "Beds in use",
    "bed_days_elsewhere": "Bed days elsewhere",
}


def advice_finding(advice: Advice) -> list[str]:
    """Return the advice as sentences, the most important first."""
    sentences = []
    if not advice.confirmed:
        sentences.append("The search was stopped early. These figures come from its own seeds, and flatter it.")
    if what_ifs := advice.what_if.as_typed():
        sentences.append(f"This advice is for the what-if, with {in_words(what_ifs)}.")
    if isinstance(advice, ChangeAdvice):
        sentences += _changes_in_words(advice)
    elif isinstance(advice, StrategyAdvice):
        sentences += _strategies_in_words(advice)
    if advice.goals or advice.addition:
        sentences.append(_goal_sentence(advice))
    return sentences + [_bottleneck_sentence(advice.hospital, found) for found in advice.bottlenecks]


def advice_rows(advice: Advice) -> dict[str, Rows]:
    """Return the tables that go with the finding, by title."""
    tables = {}
    if advice.steps:
        tables["What each change adds, with 95% intervals"] = change_rows(advice)
    if advice.levers_tried:
        tables["Each lever by itself, the best first"] = lever_rows(advice)
    if isinstance(advice, StrategyAdvice):
        tables["The advised strategies, with 95% intervals"] = front_rows(advice)
    if advice.rivals:
        tables["Against the paper's efficient strategies (paired)"] = match_rows(advice)
    return tables


def _changes_in_words(advice: ChangeAdvice) -> list[str]:
    sentences = []
    for number, step in enumerate(advice.steps, 1):
        change, *parts = step.text.split("\n")
        sentences.append(f"{number}. {change}. {gains_and_costs(step.gain) or 'The gain is small.'}")
        if step.reached:
            sentences[-1] += f" This is within reach. {step.reached}"
        sentences += [f"– {part}." for part in parts]
    now = f"The current plan has {in_brief(advice.current)}."
    if advice.steps:
        changes = "the change" if len(advice.steps) == 1 else "the changes"
        sentences.append(f"{now} With {changes} there is {in_brief(advice.last)}.")
    else:
        sentences += [f"None of the {plural(advice.tried, 'change')} tried clearly improves on the current plan.", now]
    sentences += map(_idle_sentence, idle_levers(advice.levers_tried))
    if growing := advice.last.results.unsettled_lists:
        as_before = set(growing) <= set(advice.current.results.unsettled_lists)
        sentences.append(f"These lists {'still do' if as_before else 'do'} not settle: {in_words(growing)}.")
    return sentences


def _idle_sentence(idle: IdleLever) -> str:
    opening = f'"{idle.step}" looks large and buys little.'
    if idle.bookings:
        booked, operated = figure(idle.bookings, 1), figure(max(idle.operated, 0), 1)
        return (
            f"{opening} It adds {booked} bookings a cycle, but only {operated} more patients are operated, since beds "
            "or time then run out."
        )
    frees = f"{opening} It frees {figure(idle.beds, 1)} beds on average and saves no cancellation"
    if not idle.short_on:
        return f"{frees}, since nobody is cancelled for want of a bed."
    return f"{frees}: the beds come free {_where(idle.freed_on)}, and they are short {_where(idle.short_on)}."


def _where(cells: Sequence[tuple[str, str]]) -> str:
    wards = list(dict.fromkeys(ward for ward, _ in cells))
    named = {weekday for _, weekday in cells}
    weekdays = [f"{day}s" for day in WEEKDAYS if day in named]
    when = "all week" if len(weekdays) == len(WEEKDAYS) else f"on {in_words(weekdays)}"
    return f"in {in_words(wards)} {when}"


def lever_rows(advice: Advice) -> Rows:
    def is_measured(name: str) -> bool:
        return any(tried.gain.has(*GAINS[name]) for tried in advice.levers_tried)

    shown = list(filter(is_measured, _OF_LEVERS))
    rows = []
    for lever, gain in advice.levers_tried:
        rows.append([lever.step, *(_change(gain, GAINS[name]) for name in shown)])
    return Rows(["", *(_OF_LEVERS[name] for name in shown)], rows)


def _strategies_in_words(advice: StrategyAdvice) -> list[str]:
    best, matches = advice.recommended, advice.matches
    if best is None:
        return ["No strategy was found under which every waiting list settles, so there is no advice."]
    why = "" if advice.meeting_goals else ", which has the lowest sum of the two indices"
    beaten = sum(match.beaten for match in matches)
    surely = sum(match.surely_better for match in matches)
    return [
        f"Start from {advice.label(best)}{why}: {in_brief(best)}.",
        f"Of the paper's {plural(len(matches), 'efficient strategy', 'efficient strategies')}, {beaten} "
        f"can be beaten on the means: at least {GAIN:.0%} better on one index and no worse on the other. For "
        f"{surely}, the intervals show a gain on both.",
    ]


def _reached(advice: Advice, strategy: Candidate) -> str:
    return "; ".join(f"{goal}: {figure(goal.reached(strategy.results), 1)}" for goal in advice.goals)


def _goal_sentence(advice: Advice) -> str:
    if meeting := advice.meeting_goals:
        which = advice.label(meeting) if isinstance(advice, StrategyAdvice) else "This"
        return f"{which} meets the goals ({_reached(advice, meeting)})."
    opening = "No strategy found meets the goals" if advice.goals else "The lists need more capacity to settle"
    if advice.addition and advice.enlarged:
        return f"{opening}. {_addition_sentence(advice, advice.addition, advice.enlarged)}"
    if advice.addition == {}:
        return f"{opening} on fresh seeds, though one did in the search. It is a near miss: try more --minutes."
    if advice.confirmed:
        return f"{opening}, and no addition of beds, nursing or theatre time was found that does it."
    return f"{opening}."


def _addition_sentence(advice: Advice, addition: dict[str, float], enlarged: Candidate) -> str:
    more = in_words([_added(advice.hospital, enlarged.plan, name, amount) for name, amount in addition.items()])
    figures = _reached(advice, enlarged) or in_brief(enlarged)
    sentence = f"The smallest addition found that does it is {more} ({figures})."
    if not enlarged.settles or any(goal.shortfall(enlarged.results) > 0 for goal in advice.goals):
        sentence += " On fresh seeds that fell just short, so allow a little more."
    return sentence


def _added(hospital: Hospital, plan: Plan, name: str, amount: float) -> str:
    """Put one part of an addition in words. `name` is a resource, or a team's sessions."""
    for resource in hospital.resources:
        if resource.name == name:
            more = more_of(hospital, name, amount)
            return more if resource.kind == "beds" else f"{more} a day"
    team = name.removesuffix(" sessions")
    _, hours = usual_times(plan.sessions, team)
    return f"{plural(amount, 'more session')} of {in_digits(hours)} hours a week for {team}"


def more_of(hospital: Hospital, resource: str, amount: float) -> str:
    return plural(amount, f"more {resource} {hospital.resource(resource).unit}")


def _bottleneck_sentence(hospital: Hospital, found: Bottleneck) -> str:
    label = hospital.resource(found.resource).label
    effects = []
    for name, indicator in (("cancellations", "late_cancellations"), ("diversions", "diversions")):
        change = found.buys[indicator]
        if name == found.of or change.mean:
            effects.append(f"{name} by {with_margin(change, signed=True)}")
    return (
        f"The main cause of {found.of} ({found.share:.0%}) is: {label} on {found.weekday}. Per cycle, "
        f"{more_of(hospital, found.resource, found.unit)} on {found.weekday}s changes {in_words(effects)}."
    )


def change_rows(advice: Advice) -> Rows:
    """Return a row per measure: its level now, what each change adds, and its level after all of them."""
    whole = Comparison(advice.steps[0].gain.before, advice.steps[-1].gain.after)
    rows = []
    for name, measure in GAINS.items():
        if whole.has(*measure) and any(whole.level(*measure)):
            now, then = whole.level(*measure)
            changes = [_change(step.gain, measure) for step in advice.steps]
            rows.append([_GAIN_LABELS[name], figure(now, 1), *changes, figure(then, 1)])
    return Rows(["", "Now", *(f"Change {number}" for number in range(1, len(advice.steps) + 1)), "Then"], rows)


def _change(found: Comparison, measure: Measure) -> str:
    return with_margin(found.change(*measure), signed=True) if found.has(*measure) else ""


def front_rows(advice: Advice) -> Rows:
    header, rows = strategy_rows(advice.front)
    return Rows(header, [[f"A{number}: {name}", *cells] for number, (name, *cells) in enumerate(rows, 1)])


def match_rows(advice: Advice) -> Rows:
    rows = []
    for match in advice.matches:
        if not match.beaten:
            beaten = "no"
        elif match.surely_better:
            beaten = "yes"
        else:
            beaten = "on the means"
        changes = [with_margin(change, signed=True) for change in match.changes]
        rows.append([marked_name(match.rival), advice.label(match.ours), *changes, beaten])
    return Rows(["The paper's strategy", "Ours", "Dissatisfaction (%)", "Inefficiency (%)", "Beaten"], rows)
