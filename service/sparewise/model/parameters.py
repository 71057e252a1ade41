"""Parameter paths, such as `fleet.spares`: what they are, and reading and writing them.

The paths follow from the schemas, so a new policy's fields are parameters with no change here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, get_args

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

from sparewise_schemas.fleet import CommonCause, Fleet
from sparewise_schemas.policies import Policy
from sparewise_schemas.system import System

Kind = Literal["count", "rate", "mean", "choice"]

_NO_SHOCKS = CommonCause(rate=0)


class Parameter(NamedTuple):
    """One number or choice in a system."""

    path: str
    kind: Kind
    adapter: TypeAdapter[Any]
    """Validates the whole field that the path names or is an entry of."""
    twin: str | None = None
    """The path of the same quantity given the other way: a rate's mean time, or the reverse."""

    def accepts(self, value: Any) -> bool:
        """Whether the field can hold this value."""
        try:
            self.adapter.validate_python(value)
        except ValidationError:
            return False
        return True

    @property
    def least(self) -> int:
        """The smallest that a count can be; 0 for anything else."""
        return int(self.kind == "count" and not self.accepts(0))


def _mentions(annotation: Any, wanted: type) -> bool:
    return annotation is wanted or any(_mentions(part, wanted) for part in get_args(annotation))


def _parameters(model: type[BaseModel], prefix: str, entries: int) -> Iterator[Parameter]:
    means: dict[str, str] = getattr(model, "mean_times", {})
    twins = means | {mean: rate for rate, mean in means.items()}
    for name, field in model.model_fields.items():
        if name == "common_cause":
            yield from _parameters(CommonCause, f"{prefix}.{name}", 0)
        elif name != "policy":
            kind: Kind = "choice"
            if _mentions(field.annotation, float):
                kind = "mean" if name in means.values() else "rate"
            elif _mentions(field.annotation, int):
                kind = "count"
            annotation: Any = Annotated[field.annotation, *field.metadata, None]
            adapter = TypeAdapter(annotation)
            is_list = "array" in str(adapter.json_schema())
            for tail in [f".{i}" for i in range(entries)] if is_list else [""]:
                twin = f"{prefix}.{twins[name]}{tail}" if name in twins else None
                yield Parameter(f"{prefix}.{name}{tail}", kind, adapter, twin)


@lru_cache(maxsize=128)
def parameters_for(policy: type[Policy], entries: int) -> Mapping[str, Parameter]:
    """The parameters of systems with this policy, whose lists have so many entries."""
    found = (*_parameters(Fleet, "fleet", 0), *_parameters(policy, "repair", entries))
    return {parameter.path: parameter for parameter in found}


def parameters_of(system: System) -> Mapping[str, Parameter]:
    """Every parameter that can be set in a system, by path."""
    policy = type(system.repair)
    listed = "repairers" not in policy.model_fields
    return parameters_for(policy, system.repair.repairers if listed else 0)


def _inverse(value: Any) -> Any:
    if isinstance(value, list):
        return [_inverse(each) for each in value]
    if isinstance(value, np.ndarray):
        with np.errstate(divide="ignore"):
            return 1 / value
    return 1 / value if value else math.inf


def _field_value(part: Any, name: str) -> Any:
    given = getattr(part, name)
    if given is not None:
        return given
    if name in part.mean_times:
        return part.rate(name)
    for rate, mean in part.mean_times.items():
        if mean == name:
            return _inverse(part.rate(rate))
    return part.needed if name == "min_operating" else _NO_SHOCKS


def value_of(system: System, path: str) -> Any:
    """A parameter's value, with defaults filled in, however the system gives it."""
    part, name, *rest = path.split(".")
    value = _field_value(getattr(system, part), name)
    if not rest:
        return value
    return value[int(rest[0])] if isinstance(value, list) else getattr(value, rest[0])


def number_of(system: System, path: str) -> Any:
    """As `value_of`, with a shock size of "all" counted out."""
    value = value_of(system, path)
    return system.fleet.machines if isinstance(value, str) else value


def is_given(system: System, path: str) -> bool:
    """Whether the system has a value of its own in the field that this path names."""
    part, name, *_ = path.split(".")
    return getattr(getattr(system, part), name) is not None


def assign(system: System, values: Mapping[str, Any]) -> System:
    """The system with some parameters replaced, by values or arrays. Nothing is validated."""
    known = parameters_of(system)
    parts: dict[str, Any] = {"fleet": system.fleet, "repair": system.repair}
    for path, value in values.items():
        part, name, *rest = path.split(".")
        if rest:
            whole = _field_value(parts[part], name)
            if isinstance(whole, list):
                value = [value if str(i) == rest[0] else old for i, old in enumerate(whole)]
            else:
                value = whole.model_copy(update={rest[0]: value})
        update = {name: value}
        if twin := known[path].twin:
            update[twin.split(".")[1]] = None
        parts[part] = parts[part].model_copy(update=update)
    return system.model_copy(update=parts)
