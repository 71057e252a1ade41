"""Cost per time unit, as a sum of named terms."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter

from sparewise_schemas.base import Input, Number, Output

_NUMBER: TypeAdapter[float] = TypeAdapter(Number)


class CostTerm(Input):
    """A cost of `coefficient` times the named value raised to `power`."""

    coefficient: Number
    """Money per time unit, for each unit of the value. Negative for a reward."""
    power: Number = 1.0
    """The exponent of the value."""


def _spell_out(term: Any) -> Any:
    if isinstance(term, dict | CostTerm):
        return term
    return {"coefficient": _NUMBER.validate_python(term)}


Cost = Annotated[
    dict[
        str,
        Annotated[CostTerm, BeforeValidator(_spell_out, json_schema_input_type=float | CostTerm)],
    ],
    Field(max_length=200),
]


class CostBreakdown(Output):
    """What a design costs."""

    total: float | None
    """Money per time unit; null if a term is undefined."""
    terms: dict[str, float | None]
    """Each term's part of the total, in money per time unit."""
