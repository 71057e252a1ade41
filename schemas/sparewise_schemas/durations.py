"""Times as people write them: a number, "500 h", "1 h 30 min" or ISO 8601's "PT4H"."""

from __future__ import annotations

import math
import re
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from sparewise_schemas.base import TimeUnit, refusal

SECONDS: dict[TimeUnit, int] = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86_400,
    "week": 7 * 86_400,
    "year": 365 * 86_400,
}
_SPELLINGS: dict[TimeUnit, str] = {
    "second": "s sec secs second seconds",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d day days",
    "week": "w wk wks week weeks",
    "year": "y yr yrs year years",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_AMOUNT = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_PART = re.compile(rf"({_AMOUNT})\s*([a-z]+)\.?\s*")
_ISO = re.compile(
    r"p(?!$)(?:{0}y)?(?:{0}m)?(?:{0}w)?(?:{0}d)?(?:t(?!$)(?:{0}h)?(?:{0}m)?(?:{0}s)?)?".format(
        r"(\d+(?:\.\d+)?)"
    )
)
_ISO_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")
_LONGEST_TEXT = 100
_HOW = 'Give a time of 0 or more: a number in time_unit, or text like "500 h", "2 days", "PT4H".'


def _parts(text: str) -> list[tuple[float, TimeUnit]]:
    text = text.strip().lower()
    if "," in text:
        raise refusal('A comma in a time is ambiguous. Write "1500 h" or "1.5 h".')
    if iso := _ISO.fullmatch(text):
        pairs = [(n, unit) for n, unit in zip(iso.groups(), _ISO_UNITS, strict=True) if n]
    elif text and not _PART.sub("", text):
        pairs = _PART.findall(text)
    else:
        raise refusal(_HOW)
    parts = []
    for amount, word in pairs:
        if word == "m":
            raise refusal('"m" could be minutes or months. Write "min", or give days.')
        if word in ("mo", "month", "months"):
            if float(amount) == 0:
                continue
            raise refusal('Months differ in length. Give days instead, such as "30 days".')
        if word not in _UNITS:
            raise refusal(f'"{word}" is not a unit of time. Use s, min, h, d, weeks or years.')
        parts.append((float(amount), _UNITS[word]))
    return parts


def in_unit(time: float | str, unit: TimeUnit) -> float:
    """A validated `Time` as a number of `unit`s."""
    if not isinstance(time, str):
        return time
    return sum((amount * SECONDS[given] / SECONDS[unit] for amount, given in _parts(time)), 0.0)


def _validate(value: Any) -> float | str:
    """Text with a unit stays text until the enclosing request knows its `time_unit`."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise refusal(_HOW)
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        raise refusal(_HOW)
    try:
        amount = result = float(value)
    except OverflowError:
        raise refusal(_HOW) from None
    except ValueError:
        amount = in_unit(value, "second")
        if math.isfinite(amount):
            return value
    if not 0 <= amount < math.inf:
        raise refusal(_HOW)
    return result + 0.0


Time = Annotated[
    float | str,
    PlainValidator(_validate),
    WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string"}]}),
]
