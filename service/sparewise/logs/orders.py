"""Which work orders are failures."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from sparewise.tables.reader import key
from sparewise_schemas.base import Notice

_PLANNED = re.compile(
    r"p?pm|pdm|cal|insp|(?:prevent|predict|planned|schedul|inspect|calibrat|routine|wartung).*"
)
_FAILURE = re.compile(r"cm|em|(?:correct|emergenc|breakdown|unplanned|reactive|failure|repair).*")
_CANCELLED = re.compile(r"can|cncl|dlfl|void(?:ed)?|(?:cancel|reject|annul|storn|delet).*")
_NO = {"", "0", "n", "no", "false", "nein", "falsch"}


def _reason(purpose: str, text: str) -> str | None:
    if purpose == "type" and _PLANNED.fullmatch(key(text)):
        return f"It is preventive or planned work ('{text[:40]}'), not a failure."
    if purpose == "status" and _CANCELLED.fullmatch(key(text)):
        return f"It was cancelled ('{text[:40]}')."
    if purpose == "breakdown" and key(text) in _NO:
        return "It is not flagged as a breakdown."
    return None


def not_failures(cells: Mapping[str, Sequence[str]]) -> Iterator[tuple[int, str]]:
    """The position of each row that is preventive or cancelled, with the reason."""
    for purpose in ("status", "type", "breakdown"):
        column = cells.get(purpose, ())
        reasons = {text: why for text in set(column) if (why := _reason(purpose, text))}
        if reasons:
            yield from ((i, reasons[text]) for i, text in enumerate(column) if text in reasons)


def about_types(types: Sequence[str]) -> list[Notice]:
    """Work types that were counted as failures for want of knowing better."""
    names = sorted(set(types) - {""})
    unknown = [n for n in names if not (_PLANNED.fullmatch(key(n)) or _FAILURE.fullmatch(key(n)))]
    if len(unknown) in (0, len(names)):
        return []  # with no known type, the column is about something else
    message = (
        f"These work types were counted as failures: {', '.join(unknown[:10])[:300]}. If they are "
        "planned work, take their rows out."
    )
    return [Notice(code="unknown_work_types", message=message)]
