"""Writing files: all or none, never over an input, and with text kept as text."""

import csv
import errno
import io
import json
import math
import os
import re
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from planning.basics.errors import InputError, InputWarning
from planning.writing.hidden_files import hidden_stem

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MARKUP_SUFFIXES = (".html", ".svg")

Content = bytes | str | None  # text is written as UTF-8; None removes the file if it is there


@dataclass(frozen=True)
class _Replacement:
    path: Path
    existed: bool
    new: Path | None  # where the new content waits
    old: Path | None  # where the earlier file goes
    keeps_old: bool = False


def write_files(files: Mapping[Path, Content], *, keep_earlier: Collection[Path] = ()) -> None:
    """Write or remove all of these files, or else leave every one as it was.

    A file in `keep_earlier` whose content changes is kept beside the new one as NAME-earlier-N.
    """
    swaps: list[_Replacement] = []
    folders = {path.parent for path, content in files.items() if content is not None or path.parent.is_dir()}
    with ExitStack() as stack:
        stems = {folder: stack.enter_context(hidden_stem(folder)) for folder in folders}
        stack.callback(lambda: _despite_ctrl_c(_discard, [swap.new for swap in swaps]))
        for number, (path, given) in enumerate(files.items()):
            content, hidden = _encoded(given, path), f"{stems.get(path.parent)}-{number}"
            with _blaming(path):
                swaps.append(swap := _planned(path, hidden, content, path in keep_earlier, alone=len(files) == 1))
                if swap.new:
                    _stage(swap.new, content or b"")
        _swap_all(swaps)
    for swap in swaps:
        if swap.keeps_old:
            warnings.warn(f"{swap.path} existed; the earlier one is kept as {swap.old}.", InputWarning, stacklevel=2)


def fit_for_xml(text: str) -> str:
    """Return the text without the characters that XML forbids. None of them can be seen."""
    return _NOT_IN_XML.sub("", text)


def _encoded(content: Content, path: Path) -> bytes | None:
    if not isinstance(content, str):
        return content
    if path.suffix.lower() in _MARKUP_SUFFIXES:
        content = fit_for_xml(content)
    return content.encode("utf-8")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}), so nothing was replaced. "
            "Close it if it is open, or choose another place."
        ) from None


def _planned(path: Path, hidden: str, content: bytes | None, keep_earlier: bool, alone: bool) -> _Replacement:
    new = None if content is None else path.parent / f"{hidden}.partial"
    if not path.exists():
        return _Replacement(path, False, new, None)
    # Both of these could be moved aside, so they must be refused here.
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    if keep_earlier and path.read_bytes() != content:
        names = (path.with_stem(f"{path.stem}-earlier-{n}") for n in count(1))
        return _Replacement(path, True, new, next(name for name in names if not name.exists()), keeps_old=True)
    # A file on its own is replaced in one step, so that a parallel reader never misses it.
    return _Replacement(path, True, new, None if alone and new else path.parent / f"{hidden}.earlier")


def _stage(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _swap_all(swaps: Sequence[_Replacement]) -> None:
    """All old files leave before any new one comes, and the first file is the one that is away most briefly.

    Windows refuses to move a file that is open, so a lock shows while every step can still be undone. Even a
    process that is killed leaves no old file beside a new one.
    """
    moves = [(swap.path, swap.path, swap.old) for swap in reversed(swaps) if swap.old]
    moves += [(swap.path, swap.new, swap.path) for swap in swaps if swap.new]
    try:
        for path, source, target in moves:
            with _blaming(path):
                _move(source, target)
    except BaseException:
        _despite_ctrl_c(_undo, swaps)
        raise
    _despite_ctrl_c(_discard, [swap.old for swap in swaps if not swap.keeps_old])


def _move(source: Path, target: Path) -> None:
    for pause in (0.05, 0.2, 1):  # on Windows a virus scanner may hold either file for a moment
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _undo(swaps: Sequence[_Replacement]) -> None:
    """It goes by what is on the disk, since Ctrl-C can come between a move and any note of it."""
    problems = []
    for swap in swaps:
        try:
            if swap.old and swap.old.exists():
                _move(swap.old, swap.path)
            elif not swap.existed and swap.new and not swap.new.exists():
                _move(swap.path, swap.new)
        except OSError as error:
            kept = f"The earlier file is kept as {swap.old}; rename it before the next command clears it"
            state = kept if swap.old else "It is new, and can be deleted"
            problems.append(f"{swap.path}: a failed write could not be undone ({error.strerror}). {state}.")
    if problems:
        raise InputError(*problems)


def _discard(paths: Sequence[Path | None]) -> None:
    for path in filter(None, paths):
        with suppress(OSError):
            path.unlink()


def _despite_ctrl_c(step: Callable[[Any], None], subject: Any) -> None:
    """Finish a step that is safe to repeat, and only then let Ctrl-C through."""
    try:
        step(subject)
    except KeyboardInterrupt:
        _despite_ctrl_c(step, subject)
        raise


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[str | Path | None]) -> None:
    """Stop before any work if an output is one of the inputs, or cannot be a file."""
    sources = [source for source in map(Path, filter(None, inputs)) if source.exists()]
    for output in outputs:
        if output.is_dir():
            raise InputError(f"{output} is a folder, and a file must go there. Choose another --out.")
        if blocking := [parent for parent in output.parents if parent.is_file()]:
            raise InputError(f"{blocking[0]} is a file, and a folder must go there. Choose another --out.")
        if output.exists() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output} is an input and would be overwritten. Choose another --out.")


def shielded(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run it as a formula. The table reader takes the apostrophe off again.
        runs = value.lstrip("'").startswith(FORMULA_STARTS) and not re.fullmatch(r"[+-]\d[\d.]*%?", value)
        return "'" + value if runs else value
    return "" if isinstance(value, float) and math.isnan(value) else value


def csv_bytes(header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(shielded, header))
    writer.writerows(map(shielded, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def frame_bytes(frame: Any) -> bytes:
    """Return a pandas table as CSV."""
    cells = frame.astype(object).where(frame.notna(), None)
    return csv_bytes(list(frame.columns), cells.itertuples(index=False, name=None))


def csv_files(frames: Mapping[str, Any]) -> dict[str, Content]:
    """Pandas tables by name, as the contents of NAME.csv."""
    return {f"{name}.csv": frame_bytes(frame) for name, frame in frames.items()}


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    """Strict JSON: a figure that does not exist is null."""
    return json.dumps(_plain(value), indent=2, default=str)
