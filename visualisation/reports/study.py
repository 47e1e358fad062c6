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
    """Return the report as a page. `extra` holds sections to put straight after the finding."""
    first = study.strategies[0]
    shown = next((strategy for strategy in study.front if strategy.settles), first)
    all_settle = all(strategy.settles for strategy in study.strategies)
    unsettled = None if all_settle else c.note(c.UNSETTLED_NOTE)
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
    """Name the best strategies: by the standards if the hospital has priorities, and else by the paper's indices."""
    settled = [strategy for strategy in study.strategies if strategy.settles]
    unsettled = len(study.strategies) - len(settled)
    sentences = []
    if study.hospital.priorities:
        measures = {"operating in time": "operated_in_time", "the wait of those on the list": "waiting_within_standard"}
        for aim, indicator in measures.items():
            sentences.append(_verdict(aim, contenders(study.strategies, indicator, highest=True)))
    elif settled:
        sentences += _best_by_the_indices(settled, " among those whose lists settle" if unsettled else "")
    if unsettled:
        sentences.append(f"Under {unsettled} of the strategies, marked {UNSETTLED}, a waiting list does not settle.")
    return sentences


def _best_by_the_indices(strategies: Sequence[Candidate], among: str) -> list[str]:
    for_patients = contenders(strategies, "patient_dissatisfaction")
    for_hospital = contenders(strategies, "hospital_inefficiency")
    if len(for_patients) == 1 and for_patients == for_hospital:
        return [_verdict(f"patients and hospital alike{among}", for_patients)]
    sentences = [_verdict(f"patients{among}", for_patients), _verdict("the hospital", for_hospital)]
    best_for_hospital, best_for_patients = for_hospital[0], for_patients[0]
    if best_for_hospital is not best_for_patients:
        pair = [(best_for_hospital, best_for_patients)]
        gain = with_margin(paired(pair, "hospital_inefficiency"), signed=True)
        cost = with_margin(paired(pair, "patient_dissatisfaction"), signed=True)
        sentences.append(
            f'Choosing "{best_for_hospital.name}" over "{best_for_patients.name}" changes hospital inefficiency '
            f"by {gain} points and patient dissatisfaction by {cost}."
        )
    return sentences


def _verdict(aim: str, found: Sequence[Candidate]) -> str:
    first, *others = found
    if not others:
        return f'Best for {aim} is "{first.name}": {in_brief(first)}.'
    names = ", ".join(f'"{other.name}"' for other in others[:3])
    if len(others) > 3:
        names += f" and {len(others) - 3} more"
    return (
        f'For {aim} there is no clear winner. "{first.name}" has the best mean, with {in_brief(first)}, but these '
        f"runs cannot tell it from {names}."
    )


def option_name(factor: str, option: str, unsettled: int) -> str:
    name = factor.replace("_", " ")
    return tables.marked(f"{name[0].upper()}{name[1:]} {option}", unsettled)


def _options(study: Study) -> Markup:
    """Return the section on each option: its paired effects, and its means in the columns of the paper's Table 5."""
    columns = {name: INDICATORS[name] for name in published(5).columns[2:]}
    options = study.option_table().to_dict("records")
    means = []
    for row in options:
        name = option_name(row["factor"], row["option"], row["unsettled"])
        means.append([name, *(figure(row[indicator]) for indicator in columns)])
    unsettled_factors = {row["factor"] for row in options if row["unsettled"]}
    key = "; ".join(f"{about.symbol}: {about.label.lower()} ({about.unit})" for about in columns.values())
    return c.section(
        "What each option does",
        c.note(
            "Paired differences with 95% intervals, between strategies that differ in nothing else. "
            f"{UNSETTLED} includes strategies that do not settle."
        ),
        c.table(*_effect_rows(study, unsettled_factors), "dense"),
        tag("h3", "Means over the strategies with each option"),
        c.table(["Option", *(about.symbol for about in columns.values())], means, "dense"),
        c.note(tag("small", key + ".")),
    )


def _effect_rows(study: Study, unsettled_factors: set[str]) -> tables.Rows:
    rows = []
    for factor, (baseline, *options) in study.factors.items():
        for option in options:
            name = option_name(factor, f"{option}, against {baseline}", factor in unsettled_factors)
            effects = [study.effect(factor, option, indicator) for indicator in _EFFECTS]
            rows.append([name, *(with_margin(effect, signed=True) for effect in effects)])
    headings = [f"{INDICATORS[name].label} ({INDICATORS[name].unit})" for name in _EFFECTS]
    return tables.Rows(["Option", *headings], rows)
