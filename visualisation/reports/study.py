"""The report on a sweep."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from abm.measuring.indicators import INDICATORS
from abm.studies.reproduction import published
from abm.studies.study import INDICES, Candidate, Study, contenders, paired
from visualisation.charts.summaries import Front, trade_off_chart
from visualisation.reports import common as c
from visualisation.text import tables
from visualisation.text.comparison import in_brief
from visualisation.text.markup import figure, plural, tag
from visualisation.text.tables import UNSETTLED, marked_name, with_margin

_EFFECTS = (
    "waiting_time",
    "cancelled_on_the_day",
    "diverted_emergencies",
    "capacity_excess",
    "schedule_changes",
    *INDICES,
)


def study_report(study: Study, warnings: Sequence[str] = (), extra: Any = None) -> str:
    first = study.strategies[0]
    shown = next((strategy for strategy in study.front if strategy.settles), first)
    unsettled = c.note(c.UNSETTLED_NOTE) if not all(strategy.settles for strategy in study.strategies) else None
    front = Front("efficient", study.front, [str(n) for n in range(1, len(study.front) + 1)])
    return c.page(
        f"{study.hospital.name}: {plural(len(study.strategies), 'strategy', 'strategies')} compared",
        c.run_length(study.hospital, first.settings, len(first.runs)) + ". Every strategy had the same random numbers.",
        c.finding(study_finding(study)),
        c.cautions([*warnings, *(f"Failed: {failure}" for failure in study.failures[:10])]),
        extra,
        c.section(
            "The trade-off",
            c.note("A strategy is efficient when no other is better for both patients and hospital."),
            trade_off_chart(study.strategies, [front]),
            c.glossary(study.factors),
            unsettled,
        ),
        c.section(
            "The efficient strategies", c.note("Means with 95% intervals."), c.table(*tables.strategy_rows(study.front))
        ),
        _options(study) if study.factors else None,
        c.section("Use by weekday", c.note(f"Under: {marked_name(shown)}."), c.weekday_charts(shown.results)),
        c.section("Every strategy", c.table(*tables.strategy_rows(study.strategies), "dense"), unsettled),
        c.inputs(study.hospital, {**first.settings, **first.choices}, study.factors),
    )


def study_finding(study: Study) -> list[str]:
    settled = [strategy for strategy in study.strategies if strategy.settles]
    sentences = []
    if study.hospital.priorities:
        measures = {"operating in time": "operated_in_time", "the wait of those on the list": "waiting_within_standard"}
        sentences += [
            _verdict(whom, contenders(study.strategies, name, highest=True)) for whom, name in measures.items()
        ]
    elif settled:
        among = "" if len(settled) == len(study.strategies) else " among those whose lists settle"
        patients, hospital = (contenders(settled, name) for name in INDICES)
        if len(patients) == 1 and patients == hospital:
            sentences.append(_verdict(f"patients and hospital alike{among}", patients))
        else:
            sentences += [_verdict(f"patients{among}", patients), _verdict("the hospital", hospital)]
        if patients[0] is not hospital[0]:
            gain, cost = (with_margin(paired([(hospital[0], patients[0])], n), signed=True) for n in INDICES[::-1])
            sentences.append(
                f'Choosing "{hospital[0].name}" over "{patients[0].name}" changes hospital inefficiency by {gain} '
                f"points and patient dissatisfaction by {cost}."
            )
    if unsettled := len(study.strategies) - len(settled):
        sentences.append(f"Under {unsettled} of the strategies, marked {UNSETTLED}, a waiting list does not settle.")
    return sentences


def _verdict(whom: str, found: Sequence[Candidate]) -> str:
    first, *others = found
    if not others:
        return f'Best for {whom} is "{first.name}": {in_brief(first)}.'
    names = ", ".join(f'"{other.name}"' for other in others[:3]) + f" and {len(others) - 3} more" * (len(others) > 3)
    return (
        f'For {whom} there is no clear winner. "{first.name}" has the best mean, with {in_brief(first)}, but these '
        f"runs cannot tell it from {names}."
    )


def option_name(factor: str, option: str, unsettled: int) -> str:
    name = factor.replace("_", " ")
    return f"{name[0].upper()}{name[1:]} {option}" + (f" {UNSETTLED}" if unsettled else "")


def _options(study: Study) -> Markup:
    columns = list(published(5).columns[2:])
    rows = study.option_table().to_dict("records")
    means = [[option_name(r["factor"], r["option"], r["unsettled"]), *(figure(r[n]) for n in columns)] for r in rows]
    tainted = {r["factor"] for r in rows if r["unsettled"]}
    effects = [
        [
            option_name(factor, f"{option}, against {options[0]}", factor in tainted),
            *(with_margin(study.effect(factor, option, name), signed=True) for name in _EFFECTS),
        ]
        for factor, options in study.factors.items()
        for option in options[1:]
    ]
    key = "; ".join(f"{INDICATORS[n].symbol}: {INDICATORS[n].label.lower()} ({INDICATORS[n].unit})" for n in columns)
    return c.section(
        "What each option does",
        c.note(
            "Paired differences with 95% intervals, between strategies that differ in nothing else. "
            f"{UNSETTLED} includes strategies that do not settle."
        ),
        c.table(["Option", *(f"{INDICATORS[n].label} ({INDICATORS[n].unit})" for n in _EFFECTS)], effects, "dense"),
        tag("h3", "Means over the strategies with each option"),
        c.table(["Option", *(INDICATORS[name].symbol for name in columns)], means, "dense"),
        c.note(tag("small", key + ".")),
    )
