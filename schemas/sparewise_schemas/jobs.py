"""Analyses that run in the background, and survive a restart."""

from __future__ import annotations

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sparewise_schemas.base import Count, Input, Output, nearest, refusal
from sparewise_schemas.problem import Problem
from sparewise_schemas.routes import ROUTES

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


def _full_route(route: Any) -> str:
    name = str(route).removeprefix("/").removeprefix("v1/")
    if name not in ROUTES:
        known = [f"/v1/{each}" for each in ROUTES]
        raise refusal(f"There is no such analysis. {nearest(f'/v1/{name}', known)}")
    return f"/v1/{name}"


class JobRequest(Input):
    """Any analysis, to be run with no deadline."""

    route: Annotated[str, BeforeValidator(_full_route)]
    """The analysis, such as `/v1/sweep`."""
    request: dict[str, Any]
    """What would be posted to that route. A file goes in `table`, beside its query parameters."""


class Job(Output):
    """A job, and its outcome once it has one."""

    id: str
    """Its name in `/v1/jobs/{id}`."""
    route: str
    """The analysis."""
    status: JobStatus
    """The last three are final."""
    progress: float
    """The share of the work that is done, from 0 to 1."""
    created_at: datetime
    """When it was accepted."""
    problem: Problem | None
    """Why it failed; otherwise null."""
    result: dict[str, Any] | None
    """What the route would have answered. Null until it has succeeded, and in a list."""


class JobList(Output):
    """Your jobs."""

    jobs: list[Job]
    """Newest first, without their results."""


class JobPage(Input):
    """Which jobs to list."""

    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """The most to return."""
    offset: Count = 0
    """How many of the newest to pass over."""
