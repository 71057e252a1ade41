"""Which column of a log serves which purpose."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sparewise.errors import InvalidRequestError
from sparewise.tables.reader import key
from sparewise_schemas.base import nearest
from sparewise_schemas.estimate import EstimateRequest

# For each purpose, the names that it goes by, best first: plain ones, then those of SAP PM,
# Maximo, Fiix, Odoo and ERPNext, then the vaguer.
_NAMES = {
    "asset": "asset, asset id, equipment, assetnum, intAssetID, workstation machine, machine, "
    "machine id, equipment id, asset number, equipment number, asset name, workstation, unit, tag",
    "start": "failed at, malfunct start, malfunction start, reportdate, dtmOfflineFrom, "
    "request date, failure date, from time, failed, failure, down at, reported date, reported at, "
    "start, from",
    "end": "restored at, malfunct end, malfunction end, actfinish, dtmOffLineTo, close date, "
    "completion date, to time, restored, repaired at, up at, actual finish, finish, end, to",
    "work_start": "work started at, actstart, actual start, work start, work started, "
    "work began, work began at, repair started at, repair start, repair started, started at",
    "type": "worktype, maintenance type, order type, type",
    "status": "status, repair status, stage, state",
    "breakdown": "breakdown",
    "duration": "downtime, duration, breakdown duration, breakdown dur",
}
_CLOCKS = {"start": "start malfn t, start malfn", "end": "malfunction end, end malfn t"}
_TIMES = ("start", "end", "work_start")
_WHAT = {
    "asset": "names the machine",
    "start": "says when it failed",
    "end": "says when it was back",
}


def _keys(names: str) -> list[str]:
    return [key(name) for name in names.split(",") if name]


def _spellings(purpose: str) -> Iterator[str]:
    for name in _keys(_NAMES[purpose]):
        yield name
        if purpose in _TIMES:
            yield from (name + tail for tail in ("date", "datetime", "on", "time", "utc"))


_KNOWN = {purpose: list(_spellings(purpose)) for purpose in _NAMES}
_ALL = {name for names in _KNOWN.values() for name in names}


def _overrides(request: EstimateRequest) -> dict[str, str]:
    given = {field: value for field, value in vars(request).items() if field.endswith("_column")}
    return {field.removesuffix("_column"): value for field, value in given.items() if value}


def expected(request: EstimateRequest) -> set[str]:
    """The keys by which the header row is recognised."""
    return _ALL | {key(name) for name in _overrides(request).values()}


def _named(header: list[str], purpose: str, name: str) -> int:
    places = [i for i, each in enumerate(header) if each == name]
    places = places or [i for i, each in enumerate(header) if key(each) == key(name)]
    if not places:
        message = f"The log has no column '{name}'. {nearest(name, filter(None, header))}"
        raise InvalidRequestError.at(f"{purpose}_column", message)
    return places[-1] if purpose.endswith("_time") else places[0]


def _clock_column(keys: list[str], purpose: str, date: int, taken: set[int]) -> int | None:
    """The column that holds the time of day for a column of dates, if there is one."""
    stem = re.sub(r"date$|on$|at$", "", keys[date])
    names = [*_keys(_CLOCKS.get(purpose, "")), f"{keys[date]}time", f"{stem}time", f"{stem}attime"]
    names += [f"{keys[date].removesuffix('date')}time"]
    for i, name in enumerate(keys):
        beside = i == date + 1 and name in ("time", keys[date])
        if i not in taken and (beside or name in names):
            return i
    return None


def find(header: list[str], request: EstimateRequest) -> dict[str, int]:
    """The position of the column for each purpose that the log has one for."""
    found = {
        purpose: _named(header, purpose, name) for purpose, name in _overrides(request).items()
    }
    keys = [key(re.sub(r"\((?i:utc|local)\)", "", name)) for name in header]
    for purpose, names in _KNOWN.items():
        taken = {i for each, i in found.items() if each != "group"}
        free = [keys.index(name) for name in names if name in keys]
        free = [i for i in free if i not in taken]
        if purpose not in found and free:
            found[purpose] = free[0]
    if "start" not in found and "work_start" in found and not request.work_start_column:
        found["start"] = found.pop("work_start")
    for purpose, what in _WHAT.items():
        if purpose not in found:
            columns = ", ".join(f"'{name}'" for name in header[:30] if name)
            message = f"No column was recognised that {what}. Name one of these: {columns}."
            raise InvalidRequestError.at(f"{purpose}_column", message)
    for purpose in _TIMES:
        if purpose in found and f"{purpose}_time" not in found:
            clock = _clock_column(keys, purpose, found[purpose], set(found.values()))
            if clock is not None:
                found[f"{purpose}_time"] = clock
    for purpose in ("start", "end"):
        twins = {i for i, name in enumerate(keys) if name == keys[found[purpose]]}
        if twins - set(found.values()) and purpose not in _overrides(request):
            message = f"Two columns are named '{header[found[purpose]]}'. Rename one."
            raise InvalidRequestError.at(f"{purpose}_column", message)
    return found
