"""From the bytes of a text file to its text."""

from __future__ import annotations

import codecs
import re

from charset_normalizer import from_bytes

from sparewise.errors import InvalidRequestError, UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1251", "cp1250", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp850"]
_HIGH_RUN = re.compile(rb"[\x80-\xff]{3}")
_HIGH_LINE = re.compile(rb"[\x80-\xff][^\r\n]{0,200}")
_SAMPLE = 2**20
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes) -> str:
    """Western text has accents one or two at a time, which is too little for a detector."""
    first = _HIGH_LINE.search(data)
    sample = data[first.start() if first else 0 :][:_SAMPLE]
    western = not _HIGH_RUN.search(sample) and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    if western:
        return "cp1252"
    best = from_bytes(b"\n".join(_HIGH_LINE.findall(sample)), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _mostly_utf8(data: bytes) -> str | None:
    """The text of a UTF-8 file into which a few bytes of Western text have been pasted."""
    text = data.decode(errors="surrogateescape")
    strays = len(data) - len(text.encode(errors="ignore"))
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    return text.translate(_STRAYS) if sound >= 2 * strays else None


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the encoding if it had to be guessed."""
    if known := _marked(data) or encoding:
        try:
            return data.decode(known), None
        except UnicodeError:
            message = f"The file is not valid {known}. Save it as UTF-8."
            raise UnreadableError.at("body", message) from None
        except (LookupError, ValueError):
            message = "There is no such encoding. Give one like utf-8, cp1252 or shift_jis."
            raise InvalidRequestError.at("encoding", message) from None
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        if (mended := _mostly_utf8(data)) is not None:
            return mended, "UTF-8 with some cp1252"
    guess = _code_page(data)
    try:
        return data.decode(guess), guess
    except UnicodeDecodeError:
        return data.decode("latin-1"), "latin-1"
