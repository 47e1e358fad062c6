"""Loading and saving a hospital."""

from functools import cache
from importlib.resources import files
from pathlib import Path

from planning.basics.errors import InputError
from planning.basics.limits import MAX_HOSPITAL_BYTES
from planning.files.hospital_toml import read_toml, toml_text
from planning.files.hospital_workbook import hospital_workbook, read_workbook
from planning.hospital.description import Hospital
from planning.tables.sheets import is_workbook
from planning.tables.text import decode, read_bytes


def bundled_text() -> str:
    """Return the file of the paper's Thorax Centre."""
    return files("planning").joinpath("data/thorax.toml").read_text(encoding="utf-8")


@cache
def _bundled() -> Hospital:
    return read_toml(bundled_text(), "thorax.toml")


def read_hospital(path: str | Path | None, encoding: str | None = None) -> Hospital:
    """Read the hospital in a TOML file or workbook. Without a path, return the paper's Thorax Centre."""
    if path is None:
        return _bundled()
    return parse_hospital(read_bytes(Path(path), MAX_HOSPITAL_BYTES), str(path), encoding)


def parse_hospital(content: bytes, source: str, encoding: str | None = None) -> Hospital:
    """Read a hospital from the content of a file. `source` names that file in messages."""
    if is_workbook(content):
        return read_workbook(content, source)
    return read_toml(decode(content, source, encoding), source)


def hospital_bytes(hospital: Hospital, path: Path) -> bytes:
    """Return a hospital as TOML or as a workbook, by the ending of `path`."""
    check_suffix(path)
    return hospital_workbook(hospital) if path.suffix.lower() == ".xlsx" else toml_text(hospital).encode()


def check_suffix(path: Path) -> None:
    """Refuse a path whose ending is not that of a hospital file."""
    if path.suffix.lower() not in (".toml", ".xlsx"):
        raise InputError(f"{path}: a hospital file must end in .toml or .xlsx.")
