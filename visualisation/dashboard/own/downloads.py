"""What a user can save of their work."""

import io
import zipfile
from typing import Any

from planning import InputError, Plan
from planning.files.hospital_toml import toml_text
from planning.files.hospital_workbook import hospital_workbook
from planning.files.plan_file import plan_bytes
from planning.writing.output import frame_bytes
from visualisation.dashboard.own.workspace import Findings
from visualisation.reports import common as c
from visualisation.reports.backtest import backtest_sections
from visualisation.reports.fit import fit_sections
from visualisation.reports.forecast import forecast_sections, lists_workbook
from visualisation.reports.schedule import gain_sections, schedule_page, schedule_sections
from visualisation.text.advice import advice_finding
from visualisation.text.markup import tag


def content_of(name: str, found: Findings) -> bytes:
    """Return the file of this name. The schedule is the new one if there is one."""
    hospital = found.fit.hospital
    plan = found.editor.plan if found.editor else found.fit.current_plan
    match name:
        case "hospital.toml":
            return toml_text(hospital).encode()
        case "hospital.xlsx":
            return hospital_workbook(hospital)
        case "schedule.xlsx":
            return plan_bytes(plan, workbook=True)
        case "schedule.html":
            return schedule_page(hospital, plan).encode()
        case "operating_lists.xlsx" if found.forecast:
            return lists_workbook(found.forecast)
        case "tables.zip":
            return _zipped({f"{name}.csv": frame_bytes(table) for name, table in found.fit.tables().items()})
        case "report.html":
            return _report(found, plan).encode()
    raise InputError(f"There is no {name} to download yet.")


def _zipped(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.writestr(name, file)
    return content.getvalue()


def _report(found: Findings, plan: Plan) -> str:
    """Return one page with all that the user has made."""
    hospital = found.fit.hospital
    subtitle = hospital.note
    parts: dict[str, Any] = {}
    if found.gain:
        grid = schedule_sections(hospital, plan, with_lists=False) if plan.sessions else None
        parts["The new schedule"] = [gain_sections(found.gain), grid]
    if found.advice:
        parts["What to change"] = c.finding(advice_finding(found.advice))
    if found.forecast:
        parts["The forecast"] = forecast_sections(found.forecast)
        if found.forecast.census.waiting:
            subtitle += " This report names patients."
    if found.backtest:
        parts["Would the forecast have held?"] = backtest_sections(found.backtest)
    parts["The check on the fit"] = fit_sections(found.fit)
    content = [[tag("h1", title, class_="part"), sections] for title, sections in parts.items()]
    return c.page(hospital.name, subtitle, content, c.inputs(hospital, {}))
