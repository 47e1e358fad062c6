"""What a user can save of their work."""

from abm.studies.advice.outcome import Advice
from abm.studies.comparison import Comparison
from abm.studies.fitting import Fit
from abm.studies.forecast.backtesting import Backtest
from abm.studies.forecast.forecasting import Forecast
from planning import Plan
from planning.files.hospital_toml import toml_text
from planning.files.hospital_workbook import hospital_workbook
from planning.files.plan_file import plan_bytes
from visualisation.reports import common as c
from visualisation.reports.backtest import backtest_sections
from visualisation.reports.fit import fit_sections
from visualisation.reports.forecast import forecast_sections, lists_workbook
from visualisation.reports.schedule import gain_sections, schedule_page, schedule_sections
from visualisation.text.advice import advice_finding
from visualisation.text.markup import tag


def download(
    what: str,
    fit: Fit,
    new: Plan | None,
    gain: Comparison | None,
    forecast: Forecast | None,
    backtest: Backtest | None,
    advice: Advice | None,
) -> tuple[str, bytes]:
    """`what` is the file's name. The schedule is the new one if there is one."""
    hospital, plan = fit.hospital, new or fit.current_plan
    if what == "hospital.toml":
        return what, toml_text(hospital).encode()
    if what == "hospital.xlsx":
        return what, hospital_workbook(hospital)
    if what == "schedule.xlsx":
        return what, plan_bytes(plan, workbook=True)
    if what == "schedule.html":
        return what, schedule_page(hospital, plan).encode()
    if what == "operating_lists.xlsx" and forecast:
        return what, lists_workbook(forecast)
    parts = {
        "The new schedule": gain
        and [gain_sections(gain), schedule_sections(hospital, plan, False) if plan.sessions else None],
        "What to change": advice and c.finding(advice_finding(advice)),
        "The forecast": forecast and forecast_sections(forecast),
        "Would the forecast have held?": backtest and backtest_sections(backtest),
        "The check on the fit": fit_sections(fit),
    }
    named = " This report names patients." * bool(forecast and forecast.census.waiting)
    content = [[tag("h1", title, class_="part"), sections] for title, sections in parts.items() if sections]
    return "report.html", c.page(hospital.name, hospital.note + named, content, c.inputs(hospital, {})).encode()
