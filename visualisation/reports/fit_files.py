"""The files of a fit: the hospital, and what belongs beside it."""

from pathlib import Path

from abm.studies.fitting import Fit
from planning.files.hospital_file import hospital_bytes
from planning.files.plan_file import plan_bytes
from planning.writing.output import Content, frame_bytes
from visualisation.reports.fit import fit_report

_ENDINGS = {
    "plan": "plan.csv",
    "choices": "choices.toml",
    "groups": "groups.csv",
    "check": "check.html",
    "left_out": "left-out.csv",
}


def fit_paths(out: Path) -> dict[str, Path]:
    """Return the path of each file, by its part."""
    return {"hospital": out} | {part: out.with_name(f"{out.stem}-{ending}") for part, ending in _ENDINGS.items()}


def fit_files(fit: Fit, out: Path) -> dict[Path, Content]:
    """Return the content of each file. It is None for one that an earlier fit may have left, and this one lacks."""
    paths = fit_paths(out)
    has_groups = len(fit.groups) > len(fit.cases) or bool(fit.choices.groups)
    choices = fit.choices.model_copy(update={"groups": paths["groups"].name if has_groups else None})
    files: dict[str, Content] = {
        "hospital": hospital_bytes(fit.hospital, out),
        "plan": plan_bytes(fit.current_plan),
        "choices": choices.as_toml(),
        "check": fit_report(fit),
        "left_out": frame_bytes(fit.faulty_rows) if len(fit.faulty_rows) else None,
    }
    if has_groups:
        files["groups"] = frame_bytes(fit.groups.sort_values(["team", "category", "procedure"]))
    return {paths[part]: content for part, content in files.items()}
