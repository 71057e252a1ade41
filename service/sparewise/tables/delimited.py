"""The rows of a text file, under each separator that it might use."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import chain

from sparewise.errors import UnreadableError

SEPARATORS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_END = "\0"
"""Put after the last line. If it turns up inside a cell, a quote was never closed."""
_FEWEST_COLUMNS = 3


def tidy(text: str) -> str:
    """Without the marks that joining files, or an old editor, leaves behind."""
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise UnreadableError.at("body", "The file is not text or xlsx. Save it as CSV or xlsx.")
    return text


def separators(text: str) -> str:
    """The one that the file declares, as Excel allows, or else all the usual ones."""
    declared = _DECLARATION.match(text)
    return declared[1] if declared else SEPARATORS


def rows(text: str, separator: str) -> Iterator[list[str]]:
    """Every row, empty ones included, so that counting them gives a spreadsheet's numbers."""
    lines = chain(map(re.Match.group, _LINE.finditer(text)), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if row == [_END]:
                return
            if reader.line_num > line + 1 and _swallows_rows(row, separator):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise UnreadableError.at(
            "body",
            f'A quote (") that opens on line {line + 1} is not closed, so the rows after it would '
            "be lost in one cell. Close it, or remove it.",
        ) from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds whole rows, as it does between two stray quotes."""
    for cell in row:
        inner = cell.splitlines()[1:-1]
        like_rows = len(row) >= _FEWEST_COLUMNS and all(
            line.count(separator) == len(row) - 1 for line in inner
        )
        if _END in cell or (inner and like_rows):
            return True
    return False
