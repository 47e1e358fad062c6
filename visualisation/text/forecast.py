"""A forecast in words and rows."""

from datetime import date

from abm.studies.forecast.forecasting import Forecast
from abm.studies.forecast.goal import Recovery
from planning.basics.figures import in_digits
from visualisation.text.markup import figure, in_words, plural, short_date
from visualisation.text.tables import Rows

PROPOSAL = (
    "These lists are a proposal for the booking office, and no booking. They follow the plan, the dates already "
    "given and the order of the list, and know nothing else about the patients."
)


def day_or_later(when: date | None) -> str:
    return short_date(when) if when else "later"


def forecast_finding(found: Forecast) -> list[str]:
    def about(name: str) -> str:
        total = found.totals[name]
        mean = figure(total["mean"], 0 if total["mean"] >= 10 or not total["mean"] else 1)
        return f"{mean} ({in_digits(total['p5'])} to {in_digits(total['p95'])})"

    census, end = found.census, found.lists[found.lists.category == ""].iloc[-1]
    events = [f"{about('operated')} electives operated", f"{about('cancelled')} cancelled on the day"]
    events += [f"{about('diverted')} emergencies sent elsewhere"] * bool(found.totals["diverted"]["mean"])
    sentences = [f"This is the what-if, with {what_if_in_words(found)}."] * bool(found.unchanged)
    sentences.append(
        f"In the {plural(len(found.weeks), 'week')} from {short_date(census.date)} {census.date.year}, expect "
        f"{in_words(events)}. Ranges hold in nine runs of ten."
    )
    if not census.usual_list:
        sentences.append(
            f"Of the {len(census.waiting):,} waiting now, about {found.patients.chance_operated.sum():,.0f} are "
            f"operated by {short_date(end.date)}. Then {end['mean']:,.0f} ({in_digits(end.p5)} to "
            f"{in_digits(end.p95)}) patients are without a date."
        )
    if found.hospital.priorities and census.waiting:
        in_time, within = _standards(found)
        late = int((found.patients.chance_late >= 0.5).sum())
        sentences.append(
            f"{figure(in_time, 0)}% of those operated are in time, and at the end {figure(within, 0)}% of the list has "
            f"waited at most {found.hospital.standard_weeks} weeks. "
            f"Of today's list, {late or 'none'} {'is' if late < 2 else 'are'} likely to pass their due date."
        )
    guessed = {ward.name for ward in found.hospital.wards if ward.guessed}
    for ward, days in found.beds.groupby("ward", sort=False):
        worst, fullest = (
            days.loc[(days.chance_full + days.chance_over_capacity).idxmax()],
            days.loc[days["mean"].idxmax()],
        )
        if ward in guessed or not worst.chance_full:
            spread = f"{in_digits(fullest.p5)} to {in_digits(fullest.p95)}"
            sentences.append(
                f"{ward} is busiest on {short_date(fullest.date)}, with {fullest['mean']:.0f} patients ({spread})."
            )
        else:
            sentences.append(
                f"{ward} is tightest on {short_date(worst.date)}: a {worst.chance_full:.0%} chance of being full and "
                f"{worst.chance_over_capacity:.0%} of passing capacity."
            )
    return sentences


def what_if_in_words(found: Forecast) -> str:
    given = {name: found.settings[name] for name in ("capacity", "demand", "stays") if name in found.settings}
    return in_words([f"{name} {', '.join(v) if isinstance(v, list) else v}" for name, v in given.items()])


def _standards(found: Forecast) -> tuple[float, float]:
    rows = found.priorities
    pairs = ((rows.in_time, rows.operated), (rows.within_standard, rows.still_waiting))
    in_time, within = ((share * count).sum() / count.sum() if count.any() else float("nan") for share, count in pairs)
    return in_time, within


def week_rows(found: Forecast) -> Rows:
    hours = found.theatre["mean"].to_numpy().reshape(-1, 7).sum(axis=1)
    rows = [
        [
            short_date(week["week_from"]),
            *(f"{week[f'{n}_mean']:.1f} ({week[f'{n}_p5']:g} to {week[f'{n}_p95']:g})" for n in found.totals),
            figure(in_room, 0),
        ]
        for week, in_room in zip(found.weeks.to_dict("records"), hours, strict=True)
    ]
    return Rows(
        ["Week from", "Electives operated", "Cancelled on the day", "Emergencies diverted", "Theatre hours"], rows
    )


def what_if_rows(found: Forecast) -> Rows:
    def figures(one: Forecast) -> dict[str, float]:
        labels = ("Electives operated", "Cancelled on the day", "Emergencies sent elsewhere")
        values = {label: total["mean"] for label, total in zip(labels, one.totals.values(), strict=True)}
        if not one.census.usual_list:
            values["Without a date at the end"] = one.lists[one.lists.category == ""]["mean"].iloc[-1]
        if one.hospital.priorities:
            within = f"List within {one.hospital.standard_weeks} weeks at the end (%)"
            values |= zip(("Operated in time (%)", within), _standards(one), strict=True)
        for ward, days in one.beds.groupby("ward", sort=False):
            values[f"{ward}: mean patients"] = days["mean"].mean()
            values[f"{ward}: days over capacity"] = days.chance_over_capacity.sum()
        return values | {"Theatre hours": one.theatre["mean"].sum()}

    assert found.unchanged
    before, after = figures(found.unchanged), figures(found)
    rows = [[name, figure(before[name], 1), figure(v, 1), f"{v - before[name]:+z,.1f}"] for name, v in after.items()]
    return Rows(["", "Unchanged", "What if", "Change"], rows)


def goal_finding(goal: Recovery) -> list[str]:
    teams, unit = goal.teams, goal.unit
    extra, afterwards = teams.extra.sum(), teams.extra_afterwards.sum()
    each = in_words([f"{row.extra:.0f} for {row.team}" for row in teams[teams.extra > 0].itertuples()])
    needs = f"{plural(extra, f'extra {unit}')} a week: {each}"
    if goal.outcome == "out of reach":
        names = in_words(teams.team[teams.extra.isna()].tolist())
        return [
            f"No number of extra {unit}s was found that brings {names} to {goal.standard}.",
            *[f"The others need {needs}."] * bool(extra),
        ]
    short = goal.beds[(goal.beds.needed_with > goal.beds.capacity) & ~goal.beds.guessed]
    lacking = in_words(
        [f"{row.ward} would need {row.needed_with:.0f} and has {row.capacity}" for row in short.itertuples()]
    )
    if goal.outcome == "beds":
        sentences = [f"The beds make {goal.standard} impossible" + f": {lacking}" * bool(lacking) + "."]
        sentences += [
            f"With enough beds it takes {needs}." if extra else f"With enough beds, no extra {unit} is needed."
        ]
    elif not extra:
        sentences = [f"Every list reaches {goal.standard} without an extra {unit}."]
    else:
        more = (goal.beds.needed_with - goal.beds.needed_without).clip(lower=0)
        beds = in_words([f"{count:.0f} in {ward}" for ward, count in zip(goal.beds.ward, more, strict=True) if count])
        sentences = [f"To reach {goal.standard}, hold {needs}."]
        sentences.append(
            f"On busy days that takes more beds: {beds}." if beds else "That takes no more beds on busy days."
        )
    keep = f"{in_digits(afterwards, 1)} extra {unit}s a week keep" if afterwards else f"the present {unit}s keep"
    return [*sentences, f"Afterwards, {keep} the lists level."]


def goal_rows(goal: Recovery) -> Rows:
    header = ["Team" if goal.unit == "session" else "Category", "Waiting now", "Then, unchanged", "Within (%)"]
    header += [f"Extra {goal.unit}s a week", "Then, with them", "Within (%)", "A week afterwards"]
    return Rows(header, [[name, *map(figure, values, (0, 0, 1, 0, 0, 1, 1))] for name, *values in goal.teams.values])


def goal_bed_rows(goal: Recovery) -> Rows:
    rows = [
        [
            row.ward,
            f"{row.capacity}" + " (a guess)" * row.guessed,
            figure(row.needed_without, 0),
            figure(row.needed_with, 0),
        ]
        for row in goal.beds.itertuples()
    ]
    return Rows(["Ward", "Beds", "Needed on 19 days of 20, unchanged", "With the extra work"], rows)
