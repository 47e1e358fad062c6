"""From a file's bytes to its text, whatever program saved it."""

import codecs
import re
import warnings
from pathlib import Path

from planning.basics.errors import InputError, InputWarning, Question

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages look like when read as Western: runs of accents, or symbols inside a word.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[^\W\d_][¡-¬¯-³¶¸¹¼-¿ƒ†‡ˆ‰˜][^\W\d_]|[\x01-\x08]")
_CONTROL = re.compile("[\x01-\x08]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def refuse_too_large(source: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{source}: {size / 2**20:.0f} MB is over the limit of {limit // 2**20} MB.")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; give a file.")
        refuse_too_large(str(path), path.stat().st_size, limit)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """Return the text, with plain line ends. A byte-order mark outranks `encoding`."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'Unknown --encoding "{encoding}". Try utf-8, cp1252, cp1250 or cp1251.') from None
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        location = f"{source}, line {line}"
        mended = _mostly_utf8(content, location) if encoding in (None, "utf-8") else None
        text = mended or _western(content, location, encoding)
    if "\x00" in text:  # some exports pad their fields with it
        if _CONTROL.search(text):
            raise InputError(f"{source}: this is not a text file. Save it as CSV or xlsx (a hospital: TOML or xlsx).")
        text = text.replace("\x00", "")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _mostly_utf8(content: bytes, location: str) -> str | None:
    """Return the text, if it is UTF-8 but for a few letters, as after an edit in another program."""
    text = content.decode("utf-8", errors="surrogateescape")
    accents = len(text) - len(text.encode("ascii", errors="ignore"))
    strays = len(text) - len(content.decode("utf-8", errors="ignore"))
    if 4 * strays > accents:
        return None
    note = (
        f"{location}: a letter is not UTF-8 like the rest, and was read as Windows Western (cp1252). "
        "Check its spelling."
    )
    warnings.warn(note, InputWarning, stacklevel=2)
    return _STRAY_BYTE.sub(lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)


def _western(content: bytes, location: str, encoding: str | None) -> str:
    fix = "name its code page with --encoding (such as cp1250 or cp1251), or save it as UTF-8."
    text = content.decode("cp1252", errors="replace")
    if encoding or "\ufffd" in text or _NOT_WESTERN.search(text):
        problem = f"{location}: the text is not {encoding or 'UTF-8 or Western European'}; {fix}"
        raise Question(problem, answers=[("--encoding", "cp1251" if encoding == "cp1250" else "cp1250")])
    note = f"{location}: not UTF-8, so it was read as Windows Western (cp1252). If letters look wrong, {fix}"
    warnings.warn(note, InputWarning, stacklevel=2)
    return text
