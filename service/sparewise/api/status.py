"""The routes for those who run the service."""

from __future__ import annotations

from prometheus_client import CONTENT_TYPE_LATEST
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from sparewise import __version__
from sparewise.api.responses import JSON
from sparewise.api.service import service_of
from sparewise_schemas.health import Health


async def health(request: Request) -> Response:
    """Liveness. It touches nothing outside the process."""
    return Response(Health(status="ok", version=__version__).model_dump_json(), media_type=JSON)


async def ready(request: Request) -> Response:
    """Readiness: the job store answers too. Redis is not needed, so it is not asked."""
    await run_in_threadpool(service_of(request).desk.check)
    return await health(request)


async def metrics(request: Request) -> Response:
    """For Prometheus."""
    text = await run_in_threadpool(service_of(request).metrics.exposition)
    return Response(text, media_type=CONTENT_TYPE_LATEST)
