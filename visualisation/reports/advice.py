"""The report on advice."""

from markupsafe import Markup

from abm.measuring.indicators import INDICATORS
from abm.studies.advice.capacity import BOUGHT
from abm.studies.advice.outcome import Advice, ChangeAdvice
from abm.studies.advice.strategy_search import SEARCHED
from abm.studies.comparison import Comparison
from abm.studies.study import efficient
from visualisation.charts.summaries import ORANGE, Front, before_and_after, trade_off_chart
from visualisation.reports import common as c
from visualisation.reports.schedule import schedule_sections
from visualisation.text.advice import advice_finding, change_rows, front_rows, lever_rows, match_rows, more_of
from visualisation.text.comparison import comparison_rows
from visualisation.text.markup import tag
from visualisation.text.tables import category_rows, marked_name, with_margin

_PAIRED = "Paired changes with 95% intervals."
_TERMS = (
    "Best combination cancels the fewest patients; careful:N gives an unused slot to one who has waited N days, "
    "if there is room; an overrun such as 1.06/1.2 allows those multiples of the theatre's and the wards' capacity."
)


def advice_report(advice: Advice) -> str:
    return _changes_report(advice) if isinstance(advice, ChangeAdvice) else _strategies_report(advice)


def _changes_report(advice: ChangeAdvice) -> str:
    hospital, last = advice.hospital, advice.last
    sections = []
    if advice.steps:
        whole = Comparison(advice.current, last)
        sections.append(c.section("What each change adds", c.note(_PAIRED), c.table(*change_rows(advice))))
        sections.append(c.section("All changes together", c.table(*comparison_rows(whole)), before_and_after(whole)))
    sections += lever_sections(advice)
    if last.plan.sessions:
        sections += schedule_sections(hospital, last.plan, with_lists=False)
    if advice.rivals:
        sections.append(c.section("Against the paper's strategies", c.note(_PAIRED), c.table(*match_rows(advice))))
    return c.page(
        f"{hospital.name}: what to change",
        f"The best of {advice.tried} tried; {c.run_length(hospital, last.settings, len(last.runs))}",
        c.finding(advice_finding(advice)),
        c.cautions(advice.warnings),
        sections,
        c.inputs(hospital, advice.current.settings),
    )


def lever_sections(advice: Advice) -> list[Markup]:
    if not advice.levers_tried:
        return []
    reached = [[lever.step, lever.reached] for lever, _ in advice.levers_tried]
    tables = c.table(*lever_rows(advice)), c.table(["The step", "Why it is within reach"], reached, "words left-2")
    return [c.section("Each lever by itself, the best first", c.note(_PAIRED), tables)]


def _strategies_report(advice: Advice) -> str:
    hospital, shown = advice.hospital, advice.examined
    return c.page(
        f"{hospital.name}: advice",
        f"The best of {advice.tried} strategies; {c.run_length(hospital, shown.settings, len(shown.runs))}",
        c.finding(advice_finding(advice)),
        c.cautions(advice.warnings),
        _trade_off(advice),
        c.section(
            "The advised strategies", c.note("Their plans are in the folder plans."), c.table(*front_rows(advice))
        ),
        c.section("Against the paper's", c.note(_PAIRED), c.table(*match_rows(advice))),
        _what_capacity_buys(advice) if advice.bottlenecks else None,
        c.section(
            f"Under {advice.label(shown) if advice.recommended else marked_name(shown)}",
            c.note("Counts are per cycle and waits are in days."),
            c.table(*category_rows(shown.results)),
            c.weekday_charts(shown.results),
        ),
        c.inputs(hospital, shown.settings, SEARCHED),
    )


def _trade_off(advice: Advice) -> Markup:
    rivals = efficient(advice.rivals)
    ours = Front("advised", advice.front, [advice.label(strategy) for strategy in advice.front])
    theirs = Front("the paper's best", rivals, [f"P{number}" for number in range(1, len(rivals) + 1)], ORANGE)
    notes = [c.note(tag("small", _TERMS))]
    if not all(rival.settles for rival in advice.rivals):
        notes.append(c.note(c.UNSETTLED_NOTE))
    return c.section("The trade-off", trade_off_chart(advice.rivals, [ours, theirs]), notes)


def _what_capacity_buys(advice: Advice) -> Markup:
    header = ["Addition", *(f"{INDICATORS[name].label} ({INDICATORS[name].unit})" for name in BOUGHT)]
    rows = []
    for found in advice.bottlenecks:
        addition = f"{more_of(advice.hospital, found.resource, found.unit)} on {found.weekday}s"
        rows.append([addition, *(with_margin(found.buys[name], signed=True) for name in BOUGHT)])
    return c.section("What more capacity buys", c.table(header, rows, "dense"))
