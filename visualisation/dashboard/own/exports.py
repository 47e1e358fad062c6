"""The files that were dropped in, and what each of their columns is taken for."""

import base64
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planning import InputError
from planning.basics.limits import MAX_TABLE_BYTES
from planning.reading.exports.export import read_export
from planning.reading.exports.matching import ColumnMatching
from planning.reading.exports.opening import match_file
from planning.reading.lists.opening import match_list
from planning.records.choices import REMOVALS, TRANSFERS, WAITING, Choices
from planning.tables.sheets import is_workbook
from planning.tables.sources import Upload
from planning.tables.text import refuse_too_large
from planning.vocabulary.fields import IDENTIFIERS, fields_of


class FileKind(NamedTuple):
    title: str
    prefix: str  # of its fields among the choices


KINDS = {
    "cases": FileKind("Operations or admissions", ""),
    "transfers": FileKind("Ward transfers", TRANSFERS),
    "waiting": FileKind("Today's waiting list", WAITING),
    "removals": FileKind("Removals from the list", REMOVALS),
}
_SAMPLE_BYTES = 1_000_000
_OF_A_LOG = {"category", "team", "operation_date", "urgency"}  # transfers have none of these
_OF_A_LIST = {*_OF_A_LOG, *IDENTIFIERS, "listed_date", "priority", "surgeon"}  # a waiting list may have these too


@dataclass
class File:
    upload: Upload
    taken_for: dict[str, str] = field(default_factory=dict)  # header -> field, or "" if it is not used
    examples: dict[str, list[str]] = field(default_factory=dict)  # header -> a few values that identify nobody
    layout: str = ""  # the standard one that it follows


class Exports:
    def __init__(self) -> None:
        self.files: dict[str, File] = {}
        self.options: dict[str, Any] = {"columns": {}}  # as `fit` takes them
        self._arriving = bytearray()

    def received(self, piece: Mapping[str, Any]) -> Upload | None:
        """Return the file, once this was its last piece."""
        name = str(piece.get("name"))
        content = base64.b64decode(piece.get("content", ""))
        size, at = int(piece.get("size", len(content))), int(piece.get("at", 0))
        refuse_too_large(name, size, MAX_TABLE_BYTES)
        if at == 0:
            self._arriving = bytearray()
        is_empty_piece = size > 0 and not content
        if at != len(self._arriving) or is_empty_piece:
            raise InputError(f"{name} did not arrive whole. Choose it again.")
        self._arriving += content
        if len(self._arriving) < size:
            return None
        whole, self._arriving = bytes(self._arriving), bytearray()
        return Upload(name, whole)

    def add(self, kind: str, upload: Upload) -> None:
        kind = kind if kind in KINDS else _kind_of(upload)
        self.remove(kind)
        self.files[kind] = File(upload)
        self.look_at(kind)

    def remove(self, kind: str) -> None:
        self.files.pop(kind, None)
        named = self.options["columns"]
        self.options["columns"] = {name: header for name, header in named.items() if kind_of_field(name) != kind}

    def upload(self, kind: str) -> Upload | None:
        return self.files[kind].upload if kind in self.files else None

    def look_at(self, kind: str) -> None:
        """Read a file's columns as the fit will. Of a large text file, the start is enough."""
        file, choices = self.files[kind], Choices.of(**self.options)
        sample = _sample(file.upload)
        matching = _matched(sample, kind, choices)
        found = {name: matching.table.header[column] for name, column in matching.found.items()}
        if kind == "cases":
            with suppress(InputError):  # a few columns get their field only as the rows are read
                found |= read_export(sample, None, choices).columns
        file.taken_for = dict.fromkeys(filter(None, matching.table.header), "")
        file.taken_for |= {header: name for name, header in reversed(found.items())}
        file.examples = {profile.header: matching.examples(profile) for profile in matching.profiles}
        file.layout = matching.standard.name

    def correct(self, kind: str, header: str, meaning: str) -> None:
        """Take a column for another field, or for none."""
        prefix, named = KINDS[kind].prefix, self.options["columns"]
        if before := self.files[kind].taken_for.get(header):
            named[prefix + before] = ""
        if meaning in fields_of(kind):
            named[prefix + meaning] = header
        self.look_at(kind)


def kind_of_field(name: str) -> str:
    """Return the kind of file that a field such as "transfers.ward" is of."""
    marked = [kind for kind, own in KINDS.items() if name.startswith(own.prefix)]
    return marked[-1]  # every name starts with the empty prefix of the cases


def _matched(sample: Upload, kind: str, choices: Choices) -> ColumnMatching:
    if kind in ("waiting", "removals"):
        return match_list(sample, kind, choices.reading(KINDS[kind].prefix)).matching
    return match_file(sample, KINDS[kind].prefix, choices)[0]


def _kind_of(upload: Upload) -> str:
    """Return what kind of file was dropped, by the fields that it has."""
    sample, choices = _sample(upload), Choices()
    as_cases = _matched(sample, "cases", choices).found.keys()
    if {"ward", "ward_start"} <= as_cases and not as_cases & _OF_A_LOG:
        return "transfers"
    if as_cases - _OF_A_LIST:
        return "cases"
    removals = _matched(sample, "removals", choices)
    if removals.has("removed_date") and removals.profile("removed_date").filled.all():
        return "removals"
    as_list = _matched(sample, "waiting", choices).found.keys()
    return "waiting" if as_list - {"patient", "category", "team", "count"} else "cases"


def _sample(upload: Upload) -> Upload:
    content = upload.content
    if len(content) < _SAMPLE_BYTES or is_workbook(content) or b"\0" in content[:100]:
        return upload
    return Upload(upload.name, content[: content.rfind(b"\n", 0, _SAMPLE_BYTES) + 1] or content)
