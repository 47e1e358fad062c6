"""What the commands that run a study have in common."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from abm.studies.study import Study
from planning.files.hospital_toml import toml_text
from planning.writing.output import Content, csv_files
from theatreflow.shell import terminal
from visualisation.reports.study import study_report

FILES = ("results.csv", "strategies.csv", "options.csv", "differences.csv", "report.html", "hospital.toml")


@contextmanager
def resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        terminal.tell(f"Stopped. Finished runs are kept in {out}; the same command goes on from there.")
        raise typer.Exit(130) from None


def study_files(study: Study, warnings: Sequence[str] = (), extra: Any = None) -> dict[str, Content]:
    """Return each of FILES. One that this study lacks is None, since it would be an earlier study's."""
    files = dict.fromkeys(FILES) | csv_files(study.all_tables()) | {"hospital.toml": toml_text(study.hospital)}
    if study.strategies:
        files["report.html"] = study_report(study, warnings, extra)
    return files


def exit_if_failed(failures: Sequence[str]) -> None:
    if failures:
        terminal.warn(f"A run failed: {failure}" for failure in failures[:10])
        terminal.tell(f"{len(failures)} runs failed; the others are saved. The same command tries them again.")
        raise typer.Exit(1)
