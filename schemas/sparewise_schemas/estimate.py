"""Failure and repair rates from a maintenance log."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer

from sparewise_schemas.base import Answer, Count, Notice, Number, Output, PositiveCount, TimeUnit
from sparewise_schemas.system import System
from sparewise_schemas.table import TableRequest, Text

DateOrder = Literal["dmy", "mdy", "ymd"]
NumberMeaning = Literal["plain", "serial", "unix"]


class EstimateRequest(TableRequest):
    """What failure and repair rates does this log show?"""

    machines: PositiveCount | None = None
    """Machines that were watched, those that never failed included. By default, those logged."""
    start: Text | Number | None = None
    """When watching began: a date, or a number like those in the log. By default the first time
    in the log. A date with no time means the beginning of that day."""
    end: Text | Number | None = None
    """When watching ended. By default the last time in the log."""
    time_unit: TimeUnit = "hour"
    """The unit of the answer, and of times that the log gives as plain numbers."""
    repairers: Count | None = None
    """The crew for `system`. By default the most repairs that were under way at once or, if the
    log does not say when work began, one for each machine, so that waiting is not counted twice."""
    date_order: DateOrder | None = None
    """How to read 01/02/2024. By default it is settled from the whole file."""
    numbers: NumberMeaning | None = None
    """What a number in a time column is: `plain`, in `time_unit`; a spreadsheet's `serial` date;
    or `unix` seconds. By default it is settled from their size."""
    asset_column: Text | None = None
    """The column that names the machine. Like all the columns, by default it is recognised."""
    start_column: Text | None = None
    """The column with the date, or date and time, of the failure."""
    start_time_column: Text | None = None
    """The column with the time of day of the failure, if that is separate."""
    end_column: Text | None = None
    """The column with the date, or date and time, at which the machine was restored."""
    end_time_column: Text | None = None
    """The column with the time of day at which it was restored, if that is separate."""
    work_start_column: Text | None = None
    """The column that says when the repair work began."""
    type_column: Text | None = None
    """The column that marks preventive orders."""
    status_column: Text | None = None
    """The column that marks cancelled orders."""
    group_column: Text | None = None
    """Also estimate each value of this column apart: a kind of machine, or a kind of fault."""
    group_machines: Annotated[list[Text], Field(max_length=1000)] | None = None
    """Machines watched in a group, like `pump:12`. By default, those logged; or all of them where
    machines appear in several groups, as with kinds of fault."""


class RateEstimate(Output):
    """A rate with its 95% confidence interval."""

    value: float
    """The estimate, per time unit."""
    low: float
    """The lower limit, per time unit."""
    high: float
    """The upper limit, per time unit."""


class SkippedRow(Output):
    """A row that plays no part in the estimate."""

    row: int
    """Its number, as a spreadsheet shows it."""
    reason: str
    """Why it was left out."""


class RowAccount(Output):
    """What became of every row below the header that is not empty."""

    total: int
    """Rows read: used, merged and skipped together."""
    used: int
    """Rows that begin an outage."""
    merged: int
    """Rows that overlap an earlier one of the same machine, and are part of its outage."""
    skipped: list[SkippedRow]
    """The rest."""


def _as_written(system: System) -> dict[str, Any]:
    return system.model_dump(exclude_none=True)


class Rates(Output):
    """What the outages of some machines show."""

    machines: int
    """Machines watched."""
    failures: int
    """Outages that began in the window."""
    exposure: float
    """Running time of all machines together, in time units: machines x window - downtime."""
    downtime: float
    """Time that machines were down within the window, in time units."""
    repairs: int
    """Repairs that were completed in the window."""
    open_repairs: int
    """Outages that had not ended when the window did."""
    failure_rate: RateEstimate
    """Failures of one running machine per time unit."""
    repair_rate: RateEstimate | None
    """Repairs per time unit of repair; null if none was completed, or none took any time."""
    repair_time_cv: float | None
    """Standard deviation over mean of the completed repair times. The model assumes 1."""
    mean_wait: float | None
    """Mean time from failure to the start of work, in time units; null if the log does not say."""
    system: Annotated[System, PlainSerializer(_as_written, when_used="json")]
    """These rates as a system for the other routes. Add your spares and crew."""
    warnings: list[Notice]
    """Where the data contradict the model, or something had to be assumed."""


class EstimateResponse(Rates, Answer):
    """The rates of the whole fleet."""

    window: float
    """The length of the time watched, in time units."""
    columns: dict[str, str]
    """The header of the column that was read for each purpose."""
    rows: RowAccount
    """What became of every row."""
    groups: dict[str, Rates] | None
    """The rates of each group; null unless `group_column` is given."""
