"""A CSV or xlsx file as part of a request."""

from __future__ import annotations

import base64
import re
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema

from sparewise_schemas.base import Input, refusal

_DATA_URL = re.compile(r"data:[^,]{0,200};base64,")

Text = Annotated[str, Field(min_length=1, max_length=200)]


def _to_bytes(value: Any) -> bytes:
    if isinstance(value, bytes):
        return value
    try:
        if prefix := _DATA_URL.match(value):
            return base64.b64decode(value[prefix.end() :], validate=True)
        return str.encode(value)
    except (TypeError, ValueError):
        raise refusal('Give the text of a CSV file, or any file as "data:;base64,...".') from None


def _to_text(value: bytes) -> str:
    return f"data:;base64,{base64.b64encode(value).decode()}"


class TableRequest(Input):
    """A file, and how to read it where the file itself does not say."""

    table: Annotated[
        bytes,
        PlainValidator(_to_bytes),
        PlainSerializer(_to_text, when_used="json"),
        WithJsonSchema({"type": "string"}),
        Field(repr=False),
    ]
    """The file. In JSON, the text of a CSV file, or any file as `data:;base64,...`."""
    sheet: Text | None = None
    """The worksheet to read. By default, the one that has the expected columns."""
    encoding: Text | None = None
    """The encoding of a CSV file, such as `cp1250`. By default it is detected."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. By default it is settled from the whole file."""
