"""The application: which route leads where."""

from __future__ import annotations

from functools import cache, partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response

from sparewise.api import analyses, jobs, status, workbench
from sparewise.api.observer import Observer
from sparewise.api.openapi import document
from sparewise.api.responses import problem_response
from sparewise.api.routing import Handler, PlainRoute
from sparewise.api.service import Service
from sparewise.errors import NotFoundError, WrongMethodError
from sparewise.settings import Settings
from sparewise_schemas.base import nearest
from sparewise_schemas.routes import ROUTES

ENDPOINTS: dict[str, dict[str, Handler]] = {
    **{f"/v1/{name}": {"POST": analyses.post(name)} for name in ROUTES},
    "/v1/jobs": {"POST": jobs.submit, "GET": jobs.recent},
    "/v1/jobs/{id}": {"GET": jobs.show, "DELETE": jobs.cancel},
    "/health": {"GET": status.health},
    "/ready": {"GET": status.ready},
    "/metrics": {"GET": status.metrics},
    "/": {"GET": workbench.page},
}
ENDPOINTS["/v1/steady-state"]["GET"] = analyses.get_steady_state

_EXPOSED = ["ETag", "Location", "Retry-After", "X-Cache", "X-Request-ID", "X-Warnings"]


async def _no_route(request: Request, error: Exception) -> Response:
    if getattr(error, "status_code", None) != WrongMethodError.status:
        path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
        message = f"There is no such route. {nearest(path, ENDPOINTS)}"
        return problem_response(NotFoundError(message).problem)
    path = getattr(request.scope.get("route"), "path", "")
    allowed = ", ".join(ENDPOINTS.get(path, ["GET"]))
    response = problem_response(WrongMethodError(f"This route takes {allowed}.").problem)
    response.headers["Allow"] = allowed
    return response


def create_app(settings: Settings) -> FastAPI:
    """The service."""
    service = Service(settings)
    app: FastAPI = FastAPIOffline(
        title="Sparewise",
        redoc_url=None,
        lifespan=service.lifespan,
        swagger_ui_parameters={"validatorUrl": None},
        # Nothing about a request goes anywhere but to our own logs and metrics.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.service = service
    app.openapi = cache(partial(document, bool(settings.api_keys)))  # type: ignore[method-assign]
    documentation = list(app.router.routes)
    app.router.routes[:] = [
        PlainRoute(path, method, endpoint)
        for path, methods in ENDPOINTS.items()
        for method, endpoint in methods.items()
    ]
    app.router.routes += documentation  # last, since routes are tried in order
    app.mount("/web", workbench.Assets())
    app.add_exception_handler(HTTPException, _no_route)
    app.add_middleware(Observer, metrics=service.metrics, prefix=settings.root_path)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=[origin.rstrip("/") for origin in settings.cors_origins],
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["*"],
            expose_headers=_EXPOSED,
        )
    return app
