"""theatreflow fit"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from theatreflow.shell import options as o
from theatreflow.shell.flags import LogFlags
from theatreflow.shell.log_flags import Cases, Transfers

if TYPE_CHECKING:
    from abm.studies.fitting import Fit


def fit(
    cases: Cases,
    transfers: Transfers = None,
    waiting_list: o.WaitingList = None,
    out: Annotated[Path | None, o.option("Write the hospital to this .toml or .xlsx file.", "FILE")] = None,
    removals: Annotated[Path | None, o.option("Those who left the waiting list without an operation.", "FILE")] = None,
    tables: Annotated[Path | None, o.option("Write what was read as the plain tables, to mend.", "FOLDER")] = None,
    *,
    reading: LogFlags,
    as_json: o.Json = False,
) -> None:
    """Build a hospital from exports of past cases, and check it against them."""
    from abm.studies.fitting import fit_to
    from planning.files.hospital_file import check_suffix
    from planning.reading.everything import read_files
    from planning.records.choices import Choices
    from planning.records.plain import templates
    from planning.writing.output import frame_bytes, refuse_overwriting, write_files
    from theatreflow.shell import terminal
    from visualisation.reports.fit_files import fit_files, fit_paths
    from visualisation.reports.reading import what_was_read

    paths = fit_paths(out) if out else {}
    if out:
        check_suffix(out)
    table_paths = {name: tables / f"{name}.csv" for name in templates()} if tables else {}
    refuse_overwriting([*paths.values(), *table_paths.values()], [cases, transfers, waiting_list, removals])
    choices = Choices.of(reading["choices"], **{name: own for name, own in reading.items() if name != "choices"})
    with terminal.progress_bar() as progress:
        progress(0, "Reading")
        read = read_files(cases, transfers, waiting_list, removals, choices)
    if not as_json:
        terminal.say(f"{what_was_read(read.headlines)}\n")
    with terminal.progress_bar() as progress:
        found = fit_to(read, progress=progress)
    if tables:
        made = {table_paths[name]: frame_bytes(table) for name, table in found.tables().items()}
        write_files(made, keep_earlier=made.keys())
    if out:
        # The user may have edited these two, and they were read just now.
        inputs = {Path(path).resolve() for path in (reading["choices"], found.choices.groups) if path}
        files = {path: content for path, content in fit_files(found, out).items() if path.resolve() not in inputs}
        editable = {paths[part] for part in ("hospital", "plan", "choices", "groups")}
        write_files(files, keep_earlier=editable)
    if as_json:
        terminal.show_json(_as_json(found) | {"current_plan": paths.get("plan")})
        terminal.warn(found.warnings)
    else:
        if tables:
            terminal.say(f"Wrote the plain tables to {tables}. Like the exports, they have a row for each patient.\n")
        _show(found, paths)


def _as_json(found: "Fit") -> dict[str, object]:
    from planning.hospital.review import review

    rows, verdict = found.faulty_rows, found.verdict
    judged = {
        "outcome": verdict.outcome,
        "agrees": verdict.agrees,
        "text": verdict.text,
        "compared": verdict.compared,
        "not_checked": verdict.not_checked,
    }
    return {
        "verdict": judged,
        "read": found.read.as_dict(),
        **review(found.hospital),
        "warnings": found.warnings,
        "not_seen": found.unseen,
        "cases": found.cases,
        "layouts": found.layouts,
        "columns": found.columns,
        "skipped": rows.loc[rows.counts == "no", ["row", "reason"]].to_dict("records"),
        "incomplete": rows.loc[rows.counts != "no", ["file", "row", "reason"]].to_dict("records"),
        "reasons": found.reasons.to_dict("records"),
        "theatre_losses": found.theatre_losses.to_dict("records"),
        "bed_days": found.bed_days.to_dict("records"),
        "shortfalls": found.shortfalls.to_dict("records"),
        "check": found.check.to_dict("records"),
        "occupancy": _occupancy(found),
    }


def _occupancy(found: "Fit") -> dict[str, object]:
    """Return each ward's mean on each weekday, in the log and in the model."""
    check = found.comparison
    if check is None:
        return {}
    wards = [resource for resource in found.hospital.resources if resource.ward]
    return {ward.name: check.by_weekday(ward.label) for ward in wards if ward.label in check.logged}


def _show(found: "Fit", paths: dict[str, Path]) -> None:
    """Print the fit, with its verdict first and last."""
    from planning.hospital.review import review
    from theatreflow.shell import terminal
    from theatreflow.shell.reviews import show_review
    from visualisation.reports.fit import check_tables
    from visualisation.reports.fit_losses import loss_tables

    terminal.say(f"{found.verdict.text}\n", bold=True)
    show_review(found.hospital, review(found.hospital))
    _show_reading(found, paths)
    if found.comparison:
        for title, rows in check_tables(found.comparison).items():
            terminal.show_table(f"The check. {title}", *rows)
    for title, rows in loss_tables(found).items():
        terminal.show_table(title, *rows)
    terminal.say("\n".join(["", *found.unseen]))
    if paths:
        terminal.say(f"Wrote {paths['hospital']}, the current plan {paths['plan']} and the charts {paths['check']}.")
        terminal.say(f"To read the next export in the same way, add: --choices {paths['choices']}")
    else:
        terminal.say("Nothing was written: give --out FILE.")
    terminal.warn(found.warnings)
    terminal.say(f"\n{found.verdict.text}", bold=True)


def _show_reading(found: "Fit", paths: dict[str, Path]) -> None:
    from theatreflow.shell import terminal
    from visualisation.reports.fit import fault_rows, layout_lines, reason_rows, shortfall_rows

    terminal.say("\n".join(["", found.hospital.note, *layout_lines(found)]))
    terminal.say("Read " + ", ".join(f'"{header}" as {field}' for field, header in found.columns.items()) + ".")
    if found.words:
        terminal.say("Counted " + ", ".join(found.words) + ".")
    if len(found.reasons):
        title = 'The reasons for cancelling; to correct one, give --reason "REASON=CAUSE"'
        terminal.show_table(title, *reason_rows(found), words=(0, 1))
    if len(found.shortfalls):
        terminal.show_table("What the log lacked", *shortfall_rows(found))
    if len(found.faulty_rows):
        title = f"Rows with a fault; all are listed in {paths['left_out']}" if paths else "Rows with a fault"
        terminal.show_table(title, *fault_rows(found), words=(0, 1, 3))
