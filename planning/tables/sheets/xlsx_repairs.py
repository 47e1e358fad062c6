"""Changes to a copy of a workbook's XML, for the cells that calamine would lose or fail on.

It reads errors and formulas without a result as empty, turns 24 hours in h:mm into a date in 1900, and fails on a
huge number in a date cell. Patterns find these cells, as parsing all of them in Python takes ten times as long.
"""

import re
from collections import defaultdict
from xml.etree import ElementTree

from planning.tables.cells import ERRORS, TOO_LARGE, UNCALCULATED
from planning.tables.grid import column_number
from planning.tables.sheets.values import shows_only_time, shows_time

_DURATION_FORMAT = "46"  # Excel's built-in [h]:mm:ss
_BUILT_IN_FORMATS = dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm") | {"22": "d/m/y h:mm"}  # in kind
_FORMULA = r"<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*"
_HUGE = r"-?(?:\d{9}|[\d.]+[eE]\+?\d)"


class StylesXml:
    """The styles, with every format of time replaced by one of duration."""

    def __init__(self, text: bytes) -> None:
        root = ElementTree.fromstring(text)
        own = {node.get("numFmtId", ""): node.get("formatCode", "") for node in root.iterfind("{*}numFmts/{*}numFmt")}
        formats = {**_BUILT_IN_FORMATS, **own}
        self.times: set[int] = set()  # the numbers of styles
        self.timestamps: set[int] = set()
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
            code = formats.get(style.get("numFmtId", ""), "")
            if shows_only_time(code):
                style.set("numFmtId", _DURATION_FORMAT)
                self.times.add(number)
            elif shows_time(code):
                self.timestamps.add(number)
        self.text = ElementTree.tostring(root, "utf-8") if self.times else text


class SheetXml:
    def __init__(self, text: bytes) -> None:
        # Some programs write <x:c> for <c>. Calamine takes either.
        if prefixed := re.search(rb"<(\w+:)worksheet\b", text[:1000]):
            text = text.replace(b"<" + prefixed[1], b"<").replace(b"</" + prefixed[1], b"</")
        self.text = text

    def extent(self) -> tuple[int, int]:
        """Return the rows and columns up to the last value; or none if all lie in A to Z, which always fits."""
        filled = rb"""<c\s[^>]*?\br=["']([A-Z]%s)(\d+)["'][^>]*>\s*<(?:f|v|is)\b"""
        if not (wide := {match[1] for match in re.finditer(filled % b"{2,}", self.text)}):
            return 0, 0
        last_row = max(int(match[2]) for match in re.finditer(filled % b"+", self.text))
        return last_row, max(column_number(letters.decode()) for letters in wide) + 1

    def show_errors(self) -> None:
        def as_text(match: re.Match[bytes]) -> bytes:
            error = (match[2] or b"").decode()
            return _text_cell(match[1], error if error in ERRORS else "#VALUE!")

        if re.search(rb"""t=["']e["']""", self.text):
            cell = rf"""<c(\s[^>]*?\bt=["']e["'][^>/]*)>\s*(?:{_FORMULA})?(?:<v>([^<]*)</v>\s*)?</c>"""
            self.text = re.sub(cell.encode(), as_text, self.text)

    def show_uncalculated(self, awaits_calculation: bool) -> frozenset[int]:
        """Mark formulas without a result. Gives the columns whose formulas all hold 0, and so may lack one too."""
        if not re.search(rb"<f\b", self.text):
            return frozenset()
        cells = re.compile(rf"<c\b([^>]*)>\s*{_FORMULA}(<v\s*/>|<v\b[^>]*>([^<]*)</v>)?\s*</c>".encode())
        all_zero: dict[int | None, bool] = defaultdict(lambda: True)
        for match in cells.finditer(self.text):
            letters = _attribute(match[1], b"r").rstrip("0123456789")
            all_zero[column_number(letters) if letters else None] &= match[3] in (None, b"", b"0", b"0.0")
        # A program that cannot calculate stores 0 or nothing for every formula.
        placeholders = awaits_calculation and all(all_zero.values())

        def marked(match: re.Match[bytes]) -> bytes:
            empty_text = match[2] is not None and _attribute(match[1], b"t") == "str"
            has_value = bool(match[3]) or empty_text
            return match[0] if has_value and not placeholders else _text_cell(match[1], UNCALCULATED)

        self.text = cells.sub(marked, self.text)
        if placeholders:
            return frozenset()
        placed = (column for column in all_zero if column is not None)
        return frozenset(column for column in placed if all_zero[column])

    def keep_midnights(self, timestamp_styles: set[int]) -> None:
        """Calamine takes a whole number for a date without a time. A hundredth of a second later it does not."""
        if timestamp_styles:
            styles = "|".join(map(str, timestamp_styles))
            tag = rf"""<c(?=[^>]*\ss=["'](?:{styles})["'])(?![^>]*\st=["'][^n])[^>]*>"""
            cell = rf"""{tag}\s*(?:{_FORMULA})?<v>\d{{5}}(?=<)"""
            self.text = re.sub(cell.encode(), lambda match: match[0] + b".0000001", self.text)

    def defuse_huge_numbers(self, time_styles: set[int]) -> None:
        """Take the style off numbers that cannot be dates, so that they are read as they were typed."""

        def defused(match: re.Match[bytes]) -> bytes:
            if int(_attribute(match[1], b"s") or 0) in time_styles and _attribute(match[1], b"t") in ("", "n"):
                return _text_cell(match[1], TOO_LARGE)
            return b"<c%s>%s</c>" % (re.sub(rb"""\ss=["']\d+["']""", b"", match[1]), match[2])

        if re.search(f"<v>{_HUGE}".encode(), self.text):
            cell = rf"<c\b([^>]*)>\s*(?:{_FORMULA})?(<v>{_HUGE}[^<]*</v>)\s*</c>"
            self.text = re.sub(cell.encode(), defused, self.text)


def _attribute(attributes: bytes, name: bytes) -> str:
    match = re.search(rb"""\s%s=["']([^"']*)""" % name, attributes)
    return match[1].decode() if match else ""


def _text_cell(attributes: bytes, text: str) -> bytes:
    address = f' r="{address}"' if (address := _attribute(attributes, b"r")) else ""
    return f'<c{address} t="str"><v>{text}</v></c>'.encode()
