"""An --out folder, and the record in it of how to repeat the work."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from planning import InputError
from planning.basics.versions import versions
from planning.writing.output import Content, json_text, refuse_overwriting, write_files

RECORD = "run.json"
FORMAT_VERSION = 1


def claim(folder: Path, command: str, names: Iterable[str | Path], inputs: Iterable[Path | None]) -> None:
    """Stop before any work unless these files are new, or an earlier result of the same command."""
    paths = [folder / name for name in (*names, RECORD)]
    refuse_overwriting(paths, inputs)
    with suppress(OSError, ValueError, KeyError, TypeError):
        earlier = json.loads((folder / RECORD).read_bytes())
        if (earlier["format_version"], earlier["command"]) == (FORMAT_VERSION, command):
            return
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists and is not an earlier result of `{command}`. Choose another --out.")
    # This shows now whether the folder can be written, and keeps other commands out of it meanwhile.
    save(folder, command, {}, {"finished": False})


def save(folder: Path, command: str, files: Mapping[str, Content], details: Mapping[str, Any]) -> None:
    """Replace these files and the record, all or none. A file given as None is removed."""
    record = {"format_version": FORMAT_VERSION, "command": command, **details, "versions": versions()}
    write_files({folder / name: content for name, content in {RECORD: json_text(record), **files}.items()})
