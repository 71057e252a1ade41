"""The rows of an xlsx file, as the text that a CSV file would hold."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from functools import lru_cache, partial
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from sparewise.errors import BodyTooLargeError, InvalidRequestError, UnreadableError
from sparewise_schemas.base import nearest

_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]+)(\d{1,18})["'][^<>]{0,200}(?<!/)>""")
_UNCOMPUTED = re.compile(
    rb'<c (r="\w+")(?![^<>]* t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v\s*/>|<v></v>)?</c>'
)
_BYTES_PER_CELL = 4
"""The least that a cell may be taken to weigh against the limit on size."""


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _check_extent(xml: bytes, limit: int) -> None:
    """The library lays a sheet out as a full rectangle, so one far cell could take all memory."""
    columns, height = set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    width = max(map(_column, columns), default=0)
    if width * height * _BYTES_PER_CELL > limit:
        raise BodyTooLargeError.at(
            "body",
            f"A sheet reaches to row {height:,} and column {width:,}. Delete the stray cells "
            "beyond the table, or save the table as CSV.",
        )


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        # A fourth decimal, so that 1.234 is never taken for 1234 written with a thousands mark.
        text = str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} s"
    return str(value)


def _repacked(files: Mapping[str, bytes], limit: int) -> io.BytesIO:
    """The library reads #N/A, and a formula with no saved value, as empty. Make them text."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in files.items():
            if b"sheetData" in xml:
                _check_extent(xml, limit)
                xml = re.sub(rb'(<c [^<>]{0,200})t="e"', rb'\1t="str"', xml)
                if b"<f" in xml:
                    xml = _UNCOMPUTED.sub(rb'<c \1 t="str"><v>#uncomputed formula</v></c>', xml)
            archive.writestr(name, xml)
    packed.seek(0)
    return packed


def _rows(load: Callable[[str], CalamineSheet], name: str) -> Iterator[list[str]]:
    try:
        sheet = load(name)
        if sheet.start is not None:
            yield from ([_text(cell) for cell in row] for row in sheet.iter_rows())
    except (CalamineError, OverflowError, ValueError):
        message = f"The sheet '{name}' is damaged, or has a date out of range. Save it as CSV."
        raise UnreadableError.at("body", message) from None


def sheets(
    files: Mapping[str, bytes], wanted: str | None, limit: int
) -> dict[str, Callable[[], Iterator[list[str]]]]:
    """From an unzipped workbook, the sheet that is `wanted`, or else every visible one."""
    try:
        book = CalamineWorkbook.from_filelike(_repacked(files, limit))
    except CalamineError:
        raise UnreadableError.at("body", "The workbook is damaged. Save it again.") from None
    names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [name for name in book.sheet_names if name.casefold() == wanted.casefold()]
        if not names:
            message = f"The workbook has no such sheet. {nearest(wanted, book.sheet_names)}"
            raise InvalidRequestError.at("sheet", message)
    load = lru_cache(maxsize=1)(book.get_sheet_by_name)
    return {name: partial(_rows, load, name) for name in names}
