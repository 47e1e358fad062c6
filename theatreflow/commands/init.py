"""theatreflow init"""

from pathlib import Path
from typing import Annotated

import typer

from theatreflow.shell import options as o


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new file, ending in .toml or .xlsx.")],
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="HOSPITAL", help="Convert this hospital. Default: the Thorax Centre."),
    ] = None,
    tables: Annotated[
        bool, typer.Option("--tables", help="Take FILE as a folder, and write the empty plain tables into it.")
    ] = False,
    encoding: o.Encoding = None,
) -> None:
    """Write a hospital file to edit, or convert between TOML and Excel."""
    from planning import InputError, load_hospital, save_hospital
    from planning.files.hospital_file import bundled_text, check_suffix
    from planning.writing.output import write_files
    from theatreflow.shell import terminal

    if tables:
        return _write_templates(file)
    check_suffix(file)
    if file.exists():
        raise InputError(f"{file} exists, and may hold your edits. Choose another name, or delete it first.")
    if source is None and file.suffix.lower() == ".toml":
        write_files({file: bundled_text()})
    else:
        save_hospital(load_hospital(source, encoding=encoding), file)
    terminal.say(f'Wrote {file}. Edit it, then run: theatreflow check "{file}"')


def _write_templates(folder: Path) -> None:
    from planning import InputError
    from planning.records.plain import templates
    from planning.writing.output import frame_bytes, write_files
    from theatreflow.shell import terminal

    files = {folder / f"{name}.csv": frame_bytes(table) for name, table in templates().items()}
    for path in filter(Path.exists, files):
        raise InputError(f"{path} exists, and may hold your data. Choose another folder.")
    write_files(files)
    terminal.say(f"Wrote {', '.join(path.name for path in files)} to {folder}. Fill them, and give them to fit.")
